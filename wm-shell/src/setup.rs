//! The preparation that every transition gets, whoever plays it: dropping what cannot be seen, and
//! writing the layers' start state and stacking order into its transactions.
//!
//! A transition has two: the *start transaction*, applied with its first frame, and the *finish
//! transaction*, applied when it ends. They are the parameters `start` and `finish`.

use wm_model::{
    Change, ChangeFlags, ContainerKind, LayerChange, Matrix, Mode, Transaction, TransitFlags,
    TransitType, TransitionInfo,
};

/// The z of a pinned task, which stays above whatever order a handler or a runner gives the others.
pub(crate) const PINNED_Z: i32 = 1 << 20;

/// Drops the changes that something else animates, or that cannot be seen.
pub(crate) fn drop_unseen_changes(info: &mut TransitionInfo) {
    info.changes.retain(|change| {
        !change.flags.contains(ChangeFlags::BACK_GESTURE_ANIMATED)
            && !change.flags.contains(ChangeFlags::IS_OCCLUDED | ChangeFlags::NO_ANIMATION)
    });
}

/// Whether a transition has nothing to show, so that the shell aborts it without asking a handler.
pub(crate) fn is_aborted_on_arrival(info: &TransitionInfo) -> bool {
    let all = |test: &dyn Fn(ChangeFlags) -> bool| {
        !info.changes.is_empty() && info.changes.iter().all(|change| test(change.flags))
    };
    let has_task = info.changes.iter().any(|change| change.kind == ContainerKind::Task);
    let has_recipient = info
        .changes
        .iter()
        .any(|change| change.flags.contains(ChangeFlags::STARTING_WINDOW_TRANSFER_RECIPIENT));
    let is_under_splash = all(&|flags| {
        flags.contains(ChangeFlags::IS_BEHIND_STARTING_WINDOW)
            && flags
                .intersects(ChangeFlags::NO_ANIMATION | ChangeFlags::IN_TASK_WITH_EMBEDDED_ACTIVITY)
    });
    let is_reorder = matches!(info.transit, TransitType::TO_FRONT | TransitType::TO_BACK);
    let is_needed_anyway = info.flags.intersects(TransitFlags::KEYGUARD_VISIBILITY)
        || info.transit == TransitType::SLEEP;
    (info.roots.is_empty() && !is_needed_anyway)
        || (!has_task && (has_recipient || is_under_splash))
        || (is_reorder && all(&|flags| flags.contains(ChangeFlags::IS_OCCLUDED)))
}

/// Whether only the order changes, or all that appears has asked not to be animated. The default
/// handler finishes such a transition at once, and no runner's filter is matched against it.
pub(crate) fn has_nothing_to_animate(info: &TransitionInfo) -> bool {
    let is_arriving = |change: &&Change| {
        !change.mode.is_closing()
            && !change.is_order_only()
            && !change.flags.contains(ChangeFlags::IS_OCCLUDED)
            && !change.is_wallpaper()
    };
    let mut arriving = info.changes.iter().filter(is_arriving).peekable();
    let is_silent = arriving.peek().is_some()
        && arriving.all(|change| change.flags.contains(ChangeFlags::NO_ANIMATION));
    info.changes.iter().all(Change::is_order_only) || (is_silent && !info.transit.is_closing())
}

/// Writes how each layer starts into `start`, and whether it shows at the end into `finish`. This
/// is done when the transition arrives, like Android's `setupStartState`.
pub(crate) fn write_start_state(
    info: &TransitionInfo,
    start: &mut Transaction,
    finish: &mut Transaction,
) {
    for change in
        info.changes.iter().filter(|change| !change.flags.intersects(ChangeFlags::NON_APP))
    {
        let layer = || LayerChange::new(change.leash);
        let at_end = || layer().position(change.end_offset).crop(change.end_bounds.size().into());
        if change.mode == Mode::ToFront {
            start.push(at_end());
        }
        match (info.is_independent(change), change.mode) {
            (true, Mode::Open | Mode::ToFront) => {
                let is_faded_in = info.transit.is_opening()
                    && !change.flags.contains(ChangeFlags::STARTING_WINDOW_TRANSFER_RECIPIENT);
                start.push(
                    LayerChange { alpha: is_faded_in.then_some(0.0), ..layer() }
                        .visible(true)
                        .matrix(Matrix::IDENTITY),
                );
                finish.push(layer().visible(true));
            }
            (true, Mode::Close | Mode::ToBack) => finish.push(layer().visible(false)),
            (true, _) if info.transit.is_opening() => start.push(layer().visible(true)),
            (false, Mode::Open | Mode::ToFront | Mode::Change) => {
                start.push(at_end().visible(true).matrix(Matrix::IDENTITY).alpha(1.0));
            }
            _ => {}
        }
    }
}

/// Shows the roots, and stacks the independent changes under them. This is done when the transition
/// starts to play, like Android's `setupAnimHierarchy`.
pub(crate) fn write_hierarchy(info: &TransitionInfo, start: &mut Transaction) {
    start.extend(info.roots.iter().map(|root| LayerChange::new(root.leash).visible(true)));
    for (index, change) in
        info.changes.iter().enumerate().filter(|(_, change)| info.is_independent(change))
    {
        let layer = LayerChange::new(change.leash).z(z_of(info, index));
        start.push(match info.root_for(change) {
            Some(root) if change.parent.is_none() => {
                layer.parent(root.leash).position(change.start_bounds.origin() - root.offset)
            }
            _ => layer,
        });
    }
}

/// The z that lifts the change at `index` into a third band, above the two that [`write_hierarchy`]
/// uses. Changes in it keep the order of the list.
pub(crate) fn raised_z(info: &TransitionInfo, index: usize) -> i32 {
    3 * info.changes.len() as i32 + 1 - index as i32
}

/// The z of the change at `index`. The windows that lead the animation, such as the new app in an
/// opening transition or the leaving app in a closing one, go in a high band and the rest in a low
/// one, each in the order of the list, with the wallpapers beneath both.
fn z_of(info: &TransitionInfo, index: usize) -> i32 {
    let change = &info.changes[index];
    let count = info.changes.len() as i32;
    let index = index as i32;
    if change.is_wallpaper() {
        return if change.mode.is_opening() { -1 - index } else { -(count + 1) - index };
    }
    if change.is_pinned() {
        return PINNED_Z;
    }
    let is_high = if change.mode.is_closing() {
        !info.transit.is_opening()
    } else {
        !info.transit.is_closing() && !change.is_order_only()
    };
    if is_high { 2 * count + 1 - index } else { count + 1 - index }
}
