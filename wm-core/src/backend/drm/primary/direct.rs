//! A fullscreen client's buffer, scanned out as it is.

use smithay::backend::allocator::dmabuf::WeakDmabuf;
use smithay::backend::allocator::gbm::GbmDevice;
use smithay::backend::drm::gbm::{GbmFramebuffer, framebuffer_from_dmabuf};
use smithay::backend::drm::{DrmDeviceFd, DrmSurface};
use smithay::reexports::drm::control::framebuffer;
use wm_compositor::{Image, Scene};

use super::can_show;
use crate::gpu::RemotePixels;

pub(super) struct Direct {
    gbm: GbmDevice<DrmDeviceFd>,
    /// With no framebuffer if the card has refused it.
    known: Vec<(WeakDmabuf, Option<GbmFramebuffer>)>,
    /// Those that may be on the screen, and so cannot go back to their clients. Oldest first.
    shown: Vec<Image>,
}

impl Direct {
    pub(super) fn new(gbm: GbmDevice<DrmDeviceFd>) -> Self {
        Self { gbm, known: Vec::new(), shown: Vec::new() }
    }

    /// The client's own buffer, if it is all of the scene and the card accepts it. It is held until
    /// [`let_go`](Self::let_go).
    pub(super) fn take(
        &mut self,
        surface: &DrmSurface,
        scene: &Scene,
    ) -> Option<framebuffer::Handle> {
        self.known.retain(|(dmabuf, _)| !dmabuf.is_gone());
        let image = scene.sole_image()?;
        let dmabuf = Some(&image.lender::<RemotePixels>()?.dmabuf).filter(|it| !it.y_inverted())?;
        let index =
            self.known.iter().position(|(it, _)| *it == dmabuf.weak()).unwrap_or_else(|| {
                // Over black, a premultiplied pixel looks as it does with no alpha.
                let made =
                    framebuffer_from_dmabuf(surface.device_fd(), &self.gbm, dmabuf, true, false);
                let is_accepted = |it: &GbmFramebuffer| can_show(surface, *it.as_ref(), scene.size);
                self.known.push((dmabuf.weak(), made.ok().filter(is_accepted)));
                self.known.len() - 1
            });
        let framebuffer = *self.known[index].1.as_ref()?.as_ref();
        self.shown.push(image.clone());
        Some(framebuffer)
    }

    pub(super) fn let_go(&mut self, keeps_latest: bool) {
        self.shown.drain(..self.shown.len().saturating_sub(keeps_latest.into()));
    }
}
