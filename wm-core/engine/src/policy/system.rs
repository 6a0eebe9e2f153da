//! What the programs that make up the system say: bars, wallpapers, keyboards and lockers.

use wm_model::{Error, Outcome, Result};

use super::action::Step;
use super::clients::cut_for_suffix;
use super::edit::Edit;
use crate::services::bars::Bars;
use crate::services::{Lock, LockEvent, keyboard, system_windows};
use crate::transitions::{Ending, Transition};
use crate::trees::{
    ContainerId, Region, Source, StatusReadings, SystemWindowKind, SystemWindowLayout,
};

#[derive(Clone, Debug, PartialEq)]
pub enum SystemEvent {
    /// A system window wants another place, which its present layout [can become](Berth::can_become).
    Moved(ContainerId, SystemWindowLayout),
    /// A system window takes input in any of these.
    Touchable(ContainerId, Vec<Region>),
    /// A locker has taken the session.
    Locked,
    /// It has gone without unlocking.
    LockerLost,
    Unlocked,
    StatusReadings(StatusReadings),
}

/// Behind the lock a client's bar hides its token, which a transition that has it would put off.
pub(crate) fn clear_the_way(
    Edit { stage, transitions, device, .. }: &Edit<'_>,
    system_layout: SystemWindowLayout,
) -> Vec<Step> {
    if !device.lock.is_locked() || system_layout.bar().is_none() {
        return Vec::new();
    }
    let has_a_bar = |it: &&Transition| {
        Bars::tokens(&stage.tree).iter().any(|token| it.collection.snapshots.contains_key(token))
    };
    let in_the_way = transitions.iter().filter(has_a_bar);
    in_the_way.map(|it| Step::End(Ending::by_core(it.id, Outcome::Aborted))).collect()
}

/// Visibility has to be brought up to date after this.
pub(crate) fn open(
    edit: &mut Edit<'_>,
    name: &str,
    system_layout: SystemWindowLayout,
) -> Result<ContainerId> {
    let Edit { stage, windows, transitions, device, clock, .. } = edit;
    let name = cut_for_suffix(if name.is_empty() { "pane" } else { name });
    match system_layout.purpose {
        SystemWindowKind::Lock if device.lock != Lock::Held => {
            Err(Error::precondition("it has no lock"))
        }
        SystemWindowKind::Keyboard => {
            let keyguard = stage.tree.fixtures.keyguard;
            let locker = Some(keyguard)
                .filter(|it| device.lock.is_session_locked() && stage.tree[*it].visible());
            let target = locker.or_else(|| transitions.focused_activity(&stage.tree));
            let target = target.ok_or_else(|| Error::precondition("nothing has the focus"))?;
            keyboard::open(windows, stage, *clock, target, name, system_layout)
        }
        _ => system_windows::open(windows, stage, name, system_layout),
    }
}

/// Its client has taken a system window away, or has died.
pub(crate) fn close(edit: &mut Edit<'_>, id: ContainerId) {
    let Edit { stage, windows, clock, .. } = edit;
    stage.tree[id].window_mut().into_iter().for_each(|window| window.source = Source::Gone);
    match stage.tree.system_layout(id).map(|system_layout| system_layout.purpose) {
        // Its last frame stays until `sweep` takes it.
        Some(SystemWindowKind::Lock) => {}
        Some(SystemWindowKind::Keyboard) if keyboard::hide(windows, stage, *clock) => {}
        _ => system_windows::close(windows, stage, *clock, id),
    }
}

/// Takes away a locker's last frame, once no transition of the keyguard needs it. True if it did.
pub(crate) fn sweep(edit: &mut Edit<'_>) -> bool {
    let Edit { stage, windows, transitions, clock, .. } = edit;
    let left =
        windows.system_windows.left_by_locker(&stage.tree).filter(|_| transitions.len() == 0);
    left.map(|id| system_windows::close(windows, stage, *clock, id)).is_some()
}

pub(crate) fn hear(edit: &mut Edit<'_>, news: SystemEvent) -> Vec<Step> {
    let Edit { stage, windows, transitions, device, .. } = edit;
    match news {
        SystemEvent::Moved(id, system_layout) => {
            let old = stage.tree.get_mut(id).and_then(|it| it.window_mut()?.system_layout.as_mut());
            old.filter(|old| old.can_become(system_layout))
                .into_iter()
                .for_each(|old| *old = system_layout);
        }
        SystemEvent::Touchable(id, regions) => {
            if let Some(window) = stage.tree.get_mut(id).and_then(|it| it.window_mut()) {
                window.touchable = regions;
            }
        }
        SystemEvent::Locked => {
            return device.request_lock_event(transitions, LockEvent::LockerArrived);
        }
        SystemEvent::LockerLost => {
            return device.request_lock_event(transitions, LockEvent::LockerLost);
        }
        SystemEvent::Unlocked if device.lock == Lock::Held => {
            let mut steps = vec![Step::Lock(LockEvent::LockerUnlocked)];
            steps.extend(device.request_keyguard(transitions, false));
            return steps;
        }
        SystemEvent::StatusReadings(readings) => windows.bars.readings = Some(readings),
        SystemEvent::Unlocked => {}
    }
    Vec::new()
}
