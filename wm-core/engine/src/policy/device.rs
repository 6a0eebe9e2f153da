//! Policy for the device as a whole: going to sleep, waking, locking and unlocking.

use wm_model::protocol::CancelReason;
use wm_model::{ContainerOp, Outcome, Rotation, TransitFlags, TransitType};

use super::action::{PolicyStep, TreeAction};
use crate::services::{LockEvent, LockState};
use crate::transitions::legacy_path;
use crate::transitions::{Ending, TransitionRecord, TransitionSpec, Transitions};

/// Whether the device is asleep, and how it is locked.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Device {
    pub asleep: bool,
    pub lock: LockState,
}

/// What the user has chosen for the device. When the core's process dies and is restarted, the new
/// one starts with these, so that a crash neither unlocks, turns nor wakes the screen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Choices {
    pub lock: Option<LockKind>,
    /// The rotation of the first display.
    pub rotation: Rotation,
    pub is_asleep: bool,
}

/// The two ways in which the device can be locked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LockKind {
    /// The built-in lock screen, which anyone can swipe away.
    Keyguard,
    /// Wayland's session lock, which only a locker (a program such as swaylock) can end.
    Session,
}

impl Device {
    /// Returns whether the user is shut out of the apps.
    pub(crate) fn is_locked_or_asleep(self) -> bool {
        self.lock.is_locked() || self.asleep
    }

    /// Returns the steps for an event of the session lock, which takes effect at once. If the event
    /// locks the session, every transition ends first, as an animator could keep the apps on the
    /// screen.
    pub(crate) fn request_lock_event(
        self,
        transitions: &Transitions,
        event: LockEvent,
    ) -> Vec<PolicyStep> {
        let mut steps = Vec::new();
        if self.lock.after(event).is_session_locked() && !self.lock.is_session_locked() {
            for transition in transitions.iter() {
                let ending = Ending::by_core(transition.id, Outcome::Aborted);
                steps.push(PolicyStep::End(ending.with(ContainerOp::RestoreTransientOrder.into())));
            }
        }
        steps.push(PolicyStep::Lock(event));
        steps
    }

    /// Returns the next step that the state of the lock calls for by itself, if there is one.
    pub(crate) fn due_step(self, transitions: &Transitions) -> Option<PolicyStep> {
        match self.lock {
            // With no transition left, the screen has faded out.
            LockState::Due if transitions.len() == 0 => {
                Some(PolicyStep::Lock(LockEvent::LockSession))
            }
            LockState::KeyguardAppearing { .. }
                if !transitions.iter().any(TransitionRecord::locks) =>
            {
                Some(PolicyStep::Lock(LockEvent::KeyguardShown))
            }
            // A transition that became ready before the lock could still show apps, so it ends.
            lock if lock.conceals() => {
                let predates =
                    |it: &&TransitionRecord| !it.flags.contains(TransitFlags::KEYGUARD_LOCKED);
                let old = transitions.playing().find(predates)?;
                Some(PolicyStep::End(Ending::by_core(old.id, Outcome::Cancelled)))
            }
            _ => None,
        }
    }

    /// Returns the steps that send the device to sleep, or wake it.
    pub(crate) fn request_asleep(self, transitions: &Transitions, asleep: bool) -> Vec<PolicyStep> {
        if transitions.is_settled_as(self.asleep == asleep) {
            return Vec::new();
        }
        let mut endings = Vec::new();
        if asleep {
            // Transitions that still wait for windows would delay the sleep, and nobody will see
            // them.
            let collecting = transitions.iter().filter(|it| it.is_collecting());
            endings.extend(collecting.map(|it| Ending::by_core(it.id, Outcome::Aborted)));
            endings.extend(legacy_path::interrupt(transitions, CancelReason::Superseded, None));
        }
        let transit = if asleep { TransitType::SLEEP } else { TransitType::WAKE };
        let change =
            PolicyStep::Animate(TransitionSpec::new(transit), TreeAction::SetAsleep(asleep));
        endings.into_iter().map(PolicyStep::End).chain([change]).collect()
    }

    /// Returns the steps that show the keyguard, or dismiss it.
    pub(crate) fn request_keyguard(
        self,
        transitions: &Transitions,
        locked: bool,
    ) -> Vec<PolicyStep> {
        if transitions.is_settled_as(self.lock.is_locked() == locked) {
            return Vec::new();
        }
        let mut steps = Vec::new();
        if locked {
            // What these transitions show would stay visible through the keyguard until they end.
            let shows_more = |it: &&TransitionRecord| {
                it.transient.is_some()
                    || it.play.has_cards
                    || it.flags.contains(TransitFlags::KEYGUARD_GOING_AWAY)
            };
            let on_shell_path = transitions.playing().filter(shows_more).map(|it| {
                Ending::by_core(it.id, Outcome::Cancelled)
                    .with(ContainerOp::RestoreTransientOrder.into())
            });
            let on_legacy_path =
                legacy_path::interrupt(transitions, CancelReason::Superseded, None);
            steps.extend(on_legacy_path.chain(on_shell_path).map(PolicyStep::End));
        }
        let (transit, flags) = if locked {
            (TransitType::TO_FRONT, TransitFlags::KEYGUARD_APPEARING)
        } else {
            (TransitType::TO_BACK, TransitFlags::KEYGUARD_GOING_AWAY)
        };
        let request = TransitionSpec { flags, ..TransitionSpec::new(transit) };
        steps.push(PolicyStep::Animate(request, TreeAction::SetLocked(locked)));
        steps
    }
}
