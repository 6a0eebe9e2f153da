//! Sleep and the keyguard.

use wm_model::protocol::CancelReason;
use wm_model::{ContainerOp, Outcome, TransitFlags, TransitType};

use super::action::{Action, Seal, Step};
use crate::services::curtain::LockState;
use crate::transitions::legacy_path;
use crate::transitions::{Ending, Request, Transition, Transitions};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Device {
    pub asleep: bool,
    pub locked: bool,
    /// An app shows over the keyguard.
    pub keyguard_occluded: bool,
    pub seal: Seal,
    /// It has been sent to sleep, and may not wake unsealed.
    pub owes_seal: bool,
}

impl Device {
    pub(crate) fn is_sealed(self) -> bool {
        self.seal != Seal::None
    }

    /// The user is not at the apps.
    pub(crate) fn is_shut(self) -> bool {
        self.locked || self.asleep
    }

    pub(crate) fn lock_state(self, transitions: &Transitions) -> LockState {
        match self.locked {
            false => LockState::Open,
            true if transitions.iter().any(Transition::locks) => LockState::Closing,
            true => LockState::Closed,
        }
    }

    /// No animator takes part, as one could keep the apps on the screen.
    pub(crate) fn request_seal(self, transitions: &Transitions, seal: Seal) -> Vec<Step> {
        let end = |it: &Transition| {
            let ending = Ending::by_core(it.id, Outcome::Aborted);
            Step::End(ending.with(ContainerOp::RestoreTransientOrder.into()))
        };
        let endings = transitions.iter().filter(|_| !self.is_sealed()).map(end);
        endings.chain([Step::Apply(Action::Seal(seal))]).collect()
    }

    /// Seals it for a locker to come, unless it is sealed.
    pub(crate) fn request_locker(self, transitions: &Transitions) -> Vec<Step> {
        self.request_seal(transitions, if self.is_sealed() { self.seal } else { Seal::Unkept })
    }

    /// Once the screen has faded out.
    pub(crate) fn seal_if_owed(self, transitions: &Transitions) -> Option<Step> {
        if !self.owes_seal || transitions.len() > 0 {
            return None;
        }
        // With no transition to end, the seal is the only step.
        self.request_locker(transitions).pop()
    }

    pub(crate) fn request_asleep(self, transitions: &Transitions, asleep: bool) -> Vec<Step> {
        if transitions.is_settled_as(self.asleep == asleep) {
            return Vec::new();
        }
        let mut endings = Vec::new();
        if asleep {
            // Nobody will see what these wait for, and the screen should not stay on for them.
            let collecting = transitions.iter().filter(|it| it.is_collecting());
            endings.extend(collecting.map(|it| Ending::by_core(it.id, Outcome::Aborted)));
            endings.extend(legacy_path::interrupt(transitions, CancelReason::Superseded, None));
        }
        let transit = if asleep { TransitType::SLEEP } else { TransitType::WAKE };
        let change = Step::Animate(Request::new(transit), Action::SetAsleep(asleep));
        endings.into_iter().map(Step::End).chain([change]).collect()
    }

    /// Once the lock's own transition is over, none from before it may go on showing anything.
    pub(crate) fn end_what_predates_lock(self, transitions: &Transitions) -> Option<Step> {
        let predates = |it: &&Transition| !it.flags.contains(TransitFlags::KEYGUARD_LOCKED);
        let is_up = self.lock_state(transitions) == LockState::Closed;
        let old = transitions.playing().find(predates).filter(|_| is_up)?;
        Some(Step::End(Ending::by_core(old.id, Outcome::Cancelled)))
    }

    pub(crate) fn request_locked(self, transitions: &Transitions, locked: bool) -> Vec<Step> {
        if transitions.is_settled_as(self.locked == locked) {
            return Vec::new();
        }
        let mut steps = Vec::new();
        if locked {
            // What they hold would show through the keyguard until they end.
            let shows_more = |it: &&Transition| {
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
            steps.extend(on_legacy_path.chain(on_shell_path).map(Step::End));
        }
        let (transit, flags) = match locked {
            true => (TransitType::TO_FRONT, TransitFlags::KEYGUARD_APPEARING),
            false => (TransitType::TO_BACK, TransitFlags::KEYGUARD_GOING_AWAY),
        };
        let request = Request { flags, ..Request::new(transit) };
        steps.push(Step::Animate(request, Action::SetLocked(locked)));
        steps
    }
}
