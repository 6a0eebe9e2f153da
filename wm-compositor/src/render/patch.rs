//! Sampling an item that is turned.
//!
//! A row of the screen crosses a new row of such an image at nearly every pixel, and so misses the
//! cache. Instead a whole strip is sampled at once, tile by tile. What lies under a tile is first
//! copied into a patch, which stays in the nearest cache and can be read without bounds checks.

use fearless_simd::prelude::*;
use fearless_simd::{Simd, u32x8};
use wm_model::{Matrix, Rect, RectF};

use super::damage::{STRIP_ROWS, Span};
use super::kernels::{Pairs, Spots, WideRow};
use crate::Image;
use crate::frame::{Chunk, LANES};

const TILE_CHUNKS: usize = 4;
/// An item that is squeezed so that more lies under a tile is sampled where it is.
const LARGEST_PATCH: usize = 1 << 14;

/// One item's pixels in the strip that is being drawn, as far as they have been needed.
#[derive(Default)]
pub(super) struct Sampled {
    /// Tile after tile.
    tiles: Vec<[[Chunk; TILE_CHUNKS]; STRIP_ROWS]>,
    /// For each tile. One that is not done still holds an earlier strip.
    is_done: Vec<bool>,
}

impl Sampled {
    pub(super) fn bytes(&self) -> usize {
        size_of_val(self.tiles.as_slice())
    }

    pub(super) fn forget(&mut self) {
        self.is_done.clear();
    }

    /// Samples the tiles that these chunks of a row lie in, unless an earlier row of the strip has.
    /// [`chunk`](Self::chunk) can then read them. `patch` is only working memory.
    #[inline(always)]
    pub(super) fn prepare<S: Simd>(
        &mut self,
        simd: S,
        (image, to_image): (&Image, &Matrix),
        (y, span): (i32, Span),
        patch: &mut WideRow,
    ) {
        let end = span.end.div_ceil(TILE_CHUNKS);
        self.is_done.resize(end.max(self.is_done.len()), false);
        self.tiles.resize(end.max(self.tiles.len()), Default::default());
        for index in span.start / TILE_CHUNKS..end {
            if !std::mem::replace(&mut self.is_done[index], true) {
                let corner = (index * TILE_CHUNKS, y - y % STRIP_ROWS as i32);
                sample_tile(simd, image, to_image, corner, patch, &mut self.tiles[index]);
            }
        }
    }

    #[inline(always)]
    pub(super) fn chunk(&self, chunk: usize, y: i32) -> &Chunk {
        &self.tiles[chunk / TILE_CHUNKS][y as usize % STRIP_ROWS][chunk % TILE_CHUNKS]
    }
}

/// The pixels of an image that a tile samples, and one more all round for rounding.
#[inline(always)]
fn footprint(image: &Image, to_image: &Matrix, (chunk, y): (usize, i32)) -> Rect {
    let (left, top) = ((chunk * LANES) as f32, y as f32);
    let tile = RectF::new(left, top, left + (TILE_CHUNKS * LANES) as f32, top + STRIP_ROWS as f32);
    let (under, size) = (to_image.map_rect(tile), image.size());
    let span = |from: f32, to: f32, length: u32| {
        let first = |at: f32| (at as i32).clamp(0, length as i32 - 2);
        (first(from - 1.0), first(to) + 2)
    };
    let (left, right) = span(under.left, under.right, size.width);
    let (top, bottom) = span(under.top, under.bottom, size.height);
    Rect::new(left, top, right, bottom)
}

#[inline(always)]
fn sample_tile<S: Simd>(
    simd: S,
    image: &Image,
    to_image: &Matrix,
    corner @ (first_chunk, top): (usize, i32),
    patch: &mut WideRow,
    tile: &mut [[Chunk; TILE_CHUNKS]; STRIP_ROWS],
) {
    let (under, size) = (footprint(image, to_image, corner), image.size());
    let (left, pitch) =
        (under.left as usize, (under.size().width as usize).next_multiple_of(LANES));
    let fits = pitch * under.size().height as usize <= LARGEST_PATCH;
    for (y, out) in (under.top..under.bottom).zip(patch.chunks_exact_mut(pitch)).filter(|_| fits) {
        let row = &image.row(y as usize)[left..];
        match row.get(..pitch) {
            Some(row) => (out.as_chunks_mut().0.iter_mut().zip(row.as_chunks().0))
                .for_each(|(out, it)| u32x8::load_array_ref(simd, it).store_array(out)),
            None => out[..row.len()].copy_from_slice(row),
        }
    }
    for (y, row) in (top..).zip(tile) {
        for (chunk, out) in (first_chunk..).zip(row) {
            let spots = Spots::new(simd, size, to_image, chunk, y);
            let (mut upper, mut lower): (Pairs, Pairs) = Default::default();
            if fits {
                let at =
                    (spots.rows - under.top as u32) * pitch as u32 + spots.columns - left as u32;
                for (lane, at) in at.to_array().into_iter().enumerate() {
                    let pair = |at: u16| [patch[usize::from(at)], patch[usize::from(at) + 1]];
                    (upper[lane], lower[lane]) =
                        (pair(at as u16), pair(at.wrapping_add(pitch as u32) as u16));
                }
            } else {
                (upper, lower) = pick_pairs(image, spots.columns.to_array(), spots.rows.to_array());
            }
            spots.mix(simd, &upper, &lower).pack().store_array(out);
        }
    }
}

fn pick_pairs(image: &Image, columns: Chunk, rows: Chunk) -> (Pairs, Pairs) {
    let pair = |lane: usize, down: usize| {
        let row = &image.row(rows[lane] as usize + down)[columns[lane] as usize..];
        [row[0], row[1]]
    };
    (std::array::from_fn(|lane| pair(lane, 0)), std::array::from_fn(|lane| pair(lane, 1)))
}
