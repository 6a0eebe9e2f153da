//! Android's `getTransitCompatType`: reduces all of a transition's requests to one of the old
//! transit types, such as `TASK_OPEN`. The first rule that applies decides.

use wm_model::{ContainerKind, OldTransit, TransitFlags, TransitType};

use super::sides::{AnimationCause, AppTransition, ChosenTargets};
use crate::trees::{ContainerId, ContainerTree};

/// Chooses a transition's targets and its old transit type.
pub(crate) fn choose(tree: &ContainerTree, app: &AppTransition) -> ChosenTargets {
    let chosen = app.promote(tree);
    let opening = chosen.opening.first().copied();
    let closing = chosen.closing.first().copied();
    ChosenTargets { transit: for_targets(tree, app, opening, closing), ..chosen }
}

/// Returns whether the type is an unlock, in which the keyguard and alerts are animated as well as
/// the apps.
pub(super) fn is_keyguard_going_away(transit: OldTransit) -> bool {
    matches!(transit, OldTransit::KeyguardGoingAway | OldTransit::KeyguardGoingAwayOnWallpaper)
}

/// Tries the rules in order of priority. `opening` and `closing` are the first target of each side.
fn for_targets(
    tree: &ContainerTree,
    app: &AppTransition,
    opening: Option<ContainerId>,
    closing: Option<ContainerId>,
) -> OldTransit {
    let kind = |target: Option<ContainerId>| target.map(|id| tree[id].kind.public());
    let is_keyguard = |request: &TransitType| {
        (TransitType::KEYGUARD_GOING_AWAY.0..=TransitType::KEYGUARD_UNOCCLUDE.0)
            .contains(&request.0)
    };
    let first = app
        .requests
        .iter()
        .copied()
        .find(|request| *request != TransitType::NONE && !is_keyguard(request));
    let has_crashed = app.flags.contains(TransitFlags::APP_CRASHED);
    for_keyguard(tree, app)
        .or(app.skip.then_some(OldTransit::Unset))
        .or_else(|| for_change(tree, app))
        .or(has_crashed.then_some(OldTransit::CrashingActivityClose))
        .or_else(|| for_translucency(tree, app, first?))
        .or_else(|| for_wallpaper(tree, app, first?))
        .or_else(|| for_kinds(tree, app, kind(opening), kind(closing)))
        .unwrap_or(OldTransit::None)
}

/// Returns whether an activity on this side shows the wallpaper. Unlocking to such an activity, and
/// moving between two, have types of their own.
fn has_wallpaper(
    tree: &ContainerTree,
    app: &AppTransition,
    side: &[(ContainerId, AnimationCause)],
) -> bool {
    app.wallpaper_target.or(app.old_wallpaper_target).is_some()
        && side.iter().any(|(id, _)| tree.wants_wallpaper(*id))
}

/// Returns the type for a transition in which the keyguard goes away, or an app begins or ceases to
/// show over it.
fn for_keyguard(tree: &ContainerTree, app: &AppTransition) -> Option<OldTransit> {
    let last = |wanted| app.requests.iter().rposition(|request| *request == wanted);
    if last(TransitType::KEYGUARD_GOING_AWAY).is_some()
        || app.flags.contains(TransitFlags::KEYGUARD_GOING_AWAY)
    {
        return Some(if has_wallpaper(tree, app, &app.opening) {
            OldTransit::KeyguardGoingAwayOnWallpaper
        } else {
            OldTransit::KeyguardGoingAway
        });
    }
    match (last(TransitType::KEYGUARD_UNOCCLUDE), last(TransitType::KEYGUARD_OCCLUDE)) {
        (None, None) => None,
        (Some(unocclude), Some(occlude)) if unocclude < occlude => None,
        (Some(_), _) => Some(OldTransit::KeyguardUnocclude),
        (None, Some(_)) if app.closing.is_empty() => Some(OldTransit::KeyguardOcclude),
        (None, Some(_)) => Some(OldTransit::ActivityOpen),
    }
}

/// Returns the type for a requested change of a task's or a fragment's bounds.
fn for_change(tree: &ContainerTree, app: &AppTransition) -> Option<OldTransit> {
    if !app.requests.contains(&TransitType::CHANGE) {
        return None;
    }
    let first = app.changing.first()?;
    Some(if tree[*first].task().is_some() {
        OldTransit::TaskChangeWindowingMode
    } else {
        OldTransit::TaskFragmentChange
    })
}

/// Returns the type for a transition in which only translucent activities, such as dialogs, appear
/// or leave. `first` is the first request that is not the keyguard's.
fn for_translucency(
    tree: &ContainerTree,
    app: &AppTransition,
    first: TransitType,
) -> Option<OldTransit> {
    let is_translucent = |(id, _): &(ContainerId, AnimationCause)| !tree.fills_parent(*id);
    let mut appearing =
        app.opening.iter().filter(|(_, cause)| *cause == AnimationCause::Visibility);
    if !first.is_opening() && !first.is_closing() {
        None
    } else if app.closing.is_empty() {
        (!app.opening.is_empty() && appearing.all(is_translucent))
            .then_some(OldTransit::TranslucentActivityOpen)
    } else {
        (app.closing.iter().all(is_translucent) && appearing.next().is_none())
            .then_some(OldTransit::TranslucentActivityClose)
    }
}

/// Returns the type for a transition to, from or between activities that show the wallpaper, such
/// as home. `first` is the first request that is not the keyguard's.
fn for_wallpaper(
    tree: &ContainerTree,
    app: &AppTransition,
    first: TransitType,
) -> Option<OldTransit> {
    if has_wallpaper(tree, app, &app.opening) && has_wallpaper(tree, app, &app.closing) {
        let intra = if first.is_opening() {
            OldTransit::WallpaperIntraOpen
        } else {
            OldTransit::WallpaperIntraClose
        };
        return (first.is_opening() || first.is_closing()).then_some(intra);
    }
    let top_opening = app.opening.first().map(|(id, _)| *id);
    let top_closing =
        app.closing.iter().find(|(_, cause)| *cause != AnimationCause::None).map(|(id, _)| *id);
    if top_opening.is_some() && top_closing.is_some() && app.old_wallpaper_target == top_closing {
        return Some(OldTransit::WallpaperClose);
    }
    (top_opening.is_some() && app.wallpaper_target == top_opening)
        .then_some(OldTransit::WallpaperOpen)
}

/// Chooses the type from the requests, and from the kinds of the first target of each side.
fn for_kinds(
    tree: &ContainerTree,
    app: &AppTransition,
    opening: Option<ContainerKind>,
    closing: Option<ContainerKind>,
) -> Option<OldTransit> {
    use ContainerKind::{Fragment, Task};
    let requested = |request| app.requests.contains(&request);
    // A preview of back shows what closing would.
    let closes = requested(TransitType::CLOSE) || requested(TransitType::PREPARE_BACK_NAVIGATION);
    Some(match (opening, closing) {
        (Some(Task), _) if requested(TransitType::TO_FRONT) => OldTransit::TaskToFront,
        (_, Some(Task)) if requested(TransitType::TO_BACK) => OldTransit::TaskToBack,
        (Some(kind), _) if requested(TransitType::OPEN) => match kind {
            Task if app.flags.contains(TransitFlags::OPEN_BEHIND) => OldTransit::TaskOpenBehind,
            Task => OldTransit::TaskOpen,
            Fragment => OldTransit::TaskFragmentOpen,
            _ => OldTransit::ActivityOpen,
        },
        (_, Some(kind)) if closes => match kind {
            Task => OldTransit::TaskClose,
            Fragment => OldTransit::TaskFragmentClose,
            _ if app.closing.iter().all(|(id, _)| is_covered(tree, *id)) => OldTransit::Unset,
            _ => OldTransit::ActivityClose,
        },
        (Some(_), _) if requested(TransitType::RELAUNCH) => OldTransit::ActivityRelaunch,
        _ => return None,
    })
}

/// Returns whether an opaque sibling that stays lies over the activity. Closing such an activity
/// cannot be seen, and is not animated.
fn is_covered(tree: &ContainerTree, activity: ContainerId) -> bool {
    let is_above = |sibling: &ContainerId| tree[*sibling].z() > tree[activity].z();
    tree.siblings(activity)
        .filter(is_above)
        .any(|sibling| tree[sibling].visible() && !tree.is_translucent(sibling))
}
