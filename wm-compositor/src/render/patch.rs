//! Samples an item that is rotated, flipped or strongly squeezed.
//!
//! A row of the screen crosses a new row of a rotated image at nearly every pixel, and so misses
//! the cache. Instead a whole strip is sampled at once, tile by tile. What lies under a tile is
//! first copied into a *patch*, which stays in the nearest cache and can be read without bounds
//! checks.
//!
//! A *strip* is the run of rows that one thread draws at a time, and a *chunk* is eight pixels of a
//! row. `to_image` maps the frame's pixels to the image's.

use fearless_simd::prelude::*;
use fearless_simd::{Simd, u32x8};
use wm_model::{Matrix, Rect, RectF};

use super::damage::{ChunkSpan, STRIP_ROWS};
use super::kernels::{RowBuffer, SamplePairs, SamplePoints};
use crate::Image;
use crate::framebuffer::{LANES, PixelChunk};

/// The width of a tile. Its height is that of a strip.
const TILE_CHUNKS: usize = 4;
/// If more source pixels than this lie under a tile, they are sampled in the image itself.
const MAX_PATCH_PIXELS: usize = 1 << 14;

/// One item's pixels in the strip that is being drawn, as far as they have been needed.
#[derive(Default)]
pub(super) struct TileCache {
    /// The tiles, from left to right.
    tiles: Vec<[[PixelChunk; TILE_CHUNKS]; STRIP_ROWS]>,
    /// Says which tiles are up to date. The others still hold an earlier strip.
    is_sampled: Vec<bool>,
}

impl TileCache {
    pub(super) fn bytes(&self) -> usize {
        size_of_val(self.tiles.as_slice())
    }

    pub(super) fn invalidate(&mut self) {
        self.is_sampled.clear();
    }

    /// Samples the tiles that these chunks of a row lie in, unless an earlier row of the strip has.
    /// [`chunk`](Self::chunk) can then read them. `patch` is only working memory.
    #[inline(always)]
    pub(super) fn prepare<S: Simd>(
        &mut self,
        simd: S,
        (image, to_image): (&Image, &Matrix),
        (y, span): (i32, ChunkSpan),
        patch: &mut RowBuffer,
    ) {
        let end = span.end.div_ceil(TILE_CHUNKS);
        self.is_sampled.resize(end.max(self.is_sampled.len()), false);
        self.tiles.resize(end.max(self.tiles.len()), Default::default());
        for index in span.start / TILE_CHUNKS..end {
            if !self.is_sampled[index] {
                self.is_sampled[index] = true;
                let corner = (index * TILE_CHUNKS, y - y % STRIP_ROWS as i32);
                sample_tile(simd, image, to_image, corner, patch, &mut self.tiles[index]);
            }
        }
    }

    #[inline(always)]
    pub(super) fn chunk(&self, chunk: usize, y: i32) -> &PixelChunk {
        &self.tiles[chunk / TILE_CHUNKS][y as usize % STRIP_ROWS][chunk % TILE_CHUNKS]
    }
}

/// Returns the pixels of an image that a tile samples, and one more all round for rounding. The
/// tile is given by its first chunk and its top row.
#[inline(always)]
fn footprint(image: &Image, to_image: &Matrix, (chunk, y): (usize, i32)) -> Rect {
    let (left, top) = ((chunk * LANES) as f32, y as f32);
    let tile = RectF::new(left, top, left + (TILE_CHUNKS * LANES) as f32, top + STRIP_ROWS as f32);
    let source_rect = to_image.map_rect(tile);
    let size = image.size();
    let span = |from: f32, to: f32, length: u32| {
        let first = |at: f32| (at as i32).clamp(0, length as i32 - 2);
        (first(from - 1.0), first(to) + 2)
    };
    let (left, right) = span(source_rect.left, source_rect.right, size.width);
    let (top, bottom) = span(source_rect.top, source_rect.bottom, size.height);
    Rect::new(left, top, right, bottom)
}

/// Fills one tile with bilinear samples of an image. `corner` is the tile's first chunk and its top
/// row in the frame.
#[inline(always)]
fn sample_tile<S: Simd>(
    simd: S,
    image: &Image,
    to_image: &Matrix,
    corner @ (first_chunk, top): (usize, i32),
    patch: &mut RowBuffer,
    tile: &mut [[PixelChunk; TILE_CHUNKS]; STRIP_ROWS],
) {
    let source_rect = footprint(image, to_image, corner);
    let size = image.size();
    let left = source_rect.left as usize;
    let pitch = (source_rect.size().width as usize).next_multiple_of(LANES);
    let fits = pitch * source_rect.size().height as usize <= MAX_PATCH_PIXELS;
    if fits {
        for (y, out) in (source_rect.top..source_rect.bottom).zip(patch.chunks_exact_mut(pitch)) {
            let row = &image.row(y as usize)[left..];
            if let Some(row) = row.get(..pitch) {
                for (out, pixels) in out.as_chunks_mut().0.iter_mut().zip(row.as_chunks().0) {
                    u32x8::load_array_ref(simd, pixels).store_array(out);
                }
            } else {
                out[..row.len()].copy_from_slice(row);
            }
        }
    }
    for (y, row) in (top..).zip(tile) {
        for (chunk, out) in (first_chunk..).zip(row) {
            let points = SamplePoints::new(simd, size, to_image, chunk, y);
            let mut upper = SamplePairs::default();
            let mut lower = SamplePairs::default();
            if fits {
                let at = (points.rows - source_rect.top as u32) * pitch as u32 + points.columns
                    - left as u32;
                for (lane, at) in at.to_array().into_iter().enumerate() {
                    let pair = |at: u16| [patch[usize::from(at)], patch[usize::from(at) + 1]];
                    upper[lane] = pair(at as u16);
                    lower[lane] = pair(at.wrapping_add(pitch as u32) as u16);
                }
            } else {
                (upper, lower) =
                    pick_pairs(image, points.columns.to_array(), points.rows.to_array());
            }
            points.mix(simd, &upper, &lower).pack().store_array(out);
        }
    }
}

/// Reads each pixel's upper and lower pair of samples straight from the image.
fn pick_pairs(image: &Image, columns: PixelChunk, rows: PixelChunk) -> (SamplePairs, SamplePairs) {
    let pair = |lane: usize, down: usize| {
        let row = &image.row(rows[lane] as usize + down)[columns[lane] as usize..];
        [row[0], row[1]]
    };
    (std::array::from_fn(|lane| pair(lane, 0)), std::array::from_fn(|lane| pair(lane, 1)))
}
