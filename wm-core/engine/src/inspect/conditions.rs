//! Evaluates the conditions that a client can wait for, as with `wmctl wait`.

use wm_model::Condition;

use crate::policy::Kiosk;
use crate::services::{Endpoints, Windows};
use crate::transitions::Transitions;
use crate::trees::ContainerTree;

/// Returns whether a condition holds now.
pub(crate) fn is_condition_met(
    tree: &ContainerTree,
    endpoints: &Endpoints,
    transitions: &Transitions,
    kiosk: Option<&Kiosk>,
    is_idle: bool,
    condition: &Condition,
) -> bool {
    let registration =
        |name: &str| endpoints.registrations().map(|(_, it)| it).find(|it| it.name == name);
    match condition {
        Condition::Playing => transitions.playing().any(|it| it.play.animator.is_some()),
        Condition::Idle => is_idle,
        Condition::Drawn { app } if let Some(kiosk) = kiosk.filter(|it| it.is_for(app)) => {
            kiosk.is_alive(tree)
        }
        Condition::Drawn { app } => {
            let own = tree.activities_of(app).last().copied();
            let top = || Some(tree.activities(tree.find(app)?).next()?.0);
            own.or_else(top).is_some_and(|activity| tree.has_drawn(activity))
        }
        Condition::Present { runner: None } => endpoints.player().is_some(),
        Condition::Gone { runner: None } => endpoints.player().is_none(),
        Condition::Present { runner: Some(name) } => {
            registration(name).is_some_and(|it| !it.home || tree.has_drawn(tree.well_known.home))
        }
        Condition::Gone { runner: Some(name) } => {
            registration(name).is_none()
                && (tree.home_window().is_none() || endpoints.home_pid().is_some())
        }
    }
}

/// Returns whether a condition depends on a real process, so that moving the manual clock cannot
/// bring it about. That clock moves only when a client steps it or waits.
pub(crate) fn needs_real_time(
    tree: &ContainerTree,
    windows: &Windows,
    condition: &Condition,
) -> bool {
    match condition {
        Condition::Playing | Condition::Idle => false,
        Condition::Drawn { app } => {
            let mut its = tree.find(app).into_iter().flat_map(|found| tree.windows(found));
            !its.any(|(id, _)| windows.scripted.will_draw(id))
        }
        Condition::Present { .. } | Condition::Gone { .. } => true,
    }
}
