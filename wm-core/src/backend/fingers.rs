//! Maps the touches of any number of devices to the engine's ten finger numbers.

use wm_model::{TouchPhase, limits};

/// Records which touch has each finger number. `Id` is the device's own name for a touch.
pub(super) struct FingerSlots<Id>([Option<Id>; limits::FINGERS.max]);

impl<Id> Default for FingerSlots<Id> {
    fn default() -> Self {
        Self(Default::default())
    }
}

impl<Id: PartialEq> FingerSlots<Id> {
    /// Returns the finger number of a touch. A new touch gets the lowest free number, and one that
    /// ends frees its number. Returns `None` for a touch that began when no number was free.
    pub(super) fn number(&mut self, id: Id, phase: TouchPhase) -> Option<u32> {
        let finger = match self.0.iter().position(|slot| slot.as_ref() == Some(&id)) {
            Some(finger) => finger,
            None if phase == TouchPhase::Down => self.0.iter().position(Option::is_none)?,
            None => return None,
        };
        self.0[finger] = matches!(phase, TouchPhase::Down | TouchPhase::Move).then_some(id);
        Some(finger as u32)
    }

    /// Frees every finger number, and returns those that were in use.
    #[cfg(feature = "device")]
    pub(super) fn lift_all(&mut self) -> impl Iterator<Item = u32> {
        (0..).zip(&mut self.0).filter_map(|(finger, id)| id.take().map(|_| finger))
    }
}

#[cfg(test)]
mod tests {
    use wm_model::TouchPhase::{Down, Move, Up};

    #[test]
    fn touches_take_the_lowest_free_finger_until_there_is_none() {
        let mut fingers = super::FingerSlots::default();
        assert!((0..10).all(|index| fingers.number(70 + index, Down) == Some(index)));
        // All ten numbers are taken, so touch 99 is ignored for good. Touch 73 frees number 3,
        // which touch 100 then gets.
        let later = [(99, Down), (73, Up), (99, Move), (100, Down)];
        assert_eq!(
            later.map(|(id, phase)| fingers.number(id, phase)),
            [None, Some(3), None, Some(3)]
        );
    }
}
