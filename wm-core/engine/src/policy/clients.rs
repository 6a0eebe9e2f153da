//! Policy for the toplevel windows of Wayland clients: which activity and task each goes in, and
//! what happens when it draws or closes.

use wm_model::report::EventKind;
use wm_model::{Color, Result, Time, Token, limits};

use super::action::PolicyStep;
use super::programs::{FirstDrawAction, NewWindow, ProgramLaunches};
use super::{fullscreen, launch, navigate};
use crate::services::{Endpoints, Handoff, Reports, Trees, WindowInput, Windows};
use crate::transitions::Transitions;
use crate::trees::{
    Activity, BarAppearance, ContainerId, ContainerTree, ContentSource, WindowState,
};

/// What a client has said or shown of its window, besides its frames.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum WindowRequest {
    WantsFullscreen(bool),
    /// Whether the client handles Back itself, as when it has a menu open.
    TakesBack(bool),
    /// How the window looks behind the status bar, and behind the navigation bar.
    BarAppearance([BarAppearance; 2]),
    /// The client has left a ping unanswered.
    Hung,
}

/// Applies a client's request to its window. Only a request for fullscreen can need a step.
pub(crate) fn handle_request(
    trees: &mut Trees,
    transitions: &Transitions,
    reports: &mut Reports,
    now: Time,
    id: ContainerId,
    request: WindowRequest,
) -> Option<PolicyStep> {
    let tree = trees.containers_mut();
    let activity = tree.client_window(id).and_then(|_| tree[id].parent())?;
    match request {
        WindowRequest::WantsFullscreen(on) => {
            return fullscreen::request(tree, transitions, activity, on);
        }
        WindowRequest::TakesBack(takes) => tree[id].window_mut()?.takes_back = takes,
        WindowRequest::BarAppearance(bar_appearance) => {
            tree[id].window_mut()?.bar_appearance = bar_appearance
        }
        WindowRequest::Hung => {
            // Transitions stop waiting for the window until it draws again.
            tree[id].is_late = true;
            let app = tree[activity].activity()?.app.clone();
            reports.event(now, EventKind::NotResponding { app });
        }
    }
    None
}

/// Adds a toplevel to home, to the launch that waits for it, or else to a new activity, which
/// stays hidden until the window has drawn.
pub(crate) fn open(
    trees: &mut Trees,
    windows: &mut Windows,
    programs: &mut ProgramLaunches,
    endpoints: &Endpoints,
    transitions: &Transitions,
    new: &NewWindow,
) -> Result<ContainerId> {
    let tree = trees.containers();
    // At most a task, an activity and the window.
    limits::CONTAINERS.check(tree.len() + 3)?;
    let task_of = |window: Option<ContainerId>| {
        window.filter(|id| tree.is_live(*id)).and_then(|id| tree.task_of(id))
    };
    let parent_task = task_of(new.parent);
    let sibling_task = task_of(new.sibling);
    let is_home =
        new.pid.is_some() && new.pid == endpoints.home_pid() && tree.home_window().is_none();
    let waiting = match parent_task {
        _ if is_home => {
            // A restarted launcher counts its frames from zero when it ties a call to one.
            windows.home_commits = 0;
            Some(tree.well_known.home)
        }
        None => programs.claim(tree, new),
        Some(_) => None,
    };
    let is_dialog = parent_task.is_some();
    let window = WindowState::of_client(is_dialog);
    if let Some(activity) = waiting {
        let id = windows.add(trees, activity, "main", window);
        programs.assign(activity, Some(id));
        return Ok(id);
    }
    transitions.check_room()?;
    let app = unused_name(tree, new.former_name.as_deref().or(new.app_id.as_deref()));
    let display = tree.well_known.display;
    let task = parent_task
        .or(sibling_task)
        .unwrap_or_else(|| launch::add_task(trees, &app, Color::for_name(&app), display));
    let activity = Activity { app, translucent: is_dialog, ..Activity::default() };
    let activity = launch::add_activity(trees, task, activity);
    let id = windows.add(trees, activity, "main", window);
    programs.add_unclaimed_window(id, new);
    Ok(id)
}

/// Handles a frame from a client's window. The first frame of a window that no launch has claimed
/// brings it to the front, or asks it to close if the user closed its launch's splash while the
/// program was starting.
pub(crate) fn handle_first_draw(
    tree: &ContainerTree,
    windows: &mut Windows,
    programs: &mut ProgramLaunches,
    transitions: &Transitions,
    id: ContainerId,
) -> Vec<PolicyStep> {
    match programs.note_drawn(id).zip(tree[id].parent()) {
        Some((FirstDrawAction::BringToFront, activity)) => {
            return launch::request_front(tree, transitions, activity);
        }
        Some((FirstDrawAction::AskToClose, _)) => windows.send_input(tree, id, WindowInput::Quit),
        None => {}
    }
    Vec::new()
}

/// Shortens a client's name, so that it is still valid with a number such as `-2` after it.
pub(super) fn cut_for_suffix(name: &str) -> &str {
    const SUFFIX_BYTES: usize = 8;
    &name[..name.floor_char_boundary(limits::NAME_BYTES.max - SUFFIX_BYTES)]
}

/// Makes a name for an app from its app id, with a number after it if the name is taken.
pub(super) fn unused_name(tree: &ContainerTree, app_id: Option<&str>) -> String {
    let app_id = app_id.filter(|id| !id.is_empty()).unwrap_or("app");
    let base = cut_for_suffix(app_id);
    let mut names =
        std::iter::once(base.to_owned()).chain((2..).map(|number| format!("{base}-{number}")));
    names.find(|name| tree.find(name).is_none()).unwrap_or_default()
}

/// Handles a client's window that has gone. Normally its activity closes, and shows the window's
/// last frame while it animates out. In two cases only the window is removed, and the activity
/// stays to wait for another: the home activity, as when the launcher dies, and a launch whose
/// window went before it had drawn.
pub(crate) fn close(
    trees: &mut Trees,
    windows: &mut Windows,
    programs: &mut ProgramLaunches,
    transitions: &Transitions,
    id: ContainerId,
    crashed: bool,
    now: Time,
) -> Option<PolicyStep> {
    let awaits_another = trees.containers().home_window() == Some(id) || programs.reopen(id, now);
    trees.containers_mut()[id].window_mut()?.source = ContentSource::Gone;
    if !awaits_another && let Some(activity) = trees.containers()[id].parent() {
        return Some(navigate::request_close(
            trees.containers(),
            transitions,
            activity,
            crashed,
            None,
        ));
    }
    // The window vanishes with no transition. That is a deliberate cut, which the frame check does
    // not report, unless the core is smoothing other jumps and so takes this one in.
    trees.note_handoff(if trees.handoffs().are_open() { Handoff::Smooth } else { Handoff::Cut });
    windows.remove_subtree(trees, id);
    None
}

/// Handles a single-instance app that, launched again, has activated its existing window instead of
/// opening a new one. Returns the step that closes the activity, with its splash, that was waiting
/// for the new window, or `None` if no launch waits under this activation token.
pub(crate) fn close_answered(
    tree: &ContainerTree,
    transitions: &Transitions,
    programs: &mut ProgramLaunches,
    token: Option<Token>,
) -> Option<PolicyStep> {
    let answered =
        programs.claim(tree, &NewWindow { activation_token: token, ..NewWindow::default() })?;
    programs.assign(answered, None);
    Some(navigate::request_close(tree, transitions, answered, false, None))
}
