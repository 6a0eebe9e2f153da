//! Picture-in-picture, in which one *pinned* task floats in a small window above the others.
//!
//! The pinned task is in the core's tree, so this handler has no state that a restart would lose.
//! It chooses the bounds as a task is pinned, plays the [`animation`] there, and then takes a
//! *hold*, the right to move the task's layer between transitions, for the [`window`].

mod animation;
mod controls;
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

use self::animation::PipAnimation;
use self::geometry::{DEFAULT_FRACTION, PipArea};
use self::window::PipWindow;
use super::hold::HoldUpdate;
use super::{TimelineBuilder, bounds_after_rotation, split};
use crate::{Context, Finish, Transition, TransitionHandler};

/// Places a pinned task, lets the user move, resize, expand and close it, and plays its
/// transitions.
#[derive(Default)]
pub struct PipHandler {
    window: Option<PipWindow>,
    /// Where the latest pinned task was, to place it after a rotation or when it is pinned again.
    saved_placement: Option<SavedPipPlacement>,
}

/// The place and size of a pinned task, in terms that survive a change of display or aspect ratio.
struct SavedPipPlacement {
    task: String,
    /// The place along the edge of the area that the window may rest in, as in [`PipArea::place`].
    fraction: f32,
    /// The window's width, as a share of the largest that it may have.
    share: f32,
}

fn pinned_task(layout: &Layout) -> Option<&PlacedTask> {
    layout.tasks.iter().rfind(|placed| placed.task.windowing_mode == WindowingMode::Pinned)
}

/// The aspect ratio of `bounds`, kept within what a pinned window may have.
fn ratio_of(bounds: Rect) -> f32 {
    let ratio = bounds.size().width as f32 / bounds.size().height.max(1) as f32;
    ratio.clamp(1.0 / PIP_MOST_RATIO, PIP_MOST_RATIO)
}

/// Divides a transition's changes into those that are pinned at either end, and the others. In a
/// transition of the keyguard, the display or sleep, all count as others.
fn partition_pinned<'a>(
    info: &'a TransitionInfo,
    cx: &Context,
) -> (Vec<&'a Change>, Vec<&'a Change>) {
    let is_for_another_handler = info.display_change().is_some()
        || info.flags.intersects(TransitFlags::KEYGUARD_VISIBILITY)
        || matches!(info.transit, TransitType::SLEEP | TransitType::WAKE);
    let is_own = |change: &&Change| change.is_pinned() || was_pinned(change, cx);
    info.changes
        .iter()
        .partition(|change| !is_for_another_handler && change.task.is_some() && is_own(change))
}

/// Whether a change's task was pinned before the transition. The layout still shows that state,
/// since it changes only with a transition's first frame.
fn was_pinned(change: &Change, cx: &Context) -> bool {
    pinned_task(cx.layout()).is_some_and(|placed| {
        placed.task.name == change.name && placed.bounds == change.start_bounds
    })
}

/// Whether the changes that are not pinned need an animation of their own. They do not if the
/// pinned task only covers or uncovers them. If they do, this handler plays only the pinned part,
/// and leaves the rest to another.
fn need_own_animation(info: &TransitionInfo, others: &[&Change]) -> bool {
    let apps = || others.iter().filter(|change| !change.is_wallpaper());
    let rest =
        TransitionInfo { changes: others.iter().copied().cloned().collect(), ..info.clone() };
    split::is_rearrangement(&rest)
        || apps().any(|change| change.mode == Mode::Open)
        || (apps().any(|change| change.mode.is_opening())
            && apps().any(|change| change.mode.is_closing()))
}

/// Creates a black layer beneath the other changes, if the task being pinned had filled the display
/// and there is no wallpaper to show behind them.
fn black_backdrop(info: &TransitionInfo, own: &[&Change], cx: &mut Context) -> Option<LayerChange> {
    let display = cx.layout().bounds;
    let covering =
        own.iter().find(|change| change.mode == Mode::Change && change.start_bounds == display)?;
    if info.changes.iter().any(Change::is_wallpaper) {
        return None;
    }
    let root = info.root_for(covering)?;
    let layer =
        LayerChange::new(cx.new_layer()).create("pip:ground").parent(root.leash).z(i32::MIN);
    let placed = layer.position(display.origin() - root.offset).crop(display.size().into());
    Some(placed.content(Content::Color(Color::BLACK)))
}

/// Animates the pinned changes, `own`, and applies `setup` with their first frame.
fn animate_pinned(
    transition: &Transition,
    own: &[&Change],
    mut setup: Transaction,
    cx: &mut Context,
) {
    let animations: Vec<_> = own
        .iter()
        .map(|change| PipAnimation::new(&transition.info, change, was_pinned(change, cx), cx))
        .collect();
    for animation in &animations {
        setup.append(animation.setup.clone());
    }
    let duration = animations.iter().map(|animation| animation.duration).max().unwrap_or_default();
    cx.animate(transition.token, setup, duration, move |elapsed| {
        animations.iter().flat_map(|animation| animation.frame(elapsed)).collect()
    });
}

fn set_bounds(task: &str, bounds: Rect) -> ContainerOp {
    ContainerOp::SetBounds { container: task.into(), bounds: Some(bounds) }
}

impl PipHandler {
    /// The bounds for a pinned task of this aspect ratio: its saved placement, or else the default.
    fn place(&self, task: &str, ratio: f32, area: PipArea) -> Rect {
        let sizes = area.sizes(ratio);
        match &self.saved_placement {
            Some(saved) if saved.task == task => {
                area.place(sizes.of_share(saved.share), saved.fraction)
            }
            _ => area.place(sizes.default, DEFAULT_FRACTION),
        }
    }
}

impl TransitionHandler for PipHandler {
    fn name(&self) -> &str {
        "pip"
    }

    /// Keeps the pinned window's place in a rotation. When the user goes home and nothing is
    /// pinned, pins an app that has `auto_pip` set.
    fn add_to_request(
        &mut self,
        request: &TransitionRequest,
        changes: &mut ContainerTransaction,
        cx: &mut Context,
    ) {
        let layout = cx.layout();
        let dp = cx.settings().density;
        let is_for_home = request
            .trigger_task
            .as_ref()
            .is_some_and(|task| task.activity_type == ActivityType::Home)
            && request.transit == TransitType::TO_FRONT
            && !request.flags.contains(TransitFlags::IS_RECENTS);
        let wants_auto_pip = |placed: &&PlacedTask| {
            placed.task.auto_pip && placed.task.windowing_mode != WindowingMode::Freeform
        };
        match (pinned_task(layout), bounds_after_rotation(request, layout)) {
            (Some(placed), Some((bounds, room))) => {
                let area = PipArea::new(bounds, room, None, dp);
                let mut place = self.place(&placed.task.name, ratio_of(placed.bounds), area);
                if let Some(is_right) =
                    PipArea::of(layout, dp).is_stashed_right(placed.bounds.into())
                {
                    place = area.stashed(place, is_right);
                }
                changes.operations.push(set_bounds(&placed.task.name, place));
            }
            (None, None)
                if is_for_home && let Some(placed) = layout.tasks.iter().find(wants_auto_pip) =>
            {
                let mut entry = ContainerTransaction::from(ContainerOp::EnterPip {
                    task: placed.task.name.clone(),
                    aspect: None,
                });
                self.add_to_organize(request.transit, &mut entry, cx);
                changes.operations.extend(entry.operations);
            }
            _ => {}
        }
    }

    /// Follows each `EnterPip` with the bounds that the pinned window is to have.
    fn add_to_organize(
        &mut self,
        _: TransitType,
        changes: &mut ContainerTransaction,
        cx: &mut Context,
    ) {
        let area = PipArea::of(cx.layout(), cx.settings().density);
        for operation in std::mem::take(&mut changes.operations) {
            let bounds = match &operation {
                ContainerOp::EnterPip { task, aspect } => {
                    Some(set_bounds(task, self.place(task, pip_ratio(*aspect), area)))
                }
                _ => None,
            };
            changes.operations.push(operation);
            changes.operations.extend(bounds);
        }
    }

    fn start_part(&mut self, transition: &Transition, cx: &mut Context) -> Vec<u64> {
        let (own, others) = partition_pinned(&transition.info, cx);
        if own.is_empty() || !need_own_animation(&transition.info, &others) {
            return Vec::new();
        }
        let setup = Transaction::from_iter(black_backdrop(&transition.info, &own, cx));
        animate_pinned(transition, &own, setup, cx);
        own.iter().map(|change| change.container).collect()
    }

    fn start_animation(&mut self, transition: &Transition, cx: &mut Context) -> bool {
        let (own, _) = partition_pinned(&transition.info, cx);
        if own.is_empty() {
            return false;
        }
        let mut builder = TimelineBuilder::new(transition, cx.settings());
        for change in builder.animated_changes() {
            builder.add(change, &Animation::default());
        }
        let (mut setup, static_timeline) = builder.finish();
        setup.extend(static_timeline.frame(Default::default()));
        animate_pinned(transition, &own, setup, cx);
        true
    }

    fn merge_animation(&mut self, _: &Transition, playing: Token, cx: &mut Context) {
        cx.finish(playing, Finish::default());
    }

    fn on_layout(&mut self, cx: &mut Context) {
        let task = pinned_task(cx.layout()).cloned();
        if let Some(old) = self
            .window
            .take_if(|window| task.as_ref().is_none_or(|task| task.task.name != window.name))
        {
            if old.is_closing() {
                self.saved_placement = None;
            }
            old.hold.release(cx);
        }
        let Some(task) = task else { return };
        let Layout { bounds, room, .. } = *cx.layout();
        let area = PipArea::new(bounds, room, None, cx.settings().density);
        if cx.layout().keyboard.is_none() || self.window.is_none() {
            let share = area.sizes(ratio_of(task.bounds)).share_of(task.bounds.size());
            self.saved_placement = Some(SavedPipPlacement {
                task: task.task.name.clone(),
                fraction: area.fraction(task.bounds),
                share,
            });
        }
        match &mut self.window {
            Some(window) => window.on_layout(task.bounds, cx),
            None => self.window = Some(PipWindow::new(&task, cx)),
        }
    }

    fn on_hold(&mut self, event: &HoldNews, cx: &mut Context) {
        let Some(window) = &mut self.window else { return };
        match window.hold.handle_event(event) {
            Some(HoldUpdate::State) => window.draw(cx),
            Some(HoldUpdate::Touch(touch)) => window.on_touch(touch, cx),
            Some(HoldUpdate::Ended { should_retry }) => {
                self.window = None;
                if should_retry && let Some(task) = pinned_task(cx.layout()).cloned() {
                    let mut window = PipWindow::new(&task, cx);
                    window.hold.mark_as_retry();
                    self.window = Some(window);
                }
            }
            None => {}
        }
    }

    fn on_frame(&mut self, cx: &mut Context) {
        if let Some(window) = &mut self.window {
            window.draw(cx);
        }
    }
}
