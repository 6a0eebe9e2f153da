//! The renderer's threads. They divide a frame between them in strips of rows.
//!
//! Work is measured in *chunks*, which are eight pixels of a row each.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::damage::{ChunkSpan, Damage, STRIP_ROWS};
use super::plan::DrawPlan;
use super::row::RowScratch;
use crate::Scene;
use crate::framebuffer::PixelChunk;

/// Below this many damaged chunks, waking other threads costs more than it saves.
const MIN_PARALLEL_CHUNKS: usize = 8192;
/// This threshold applies instead when pixels are only copied, which is many times quicker.
const MIN_PARALLEL_COPIED_CHUNKS: usize = 1 << 19;

/// The threads that draw, and their working memory.
pub(super) struct WorkerPool {
    /// This is `None` if all drawing happens on the caller's thread.
    pool: Option<ThreadPool>,
    /// The working memory of each thread, by its index in the pool.
    memories: Vec<Mutex<WorkerMemory>>,
}

/// The memory that one thread reuses from row to row.
#[derive(Default)]
pub(super) struct WorkerMemory {
    pub scratch: RowScratch,
    /// A row is composed here when the target must not be read, and is then copied out.
    pub row: Vec<PixelChunk>,
}

impl WorkerPool {
    pub(super) fn new(threads: usize) -> Self {
        let builder = || {
            ThreadPoolBuilder::new()
                .num_threads(threads)
                .thread_name(|index| format!("draw-{index}"))
        };
        // The caller's thread joins the pool, as it would otherwise leave its core idle while two
        // workers share another. That fails if it is already a member of a pool.
        let pool = if threads > 1 {
            builder().use_current_thread().build().or_else(|_| builder().build()).ok()
        } else {
            None
        };
        Self { pool, memories: (0..threads.max(1)).map(|_| Mutex::default()).collect() }
    }

    /// Plans the scene, and calls `draw_row` with the damaged columns of each row of `memory`. The
    /// rows start `pitch` elements apart.
    pub(super) fn draw<T: Send>(
        &self,
        plan: &mut DrawPlan,
        scene: &Scene,
        damage: &Damage,
        memory: &mut [T],
        pitch: usize,
        draw_row: impl Fn(&DrawPlan, i32, ChunkSpan, &mut [T], &mut WorkerMemory) + Sync,
    ) {
        let extent = damage.extent();
        let strips = damage.strips();
        if extent.is_empty() {
            return;
        }
        plan.prepare(scene, extent);
        let draw_strip = |thread: usize, (strip, memory): (usize, &mut [T])| {
            let Some(&columns) = strips.get(strip).filter(|it| !it.is_empty()) else { return };
            let worker = &mut *self.memories[thread].lock().unwrap_or_else(PoisonError::into_inner);
            worker.scratch.start_strip();
            let rows = (strip * STRIP_ROWS) as i32..scene.size.height as i32;
            for (y, row) in rows.zip(memory.chunks_mut(pitch)) {
                draw_row(plan, y, columns, row, worker);
            }
        };
        let damaged_chunks = strips.iter().map(|columns| columns.len() * STRIP_ROWS).sum::<usize>();
        let enough =
            if plan.only_copies() { MIN_PARALLEL_COPIED_CHUNKS } else { MIN_PARALLEL_CHUNKS };
        if let Some(pool) = &self.pool
            && damaged_chunks >= enough
        {
            pool.install(|| {
                let strips = memory.par_chunks_mut(pitch * STRIP_ROWS).with_max_len(2).enumerate();
                strips
                    .for_each(|strip| draw_strip(pool.current_thread_index().unwrap_or(0), strip));
            });
        } else {
            for strip in memory.chunks_mut(pitch * STRIP_ROWS).enumerate() {
                draw_strip(0, strip);
            }
        }
        // The plan's images may be borrowed from clients, which are waiting to have them back.
        plan.items.clear();
        for worker in &self.memories {
            worker.lock().unwrap_or_else(PoisonError::into_inner).scratch.end_frame();
        }
    }
}

#[cfg(test)]
impl WorkerPool {
    pub(super) fn tile_bytes(&self) -> usize {
        self.memories.iter().map(|worker| worker.lock().unwrap().scratch.tile_bytes()).sum()
    }
}
