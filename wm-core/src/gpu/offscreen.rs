//! Renders frames into memory, for the headless and window back ends and for screenshots.

use wm_compositor::{DamageTracker, Framebuffer, Renderer, Scene};
use wm_model::{Rect, Size};

use super::{GlTarget, Gpu};

/// Renders scenes with GL for as long as the GPU works, and otherwise on the CPU.
pub(crate) struct OffscreenRenderer {
    cpu: Renderer,
    /// This is `None` if there is no GPU, or once it has been lost.
    gl: Option<GlOffscreen>,
}

/// A texture that scenes are drawn into, and a copy of it in memory.
struct GlOffscreen {
    gpu: Gpu,
    tracker: DamageTracker,
    /// The texture and its size, once something has been drawn.
    gl_target: Option<(GlTarget, Size)>,
    /// A copy of the texture, which is up to date except within `unread`.
    frame: Framebuffer,
    /// The bounds of all that has been drawn since the texture was last read back.
    unread: Rect,
}

impl OffscreenRenderer {
    pub(crate) fn new(cpu: Renderer, gpu: Option<Gpu>) -> Self {
        let gl = gpu.map(|gpu| GlOffscreen {
            gpu,
            tracker: DamageTracker::default(),
            gl_target: None,
            frame: Framebuffer::default(),
            unread: Rect::default(),
        });
        Self { cpu, gl }
    }

    /// Draws a scene without reading its pixels back from the GPU.
    pub(crate) fn draw(&mut self, scene: &Scene) {
        if let Some(gl) = &mut self.gl
            && gl.draw(scene).is_none()
        {
            self.gl = None;
        }
        if self.gl.is_none() {
            self.cpu.render(scene);
        }
    }

    /// Frees the CPU renderer's framebuffer, so the next frame is drawn in full.
    pub(crate) fn free_memory(&mut self) {
        self.cpu.forget_frame();
    }

    /// Draws a scene, and returns its pixels.
    pub(crate) fn frame(&mut self, scene: &Scene) -> &Framebuffer {
        if let Some(gl) = &mut self.gl
            && (gl.draw(scene).is_none() || gl.read_back().is_none())
        {
            self.gl = None;
        }
        if let Some(gl) = &self.gl {
            return &gl.frame;
        }
        self.cpu.render(scene);
        self.cpu.frame()
    }
}

impl GlOffscreen {
    /// Redraws what has changed since the last scene. Returns `None` if the GPU is lost.
    fn draw(&mut self, scene: &Scene) -> Option<()> {
        let size = scene.size;
        self.tracker.follow(scene, 1);
        if self.gl_target.take_if(|(_, old)| *old != size).is_some() {
            self.unread = Rect::default();
        }
        let damage = Vec::from_iter(self.tracker.rects());
        if damage.is_empty() {
            return Some(());
        }
        self.unread = damage.iter().copied().fold(self.unread, Rect::union);
        let old = self.gl_target.take();
        let scene = scene.clone();
        let gl_target = self.gpu.run(move |painter| {
            let gl_target = match old {
                Some((gl_target, _)) => gl_target,
                None => painter.new_target(size)?,
            };
            painter.draw(&scene, gl_target.clone(), &damage)?;
            Ok(gl_target)
        })?;
        self.gl_target = Some((gl_target, size));
        Some(())
    }

    /// Copies the unread part of the texture into `frame`. Returns `None` if the GPU is lost.
    fn read_back(&mut self) -> Option<()> {
        let rect = std::mem::take(&mut self.unread);
        if rect.is_empty() {
            return Some(());
        }
        let Some((gl_target, size)) = self.gl_target.clone() else { return Some(()) };
        let pixels = self.gpu.run(move |painter| painter.read(gl_target, rect))?;
        self.frame.reshape(size);
        for (y, row) in (rect.top as usize..).zip(pixels.chunks(rect.size().width as usize)) {
            self.frame.row_mut(y)[rect.left as usize..rect.right as usize].copy_from_slice(row);
        }
        Some(())
    }
}
