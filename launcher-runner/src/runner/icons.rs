//! The home screen's icons as the runner knows them: where they are, which was tapped, and which
//! page shows. `home` draws them.

use std::sync::Arc;

use wm_animation::Spring;
use wm_animation::finger::SLOP_DP;
use wm_model::animation::Settings;
use wm_model::{Color, Edges, Matrix, Picture, Point, RectF, Time, TouchPhase};

use super::animated::AnimatedValues;

/// How far around an icon a tap still counts. The area includes the label.
const REACH_DP: Edges = Edges { left: 16.0, top: 12.0, right: 16.0, bottom: 30.0 };
/// The share of the width that a drag needs to turn the page.
const TURN_SHARE: f32 = 0.15;
/// The spring that settles the pages after a drag.
const TURN_SPRING: Spring = Spring { stiffness: 400.0, damping_ratio: 1.0 };

/// An app's icon on the home screen.
#[derive(Clone, Debug)]
pub struct Icon {
    /// The names that the app's task may have.
    pub names: Vec<String>,
    pub label: String,
    /// The icon's place in pixels, with all the pages laid side by side.
    pub rect: RectF,
    pub picture: Arc<Picture>,
    /// The colour at the picture's rim, which fills the floating icon and the app's splash screen.
    pub color: Color,
}

/// All the icons of the home screen, in page order, and the width of a page in pixels.
#[derive(Clone, Debug, Default)]
pub struct Icons {
    pub list: Vec<Icon>,
    pub page_width: f32,
}

/// What the runner wants the home screen's window to show.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct HomeView {
    /// How far the pages have moved left.
    pub scroll: f32,
    /// The indexes of the icons to hide, because floating copies are moving with their windows.
    pub hidden: Vec<usize>,
}

/// The pages of icons, with their scroll position and any touch on them.
#[derive(Default)]
pub(super) struct IconPages {
    icons: Icons,
    /// How far the pages have moved left, in pixels.
    scroll: f32,
    press: Option<PagePress>,
    turn: Option<PageTurn>,
}

/// A finger that is down on the pages.
#[derive(Clone, Copy)]
struct PagePress {
    start: Point,
    scroll_at_start: f32,
    is_drag: bool,
}

/// The animation that settles the pages at the scroll position `target`.
struct PageTurn {
    target: f32,
    spring: Spring,
    /// The animation is made at the first frame, since Wayland's touches do not carry the core's
    /// time.
    motion: Option<AnimatedValues<1>>,
}

impl IconPages {
    /// Replaces the icons. The same page stays in view, unless the page width has changed.
    pub(super) fn replace(&mut self, icons: Icons) {
        let scroll = if icons.page_width == self.icons.page_width { self.scroll } else { 0.0 };
        *self = Self { icons, ..Self::default() };
        self.scroll = scroll.min(self.last_scroll());
    }

    /// Whether the pages are neither touched nor turning. The icons are replaced only then, since
    /// that would drop the touch or the turn.
    pub(super) fn is_at_rest(&self) -> bool {
        self.press.is_none() && self.turn.is_none()
    }

    pub(super) fn get(&self, index: usize) -> Option<&Icon> {
        self.icons.list.get(index)
    }

    /// The index of the icon for the task with this name.
    pub(super) fn find(&self, task: &str) -> Option<usize> {
        // The core adds "-app" to an app's name if the system has that name already.
        let is_for = |name: &String| {
            [Some(task), task.strip_suffix("-app")]
                .into_iter()
                .flatten()
                .any(|candidate| name.eq_ignore_ascii_case(candidate))
        };
        self.icons.list.iter().position(|icon| icon.names.iter().any(is_for))
    }

    /// Where an icon is on the screen, if it is on the page that shows.
    pub(super) fn rect(&self, index: usize) -> Option<RectF> {
        let rect = Matrix::translate(-self.scroll, 0.0).map_rect(self.get(index)?.rect);
        (0.0..self.icons.page_width).contains(&rect.center().x).then_some(rect)
    }

    /// What the home screen should show, with the icons at the indexes `hidden` left out.
    pub(super) fn view(&self, hidden: Vec<usize>) -> HomeView {
        HomeView { scroll: self.scroll, hidden }
    }

    /// The scroll position of the last page.
    fn last_scroll(&self) -> f32 {
        let width = self.icons.page_width.max(1.0);
        self.icons.list.last().map_or(0.0, |last| (last.rect.left / width).floor().max(0.0) * width)
    }

    /// Follows a touch, which may drag the pages. Returns the index of the icon that it has tapped,
    /// if any.
    pub(super) fn touch(
        &mut self,
        phase: TouchPhase,
        position: Point,
        settings: &Settings,
    ) -> Option<usize> {
        if phase == TouchPhase::Down {
            self.press =
                Some(PagePress { start: position, scroll_at_start: self.scroll, is_drag: false });
            self.turn = None;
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
        let pages_dragged = (self.scroll - press.scroll_at_start) / width;
        let bias = if pages_dragged.abs() > TURN_SHARE {
            pages_dragged.signum() * (0.5 - TURN_SHARE)
        } else {
            0.0
        };
        let target = ((self.scroll / width + bias).round() * width).clamp(0.0, self.last_scroll());
        self.turn = (target != self.scroll).then(|| PageTurn {
            target,
            spring: TURN_SPRING.slowed(settings.animation_scale),
            motion: None,
        });
        let is_tap = phase == TouchPhase::Up && !press.is_drag;
        if is_tap { self.at(press.start, settings) } else { None }
    }

    /// The icon that a tap at this point would be on.
    pub(super) fn at(&self, point: Point, settings: &Settings) -> Option<usize> {
        let Edges { left, top, right, bottom } = REACH_DP;
        let [left, top, right, bottom] = [left, top, right, bottom].map(|dp| dp * settings.density);
        let reach = |index| Some(self.rect(index)?.grow(Edges { left, top, right, bottom }));
        (0..self.icons.list.len())
            .find(|index| reach(*index).is_some_and(|reach| reach.contains(point)))
    }

    /// Whether the pages are settling after a drag, for which the runner keeps asking for frames.
    pub(super) fn is_turning(&self) -> bool {
        self.turn.is_some()
    }

    /// Advances a page turn to the frame at `time`.
    pub(super) fn step(&mut self, time: Time) {
        let Some(PageTurn { target, spring, motion }) = &mut self.turn else { return };
        let motion = motion.get_or_insert_with(|| {
            let mut motion = AnimatedValues::at_rest([self.scroll]);
            motion.spring_to(time, *spring, [*target]);
            motion
        });
        [self.scroll] = motion.values(time);
        if motion.is_settled(time) {
            self.turn = None;
        }
    }
}
