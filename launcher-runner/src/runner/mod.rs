//! The launcher's remote animation runner, which animates app launches, the return home and the
//! gestures. It does no I/O: calls and touches go in, and calls come out.
//!
//! Every window that the runner has been lent has a `LeashPose`, which follows a curve, a spring or
//! the finger. Any of these can take over from any other with position and velocity intact. That is
//! how transitions are merged and reversed, and how a finger catches a window.
//!
//! The core lends the runner each window as a *leash*, the layer that holds it. A *lease* is the
//! right to move one transition's leashes. A *hold* is such a right with no transition, and the
//! overview of recent apps is drawn under one.

mod animated;
mod back;
mod context;
mod icons;
mod lease;
mod overview;
mod pose;
mod swipe;
mod targets;
mod windows;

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

pub use self::context::Request;
use self::context::{LabelPainter, RunnerContext};
use self::overview::{Overview, SwipeHandoff};

/// The name under which the runner registers, and by which a launch asks for it.
pub const NAME: &str = "launcher";

/// The runner's registration with the core. It asks for the transitions that return to home and, if
/// `has_home` is set, to be the home app and to receive the gestures.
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

/// Describes a call from the core in one line for the log. The transition's token is left out.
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

/// The gesture that the current touch is making.
#[derive(Clone, Copy, Debug, PartialEq)]
enum LauncherGesture {
    /// The finger came down on an edge, and has not moved far enough to tell.
    Undecided(Edge),
    /// A swipe from the gesture bar, or a finger that has caught such a swipe's window.
    Swipe(swipe::HomeSwipe),
    /// A swipe inward from a side.
    Back(back::BackSwipe),
    /// The finger is on the home screen's icons, while a swipe is still settling over them.
    Icons,
}

/// The launcher's animation logic, like Launcher3's `QuickstepTransitionManager`.
///
/// Pass it each call from the core with [`handle`](Self::handle), and then drain
/// [`poll_call`](Self::poll_call) and [`poll_request`](Self::poll_request).
#[derive(Default)]
pub struct Runner {
    cx: RunnerContext,
    /// One lease for each transition that is playing.
    leases: Vec<lease::RunnerLease>,
    /// The app windows under those leases. Methods refer to them by their index here.
    windows: Vec<windows::AnimatedWindow>,
    home: Option<windows::HomeLayer>,
    finger: Finger,
    gesture: Option<LauncherGesture>,
    /// A gesture that is waiting for its transition's leashes.
    waiting_gesture: Option<LauncherGesture>,
    /// A swipe that has been let go, kept in case its cards, the pictures of older apps, arrive
    /// from the core afterwards.
    released_swipe: Option<LauncherGesture>,
    /// The side of the app in front on which the older apps are, once a swipe has moved along the
    /// row: -1 for the left and 1 for the right.
    row_side: Option<f32>,
    overview: Option<Overview>,
    is_frame_requested: bool,
}

impl Runner {
    /// Creates a runner that uses `paint` for the text in the overview.
    pub(crate) fn with_labels(paint: LabelPainter) -> Self {
        let mut runner = Self::default();
        runner.cx.paint_label = Some(paint);
        runner
    }

    /// Takes the next call to send to the core on the runner's stream.
    pub fn poll_call(&mut self) -> Option<FromRunner> {
        self.cx.calls.pop_front()
    }

    /// Takes the next request for the caller to carry out. Pass one that fails to
    /// [`request_failed`](Self::request_failed).
    pub fn poll_request(&mut self) -> Option<Request> {
        self.cx.requests.pop_front()
    }

    /// Handles a call from the core.
    pub fn handle(&mut self, call: ToRunner) {
        match call {
            ToRunner::Welcome(welcome) => {
                self.cx.settings = welcome.settings;
                self.cx.next_layer = welcome.first_layer.0;
            }
            ToRunner::Settings(settings) => self.cx.settings = settings,
            ToRunner::OnAnimationStart(animation) => self.start(*animation),
            ToRunner::MergeAnimation { animation, into } => self.merge(*animation, into),
            ToRunner::OnAnimationCancelled { token, .. } => self.forget(token),
            ToRunner::OnTransitionConsumed { .. } => self.give_up_waiting(),
            ToRunner::OnTaskSnapshots { lease, snapshots } => self.add_cards(lease, snapshots),
            ToRunner::Touch(touch) => {
                self.touch(touch);
                // A move is drawn at once. Waiting for the core's frame would show it a frame
                // later.
                if touch.phase == TouchPhase::Move
                    && self.leases.iter().any(|lease| self.is_held(lease))
                {
                    self.draw_frame();
                }
            }
            ToRunner::Hold(event) => self.on_hold_event(event),
            ToRunner::Frame { time } => {
                self.cx.time = time;
                self.is_frame_requested = false;
                self.watch_for_pause();
                self.cx.icons.step(time);
                self.lift_launched_icons();
                self.draw_frame();
            }
            ToRunner::Ping { serial } => self.cx.calls.push_back(FromRunner::Pong { serial }),
            ToRunner::Refused(cause) => debug!("the core refused a call: {cause}"),
            ToRunner::Died { .. } | ToRunner::Settled { .. } => {}
        }
        self.request_frame_if_needed();
    }

    /// Passes an event of the overview's hold to the overview, and sees that the core gets its
    /// answer.
    fn on_hold_event(&mut self, event: HoldNews) {
        let is_for = |overview: &Overview, hold| overview.hold == hold;
        match (event, self.overview.take()) {
            (HoldNews::Ended { hold, .. }, Some(overview)) if is_for(&overview, hold) => {
                if overview.is_waiting_for_hold() {
                    self.settle_home();
                }
                return;
            }
            (HoldNews::State { hold, lease, state, frame_time }, Some(mut overview))
                if is_for(&overview, hold) =>
            {
                self.cx.time = self.cx.time.max(frame_time);
                let is_first = overview.is_waiting_for_hold();
                let handoff =
                    if is_first { self.hand_row_to_overview() } else { SwipeHandoff::default() };
                overview.on_state(&mut self.cx, lease, &state, handoff);
                // The cards have to be there before the windows go.
                overview.draw(&mut self.cx);
                self.overview = Some(overview);
                return self.draw_frame();
            }
            (HoldNews::Touch { hold, finger, phase, position, time }, Some(mut overview))
                if is_for(&overview, hold) =>
            {
                self.cx.time = self.cx.time.max(time);
                overview.touch(&mut self.cx, finger, phase, position, time);
                if phase == TouchPhase::Move {
                    overview.draw(&mut self.cx);
                }
                self.overview = Some(overview);
            }
            (HoldNews::Back { hold, frame_time }, Some(mut overview))
                if is_for(&overview, hold) =>
            {
                self.cx.time = self.cx.time.max(frame_time);
                overview.go_back(&mut self.cx);
                self.overview = Some(overview);
            }
            (_, overview) => self.overview = overview,
        }
        // The core expects an `Apply` in answer to each event, and that of a frame will do.
        if !self.is_frame_requested && !self.needs_frames() {
            self.cx.calls.push_back(FromRunner::Apply(Apply::default()));
        }
    }

    /// Tells the runner that the core has declined a request, so that it gives up the gesture.
    pub fn request_failed(&mut self, request: &Request) {
        if *request == Request::PreviewBack {
            // There is nothing to go back to, so the touch may as well turn home's pages.
            self.cx.calls.push_back(FromRunner::ReleaseTouch);
        }
        if matches!(request, Request::PreviewBack | Request::SwipeHome) {
            self.gesture = None;
            self.waiting_gesture = None;
        }
    }

    /// Stops waiting for a gesture's leashes, if none have come and the finger has lifted. A
    /// gesture whose finger is still down keeps waiting.
    fn give_up_waiting(&mut self) {
        if self.gesture_lease().is_none() && !self.finger.is_down {
            self.waiting_gesture = None;
        }
    }

    /// Replaces the home screen's icons, which windows grow out of and shrink into.
    pub fn set_icons(&mut self, icons: Icons) {
        self.cx.icons.replace(icons);
    }

    pub(crate) fn density(&self) -> f32 {
        self.cx.settings.density
    }

    /// Whether the icons can be replaced now. They cannot while a window or a request refers to one
    /// by its index, or while the pages are being touched or turned.
    pub(crate) fn can_take_icons(&self) -> bool {
        self.windows.is_empty() && self.cx.requests.is_empty() && self.cx.icons.is_at_rest()
    }

    pub(crate) fn icon(&self, index: usize) -> Option<&Icon> {
        self.cx.icons.get(index)
    }

    /// How the home screen should look now.
    pub(crate) fn home_view(&self) -> HomeView {
        self.cx
            .icons
            .view(self.windows.iter().filter_map(windows::AnimatedWindow::floating_icon).collect())
    }

    /// Handles a touch on the home screen's own window, which may turn a page or launch an app.
    pub(crate) fn touch_home(&mut self, phase: TouchPhase, position: Point) {
        if let Some(index) = self.cx.icons.touch(phase, position, &self.cx.settings) {
            self.launch(index);
        }
        self.request_frame_if_needed();
    }

    /// Opens the app of the icon that has been tapped.
    fn launch(&mut self, index: usize) {
        // If the user taps the icon of the app that is still shrinking from a swipe, its window is
        // brought back, with no new launch.
        if self.windows.iter().any(|window| window.is_swiped() && window.icon == Some(index)) {
            self.return_to_app();
        } else {
            self.cx.requests.push_back(Request::Launch(index));
        }
    }

    /// Handles a touch that the core has routed to the runner for gestures.
    fn touch(&mut self, touch: Touch) {
        self.finger.follow(touch.phase, touch.position, touch.time);
        self.cx.time = self.cx.time.max(touch.time);
        if touch.phase == TouchPhase::Down {
            self.gesture = Some(self.begin_gesture(touch));
            self.released_swipe = None;
        }
        match self.gesture {
            Some(LauncherGesture::Undecided(Edge::Bottom)) => self.consider_swipe(),
            Some(LauncherGesture::Undecided(edge)) => self.consider_back(edge),
            Some(LauncherGesture::Icons) => self.touch_home(touch.phase, touch.position),
            _ => {}
        }
        self.follow_finger();
    }

    /// The gesture that a finger starts by coming down.
    fn begin_gesture(&mut self, touch: Touch) -> LauncherGesture {
        match touch.edge {
            Edge::Inside => {
                self.catch_window().map_or(LauncherGesture::Icons, LauncherGesture::Swipe)
            }
            edge => LauncherGesture::Undecided(edge),
        }
    }

    /// Moves the windows that the gesture drives, and lets them go if the finger has lifted.
    fn follow_finger(&mut self) {
        let is_held = self.finger.is_down;
        match self.gesture {
            Some(gesture @ (LauncherGesture::Swipe(_) | LauncherGesture::Back(_)))
                if self.gesture_lease().is_none() =>
            {
                self.waiting_gesture = Some(gesture)
            }
            Some(LauncherGesture::Swipe(swipe)) => self.drive_swipe(swipe),
            Some(LauncherGesture::Back(back)) => self.drive_back(back),
            _ => {}
        }
        if !is_held {
            self.gesture = None;
        }
    }

    fn request_frame_if_needed(&mut self) {
        if !self.is_frame_requested && self.needs_frames() {
            self.is_frame_requested = true;
            self.cx
                .calls
                .push_back(FromRunner::Apply(Apply { request_frame: true, ..Apply::default() }));
        }
    }

    /// Whether to ask the core for another frame: something is still moving, or a swipe is timing a
    /// resting finger to see if it asks for the overview.
    fn needs_frames(&self) -> bool {
        let awaits_pause = match self.gesture {
            Some(LauncherGesture::Swipe(swipe)) => {
                swipe.may_pause() && self.finger.stillness(self.cx.time) < swipe::PAUSE
            }
            _ => false,
        };
        self.cx.icons.is_turning()
            || awaits_pause
            || self.overview.as_ref().is_some_and(Overview::needs_frames)
            || self.leases.iter().any(|lease| !lease.is_drawn_at_rest || !self.is_held(lease))
    }
}
