//! Starting activities, and bringing them to the front.

use wm_compositor::Image;
use wm_model::animation::AnimationOptions;
use wm_model::report::Path;
use wm_model::{
    ChangeFlags, Color, ContainerTransaction, Endpoint, Error, HOME, Result, StartActivity,
    TransitFlags, TransitType, WindowingMode, limits, text,
};

use super::action::{PolicyStep, ShowActivity, TreeAction};
use super::editor::TreeEditor;
use super::reparent::reparent;
use super::{navigate, pip, transient};
use crate::services::scripted::check_picture;
use crate::services::{Trees, Windows};
use crate::transitions::{Parallel, TransitionSpec, Transitions};
use crate::trees::{
    Activity, BuiltInContent, ContainerId, ContainerTree, NodeKind, StackEnd, Task, WindowRole,
    WindowState, names,
};

/// What one launch can add: a task, an activity, its window and a splash.
pub(super) const MAX_CONTAINERS: usize = 4;

/// Refuses a launch that is invalid or would exceed a limit.
pub(crate) fn check(tree: &ContainerTree, request: &StartActivity) -> Result<()> {
    text::validate_name("app", &request.app)?;
    let names = [
        ("task", &request.task),
        ("runner", &request.runner),
        ("app id", &request.app_id),
        ("launch cookie", &request.launch_cookie),
    ];
    for (what, name) in names {
        if let Some(name) = name {
            text::validate_name(what, name)?;
        }
    }
    if let Some(bounds) = request.bounds {
        bounds.validate()?;
    }
    if let Some(display) = request.display {
        tree.find_display(display)?;
    }
    request.options.validate()?;
    for picture in request.script.picture.iter().chain(&request.splash_icon) {
        check_picture(tree, picture)?;
    }
    limits::CONTAINERS.check(tree.len() + MAX_CONTAINERS)?;

    let is_home = request.task.as_ref().unwrap_or(&request.app) == HOME
        || running_activity(tree, request).is_some_and(|it| tree.is_home(it));
    if is_home
        && (request.bounds.is_some() || request.display.is_some_and(|display| display.0 != 0))
    {
        return Err(Error::invalid("home always fills the first display"));
    }
    if request.program && request.app == HOME {
        return Err(Error::invalid("\"home\" is the home screen; give the program another name"));
    }
    if request.transient && running_activity(tree, request).is_none() {
        return Err(Error::not_found(format!(
            "unknown app {:?}: a transient launch needs a running one",
            request.app
        )));
    }
    Ok(())
}

/// Returns the activity that a launch would resume.
pub(crate) fn running_activity(
    tree: &ContainerTree,
    request: &StartActivity,
) -> Option<ContainerId> {
    let task = tree.task_named(request.task.as_ref().unwrap_or(&request.app));
    let mut of_app = tree.activities_of(&request.app).iter().copied();
    match (task, &request.task) {
        // Home means the home screen, whatever was launched over it in its task.
        (_, None) if request.app == HOME => Some(tree.well_known.home),
        // A task is named after its app, so launching the app resumes the task as it was left.
        (Some(task), None) => tree.activities(task).map(|(id, _)| id).find(|id| tree.is_live(*id)),
        (Some(task), Some(_)) => of_app.find(|id| tree.is_within(*id, task)),
        (None, None) => of_app.next_back(),
        (None, Some(_)) => None,
    }
}

/// Finds or creates a launch's activity, and returns the change that shows it. A new activity is
/// hidden and at the bottom, so nothing shows yet.
pub(crate) fn prepare(
    trees: &mut Trees,
    windows: &mut Windows,
    request: &StartActivity,
) -> ShowActivity {
    let color = request.script.color.unwrap_or_else(|| Color::for_name(&request.app));
    let activity = running_activity(trees.containers(), request)
        .unwrap_or_else(|| create(trees, windows, request, color));
    if let Some(task) = trees.containers().task_of(activity)
        && let Some(task) = trees.containers_mut()[task].task_mut()
    {
        task.launch_cookie = request.launch_cookie.clone().or(task.launch_cookie.take());
    }
    let splash = request.splash.then(|| BuiltInContent::Splash {
        color,
        icon: request.splash_icon.as_ref().map(Image::from),
    });
    let StartActivity { bounds, display, behind, transient, no_animation, .. } = *request;
    ShowActivity { activity, bounds, display, splash, behind, transient, no_animation }
}

/// Adds a launch's activity, with its task if that is new, and with its window if it is a scripted
/// app.
fn create(
    trees: &mut Trees,
    windows: &mut Windows,
    request: &StartActivity,
    color: Color,
) -> ContainerId {
    let name = request.task.as_ref().unwrap_or(&request.app);
    let display = request.display.and_then(|display| trees.containers().find_display(display).ok());
    let display = display.unwrap_or(trees.containers().well_known.display);
    let task = trees
        .containers()
        .task_named(name)
        .unwrap_or_else(|| add_task(trees, name, color, display));
    let activity = Activity {
        app: request.app.clone(),
        translucent: request.translucent,
        shows_wallpaper: request.shows_wallpaper,
        show_when_locked: request.show_when_locked,
        shows_ime: request.show_ime,
        voice: request.voice,
        work_profile: request.work_profile,
        rotation_animation: request.rotation_animation,
        ..Activity::default()
    };
    let activity = add_activity(trees, task, activity);
    if !request.program {
        windows.add(trees, activity, "main", WindowState::of_app(request, color));
    }
    activity
}

/// Adds an empty, hidden task at the bottom of a display.
pub(crate) fn add_task(
    trees: &mut Trees,
    name: &str,
    background: Color,
    display: ContainerId,
) -> ContainerId {
    let task = Task { background, is_home: name == HOME, ..Task::default() };
    let area = trees.containers().display_info(display).task_area;
    trees.add(names::top_level(name), NodeKind::Task(task), area, StackEnd::Bottom)
}

/// Adds a hidden activity at the bottom of a task. It takes no part in visibility until it is
/// shown.
pub(crate) fn add_activity(
    trees: &mut Trees,
    task: ContainerId,
    activity: Activity,
) -> ContainerId {
    let name = format!("{}/{}", trees.containers()[task].name, names::step(&activity.app));
    let app = names::composed(&activity.app).into_owned();
    trees.add(
        name,
        NodeKind::Activity(Activity { initializing: true, app, ..activity }),
        task,
        StackEnd::Bottom,
    )
}

/// Returns the steps that bring an activity to the front, for a caller that cannot be refused. If
/// there is no room for another transition, there are none.
pub(crate) fn request_front(
    tree: &ContainerTree,
    transitions: &Transitions,
    activity: ContainerId,
) -> Vec<PolicyStep> {
    if transitions.check_room().is_err() {
        return Vec::new();
    }
    let show = ShowActivity { activity, ..ShowActivity::default() };
    request_show(tree, transitions, show, None, AnimationOptions::default())
}

/// Returns the steps that show an activity in a transition, unless it is in front already.
pub(crate) fn request_show(
    tree: &ContainerTree,
    transitions: &Transitions,
    show: ShowActivity,
    runner: Option<Endpoint>,
    options: AnimationOptions,
) -> Vec<PolicyStep> {
    // Going home also dismisses whatever the shell or a runner is holding over home, such as the
    // overview.
    let is_for_home = show.activity == tree.well_known.home && !show.transient;
    let mut steps = if is_for_home { vec![PolicyStep::ClearHome] } else { Vec::new() };
    if transitions.is_settled_as(is_shown(tree, &show)) {
        if is_for_home {
            steps.extend(navigate::cancel_swipes(transitions, &ContainerTransaction::default()));
        }
        return steps;
    }
    let is_new = tree[show.activity].activity().is_some_and(|activity| activity.initializing);
    let is_recents = show.transient && tree.is_home(show.activity);
    let mut flags = TransitFlags::empty();
    flags.set(TransitFlags::IS_RECENTS, is_recents);
    flags.set(TransitFlags::OPEN_BEHIND, show.behind);
    let request = TransitionSpec {
        flags,
        parallel: if is_recents { Parallel::Recents } else { Parallel::No },
        trigger: Some(show.activity),
        runner,
        options,
        ..TransitionSpec::new(if is_new { TransitType::OPEN } else { TransitType::TO_FRONT })
    };
    steps.push(PolicyStep::Animate(request, TreeAction::Show(show)));
    steps
}

/// Returns whether a launch would change nothing.
fn is_shown(tree: &ContainerTree, show: &ShowActivity) -> bool {
    let ShowActivity { activity, bounds, display, .. } = *show;
    let task = tree.task_of(activity).unwrap_or(activity);
    !show.transient
        && (show.behind || tree.top_activity(tree.display_of(activity)) == Some(activity))
        && tree[activity].activity().is_some_and(|activity| !activity.initializing)
        && bounds.is_none_or(|bounds| bounds == tree.bounds(task))
        && display.is_none_or(|display| display == tree.display_id(activity))
}

/// Brings an activity to the front, or behind the top task, with the bounds and on the display that
/// its launch asks for.
pub(super) fn show(editor: &mut TreeEditor<'_>, show: ShowActivity) {
    let activity = show.activity;
    let tree = editor.trees.containers_mut();
    let Some((task, root_task)) = tree.task_of(activity).zip(tree.root_task_of(activity)) else {
        return;
    };
    let covered = tree.top_activity(tree.display_of(activity));
    let is_new_task = tree.running_activities(task).next().is_none();
    let mut is_new = false;
    if let Some(record) = tree[activity].activity_mut() {
        is_new = record.initializing;
        record.initializing = false;
    }
    let crosses_profiles = if is_new { cross_profile_flag(tree, covered, activity) } else { None };

    if let Some(snapshot) = editor.collect(task) {
        snapshot.existence |= is_new_task;
    }
    if let Some(snapshot) = editor.collect(activity) {
        snapshot.existence |= is_new;
        snapshot.flags |= crosses_profiles.unwrap_or_default();
        snapshot.flags.set(ChangeFlags::NO_ANIMATION, show.no_animation);
    }
    // A launched activity needs the focus, which it cannot have in picture-in-picture.
    pip::leave(editor, root_task, StackEnd::Top);
    if show.transient {
        transient::begin_launch(editor, activity, root_task);
    }
    // The activity may have come into home's task since its launch was checked.
    let may_move = !editor.trees.containers().is_home(activity);
    let display = show.display.and_then(|id| editor.trees.containers().find_display(id).ok());
    if may_move && let Some(display) = display {
        move_to_display(editor, task, root_task, display);
    }
    if may_move && let Some(bounds) = show.bounds {
        editor.set_windowing(task, Some(bounds), WindowingMode::Freeform);
    }
    show_splash(editor, activity, task, show.splash);

    let top_task = covered.and_then(|covered| editor.trees.containers().root_task_of(covered));
    editor.raise(activity);
    if let Some(top_task) = top_task.filter(|top| show.behind && *top != root_task) {
        editor.raise(top_task);
        transient::launch_behind(editor, activity);
    } else {
        let tree = editor.trees.containers_mut();
        let display = tree.display_of(activity);
        // Keys go to the launched app, even if the user last pressed on another display.
        tree.last_raised = Some(root_task);
        tree.touched_display.take_if(|touched| *touched != display);
    }
}

/// Moves a task to another display. Only the first display has splits, so a task in a split leaves
/// that split when it goes to another.
fn move_to_display(
    editor: &mut TreeEditor<'_>,
    task: ContainerId,
    root_task: ContainerId,
    display: ContainerId,
) {
    let tree = editor.trees.containers();
    let side = if display == tree.well_known.display { None } else { tree.side_of(task) };
    let area = tree.display_info(display).task_area;
    reparent(editor, side.unwrap_or(root_task), area, StackEnd::Bottom);
}

/// Returns the flag for a launch that goes from the personal profile to the work profile, or back.
fn cross_profile_flag(
    tree: &ContainerTree,
    from: Option<ContainerId>,
    to: ContainerId,
) -> Option<ChangeFlags> {
    let is_work = |id: ContainerId| tree[id].activity().map(|activity| activity.work_profile);
    match (is_work(from?)?, is_work(to)?) {
        (false, true) => Some(ChangeFlags::CROSS_PROFILE_WORK_THUMBNAIL),
        (true, false) => Some(ChangeFlags::CROSS_PROFILE_OWNER_THUMBNAIL),
        _ => None,
    }
}

/// Gives an activity that has not drawn a splash: the one that its task shows already, or else a
/// new one.
fn show_splash(
    editor: &mut TreeEditor<'_>,
    activity: ContainerId,
    task: ContainerId,
    content: Option<BuiltInContent>,
) {
    let tree = editor.trees.containers();
    if tree.has_drawn(activity) || tree[activity].activity().is_some_and(|it| it.may_be_empty) {
        return;
    }
    // A closed activity's splash is closed too, and leaves with it.
    match (tree.window_in_role(task, WindowRole::Splash).filter(|it| tree.is_live(*it)), content) {
        (Some(splash), _) if tree[splash].parent() == Some(activity) => {}
        (Some(splash), _) => {
            let donor = tree[splash].parent();
            editor.trees.reparent(splash, activity, StackEnd::Top);
            if let Some(snapshot) = editor.collect(activity) {
                snapshot.flags |= ChangeFlags::STARTING_WINDOW_TRANSFER_RECIPIENT;
            }
            // The splash may be half way through its entrance, which goes on with its new activity.
            if editor.is_on(Path::Legacy)
                && let Some(donor) = donor
            {
                editor.trees.transfer_leash(donor, activity);
            }
        }
        (None, Some(content)) => {
            editor.windows.add(
                editor.trees,
                activity,
                "splash",
                WindowState::painted(WindowRole::Splash, content),
            );
        }
        (None, None) => {}
    }
}
