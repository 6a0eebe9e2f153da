//! Frames in memory, drawn by the GPU for as long as there is one.

use wm_compositor::{DamageTracker, Framebuffer, Renderer, Scene};
use wm_model::{Rect, Size};

use super::{Canvas, Gpu};

pub(crate) struct Artist {
    processor: Renderer,
    gl: Option<Offscreen>,
}

struct Offscreen {
    gpu: Gpu,
    tracker: DamageTracker,
    canvas: Option<(Canvas, Size)>,
    /// A copy of the canvas, but for the part that is `unread`.
    frame: Framebuffer,
    unread: Rect,
}

impl Artist {
    pub(crate) fn new(processor: Renderer, gpu: Option<Gpu>) -> Self {
        let (tracker, canvas, frame, unread) = Default::default();
        Self { processor, gl: gpu.map(|gpu| Offscreen { gpu, tracker, canvas, frame, unread }) }
    }

    /// Draws a scene that nobody has to see.
    pub(crate) fn draw(&mut self, scene: &Scene) {
        self.gl.take_if(|gl| gl.draw(scene).is_none());
        if self.gl.is_none() {
            self.processor.render(scene);
        }
    }

    pub(crate) fn free_memory(&mut self) {
        self.processor.forget_frame();
    }

    pub(crate) fn frame(&mut self, scene: &Scene) -> &Framebuffer {
        self.gl.take_if(|gl| gl.draw(scene).and_then(|()| gl.read()).is_none());
        if let Some(gl) = &self.gl {
            return &gl.frame;
        }
        self.processor.render(scene);
        self.processor.frame()
    }
}

impl Offscreen {
    fn draw(&mut self, scene: &Scene) -> Option<()> {
        let size = scene.size;
        self.tracker.follow(scene, 1);
        if self.canvas.take_if(|(_, old)| *old != size).is_some() {
            self.unread = Rect::default();
        }
        let damage = Vec::from_iter(self.tracker.rects());
        if damage.is_empty() {
            return Some(());
        }
        self.unread = damage.iter().copied().fold(self.unread, Rect::union);
        let (old, scene) = (self.canvas.take(), scene.clone());
        let canvas = self.gpu.run(move |painter| {
            let canvas = old.map_or_else(|| painter.new_canvas(size), |(canvas, _)| Ok(canvas))?;
            painter.draw(&scene, canvas.clone(), &damage).map(|()| canvas)
        })?;
        self.canvas = Some((canvas, size));
        Some(())
    }

    fn read(&mut self) -> Option<()> {
        let rect = std::mem::take(&mut self.unread);
        let Some((canvas, size)) = self.canvas.clone().filter(|_| !rect.is_empty()) else {
            return Some(());
        };
        let pixels = self.gpu.run(move |painter| painter.read(canvas, rect))?;
        self.frame.reshape(size);
        for (y, row) in (rect.top as usize..).zip(pixels.chunks(rect.size().width as usize)) {
            self.frame.row_mut(y)[rect.left as usize..rect.right as usize].copy_from_slice(row);
        }
        Some(())
    }
}
