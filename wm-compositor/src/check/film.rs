//! A frame between its neighbours, and what counts as seen in it.

use wm_model::report::GlitchKind;
use wm_model::{Point, Size};

use crate::still::pair;
use crate::still::probe::{self, GRID_POINTS, Probe};
use crate::{FrameSnapshot, WindowSnapshot};

/// The largest change of opacity, or of a colour channel, that counts as a step of a fade.
pub(super) const FADE: f32 = 0.35;
/// Of the screen: what is smaller goes unnoticed.
const LEAST_SHARE: f32 = 0.005;

#[derive(Clone, Debug)]
pub struct Glitch {
    pub kind: GlitchKind,
    pub piece: Option<WindowSnapshot>,
    pub detail: String,
}

/// What may happen in a frame without being a fault.
#[derive(Clone, Copy, Debug)]
pub struct Allowances {
    /// It is meant to differ from the one before.
    pub is_cut: bool,
    /// An animator has missed it. That is for the frame statistics to report.
    pub is_late: bool,
    /// The screen is meant to be dark.
    pub is_off: bool,
    /// How many times as far as at 60 Hz and full length an animation gets in it. At least 1.
    pub haste: f32,
    /// How far a finger has just moved.
    pub finger_travel: f32,
}

impl Default for Allowances {
    fn default() -> Self {
        Self { is_cut: false, is_late: false, is_off: false, haste: 1.0, finger_travel: 0.0 }
    }
}

#[derive(Debug)]
pub(super) struct Shot {
    pub still: FrameSnapshot,
    pub leeway: Allowances,
    /// For each piece, its index in the frame before.
    pub from: Vec<Option<usize>>,
}

impl Shot {
    pub(super) fn new(still: FrameSnapshot, leeway: Allowances, last: Option<&Self>) -> Self {
        let old = Vec::from_iter(last.into_iter().flat_map(|last| &last.still.pieces));
        Self { from: pair(&old, &still.pieces), still, leeway }
    }

    /// What the piece at `index` was in `last`, which is the frame before.
    pub(super) fn source<'a>(&self, index: usize, last: &'a Self) -> Option<&'a WindowSnapshot> {
        Some(&last.still.pieces[self.from[index]?])
    }

    /// What has become of the piece that was at `index` in the frame before.
    pub(super) fn heir(&self, index: usize) -> Option<&WindowSnapshot> {
        Some(&self.still.pieces[self.from.iter().position(|from| *from == Some(index))?])
    }
}

/// Four frames in a row, of which `now` is being judged.
pub(super) struct Film<'a> {
    pub earlier: Option<&'a Shot>,
    pub last: &'a Shot,
    pub now: &'a Shot,
    pub next: &'a Shot,
}

impl Film<'_> {
    pub(super) fn size(&self) -> Size {
        self.now.still.size
    }

    pub(super) fn is_excused(&self) -> bool {
        let is_late = [self.last, self.now, self.next].iter().any(|it| it.leeway.is_late);
        self.now.leeway.is_cut || is_late || self.last.still.size != self.size()
    }

    /// What the piece at `index` in `last` was in the frame before that.
    pub(super) fn before_last(&self, index: usize) -> Option<&WindowSnapshot> {
        self.last.source(index, self.earlier?)
    }

    /// The points at which every pair of pictures differs, if they are enough to notice.
    pub(super) fn difference(
        &self,
        contrast: f32,
        pairs: impl IntoIterator<Item = [Vec<WindowSnapshot>; 2]>,
    ) -> Option<Vec<Point>> {
        let least = (contrast * self.now.leeway.haste).min(0.9);
        pairs.into_iter().try_fold(Vec::from_iter(probe::grid(self.size())), |mut points, pair| {
            let [one, other] = pair.each_ref().map(|pieces| Probe::new(self.size(), pieces));
            points.retain(|point| one.contrast(&other, *point) > least);
            (share(&points) >= LEAST_SHARE).then_some(points)
        })
    }
}

/// Of the screen.
pub(super) fn share(points: &[Point]) -> f32 {
    points.len() as f32 / GRID_POINTS as f32
}
