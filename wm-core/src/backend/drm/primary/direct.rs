//! Direct scan-out: shows a fullscreen client's dmabuf on the primary plane, with no composition.

use smithay::backend::allocator::dmabuf::WeakDmabuf;
use smithay::backend::allocator::gbm::GbmDevice;
use smithay::backend::drm::gbm::{GbmFramebuffer, framebuffer_from_dmabuf};
use smithay::backend::drm::{DrmDeviceFd, DrmSurface};
use smithay::reexports::drm::control::framebuffer;
use wm_compositor::{Image, Scene};

use super::can_show;
use crate::gpu::DmabufPixels;

/// Makes DRM framebuffers of clients' dmabufs, and holds the buffers while they are shown.
pub(super) struct DirectScanout {
    gbm: GbmDevice<DrmDeviceFd>,
    /// Each dmabuf that has been tried, with its framebuffer, or `None` if the card refused it.
    known: Vec<(WeakDmabuf, Option<GbmFramebuffer>)>,
    /// The images that may be on the screen, oldest first. Holding one keeps its buffer from being
    /// released to the client.
    shown: Vec<Image>,
}

impl DirectScanout {
    pub(super) fn new(gbm: GbmDevice<DrmDeviceFd>) -> Self {
        Self { gbm, known: Vec::new(), shown: Vec::new() }
    }

    /// Returns the framebuffer of a client's buffer, if that is the whole scene and the card
    /// accepts it. The buffer is held until [`release_buffers`](Self::release_buffers).
    pub(super) fn try_scan_out(
        &mut self,
        surface: &DrmSurface,
        scene: &Scene,
    ) -> Option<framebuffer::Handle> {
        self.known.retain(|(dmabuf, _)| !dmabuf.is_gone());
        let image = scene.sole_image()?;
        let dmabuf = &image.borrowed_pixels::<DmabufPixels>()?.dmabuf;
        if dmabuf.y_inverted() {
            return None;
        }
        let index = match self.known.iter().position(|(known, _)| *known == dmabuf.weak()) {
            Some(index) => index,
            None => {
                // The alpha is ignored: over black, a premultiplied pixel looks the same without
                // it.
                let made =
                    framebuffer_from_dmabuf(surface.device_fd(), &self.gbm, dmabuf, true, false);
                let is_accepted =
                    |made: &GbmFramebuffer| can_show(surface, *made.as_ref(), scene.size);
                self.known.push((dmabuf.weak(), made.ok().filter(is_accepted)));
                self.known.len() - 1
            }
        };
        let framebuffer = *self.known[index].1.as_ref()?.as_ref();
        self.shown.push(image.clone());
        Some(framebuffer)
    }

    /// Releases the held buffers after a flip, except for the newest if `keeps_latest` is set.
    pub(super) fn release_buffers(&mut self, keeps_latest: bool) {
        self.shown.drain(..self.shown.len().saturating_sub(keeps_latest.into()));
    }
}
