//! From a scene to pixels.
//!
//! [`render_plain`] says what the pixels should be. [`Renderer`] gets the same ones fast:
//!
//! - It redraws only what differs from the last scene ([`damage`]).
//! - It finishes each row across all items while the row is in cache, and leaves out what an opaque
//!   item covers in that row ([`row`]).
//! - Each item gets the cheapest way to its pixels that its transform allows ([`plan`]), eight
//!   pixels at a time with whatever vector instructions the processor has ([`kernels`]).
//! - Threads share the frame in strips.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod damage;
mod kernels;
mod plain;
mod plan;
mod row;
mod shape;

use std::sync::{Mutex, PoisonError};

use fearless_simd::{Level, dispatch};
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use wm_model::Rect;

pub use plain::render_plain;

use self::damage::{Damage, STRIP_ROWS};
use self::plan::Plan;
use self::row::Scratch;
use crate::frame::Chunk;
use crate::{Frame, Scene};

/// Below this many damaged chunks, waking other threads costs more than it saves.
const WORTH_SHARING: usize = 8192;

/// Draws one screen's scenes, one after another. Once it has seen a scene like the next, it
/// allocates nothing.
pub struct Renderer {
    frame: Frame,
    /// The scene that the frame shows.
    shown: Scene,
    damage: Damage,
    plan: Plan,
    pool: Option<ThreadPool>,
    /// One for each thread.
    scratch: Vec<Mutex<Scratch>>,
}

impl Renderer {
    /// With one thread, or if no more can be started, it draws on the caller's.
    pub fn new(threads: usize) -> Self {
        let builder = || {
            ThreadPoolBuilder::new()
                .num_threads(threads)
                .thread_name(|index| format!("draw-{index}"))
        };
        // A caller that only waits leaves its core idle while two helpers share another. It can
        // be a member of one pool only, though.
        let pool = || builder().use_current_thread().build().or_else(|_| builder().build()).ok();
        Self {
            frame: Frame::default(),
            shown: Scene::default(),
            damage: Damage::default(),
            plan: Plan::new(Level::new()),
            pool: (threads > 1).then(pool).flatten(),
            scratch: (0..threads.max(1)).map(|_| Mutex::default()).collect(),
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

    fn draw(&mut self, scene: &Scene, everything: bool) -> Rect {
        let is_resized = scene.size != self.frame.size();
        if is_resized {
            self.frame = Frame::black(scene.size);
        }
        self.damage.clear(scene.size);
        if everything || is_resized {
            self.damage.add(scene.size.into());
        } else {
            self.damage.add_differences(&self.shown, scene);
        }
        self.shown.size = scene.size;
        self.shown.items.clone_from(&scene.items);
        let redrawn = self.damage.extent();
        if !redrawn.is_empty() {
            self.plan.prepare(scene, redrawn);
            self.draw_strips();
        }
        redrawn
    }

    fn draw_strips(&mut self) {
        let Self { frame, damage, plan, pool, scratch, .. } = self;
        let (chunks_a_row, strips) = (frame.chunks_a_row(), damage.strips());
        let draw = |thread: usize, (strip, chunks): (usize, &mut [Chunk])| {
            let columns = strips[strip];
            if columns.is_empty() {
                return;
            }
            let scratch = &mut *scratch[thread].lock().unwrap_or_else(PoisonError::into_inner);
            let rows =
                (strip as i32 * STRIP_ROWS as i32..).zip(chunks.chunks_exact_mut(chunks_a_row));
            dispatch!(plan.level, simd => {
                for (y, row) in rows {
                    row::draw(simd, plan, y, columns, row, scratch);
                }
            });
        };
        let damaged_chunks = strips.iter().map(|columns| columns.len() * STRIP_ROWS).sum::<usize>();
        match pool.as_ref().filter(|_| damaged_chunks >= WORTH_SHARING) {
            Some(pool) => pool.install(|| {
                let strips = frame
                    .chunks
                    .par_chunks_mut(chunks_a_row * STRIP_ROWS)
                    .with_max_len(2)
                    .enumerate();
                strips.for_each(|strip| draw(pool.current_thread_index().unwrap_or(0), strip));
            }),
            None => frame
                .chunks
                .chunks_mut(chunks_a_row * STRIP_ROWS)
                .enumerate()
                .for_each(|strip| draw(0, strip)),
        }
    }
}
