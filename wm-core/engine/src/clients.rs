//! Windows that Wayland clients draw, and the launches that wait for them.

use std::time::Duration;

use tracing::warn;
use wm_model::report::EventKind;
use wm_model::{Color, Error, Result, StartActivity, Time, Token, limits};

use crate::Engine;
use crate::policy::Show;
use crate::trees::{Activity, ContainerId};
use crate::trees::{Part, Role, Source, Window};

/// How long a splash waits for a window.
const LAUNCH_TIMEOUT: Duration = Duration::from_secs(30);
/// A program that exits may have handed its work to another process, which needs a moment.
const HANDOVER_TIMEOUT: Duration = Duration::from_secs(1);

/// An activity whose program has been started and has no window yet.
#[derive(Debug)]
pub(super) struct PendingLaunch {
    pub(super) activity: ContainerId,
    pub(super) deadline: Time,
    token: Token,
    app_id: String,
    pid: Option<u32>,
    exited: bool,
}

/// What is known about a client's new toplevel.
#[derive(Clone, Debug, Default)]
pub struct NewWindow {
    pub app_id: Option<String>,
    pub pid: Option<u32>,
    pub activation_token: Option<Token>,
    /// The window that it is a dialog of.
    pub parent: Option<ContainerId>,
    /// Another window of the same client.
    pub sibling: Option<ContainerId>,
}

impl Engine {
    /// Gives a client's toplevel its place in the tree. An [`Effect::Configure`] follows.
    pub fn window_opened(&mut self, new: NewWindow) -> Result<ContainerId> {
        limits::CONTAINERS.check(self.stage.tree.len() + 3)?;
        let task_of = |window: Option<ContainerId>| {
            window
                .filter(|id| self.stage.tree.is_live(*id))
                .and_then(|id| self.stage.tree.task_of(id))
        };
        let (parent_task, sibling_task) = (task_of(new.parent), task_of(new.sibling));
        let is_home = new.pid.is_some()
            && new.pid == self.endpoints.home_pid()
            && self.home_window().is_none();
        let waiting = match parent_task {
            _ if is_home => {
                self.windows.home_commits = 0;
                Some(self.stage.tree.fixtures.home)
            }
            None => self.take_matching_launch(&new),
            Some(_) => None,
        };
        let window = Window {
            dims_behind: parent_task.is_some(),
            ..Window::new(Role::Main, Source::Client)
        };
        let id = match waiting {
            Some(activity) => self.windows.add(&mut self.stage, activity, "main", window),
            None => {
                self.transitions.check_room()?;
                let app = self.unused_name(new.app_id.as_deref());
                let task = parent_task
                    .or(sibling_task)
                    .unwrap_or_else(|| self.add_task(&app, Color::for_name(&app), None));
                let activity = self.add_activity(
                    task,
                    Activity { app, translucent: parent_task.is_some(), ..Activity::default() },
                );
                let id = self.windows.add(&mut self.stage, activity, "main", window);
                self.bring_to_front(activity);
                id
            }
        };
        self.settle();
        Ok(id)
    }

    fn take_matching_launch(&mut self, new: &NewWindow) -> Option<ContainerId> {
        let launches = &mut self.launches;
        launches.retain(|launch| self.stage.tree.is_live(launch.activity));
        let by = |matches: &dyn Fn(&PendingLaunch) -> bool| launches.iter().position(matches);
        let index = by(&|launch| new.activation_token == Some(launch.token))
            .or_else(|| by(&|launch| new.pid.is_some() && new.pid == launch.pid))
            .or_else(|| {
                by(&|launch| {
                    new.app_id.as_ref().is_some_and(|id| id.eq_ignore_ascii_case(&launch.app_id))
                })
            })?;
        Some(launches.remove(index).activity)
    }

    /// The app id, made a valid name and numbered if need be.
    fn unused_name(&self, app_id: Option<&str>) -> String {
        let app_id = app_id.filter(|id| !id.is_empty()).unwrap_or("app");
        let base = &app_id[..app_id.floor_char_boundary(limits::NAME_BYTES.max - 8)];
        let mut names =
            std::iter::once(base.to_owned()).chain((2..).map(|number| format!("{base}-{number}")));
        names.find(|name| self.stage.tree.find(name).is_none()).unwrap_or_default()
    }

    /// A client has committed a complete frame, after seeing the configure of this serial.
    pub fn window_drew(&mut self, id: ContainerId, serial: u32, parts: Vec<Part>) {
        if self.stage.tree.client_window(id).is_some() {
            self.windows.drew(&mut self.stage, self.clock, id, serial, parts);
            if self.home_window() == Some(id) {
                self.windows.home_commits += 1;
                self.run_deferred_calls();
            }
            self.settle();
        }
    }

    /// A client has destroyed its window, or has `crashed` without doing so.
    pub fn window_closed(&mut self, id: ContainerId, crashed: bool) {
        let is_home = self.home_window() == Some(id);
        let Some(window) =
            self.stage.tree.get_mut(id).and_then(|it| it.window_mut()).filter(|it| it.is_client())
        else {
            return;
        };
        window.source = Source::Gone;
        match self.stage.tree[id].parent() {
            Some(activity) if !is_home => self.request_close(activity, crashed, None),
            _ => self.windows.remove_subtree(&mut self.stage, id),
        }
        self.settle();
    }

    /// A client asks for its window to come to the front. If the token is a launch's, the program
    /// has answered that launch with a window that it had already.
    pub fn activate_window(&mut self, id: ContainerId, token: Option<Token>) {
        let Some(activity) =
            self.stage.tree.client_window(id).and_then(|_| self.stage.tree[id].parent())
        else {
            return;
        };
        if let Some(answered) = self
            .take_matching_launch(&NewWindow { activation_token: token, ..NewWindow::default() })
        {
            self.request_close(answered, false, None);
        }
        self.bring_to_front(activity);
        self.settle();
    }

    pub(crate) fn bring_to_front(&mut self, activity: ContainerId) {
        if self.transitions.check_room().is_ok() {
            self.request_show(Show { activity, ..Show::default() }, None, Default::default());
        }
    }

    /// True while a client should get frame callbacks: its window is on the screen or wanted there,
    /// or a sync waits for it.
    pub fn wants_frames(&self, id: ContainerId) -> bool {
        let Some((window, activity)) = self
            .stage
            .tree
            .client_window(id)
            .zip(self.stage.tree.get(id).and_then(|it| it.parent()))
        else {
            return false;
        };
        self.stage.tree[activity].visible()
            || self.stage.tree[activity].committed
            || window.owes_a_draw()
    }

    /// The client windows that a sync is waiting for.
    pub fn awaited_clients(&self) -> Vec<ContainerId> {
        let blockers = self
            .transitions
            .iter()
            .flat_map(|transition| self.stage.sync.blockers(&self.stage.tree, transition.id));
        blockers.filter(|id| self.stage.tree.client_window(*id).is_some()).collect()
    }

    pub fn home_window(&self) -> Option<ContainerId> {
        self.stage.tree.home_window()
    }

    pub(crate) fn expect_program(
        &mut self,
        activity: ContainerId,
        request: &StartActivity,
    ) -> Token {
        let token = self.new_token();
        let app_id = request.app_id.clone().unwrap_or_else(|| request.app.clone());
        let deadline = self.clock.now() + LAUNCH_TIMEOUT;
        self.launches.push(PendingLaunch {
            activity,
            deadline,
            token,
            app_id,
            pid: None,
            exited: false,
        });
        token
    }

    pub(crate) fn report_launch(
        &mut self,
        token: Token,
        pid: Option<u32>,
        failure: Option<String>,
    ) -> Result<()> {
        let Some(index) = self.launches.iter().position(|launch| launch.token == token) else {
            return Err(Error::not_found(format!("unknown token {token}: no launch waits for it")));
        };
        match failure {
            Some(reason) => {
                self.fail_launch(index, reason[..reason.floor_char_boundary(1024)].to_owned())
            }
            None => {
                let launch = &mut self.launches[index];
                if launch.pid.is_some() || launch.exited {
                    return Err(Error::exists("this launch's process has been reported already"));
                }
                launch.pid = pid;
            }
        }
        Ok(())
    }

    /// The process that a launch was reported to run as has ended.
    pub fn program_exited(&mut self, token: Token) {
        if let Some(launch) = self.launches.iter_mut().find(|launch| launch.token == token) {
            (launch.exited, launch.pid) = (true, None);
            launch.deadline = launch.deadline.min(self.clock.now() + HANDOVER_TIMEOUT);
        }
    }

    /// True while a launch waits for the window of this token.
    pub fn awaits_program(&self, token: Token) -> bool {
        self.launches.iter().any(|launch| launch.token == token)
    }

    pub(super) fn expire_launches(&mut self) {
        while let Some(index) =
            self.launches.iter().position(|launch| launch.deadline <= self.clock.now())
        {
            let reason = match self.launches[index].exited {
                true => "the program exited without showing a window".to_owned(),
                false => format!("the program showed no window within {LAUNCH_TIMEOUT:?}"),
            };
            self.fail_launch(index, reason);
        }
    }

    fn fail_launch(&mut self, index: usize, reason: String) {
        let id = self.launches.remove(index).activity;
        if let Some(activity) =
            self.stage.tree[id].activity().filter(|_| self.stage.tree.is_live(id))
        {
            warn!("{:?} did not start: {reason:?}", activity.app);
            self.report(EventKind::LaunchFailed { app: activity.app.clone(), reason });
            self.request_close(id, false, None);
        }
    }
}
