//! The frame checker, which finds the frames that a person would see as a glitch: a hole in the
//! screen ([`coverage`]), a window that appears or vanishes at once ([`blink`]), or one that leaps
//! ([`jump`]).
//!
//! The layers only say where to look. A glitch has to show in the picture, so nothing is reported
//! for what happens out of sight, or between two things that look the same.

mod blink;
mod coverage;
mod jump;
mod sequence;

use std::collections::VecDeque;

use wm_model::report::GlitchKind;

pub use self::sequence::{Allowances, Glitch};
use self::sequence::{CheckedFrame, FrameSequence};
use crate::FrameSnapshot;

/// How many frames a [`FrameSequence`] spans.
const FRAMES_KEPT: usize = 4;

/// Checks the frames of one display. `T` is a label by which the caller identifies a frame.
#[derive(Debug)]
pub struct Checker<T> {
    /// The latest frames, oldest first. A frame is checked when the one after it has come.
    frames: VecDeque<CheckedFrame>,
    /// The label of the latest frame, which has not been checked yet.
    pending_label: Option<T>,
    /// The last frame checked had a hole, or the screen was off, or none has been checked yet.
    was_uncovered: bool,
}

impl<T> Default for Checker<T> {
    fn default() -> Self {
        Self { frames: VecDeque::new(), pending_label: None, was_uncovered: true }
    }
}

impl<T> Checker<T> {
    /// Takes the next frame, and returns the label and the glitches of the one before it. A hole
    /// that stays is reported only in its first frame.
    pub fn push(
        &mut self,
        snapshot: FrameSnapshot,
        allowances: Allowances,
        label: T,
    ) -> Option<(T, Vec<Glitch>)> {
        let frame = CheckedFrame::new(snapshot, allowances, self.frames.back());
        if self.frames.len() == FRAMES_KEPT {
            self.frames.pop_front();
        }
        self.frames.push_back(frame);
        let label = self.pending_label.replace(label)?;
        let mut newest_first = self.frames.iter().rev();
        let next = newest_first.next()?;
        let current = newest_first.next()?;
        let previous = newest_first.next()?;
        let sequence = FrameSequence { earlier: newest_first.next(), previous, current, next };

        let mut glitches = Vec::new();
        let is_off = current.allowances.is_off;
        let hole = if is_off { None } else { coverage::find_hole(&current.snapshot) };
        if let Some(point) = hole
            && !self.was_uncovered
        {
            glitches.push(Glitch {
                kind: GlitchKind::Uncovered,
                window: coverage::window_covering(&previous.snapshot, point),
                detail: format!("nothing covers {:.0},{:.0}", point.x.floor(), point.y.floor()),
            });
        }
        self.was_uncovered = hole.is_some() || is_off;
        if !sequence.may_be_discontinuous() {
            glitches.extend(blink::find_stack_change(&sequence));
            glitches.extend(blink::find_flashes(&sequence));
            glitches.extend(jump::find_jumps(&sequence));
        }
        Some((label, glitches))
    }
}
