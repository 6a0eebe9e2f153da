//! From a scene to pixels.
//!
//! [`render_plain`] says what the pixels should be. [`Renderer`] gets the same ones fast:
//!
//! - It redraws only what differs from the last scene ([`damage`]).
//! - It finishes each row across all items while the row is in cache, and leaves out what an opaque
//!   item covers in that row ([`row`]).
//! - Each item gets the cheapest way to its pixels that its transform allows ([`plan`]), eight
//!   pixels at a time with whatever vector instructions the processor has ([`kernels`]).
//! - A turned item is sampled in tiles, each from a small copy of what lies under it ([`patch`]).
//! - Threads share the frame in strips ([`crew`]).

#[cfg(target_arch = "x86_64")]
mod avx2;
mod crew;
mod damage;
mod kernels;
mod patch;
mod plain;
mod plan;
mod row;
mod shape;

use fearless_simd::{Level, dispatch};
use wm_model::Rect;

pub use plain::{render_plain, render_with_alpha};

use self::crew::Crew;
pub use self::damage::DamageTracker;
use self::plan::Plan;
pub use self::shape::Shape;
use crate::frame::LANES;
use crate::{Framebuffer, Scene};

/// Chunks are too short for AVX-512, and what the compiler makes of it is slower than AVX2.
fn best_level() -> Level {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = Level::new().as_avx2() {
        return Level::Avx2(avx2);
    }
    Level::new()
}

/// Rows of blue, green, red and one unused byte, as large as the scene.
pub struct RenderTarget<'a> {
    pub bytes: &'a mut [u8],
    /// The bytes from one row to the next.
    pub pitch: usize,
}

/// Draws one screen's scenes, one after another. It keeps none of their pixels, and once it has
/// seen a scene like the next, it allocates nothing.
pub struct Renderer {
    frame: Framebuffer,
    tracker: DamageTracker,
    plan: Plan,
    crew: Crew,
}

impl Renderer {
    /// With one thread, or if no more can be started, it draws on the caller's.
    pub fn new(threads: usize) -> Self {
        let (frame, tracker) = Default::default();
        Self { frame, tracker, plan: Plan::new(best_level()), crew: Crew::new(threads) }
    }

    /// A renderer that uses only the instructions that every processor of this kind has.
    pub fn portable() -> Self {
        Self { plan: Plan::new(Level::baseline()), ..Self::new(1) }
    }

    pub fn frame(&self) -> &Framebuffer {
        &self.frame
    }

    /// Frees the frame. The next is drawn whole.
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
    /// The target shows the scene of `age` calls ago, or with 0 anything. A renderer that draws
    /// like this has no [`frame`](Self::frame).
    pub fn render_into(
        &mut self,
        scene: &Scene,
        target: RenderTarget<'_>,
        age: usize,
    ) -> Vec<Rect> {
        let Self { tracker, plan, crew, .. } = self;
        tracker.follow(scene, age);
        let width = scene.size.width as usize;
        crew.draw(plan, scene, &tracker.damage, target.bytes, target.pitch, |plan, y, columns, out, desk| {
            desk.row.resize(width.div_ceil(LANES), [0; LANES]);
            dispatch!(plan.level, simd => row::draw(simd, plan, y, columns, &mut desk.row, &mut desk.scratch));
            let pixels = columns.start * LANES..width.min(columns.end * LANES);
            let out = out.as_chunks_mut().0.iter_mut().skip(pixels.start);
            out.zip(&desk.row.as_flattened()[pixels]).for_each(|(out, it)| *out = it.to_le_bytes());
        });
        tracker.rects().collect()
    }

    /// False if drawing this scene would change no pixel.
    pub fn is_new(&self, scene: &Scene) -> bool {
        self.tracker.is_new(scene)
    }

    fn draw(&mut self, scene: &Scene, age: usize) -> Rect {
        let Self { frame, tracker, plan, crew } = self;
        let is_resized = scene.size != frame.size();
        if is_resized {
            frame.reshape(scene.size);
        }
        tracker.follow(scene, if is_resized { 0 } else { age });
        let pitch = frame.chunks_a_row();
        crew.draw(plan, scene, &tracker.damage, &mut frame.chunks, pitch, |plan, y, columns, row, desk| {
            dispatch!(plan.level, simd => row::draw(simd, plan, y, columns, row, &mut desk.scratch));
        });
        tracker.damage.extent()
    }
}

#[cfg(test)]
mod tests {
    use wm_model::{Matrix, Point, RectF, Size};

    use super::*;
    use crate::{Fill, Image, LayerTree, LayerUpdate};

    fn bytes_kept_after(turned_layers: usize) -> usize {
        let mut tree = LayerTree::default();
        let screen = tree.create("screen");
        tree.apply([LayerUpdate::new(screen).crop(RectF::new(0.0, 0.0, 2000.0, 32.0))]).unwrap();
        let image = Image::from_rows(Size::new(64, 64), |_, row| row.fill(0x8080_8080));
        for _ in 0..turned_layers {
            let layer = LayerUpdate::new(tree.create("turned")).parent(screen);
            let turned = layer.position(Point::new(1950.0, -16.0)).matrix(Matrix::rotate(30.0));
            let filled = turned.crop(image.size().into()).content(Fill::Image(image.clone()));
            tree.apply([filled]).unwrap();
        }
        let mut renderer = Renderer::new(1);
        renderer.render(&tree.scene(screen));
        renderer.crew.sampled_bytes()
    }

    #[test]
    fn the_tiles_of_a_few_turned_layers_are_kept_and_those_of_very_many_are_freed() {
        assert!(bytes_kept_after(2) > 0);
        assert_eq!(bytes_kept_after(200), 0);
    }
}
