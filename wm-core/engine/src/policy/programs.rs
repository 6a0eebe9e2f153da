//! Matching the windows of real programs to their launches.
//!
//! The core starts no programs. A launch adds an activity and hands out an activation token, and
//! the window comes later, or never. Windows may also come with no launch.

use std::collections::BTreeMap;
use std::time::Duration;

use tracing::warn;
use wm_model::report::EventKind;
use wm_model::{Error, Result, StartActivity, Time, Token};

use super::action::PolicyStep;
use super::navigate;
use crate::services::Reports;
use crate::transitions::Transitions;
use crate::trees::{ContainerId, ContainerTree};

/// How long a splash waits for a window.
const LAUNCH_TIMEOUT: Duration = Duration::from_secs(30);
/// A program that exits may have handed its work to another process, which needs a moment.
const HANDOVER_TIMEOUT: Duration = Duration::from_secs(1);
/// How long a program whose window went before it had drawn may take to open another.
const RETRY_TIMEOUT: Duration = Duration::from_secs(5);
/// How many launches whose splash was closed are remembered, to turn their late windows away.
const ABANDONED_LAUNCHES: usize = 64;
/// The longest reason for a failed launch that is reported.
const REASON_BYTES: usize = 1024;

/// What is known about a client's new toplevel.
#[derive(Clone, Debug, Default)]
pub struct NewWindow {
    pub app_id: Option<String>,
    /// The name that the window's app had, if the window was asked to close and has declined.
    pub former_name: Option<String>,
    pub pid: Option<u32>,
    /// The parent of the client's process, its parent, and so on up.
    pub ancestors: Vec<u32>,
    pub activation_token: Option<Token>,
    /// The window that this one is a dialog of.
    pub parent: Option<ContainerId>,
    /// Another window of the same client.
    pub sibling: Option<ContainerId>,
    /// Whether the window's minimum and maximum sizes are equal, as a message box's are.
    pub has_fixed_size: bool,
}

/// A launch of a program that has not drawn a window yet.
#[derive(Debug)]
struct PendingLaunch {
    activity: ContainerId,
    /// When the launch fails, if no window has claimed it by then.
    deadline: Time,
    token: Token,
    app_id: String,
    pid: Option<u32>,
    /// Whether the launched process has exited.
    exited: bool,
    /// The window that has claimed the launch and has yet to draw. It may close again without
    /// drawing, as mpv's first windows do.
    window: Option<ContainerId>,
    /// Whether the user has closed the launch's splash. Its activity may be gone.
    is_abandoned: bool,
}

impl PendingLaunch {
    /// Returns whether a new window may still claim the launch. Only such a launch can time out.
    fn is_waiting(&self) -> bool {
        !self.is_abandoned && self.window.is_none()
    }
}

/// What happens to a window with no launch when it first draws.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum FirstDrawAction {
    BringToFront,
    /// The window stays behind, and is asked to close.
    AskToClose,
}

/// An activity that will get no window.
#[derive(Debug)]
pub(crate) struct FailedLaunch {
    activity: ContainerId,
    reason: String,
}

impl FailedLaunch {
    /// Reports the failure and returns the step that closes the activity, unless that has been
    /// closed already.
    pub(crate) fn close(
        self,
        tree: &ContainerTree,
        transitions: &Transitions,
        reports: &mut Reports,
        now: Time,
    ) -> Option<PolicyStep> {
        let Self { activity, reason } = self;
        if !tree.is_live(activity) {
            return None;
        }
        let app = tree[activity].activity()?.app.clone();
        reports.event(now, failure(app, reason));
        Some(navigate::request_close(tree, transitions, activity, false, None))
    }
}

/// Logs that an app did not start, and returns the event that says so.
pub(super) fn failure(app: String, mut reason: String) -> EventKind {
    reason.truncate(reason.floor_char_boundary(REASON_BYTES));
    warn!("{app:?} did not start: {reason:?}");
    EventKind::LaunchFailed { app, reason }
}

/// The launches that wait for a window, and the windows that have no launch.
#[derive(Debug, Default)]
pub(crate) struct ProgramLaunches {
    launches: Vec<PendingLaunch>,
    /// The windows that no launch has claimed and that have not drawn yet.
    unclaimed_windows: BTreeMap<ContainerId, FirstDrawAction>,
}

impl ProgramLaunches {
    /// Records that an activity waits for the window of a program that is being started.
    pub(crate) fn expect(
        &mut self,
        token: Token,
        activity: ContainerId,
        request: &StartActivity,
        now: Time,
    ) {
        let app_id = request.app_id.clone().unwrap_or_else(|| request.app.clone());
        let deadline = now + LAUNCH_TIMEOUT;
        let abandoned = || self.launches.iter().enumerate().filter(|(_, it)| it.is_abandoned);
        if let Some((oldest, _)) = abandoned().rev().nth(ABANDONED_LAUNCHES) {
            self.launches.remove(oldest);
        }
        self.launches.push(PendingLaunch {
            activity,
            deadline,
            token,
            app_id,
            pid: None,
            exited: false,
            window: None,
            is_abandoned: false,
        });
    }

    /// Returns whether the launch of this token is waiting for a window.
    pub(crate) fn awaits(&self, token: Token) -> bool {
        self.launches.iter().any(|launch| launch.token == token && launch.is_waiting())
    }

    /// Returns the activity that has been waiting for this window: by token, then process, then app
    /// id, then the process's ancestors.
    pub(super) fn claim(&mut self, tree: &ContainerTree, new: &NewWindow) -> Option<ContainerId> {
        self.note_abandoned(tree);
        let by = |matches: &dyn Fn(&PendingLaunch) -> bool| {
            self.launches.iter().position(|launch| launch.is_waiting() && matches(launch))
        };
        let index = by(&|launch| new.activation_token == Some(launch.token))
            .or_else(|| by(&|launch| new.pid.is_some() && new.pid == launch.pid))
            .or_else(|| {
                let app_id = new.app_id.as_ref()?;
                by(&|launch| app_id.eq_ignore_ascii_case(&launch.app_id))
            })
            .or_else(|| by(&|launch| launch.pid.is_some_and(|pid| new.ancestors.contains(&pid))))?;
        Some(self.launches[index].activity)
    }

    /// Gives an activity's launch its window. With `None`, the launch is over.
    pub(super) fn assign(&mut self, activity: ContainerId, window: Option<ContainerId>) {
        self.launches.retain(|launch| launch.activity != activity || window.is_some());
        let launch = self.launches.iter_mut().find(|launch| launch.activity == activity);
        if let Some(launch) = launch {
            launch.window = window;
        }
    }

    /// Makes a launch wait again if this window, which has gone, had claimed it. Returns whether
    /// there was such a launch.
    pub(super) fn reopen(&mut self, window: ContainerId, now: Time) -> bool {
        let launch =
            self.launches.iter_mut().find(|it| it.window == Some(window) && !it.is_abandoned);
        let Some(launch) = launch else { return false };
        let timeout = if launch.exited { HANDOVER_TIMEOUT } else { RETRY_TIMEOUT };
        launch.window = None;
        launch.deadline = now + timeout;
        true
    }

    /// Records a window that no launch has claimed. If it belongs to a launch whose splash the user
    /// has closed, it will be asked to close.
    pub(super) fn add_unclaimed_window(&mut self, window: ContainerId, new: &NewWindow) {
        let is_its_own = |launch: &PendingLaunch| {
            let processes = || new.pid.iter().chain(&new.ancestors);
            launch.is_abandoned
                && (new.activation_token == Some(launch.token)
                    || launch.pid.is_some_and(|pid| processes().any(|it| *it == pid)))
        };
        let action = match self.launches.iter().position(is_its_own) {
            Some(abandoned) => {
                self.launches.remove(abandoned);
                FirstDrawAction::AskToClose
            }
            None => FirstDrawAction::BringToFront,
        };
        self.unclaimed_windows.insert(window, action);
    }

    /// Completes the launch that a window has claimed. If it has claimed none and this is its first
    /// frame, returns what to do with it.
    pub(super) fn note_drawn(&mut self, window: ContainerId) -> Option<FirstDrawAction> {
        self.launches.retain(|launch| launch.window != Some(window));
        self.unclaimed_windows.remove(&window)
    }

    /// Records a program's process id, or why it could not be started, as reported by the client
    /// that spawned it. Returns the launch if it has failed.
    pub(crate) fn report(
        &mut self,
        token: Token,
        pid: Option<u32>,
        failure: Option<String>,
    ) -> Result<Option<FailedLaunch>> {
        let Some(index) = self.launches.iter().position(|launch| launch.token == token) else {
            return Err(Error::not_found(format!("unknown token {token}: no launch waits for it")));
        };
        if self.launches[index].window.is_none()
            && let Some(reason) = failure
        {
            return Ok(Some(FailedLaunch {
                activity: self.launches.remove(index).activity,
                reason,
            }));
        }
        let launch = &mut self.launches[index];
        if launch.pid.is_some() || launch.exited {
            return Err(Error::exists("this launch's process has been reported already"));
        }
        launch.pid = pid;
        Ok(None)
    }

    /// Records that a launch's process has exited, which shortens the wait for its window.
    pub(crate) fn exited(&mut self, token: Token, now: Time) {
        if let Some(launch) = self.launches.iter_mut().find(|launch| launch.token == token) {
            launch.exited = true;
            launch.pid = None;
            launch.deadline = launch.deadline.min(now + HANDOVER_TIMEOUT);
        }
    }

    pub(crate) fn next_deadline(&self) -> Option<Time> {
        self.launches.iter().filter(|it| it.is_waiting()).map(|launch| launch.deadline).min()
    }

    /// Takes out one launch whose time for showing a window is over.
    pub(crate) fn next_expired(&mut self, now: Time) -> Option<FailedLaunch> {
        let index = self.launches.iter().position(|it| it.is_waiting() && it.deadline <= now)?;
        let launch = self.launches.remove(index);
        let reason = if launch.exited {
            "the program exited without showing a window"
        } else {
            "the program showed no window in time"
        };
        Some(FailedLaunch { activity: launch.activity, reason: reason.to_owned() })
    }

    /// Forgets the windows that have left the tree, and marks launches whose activity is closed as
    /// abandoned.
    pub(crate) fn forget_removed(&mut self, tree: &ContainerTree) {
        self.note_abandoned(tree);
        self.unclaimed_windows.retain(|window, _| tree.get(*window).is_some());
    }

    /// Marks the launches whose activity has been closed, as when the user closes a splash. They
    /// are kept, so that a window which comes late is asked to close instead of coming to the
    /// front.
    fn note_abandoned(&mut self, tree: &ContainerTree) {
        for launch in &mut self.launches {
            launch.is_abandoned |= !tree.is_live(launch.activity);
        }
    }
}
