//! A thin layer over tiny-skia for drawing shapes that are measured in dp.

use svgtypes::{SimplePathSegment, SimplifyingPathParser};
use tiny_skia::{
    FillRule, GradientStop, LineCap, LineJoin, LinearGradient, Paint, Path, PathBuilder, Pixmap,
    Shader, SpreadMode, Stroke, Transform,
};
use wm_model::{Color, Size};

/// The dark colour of text and glyphs.
pub(super) const INK: Color = Color::rgb(0x1d2330);

/// A pixmap that is drawn on in dp.
pub(super) struct DpCanvas {
    pub pixmap: Pixmap,
    /// Maps dp to the pixmap's pixels.
    pub to_pixels: Transform,
    /// The width in dp.
    pub width: f32,
    /// The height in dp.
    pub height: f32,
}

impl DpCanvas {
    /// Makes a transparent canvas of `size` pixels. Returns `None` if that is empty or too large.
    pub(super) fn new(size: Size, density: f32) -> Option<Self> {
        Some(Self {
            pixmap: Pixmap::new(size.width, size.height)?,
            to_pixels: Transform::from_scale(density, density),
            width: size.width as f32 / density,
            height: size.height as f32 / density,
        })
    }

    /// Fills a path. tiny-skia gives `None` for an empty path, and that draws nothing.
    pub(super) fn fill(&mut self, path: Option<Path>, shader: Shader<'_>) {
        if let Some(path) = path {
            self.pixmap.fill_path(
                &path,
                &Paint { shader, ..Paint::default() },
                FillRule::Winding,
                self.to_pixels,
                None,
            );
        }
    }

    pub(super) fn stroke(&mut self, path: &Path, width: f32, line_join: LineJoin, color: Color) {
        let stroke = Stroke { width, line_cap: LineCap::Round, line_join, ..Stroke::default() };
        let paint = Paint { shader: Shader::SolidColor(to_skia(color)), ..Paint::default() };
        self.pixmap.stroke_path(path, &paint, &stroke, self.to_pixels, None);
    }

    /// Fills a rectangle with rounded corners.
    pub(super) fn rounded_rect(
        &mut self,
        left: f32,
        top: f32,
        width: f32,
        height: f32,
        radius: f32,
        color: Color,
    ) {
        if width <= 0.0 || height <= 0.0 {
            return;
        }
        let (right, bottom) = (left + width, top + height);
        let radius = radius.min(width / 2.0).min(height / 2.0);
        // Control points at this distance from the corner make a cubic curve a quarter circle.
        let near = radius * 0.4477;
        let mut path = PathBuilder::new();
        path.move_to(left + radius, top);
        path.line_to(right - radius, top);
        path.cubic_to(right - near, top, right, top + near, right, top + radius);
        path.line_to(right, bottom - radius);
        path.cubic_to(right, bottom - near, right - near, bottom, right - radius, bottom);
        path.line_to(left + radius, bottom);
        path.cubic_to(left + near, bottom, left, bottom - near, left, bottom - radius);
        path.line_to(left, top + radius);
        path.cubic_to(left, top + near, left + near, top, left + radius, top);
        self.fill(path.finish(), Shader::SolidColor(to_skia(color)));
    }
}

/// Makes a vertical gradient with evenly spaced colours.
pub(super) fn gradient(top: f32, bottom: f32, colors: &[Color]) -> Shader<'static> {
    let last = (colors.len() - 1) as f32;
    let stops = colors
        .iter()
        .enumerate()
        .map(|(index, color)| GradientStop::new(index as f32 / last, to_skia(*color)));
    let shader = LinearGradient::new(
        (0.0, top).into(),
        (0.0, bottom).into(),
        stops.collect(),
        SpreadMode::Pad,
        Transform::identity(),
    );
    shader.unwrap_or(Shader::SolidColor(to_skia(colors[0])))
}

pub(super) fn to_skia(color: Color) -> tiny_skia::Color {
    let [alpha, red, green, blue] = color.channels();
    tiny_skia::Color::from_rgba8(red, green, blue, alpha)
}

/// Parses a path in SVG's notation. Returns `None` if it is empty or malformed.
pub(super) fn parse_svg_path(text: &str) -> Option<Path> {
    let mut path = PathBuilder::new();
    for segment in SimplifyingPathParser::from(text) {
        match segment.ok()? {
            SimplePathSegment::MoveTo { x, y } => path.move_to(x as f32, y as f32),
            SimplePathSegment::LineTo { x, y } => path.line_to(x as f32, y as f32),
            SimplePathSegment::Quadratic { x1, y1, x, y } => {
                path.quad_to(x1 as f32, y1 as f32, x as f32, y as f32);
            }
            SimplePathSegment::CurveTo { x1, y1, x2, y2, x, y } => {
                path.cubic_to(x1 as f32, y1 as f32, x2 as f32, y2 as f32, x as f32, y as f32);
            }
            SimplePathSegment::ClosePath => path.close(),
        }
    }
    path.finish()
}
