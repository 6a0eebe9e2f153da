//! Buffers that the GPU draws into and a card scans out.

use anyhow::ensure;
use smithay::backend::allocator::dmabuf::AsDmabuf;
use smithay::backend::allocator::gbm::{GbmAllocator, GbmBuffer, GbmBufferFlags, GbmDevice};
use smithay::backend::allocator::{Allocator, Fourcc};
use smithay::backend::drm::gbm::{GbmFramebuffer, framebuffer_from_bo};
use smithay::backend::drm::{DrmDeviceFd, DrmSurface};
use smithay::reexports::drm::control::framebuffer;
use wm_compositor::{DamageTracker, Scene};
use wm_model::{Rect, Size};

use super::{Chain, can_show};
use crate::gpu::{Canvas, Gpu};

const FORMAT: Fourcc = Fourcc::Xrgb8888;

pub(super) struct GlChain {
    gpu: Gpu,
    tracker: DamageTracker,
    chain: Chain<(Canvas, GbmFramebuffer, GbmBuffer)>,
}

impl GlChain {
    pub(super) fn new(
        surface: &DrmSurface,
        gbm: GbmDevice<DrmDeviceFd>,
        size: Size,
        gpu: Gpu,
    ) -> anyhow::Result<Self> {
        let formats =
            surface.plane_info().formats.intersection(gpu.display().dmabuf_render_formats());
        let modifiers =
            Vec::from_iter(formats.filter(|it| it.code == FORMAT).map(|it| it.modifier));
        let mut allocator =
            GbmAllocator::new(gbm, GbmBufferFlags::RENDERING | GbmBufferFlags::SCANOUT);
        let chain = Chain::new(|| {
            let buffer = allocator.create_buffer(size.width, size.height, FORMAT, &modifiers)?;
            let framebuffer = framebuffer_from_bo(surface.device_fd(), &buffer, true)?;
            ensure!(can_show(surface, *framebuffer.as_ref(), size), "the card refuses its buffers");
            let canvas = Canvas::Dmabuf(buffer.export()?);
            let trial = canvas.clone();
            let fits = gpu.run(|painter| Ok(painter.can_draw_on(trial)));
            ensure!(fits == Some(true), "it cannot draw into that card's memory");
            Ok((canvas, framebuffer, buffer))
        })?;
        Ok(Self { gpu, tracker: DamageTracker::default(), chain })
    }

    /// `None` if the GPU is lost.
    pub(super) fn draw(&mut self, scene: &Scene) -> Option<(framebuffer::Handle, Vec<Rect>)> {
        let ((canvas, framebuffer, _), age) = self.chain.next();
        self.tracker.follow(scene, age);
        let (scene, canvas, damage) =
            (scene.clone(), canvas.clone(), Vec::from_iter(self.tracker.rects()));
        let draw =
            self.gpu.run(move |painter| painter.draw(&scene, canvas, &damage).map(|()| damage));
        Some((*framebuffer.as_ref(), draw?))
    }
}
