//! From a scene to pixels.
//!
//! [`render_plain`] says what the pixels should be. [`Renderer`] gets the same ones fast:
//!
//! - It redraws only what differs from the last scene ([`damage`]).
//! - It finishes each row across all items while the row is in cache, and leaves out what an opaque
//!   item covers in that row ([`row`]).
//! - Each item gets the cheapest way to its pixels that its transform allows ([`plan`]), eight
//!   pixels at a time with whatever vector instructions the processor has ([`kernels`]).
//! - Threads share the frame in strips ([`crew`]).

#[cfg(target_arch = "x86_64")]
mod avx2;
mod crew;
mod damage;
mod kernels;
mod plain;
mod plan;
mod row;
mod shape;

use std::collections::VecDeque;

use fearless_simd::{Level, dispatch};
use wm_model::Rect;

pub use plain::{render_plain, render_with_alpha};

use self::crew::Crew;
use self::damage::Damage;
use self::plan::Plan;
use crate::frame::LANES;
use crate::{Frame, Scene};

/// A target that is older is redrawn whole.
const OLDEST_AGE: usize = 3;

/// Rows of blue, green, red and one unused byte, as large as the scene.
pub struct Target<'a> {
    pub bytes: &'a mut [u8],
    /// The bytes from one row to the next.
    pub pitch: usize,
}

/// Draws one screen's scenes, one after another. Once it has seen a scene like the next, it
/// allocates nothing.
pub struct Renderer {
    frame: Frame,
    /// The scene that the frame shows.
    shown: Scene,
    damage: Damage,
    /// The damage of the scenes before, newest first.
    earlier: VecDeque<Damage>,
    plan: Plan,
    crew: Crew,
}

impl Renderer {
    /// With one thread, or if no more can be started, it draws on the caller's.
    pub fn new(threads: usize) -> Self {
        let (frame, shown, damage, earlier) = Default::default();
        Self {
            frame,
            shown,
            damage,
            earlier,
            plan: Plan::new(Level::new()),
            crew: Crew::new(threads),
        }
    }

    /// A renderer that uses only the instructions that every processor of this kind has.
    pub fn portable() -> Self {
        Self { plan: Plan::new(Level::baseline()), ..Self::new(1) }
    }

    pub fn frame(&self) -> &Frame {
        &self.frame
    }

    /// Brings the frame up to date with a scene. Returns a rectangle around what was redrawn.
    pub fn render(&mut self, scene: &Scene) -> Rect {
        self.draw(scene, false)
    }

    /// Draws every pixel, changed or not.
    pub fn render_all(&mut self, scene: &Scene) -> Rect {
        self.draw(scene, true)
    }

    /// Draws into memory that is not the renderer's, and reads none of it, as a display's memory is
    /// slow to read. Returns the rectangles that it has redrawn.
    ///
    /// The target shows the scene of `age` calls ago, or with 0 anything. A renderer that draws
    /// like this has no [`frame`](Self::frame).
    pub fn render_into(&mut self, scene: &Scene, target: Target<'_>, age: usize) -> Vec<Rect> {
        if scene.size != self.shown.size {
            self.earlier.clear();
        }
        self.compare(scene, scene.size != self.shown.size);
        let own = self.damage.clone();
        match age.checked_sub(1).filter(|missed| *missed <= self.earlier.len()) {
            Some(missed) => self.earlier.iter().take(missed).for_each(|it| self.damage.join(it)),
            None => self.damage.add(scene.size.into()),
        }
        self.earlier.push_front(own);
        self.earlier.truncate(OLDEST_AGE - 1);

        let Self { damage, plan, crew, .. } = self;
        let width = scene.size.width as usize;
        crew.draw(plan, scene, damage, target.bytes, target.pitch, |plan, y, columns, out, desk| {
            desk.row.resize(width.div_ceil(LANES), [0; LANES]);
            dispatch!(plan.level, simd => row::draw(simd, plan, y, columns, &mut desk.row, &mut desk.scratch));
            let pixels = columns.start * LANES..width.min(columns.end * LANES);
            let out = out.as_chunks_mut().0.iter_mut().skip(pixels.start);
            out.zip(&desk.row.as_flattened()[pixels]).for_each(|(out, it)| *out = it.to_le_bytes());
        });
        damage.rects().collect()
    }

    /// False if drawing this scene would change no pixel.
    pub fn is_new(&self, scene: &Scene) -> bool {
        self.shown != *scene
    }

    fn compare(&mut self, scene: &Scene, everything: bool) {
        self.damage.clear(scene.size);
        if everything {
            self.damage.add(scene.size.into());
        } else {
            self.damage.add_differences(&self.shown, scene);
        }
        self.shown.size = scene.size;
        self.shown.items.clone_from(&scene.items);
    }

    fn draw(&mut self, scene: &Scene, everything: bool) -> Rect {
        let is_resized = scene.size != self.frame.size();
        if is_resized {
            self.frame = Frame::black(scene.size);
        }
        self.compare(scene, everything || is_resized);
        let Self { frame, damage, plan, crew, .. } = self;
        let pitch = frame.chunks_a_row();
        crew.draw(plan, scene, damage, &mut frame.chunks, pitch, |plan, y, columns, row, desk| {
            dispatch!(plan.level, simd => row::draw(simd, plan, y, columns, row, &mut desk.scratch));
        });
        damage.extent()
    }
}
