//! What the checks work on and report: a frame together with its neighbours, the allowances that
//! apply to it, and the test of whether a difference is large enough to be seen.

use wm_model::report::GlitchKind;
use wm_model::{Point, Size};

use crate::snapshot::pair_windows;
use crate::snapshot::probe::{self, GRID_POINTS, Probe};
use crate::{FrameSnapshot, WindowSnapshot};

/// The largest change of opacity, or of a colour channel, that counts as one step of a fade.
pub(super) const MAX_FADE_STEP: f32 = 0.35;
/// A difference in less than this share of the screen goes unnoticed.
const MIN_VISIBLE_SHARE: f32 = 0.005;
/// However fast animations run, a change of more than this is visible.
const MAX_CONTRAST_THRESHOLD: f32 = 0.9;

/// Something that looks wrong in a frame.
#[derive(Clone, Debug)]
pub struct Glitch {
    pub kind: GlitchKind,
    /// The window that is to blame, if one is known.
    pub window: Option<WindowSnapshot>,
    /// What happened, in words for the user.
    pub detail: String,
}

/// What may happen in a frame without being a glitch.
#[derive(Clone, Copy, Debug)]
pub struct Allowances {
    /// The frame is meant to differ abruptly from the one before.
    pub is_cut: bool,
    /// An animator, such as the shell, has not sent its changes in time for the frame, which is for
    /// the frame statistics to report.
    pub is_late: bool,
    /// The screen is meant to be dark.
    pub is_off: bool,
    /// How many times as far an animation gets in this frame as it would at 60 Hz and its full
    /// duration. The value is at least 1.
    pub speed_factor: f32,
    /// How many pixels a finger has just moved.
    pub finger_travel: f32,
}

impl Default for Allowances {
    fn default() -> Self {
        Self { is_cut: false, is_late: false, is_off: false, speed_factor: 1.0, finger_travel: 0.0 }
    }
}

/// One frame, with its windows matched to those of the frame before.
#[derive(Debug)]
pub(super) struct CheckedFrame {
    pub snapshot: FrameSnapshot,
    pub allowances: Allowances,
    /// Each window's index in the frame before, or `None` for one that is new.
    pub previous_indices: Vec<Option<usize>>,
}

impl CheckedFrame {
    pub(super) fn new(
        snapshot: FrameSnapshot,
        allowances: Allowances,
        previous: Option<&Self>,
    ) -> Self {
        let old = previous.map_or(Vec::new(), |frame| frame.windows().iter().collect());
        Self { previous_indices: pair_windows(&old, &snapshot.windows), snapshot, allowances }
    }

    pub(super) fn windows(&self) -> &[WindowSnapshot] {
        &self.snapshot.windows
    }

    /// Returns this frame's window `index` as it was in `previous`, which is the frame before.
    pub(super) fn predecessor<'a>(
        &self,
        index: usize,
        previous: &'a Self,
    ) -> Option<&'a WindowSnapshot> {
        Some(&previous.windows()[self.previous_indices[index]?])
    }

    /// Returns what the previous frame's window `index` has become in this frame.
    pub(super) fn successor(&self, index: usize) -> Option<&WindowSnapshot> {
        let own_index = self.previous_indices.iter().position(|from| *from == Some(index))?;
        Some(&self.windows()[own_index])
    }
}

/// Four consecutive frames, of which `current` is being checked.
pub(super) struct FrameSequence<'a> {
    pub earlier: Option<&'a CheckedFrame>,
    pub previous: &'a CheckedFrame,
    pub current: &'a CheckedFrame,
    pub next: &'a CheckedFrame,
}

impl FrameSequence<'_> {
    pub(super) fn size(&self) -> Size {
        self.current.snapshot.size
    }

    /// Returns whether the current frame need not follow smoothly from the previous one, in which
    /// case it is checked for holes but not for blinks or jumps.
    pub(super) fn may_be_discontinuous(&self) -> bool {
        let is_late =
            [self.previous, self.current, self.next].iter().any(|it| it.allowances.is_late);
        self.current.allowances.is_cut || is_late || self.previous.snapshot.size != self.size()
    }

    /// Returns the window `index` of the previous frame as it was one frame before that.
    pub(super) fn before_previous(&self, index: usize) -> Option<&WindowSnapshot> {
        self.previous.predecessor(index, self.earlier?)
    }

    /// Returns the points of the sampling grid at which every pair of window stacks differs by more
    /// than `contrast`, or `None` if they are too few to notice.
    pub(super) fn visible_difference(
        &self,
        contrast: f32,
        pairs: impl IntoIterator<Item = [Vec<WindowSnapshot>; 2]>,
    ) -> Option<Vec<Point>> {
        let threshold =
            (contrast * self.current.allowances.speed_factor).min(MAX_CONTRAST_THRESHOLD);
        let mut points = Vec::from_iter(probe::grid(self.size()));
        for stacks in pairs {
            let [one, other] = stacks.each_ref().map(|windows| Probe::new(self.size(), windows));
            points.retain(|point| one.contrast(&other, *point) > threshold);
            if screen_share(&points) < MIN_VISIBLE_SHARE {
                return None;
            }
        }
        Some(points)
    }
}

/// Returns the share of the screen that these points of the sampling grid stand for.
pub(super) fn screen_share(points: &[Point]) -> f32 {
    points.len() as f32 / GRID_POINTS as f32
}
