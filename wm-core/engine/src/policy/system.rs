//! Policy for the programs that make up the system UI: bars, wallpapers, on-screen keyboards and
//! lockers.
//!
//! A locker is a lock-screen program, such as swaylock. Its window goes in the container of the
//! keyguard, which is the built-in lock screen.

use wm_model::{Error, Outcome, Result};

use super::action::PolicyStep;
use super::clients::cut_for_suffix;
use super::editor::TreeEditor;
use crate::services::bars::Bars;
use crate::services::{LockEvent, LockState, keyboard, system_windows};
use crate::transitions::{Ending, TransitionRecord};
use crate::trees::{
    ContainerId, ContentSource, Region, StatusReadings, SystemWindowKind, SystemWindowLayout,
};

/// Something that a system program has asked for or done.
#[derive(Clone, Debug, PartialEq)]
pub enum SystemEvent {
    /// A system window wants another layout, which its present one [can
    /// become](SystemWindowLayout::can_become).
    Moved(ContainerId, SystemWindowLayout),
    /// A system window takes input in any of these regions.
    Touchable(ContainerId, Vec<Region>),
    /// A locker has taken the session.
    Locked,
    /// The locker has gone without unlocking.
    LockerLost,
    /// The locker has let the user in.
    Unlocked,
    /// The built-in status bar should show these values.
    StatusReadings(StatusReadings),
}

/// Returns the steps that end the transitions which involve a bar, if a client opens a bar while
/// the device is locked. The lock has to hide that bar's container (its window token) at once,
/// which such a transition would put off.
pub(crate) fn end_transitions_with_bars(
    TreeEditor { trees, transitions, device, .. }: &TreeEditor<'_>,
    layout: SystemWindowLayout,
) -> Vec<PolicyStep> {
    if !device.lock.is_locked() || layout.bar().is_none() {
        return Vec::new();
    }
    let has_a_bar = |it: &&TransitionRecord| {
        Bars::tokens(trees.containers())
            .iter()
            .any(|token| it.collection.snapshots.contains_key(token))
    };
    let in_the_way = transitions.iter().filter(has_a_bar);
    in_the_way.map(|it| PolicyStep::End(Ending::by_core(it.id, Outcome::Aborted))).collect()
}

/// Opens a client's system window. Visibility has to be brought up to date after this.
pub(crate) fn open(
    editor: &mut TreeEditor<'_>,
    name: &str,
    layout: SystemWindowLayout,
) -> Result<ContainerId> {
    let TreeEditor { trees, windows, transitions, device, clock, .. } = editor;
    let name = cut_for_suffix(if name.is_empty() { "pane" } else { name });
    match layout.kind {
        SystemWindowKind::Lock if device.lock != LockState::Held => {
            Err(Error::precondition("it has no lock"))
        }
        SystemWindowKind::Keyboard => {
            let keyguard = trees.containers().well_known.keyguard;
            // While the session is locked, the keyboard is for typing the locker's password.
            let is_for_locker =
                device.lock.is_session_locked() && trees.containers()[keyguard].visible();
            let target = if is_for_locker {
                Some(keyguard)
            } else {
                transitions.focused_activity(trees.containers())
            };
            let target = target.ok_or_else(|| Error::precondition("nothing has the focus"))?;
            keyboard::open(windows, trees, *clock, target, name, layout)
        }
        _ => system_windows::open(windows, trees, name, layout),
    }
}

/// Closes a system window whose client has destroyed it or has died.
pub(crate) fn close(editor: &mut TreeEditor<'_>, id: ContainerId) {
    let TreeEditor { trees, windows, clock, .. } = editor;
    if let Some(window) = trees.containers_mut()[id].window_mut() {
        window.source = ContentSource::Gone;
    }
    match trees.containers().system_layout(id).map(|layout| layout.kind) {
        // A locker's last frame stays until `remove_locker_frame` takes it.
        Some(SystemWindowKind::Lock) => {}
        Some(SystemWindowKind::Keyboard) if keyboard::hide(windows, trees, *clock) => {}
        _ => system_windows::close(windows, trees, *clock, id),
    }
}

/// Removes a locker's last frame once no transition can need it. Returns whether there was one to
/// remove.
pub(crate) fn remove_locker_frame(editor: &mut TreeEditor<'_>) -> bool {
    let TreeEditor { trees, windows, transitions, clock, .. } = editor;
    if transitions.len() > 0 {
        return false;
    }
    let Some(id) = windows.system_windows.left_by_locker(trees.containers()) else { return false };
    system_windows::close(windows, trees, *clock, id);
    true
}

/// Applies an event from a system program, and returns the steps that follow from it.
pub(crate) fn handle_event(editor: &mut TreeEditor<'_>, event: SystemEvent) -> Vec<PolicyStep> {
    let TreeEditor { trees, windows, transitions, device, .. } = editor;
    match event {
        SystemEvent::Moved(id, layout) => {
            let old = trees
                .containers_mut()
                .get_mut(id)
                .and_then(|it| it.window_mut()?.system_layout.as_mut());
            if let Some(old) = old
                && old.can_become(layout)
            {
                *old = layout;
            }
        }
        SystemEvent::Touchable(id, regions) => {
            if let Some(window) = trees.containers_mut().get_mut(id).and_then(|it| it.window_mut())
            {
                window.touchable = regions;
            }
        }
        SystemEvent::Locked => {
            return device.request_lock_event(transitions, LockEvent::LockerArrived);
        }
        SystemEvent::LockerLost => {
            return device.request_lock_event(transitions, LockEvent::LockerLost);
        }
        SystemEvent::Unlocked if device.lock == LockState::Held => {
            // The session lock first becomes a keyguard, which a transition then animates away.
            let mut steps = vec![PolicyStep::Lock(LockEvent::LockerUnlocked)];
            steps.extend(device.request_keyguard(transitions, false));
            return steps;
        }
        SystemEvent::StatusReadings(readings) => windows.bars.readings = Some(readings),
        SystemEvent::Unlocked => {}
    }
    Vec::new()
}
