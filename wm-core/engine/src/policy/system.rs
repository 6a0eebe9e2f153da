//! What the programs that make up the system say: bars, wallpapers, keyboards and lockers.

use wm_model::{Error, Outcome, Result};

use super::action::Step;
use super::clients::cut_for_suffix;
use super::edit::Edit;
use crate::services::bars::Bars;
use crate::services::{Lock, LockEvent, keyboard, panes};
use crate::transitions::{Ending, Transition};
use crate::trees::{Berth, ContainerId, Purpose, Readings, Region, Source};

#[derive(Clone, Debug, PartialEq)]
pub enum SystemNews {
    /// A pane wants another place, which its present berth [can become](Berth::can_become).
    Moved(ContainerId, Berth),
    /// A pane takes input in any of these.
    Touchable(ContainerId, Vec<Region>),
    /// A locker has taken the session.
    Locked,
    /// It has gone without unlocking.
    LockerLost,
    Unlocked,
    Readings(Readings),
}

/// Behind the lock a client's bar hides its token, which a transition that has it would put off.
pub(crate) fn clear_the_way(
    Edit { stage, transitions, device, .. }: &Edit<'_>,
    berth: Berth,
) -> Vec<Step> {
    if !device.lock.is_locked() || berth.bar().is_none() {
        return Vec::new();
    }
    let has_a_bar = |it: &&Transition| {
        Bars::tokens(&stage.tree).iter().any(|token| it.collection.snapshots.contains_key(token))
    };
    let in_the_way = transitions.iter().filter(has_a_bar);
    in_the_way.map(|it| Step::End(Ending::by_core(it.id, Outcome::Aborted))).collect()
}

/// Visibility has to be brought up to date after this.
pub(crate) fn open(edit: &mut Edit<'_>, name: &str, berth: Berth) -> Result<ContainerId> {
    let Edit { stage, windows, transitions, device, clock, .. } = edit;
    let name = cut_for_suffix(if name.is_empty() { "pane" } else { name });
    match berth.purpose {
        Purpose::Lock if device.lock != Lock::Held => Err(Error::precondition("it has no lock")),
        Purpose::Keyboard => {
            let keyguard = stage.tree.fixtures.keyguard;
            let locker = Some(keyguard)
                .filter(|it| device.lock.is_session_locked() && stage.tree[*it].visible());
            let target = locker.or_else(|| transitions.focused_activity(&stage.tree));
            let target = target.ok_or_else(|| Error::precondition("nothing has the focus"))?;
            keyboard::open(windows, stage, *clock, target, name, berth)
        }
        _ => panes::open(windows, stage, name, berth),
    }
}

/// Its client has taken a pane away, or has died.
pub(crate) fn close(edit: &mut Edit<'_>, id: ContainerId) {
    let Edit { stage, windows, clock, .. } = edit;
    stage.tree[id].window_mut().into_iter().for_each(|window| window.source = Source::Gone);
    match stage.tree.berth(id).map(|berth| berth.purpose) {
        // Its last frame stays until `sweep` takes it.
        Some(Purpose::Lock) => {}
        Some(Purpose::Keyboard) if keyboard::hide(windows, stage, *clock) => {}
        _ => panes::close(windows, stage, *clock, id),
    }
}

/// Takes away a locker's last frame, once no transition of the keyguard needs it. True if it did.
pub(crate) fn sweep(edit: &mut Edit<'_>) -> bool {
    let Edit { stage, windows, transitions, clock, .. } = edit;
    let left = windows.panes.left_by_locker(&stage.tree).filter(|_| transitions.len() == 0);
    left.map(|id| panes::close(windows, stage, *clock, id)).is_some()
}

pub(crate) fn hear(edit: &mut Edit<'_>, news: SystemNews) -> Vec<Step> {
    let Edit { stage, windows, transitions, device, .. } = edit;
    match news {
        SystemNews::Moved(id, berth) => {
            let old = stage.tree.get_mut(id).and_then(|it| it.window_mut()?.berth.as_mut());
            old.filter(|old| old.can_become(berth)).into_iter().for_each(|old| *old = berth);
        }
        SystemNews::Touchable(id, regions) => {
            if let Some(window) = stage.tree.get_mut(id).and_then(|it| it.window_mut()) {
                window.touchable = regions;
            }
        }
        SystemNews::Locked => {
            return device.request_lock_event(transitions, LockEvent::LockerArrived);
        }
        SystemNews::LockerLost => {
            return device.request_lock_event(transitions, LockEvent::LockerLost);
        }
        SystemNews::Unlocked if device.lock == Lock::Held => {
            let mut steps = vec![Step::Lock(LockEvent::LockerUnlocked)];
            steps.extend(device.request_keyguard(transitions, false));
            return steps;
        }
        SystemNews::Readings(readings) => windows.bars.readings = Some(readings),
        SystemNews::Unlocked => {}
    }
    Vec::new()
}
