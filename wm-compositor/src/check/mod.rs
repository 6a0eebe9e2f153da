//! Finding the frames that a person would take for a fault.
//!
//! Layers only say where to look. A fault has to show in the picture, so what happens out of sight,
//! or between two things that look the same, is none.

mod blink;
mod coverage;
mod film;
mod jump;

use std::collections::VecDeque;

use wm_model::report::GlitchKind;

pub use self::film::{Allowances, Glitch};
use self::film::{Film, Shot};
use crate::FrameSnapshot;

/// Judges one display's frames. `T` is whatever the caller knows a frame by.
#[derive(Debug)]
pub struct Checker<T> {
    /// The latest four. A frame is judged when the one after it has come.
    shots: VecDeque<Shot>,
    /// The label of the latest.
    unjudged: Option<T>,
    /// The last frame judged had a hole, or the screen was off, or none has been judged yet.
    was_uncovered: bool,
}

impl<T> Default for Checker<T> {
    fn default() -> Self {
        Self { shots: VecDeque::new(), unjudged: None, was_uncovered: true }
    }
}

impl<T> Checker<T> {
    /// Takes the next frame, and returns the faults of the one before. A hole that stays is a fault
    /// only in its first frame.
    pub fn push(
        &mut self,
        still: FrameSnapshot,
        leeway: Allowances,
        label: T,
    ) -> Option<(T, Vec<Glitch>)> {
        let shot = Shot::new(still, leeway, self.shots.back());
        if self.shots.len() == 4 {
            self.shots.pop_front();
        }
        self.shots.push_back(shot);
        let label = self.unjudged.replace(label)?;
        let mut latest = self.shots.iter().rev();
        let (next, now, last) = (latest.next()?, latest.next()?, latest.next()?);
        let film = Film { earlier: latest.next(), last, now, next };

        let hole = (!now.leeway.is_off).then(|| coverage::hole(&now.still)).flatten();
        let is_uncovered = hole.is_some() || now.leeway.is_off;
        let is_new = !std::mem::replace(&mut self.was_uncovered, is_uncovered);
        let mut faults = Vec::from_iter(hole.filter(|_| is_new).map(|point| Glitch {
            kind: GlitchKind::Uncovered,
            piece: coverage::cover_at(&last.still, point),
            detail: format!("nothing covers {:.0},{:.0}", point.x.floor(), point.y.floor()),
        }));
        if !film.is_excused() {
            faults.extend(blink::of_the_stack(&film));
            faults.extend(blink::of_one_frame(&film));
            faults.extend(jump::all(&film));
        }
        Some((label, faults))
    }
}
