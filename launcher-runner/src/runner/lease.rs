//! The life of a lease, which is the right to move one transition's leashes: taking it, merging
//! other transitions into it, drawing each frame under it, and finishing it.
//!
//! A leash is the layer that holds an animated window. Each `Token` here is a transition's, and
//! also names the lease on that transition.

use std::time::Duration;

use wm_animation::Ease;
use wm_model::animation::Curve;
use wm_model::protocol::{AnimationStart, Apply, FromRunner, RunnerReply};
use wm_model::{
    AnimationTarget, Change, ContainerKind, ContainerOp, ContainerTransaction, LayerChange,
    LayerId, Mode, Point, Rect, RectF, TargetMode, Time, Token, Transaction, TransitFlags,
    TransitType,
};

use super::overview::Overview;
use super::targets::{is_home, is_pinned};
use super::{LauncherGesture, Runner};

/// How long the navigation bar takes to fade out at the start of a launch.
const BAR_OUT_MS: f32 = 133.0;
/// When the navigation bar starts to fade back in, and when that ends.
const BAR_IN_MS: (f32, f32) = (234.0, 500.0);

/// What drives the windows under a lease.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum LeasePurpose {
    /// An animation, which plays to its end by itself.
    Animation,
    /// A swipe from the gesture bar, whose transition is a transient launch of home.
    Swipe,
    /// A back gesture, whose transition previews what is behind the app.
    Back,
}

/// What a gesture has decided for the app that was in front.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum GestureOutcome {
    Leaves,
    Stays,
}

/// One transition that the runner is playing, with any that have been merged into it.
pub(super) struct RunnerLease {
    pub token: Token,
    /// The transition's root layer, under which the runner places the windows.
    pub root: LayerId,
    /// Where the root is on the screen.
    pub origin: Point,
    /// The rectangle that the transition's apps and wallpapers cover.
    pub screen: RectF,
    pub purpose: LeasePurpose,
    /// Changes that are waiting to go out with the next frame.
    pub setup: Transaction,
    /// How the lease's gesture has ended, or `None` while that is undecided.
    pub outcome: Option<GestureOutcome>,
    /// The navigation bar's leash, and when its fade began.
    navigation_bar: Option<(LayerId, Time)>,
    /// Whether a frame has gone out since anything last moved, so that the screen shows the end.
    pub is_drawn_at_rest: bool,
}

/// Tells a gesture's transition from an ordinary one, by its type and flags.
fn purpose_of(animation: &AnimationStart) -> LeasePurpose {
    match animation.info.transit {
        TransitType::PREPARE_BACK_NAVIGATION => LeasePurpose::Back,
        _ if animation.info.flags.contains(TransitFlags::IS_RECENTS) => LeasePurpose::Swipe,
        _ => LeasePurpose::Animation,
    }
}

impl Runner {
    /// Opens a lease for a transition that the core has lent, and draws its first frame.
    pub(super) fn start(&mut self, animation: AnimationStart) {
        let bounds =
            animation.apps.iter().chain(&animation.wallpapers).map(|target| target.screen_bounds);
        let navigation_bar = animation
            .non_apps
            .iter()
            .find(|target| target.window_type == AnimationTarget::TYPE_NAVIGATION_BAR);
        let mut setup = Transaction::default();
        // Windows that are not apps are not animated, but only shown or hidden.
        let others = animation.non_apps.iter().map(|target| {
            LayerChange::new(target.leash).alpha(f32::from(target.mode != TargetMode::Closing))
        });
        setup.extend(others);
        self.leases.push(RunnerLease {
            token: animation.token,
            root: animation.root,
            origin: animation.info.roots.first().map(|root| root.offset).unwrap_or_default(),
            screen: bounds.fold(Rect::default(), Rect::union).into(),
            purpose: LeasePurpose::Animation,
            setup,
            outcome: None,
            navigation_bar: navigation_bar.map(|bar| (bar.leash, animation.frame_time)),
            is_drawn_at_rest: false,
        });
        self.adopt(animation.token, animation);
        self.draw_frame();
    }

    /// Merges a transition among tasks into the lease `into`. For any other transition, that lease
    /// finishes to make way.
    pub(super) fn merge(&mut self, animation: AnimationStart, into: Token) {
        let Some(lease) = self.leases.iter().find(|lease| lease.token == into) else { return };
        let is_task = |change: &Change| change.is_wallpaper() || change.kind == ContainerKind::Task;
        // A task that enters picture-in-picture or a split may lie beneath an app whose launch is
        // still playing. Such a transition is not merged, unless a swipe has pinned the task.
        let keeps_its_place = |app: &AnimationTarget| match app.mode {
            _ if is_pinned(app) => lease.purpose == LeasePurpose::Swipe,
            TargetMode::Changing => app.start_bounds == app.screen_bounds,
            _ => true,
        };
        let is_new_pair = |change: &Change| change.mode == Mode::Open && change.is_pair();
        let is_among_tasks =
            animation.info.changes.iter().all(|change| is_task(change) && !is_new_pair(change))
                && animation.apps.iter().all(keeps_its_place);
        if !is_among_tasks
            || lease.origin != Point::default()
            || lease.purpose == LeasePurpose::Back
        {
            return self.finish(into);
        }
        let token = animation.token;
        self.adopt(into, animation);
        self.send_frame(into);
        self.cx.calls.push_back(FromRunner::Reply(RunnerReply::Merged { token }));
    }

    /// Takes a transition's targets, the windows that it animates, into the lease `token`, and sets
    /// them moving or gives them to the gesture.
    fn adopt(&mut self, token: Token, animation: AnimationStart) {
        self.cx.time = self.cx.time.max(animation.frame_time);
        let purpose = purpose_of(&animation);
        let Some(lease) = self.lease(token) else { return };
        let AnimationStart { mut start, apps, .. } = animation;
        start.append(std::mem::take(&mut lease.setup));
        lease.setup = start;
        lease.is_drawn_at_rest = false;
        let displaces_gesture = lease.outcome.is_some()
            || apps.iter().any(|app| !is_home(app) && app.mode != TargetMode::Closing);
        if purpose != LeasePurpose::Animation || displaces_gesture {
            lease.purpose = purpose;
            lease.outcome = None;
        }
        match purpose {
            LeasePurpose::Animation => {
                self.animate_apps(token, &apps);
                if displaces_gesture {
                    self.drop_gesture();
                }
            }
            LeasePurpose::Swipe | LeasePurpose::Back => {
                self.take_for_gesture(token, purpose, &apps);
                self.resume_gesture(purpose);
            }
        }
    }

    /// Gives leashes that have just arrived to the waiting gesture. If the finger has lifted
    /// meanwhile, what it decided is carried out.
    fn resume_gesture(&mut self, purpose: LeasePurpose) {
        match (self.waiting_gesture.take(), purpose) {
            (Some(LauncherGesture::Swipe(swipe)), LeasePurpose::Swipe) => self.drive_swipe(swipe),
            (Some(LauncherGesture::Back(back)), LeasePurpose::Back) => self.drive_back(back),
            // No gesture is waiting: another client asked for the transition, or the finger lifted
            // and the gesture was dropped.
            (_, LeasePurpose::Swipe) => self.settle_home(),
            _ => self.cancel_back(),
        }
    }

    /// Abandons the gesture, and an overview that it asked for, if an ordinary animation has taken
    /// over the gesture's lease, as when an app opens in mid-swipe.
    fn drop_gesture(&mut self) {
        if self.gesture_lease().is_some() {
            return;
        }
        if let Some(overview) = self.overview.take_if(|overview| overview.is_waiting_for_hold()) {
            overview.release(&mut self.cx);
        }
        if self.waiting_gesture.is_none()
            && !matches!(self.gesture, Some(LauncherGesture::Undecided(_)))
        {
            self.gesture = None;
        }
        self.leave_row();
    }

    pub(super) fn lease(&mut self, token: Token) -> Option<&mut RunnerLease> {
        self.leases.iter_mut().find(|lease| lease.token == token)
    }

    /// The lease that a gesture drives, or has just let go of.
    pub(super) fn gesture_lease(&self) -> Option<&RunnerLease> {
        self.leases.iter().find(|lease| lease.purpose != LeasePurpose::Animation)
    }

    /// Notes that something under a lease has to be drawn again.
    pub(super) fn request_redraw(&mut self, token: Token) {
        if let Some(lease) = self.lease(token) {
            lease.is_drawn_at_rest = false;
        }
    }

    /// Notes that something under the gesture's lease has to be drawn again.
    pub(super) fn request_gesture_redraw(&mut self) {
        if let Some(token) = self.gesture_lease().map(|lease| lease.token) {
            self.request_redraw(token);
        }
    }

    /// Tells the core what the gesture has decided. The animation that follows changes no
    /// container.
    pub(super) fn commit(&mut self, outcome: GestureOutcome, operations: Vec<ContainerOp>) {
        if let Some(lease) = self.record_outcome(outcome) {
            let changes = ContainerTransaction { operations };
            self.cx.calls.push_back(FromRunner::Commit { lease, changes });
        }
    }

    /// Records how the gesture ends, without telling the core, and returns the token of its lease.
    pub(super) fn record_outcome(&mut self, outcome: GestureOutcome) -> Option<Token> {
        let lease =
            self.leases.iter_mut().find(|lease| lease.purpose != LeasePurpose::Animation)?;
        lease.outcome = Some(outcome);
        lease.is_drawn_at_rest = false;
        Some(lease.token)
    }

    /// Prepares for a new gesture of the kind `purpose`. Returns `None` if no lease is left for a
    /// gesture, so that the new one needs a transition of its own.
    ///
    /// The last gesture keeps its lease if it is undecided, or if it is of the same kind and its
    /// app stays. Its purpose is then returned. Otherwise its windows are left to settle by
    /// themselves.
    pub(super) fn make_way_for(&mut self, purpose: LeasePurpose) -> Option<LeasePurpose> {
        let lease =
            self.leases.iter_mut().find(|lease| lease.purpose != LeasePurpose::Animation)?;
        if lease
            .outcome
            .is_none_or(|outcome| outcome == GestureOutcome::Stays && lease.purpose == purpose)
        {
            return Some(lease.purpose);
        }
        lease.purpose = LeasePurpose::Animation;
        lease.outcome = None;
        self.released_swipe = None;
        self.leave_row();
        None
    }

    /// Whether a lease has to stay open even when its windows are at rest: a finger is driving
    /// them, or they are waiting for the overview to take them over as cards.
    pub(super) fn is_held(&self, lease: &RunnerLease) -> bool {
        let is_gripped =
            matches!(self.gesture, Some(LauncherGesture::Swipe(_) | LauncherGesture::Back(_)))
                && self.waiting_gesture.is_none();
        lease.purpose != LeasePurpose::Animation
            && (is_gripped || self.overview.as_ref().is_some_and(Overview::is_waiting_for_hold))
    }

    /// Draws a frame of every lease and of the overview, and finishes those that have come to rest.
    pub(super) fn draw_frame(&mut self) {
        let sent_before = self.cx.calls.len();
        for token in Vec::from_iter(self.leases.iter().map(|lease| lease.token)) {
            self.send_frame(token);
            if self
                .leases
                .iter()
                .any(|lease| lease.token == token && lease.is_drawn_at_rest && !self.is_held(lease))
            {
                self.finish(token);
            }
        }
        if let Some(overview) = &mut self.overview {
            overview.draw(&mut self.cx);
        }
        if let Some(closed) = self.overview.take_if(|overview| overview.has_closed()) {
            closed.release(&mut self.cx);
        }
        // The core waits for an `Apply` in answer to each frame, and the last one can ask for the
        // next frame.
        let request_frame = self.needs_frames();
        self.is_frame_requested |= request_frame;
        let has_drawn = self.cx.calls.len() > sent_before;
        match self.cx.calls.back_mut() {
            Some(FromRunner::Apply(last)) if has_drawn => last.request_frame = request_frame,
            _ => self
                .cx
                .calls
                .push_back(FromRunner::Apply(Apply { request_frame, ..Apply::default() })),
        }
    }

    /// Sends the lease's next frame, unless the screen shows it already.
    fn send_frame(&mut self, token: Token) {
        let Some(index) = self.leases.iter().position(|lease| lease.token == token) else { return };
        let (bar, bar_is_done) = self.navigation_bar_fade(&self.leases[index]).unzip();
        let is_settled = self.are_windows_settled(token) && bar_is_done.unwrap_or(true);
        if !self.leases[index].is_drawn_at_rest {
            let mut transaction = std::mem::take(&mut self.leases[index].setup);
            self.draw_windows(&self.leases[index], &mut transaction);
            transaction.extend(bar);
            self.cx.calls.push_back(FromRunner::Apply(Apply {
                lease: Some(token),
                transaction,
                ..Apply::default()
            }));
            self.leases[index].is_drawn_at_rest = is_settled;
        }
    }

    /// The navigation bar's change for this frame, and whether its fade is over. The bar fades out
    /// with home and back in with the app.
    fn navigation_bar_fade(&self, lease: &RunnerLease) -> Option<(LayerChange, bool)> {
        let (leash, since) = lease.navigation_bar?;
        let millis = (self.cx.time - since).as_secs_f32() * 1000.0
            / self.cx.settings.animation_scale.max(1e-4);
        let (start, end) = BAR_IN_MS;
        let alpha = if millis < start {
            1.0 - Curve::cubic(0.2, 0.0, 1.0, 1.0).at(millis / BAR_OUT_MS)
        } else {
            Curve::cubic(0.0, 0.0, 0.0, 1.0).at((millis - start) / (end - start))
        };
        // Rounding can leave the last frame just short of the end.
        Some((LayerChange::new(leash).alpha(alpha), millis >= end - 0.1))
    }

    /// Tells the core that a transition is over, and forgets its lease.
    pub(super) fn finish(&mut self, token: Token) {
        let Some(lease) = self.lease(token) else { return };
        // If a swipe is cut short before it has an outcome, as by a transition that cannot be
        // merged, home's launch is undone and the app stays in front.
        let is_undecided = lease.purpose == LeasePurpose::Swipe && lease.outcome.is_none();
        let restore = is_undecided.then_some(ContainerOp::RestoreTransientOrder);
        let changes = ContainerTransaction { operations: Vec::from_iter(restore) };
        self.cx.calls.push_back(FromRunner::Reply(RunnerReply::Finished {
            token,
            changes,
            transaction: Transaction::default(),
            after_commit: 0,
        }));
        self.forget(token);
    }

    /// Drops a lease that has ended, with its windows and its gesture.
    pub(super) fn forget(&mut self, token: Token) {
        let was_gesture_lease = self.gesture_lease().is_some_and(|lease| lease.token == token);
        self.leases.retain(|lease| lease.token != token);
        self.windows.retain(|window| window.lease != token);
        self.home.take_if(|home| home.lease == token);
        if was_gesture_lease {
            self.released_swipe = None;
            self.row_side = None;
            if matches!(self.gesture, Some(LauncherGesture::Swipe(_) | LauncherGesture::Back(_))) {
                self.gesture = None;
            }
        }
        self.give_up_waiting();
    }

    /// Multiplies a duration by the animation scale.
    pub(super) fn scaled(&self, duration: Duration) -> Duration {
        duration.mul_f64(self.cx.settings.animation_scale.into())
    }
}
