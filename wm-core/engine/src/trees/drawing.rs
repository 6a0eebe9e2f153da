//! What a window shows if it has no client.

use wm_compositor::{Fill, Image};
use wm_model::{Color, Matrix, RectF, Size};

use super::window_part::WindowPart;

const SPLASH_ICON_DP: f32 = 108.0;
/// The alpha of a translucent app that is all one colour.
pub(super) const SEE_THROUGH: u8 = 0x99;

/// Paints a drawing at a size, with so many pixels in a dp. The engine itself paints nothing.
pub type PaintFn = fn(Drawing, Size, f32) -> Option<Fill>;

/// A picture that takes a [`PaintFn`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Drawing {
    /// A list under a header.
    Page(Color),
    /// The same on a bottom sheet.
    Sheet(Color),
    Dialog(Color),
    Wallpaper,
    /// With no readings, it shows samples.
    StatusBar(BarAppearance, Option<StatusReadings>),
    NavigationBar(BarAppearance),
    Keyguard,
    Keyboard,
    /// With its tip in the middle.
    Cursor(CursorShape),
}

/// What the status bar tells. What is unknown is left out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct StatusReadings {
    /// The hour and the minute.
    pub time: Option<(u8, u8)>,
    /// In percent, and whether it is charging.
    pub battery: Option<(u8, bool)>,
}

/// What lies behind a bar, which its glyphs have to stand out from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum BarAppearance {
    #[default]
    Unknown,
    Dark,
    Light,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum CursorShape {
    #[default]
    Arrow,
    Hand,
    Text,
    Cross,
    Move,
    Wait,
    Forbidden,
    /// A double arrow, turned clockwise from the horizontal by so many degrees.
    Resize(u8),
}

impl Drawing {
    /// Returns the colour that can stand in for it, if it is only a sample of an app's content.
    pub(crate) fn sample_color(self) -> Option<Color> {
        match self {
            Self::Page(color) | Self::Dialog(color) => Some(color),
            Self::Sheet(color) => Some(color.with_alpha(SEE_THROUGH)),
            _ => None,
        }
    }

    /// Returns the painter for when nobody looks.
    pub(crate) fn paint_plain_color(self, _: Size, _: f32) -> Option<Fill> {
        Some(Fill::Color(self.sample_color().unwrap_or(Color::BLACK)))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum BuiltInContent {
    Color(Color),
    Picture(Image),
    /// The one that is nearer in shape, scaled to cover the window.
    Cover([Image; 2]),
    Splash {
        color: Color,
        icon: Option<Image>,
    },
    Drawing(Drawing),
}

impl BuiltInContent {
    pub(crate) fn sample_color(&self) -> Option<Color> {
        if let Self::Drawing(drawing) = self { drawing.sample_color() } else { None }
    }

    pub(crate) fn parts(&self, size: Size, density: f32, painter: PaintFn) -> Vec<WindowPart> {
        let whole = RectF::from(size);
        let fitted = |image: &Image, to| WindowPart {
            matrix: Matrix::between(image.size().into(), to),
            ..Fill::Image(image.clone()).into()
        };
        match self {
            Self::Color(color) => vec![Fill::Color(*color).into()],
            Self::Picture(image) => vec![fitted(image, whole)],
            Self::Cover([upright, turned]) => {
                let is_tall = |size: Size| size.height > size.width;
                let image = if is_tall(upright.size()) == is_tall(size) { upright } else { turned };
                let own = RectF::from(image.size());
                let zoom = (whole.width() / own.width()).max(whole.height() / own.height());
                let to = RectF::centered(whole.center(), own.width() * zoom, own.height() * zoom);
                vec![fitted(image, to)]
            }
            Self::Splash { color, icon } => {
                let side = (SPLASH_ICON_DP * density).min(size.shorter_side() as f32);
                let icon = icon
                    .iter()
                    .map(|icon| fitted(icon, RectF::centered(whole.center(), side, side)));
                std::iter::once(Fill::Color(*color).into()).chain(icon).collect()
            }
            Self::Drawing(drawing) => {
                Vec::from_iter(painter(*drawing, size, density).map(WindowPart::from))
            }
        }
    }
}
