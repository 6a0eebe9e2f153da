//! What the user has chosen for the device as a whole, which a new core takes over from the last.

use wm_model::Rotation;

use super::Engine;
use crate::policy::{Action, Choices, LockKind, Step};
use crate::services::{Lock, LockEvent};

impl Engine {
    pub fn choices(&self) -> Choices {
        let lock = match self.device.lock {
            Lock::Unlocked => None,
            Lock::KeyguardAppearing { .. } | Lock::Keyguard { .. } => Some(LockKind::Keyguard),
            Lock::Due | Lock::Abandoned | Lock::Held => Some(LockKind::Session),
        };
        Choices { lock, rotation: self.clients().rotation(), is_asleep: self.device.asleep }
    }

    /// Makes them so with no transition. Call it before the first frame. It never unlocks.
    pub fn restore(&mut self, choices: Choices) {
        match choices.lock {
            Some(LockKind::Session) => self.change_lock(LockEvent::LockSession),
            Some(LockKind::Keyguard) => self.take([Step::Apply(Action::SetLocked(true))]),
            None => {}
        }
        if choices.rotation != Rotation::R0 {
            self.take([Step::Apply(Action::Rotate(choices.rotation))]);
        }
        if choices.is_asleep {
            self.take([Step::Apply(Action::SetAsleep(true))]);
        }
        self.settle();
    }
}
