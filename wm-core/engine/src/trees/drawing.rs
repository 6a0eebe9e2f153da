//! The content of windows that have no client: the built-in bars, wallpaper and keyguard, splash
//! screens, and scripted apps.
//!
//! The engine only describes these pictures. The daemon supplies the function that paints them.

use wm_compositor::{Fill, Image};
use wm_model::{Color, Matrix, RectF, Size};

use super::window_part::WindowPart;

const SPLASH_ICON_DP: f32 = 108.0;
/// The alpha of a translucent app that is all one colour.
pub(super) const SEE_THROUGH: u8 = 0x99;

/// A function that paints a drawing at a size and a density (pixels in a dp). The daemon supplies
/// it, because the engine has no painting library.
pub type PaintFn = fn(Drawing, Size, f32) -> Option<Fill>;

/// A built-in picture, which a [`PaintFn`] turns into pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Drawing {
    /// A sample app: a list under a header.
    Page(Color),
    /// A translucent sample app: a list on a bottom sheet.
    Sheet(Color),
    Dialog(Color),
    Wallpaper,
    /// The status bar. If it is given no readings, it shows sample values.
    StatusBar(BarAppearance, Option<StatusReadings>),
    NavigationBar(BarAppearance),
    Keyguard,
    Keyboard,
    /// A mouse cursor, with its hotspot in the middle of the picture.
    Cursor(CursorShape),
}

/// The values that the built-in status bar shows. It leaves out any that is unknown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct StatusReadings {
    /// The hour and the minute.
    pub time: Option<(u8, u8)>,
    /// The charge in percent, and whether the battery is charging.
    pub battery: Option<(u8, bool)>,
}

/// Whether the content behind a system bar is dark or light. The bar picks glyphs that stand out
/// from it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum BarAppearance {
    #[default]
    Unknown,
    Dark,
    Light,
}

/// The mouse cursors that the core can paint itself.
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
    /// Returns a plain colour that can replace this drawing, if it is only a sample of an app's
    /// content.
    pub(crate) fn sample_color(self) -> Option<Color> {
        match self {
            Self::Page(color) | Self::Dialog(color) => Some(color),
            Self::Sheet(color) => Some(color.with_alpha(SEE_THROUGH)),
            _ => None,
        }
    }

    /// Paints every drawing as one plain colour. This is the [`PaintFn`] of tests and the
    /// simulator.
    pub(crate) fn paint_plain_color(self, _: Size, _: f32) -> Option<Fill> {
        Some(Fill::Color(self.sample_color().unwrap_or(Color::BLACK)))
    }
}

/// What the core shows in a window that it draws itself.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum BuiltInContent {
    Color(Color),
    /// A picture that is stretched to the window.
    Picture(Image),
    /// An upright and a sideways picture. The one that is nearer in shape is scaled to cover the
    /// window.
    Cover([Image; 2]),
    /// A splash screen: the app's icon in the middle of a colour.
    Splash {
        color: Color,
        icon: Option<Image>,
    },
    Drawing(Drawing),
}

impl BuiltInContent {
    /// Returns a plain colour that can replace this content, if it is only a sample page.
    pub(crate) fn sample_color(&self) -> Option<Color> {
        if let Self::Drawing(drawing) = self { drawing.sample_color() } else { None }
    }

    /// Renders the content for a window of this size, lowest part first.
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
