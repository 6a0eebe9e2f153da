//! Taking leashes, drawing each frame under them, and giving them back.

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
use super::stage::{is_home, is_pinned};
use super::{Gesture, Runner};

/// The navigation bar's fades: how long the first takes, and when the second starts and ends.
const BAR_OUT_MS: f32 = 133.0;
const BAR_IN_MS: (f32, f32) = (234.0, 500.0);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Purpose {
    /// It plays to its end by itself.
    Animation,
    /// A transient launch of home.
    Swipe,
    Back,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    /// The app in front goes.
    Leaves,
    Stays,
}

pub(super) struct Lease {
    pub token: Token,
    pub root: LayerId,
    /// Where the root is on the screen.
    pub origin: Point,
    pub screen: RectF,
    pub purpose: Purpose,
    /// To go out with the next frame.
    pub setup: Transaction,
    /// What the core has been told that its gesture comes to.
    pub verdict: Option<Verdict>,
    /// The navigation bar's leash, and when its fade began.
    navigation_bar: Option<(LayerId, Time)>,
    /// A frame has gone out since anything last moved, so the screen shows the end.
    pub is_drawn_at_rest: bool,
}

fn purpose_of(animation: &AnimationStart) -> Purpose {
    match animation.info.transit {
        TransitType::PREPARE_BACK_NAVIGATION => Purpose::Back,
        _ if animation.info.flags.contains(TransitFlags::IS_RECENTS) => Purpose::Swipe,
        _ => Purpose::Animation,
    }
}

impl Runner {
    pub(super) fn start(&mut self, animation: AnimationStart) {
        let bounds =
            animation.apps.iter().chain(&animation.wallpapers).map(|target| target.screen_bounds);
        let navigation_bar = animation
            .non_apps
            .iter()
            .find(|target| target.window_type == AnimationTarget::TYPE_NAVIGATION_BAR);
        let mut setup = Transaction::default();
        // Whatever else there is has only to be seen, or not.
        let others = animation.non_apps.iter().map(|target| {
            LayerChange::new(target.leash).alpha(f32::from(target.mode != TargetMode::Closing))
        });
        setup.extend(others);
        self.leases.push(Lease {
            token: animation.token,
            root: animation.root,
            origin: animation.info.roots.first().map(|root| root.offset).unwrap_or_default(),
            screen: bounds.fold(Rect::default(), Rect::union).into(),
            purpose: Purpose::Animation,
            setup,
            verdict: None,
            navigation_bar: navigation_bar.map(|bar| (bar.leash, animation.frame_time)),
            is_drawn_at_rest: false,
        });
        self.adopt(animation.token, animation);
        self.draw_frame();
    }

    /// Takes on a transition among tasks. For any other, what is playing makes way.
    pub(super) fn merge(&mut self, animation: AnimationStart, into: Token) {
        let Some(lease) = self.leases.iter().find(|lease| lease.token == into) else { return };
        let is_task = |change: &Change| change.is_wallpaper() || change.kind == ContainerKind::Task;
        // Pinning or pairing a task may take it from beneath one that is still growing over it.
        let keeps_its_place = |app: &AnimationTarget| match app.mode {
            _ if is_pinned(app) => lease.purpose == Purpose::Swipe,
            TargetMode::Changing => app.start_bounds == app.screen_bounds,
            _ => true,
        };
        let is_new_pair = |it: &Change| it.mode == Mode::Open && it.is_pair();
        let is_among_tasks =
            animation.info.changes.iter().all(|it| is_task(it) && !is_new_pair(it))
                && animation.apps.iter().all(keeps_its_place);
        if !is_among_tasks || lease.origin != Point::default() || lease.purpose == Purpose::Back {
            return self.finish(into);
        }
        let token = animation.token;
        self.adopt(into, animation);
        self.send_frame(into);
        self.tools.calls.push_back(FromRunner::Reply(RunnerReply::Merged { token }));
    }

    fn adopt(&mut self, token: Token, animation: AnimationStart) {
        self.tools.time = self.tools.time.max(animation.frame_time);
        let purpose = purpose_of(&animation);
        let Some(lease) = self.lease(token) else { return };
        let AnimationStart { mut start, apps, .. } = animation;
        start.append(std::mem::take(&mut lease.setup));
        (lease.setup, lease.is_drawn_at_rest) = (start, false);
        let displaces_gesture = lease.verdict.is_some()
            || apps.iter().any(|app| !is_home(app) && app.mode != TargetMode::Closing);
        if purpose != Purpose::Animation || displaces_gesture {
            (lease.purpose, lease.verdict) = (purpose, None);
        }
        match purpose {
            Purpose::Animation => {
                self.choreograph(token, &apps);
                if displaces_gesture {
                    self.drop_gesture();
                }
            }
            Purpose::Swipe | Purpose::Back => {
                self.take_for_gesture(token, purpose, &apps);
                self.resume_gesture(purpose);
            }
        }
    }

    /// The leashes have come: the finger takes them, or what it decided meanwhile is carried out.
    fn resume_gesture(&mut self, purpose: Purpose) {
        match (self.awaited.take(), purpose) {
            (Some(Gesture::Swipe(swipe)), Purpose::Swipe) => self.drive_swipe(swipe),
            (Some(Gesture::Back(back)), Purpose::Back) => self.drive_back(back),
            // Someone else has asked for it, or the finger has given up.
            (_, Purpose::Swipe) => self.settle_home(),
            _ => self.cancel_back(),
        }
    }

    fn drop_gesture(&mut self) {
        if self.gesture_lease().is_none() {
            self.overview
                .take_if(|it| it.is_awaited())
                .into_iter()
                .for_each(|it| it.release(&mut self.tools));
            self.gesture.take_if(|gesture| {
                !matches!(gesture, Gesture::Undecided(_)) && self.awaited.is_none()
            });
            self.leave_row();
        }
    }

    pub(super) fn lease(&mut self, token: Token) -> Option<&mut Lease> {
        self.leases.iter_mut().find(|lease| lease.token == token)
    }

    /// The lease that a gesture drives, or has just let go of.
    pub(super) fn gesture_lease(&self) -> Option<&Lease> {
        self.leases.iter().find(|lease| lease.purpose != Purpose::Animation)
    }

    /// Notes that something under a lease has to be drawn again.
    pub(super) fn stir(&mut self, token: Token) {
        self.lease(token).into_iter().for_each(|lease| lease.is_drawn_at_rest = false);
    }

    pub(super) fn stir_gesture(&mut self) {
        self.gesture_lease().map(|lease| lease.token).into_iter().for_each(|it| self.stir(it));
    }

    /// Tells the core what the finger has decided. All that follows is only a picture.
    pub(super) fn commit(&mut self, verdict: Verdict, operations: Vec<ContainerOp>) {
        if let Some(lease) = self.decide(verdict) {
            let changes = ContainerTransaction { operations };
            self.tools.calls.push_back(FromRunner::Commit { lease, changes });
        }
    }

    /// Notes what the gesture comes to, and returns its lease.
    pub(super) fn decide(&mut self, verdict: Verdict) -> Option<Token> {
        let lease = self.leases.iter_mut().find(|it| it.purpose != Purpose::Animation)?;
        (lease.verdict, lease.is_drawn_at_rest) = (Some(verdict), false);
        Some(lease.token)
    }

    /// A new gesture can go on with the last one's windows if that is of its kind and has kept its
    /// app. Otherwise they settle by themselves. Returns the purpose of a gesture that is left.
    pub(super) fn make_way_for(&mut self, purpose: Purpose) -> Option<Purpose> {
        let lease = self.leases.iter_mut().find(|it| it.purpose != Purpose::Animation)?;
        if lease.verdict.is_none_or(|it| it == Verdict::Stays && lease.purpose == purpose) {
            return Some(lease.purpose);
        }
        (lease.purpose, lease.verdict, self.released) = (Purpose::Animation, None, None);
        self.leave_row();
        None
    }

    /// True while a finger, or an overview that has yet to come, keeps a lease from finishing.
    pub(super) fn is_held(&self, lease: &Lease) -> bool {
        let is_gripped = matches!(self.gesture, Some(Gesture::Swipe(_) | Gesture::Back(_)))
            && self.awaited.is_none();
        lease.purpose != Purpose::Animation
            && (is_gripped || self.overview.as_ref().is_some_and(Overview::is_awaited))
    }

    pub(super) fn draw_frame(&mut self) {
        let sent_before = self.tools.calls.len();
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
        self.overview.iter_mut().for_each(|overview| overview.draw(&mut self.tools));
        if let Some(closed) = self.overview.take_if(|overview| overview.has_closed()) {
            closed.release(&mut self.tools);
        }
        // A frame has to be answered, and the last answer can ask for the next.
        let request_frame = self.needs_frames();
        self.is_frame_requested |= request_frame;
        let has_drawn = self.tools.calls.len() > sent_before;
        match self.tools.calls.back_mut() {
            Some(FromRunner::Apply(last)) if has_drawn => last.request_frame = request_frame,
            _ => self
                .tools
                .calls
                .push_back(FromRunner::Apply(Apply { request_frame, ..Apply::default() })),
        }
    }

    /// Sends the lease's next frame, unless the screen shows it already.
    fn send_frame(&mut self, token: Token) {
        let Some(index) = self.leases.iter().position(|lease| lease.token == token) else { return };
        let (bar, bar_is_done) = self.navigation_bar_fade(&self.leases[index]).unzip();
        let is_settled = self.is_stage_settled(token) && bar_is_done.unwrap_or(true);
        if !self.leases[index].is_drawn_at_rest {
            let mut transaction = std::mem::take(&mut self.leases[index].setup);
            self.draw_stage(&self.leases[index], &mut transaction);
            transaction.extend(bar);
            self.tools.calls.push_back(FromRunner::Apply(Apply {
                lease: Some(token),
                transaction,
                ..Apply::default()
            }));
            self.leases[index].is_drawn_at_rest = is_settled;
        }
    }

    /// The bar fades out with home and back in with the app. Also returns whether that is over.
    fn navigation_bar_fade(&self, lease: &Lease) -> Option<(LayerChange, bool)> {
        let (leash, since) = lease.navigation_bar?;
        let millis = (self.tools.time - since).as_secs_f32() * 1000.0
            / self.tools.settings.animation_scale.max(1e-4);
        let (start, end) = BAR_IN_MS;
        let alpha = if millis < start {
            1.0 - Curve::cubic(0.2, 0.0, 1.0, 1.0).at(millis / BAR_OUT_MS)
        } else {
            Curve::cubic(0.0, 0.0, 0.0, 1.0).at((millis - start) / (end - start))
        };
        // Rounding can leave the last frame just short of the end.
        Some((LayerChange::new(leash).alpha(alpha), millis >= end - 0.1))
    }

    pub(super) fn finish(&mut self, token: Token) {
        let Some(lease) = self.lease(token) else { return };
        // If a swipe has to end under the finger, the app in front stays there.
        let is_undecided = lease.purpose == Purpose::Swipe && lease.verdict.is_none();
        let restore = is_undecided.then_some(ContainerOp::RestoreTransientOrder);
        let changes = ContainerTransaction { operations: Vec::from_iter(restore) };
        self.tools.calls.push_back(FromRunner::Reply(RunnerReply::Finished {
            token,
            changes,
            transaction: Transaction::default(),
            after_commit: 0,
        }));
        self.forget(token);
    }

    pub(super) fn forget(&mut self, token: Token) {
        let was_gestures = self.gesture_lease().is_some_and(|lease| lease.token == token);
        self.leases.retain(|lease| lease.token != token);
        self.windows.retain(|window| window.lease != token);
        self.home.take_if(|home| home.lease == token);
        if was_gestures {
            (self.released, self.row_side) = (None, None);
            self.gesture
                .take_if(|gesture| !matches!(gesture, Gesture::Undecided(_) | Gesture::Icons));
        }
        self.give_up_waiting();
    }

    pub(super) fn scaled(&self, duration: Duration) -> Duration {
        duration.mul_f64(self.tools.settings.animation_scale.into())
    }
}
