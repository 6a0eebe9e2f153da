//! What is drawn with a pinned window: its menu, and the target that it is dragged to to close it.

use wm_model::layout::{Layout, PIP_CORNER_DP};
use wm_model::{Color, LayerChange, Matrix, Point, RectF};

use super::gesture::distance;
use crate::Context;
use crate::handlers::holding::Frame;

const BUTTON_DP: f32 = 48.0;
const STROKE_DP: f32 = 2.5;
const TARGET_DP: f32 = 96.0;
const TARGET_RISE_DP: f32 = 50.0;
const CAPTURE_DP: f32 = 120.0;
/// A fling this fast, in pixels a second, reaches the target if it is aimed at it.
const CAPTURING_FLING: f32 = 4000.0;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Button {
    Expand,
    Close,
}

impl Button {
    fn center(self, window: RectF, dp: f32) -> Point {
        let half = BUTTON_DP * dp / 2.0;
        match self {
            Self::Expand => window.center(),
            Self::Close => Point::new(window.right - half, window.top + half),
        }
    }

    pub(super) fn at(point: Point, window: RectF, dp: f32) -> Option<Self> {
        let covers = |it: &Self| {
            RectF::centered(it.center(window, dp), BUTTON_DP * dp, BUTTON_DP * dp).contains(point)
        };
        [Self::Close, Self::Expand].into_iter().find(covers)
    }
}

pub(super) fn draw_menu(window: RectF, alpha: f32, frame: &mut Frame<'_>, cx: &mut Context) {
    let dp = cx.settings().density;
    frame.shape(
        "pip:menu",
        (window, Color::BLACK, alpha * 0.45),
        |it| it.corner_radius(PIP_CORNER_DP * dp),
        cx,
    );
    draw_cross(["pip:close", "pip:close-2"], Button::Close.center(window, dp), alpha, frame, cx);
    let (Point { x, y }, half, stroke) =
        (Button::Expand.center(window, dp), 11.0 * dp, STROKE_DP * dp);
    let long = 2.0 * half + stroke;
    for (name, dx, dy) in [
        ("pip:expand", 0.0, -half),
        ("pip:expand-2", half, 0.0),
        ("pip:expand-3", 0.0, half),
        ("pip:expand-4", -half, 0.0),
    ] {
        let (width, height) = if dx == 0.0 { (long, stroke) } else { (stroke, long) };
        let side = RectF::centered(Point::new(x + dx, y + dy), width, height);
        frame.shape(name, (side, Color::WHITE, alpha), |it| it, cx);
    }
}

fn draw_cross(
    names: [&'static str; 2],
    center: Point,
    alpha: f32,
    frame: &mut Frame<'_>,
    cx: &mut Context,
) {
    let (length, stroke) = (22.0 * cx.settings().density, STROKE_DP * cx.settings().density);
    for (name, degrees) in names.into_iter().zip([45.0, -45.0]) {
        let turn = Matrix::rotate(degrees).about(Point::new(length / 2.0, stroke / 2.0));
        let bar = RectF::centered(center, length, stroke);
        frame.shape(name, (bar, Color::WHITE, alpha), |it: LayerChange| it.matrix(turn), cx);
    }
}

/// A circle above the bottom bar.
pub(super) struct Target {
    circle: RectF,
    reach: f32,
}

impl Target {
    /// What it stands on: the bottom of the room, or the top of the keyboard.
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

    pub(super) fn captures(&self, finger: Point) -> bool {
        distance(finger, self.circle.center()) < self.reach / 2.0 + self.circle.width() / 4.0
    }

    pub(super) fn is_aimed_at(&self, from: Point, velocity: Point) -> bool {
        let Point { x, y } = self.circle.center() - from;
        velocity.y > CAPTURING_FLING
            && y > 0.0
            && (velocity.x * y / velocity.y - x).abs() < self.reach / 2.0
    }

    /// A window of this shape, shrunk into it.
    pub(super) fn fit(&self, window: RectF) -> RectF {
        let zoom = 0.85 * self.circle.width() / window.width().max(window.height());
        RectF::centered(self.circle.center(), window.width() * zoom, window.height() * zoom)
    }

    pub(super) fn draw(&self, alpha: f32, frame: &mut Frame<'_>, cx: &mut Context) {
        let round = |it: LayerChange| it.corner_radius(self.circle.width() / 2.0);
        frame.shape("pip:target", (self.circle, Color::BLACK, alpha * 0.4), round, cx);
        draw_cross(
            ["pip:target-cross", "pip:target-cross-2"],
            self.circle.center(),
            alpha,
            frame,
            cx,
        );
    }
}
