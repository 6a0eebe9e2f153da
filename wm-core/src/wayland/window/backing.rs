//! What lies behind the bars, and around a program that does not fill its window: the colours at
//! the top and the bottom of its own picture.

use wm_compositor::Fill;
use wm_engine::{BarAppearance, Configure, WindowPart};
use wm_model::{Color, Point, RectF};

use crate::wayland::surface::Shown;

/// Behind a picture that can be seen through.
const BASE: Color = Color::rgb(0x101114);
/// Along each edge.
const SAMPLES: u8 = 15;
/// An edge with no colour this often is a photo or a film. Following it would flicker.
const FLAT: usize = 4;
/// Toolkits draw a line along a window's edge, so the colour is taken this far inside.
const INSET: f32 = 2.5;
/// A colour whose luma is above this, out of 255, is light.
const LIGHT_LUMA: f32 = 140.0;

/// The colours at the top and at the bottom.
#[derive(Clone, Copy)]
pub(in crate::wayland) struct Backing([Color; 2]);

impl Backing {
    /// `shown` is the toplevel's own tree, as a menu should not tint the bars.
    pub(in crate::wayland) fn of(
        shown: &[Shown],
        geometry: RectF,
        configure: Configure,
        before: Option<Self>,
    ) -> Self {
        if configure.fullscreen {
            return Self([Color::BLACK; 2]);
        }
        Self([(0, geometry.top + INSET), (1, geometry.bottom - INSET)].map(|(edge, y)| {
            let x = |index: u8| {
                geometry.left + geometry.width() * (f32::from(index) + 0.5) / f32::from(SAMPLES)
            };
            let row =
                Vec::from_iter((0..SAMPLES).map(|index| color_at(shown, Point::new(x(index), y))));
            let count = |color: &Color| row.iter().filter(|it| *it == color).count();
            let commonest = row.iter().copied().max_by_key(count).unwrap_or(BASE);
            before.filter(|_| count(&commonest) < FLAT).map_or(commonest, |it| it.0[edge])
        }))
    }

    pub(super) fn parts(&self, configure: Configure) -> Vec<WindowPart> {
        std::iter::once(Fill::Color(self.0[0]).into()).chain(self.strip(configure)).collect()
    }

    /// What lies behind the bottom bar.
    pub(in crate::wayland) fn strip(
        &self,
        Configure { size, insets, .. }: Configure,
    ) -> Option<WindowPart> {
        let whole = RectF::from(size);
        let crop = RectF { top: whole.bottom - insets.bottom, ..whole };
        // An empty crop would be none at all.
        (!crop.is_empty()).then(|| WindowPart { crop, ..Fill::Color(self.0[1]).into() })
    }

    pub(super) fn bar_appearance(&self) -> [BarAppearance; 2] {
        self.0.map(|color| {
            let [_, red, green, blue] = color.channels().map(f32::from);
            let luma = 0.299 * red + 0.587 * green + 0.114 * blue;
            if luma > LIGHT_LUMA { BarAppearance::Light } else { BarAppearance::Dark }
        })
    }
}

fn color_at(shown: &[Shown], point: Point) -> Color {
    let pixel = |Shown { image, matrix, .. }: &Shown| {
        let Point { x, y } = matrix.inverse()?.map(point);
        image.peek(x as usize, y as usize)
    };
    // Buffers are premultiplied.
    let over = |below: Color, pixel: u32| {
        let ([alpha, above @ ..], [_, below @ ..]) = (pixel.to_be_bytes(), below.channels());
        let through = |below: u8| (u32::from(below) * u32::from(255 - alpha) / 255) as u8;
        let [red, green, blue] = [0, 1, 2].map(|it| above[it].saturating_add(through(below[it])));
        Color(u32::from_be_bytes([255, red, green, blue]))
    };
    shown.iter().filter(|it| it.rect.contains(point)).filter_map(pixel).fold(BASE, over)
}
