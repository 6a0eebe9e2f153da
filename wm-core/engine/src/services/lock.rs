//! The lock, as one state machine.
//!
//! There are two kinds of lock. The *keyguard* is Android's: anyone can swipe it away, and an app
//! may ask to show over it. The *session lock* is Wayland's: only the program that holds it, the
//! locker, can end it, and nothing shows over it.
//!
//! A locker is a lock-screen program, such as swaylock.

/// The state of the lock. It changes only through [`LockState::after`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum LockState {
    #[default]
    Unlocked,
    /// The device is going to sleep, and the session must be locked before the screen is lit again.
    Due,
    /// The keyguard's transition has yet to end, so the apps may still be drawn beneath it.
    KeyguardAppearing { is_occluded: bool },
    /// `is_occluded` is true while an app shows over the keyguard.
    Keyguard { is_occluded: bool },
    /// The session is locked, and its locker has died or has yet to come. Another may take over.
    Abandoned,
    /// The session is locked, and a locker holds it.
    Held,
}

/// Something that can change the state of the lock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LockEvent {
    ShowKeyguard,
    /// No transition is bringing the keyguard in any more.
    KeyguardShown,
    /// An app has begun (true) or has ceased to show over the keyguard.
    SetOccluded(bool),
    DismissKeyguard,
    /// The device has been sent to sleep, and its config locks it for that.
    LockOnSleep,
    /// The session should be locked now, for a locker that will come.
    LockSession,
    /// A locker has taken the session lock.
    LockerArrived,
    /// The locker has gone without unlocking.
    LockerLost,
    /// The locker has let the user in. The session lock ends, but the keyguard remains, so that a
    /// transition can then animate it away.
    LockerUnlocked,
}

impl LockState {
    /// Returns the state after an event. An event that does not apply changes nothing, so a mistake
    /// leaves the device locked.
    pub(crate) fn after(self, event: LockEvent) -> Self {
        use LockEvent::*;
        use LockState::*;
        match (self, event) {
            (_, LockerArrived) => Held,
            (Held, LockerLost) => Abandoned,
            (Held, LockerUnlocked) => Keyguard { is_occluded: false },
            (Held | Abandoned, _) => self,

            (_, LockSession) => Abandoned,
            (Unlocked, LockOnSleep) => Due,
            // The apps are hidden already, so there is no fade to wait for.
            (KeyguardAppearing { .. } | Keyguard { .. }, LockOnSleep) => Abandoned,

            (Unlocked, ShowKeyguard) => KeyguardAppearing { is_occluded: false },
            (KeyguardAppearing { is_occluded }, KeyguardShown) => Keyguard { is_occluded },
            (KeyguardAppearing { .. }, SetOccluded(is_occluded)) => {
                KeyguardAppearing { is_occluded }
            }
            (Keyguard { .. }, SetOccluded(is_occluded)) => Keyguard { is_occluded },
            (KeyguardAppearing { .. } | Keyguard { .. }, DismissKeyguard) => Unlocked,
            _ => self,
        }
    }

    /// Returns whether either kind of lock is on. Policy then wants no app on the screen, and gives
    /// none input.
    pub(crate) fn is_locked(self) -> bool {
        !matches!(self, Self::Unlocked | Self::Due)
    }

    /// Returns whether only a locker can unlock the device. The unlock command and the swipe on the
    /// keyguard are refused then, and no app may show over the lock.
    pub(crate) fn is_session_locked(self) -> bool {
        matches!(self, Self::Abandoned | Self::Held)
    }

    /// Returns whether nothing that the lock hides may be drawn, not even in an animation. The lock
    /// filter then keeps those windows out of every scene. This is false while the keyguard is
    /// still appearing over them.
    pub(crate) fn conceals(self) -> bool {
        matches!(self, Self::Keyguard { .. } | Self::Abandoned | Self::Held)
    }

    /// Returns whether an app shows over the keyguard, as a call screen might. The keyguard is
    /// hidden then, and does not take the touches.
    pub(crate) fn is_occluded(self) -> bool {
        matches!(
            self,
            Self::KeyguardAppearing { is_occluded: true } | Self::Keyguard { is_occluded: true }
        )
    }

    /// Returns whether this state shuts out windows that the earlier one let the user reach. The
    /// engine then cancels all input and updates visibility.
    pub(crate) fn is_stricter_than(self, earlier: Self) -> bool {
        (self.is_locked() && !earlier.is_locked())
            || (self.is_session_locked() && !earlier.is_session_locked())
    }
}

#[cfg(test)]
mod tests {
    use super::LockEvent::*;
    use super::LockState::*;
    use super::*;

    const EVENTS: [LockEvent; 10] = [
        ShowKeyguard,
        KeyguardShown,
        SetOccluded(true),
        SetOccluded(false),
        DismissKeyguard,
        LockOnSleep,
        LockSession,
        LockerArrived,
        LockerLost,
        LockerUnlocked,
    ];

    #[test]
    fn only_the_locker_that_holds_the_session_lock_ends_it() {
        for (lock, event) in [Held, Abandoned].into_iter().flat_map(|it| EVENTS.map(|e| (it, e))) {
            let is_the_way_out = (lock, event) == (Held, LockerUnlocked);
            assert_eq!(
                lock.after(event).is_session_locked(),
                !is_the_way_out,
                "{lock:?} {event:?}"
            );
            assert!(lock.after(event).conceals() && !lock.after(event).is_occluded());
        }
    }

    #[test]
    fn a_lock_that_is_due_can_only_be_brought_on() {
        for event in EVENTS {
            assert!(matches!(Due.after(event), Due | Abandoned | Held), "{event:?}");
        }
    }
}
