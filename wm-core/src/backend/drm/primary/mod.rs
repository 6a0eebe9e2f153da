//! Produces the picture on a screen's primary plane. That is a client's own buffer if nothing else
//! is visible, and otherwise a frame that the GPU has drawn, or failing that the CPU.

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

use self::direct::DirectScanout;
use self::gl::GlSwapchain;
use super::buffer::{MappedBuffer, plane_config};
use crate::backend::interface::new_renderer;
use crate::gpu::Gpu;

/// The three sources of a screen's picture, and the latest picture from any of them.
pub(super) struct PrimaryPlane {
    size: Size,
    /// Tells whether a scene differs from the last one, whichever source showed that.
    tracker: DamageTracker,
    /// This and `gl` are kept when the GPU is lost, as one of their buffers is on the screen.
    direct: Option<DirectScanout>,
    gl: Option<GlSwapchain>,
    /// The CPU renderer and its buffers, which are made when they are first needed.
    cpu: Option<(Renderer, Swapchain<MappedBuffer>)>,
    /// The newest picture, which the next commit shows.
    latest: Option<(PictureSource, framebuffer::Handle)>,
    /// Where the newest picture differs from the one before. The next commit takes this.
    pub damage: Option<Vec<Rect>>,
}

/// What has produced a picture.
#[derive(Clone, Copy, Debug, PartialEq)]
enum PictureSource {
    Client,
    Gpu,
    Processor,
}

/// A front and a back buffer, which swap on each frame.
struct Swapchain<B> {
    buffers: [B; 2],
    /// How many frames have been drawn.
    drawn: usize,
}

impl<B> Swapchain<B> {
    fn new(mut make: impl FnMut() -> anyhow::Result<B>) -> anyhow::Result<Self> {
        Ok(Self { buffers: [make()?, make()?], drawn: 0 })
    }

    /// Returns the back buffer and its age: how many frames old its picture is, or 0 if it has
    /// none.
    fn next(&mut self) -> (&mut B, usize) {
        let count = self.buffers.len();
        let drawn = self.drawn;
        self.drawn += 1;
        (&mut self.buffers[drawn % count], if drawn < count { 0 } else { count })
    }
}

impl PrimaryPlane {
    pub(super) fn new(surface: &DrmSurface, size: Size, gpu: Option<Gpu>) -> Self {
        let accelerate = |gpu| {
            let gbm = GbmDevice::new(surface.device_fd().clone())?;
            anyhow::Ok((
                GlSwapchain::new(surface, gbm.clone(), size, gpu)?,
                DirectScanout::new(gbm),
            ))
        };
        let (gl, direct) = match gpu.map(accelerate) {
            Some(Ok((gl, direct))) => (Some(gl), Some(direct)),
            Some(Err(cause)) => {
                warn!("the processor draws a screen that the GPU cannot: {cause:#}");
                (None, None)
            }
            None => (None, None),
        };
        Self {
            size,
            tracker: DamageTracker::default(),
            direct,
            gl,
            cpu: None,
            latest: None,
            damage: None,
        }
    }

    /// Makes a new picture if the scene has changed. The scene must have the screen's size.
    pub(super) fn draw(&mut self, surface: &DrmSurface, scene: &Scene) -> anyhow::Result<()> {
        if !self.tracker.is_new(scene) {
            return Ok(());
        }
        let whole = vec![Rect::from(self.size)];
        let (source, (framebuffer, damage)) = if let Some(framebuffer) =
            self.direct.as_mut().and_then(|direct| direct.try_scan_out(surface, scene))
        {
            (PictureSource::Client, (framebuffer, whole.clone()))
        } else if let Some(drawn) = self.gl.as_mut().and_then(|gl| gl.draw(scene)) {
            (PictureSource::Gpu, drawn)
        } else {
            (PictureSource::Processor, self.draw_on_cpu(surface.device_fd(), scene)?)
        };
        self.tracker.follow(scene, 1);
        let is_switch = self.latest.is_none_or(|(previous, _)| previous != source);
        self.latest = Some((source, framebuffer));
        if is_switch {
            debug!("the screen's picture is now from the {source:?}");
        }
        self.damage = Some(if is_switch { whole } else { damage });
        Ok(())
    }

    /// Draws a scene into the CPU's back buffer, and returns its framebuffer and the rectangles
    /// that were redrawn. The buffers are allocated on first use, as a screen with a GPU never
    /// needs them.
    fn draw_on_cpu(
        &mut self,
        card: &DrmDeviceFd,
        scene: &Scene,
    ) -> anyhow::Result<(framebuffer::Handle, Vec<Rect>)> {
        let buffer = || {
            MappedBuffer::new(card, self.size, DrmFourcc::Xrgb8888)
                .context("no memory for its picture")
        };
        let (renderer, chain) = match &mut self.cpu {
            Some(made) => made,
            none => none.insert((new_renderer(), Swapchain::new(buffer)?)),
        };
        let (buffer, age) = chain.next();
        Ok((buffer.framebuffer(), renderer.render_into(scene, buffer.target(), age)))
    }

    /// Returns the plane configuration that shows the newest picture, if there is one.
    pub(super) fn config(&self) -> Option<PlaneConfig<'static>> {
        self.latest.map(|(_, framebuffer)| plane_config(framebuffer, self.size, (0, 0)))
    }

    /// Releases the client buffers that a page flip has taken off the screen.
    pub(super) fn flipped(&mut self) {
        let keeps_latest = self.latest.is_some_and(|(source, _)| source == PictureSource::Client);
        if let Some(direct) = &mut self.direct {
            direct.release_buffers(keeps_latest);
        }
    }
}

/// Asks the card, with a test commit, whether the primary plane can show this framebuffer.
fn can_show(surface: &DrmSurface, framebuffer: framebuffer::Handle, size: Size) -> bool {
    let config = Some(plane_config(framebuffer, size, (0, 0)));
    surface.test_state([PlaneState { handle: surface.plane(), config }], true).is_ok()
}
