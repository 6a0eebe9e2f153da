//! Saving and restoring the lock, the rotation and sleep, which a new core takes over from the one
//! before it.

use wm_model::Rotation;

use super::Engine;
use crate::policy::{Choices, LockKind, PolicyStep, TreeAction};
use crate::services::{LockEvent, LockState};

impl Engine {
    /// Returns the state that a new core should [`restore`](Self::restore).
    pub fn choices(&self) -> Choices {
        let lock = match self.device.lock {
            LockState::Unlocked => None,
            LockState::KeyguardAppearing { .. } | LockState::Keyguard { .. } => {
                Some(LockKind::Keyguard)
            }
            LockState::Due | LockState::Abandoned | LockState::Held => Some(LockKind::Session),
        };
        Choices { lock, rotation: self.clients().rotation(), is_asleep: self.device.asleep }
    }

    /// Applies saved choices with no transition. Call this before the first frame. It never unlocks
    /// the device.
    pub fn restore(&mut self, choices: Choices) {
        match choices.lock {
            Some(LockKind::Session) => self.change_lock(LockEvent::LockSession),
            Some(LockKind::Keyguard) => {
                self.run_steps([PolicyStep::Apply(TreeAction::SetLocked(true))])
            }
            None => {}
        }
        if choices.rotation != Rotation::R0 {
            self.run_steps([PolicyStep::Apply(TreeAction::Rotate(choices.rotation))]);
        }
        if choices.is_asleep {
            self.run_steps([PolicyStep::Apply(TreeAction::SetAsleep(true))]);
        }
        self.settle();
    }
}
