//! The controls that are drawn with a pinned window: its menu, and the dismiss target, which closes
//! a window that is dragged onto it.

use wm_model::layout::{Layout, PIP_CORNER_DP};
use wm_model::{Color, LayerChange, Matrix, Point, RectF};

use super::gesture::distance;
use crate::Context;
use crate::handlers::hold::HoldFrame;

/// The side of the square in which a tap counts as on a menu button.
const BUTTON_DP: f32 = 48.0;
/// The thickness of the lines in the buttons' glyphs.
const STROKE_DP: f32 = 2.5;
/// The diameter of the dismiss target.
const TARGET_DP: f32 = 96.0;
/// The gap beneath the dismiss target.
const TARGET_RISE_DP: f32 = 50.0;
/// The width of the zone in which the dismiss target attracts the window.
const CAPTURE_DP: f32 = 120.0;
/// A fling this fast, in pixels a second, reaches the target if it is aimed at it.
const CAPTURING_FLING: f32 = 4000.0;
/// How dark the menu makes the window beneath it.
const MENU_SCRIM_ALPHA: f32 = 0.45;
const TARGET_ALPHA: f32 = 0.4;
/// The share of the dismiss target's diameter that a captured window shrinks to.
const CAPTURED_SHARE: f32 = 0.85;

/// A button in the menu that a tap on the pinned window brings up.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum PipMenuButton {
    Expand,
    Close,
}

impl PipMenuButton {
    fn center(self, window: RectF, dp: f32) -> Point {
        let half = BUTTON_DP * dp / 2.0;
        match self {
            Self::Expand => window.center(),
            Self::Close => Point::new(window.right - half, window.top + half),
        }
    }

    /// The button under `point`, for a window at `window`. `dp` is the number of pixels in a dp.
    pub(super) fn at(point: Point, window: RectF, dp: f32) -> Option<Self> {
        let covers = |button: &Self| {
            RectF::centered(button.center(window, dp), BUTTON_DP * dp, BUTTON_DP * dp)
                .contains(point)
        };
        [Self::Close, Self::Expand].into_iter().find(covers)
    }
}

/// Draws the menu over a window: a scrim, a cross to close it, and a square to expand it.
pub(super) fn draw_menu(window: RectF, alpha: f32, frame: &mut HoldFrame<'_>, cx: &mut Context) {
    let dp = cx.settings().density;
    frame.draw_rect(
        "pip:menu",
        (window, Color::BLACK, alpha * MENU_SCRIM_ALPHA),
        |layer| layer.corner_radius(PIP_CORNER_DP * dp),
        cx,
    );
    draw_cross(
        ["pip:close", "pip:close-2"],
        PipMenuButton::Close.center(window, dp),
        alpha,
        frame,
        cx,
    );
    let Point { x, y } = PipMenuButton::Expand.center(window, dp);
    let half = 11.0 * dp;
    let stroke = STROKE_DP * dp;
    let long = 2.0 * half + stroke;
    for (name, dx, dy) in [
        ("pip:expand", 0.0, -half),
        ("pip:expand-2", half, 0.0),
        ("pip:expand-3", 0.0, half),
        ("pip:expand-4", -half, 0.0),
    ] {
        let (width, height) = if dx == 0.0 { (long, stroke) } else { (stroke, long) };
        let side = RectF::centered(Point::new(x + dx, y + dy), width, height);
        frame.draw_rect(name, (side, Color::WHITE, alpha), |layer| layer, cx);
    }
}

/// Draws an X as two rotated bars, in the layers called `names`.
fn draw_cross(
    names: [&'static str; 2],
    center: Point,
    alpha: f32,
    frame: &mut HoldFrame<'_>,
    cx: &mut Context,
) {
    let length = 22.0 * cx.settings().density;
    let stroke = STROKE_DP * cx.settings().density;
    for (name, degrees) in names.into_iter().zip([45.0, -45.0]) {
        let turn = Matrix::rotate(degrees).about(Point::new(length / 2.0, stroke / 2.0));
        let bar = RectF::centered(center, length, stroke);
        frame.draw_rect(
            name,
            (bar, Color::WHITE, alpha),
            |layer: LayerChange| layer.matrix(turn),
            cx,
        );
    }
}

/// The circle above the bottom bar that closes a pinned window which is dropped on it.
pub(super) struct DismissTarget {
    circle: RectF,
    /// The width of the zone in which the target attracts the window.
    reach: f32,
}

impl DismissTarget {
    /// The target's *floor*, the y on the display above which it sits: the top of the bottom bar,
    /// or of the keyboard.
    pub(super) fn floor(Layout { room, keyboard, .. }: &Layout) -> f32 {
        keyboard.map_or(room.bottom, |keyboard| keyboard.top.min(room.bottom)) as f32
    }

    pub(super) fn new(Layout { room, .. }: &Layout, floor: f32, dp: f32) -> Self {
        let center = Point::new(
            RectF::from(*room).center().x,
            floor - (TARGET_RISE_DP + TARGET_DP / 2.0) * dp,
        );
        Self {
            circle: RectF::centered(center, TARGET_DP * dp, TARGET_DP * dp),
            reach: CAPTURE_DP * dp,
        }
    }

    /// Whether a dragging finger is near enough for the target to pull the window in.
    pub(super) fn captures(&self, finger: Point) -> bool {
        distance(finger, self.circle.center()) < self.reach / 2.0 + self.circle.width() / 4.0
    }

    /// Whether a fling from `from` is fast enough, and aimed well enough, to hit the target.
    pub(super) fn is_aimed_at(&self, from: Point, velocity: Point) -> bool {
        let Point { x, y } = self.circle.center() - from;
        velocity.y > CAPTURING_FLING
            && y > 0.0
            && (velocity.x * y / velocity.y - x).abs() < self.reach / 2.0
    }

    /// The rectangle of `window` once it has been shrunk into the target. Both are on the display.
    pub(super) fn fit(&self, window: RectF) -> RectF {
        let zoom = CAPTURED_SHARE * self.circle.width() / window.width().max(window.height());
        RectF::centered(self.circle.center(), window.width() * zoom, window.height() * zoom)
    }

    pub(super) fn draw(&self, alpha: f32, frame: &mut HoldFrame<'_>, cx: &mut Context) {
        let round = |layer: LayerChange| layer.corner_radius(self.circle.width() / 2.0);
        frame.draw_rect("pip:target", (self.circle, Color::BLACK, alpha * TARGET_ALPHA), round, cx);
        draw_cross(
            ["pip:target-cross", "pip:target-cross-2"],
            self.circle.center(),
            alpha,
            frame,
            cx,
        );
    }
}
