//! The frame checker's test for jumps: a step in a window's position or opacity that is large, and
//! out of line with the steps before and after it.

use wm_model::report::GlitchKind;

use super::sequence::{FrameSequence, Glitch, MAX_FADE_STEP};
use crate::snapshot::{INVISIBLE_ALPHA, clip_to_panel, corners};
use crate::{Appearance, WindowSnapshot};

/// The largest step that is never a jump, as a share of the screen's longer side.
const MAX_SMOOTH_STEP: f32 = 0.03;
/// How much a jump has to change a colour channel in order to be seen.
const MIN_JUMP_CONTRAST: f32 = 0.2;
/// A step is in line if a neighbouring one goes the same way, and at least this share as far.
const IN_LINE_RATIO: f32 = 1.0 / 3.0;
/// A window may move this many times as far as the finger that drives it.
const FINGER_GAIN: f32 = 6.0;

/// One window in four consecutive frames.
struct WindowHistory<'a> {
    earlier: Option<&'a WindowSnapshot>,
    previous: &'a WindowSnapshot,
    current: &'a WindowSnapshot,
    next: Option<&'a WindowSnapshot>,
    /// See [`Allowances::speed_factor`](super::Allowances::speed_factor).
    speed_factor: f32,
}

impl WindowHistory<'_> {
    /// Returns the largest change of any measured value from the previous frame to the current one,
    /// or 0 if that step is in line with the one before or after it. `measure` picks the values to
    /// compare, such as the alpha or the corners' coordinates.
    fn abrupt_change<const N: usize>(&self, measure: impl Fn(&Appearance) -> [f32; N]) -> f32 {
        let step = |from: &WindowSnapshot, to: &WindowSnapshot| -> [f32; N] {
            let (from, to) = (measure(&from.appearance), measure(&to.appearance));
            std::array::from_fn(|index| to[index] - from[index])
        };
        let own = step(self.previous, self.current);
        let dot =
            |one: [f32; N], other: [f32; N]| one.iter().zip(other).map(|(a, b)| a * b).sum::<f32>();
        let is_in_line = |other| {
            dot(own, other) > 0.0
                && dot(other, other).sqrt() * self.speed_factor
                    >= IN_LINE_RATIO * dot(own, own).sqrt()
        };
        let before = self.earlier.map(|earlier| step(earlier, self.previous));
        let after = self.next.map(|next| step(self.current, next));
        if before.is_some_and(is_in_line) || after.is_some_and(is_in_line) {
            return 0.0;
        }
        own.iter().fold(0.0, |largest, change| change.abs().max(largest))
    }
}

/// Returns the coordinates on the panel, the physical screen, of a layer's four corners and of its
/// origin. The origin moves alone when the layer scrolls within its bounds.
fn coordinates(appearance: &Appearance) -> [f32; 10] {
    let Appearance { transform, bounds, .. } = *appearance;
    let [a, b, c, d] = corners(bounds).map(|corner| transform.map(corner));
    [a.x, a.y, b.x, b.y, c.x, c.y, d.x, d.y, transform.tx, transform.ty]
}

/// Reports each window that jumps between the previous frame and the current one.
pub(super) fn find_jumps(sequence: &FrameSequence<'_>) -> Vec<Glitch> {
    // If the next frame is a cut, which is meant to change abruptly, it cannot show whether this
    // step is in line with the next.
    if sequence.next.allowances.is_cut {
        return Vec::new();
    }
    let pairs = sequence.current.previous_indices.iter().enumerate();
    pairs.filter_map(|(to, from)| check_window(sequence, (*from)?, to)).collect()
}

/// Checks the window that has the index `from` in the previous frame and `to` in the current one.
fn check_window(sequence: &FrameSequence<'_>, from: usize, to: usize) -> Option<Glitch> {
    let (old, new) = (sequence.previous.windows(), sequence.current.windows());
    let (before, after) = (old[from].appearance, new[to].appearance);
    if before == after {
        return None;
    }
    let allowances = sequence.current.allowances;
    let size = sequence.size();
    let history = WindowHistory {
        earlier: sequence.before_previous(from),
        previous: &old[from],
        current: &new[to],
        next: sequence.next.successor(to),
        speed_factor: allowances.speed_factor,
    };
    // A change has to show both when it alone is made to the previous frame (`with_change`), and
    // when it alone is taken out of the current one (`without_change`).
    let is_visible = |with_change: Appearance, without_change: Appearance| {
        let mut old_changed = old.to_vec();
        old_changed[from].appearance = with_change;
        let mut new_unchanged = new.to_vec();
        new_unchanged[to].appearance = without_change;
        let pairs = [[old.to_vec(), old_changed], [new.to_vec(), new_unchanged]];
        sequence.visible_difference(MIN_JUMP_CONTRAST, pairs).is_some()
    };
    let only_moved = Appearance { alpha: before.alpha, ..after };
    let only_faded = Appearance { alpha: after.alpha, ..before };

    // Bounds that are clipped away to nothing have no position, so the window's own are used.
    let is_ever_off_panel =
        [history.earlier, Some(history.previous), Some(history.current), history.next]
            .into_iter()
            .flatten()
            .any(|window| clip_to_panel(size, window.appearance).bounds.is_empty());
    let distance = if is_ever_off_panel {
        let bounds = history.current.window_bounds;
        history.abrupt_change(|it| coordinates(&Appearance { bounds, ..*it }))
    } else {
        history.abrupt_change(|it| coordinates(&clip_to_panel(size, *it)))
    };
    let smooth_step =
        MAX_SMOOTH_STEP * size.width.max(size.height) as f32 * allowances.speed_factor;
    let max_distance = smooth_step + FINGER_GAIN * allowances.finger_travel;
    let fade = history.abrupt_change(|it| [it.alpha]);

    let (kind, detail) =
        if fade > MAX_FADE_STEP * allowances.speed_factor && is_visible(only_faded, only_moved) {
            let is_blink = before.alpha.min(after.alpha) <= INVISIBLE_ALPHA;
            let kind = if is_blink { GlitchKind::Blink } else { GlitchKind::Jump };
            (kind, format!("its opacity goes from {:.2} to {:.2}", before.alpha, after.alpha))
        } else if distance > max_distance && is_visible(only_moved, only_faded) {
            let [before, after] = [before, after].map(|it| it.screen_rect().round());
            (GlitchKind::Jump, format!("it goes from {before} to {after}"))
        } else {
            return None;
        };
    Some(Glitch { kind, window: Some(new[to].clone()), detail })
}
