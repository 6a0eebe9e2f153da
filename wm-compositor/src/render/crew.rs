//! The threads that draw, and how they share a frame.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::damage::{Damage, STRIP_ROWS, Span};
use super::plan::Plan;
use super::row::Scratch;
use crate::Scene;
use crate::frame::Chunk;

/// Below this many damaged chunks, waking other threads costs more than it saves.
const WORTH_SHARING: usize = 8192;
/// The same for pixels that are only copied, which is many times quicker.
const WORTH_SHARING_COPIES: usize = 1 << 19;

pub(super) struct Crew {
    pool: Option<ThreadPool>,
    /// One for each thread.
    desks: Vec<Mutex<Desk>>,
}

#[derive(Default)]
pub(super) struct Desk {
    pub scratch: Scratch,
    /// For a row that cannot be finished where it belongs.
    pub row: Vec<Chunk>,
}

impl Crew {
    pub(super) fn new(threads: usize) -> Self {
        let builder = || {
            ThreadPoolBuilder::new()
                .num_threads(threads)
                .thread_name(|index| format!("draw-{index}"))
        };
        // A caller that only waits leaves its core idle while two helpers share another. It can
        // be a member of one pool only, though.
        let pool = || builder().use_current_thread().build().or_else(|_| builder().build()).ok();
        Self {
            pool: (threads > 1).then(pool).flatten(),
            desks: (0..threads.max(1)).map(|_| Mutex::default()).collect(),
        }
    }

    /// Calls `draw_row` for the damaged columns of each row of `memory`, which are `pitch` apart.
    pub(super) fn draw<T: Send>(
        &self,
        plan: &mut Plan,
        scene: &Scene,
        damage: &Damage,
        memory: &mut [T],
        pitch: usize,
        draw_row: impl Fn(&Plan, i32, Span, &mut [T], &mut Desk) + Sync,
    ) {
        let (extent, strips) = (damage.extent(), damage.strips());
        if extent.is_empty() {
            return;
        }
        plan.prepare(scene, extent);
        let draw = |thread: usize, (strip, memory): (usize, &mut [T])| {
            let Some(&columns) = strips.get(strip).filter(|it| !it.is_empty()) else { return };
            let desk = &mut *self.desks[thread].lock().unwrap_or_else(PoisonError::into_inner);
            desk.scratch.start_strip();
            let rows = (strip * STRIP_ROWS) as i32..scene.size.height as i32;
            for (y, row) in rows.zip(memory.chunks_mut(pitch)) {
                draw_row(plan, y, columns, row, desk);
            }
        };
        let damaged_chunks = strips.iter().map(|columns| columns.len() * STRIP_ROWS).sum::<usize>();
        let enough = if plan.only_copies() { WORTH_SHARING_COPIES } else { WORTH_SHARING };
        match self.pool.as_ref().filter(|_| damaged_chunks >= enough) {
            Some(pool) => pool.install(|| {
                let strips = memory.par_chunks_mut(pitch * STRIP_ROWS).with_max_len(2).enumerate();
                strips.for_each(|strip| draw(pool.current_thread_index().unwrap_or(0), strip));
            }),
            None => memory.chunks_mut(pitch * STRIP_ROWS).enumerate().for_each(|it| draw(0, it)),
        }
        plan.items.clear();
        for desk in &self.desks {
            desk.lock().unwrap_or_else(PoisonError::into_inner).scratch.end_frame();
        }
    }
}

#[cfg(test)]
impl Crew {
    pub(super) fn sampled_bytes(&self) -> usize {
        self.desks.iter().map(|desk| desk.lock().unwrap().scratch.sampled_bytes()).sum()
    }
}
