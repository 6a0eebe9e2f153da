//! One row of the screen, across all items.

use fearless_simd::prelude::*;
use fearless_simd::{Simd, u16x16, u32x8};

#[cfg(target_arch = "x86_64")]
use super::avx2;
use super::damage::Span;
use super::kernels::{self, Wide, WideRow};
use super::patch::Sampled;
use super::plan::{ONE, Plan, Planned, Source, Taps, scaled_rows, shifted_row};
use super::shape::Shape;
use crate::frame::{Chunk, LANES};
use crate::image::Opacity;
use crate::pixel::OPAQUE;

/// A thread's working memory.
pub(super) struct Scratch {
    /// The items in the row, topmost first.
    visits: Vec<Visit>,
    /// Two source rows blended into one, or a patch. Only the pages in use are ever touched.
    blended: Box<WideRow>,
    /// By item, for those that are turned.
    sampled: Vec<Sampled>,
}

impl Scratch {
    pub(super) fn start_strip(&mut self) {
        self.sampled.iter_mut().for_each(Sampled::forget);
    }

    pub(super) fn sampled_bytes(&self) -> usize {
        self.sampled.iter().map(Sampled::bytes).sum()
    }

    /// Frees what a frame with very many turned items has taken.
    pub(super) fn end_frame(&mut self) {
        const WORTH_KEEPING: usize = 4 << 20;
        if self.sampled_bytes() > WORTH_KEEPING {
            self.sampled = Vec::new();
        }
    }
}

impl Default for Scratch {
    fn default() -> Self {
        let blended =
            vec![0; size_of::<WideRow>() / 4].try_into().expect("the length is the array's");
        Self { visits: Vec::new(), blended, sampled: Vec::new() }
    }
}

struct Visit {
    item: usize,
    /// Its chunks that nothing opaque covers.
    pieces: [Span; 2],
    /// Its chunks that lie wholly inside its outline.
    inner: Span,
    is_opaque: bool,
}

/// Redraws these columns of a row.
#[inline(always)]
pub(super) fn draw<S: Simd>(
    simd: S,
    plan: &Plan,
    y: i32,
    columns: Span,
    row: &mut [Chunk],
    scratch: &mut Scratch,
) {
    // From the top down, to find what can be seen. One run of covered chunks is enough to track.
    let mut covered = Span::default();
    scratch.visits.clear();
    for (index, item) in plan.items.iter().enumerate().rev() {
        if !(item.shape.area.top..item.shape.area.bottom).contains(&y) {
            continue;
        }
        let (outer, opacity) = (
            reach(&item.shape, y).intersect(item.columns).intersect(columns),
            item.opacity_in_row(y),
        );
        let pieces = outer.without(covered);
        if opacity == Opacity::Clear || (pieces[0].is_empty() && pieces[1].is_empty()) {
            continue;
        }
        let (inner, is_opaque) = (
            inner_chunks(simd, &item.shape, outer, y),
            opacity == Opacity::Opaque && item.alpha == ONE,
        );
        scratch.visits.push(Visit { item: index, pieces, inner, is_opaque });
        let touches = inner.start <= covered.end && covered.start <= inner.end;
        if is_opaque && (touches || inner.len() > covered.len()) {
            covered = if touches { covered.hull(inner) } else { inner };
            if covered.len() == columns.len() {
                break;
            }
        }
    }
    for bare in columns.without(covered) {
        row[bare.range()].fill([OPAQUE; LANES]);
    }
    let Scratch { visits, blended, sampled } = scratch;
    for visit in visits.iter().rev() {
        for piece in visit.pieces.into_iter().filter(|piece| !piece.is_empty()) {
            draw_piece(simd, plan, visit, Target { y, piece, row }, blended, sampled);
        }
    }
}

/// The chunks of a row that an outline can touch.
#[inline(always)]
fn reach(shape: &Shape, y: i32) -> Span {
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
            let (one, other) =
                ((from - 1.0 / unit - offset) / slope, (to + 1.0 / unit - offset) / slope);
            (left, right) = (left.max(one.min(other) - 1.0), right.min(one.max(other) + 1.0));
        }
    }
    Span::around(left as i32, right.ceil() as i32)
}

/// Outlines are convex, so all between the first and the last whole chunk are whole too.
#[inline(always)]
fn inner_chunks<S: Simd>(simd: S, shape: &Shape, mut span: Span, y: i32) -> Span {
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

struct Target<'a> {
    y: i32,
    piece: Span,
    row: &'a mut [Chunk],
}

#[inline(always)]
fn draw_piece<S: Simd>(
    simd: S,
    plan: &Plan,
    visit: &Visit,
    target: Target<'_>,
    blended: &mut WideRow,
    sampled: &mut Vec<Sampled>,
) {
    let (item, y) = (&plan.items[visit.item], target.y);
    match &item.source {
        Source::Solid(color) => {
            let color = Wide::new(u32x8::splat(simd, *color))
                .times(u16x16::splat(simd, item.alpha))
                .round();
            paint(simd, item, visit, target, Solid(color));
        }
        Source::Shifted { image, dx, dy } => {
            let (row, alpha) = (image.row(shifted_row(image, y + dy)), image.missing_alpha());
            match item.alpha {
                ONE => paint(simd, item, visit, target, Shifted { row, dx: *dx, alpha }),
                faded => {
                    paint(simd, item, visit, target, Faded(Shifted { row, dx: *dx, alpha }, faded))
                }
            }
        }
        Source::Scaled { image, to_image, first_taps } => {
            let first_chunk = target.piece.start;
            let in_table = first_taps + first_chunk - item.columns.start;
            let taps = &plan.taps[in_table..][..target.piece.len()];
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
                let source = ScaledByPairs {
                    avx2,
                    row: blended,
                    taps,
                    first_chunk,
                    next_sources,
                    next_target,
                };
                return paint(simd, item, visit, target, source);
            }
            kernels::blend_rows(simd, rows, weights, &mut blended[first..]);
            paint(simd, item, visit, target, Scaled { row: blended, taps, first_chunk });
        }
        Source::Affine { image, to_image } => {
            sampled.resize_with(sampled.len().max(visit.item + 1), Sampled::default);
            let sampled = &mut sampled[visit.item];
            sampled.prepare(simd, (image, to_image), (y, target.piece), blended);
            paint(simd, item, visit, target, Faded(Affine { sampled, y }, item.alpha))
        }
    }
}

#[inline(always)]
fn paint<S: Simd>(
    simd: S,
    item: &Planned,
    visit: &Visit,
    Target { y, piece, row }: Target<'_>,
    source: impl Sampler<S>,
) {
    let inner = piece.intersect(visit.inner);
    for edge in piece.without(inner) {
        for chunk in edge.range() {
            source
                .sample(simd, chunk)
                .times(kernels::coverage(simd, &item.shape, chunk, y))
                .round()
                .draw_over(simd, &mut row[chunk]);
        }
    }
    if !inner.is_empty() {
        source.draw_span(simd, inner.start, visit.is_opaque, &mut row[inner.range()]);
    }
}

/// An item's pixels in one row. A trait, because a closure could not be forced inline.
trait Sampler<S: Simd> {
    fn sample(&self, simd: S, chunk: usize) -> Wide<S>;

    /// Draws chunks that lie wholly inside the item.
    #[inline(always)]
    fn draw_span(&self, simd: S, first: usize, is_opaque: bool, out: &mut [Chunk]) {
        draw_each(self, simd, first, is_opaque, out);
    }
}

#[inline(always)]
fn draw_each<S: Simd>(
    source: &(impl Sampler<S> + ?Sized),
    simd: S,
    first: usize,
    is_opaque: bool,
    out: &mut [Chunk],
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

struct Solid<S: Simd>(Wide<S>);

impl<S: Simd> Sampler<S> for Solid<S> {
    #[inline(always)]
    fn sample(&self, _: S, _: usize) -> Wide<S> {
        self.0
    }
}

struct Shifted<'a> {
    row: &'a [u32],
    dx: i32,
    /// To set in each pixel.
    alpha: u32,
}

impl<S: Simd> Sampler<S> for Shifted<'_> {
    #[inline(always)]
    fn sample(&self, simd: S, chunk: usize) -> Wide<S> {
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
        Wide::new(pixels | self.alpha)
    }

    #[inline(always)]
    fn draw_span(&self, simd: S, first: usize, is_opaque: bool, out: &mut [Chunk]) {
        let from = self.row.get(((first * LANES) as i32 + self.dx) as usize..).unwrap_or_default();
        let Some(chunks) = from.as_chunks().0.get(..out.len()).filter(|_| is_opaque) else {
            return draw_each(self, simd, first, is_opaque, out);
        };
        for (pixels, out) in chunks.iter().zip(out) {
            (u32x8::load_array_ref(simd, pixels) | self.alpha).store_array(out);
        }
    }
}

struct Scaled<'a> {
    row: &'a WideRow,
    taps: &'a [Taps],
    first_chunk: usize,
}

impl<S: Simd> Sampler<S> for Scaled<'_> {
    #[inline(always)]
    fn sample(&self, simd: S, chunk: usize) -> Wide<S> {
        kernels::sample_row(simd, self.row, &self.taps[chunk - self.first_chunk]).round()
    }
}

#[cfg(target_arch = "x86_64")]
struct ScaledByPairs<'a> {
    avx2: fearless_simd::Avx2,
    row: &'a WideRow,
    taps: &'a [avx2::PairedTaps],
    first_chunk: usize,
    /// What the next row will need. Fetching it now overlaps the wait for memory with arithmetic.
    next_sources: [*const u32; 2],
    next_target: *const Chunk,
}

#[cfg(target_arch = "x86_64")]
impl<S: Simd> Sampler<S> for ScaledByPairs<'_> {
    #[inline(always)]
    fn sample(&self, simd: S, chunk: usize) -> Wide<S> {
        let taps = &self.taps[chunk - self.first_chunk];
        for row in self.next_sources {
            avx2::prefetch(self.avx2, row.wrapping_add(taps.windows[0].into()));
        }
        avx2::prefetch(self.avx2, self.next_target.wrapping_add(chunk).cast());
        let pixels = avx2::sample_row(self.avx2, self.row, taps);
        Wide::load(simd, &pixels.to_array())
    }

    #[inline(always)]
    fn draw_span(&self, simd: S, first: usize, is_opaque: bool, out: &mut [Chunk]) {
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

struct Affine<'a> {
    sampled: &'a Sampled,
    y: i32,
}

impl<S: Simd> Sampler<S> for Affine<'_> {
    #[inline(always)]
    fn sample(&self, simd: S, chunk: usize) -> Wide<S> {
        Wide::load(simd, self.sampled.chunk(chunk, self.y))
    }
}

struct Faded<T>(T, u16);

impl<S: Simd, T: Sampler<S>> Sampler<S> for Faded<T> {
    #[inline(always)]
    fn sample(&self, simd: S, chunk: usize) -> Wide<S> {
        self.0.sample(simd, chunk).times(u16x16::splat(simd, self.1)).round()
    }
}
