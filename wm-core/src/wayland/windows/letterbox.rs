//! Fills what a program's picture leaves of its window, behind the bars and at its sides, with the
//! colours at the top and the bottom of that picture.

use wm_compositor::Fill;
use wm_engine::{BarAppearance, Configure, WindowPart};
use wm_model::{Color, Point, RectF};

use crate::wayland::surface::PlacedSurface;

/// The colour behind a picture that can be seen through.
const BASE: Color = Color::rgb(0x101114);
/// How many pixels are sampled along each edge.
const SAMPLES: u8 = 15;
/// An edge in which no colour occurs so often shows a photo or a video. Following that would flicker.
const LEAST_MATCHING_SAMPLES: usize = 4;
/// Toolkits draw a line along a window's edge, so the samples are taken this far inside.
const SAMPLE_INSET: f32 = 2.5;
/// A colour whose luma is above this, out of 255, is light.
const LIGHT_LUMA: f32 = 140.0;

/// The colours around one window's picture.
#[derive(Clone, Copy)]
pub(super) struct Letterbox {
    top: Color,
    bottom: Color,
}

impl Letterbox {
    /// Takes the colours from a frame. `placed` should leave out popups, as a menu must not tint
    /// the bars. An edge with no clear colour keeps the `previous` one. `geometry` is the app's
    /// picture, in the root surface's logical space.
    pub(super) fn sample(
        placed: &[PlacedSurface],
        geometry: RectF,
        configure: Configure,
        previous: Option<Self>,
    ) -> Self {
        if configure.fullscreen {
            return Self { top: Color::BLACK, bottom: Color::BLACK };
        }
        let (top_row, bottom_row) = (geometry.top + SAMPLE_INSET, geometry.bottom - SAMPLE_INSET);
        Self {
            top: row_color(placed, geometry, top_row, previous.map(|old| old.top)),
            bottom: row_color(placed, geometry, bottom_row, previous.map(|old| old.bottom)),
        }
    }

    /// The fills that the engine draws under the app's surfaces: the top colour over the whole
    /// window, and then the strip behind the bottom bar.
    pub(super) fn parts(self, configure: Configure) -> Vec<WindowPart> {
        let mut parts = vec![Fill::Color(self.top).into()];
        parts.extend(self.bottom_strip(configure));
        parts
    }

    /// The part that lies behind the bottom bar, if there is such a bar.
    pub(super) fn bottom_strip(self, configure: Configure) -> Option<WindowPart> {
        let whole = RectF::from(configure.size);
        let crop = RectF { top: whole.bottom - configure.insets.bottom, ..whole };
        // An empty crop would mean no cropping at all.
        if crop.is_empty() {
            return None;
        }
        Some(WindowPart { crop, ..Fill::Color(self.bottom).into() })
    }

    /// How light it is behind the top bar and the bottom bar, so that their icons can stand out.
    pub(super) fn bar_appearance(self) -> [BarAppearance; 2] {
        [self.top, self.bottom].map(|color| {
            let [_, red, green, blue] = color.channels().map(f32::from);
            let luma = 0.299 * red + 0.587 * green + 0.114 * blue;
            if luma > LIGHT_LUMA { BarAppearance::Light } else { BarAppearance::Dark }
        })
    }
}

/// The commonest colour in one row of a picture, or the `previous` one if none is common enough.
fn row_color(placed: &[PlacedSurface], geometry: RectF, y: f32, previous: Option<Color>) -> Color {
    let sample = |index: u8| {
        let x = geometry.left + geometry.width() * (f32::from(index) + 0.5) / f32::from(SAMPLES);
        color_at(placed, Point::new(x, y))
    };
    let samples: Vec<Color> = (0..SAMPLES).map(sample).collect();
    let count = |color: &Color| samples.iter().filter(|other| *other == color).count();
    let commonest = samples.iter().copied().max_by_key(count).unwrap_or(BASE);
    match previous {
        Some(previous) if count(&commonest) < LEAST_MATCHING_SAMPLES => previous,
        _ => commonest,
    }
}

/// Blends all surfaces at one point.
fn color_at(placed: &[PlacedSurface], point: Point) -> Color {
    let mut color = BASE;
    for surface in placed.iter().filter(|surface| surface.rect.contains(point)) {
        let Some(to_pixels) = surface.matrix.inverse() else { continue };
        let Point { x, y } = to_pixels.map(point);
        if let Some(pixel) = surface.image.peek(x as usize, y as usize) {
            color = blend_over(pixel, color);
        }
    }
    color
}

/// Lays a premultiplied ARGB pixel over an opaque colour.
fn blend_over(pixel: u32, below: Color) -> Color {
    let [alpha, above @ ..] = pixel.to_be_bytes();
    let [_, below @ ..] = below.channels();
    let [red, green, blue] = [0, 1, 2].map(|channel| {
        let showing_through = u32::from(below[channel]) * u32::from(255 - alpha) / 255;
        above[channel].saturating_add(showing_through as u8)
    });
    Color(u32::from_be_bytes([255, red, green, blue]))
}
