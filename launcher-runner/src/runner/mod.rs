//! The remote animation runner. It does no I/O: calls and touches go in, and calls come out.
//!
//! Every window that it has been lent has a [`Pose`](pose::Pose), which follows a curve, a spring
//! or the finger. Any of these can take over from any other with position and velocity intact,
//! which is all that merging, reversing and catching come to.

mod back;
mod finger;
mod glide;
mod icons;
mod lease;
mod overview;
mod pose;
mod stage;
mod swipe;

use std::collections::VecDeque;

use tracing::debug;
use wm_model::animation::Settings;
use wm_model::protocol::{
    Apply, Edge, FromRunner, RegisterRunner, RemoteDefinition, ToRunner, Touch,
};
use wm_model::{
    ActivityType, LayerId, Mode, OldTransit, Point, Requirement, Time, TouchPhase, TransitFlags,
    TransitType, TransitionFilter,
};

pub(crate) use icons::HomeView;
pub use icons::{Icon, Icons};

use self::finger::Finger;

pub const NAME: &str = "launcher";

/// Something that needs a call with a reply.
#[derive(Clone, Debug, PartialEq)]
pub enum Request {
    /// The app of the icon with this index.
    Launch(usize),
    SwipeHome,
    PreviewBack,
    Close(String),
}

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
    /// On the cards of the overview.
    Browse(overview::Browse),
    /// On the icons, while a swipe is still settling over them.
    Icons,
}

#[derive(Default)]
pub struct Runner {
    settings: Settings,
    next_layer: u64,
    /// When the frame being made will be shown.
    time: Time,
    calls: VecDeque<FromRunner>,
    requests: VecDeque<Request>,
    icons: icons::Pages,
    leases: Vec<lease::Lease>,
    windows: Vec<stage::Window>,
    home: Option<stage::HomeLayer>,
    finger: Finger,
    gesture: Option<Gesture>,
    /// What the finger decided before the leashes came.
    awaited: Option<Gesture>,
    /// A swipe that has been let go, until its cards have come.
    released: Option<Gesture>,
    overview: Option<overview::Overview>,
    is_frame_requested: bool,
}

impl Runner {
    pub fn poll_call(&mut self) -> Option<FromRunner> {
        self.calls.pop_front()
    }

    pub fn poll_request(&mut self) -> Option<Request> {
        self.requests.pop_front()
    }

    pub fn handle(&mut self, call: ToRunner) {
        match call {
            ToRunner::Welcome(welcome) => {
                (self.settings, self.next_layer) = (welcome.settings, welcome.first_layer.0)
            }
            ToRunner::Settings(settings) => self.settings = settings,
            ToRunner::OnAnimationStart(animation) => self.start(*animation),
            ToRunner::MergeAnimation { animation, into } => self.merge(*animation, into),
            ToRunner::OnAnimationCancelled { token, .. } => self.forget(token),
            ToRunner::OnTransitionConsumed { .. } => self.give_up_waiting(),
            ToRunner::OnTaskSnapshots { lease, snapshots } => self.add_cards(lease, snapshots),
            ToRunner::Touch(touch) => self.touch(touch),
            ToRunner::Frame { time } => {
                (self.time, self.is_frame_requested) = (time, false);
                self.watch_for_pause();
                self.close_idle_overview();
                self.icons.step(time);
                self.lift_launched_icons();
                self.draw_frame();
            }
            ToRunner::Ping { serial } => self.calls.push_back(FromRunner::Pong { serial }),
            ToRunner::Refused(cause) => debug!("the core refused a call: {cause}"),
            ToRunner::Died { .. } | ToRunner::Settled { .. } => {}
        }
        self.request_frame_if_needed();
    }

    /// The core has declined a request.
    pub fn request_failed(&mut self, request: &Request) {
        if *request == Request::PreviewBack {
            // There is nothing to go back to, so the touch may as well turn home's pages.
            self.calls.push_back(FromRunner::ReleaseTouch);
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
        self.icons.replace(icons);
    }

    pub(crate) fn density(&self) -> f32 {
        self.settings.density
    }

    /// False while it knows some icon by its index.
    pub(crate) fn can_take_icons(&self) -> bool {
        self.windows.is_empty() && self.requests.is_empty() && self.icons.is_at_rest()
    }

    pub(crate) fn icon(&self, index: usize) -> Option<&Icon> {
        self.icons.get(index)
    }

    /// How the home screen should look now.
    pub(crate) fn home_view(&self) -> HomeView {
        self.icons.view(self.windows.iter().filter_map(stage::Window::floating_icon).collect())
    }

    /// A touch on the home screen's own window.
    pub(crate) fn touch_home(&mut self, phase: TouchPhase, position: Point) {
        if let Some(index) = self.icons.touch(phase, position, &self.settings) {
            self.launch(index);
        }
        self.request_frame_if_needed();
    }

    fn launch(&mut self, index: usize) {
        // An app that is being swiped away has never left, so it only has to turn round.
        if self.windows.iter().any(|window| window.is_swiped() && window.icon == Some(index)) {
            self.settle_on(0);
        } else {
            self.requests.push_back(Request::Launch(index));
        }
    }

    fn touch(&mut self, touch: Touch) {
        self.finger.follow(touch);
        self.time = self.time.max(touch.time);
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
            Edge::Inside if self.overview.is_some() => Gesture::Browse(self.begin_browsing()),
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
            Some(Gesture::Browse(browse)) => self.drive_browsing(browse),
            _ => {}
        }
        if !is_held {
            self.gesture = None;
        }
    }

    fn request_frame_if_needed(&mut self) {
        if !self.is_frame_requested && self.needs_frames() {
            self.is_frame_requested = true;
            self.calls
                .push_back(FromRunner::Apply(Apply { request_frame: true, ..Apply::default() }));
        }
    }

    fn needs_frames(&self) -> bool {
        let awaits_pause = matches!(self.gesture, Some(Gesture::Swipe(swipe)) if swipe.may_pause())
            && self.finger.stillness(self.time) < swipe::PAUSE;
        let is_overview_idle = self.overview.is_some() && self.gesture.is_none();
        self.icons.is_turning()
            || awaits_pause
            || is_overview_idle
            || self.leases.iter().any(|lease| !lease.is_drawn_at_rest || !self.is_held(lease))
    }

    fn new_layer(&mut self) -> LayerId {
        self.next_layer += 1;
        LayerId(self.next_layer - 1)
    }

    fn dp(&self, length: f32) -> f32 {
        length * self.settings.density
    }
}
