//! Starting activities, and bringing them to the front.

use wm_compositor::Image;
use wm_model::animation::AnimationOptions;
use wm_model::report::Path;
use wm_model::{
    ChangeFlags, Color, ContainerTransaction, Endpoint, Error, HOME, Rect, Result, StartActivity,
    TransitFlags, TransitType, WindowingMode, limits, text,
};

use super::action::{Action, Show, Step};
use super::edit::Edit;
use super::reparent::reparent;
use super::{navigate, pip, transient};
use crate::services::scripted::check_picture;
use crate::services::{Stage, Windows};
use crate::transitions::{Parallel, Request, Transitions};
use crate::trees::{Activity, Art, ContainerId, End, Kind, Role, Task, Tree, Window, names};

/// What one launch can add: a task, an activity, its window and a splash.
pub(super) const MOST_CONTAINERS: usize = 4;

pub(crate) fn check(tree: &Tree, request: &StartActivity) -> Result<()> {
    text::validate_name("app", &request.app)?;
    let names = [
        ("task", &request.task),
        ("runner", &request.runner),
        ("app id", &request.app_id),
        ("launch cookie", &request.launch_cookie),
    ];
    for (what, name) in names {
        name.iter().try_for_each(|name| text::validate_name(what, name))?;
    }
    request.bounds.map_or(Ok(()), Rect::validate)?;
    request.display.map(|display| tree.find_display(display)).transpose()?;
    request.options.validate()?;
    let mut pictures = request.script.picture.iter().chain(&request.splash_icon);
    pictures.try_for_each(|picture| check_picture(tree, picture))?;
    limits::CONTAINERS.check(tree.len() + MOST_CONTAINERS)?;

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

/// The activity that a launch would resume.
pub(crate) fn running_activity(tree: &Tree, request: &StartActivity) -> Option<ContainerId> {
    let task = tree.task_named(request.task.as_ref().unwrap_or(&request.app));
    let mut of_app = tree.activities_of(&request.app).iter().copied();
    match (task, &request.task) {
        // Home means the home screen, whatever was launched over it in its task.
        (_, None) if request.app == HOME => Some(tree.fixtures.home),
        // A task is named after its app, so launching the app resumes the task as it was left.
        (Some(task), None) => tree.activities(task).map(|(id, _)| id).find(|id| tree.is_live(*id)),
        (Some(task), Some(_)) => of_app.find(|id| tree.is_within(*id, task)),
        (None, None) => of_app.next_back(),
        (None, Some(_)) => None,
    }
}

/// Finds or makes the activity. A new one is hidden and at the bottom, so nothing shows yet.
pub(crate) fn prepare(stage: &mut Stage, windows: &mut Windows, request: &StartActivity) -> Show {
    let color = request.script.color.unwrap_or_else(|| Color::for_name(&request.app));
    let activity = running_activity(&stage.tree, request)
        .unwrap_or_else(|| create(stage, windows, request, color));
    if let Some(task) = stage.tree.task_of(activity).and_then(|task| stage.tree[task].task_mut()) {
        task.launch_cookie = request.launch_cookie.clone().or(task.launch_cookie.take());
    }
    let splash = request
        .splash
        .then(|| Art::Splash { color, icon: request.splash_icon.as_ref().map(Image::from) });
    let StartActivity { bounds, display, behind, transient, no_animation, .. } = *request;
    Show { activity, bounds, display, splash, behind, transient, no_animation }
}

fn create(
    stage: &mut Stage,
    windows: &mut Windows,
    request: &StartActivity,
    color: Color,
) -> ContainerId {
    let name = request.task.as_ref().unwrap_or(&request.app);
    let display = request.display.and_then(|display| stage.tree.find_display(display).ok());
    let display = display.unwrap_or(stage.tree.fixtures.display);
    let task = stage.tree.task_named(name).unwrap_or_else(|| add_task(stage, name, color, display));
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
    let activity = add_activity(stage, task, activity);
    if !request.program {
        windows.add(stage, activity, "main", Window::of_app(request, color));
    }
    activity
}

pub(crate) fn add_task(
    stage: &mut Stage,
    name: &str,
    background: Color,
    display: ContainerId,
) -> ContainerId {
    let task = Task { background, is_home: name == HOME, ..Task::default() };
    let area = stage.tree.display_info(display).task_area;
    stage.add(names::top_level(name), Kind::Task(task), area, End::Bottom)
}

pub(crate) fn add_activity(
    stage: &mut Stage,
    task: ContainerId,
    activity: Activity,
) -> ContainerId {
    let name = format!("{}/{}", stage.tree[task].name, names::step(&activity.app));
    let app = names::composed(&activity.app).into_owned();
    stage.add(
        name,
        Kind::Activity(Activity { initializing: true, app, ..activity }),
        task,
        End::Bottom,
    )
}

/// For when there is nobody to refuse: with no room for a transition, nothing happens.
pub(crate) fn request_front(
    tree: &Tree,
    transitions: &Transitions,
    activity: ContainerId,
) -> Vec<Step> {
    if transitions.check_room().is_err() {
        return Vec::new();
    }
    let show = Show { activity, ..Show::default() };
    request_show(tree, transitions, show, None, AnimationOptions::default())
}

/// Asks for a transition, unless the activity is in front already.
pub(crate) fn request_show(
    tree: &Tree,
    transitions: &Transitions,
    show: Show,
    runner: Option<Endpoint>,
    options: AnimationOptions,
) -> Vec<Step> {
    // Whoever asks for home wants it bare.
    let is_for_home = show.activity == tree.fixtures.home && !show.transient;
    let mut steps = if is_for_home { vec![Step::ClearHome] } else { Vec::new() };
    if transitions.is_settled_as(is_shown(tree, &show)) {
        let swipes = navigate::call_off_swipes(transitions, &ContainerTransaction::default());
        steps.extend(swipes.into_iter().filter(|_| is_for_home));
        return steps;
    }
    let is_new = tree[show.activity].activity().is_some_and(|activity| activity.initializing);
    let is_recents = show.transient && tree.is_home(show.activity);
    let mut flags = TransitFlags::empty();
    flags.set(TransitFlags::IS_RECENTS, is_recents);
    flags.set(TransitFlags::OPEN_BEHIND, show.behind);
    let request = Request {
        flags,
        parallel: if is_recents { Parallel::Recents } else { Parallel::No },
        trigger: Some(show.activity),
        runner,
        options,
        ..Request::new(if is_new { TransitType::OPEN } else { TransitType::TO_FRONT })
    };
    steps.push(Step::Animate(request, Action::Show(show)));
    steps
}

fn is_shown(tree: &Tree, show: &Show) -> bool {
    let Show { activity, bounds, display, .. } = *show;
    let task = tree.task_of(activity).unwrap_or(activity);
    !show.transient
        && (show.behind || tree.top_activity(tree.display_of(activity)) == Some(activity))
        && tree[activity].activity().is_some_and(|activity| !activity.initializing)
        && bounds.is_none_or(|bounds| bounds == tree.bounds(task))
        && display.is_none_or(|display| display == tree.display_id(activity))
}

pub(super) fn show(edit: &mut Edit<'_>, show: Show) {
    let (tree, activity) = (&mut edit.stage.tree, show.activity);
    let Some((task, root_task)) = tree.task_of(activity).zip(tree.root_task_of(activity)) else {
        return;
    };
    let covered = tree.top_activity(tree.display_of(activity));
    let is_new_task = tree.running_activities(task).next().is_none();
    let is_new =
        tree[activity].activity_mut().is_some_and(|it| std::mem::take(&mut it.initializing));
    let crosses_profiles = cross_profile_flag(tree, covered, activity).filter(|_| is_new);

    if let Some(snapshot) = edit.collect(task) {
        snapshot.existence |= is_new_task;
    }
    if let Some(snapshot) = edit.collect(activity) {
        snapshot.existence |= is_new;
        snapshot.flags |= crosses_profiles.unwrap_or_default();
        snapshot.flags.set(ChangeFlags::NO_ANIMATION, show.no_animation);
    }
    // What is asked for needs the focus, which it cannot have while it is pinned.
    pip::leave(edit, root_task, End::Top);
    if show.transient {
        transient::begin_launch(edit, activity, root_task);
    }
    // It may have come into home's task since its launch was checked.
    let may_move = !edit.stage.tree.is_home(activity);
    let display = show.display.and_then(|id| edit.stage.tree.find_display(id).ok());
    if let Some(display) = display.filter(|_| may_move) {
        move_to_display(edit, task, root_task, display);
    }
    if let Some(bounds) = show.bounds.filter(|_| may_move) {
        edit.set_windowing(task, Some(bounds), WindowingMode::Freeform);
    }
    show_splash(edit, activity, task, show.splash);

    let top_task = covered.and_then(|covered| edit.stage.tree.root_task_of(covered));
    edit.raise(activity);
    if let Some(top_task) = top_task.filter(|top| show.behind && *top != root_task) {
        edit.raise(top_task);
        transient::launch_behind(edit, activity);
    } else {
        let (display, tree) = (edit.stage.tree.display_of(activity), &mut edit.stage.tree);
        tree.last_raised = Some(root_task);
        tree.touched_display.take_if(|touched| *touched != display);
    }
}

/// Only the first display has splits, so a side goes to another without its pair.
fn move_to_display(
    edit: &mut Edit<'_>,
    task: ContainerId,
    root_task: ContainerId,
    display: ContainerId,
) {
    let tree = &edit.stage.tree;
    let side = tree.side_of(task).filter(|_| display != tree.fixtures.display);
    let area = tree.display_info(display).task_area;
    reparent(edit, side.unwrap_or(root_task), area, End::Bottom);
}

fn cross_profile_flag(
    tree: &Tree,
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

/// An activity that has not drawn takes over the splash that its task shows, or gets its own.
fn show_splash(edit: &mut Edit<'_>, activity: ContainerId, task: ContainerId, art: Option<Art>) {
    let tree = &edit.stage.tree;
    if tree.has_drawn(activity) || tree[activity].activity().is_some_and(|it| it.may_be_empty) {
        return;
    }
    // A closed activity's splash is closed too, and leaves with it.
    match (tree.window_in_role(task, Role::Splash).filter(|it| tree.is_live(*it)), art) {
        (Some(splash), _) if tree[splash].parent() == Some(activity) => {}
        (Some(splash), _) => {
            let donor = tree[splash].parent().filter(|_| edit.is_on(Path::Legacy));
            edit.stage.reparent(splash, activity, End::Top);
            if let Some(snapshot) = edit.collect(activity) {
                snapshot.flags |= ChangeFlags::STARTING_WINDOW_TRANSFER_RECIPIENT;
            }
            if let Some(donor) = donor {
                let Stage { tree, layers, animator, .. } = edit.stage;
                animator.transfer(layers, tree[donor].layer, tree[activity].layer);
            }
        }
        (None, Some(art)) => {
            edit.windows.add(edit.stage, activity, "splash", Window::painted(Role::Splash, art));
        }
        (None, None) => {}
    }
}
