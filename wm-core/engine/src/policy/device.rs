//! Sleep and the keyguard.

use wm_model::protocol::CancelReason;
use wm_model::{Outcome, TransitFlags, TransitType};

use super::action::{Action, Step};
use crate::transitions::legacy_path;
use crate::transitions::{Ending, Request, Transitions};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Device {
    pub asleep: bool,
    pub locked: bool,
    /// An app shows over the keyguard.
    pub keyguard_occluded: bool,
}

impl Device {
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

    pub(crate) fn request_locked(self, transitions: &Transitions, locked: bool) -> Vec<Step> {
        if transitions.is_settled_as(self.locked == locked) {
            return Vec::new();
        }
        let mut steps = Vec::new();
        if locked {
            // What they hold would show through the keyguard until they end.
            steps.extend(
                legacy_path::interrupt(transitions, CancelReason::Superseded, None).map(Step::End),
            );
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
