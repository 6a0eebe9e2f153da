//! A kiosk: one program on the whole display, which cannot be left.
//!
//! Whoever starts the program launches it again each time that it ends. Every run gets an activity
//! of its own in one task. An activity whose client has gone keeps its last frame, until the next
//! has drawn and faded in over it.

use std::time::Duration;

use wm_animation::stock::{self, Side};
use wm_model::animation::AnimationOptions;
use wm_model::report::EventKind;
use wm_model::{Color, Command, Error, HOME, Result, StartActivity, Time, Token, limits, text};

use super::action::{PolicyStep, ShowActivity, TreeAction};
use super::programs::{self, NewWindow, ProgramLaunches};
use super::{clients, launch, navigate};
use crate::services::{Trees, Windows, keyboard};
use crate::transitions::Transitions;
use crate::trees::{Activity, ContainerId, ContainerTree, ContentSource, WindowRole, WindowState};

/// How long the program may take to show its first window.
const FIRST_WINDOW_TIMEOUT: Duration = Duration::from_secs(30);
/// How long a program that has closed its window, and still runs, may take to show another.
const NEXT_WINDOW_TIMEOUT: Duration = Duration::from_secs(10);
const FADE_MILLIS: u64 = 300;

/// The state of the kiosk's program and of its one task.
#[derive(Debug, Default)]
pub(crate) struct Kiosk {
    run: Option<KioskRun>,
    task: Option<ContainerId>,
    /// The activity that fills the display, or is about to.
    front: Option<ContainerId>,
    /// When the run counts as failed, if it has no window by then.
    deadline: Option<Time>,
}

/// The latest launch of the kiosk's program.
#[derive(Debug)]
struct KioskRun {
    app: String,
    token: Token,
    pid: Option<u32>,
}

fn refusal() -> Error {
    Error::precondition("this is a kiosk, and its program cannot be left")
}

/// Returns the animation by which a new run fades in. What it covers stays as it is, so that
/// nothing behind that shows through.
fn fade_over() -> AnimationOptions {
    let enter = stock::plain_fade(Side::Enter, FADE_MILLIS);
    let mut exit = enter.clone();
    for track in &mut exit.tracks {
        track.from.clone_from(&track.to);
    }
    AnimationOptions { enter: Some(enter), exit: Some(exit), backdrop: None }
}

/// Returns an activity's main window, if its client is still there.
fn live_window(tree: &ContainerTree, activity: ContainerId) -> Option<&WindowState> {
    tree.get(activity)?;
    tree.client_window(tree.window_in_role(activity, WindowRole::Main)?)
}

/// Returns whether an activity's client is still there and has drawn. Only such an activity may
/// replace the previous run's last frame, or count as a sign that the program works.
fn has_live_picture(tree: &ContainerTree, activity: ContainerId) -> bool {
    live_window(tree, activity).is_some_and(|window| window.drawn.is_some())
}

impl Kiosk {
    /// Hides the bars. Until the program has drawn, only the wallpaper shows.
    pub(crate) fn new(trees: &mut Trees, windows: &mut Windows) -> Self {
        windows.bars.set_alpha(trees, 0.0);
        Self::default()
    }

    fn task(&self, tree: &ContainerTree) -> Option<ContainerId> {
        self.task.filter(|task| tree.is_live(*task))
    }

    /// Returns the activities of the kiosk's task that are not closed, topmost first.
    fn activities<'a>(&self, tree: &'a ContainerTree) -> Vec<(ContainerId, &'a Activity)> {
        let all = self.task(tree).into_iter().flat_map(|task| tree.activities(task));
        all.filter(|(id, _)| tree.is_live(*id)).collect()
    }

    /// Returns whether a container lies in the kiosk's task. Other programs' windows are never
    /// brought to the front.
    pub(crate) fn owns(&self, tree: &ContainerTree, id: ContainerId) -> bool {
        tree.get(id).is_some() && self.task(tree).is_some_and(|task| tree.is_within(id, task))
    }

    /// Returns whether the kiosk's program was launched under this app name.
    pub(crate) fn is_for(&self, app: &str) -> bool {
        self.run.as_ref().is_some_and(|run| run.app == app)
    }

    /// Returns whether this is the activation token of the latest run.
    pub(crate) fn has_issued(&self, token: Token) -> bool {
        self.run.as_ref().is_some_and(|run| run.token == token)
    }

    /// Returns whether a running client's picture is shown, and not just a last frame. While none
    /// is, a deadline runs, after which the run counts as failed.
    pub(crate) fn is_alive(&self, tree: &ContainerTree) -> bool {
        let mut shown = self.activities(tree).into_iter();
        shown.any(|(id, it)| {
            (it.translucent || Some(id) == self.front) && has_live_picture(tree, id)
        })
    }

    /// Decides whether a command may run in a kiosk. Returns `Ok(false)` for one that is ignored,
    /// and an error for one that is refused.
    pub(crate) fn allows(
        tree: &ContainerTree,
        windows: &Windows,
        command: &Command,
    ) -> Result<bool> {
        let top = tree.top_activity(tree.well_known.display).and_then(|top| tree[top].activity());
        match command {
            Command::Home { .. } => Ok(false),
            Command::Back { .. } => {
                let is_taken = windows.back_receiver(tree).or(keyboard::target(windows)).is_some();
                Ok(is_taken || top.is_some_and(|it| it.translucent))
            }
            Command::Close { .. }
            | Command::Resize { .. }
            | Command::Organize(_)
            | Command::PreviewBack { .. } => Err(refusal()),
            _ => Ok(true),
        }
    }

    /// Begins a run with this activation token. Any windows that remain from the previous run are
    /// asked to close.
    pub(crate) fn launch(
        &mut self,
        trees: &mut Trees,
        windows: &mut Windows,
        request: &StartActivity,
        token: Token,
        now: Time,
    ) -> Result<()> {
        text::validate_name("app", &request.app)?;
        let is_another = self.run.is_some() && !self.is_for(&request.app);
        if is_another || !request.program || request.app == HOME {
            return Err(refusal());
        }
        let tree = trees.containers_mut();
        for id in self.task(tree).map(|task| tree.subtree(task)).unwrap_or_default() {
            windows.dismiss_client(tree, id);
        }
        self.run = Some(KioskRun { app: request.app.clone(), token, pid: None });
        self.deadline = Some(now + FIRST_WINDOW_TIMEOUT);
        Ok(())
    }

    /// Records the program's process id, or why it could not be started, as reported by the client
    /// that spawned it. Returns the event for a failure.
    pub(crate) fn report(
        &mut self,
        pid: Option<u32>,
        failure: Option<String>,
    ) -> Option<EventKind> {
        let run = self.run.as_mut()?;
        run.pid = run.pid.or(pid);
        Some(self.fail(failure?))
    }

    fn app(&self) -> String {
        self.run.as_ref().map(|run| run.app.clone()).unwrap_or_default()
    }

    /// Returns the event that reports the run as failed, and stops the deadline so that it is
    /// reported only once.
    fn fail(&mut self, reason: String) -> EventKind {
        self.deadline = None;
        programs::failure(self.app(), reason)
    }

    pub(crate) fn next_deadline(&self) -> Option<Time> {
        self.deadline
    }

    /// Fails the run if it has had no window for too long, and returns the event for that.
    pub(crate) fn expire(&mut self, now: Time) -> Option<EventKind> {
        if self.deadline? > now {
            return None;
        }
        Some(self.fail("the program has shown no window for too long".into()))
    }

    /// Adds a window of the kiosk's program, which stays hidden until it has drawn. Returns `None`
    /// for another program's window.
    pub(crate) fn admit(
        &mut self,
        trees: &mut Trees,
        windows: &mut Windows,
        programs: &mut ProgramLaunches,
        new: &NewWindow,
    ) -> Result<Option<ContainerId>> {
        let Some(KioskRun { app, token, pid }) = &self.run else { return Ok(None) };
        let is_ours =
            |id: Option<ContainerId>| id.is_some_and(|id| self.owns(trees.containers(), id));
        let is_dialog = is_ours(new.parent) || (new.has_fixed_size && is_ours(new.sibling));
        let descends = new.pid.iter().chain(&new.ancestors).any(|it| Some(*it) == *pid);
        if !(is_dialog || descends || is_ours(new.sibling) || new.activation_token == Some(*token))
        {
            return Ok(None);
        }
        limits::CONTAINERS.check(trees.containers().len() + 3)?;
        let task = self.task(trees.containers()).unwrap_or_else(|| {
            let name = clients::unused_name(trees.containers(), Some(app));
            launch::add_task(trees, &name, Color::BLACK, trees.containers().well_known.display)
        });
        let translucent = is_dialog;
        let fullscreen = !is_dialog;
        let activity =
            Activity { app: app.clone(), translucent, fullscreen, ..Activity::default() };
        let activity = launch::add_activity(trees, task, activity);
        let id = windows.add(trees, activity, "main", WindowState::of_client(is_dialog));
        if is_dialog {
            programs.add_unclaimed_window(id, new);
        }
        self.task = Some(task);
        Ok(Some(id))
    }

    /// Brings a window that has drawn to the front, if no live window is there. Call this when a
    /// window has drawn or closed.
    pub(crate) fn promote_next_window(
        &mut self,
        tree: &ContainerTree,
        transitions: &Transitions,
    ) -> Vec<PolicyStep> {
        let is_vacant = self.front.is_none_or(|front| live_window(tree, front).is_none());
        let successor = self.activities(tree).into_iter().find(|(id, it)| {
            is_vacant && it.initializing && !it.translucent && has_live_picture(tree, *id)
        });
        let mut steps = Vec::new();
        if let Some((activity, _)) = successor {
            self.front = Some(activity);
            let show = ShowActivity { activity, ..ShowActivity::default() };
            steps = launch::request_show(tree, transitions, show, None, fade_over());
        }
        // The program shows a window, so the run can no longer time out.
        if self.is_alive(tree) {
            self.deadline = None;
        }
        steps
    }

    /// Handles the loss of one of the program's windows. A crash leaves the picture as it was,
    /// dialogs too.
    pub(crate) fn window_closed(
        &mut self,
        trees: &mut Trees,
        transitions: &Transitions,
        id: ContainerId,
        crashed: bool,
        now: Time,
    ) -> Vec<PolicyStep> {
        let tree = trees.containers_mut();
        if let Some(window) = tree[id].window_mut() {
            window.source = ContentSource::Gone;
        }
        let steps = match tree[id].parent() {
            _ if crashed => Vec::new(),
            Some(activity) if tree[activity].activity().is_some_and(|it| it.translucent) => {
                vec![navigate::request_close(tree, transitions, activity, false, None)]
            }
            _ => self.promote_next_window(tree, transitions),
        };
        // A program that runs on without a window would leave a frozen picture for ever.
        if !self.is_alive(tree) {
            self.deadline.get_or_insert(now + NEXT_WINDOW_TIMEOUT);
        }
        steps
    }

    /// Returns the step that closes an activity which has only a last frame, once that is covered.
    pub(crate) fn close_covered_frame(&self, tree: &ContainerTree) -> Option<PolicyStep> {
        let (spent, _) = self.activities(tree).into_iter().find(|(id, _)| {
            let is_shown = tree[*id].visible() || tree[*id].committed;
            Some(*id) != self.front && !is_shown && live_window(tree, *id).is_none()
        })?;
        Some(PolicyStep::Apply(TreeAction::Close(spent)))
    }
}
