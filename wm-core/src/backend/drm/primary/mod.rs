//! What a screen's primary plane shows: a client's own buffer if that is all there is to see, and
//! otherwise a frame that the GPU has drawn, or the processor.

mod direct;
mod gl;

use anyhow::Context;
use smithay::backend::allocator::gbm::GbmDevice;
use smithay::backend::drm::{DrmDeviceFd, DrmSurface, PlaneConfig, PlaneState};
use smithay::reexports::drm::buffer::DrmFourcc;
use smithay::reexports::drm::control::framebuffer;
use tracing::{debug, warn};
use wm_compositor::{DamageTracker, Renderer, Scene};
use wm_model::{Rect, Size};

use self::direct::Direct;
use self::gl::GlChain;
use super::buffer::{Buffer, place};
use crate::backend::interface::new_renderer;
use crate::gpu::Gpu;

pub(super) struct Primary {
    size: Size,
    seen: DamageTracker,
    /// These two stay when the GPU is lost, as one of their buffers is on the screen.
    direct: Option<Direct>,
    gl: Option<GlChain>,
    /// Made when it is first needed.
    processor: Option<(Renderer, Chain<Buffer>)>,
    latest: Option<(Source, framebuffer::Handle)>,
    /// Where the latest differs from what the card has been given.
    pub damage: Option<Vec<Rect>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Source {
    Client,
    Gpu,
    Processor,
}

/// Two buffers that take turns.
struct Chain<B> {
    buffers: [B; 2],
    drawn: usize,
}

impl<B> Chain<B> {
    fn new(mut make: impl FnMut() -> anyhow::Result<B>) -> anyhow::Result<Self> {
        Ok(Self { buffers: [make()?, make()?], drawn: 0 })
    }

    /// The one that is not shown, and how many frames old its picture is, or 0 if it has none.
    fn next(&mut self) -> (&mut B, usize) {
        let (count, drawn) = (self.buffers.len(), self.drawn);
        self.drawn += 1;
        (&mut self.buffers[drawn % count], if drawn < count { 0 } else { count })
    }
}

impl Primary {
    pub(super) fn new(surface: &DrmSurface, size: Size, gpu: Option<Gpu>) -> Self {
        let accelerate = |gpu| {
            let gbm = GbmDevice::new(surface.device_fd().clone())?;
            anyhow::Ok((GlChain::new(surface, gbm.clone(), size, gpu)?, Direct::new(gbm)))
        };
        let complain = |cause| warn!("the processor draws a screen that the GPU cannot: {cause:#}");
        let (gl, direct) = gpu.and_then(|gpu| accelerate(gpu).map_err(complain).ok()).unzip();
        let (seen, processor, latest, damage) = Default::default();
        Self { size, seen, direct, gl, processor, latest, damage }
    }

    /// The scene must have the screen's size.
    pub(super) fn draw(&mut self, surface: &DrmSurface, scene: &Scene) -> anyhow::Result<()> {
        if !self.seen.is_new(scene) {
            return Ok(());
        }
        let whole = vec![Rect::from(self.size)];
        let (source, (framebuffer, damage)) =
            if let Some(own) = self.direct.as_mut().and_then(|it| it.take(surface, scene)) {
                (Source::Client, (own, whole.clone()))
            } else if let Some(drawn) = self.gl.as_mut().and_then(|it| it.draw(scene)) {
                (Source::Gpu, drawn)
            } else {
                (Source::Processor, self.draw_on_processor(surface.device_fd(), scene)?)
            };
        self.seen.follow(scene, 1);
        let is_switch = self.latest.replace((source, framebuffer)).is_none_or(|it| it.0 != source);
        if is_switch {
            debug!("the screen's picture is now from the {source:?}");
        }
        self.damage = Some(if is_switch { whole } else { damage });
        Ok(())
    }

    fn draw_on_processor(
        &mut self,
        card: &DrmDeviceFd,
        scene: &Scene,
    ) -> anyhow::Result<(framebuffer::Handle, Vec<Rect>)> {
        let buffer = || {
            Buffer::new(card, self.size, DrmFourcc::Xrgb8888).context("no memory for its picture")
        };
        let (renderer, chain) = match &mut self.processor {
            Some(made) => made,
            none => none.insert((new_renderer(), Chain::new(buffer)?)),
        };
        let (buffer, age) = chain.next();
        Ok((buffer.framebuffer(), renderer.render_into(scene, buffer.target(), age)))
    }

    pub(super) fn config(&self) -> Option<PlaneConfig<'static>> {
        self.latest.map(|(_, framebuffer)| place(framebuffer, self.size, (0, 0)))
    }

    /// Nothing but the latest is on the screen any more.
    pub(super) fn flipped(&mut self) {
        let keeps_latest = self.latest.is_some_and(|(source, _)| source == Source::Client);
        self.direct.iter_mut().for_each(|direct| direct.let_go(keeps_latest));
    }
}

/// Asks the card, and changes nothing.
fn can_show(surface: &DrmSurface, framebuffer: framebuffer::Handle, size: Size) -> bool {
    let config = Some(place(framebuffer, size, (0, 0)));
    surface.test_state([PlaneState { handle: surface.plane(), config }], true).is_ok()
}
