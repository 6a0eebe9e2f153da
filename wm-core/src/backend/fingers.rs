//! Numbering the touches of any number of devices as the engine's ten fingers.

use wm_model::{TouchPhase, limits};

/// `Id` is what a touch goes by where it comes from.
pub(super) struct Fingers<Id>([Option<Id>; limits::FINGERS.max]);

impl<Id> Default for Fingers<Id> {
    fn default() -> Self {
        Self(Default::default())
    }
}

impl<Id: PartialEq> Fingers<Id> {
    /// A new touch gets the lowest that is free. `None` for one that came when there was none.
    pub(super) fn number(&mut self, id: Id, phase: TouchPhase) -> Option<u32> {
        let free = self.0.iter().position(Option::is_none).filter(|_| phase == TouchPhase::Down);
        let finger = self.0.iter().position(|it| it.as_ref() == Some(&id)).or(free)?;
        self.0[finger] = matches!(phase, TouchPhase::Down | TouchPhase::Move).then_some(id);
        Some(finger as u32)
    }

    /// Returns those that were down.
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
        let mut fingers = super::Fingers::default();
        assert!((0..10).all(|index| fingers.number(70 + index, Down) == Some(index)));
        let later = [(99, Down), (73, Up), (99, Move), (100, Down)];
        assert_eq!(
            later.map(|(id, phase)| fingers.number(id, phase)),
            [None, Some(3), None, Some(3)]
        );
    }
}
