//! Picture-in-picture.
//!
//! The pinned task is in the core's tree, so this handler has nothing to lose. It chooses the bounds
//! as a task is pinned, plays its [`flight`] there, and then takes a hold for the [`window`].

mod controls;
mod flight;
mod geometry;
mod gesture;
mod window;

use wm_model::animation::Animation;
use wm_model::hold::HoldNews;
use wm_model::layout::{Layout, PIP_MOST_RATIO, PlacedTask, pip_ratio};
use wm_model::{
    ActivityType, Change, Color, ContainerOp, ContainerTransaction, Content, LayerChange, Mode,
    Rect, Token, Transaction, TransitFlags, TransitType, TransitionInfo, TransitionRequest,
    WindowingMode,
};

use self::flight::Flight;
use self::geometry::{Area, DEFAULT_FRACTION};
use self::window::Window;
use super::holding::Heard;
use super::{Plan, split, turned};
use crate::{Context, Finish, Transition, TransitionHandler};

/// Places a pinned task, lets the user move, resize, expand and close it, and plays its transitions.
#[derive(Default)]
pub struct PipHandler {
    window: Option<Window>,
    /// Where the latest was, for a rotation, a new shape, or its next time.
    last: Option<Spot>,
}

struct Spot {
    task: String,
    /// Of the way round the area, as in [`Area::place`].
    fraction: f32,
    /// Of the largest width.
    share: f32,
}

fn pinned(layout: &Layout) -> Option<&PlacedTask> {
    layout.tasks.iter().rfind(|it| it.task.windowing_mode == WindowingMode::Pinned)
}

fn ratio_of(bounds: Rect) -> f32 {
    let ratio = bounds.size().width as f32 / bounds.size().height.max(1) as f32;
    ratio.clamp(1.0 / PIP_MOST_RATIO, PIP_MOST_RATIO)
}

/// The changes that are pinned at either end, and the others. The keyguard and a rotation take all.
fn divide<'a>(info: &'a TransitionInfo, cx: &Context) -> (Vec<&'a Change>, Vec<&'a Change>) {
    let is_taken = info.display_change().is_some()
        || info.flags.intersects(TransitFlags::KEYGUARD_VISIBILITY)
        || matches!(info.transit, TransitType::SLEEP | TransitType::WAKE);
    let is_own = |it: &&Change| it.is_pinned() || was_pinned(it, cx);
    info.changes.iter().partition(|it| !is_taken && it.task.is_some() && is_own(it))
}

/// The layout changes only with a transition's first frame.
fn was_pinned(change: &Change, cx: &Context) -> bool {
    pinned(cx.layout())
        .is_some_and(|it| it.task.name == change.name && it.bounds == change.start_bounds)
}

/// False if they are only covered or uncovered by the pinned task's flight.
fn move_by_themselves(info: &TransitionInfo, others: &[&Change]) -> bool {
    let apps = || others.iter().filter(|it| !it.is_wallpaper());
    let rest =
        TransitionInfo { changes: others.iter().copied().cloned().collect(), ..info.clone() };
    split::is_rearrangement(&rest)
        || apps().any(|it| it.mode == Mode::Open)
        || (apps().any(|it| it.mode.is_opening()) && apps().any(|it| it.mode.is_closing()))
}

/// Black for beneath the others, if the task that had hidden everything leaves them nothing to lie on.
fn ground(info: &TransitionInfo, own: &[&Change], cx: &mut Context) -> Option<LayerChange> {
    let display = cx.layout().bounds;
    let covering = own.iter().find(|it| it.mode == Mode::Change && it.start_bounds == display)?;
    let root =
        info.root_for(covering).filter(|_| !info.changes.iter().any(Change::is_wallpaper))?;
    let layer =
        LayerChange::new(cx.new_layer()).create("pip:ground").parent(root.leash).z(i32::MIN);
    let placed = layer.position(display.origin() - root.offset).crop(display.size().into());
    Some(placed.content(Content::Color(Color::BLACK)))
}

/// Plays `own` after `setup`.
fn fly(transition: &Transition, own: &[&Change], mut setup: Transaction, cx: &mut Context) {
    let flight = |it: &&Change| Flight::new(&transition.info, it, was_pinned(it, cx), cx);
    let flights = Vec::from_iter(own.iter().map(flight));
    flights.iter().for_each(|flight| setup.append(flight.setup.clone()));
    let duration = flights.iter().map(|flight| flight.duration).max().unwrap_or_default();
    cx.animate(transition.token, setup, duration, move |elapsed| {
        flights.iter().flat_map(|flight| flight.frame(elapsed)).collect()
    });
}

fn set_bounds(task: &str, bounds: Rect) -> ContainerOp {
    ContainerOp::SetBounds { container: task.into(), bounds: Some(bounds) }
}

impl PipHandler {
    /// Where a task of this shape goes: to its last spot if it has one, or else to the default.
    fn place(&self, task: &str, ratio: f32, area: Area) -> Rect {
        let (sizes, last) = (area.sizes(ratio), self.last.as_ref().filter(|it| it.task == task));
        let (size, fraction) = last.map_or((sizes.default, DEFAULT_FRACTION), |it| {
            (sizes.of_share(it.share), it.fraction)
        });
        area.place(size, fraction)
    }
}

impl TransitionHandler for PipHandler {
    fn name(&self) -> &str {
        "pip"
    }

    /// It keeps its place in a rotation, and an app with a rule is pinned when home is asked for.
    fn add_to_request(
        &mut self,
        request: &TransitionRequest,
        changes: &mut ContainerTransaction,
        cx: &mut Context,
    ) {
        let (layout, dp) = (cx.layout(), cx.settings().density);
        let is_for_home =
            request.trigger_task.as_ref().is_some_and(|it| it.activity_type == ActivityType::Home)
                && request.transit == TransitType::TO_FRONT
                && !request.flags.contains(TransitFlags::IS_RECENTS);
        let is_wished = |it: &&PlacedTask| {
            it.task.auto_pip && it.task.windowing_mode != WindowingMode::Freeform
        };
        match (pinned(layout), turned(request, layout)) {
            (Some(it), Some((bounds, room))) => {
                let area = Area::new(bounds, room, None, dp);
                let mut place = self.place(&it.task.name, ratio_of(it.bounds), area);
                if let Some(is_right) = Area::of(layout, dp).stash_of(it.bounds.into()) {
                    place = area.stashed(place, is_right);
                }
                changes.operations.push(set_bounds(&it.task.name, place));
            }
            (None, None) if is_for_home && let Some(it) = layout.tasks.iter().find(is_wished) => {
                let mut entry = ContainerTransaction::from(ContainerOp::EnterPip {
                    task: it.task.name.clone(),
                    aspect: None,
                });
                self.add_to_organize(request.transit, &mut entry, cx);
                changes.operations.extend(entry.operations);
            }
            _ => {}
        }
    }

    fn add_to_organize(
        &mut self,
        _: TransitType,
        changes: &mut ContainerTransaction,
        cx: &mut Context,
    ) {
        let area = Area::of(cx.layout(), cx.settings().density);
        for operation in std::mem::take(&mut changes.operations) {
            let bounds = match &operation {
                ContainerOp::EnterPip { task, aspect } => {
                    Some(set_bounds(task, self.place(task, pip_ratio(*aspect), area)))
                }
                _ => None,
            };
            changes.operations.extend([operation].into_iter().chain(bounds));
        }
    }

    fn start_part(&mut self, transition: &Transition, cx: &mut Context) -> Vec<u64> {
        let (own, others) = divide(&transition.info, cx);
        if own.is_empty() || !move_by_themselves(&transition.info, &others) {
            return Vec::new();
        }
        let setup = Transaction::from_iter(ground(&transition.info, &own, cx));
        fly(transition, &own, setup, cx);
        own.iter().map(|change| change.container).collect()
    }

    fn start_animation(&mut self, transition: &Transition, cx: &mut Context) -> bool {
        let (own, _) = divide(&transition.info, cx);
        if own.is_empty() {
            return false;
        }
        let mut plan = Plan::new(transition, cx.settings());
        plan.movers().for_each(|change| plan.add(change, &Animation::default()));
        let (mut setup, still) = plan.finish();
        setup.extend(still.frame(Default::default()));
        fly(transition, &own, setup, cx);
        true
    }

    fn merge_animation(&mut self, _: &Transition, playing: Token, cx: &mut Context) {
        cx.finish(playing, Finish::default());
    }

    fn on_layout(&mut self, cx: &mut Context) {
        let task = pinned(cx.layout()).cloned();
        if let Some(old) =
            self.window.take_if(|it| task.as_ref().is_none_or(|task| task.task.name != it.name))
        {
            self.last.take_if(|_| old.is_closing());
            old.holding.release(cx);
        }
        let Some(task) = task else { return };
        let Layout { bounds, room, .. } = *cx.layout();
        let area = Area::new(bounds, room, None, cx.settings().density);
        if cx.layout().keyboard.is_none() || self.window.is_none() {
            let share = area.sizes(ratio_of(task.bounds)).share_of(task.bounds.size());
            self.last = Some(Spot {
                task: task.task.name.clone(),
                fraction: area.fraction(task.bounds),
                share,
            });
        }
        match &mut self.window {
            Some(window) => window.follow(task.bounds, cx),
            None => self.window = Some(Window::new(&task, cx)),
        }
    }

    fn on_hold(&mut self, news: &HoldNews, cx: &mut Context) {
        let Some(window) = &mut self.window else { return };
        match window.holding.hear(news) {
            Some(Heard::State) => window.draw(cx),
            Some(Heard::Touch(touch)) => window.touch(touch, cx),
            Some(Heard::Ended { is_lost }) => {
                let task = pinned(cx.layout()).filter(|_| is_lost).cloned();
                self.window = task.map(|task| Window::new(&task, cx));
                self.window.iter_mut().for_each(|it| it.holding.note_retaken());
            }
            None => {}
        }
    }

    fn on_frame(&mut self, cx: &mut Context) {
        self.window.iter_mut().for_each(|window| window.draw(cx));
    }
}
