//! The icons as the runner knows them: where they are, which was tapped, and which page shows.

use std::sync::Arc;

use wm_animation::Spring;
use wm_animation::finger::SLOP_DP;
use wm_model::animation::Settings;
use wm_model::{Color, Edges, Matrix, Picture, Point, RectF, Time, TouchPhase};

use super::glide::Glide;

/// How far around an icon a tap still counts. It includes the label.
const REACH_DP: Edges = Edges { left: 16.0, top: 12.0, right: 16.0, bottom: 30.0 };
/// The share of the width that a drag needs to turn the page.
const TURN_SHARE: f32 = 0.15;
const TURN: Spring = Spring { stiffness: 400.0, damping_ratio: 1.0 };

#[derive(Clone, Debug)]
pub struct Icon {
    /// The names that the app's task may have.
    pub names: Vec<String>,
    pub label: String,
    /// With the pages side by side.
    pub rect: RectF,
    pub picture: Arc<Picture>,
    /// The colour at the picture's rim.
    pub color: Color,
}

#[derive(Clone, Debug, Default)]
pub struct Icons {
    pub list: Vec<Icon>,
    pub page_width: f32,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct HomeView {
    /// How far the pages have moved left.
    pub scroll: f32,
    /// The icons that are in flight, by index.
    pub hidden: Vec<usize>,
}

#[derive(Default)]
pub(super) struct Pages {
    icons: Icons,
    scroll: f32,
    press: Option<Press>,
    turn: Option<Turn>,
}

#[derive(Clone, Copy)]
struct Press {
    start: Point,
    scroll_at_start: f32,
    is_drag: bool,
}

struct Turn {
    target: f32,
    spring: Spring,
    /// Made at the first frame, as Wayland's touches do not tell the core's time.
    glide: Option<Glide<1>>,
}

impl Pages {
    pub(super) fn replace(&mut self, icons: Icons) {
        let scroll = if icons.page_width == self.icons.page_width { self.scroll } else { 0.0 };
        *self = Self { icons, ..Self::default() };
        self.scroll = scroll.min(self.last_scroll());
    }

    pub(super) fn is_at_rest(&self) -> bool {
        self.press.is_none() && self.turn.is_none()
    }

    pub(super) fn get(&self, index: usize) -> Option<&Icon> {
        self.icons.list.get(index)
    }

    pub(super) fn find(&self, task: &str) -> Option<usize> {
        // The core adds this to a name that the system has already.
        let is_for = |name: &String| {
            [Some(task), task.strip_suffix("-app")]
                .into_iter()
                .flatten()
                .any(|it| name.eq_ignore_ascii_case(it))
        };
        self.icons.list.iter().position(|icon| icon.names.iter().any(is_for))
    }

    /// Where an icon is on the screen, if it is on the page that shows.
    pub(super) fn rect(&self, index: usize) -> Option<RectF> {
        let rect = Matrix::translate(-self.scroll, 0.0).map_rect(self.get(index)?.rect);
        (0.0..self.icons.page_width).contains(&rect.center().x).then_some(rect)
    }

    pub(super) fn view(&self, hidden: Vec<usize>) -> HomeView {
        HomeView { scroll: self.scroll, hidden }
    }

    fn last_scroll(&self) -> f32 {
        let width = self.icons.page_width.max(1.0);
        self.icons.list.last().map_or(0.0, |last| (last.rect.left / width).floor().max(0.0) * width)
    }

    /// Returns the icon that this touch has tapped.
    pub(super) fn touch(
        &mut self,
        phase: TouchPhase,
        position: Point,
        settings: &Settings,
    ) -> Option<usize> {
        if phase == TouchPhase::Down {
            (self.press, self.turn) = (
                Some(Press { start: position, scroll_at_start: self.scroll, is_drag: false }),
                None,
            );
        }
        let mut press = self.press.take()?;
        if matches!(phase, TouchPhase::Down | TouchPhase::Move) {
            let travel = position - press.start;
            press.is_drag |= travel.x.hypot(travel.y) > SLOP_DP * settings.density;
            if press.is_drag {
                self.scroll = (press.scroll_at_start - travel.x).clamp(0.0, self.last_scroll());
            }
            self.press = Some(press);
            return None;
        }
        let width = self.icons.page_width.max(1.0);
        let lean = (self.scroll - press.scroll_at_start) / width;
        let bias = if lean.abs() > TURN_SHARE { lean.signum() * (0.5 - TURN_SHARE) } else { 0.0 };
        let target = ((self.scroll / width + bias).round() * width).clamp(0.0, self.last_scroll());
        self.turn = (target != self.scroll).then(|| Turn {
            target,
            spring: TURN.slowed(settings.animation_scale),
            glide: None,
        });
        self.at(press.start, settings).filter(|_| phase == TouchPhase::Up && !press.is_drag)
    }

    /// The icon that a tap at this point would be on.
    pub(super) fn at(&self, point: Point, settings: &Settings) -> Option<usize> {
        let Edges { left, top, right, bottom } = REACH_DP;
        let [left, top, right, bottom] = [left, top, right, bottom].map(|dp| dp * settings.density);
        let reach = |index| Some(self.rect(index)?.grow(Edges { left, top, right, bottom }));
        (0..self.icons.list.len())
            .find(|index| reach(*index).is_some_and(|reach| reach.contains(point)))
    }

    pub(super) fn is_turning(&self) -> bool {
        self.turn.is_some()
    }

    pub(super) fn step(&mut self, time: Time) {
        let Some(Turn { target, spring, glide }) = &mut self.turn else { return };
        let glide = glide.get_or_insert_with(|| {
            let mut glide = Glide::at_rest([self.scroll]);
            glide.pull(time, *spring, [*target]);
            glide
        });
        [self.scroll] = glide.values(time);
        if glide.is_settled(time) {
            self.turn = None;
        }
    }
}
