//! Classifies animation targets, the tasks and activities that a transition lends to the runner.
//! Home and a picture-in-picture window are each animated differently from an ordinary app.

use wm_model::{AnimationTarget, HOME, WindowingMode};

/// Whether a target is the home screen. An app that has been launched into the home task is not.
pub(super) fn is_home(app: &AnimationTarget) -> bool {
    let is_on_top =
        app.task.as_ref().is_some_and(|task| task.top_activity.as_deref() == Some(HOME));
    app.name.split_once('/').map_or(app.is_home() && is_on_top, |path| path == (HOME, HOME))
}

/// Whether a target is a task in picture-in-picture.
pub(super) fn is_pinned(app: &AnimationTarget) -> bool {
    app.task.as_ref().is_some_and(|task| task.windowing_mode == WindowingMode::Pinned)
}
