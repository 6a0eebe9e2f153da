//! The remote animation runner. It does no I/O: calls and touches go in, and calls come out.
//!
//! Every window that it has been lent has a [`Pose`](pose::Pose), which follows a curve, a spring
//! or the finger. Any of these can take over from any other with position and velocity intact,
//! which is all that merging, reversing and catching come to.

mod back;
mod glide;
mod icons;
mod lease;
mod overview;
mod pose;
mod stage;
mod swipe;
mod tools;

use tracing::debug;
use wm_animation::finger::Finger;
use wm_model::hold::HoldNews;
use wm_model::protocol::{
    Apply, Edge, FromRunner, RegisterRunner, RemoteDefinition, ToRunner, Touch,
};
use wm_model::{
    ActivityType, Mode, OldTransit, Point, Requirement, TouchPhase, TransitFlags, TransitType,
    TransitionFilter,
};

pub(crate) use icons::HomeView;
pub use icons::{Icon, Icons};

use self::overview::Overview;
pub use self::tools::Request;
use self::tools::{LabelPainter, Tools};

pub const NAME: &str = "launcher";

/// What to register. With a home screen, it also takes the gestures.
pub fn registration(has_home: bool) -> RegisterRunner {
    let opening = vec![Mode::Open, Mode::ToFront];
    let home_appears =
        Requirement { activity_type: ActivityType::Home, modes: opening, ..Requirement::default() };
    let task_leaves = Requirement {
        must_be_task: true,
        modes: vec![Mode::Close, Mode::ToBack],
        ..Requirement::default()
    };
    let return_home = TransitionFilter {
        types: vec![
            TransitType::OPEN,
            TransitType::CLOSE,
            TransitType::TO_FRONT,
            TransitType::TO_BACK,
        ],
        not_flags: TransitFlags::KEYGUARD_VISIBILITY | TransitFlags::KEYGUARD_LOCKED,
        requirements: vec![home_appears, task_leaves],
        ..TransitionFilter::default()
    };
    let on_legacy_path = RemoteDefinition {
        transit: OldTransit::WallpaperOpen,
        activity_type: ActivityType::Home,
        ..RemoteDefinition::default()
    };
    RegisterRunner {
        name: NAME.into(),
        home: has_home,
        gestures: has_home,
        filters: vec![return_home],
        definitions: vec![on_legacy_path],
        ..RegisterRunner::default()
    }
}

/// A call in one line, without its token.
pub(crate) fn describe(call: &ToRunner) -> String {
    let targets = |animation: &wm_model::protocol::AnimationStart| {
        let all = animation.apps.iter().chain(&animation.wallpapers).chain(&animation.non_apps);
        let targets: Vec<_> =
            all.map(|target| format!("{:?} {}", target.name, target.mode)).collect();
        format!(
            "transition {}, {} ({}): {}",
            animation.info.id,
            animation.info.transit,
            animation.old_transit,
            targets.join(", ")
        )
    };
    match call {
        ToRunner::OnAnimationStart(animation) => {
            format!("onAnimationStart: {}", targets(animation))
        }
        ToRunner::MergeAnimation { animation, .. } => {
            format!("mergeAnimation: {}", targets(animation))
        }
        ToRunner::OnAnimationCancelled { reason, .. } => format!("onAnimationCancelled: {reason}"),
        ToRunner::OnTransitionConsumed { aborted, .. } => {
            format!("onTransitionConsumed: aborted {aborted}")
        }
        ToRunner::Frame { time } => format!("frame: {:.1} ms", time.as_millis()),
        ToRunner::Welcome(welcome) => format!("welcome: endpoint {}", welcome.endpoint),
        ToRunner::Settings(settings) => {
            format!("settings: animation scale {}", settings.animation_scale)
        }
        other => format!("{other:?}"),
    }
}

/// What the finger on an edge is doing.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Gesture {
    /// It has not moved far enough to tell.
    Undecided(Edge),
    Swipe(swipe::Swipe),
    Back(back::Back),
    /// On the icons, while a swipe is still settling over them.
    Icons,
}

#[derive(Default)]
pub struct Runner {
    tools: Tools,
    leases: Vec<lease::Lease>,
    windows: Vec<stage::Window>,
    home: Option<stage::HomeLayer>,
    finger: Finger,
    gesture: Option<Gesture>,
    /// What the finger decided before the leashes came.
    awaited: Option<Gesture>,
    /// A swipe that has been let go, until its cards have come.
    released: Option<Gesture>,
    /// The side of the app in front that older ones are on, once a swipe has moved along the row.
    row_side: Option<f32>,
    overview: Option<Overview>,
    is_frame_requested: bool,
}

impl Runner {
    pub(crate) fn with_labels(paint: LabelPainter) -> Self {
        let mut runner = Self::default();
        runner.tools.paint_label = Some(paint);
        runner
    }

    pub fn poll_call(&mut self) -> Option<FromRunner> {
        self.tools.calls.pop_front()
    }

    pub fn poll_request(&mut self) -> Option<Request> {
        self.tools.requests.pop_front()
    }

    pub fn handle(&mut self, call: ToRunner) {
        match call {
            ToRunner::Welcome(welcome) => {
                (self.tools.settings, self.tools.next_layer) =
                    (welcome.settings, welcome.first_layer.0)
            }
            ToRunner::Settings(settings) => self.tools.settings = settings,
            ToRunner::OnAnimationStart(animation) => self.start(*animation),
            ToRunner::MergeAnimation { animation, into } => self.merge(*animation, into),
            ToRunner::OnAnimationCancelled { token, .. } => self.forget(token),
            ToRunner::OnTransitionConsumed { .. } => self.give_up_waiting(),
            ToRunner::OnTaskSnapshots { lease, snapshots } => self.add_cards(lease, snapshots),
            ToRunner::Touch(touch) => {
                self.touch(touch);
                // Waiting to be asked would show it a frame later.
                if touch.phase == TouchPhase::Move && self.leases.iter().any(|it| self.is_held(it))
                {
                    self.draw_frame();
                }
            }
            ToRunner::Hold(news) => self.hear_hold(news),
            ToRunner::Frame { time } => {
                (self.tools.time, self.is_frame_requested) = (time, false);
                self.watch_for_pause();
                self.tools.icons.step(time);
                self.lift_launched_icons();
                self.draw_frame();
            }
            ToRunner::Ping { serial } => self.tools.calls.push_back(FromRunner::Pong { serial }),
            ToRunner::Refused(cause) => debug!("the core refused a call: {cause}"),
            ToRunner::Died { .. } | ToRunner::Settled { .. } => {}
        }
        self.request_frame_if_needed();
    }

    fn hear_hold(&mut self, news: HoldNews) {
        let is_for = |overview: &Overview, hold| overview.hold == hold;
        match (news, self.overview.take()) {
            (HoldNews::Ended { hold, .. }, Some(it)) if is_for(&it, hold) => {
                if it.is_awaited() {
                    self.settle_home();
                }
                return;
            }
            (HoldNews::State { hold, lease, state, frame_time }, Some(mut it))
                if is_for(&it, hold) =>
            {
                self.tools.time = self.tools.time.max(frame_time);
                let is_first = it.is_awaited();
                let inheritance = if is_first { self.bequeath_row() } else { Default::default() };
                it.follow(&mut self.tools, lease, &state, inheritance);
                // The cards have to be there before the windows go.
                it.draw(&mut self.tools);
                self.overview = Some(it);
                return self.draw_frame();
            }
            (HoldNews::Touch { hold, finger, phase, position, time }, Some(mut it))
                if is_for(&it, hold) =>
            {
                self.tools.time = self.tools.time.max(time);
                it.touch(&mut self.tools, finger, phase, position, time);
                if phase == TouchPhase::Move {
                    it.draw(&mut self.tools);
                }
                self.overview = Some(it);
            }
            (HoldNews::Back { hold, frame_time }, Some(mut it)) if is_for(&it, hold) => {
                self.tools.time = self.tools.time.max(frame_time);
                it.go_back(&mut self.tools);
                self.overview = Some(it);
            }
            (_, overview) => self.overview = overview,
        }
        // News needs an answer, and a frame's will do.
        if !self.is_frame_requested && !self.needs_frames() {
            self.tools.calls.push_back(FromRunner::Apply(Apply::default()));
        }
    }

    /// The core has declined a request.
    pub fn request_failed(&mut self, request: &Request) {
        if *request == Request::PreviewBack {
            // There is nothing to go back to, so the touch may as well turn home's pages.
            self.tools.calls.push_back(FromRunner::ReleaseTouch);
        }
        if matches!(request, Request::PreviewBack | Request::SwipeHome) {
            (self.gesture, self.awaited) = (None, None);
        }
    }

    fn give_up_waiting(&mut self) {
        if self.gesture_lease().is_none() && self.awaited.is_some_and(|_| !self.finger.is_down) {
            self.awaited = None;
        }
    }

    pub fn set_icons(&mut self, icons: Icons) {
        self.tools.icons.replace(icons);
    }

    pub(crate) fn density(&self) -> f32 {
        self.tools.settings.density
    }

    /// False while it knows some icon by its index.
    pub(crate) fn can_take_icons(&self) -> bool {
        self.windows.is_empty() && self.tools.requests.is_empty() && self.tools.icons.is_at_rest()
    }

    pub(crate) fn icon(&self, index: usize) -> Option<&Icon> {
        self.tools.icons.get(index)
    }

    /// How the home screen should look now.
    pub(crate) fn home_view(&self) -> HomeView {
        self.tools
            .icons
            .view(self.windows.iter().filter_map(stage::Window::floating_icon).collect())
    }

    /// A touch on the home screen's own window.
    pub(crate) fn touch_home(&mut self, phase: TouchPhase, position: Point) {
        if let Some(index) = self.tools.icons.touch(phase, position, &self.tools.settings) {
            self.launch(index);
        }
        self.request_frame_if_needed();
    }

    fn launch(&mut self, index: usize) {
        // An app that is being swiped away has never left, so it only has to turn round.
        if self.windows.iter().any(|window| window.is_swiped() && window.icon == Some(index)) {
            self.turn_round();
        } else {
            self.tools.requests.push_back(Request::Launch(index));
        }
    }

    fn touch(&mut self, touch: Touch) {
        self.finger.follow(touch.phase, touch.position, touch.time);
        self.tools.time = self.tools.time.max(touch.time);
        if touch.phase == TouchPhase::Down {
            (self.gesture, self.released) = (Some(self.begin_gesture(touch)), None);
        }
        match self.gesture {
            Some(Gesture::Undecided(Edge::Bottom)) => self.consider_swipe(),
            Some(Gesture::Undecided(edge)) => self.consider_back(edge),
            Some(Gesture::Icons) => self.touch_home(touch.phase, touch.position),
            _ => {}
        }
        self.follow_finger();
    }

    fn begin_gesture(&mut self, touch: Touch) -> Gesture {
        match touch.edge {
            Edge::Inside => self.catch_window().map_or(Gesture::Icons, Gesture::Swipe),
            edge => Gesture::Undecided(edge),
        }
    }

    /// Moves what the gesture holds, and lets it go if the finger has lifted.
    fn follow_finger(&mut self) {
        let is_held = self.finger.is_down;
        match self.gesture {
            Some(gesture @ (Gesture::Swipe(_) | Gesture::Back(_)))
                if self.gesture_lease().is_none() =>
            {
                self.awaited = Some(gesture)
            }
            Some(Gesture::Swipe(swipe)) => self.drive_swipe(swipe),
            Some(Gesture::Back(back)) => self.drive_back(back),
            _ => {}
        }
        if !is_held {
            self.gesture = None;
        }
    }

    fn request_frame_if_needed(&mut self) {
        if !self.is_frame_requested && self.needs_frames() {
            self.is_frame_requested = true;
            self.tools
                .calls
                .push_back(FromRunner::Apply(Apply { request_frame: true, ..Apply::default() }));
        }
    }

    fn needs_frames(&self) -> bool {
        let awaits_pause = matches!(self.gesture, Some(Gesture::Swipe(swipe)) if swipe.may_pause())
            && self.finger.stillness(self.tools.time) < swipe::PAUSE;
        self.tools.icons.is_turning()
            || awaits_pause
            || self.overview.as_ref().is_some_and(Overview::needs_frames)
            || self.leases.iter().any(|lease| !lease.is_drawn_at_rest || !self.is_held(lease))
    }
}
