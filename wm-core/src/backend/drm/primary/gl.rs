//! Draws a screen's frames with GL, into GBM buffers that the card scans out.

use anyhow::ensure;
use smithay::backend::allocator::dmabuf::AsDmabuf;
use smithay::backend::allocator::gbm::{GbmAllocator, GbmBuffer, GbmBufferFlags, GbmDevice};
use smithay::backend::allocator::{Allocator, Fourcc};
use smithay::backend::drm::gbm::{GbmFramebuffer, framebuffer_from_bo};
use smithay::backend::drm::{DrmDeviceFd, DrmSurface};
use smithay::reexports::drm::control::framebuffer;
use wm_compositor::{DamageTracker, Scene};
use wm_model::{Rect, Size};

use super::{Swapchain, can_show};
use crate::gpu::{GlTarget, Gpu};

const FORMAT: Fourcc = Fourcc::Xrgb8888;

/// The two GBM buffers of a screen that the GPU draws, and the damage between its frames.
pub(super) struct GlSwapchain {
    gpu: Gpu,
    tracker: DamageTracker,
    /// Each buffer as GL, DRM and GBM know it.
    chain: Swapchain<(GlTarget, GbmFramebuffer, GbmBuffer)>,
}

impl GlSwapchain {
    /// Allocates the buffers. Fails unless the card can show them and the GPU can draw into them.
    pub(super) fn new(
        surface: &DrmSurface,
        gbm: GbmDevice<DrmDeviceFd>,
        size: Size,
        gpu: Gpu,
    ) -> anyhow::Result<Self> {
        let formats =
            surface.plane_info().formats.intersection(gpu.display().dmabuf_render_formats());
        let modifiers = Vec::from_iter(
            formats.filter(|format| format.code == FORMAT).map(|format| format.modifier),
        );
        let mut allocator =
            GbmAllocator::new(gbm, GbmBufferFlags::RENDERING | GbmBufferFlags::SCANOUT);
        let chain = Swapchain::new(|| {
            let buffer = allocator.create_buffer(size.width, size.height, FORMAT, &modifiers)?;
            let framebuffer = framebuffer_from_bo(surface.device_fd(), &buffer, true)?;
            ensure!(can_show(surface, *framebuffer.as_ref(), size), "the card refuses its buffers");
            let gl_target = GlTarget::Dmabuf(buffer.export()?);
            let trial = gl_target.clone();
            let fits = gpu.run(|painter| Ok(painter.can_draw_on(trial)));
            ensure!(fits == Some(true), "it cannot draw into that card's memory");
            Ok((gl_target, framebuffer, buffer))
        })?;
        Ok(Self { gpu, tracker: DamageTracker::default(), chain })
    }

    /// Draws a scene into the back buffer, and returns its framebuffer and the rectangles that were
    /// redrawn. Returns `None` if the GPU is lost.
    pub(super) fn draw(&mut self, scene: &Scene) -> Option<(framebuffer::Handle, Vec<Rect>)> {
        let ((gl_target, framebuffer, _), age) = self.chain.next();
        self.tracker.follow(scene, age);
        let scene = scene.clone();
        let gl_target = gl_target.clone();
        let damage = Vec::from_iter(self.tracker.rects());
        let damage = self.gpu.run(move |painter| {
            painter.draw(&scene, gl_target, &damage)?;
            Ok(damage)
        })?;
        Some((*framebuffer.as_ref(), damage))
    }
}
