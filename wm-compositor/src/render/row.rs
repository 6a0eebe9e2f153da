//! The renderer's inner loop, which draws one row of the screen across all items. It first goes
//! down the stack to find what is visible, and then draws those spans from the bottom up.
//!
//! An *item* is one layer's content in the scene. Columns and spans are counted in *chunks* of
//! eight pixels, one SIMD vector each.

use fearless_simd::prelude::*;
use fearless_simd::{Simd, u16x16, u32x8};

#[cfg(target_arch = "x86_64")]
use super::avx2;
use super::damage::ChunkSpan;
use super::kernels::{self, RowBuffer, WidePixels};
use super::patch::TileCache;
use super::plan::{DrawPlan, PixelSource, PlannedItem, scaled_rows, shifted_row};
use super::shape::Shape;
use super::taps::{ONE, Taps};
use crate::framebuffer::{LANES, PixelChunk};
use crate::image::Opacity;
use crate::pixel::OPAQUE;

/// A thread's working memory for drawing rows.
pub(super) struct RowScratch {
    /// The items in the row, topmost first.
    visible_items: Vec<VisibleItem>,
    /// Holds two source rows blended into one, or a patch. Only the pages in use are ever touched.
    blended: Box<RowBuffer>,
    /// The sampled tiles of each affine item, by its index in the plan.
    tile_caches: Vec<TileCache>,
}

impl RowScratch {
    /// Marks the sampled tiles as stale, before the thread draws another strip of rows.
    pub(super) fn start_strip(&mut self) {
        for cache in &mut self.tile_caches {
            cache.invalidate();
        }
    }

    /// Returns the memory that the tile caches use, which decides whether they are kept.
    pub(super) fn tile_bytes(&self) -> usize {
        self.tile_caches.iter().map(TileCache::bytes).sum()
    }

    /// Frees the tile caches if a frame with very many rotated items has made them large.
    pub(super) fn end_frame(&mut self) {
        const MAX_KEPT_BYTES: usize = 4 << 20;
        if self.tile_bytes() > MAX_KEPT_BYTES {
            self.tile_caches = Vec::new();
        }
    }
}

impl Default for RowScratch {
    fn default() -> Self {
        let blended =
            vec![0; size_of::<RowBuffer>() / 4].try_into().expect("the length is the array's");
        Self { visible_items: Vec::new(), blended, tile_caches: Vec::new() }
    }
}

/// An item of which something shows in the row that is being drawn.
struct VisibleItem {
    /// The item's index in the plan.
    item: usize,
    /// The item's chunks that nothing opaque covers, left and right of what is covered.
    spans: [ChunkSpan; 2],
    /// The chunks that lie wholly inside the item's outline.
    inner: ChunkSpan,
    is_opaque: bool,
}

/// Redraws these columns of a row.
#[inline(always)]
pub(super) fn draw<S: Simd>(
    simd: S,
    plan: &DrawPlan,
    y: i32,
    columns: ChunkSpan,
    row: &mut [PixelChunk],
    scratch: &mut RowScratch,
) {
    // Go from the top down to find what can be seen. Tracking one run of covered chunks is enough.
    let mut covered = ChunkSpan::default();
    scratch.visible_items.clear();
    for (index, item) in plan.items.iter().enumerate().rev() {
        if !(item.shape.area.top..item.shape.area.bottom).contains(&y) {
            continue;
        }
        let outer = outer_chunks(&item.shape, y).intersect(item.columns).intersect(columns);
        let opacity = item.opacity_in_row(y);
        let spans = outer.without(covered);
        if opacity == Opacity::Clear || (spans[0].is_empty() && spans[1].is_empty()) {
            continue;
        }
        let inner = inner_chunks(simd, &item.shape, outer, y);
        let is_opaque = opacity == Opacity::Opaque && item.alpha == ONE;
        scratch.visible_items.push(VisibleItem { item: index, spans, inner, is_opaque });
        let touches = inner.start <= covered.end && covered.start <= inner.end;
        if is_opaque && (touches || inner.len() > covered.len()) {
            covered = if touches { covered.hull(inner) } else { inner };
            if covered.len() == columns.len() {
                break;
            }
        }
    }
    for uncovered in columns.without(covered) {
        row[uncovered.range()].fill([OPAQUE; LANES]);
    }
    let RowScratch { visible_items, blended, tile_caches } = scratch;
    for visible in visible_items.iter().rev() {
        for span in visible.spans.into_iter().filter(|span| !span.is_empty()) {
            draw_item_span(simd, plan, visible, RowTarget { y, span, row }, blended, tile_caches);
        }
    }
}

/// Returns the chunks of a row that an outline can touch.
#[inline(always)]
fn outer_chunks(shape: &Shape, y: i32) -> ChunkSpan {
    let Shape { to_local, bounds, unit, area, .. } = *shape;
    let (mut left, mut right) = (area.left as f32, area.right as f32);
    if to_local.b != 0.0 || to_local.c != 0.0 {
        let y = y as f32 + 0.5;
        let axes = [
            (to_local.a, to_local.c * y + to_local.tx, bounds.left, bounds.right, unit.x),
            (to_local.b, to_local.d * y + to_local.ty, bounds.top, bounds.bottom, unit.y),
        ];
        for (slope, offset, from, to, unit) in axes.into_iter().filter(|(slope, ..)| *slope != 0.0)
        {
            let one = (from - 1.0 / unit - offset) / slope;
            let other = (to + 1.0 / unit - offset) / slope;
            left = left.max(one.min(other) - 1.0);
            right = right.min(one.max(other) + 1.0);
        }
    }
    ChunkSpan::around(left as i32, right.ceil() as i32)
}

/// Narrows a span to the chunks that lie wholly inside an outline. Outlines are convex, so only the
/// ends need testing.
#[inline(always)]
fn inner_chunks<S: Simd>(simd: S, shape: &Shape, mut span: ChunkSpan, y: i32) -> ChunkSpan {
    while !span.is_empty() && kernels::coverage(simd, shape, span.start, y).simd_lt(ONE).any_true()
    {
        span.start += 1;
    }
    while !span.is_empty()
        && kernels::coverage(simd, shape, span.end - 1, y).simd_lt(ONE).any_true()
    {
        span.end -= 1;
    }
    span
}

/// The span of a row of the screen that is to be drawn.
struct RowTarget<'a> {
    y: i32,
    span: ChunkSpan,
    row: &'a mut [PixelChunk],
}

/// Draws one span of an item, with the sampler that suits its source.
#[inline(always)]
fn draw_item_span<S: Simd>(
    simd: S,
    plan: &DrawPlan,
    visible: &VisibleItem,
    target: RowTarget<'_>,
    blended: &mut RowBuffer,
    tile_caches: &mut Vec<TileCache>,
) {
    let item = &plan.items[visible.item];
    let y = target.y;
    match &item.source {
        PixelSource::Solid(color) => {
            let color = WidePixels::new(u32x8::splat(simd, *color))
                .times(u16x16::splat(simd, item.alpha))
                .round();
            paint(simd, item, visible, target, SolidSampler(color));
        }
        PixelSource::Shifted { image, dx, dy } => {
            let row = image.row(shifted_row(image, y + dy));
            let source = ShiftedSampler { row, dx: *dx, missing_alpha: image.missing_alpha() };
            if item.alpha == ONE {
                paint(simd, item, visible, target, source);
            } else {
                paint(simd, item, visible, target, FadedSampler { source, alpha: item.alpha });
            }
        }
        PixelSource::Scaled { image, to_image, first_taps } => {
            let first_chunk = target.span.start;
            let in_table = first_taps + first_chunk - item.columns.start;
            let taps = &plan.taps[in_table..][..target.span.len()];
            let first = usize::from(taps[0].windows[0]) / LANES * LANES;
            let end = (usize::from(taps[taps.len() - 1].windows[LANES / 2 - 1]) + 4)
                .min(image.size().width as usize);
            // The item's alpha goes into the weights of the two rows, where it costs nothing.
            let (upper, lower, weight) = scaled_rows(image, *to_image, y);
            let lower_weight = ((u32::from(weight) * u32::from(item.alpha) + 128) >> 8) as u16;
            let rows = [&image.row(upper)[first..end], &image.row(lower)[first..end]];
            let weights = [item.alpha - lower_weight, lower_weight];
            #[cfg(target_arch = "x86_64")]
            if let Some(avx2) = simd.level().as_avx2() {
                avx2::blend_rows(avx2, rows, weights, &mut blended[first..]);
                let taps = &plan.paired_taps[in_table..][..taps.len()];
                let (upper, lower, _) = scaled_rows(image, *to_image, y + 1);
                let next_sources = [upper, lower].map(|row| image.row(row).as_ptr());
                let next_target = target.row.as_ptr_range().end;
                let source = Avx2ScaledSampler {
                    avx2,
                    row: blended,
                    taps,
                    first_chunk,
                    next_sources,
                    next_target,
                };
                return paint(simd, item, visible, target, source);
            }
            kernels::blend_rows(simd, rows, weights, &mut blended[first..]);
            paint(simd, item, visible, target, ScaledSampler { row: blended, taps, first_chunk });
        }
        PixelSource::Affine { image, to_image } => {
            tile_caches.resize_with(tile_caches.len().max(visible.item + 1), TileCache::default);
            let tiles = &mut tile_caches[visible.item];
            tiles.prepare(simd, (image, to_image), (y, target.span), blended);
            let source = AffineSampler { tiles, y };
            paint(simd, item, visible, target, FadedSampler { source, alpha: item.alpha })
        }
    }
}

/// Blends a sampler's pixels into a span. Only the chunks on the item's outline are antialiased.
#[inline(always)]
fn paint<S: Simd>(
    simd: S,
    item: &PlannedItem,
    visible: &VisibleItem,
    RowTarget { y, span, row }: RowTarget<'_>,
    source: impl Sampler<S>,
) {
    let inner = span.intersect(visible.inner);
    for edge in span.without(inner) {
        for chunk in edge.range() {
            source
                .sample(simd, chunk)
                .times(kernels::coverage(simd, &item.shape, chunk, y))
                .round()
                .draw_over(simd, &mut row[chunk]);
        }
    }
    if !inner.is_empty() {
        source.draw_span(simd, inner.start, visible.is_opaque, &mut row[inner.range()]);
    }
}

/// Produces an item's pixels in one row. This is a trait because a closure cannot be forced inline.
trait Sampler<S: Simd> {
    fn sample(&self, simd: S, chunk: usize) -> WidePixels<S>;

    /// Draws chunks that lie wholly inside the item.
    #[inline(always)]
    fn draw_span(&self, simd: S, first: usize, is_opaque: bool, out: &mut [PixelChunk]) {
        draw_each(self, simd, first, is_opaque, out);
    }
}

/// Samples and draws one chunk after another. `first` is the index in the row of `out`'s first.
#[inline(always)]
fn draw_each<S: Simd>(
    source: &(impl Sampler<S> + ?Sized),
    simd: S,
    first: usize,
    is_opaque: bool,
    out: &mut [PixelChunk],
) {
    if is_opaque {
        for (chunk, out) in (first..).zip(out) {
            source.sample(simd, chunk).store(out);
        }
    } else {
        for (chunk, out) in (first..).zip(out) {
            source.sample(simd, chunk).draw_over(simd, out);
        }
    }
}

/// Gives one colour everywhere.
struct SolidSampler<S: Simd>(WidePixels<S>);

impl<S: Simd> Sampler<S> for SolidSampler<S> {
    #[inline(always)]
    fn sample(&self, _: S, _: usize) -> WidePixels<S> {
        self.0
    }
}

/// Reads a source row pixel for pixel, at an offset. Beyond the row's ends, its edge repeats.
struct ShiftedSampler<'a> {
    row: &'a [u32],
    dx: i32,
    /// The bits to set in each pixel, for a format that has no alpha.
    missing_alpha: u32,
}

impl<S: Simd> Sampler<S> for ShiftedSampler<'_> {
    #[inline(always)]
    fn sample(&self, simd: S, chunk: usize) -> WidePixels<S> {
        let first = (chunk * LANES) as i32 + self.dx;
        let pixels = match self.row.get(first as usize..).and_then(<[u32]>::first_chunk) {
            Some(pixels) => u32x8::load_array_ref(simd, pixels),
            None => u32x8::load_array(
                simd,
                std::array::from_fn(|lane| {
                    self.row[(first + lane as i32).clamp(0, self.row.len() as i32 - 1) as usize]
                }),
            ),
        };
        WidePixels::new(pixels | self.missing_alpha)
    }

    #[inline(always)]
    fn draw_span(&self, simd: S, first: usize, is_opaque: bool, out: &mut [PixelChunk]) {
        let from = self.row.get(((first * LANES) as i32 + self.dx) as usize..).unwrap_or_default();
        if is_opaque && let Some(chunks) = from.as_chunks().0.get(..out.len()) {
            for (pixels, out) in chunks.iter().zip(out) {
                (u32x8::load_array_ref(simd, pixels) | self.missing_alpha).store_array(out);
            }
        } else {
            draw_each(self, simd, first, is_opaque, out);
        }
    }
}

/// Filters horizontally a row that has already been blended vertically.
struct ScaledSampler<'a> {
    row: &'a RowBuffer,
    taps: &'a [Taps],
    first_chunk: usize,
}

impl<S: Simd> Sampler<S> for ScaledSampler<'_> {
    #[inline(always)]
    fn sample(&self, simd: S, chunk: usize) -> WidePixels<S> {
        kernels::sample_row(simd, self.row, &self.taps[chunk - self.first_chunk]).round()
    }
}

/// Does the work of [`ScaledSampler`] with the kernels in [`avx2`].
#[cfg(target_arch = "x86_64")]
struct Avx2ScaledSampler<'a> {
    avx2: fearless_simd::Avx2,
    row: &'a RowBuffer,
    taps: &'a [avx2::PairedTaps],
    first_chunk: usize,
    /// The memory that the next row will need. Prefetching it overlaps the wait with arithmetic.
    next_sources: [*const u32; 2],
    next_target: *const PixelChunk,
}

#[cfg(target_arch = "x86_64")]
impl<S: Simd> Sampler<S> for Avx2ScaledSampler<'_> {
    #[inline(always)]
    fn sample(&self, simd: S, chunk: usize) -> WidePixels<S> {
        let taps = &self.taps[chunk - self.first_chunk];
        for row in self.next_sources {
            avx2::prefetch(self.avx2, row.wrapping_add(taps.windows[0].into()));
        }
        avx2::prefetch(self.avx2, self.next_target.wrapping_add(chunk).cast());
        let pixels = avx2::sample_row(self.avx2, self.row, taps);
        WidePixels::load(simd, &pixels.to_array())
    }

    #[inline(always)]
    fn draw_span(&self, simd: S, first: usize, is_opaque: bool, out: &mut [PixelChunk]) {
        if is_opaque {
            return draw_each(self, simd, first, is_opaque, out);
        }
        for (taps, out) in self.taps[first - self.first_chunk..].iter().zip(out) {
            for row in self.next_sources {
                avx2::prefetch(self.avx2, row.wrapping_add(taps.windows[0].into()));
            }
            avx2::draw_over(self.avx2, avx2::sample_row(self.avx2, self.row, taps), out);
        }
    }
}

/// Reads the tiles that have been sampled for a rotated item.
struct AffineSampler<'a> {
    tiles: &'a TileCache,
    y: i32,
}

impl<S: Simd> Sampler<S> for AffineSampler<'_> {
    #[inline(always)]
    fn sample(&self, simd: S, chunk: usize) -> WidePixels<S> {
        WidePixels::load(simd, self.tiles.chunk(chunk, self.y))
    }
}

/// Multiplies another sampler's pixels by an alpha, which is in 256ths.
struct FadedSampler<T> {
    source: T,
    alpha: u16,
}

impl<S: Simd, T: Sampler<S>> Sampler<S> for FadedSampler<T> {
    #[inline(always)]
    fn sample(&self, simd: S, chunk: usize) -> WidePixels<S> {
        self.source.sample(simd, chunk).times(u16x16::splat(simd, self.alpha)).round()
    }
}
