//! The CPU renderer, which turns a scene into pixels.
//!
//! [`render_plain`] defines what the pixels should be. [`Renderer`] gets the same ones fast:
//!
//! - It redraws only what differs from the last scene ([`damage`]).
//! - It finishes each row across all items while the row is in cache, and leaves out what an opaque
//!   item covers in that row ([`row`]).
//! - Each item gets the cheapest way to its pixels that its transform allows ([`plan`]), eight
//!   pixels at a time with whatever vector instructions the processor has ([`kernels`]).
//! - A rotated item is sampled in tiles, each from a small copy of what lies under it ([`patch`]).
//! - Threads share the frame in strips of rows ([`workers`]).

#[cfg(target_arch = "x86_64")]
mod avx2;
mod damage;
mod kernels;
mod patch;
mod plain;
mod plan;
mod row;
mod shape;
mod taps;
mod workers;

use fearless_simd::{Level, dispatch};
use wm_model::Rect;

pub use plain::{render_plain, render_with_alpha};

pub use self::damage::DamageTracker;
use self::plan::DrawPlan;
pub use self::shape::Shape;
use self::workers::WorkerPool;
use crate::framebuffer::LANES;
use crate::{Framebuffer, Scene};

/// Picks the instruction set to draw with. Chunks are too short for AVX-512, and what the compiler
/// makes of it is slower than AVX2.
fn best_level() -> Level {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = Level::new().as_avx2() {
        return Level::Avx2(avx2);
    }
    Level::new()
}

/// Memory to draw into, as large as the scene. A pixel is blue, green, red and one unused byte.
pub struct RenderTarget<'a> {
    pub bytes: &'a mut [u8],
    /// The number of bytes from the start of one row to the next.
    pub pitch: usize,
}

/// Draws one screen's scenes, one after another. It keeps none of their pixels, and once it has
/// seen a scene like the next, it allocates nothing.
pub struct Renderer {
    frame: Framebuffer,
    tracker: DamageTracker,
    plan: DrawPlan,
    workers: WorkerPool,
}

impl Renderer {
    /// Creates a renderer that draws on this many threads. With one, or if no more can be started,
    /// it draws on the caller's.
    pub fn new(threads: usize) -> Self {
        Self {
            frame: Framebuffer::default(),
            tracker: DamageTracker::default(),
            plan: DrawPlan::new(best_level()),
            workers: WorkerPool::new(threads),
        }
    }

    /// Creates a renderer that uses only the instructions that every processor of this architecture
    /// has.
    pub fn portable() -> Self {
        Self { plan: DrawPlan::new(Level::baseline()), ..Self::new(1) }
    }

    pub fn frame(&self) -> &Framebuffer {
        &self.frame
    }

    /// Frees the framebuffer. The next frame is drawn whole.
    pub fn forget_frame(&mut self) {
        self.frame = Framebuffer::default();
    }

    /// Brings the frame up to date with a scene. Returns a rectangle around what was redrawn.
    pub fn render(&mut self, scene: &Scene) -> Rect {
        self.draw(scene, 1)
    }

    /// Draws every pixel, changed or not.
    pub fn render_all(&mut self, scene: &Scene) -> Rect {
        self.draw(scene, 0)
    }

    /// Draws into memory that is not the renderer's, and reads none of it, as a display's memory is
    /// slow to read. Returns the rectangles that it has redrawn.
    ///
    /// `age` is the buffer age, as in EGL: the target shows the scene of that many calls ago, and 0
    /// means that its content is unknown. A renderer that draws like this has no
    /// [`frame`](Self::frame).
    pub fn render_into(
        &mut self,
        scene: &Scene,
        target: RenderTarget<'_>,
        age: usize,
    ) -> Vec<Rect> {
        let Self { tracker, plan, workers, .. } = self;
        tracker.follow(scene, age);
        let width = scene.size.width as usize;
        workers.draw(plan, scene, &tracker.damage, target.bytes, target.pitch, |plan, y, columns, out, worker| {
            worker.row.resize(width.div_ceil(LANES), [0; LANES]);
            dispatch!(plan.level, simd => row::draw(simd, plan, y, columns, &mut worker.row, &mut worker.scratch));
            let pixels = columns.start * LANES..width.min(columns.end * LANES);
            let out = out.as_chunks_mut().0.iter_mut().skip(pixels.start);
            for (out, pixel) in out.zip(&worker.row.as_flattened()[pixels]) {
                *out = pixel.to_le_bytes();
            }
        });
        tracker.rects().collect()
    }

    /// Returns false if drawing this scene would change no pixel.
    pub fn is_new(&self, scene: &Scene) -> bool {
        self.tracker.is_new(scene)
    }

    /// Draws into the renderer's own framebuffer, taking it to have this buffer age.
    fn draw(&mut self, scene: &Scene, age: usize) -> Rect {
        let Self { frame, tracker, plan, workers } = self;
        let is_resized = scene.size != frame.size();
        if is_resized {
            frame.reshape(scene.size);
        }
        tracker.follow(scene, if is_resized { 0 } else { age });
        let pitch = frame.chunks_per_row();
        workers.draw(plan, scene, &tracker.damage, &mut frame.chunks, pitch, |plan, y, columns, row, worker| {
            dispatch!(plan.level, simd => row::draw(simd, plan, y, columns, row, &mut worker.scratch));
        });
        tracker.damage.extent()
    }
}

#[cfg(test)]
mod tests {
    use wm_model::{Matrix, Point, RectF, Size};

    use super::*;
    use crate::{Fill, Image, LayerTree, LayerUpdate};

    fn bytes_kept_after(rotated_layers: usize) -> usize {
        let mut tree = LayerTree::default();
        let screen = tree.create("screen");
        tree.apply([LayerUpdate::new(screen).crop(RectF::new(0.0, 0.0, 2000.0, 32.0))]).unwrap();
        let image = Image::from_rows(Size::new(64, 64), |_, row| row.fill(0x8080_8080));
        for _ in 0..rotated_layers {
            let layer = LayerUpdate::new(tree.create("rotated")).parent(screen);
            let rotated = layer.position(Point::new(1950.0, -16.0)).matrix(Matrix::rotate(30.0));
            let filled = rotated.crop(image.size().into()).content(Fill::Image(image.clone()));
            tree.apply([filled]).unwrap();
        }
        let mut renderer = Renderer::new(1);
        renderer.render(&tree.scene(screen));
        renderer.workers.tile_bytes()
    }

    #[test]
    fn the_tiles_of_a_few_rotated_layers_are_kept_and_those_of_very_many_are_freed() {
        assert!(bytes_kept_after(2) > 0);
        assert_eq!(bytes_kept_after(200), 0);
    }
}
