//! Launches that have no window yet, and windows that have no launch.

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
const REASON_BYTES: usize = 1024;

/// What is known about a client's new toplevel.
#[derive(Clone, Debug, Default)]
pub struct NewWindow {
    pub app_id: Option<String>,
    /// What its app was called, if it has been asked to close and has declined.
    pub former_name: Option<String>,
    pub pid: Option<u32>,
    /// That process's parent, and so on up.
    pub ancestors: Vec<u32>,
    pub activation_token: Option<Token>,
    /// The window that it is a dialog of.
    pub parent: Option<ContainerId>,
    /// Another window of the same client.
    pub sibling: Option<ContainerId>,
    /// It can have only one size, as a message box does.
    pub is_rigid: bool,
}

#[derive(Debug)]
struct PendingLaunch {
    activity: ContainerId,
    deadline: Time,
    token: Token,
    app_id: String,
    pid: Option<u32>,
    exited: bool,
    /// The window that has claimed it and has yet to draw. It may be only a probe, as mpv's first
    /// are.
    window: Option<ContainerId>,
    /// The user has closed its splash. Its activity may be gone.
    is_abandoned: bool,
}

impl PendingLaunch {
    fn is_waiting(&self) -> bool {
        !self.is_abandoned && self.window.is_none()
    }
}

/// What a window with no launch gets once it has something to show.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum FirstDrawAction {
    BringToFront,
    /// It stays behind, and is asked to close.
    AskToClose,
}

/// An activity that will get no window.
#[derive(Debug)]
pub(crate) struct FailedLaunch {
    activity: ContainerId,
    reason: String,
}

impl FailedLaunch {
    /// Reports it and closes its activity, unless that has been closed already.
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

pub(super) fn failure(app: String, mut reason: String) -> EventKind {
    reason.truncate(reason.floor_char_boundary(REASON_BYTES));
    warn!("{app:?} did not start: {reason:?}");
    EventKind::LaunchFailed { app, reason }
}

#[derive(Debug, Default)]
pub(crate) struct ProgramLaunches {
    launches: Vec<PendingLaunch>,
    /// By window.
    unclaimed_windows: BTreeMap<ContainerId, FirstDrawAction>,
}

impl ProgramLaunches {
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

    /// The launch of this activity has this window now. With none, it is over.
    pub(super) fn assign(&mut self, activity: ContainerId, window: Option<ContainerId>) {
        self.launches.retain(|launch| launch.activity != activity || window.is_some());
        let launch = self.launches.iter_mut().find(|launch| launch.activity == activity);
        if let Some(launch) = launch {
            launch.window = window;
        }
    }

    /// Call when a window has gone. True if its launch waits for another.
    pub(super) fn reopen(&mut self, window: ContainerId, now: Time) -> bool {
        let launch =
            self.launches.iter_mut().find(|it| it.window == Some(window) && !it.is_abandoned);
        let Some(launch) = launch else { return false };
        let timeout = if launch.exited { HANDOVER_TIMEOUT } else { RETRY_TIMEOUT };
        launch.window = None;
        launch.deadline = now + timeout;
        true
    }

    /// For a window that no launch has claimed.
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

    pub(super) fn note_drawn(&mut self, window: ContainerId) -> Option<FirstDrawAction> {
        self.launches.retain(|launch| launch.window != Some(window));
        self.unclaimed_windows.remove(&window)
    }

    /// Takes the word of whoever started the program.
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

    /// Call after containers have left the tree.
    pub(crate) fn forget_removed(&mut self, tree: &ContainerTree) {
        self.note_abandoned(tree);
        self.unclaimed_windows.retain(|window, _| tree.get(*window).is_some());
    }

    fn note_abandoned(&mut self, tree: &ContainerTree) {
        for launch in &mut self.launches {
            launch.is_abandoned |= !tree.is_live(launch.activity);
        }
    }
}
