//! Matches the windows of one frame with those of the next, for the glide, which smooths over a
//! change of animator, and for the frame checker. A *copy* is a frozen duplicate of a window's
//! layers, such as a task's card in the overview.

use std::collections::HashMap;

use super::pose::{ALPHA, PoseVector};
use super::window::{INVISIBLE_ALPHA, WindowSnapshot};

/// A window is compared with at most this many copies of itself.
const MAX_CANDIDATES: usize = 8;
/// How much more a difference in alpha counts than the pose's own weight gives it.
const EXTRA_ALPHA_WEIGHT: f32 = 10.0;
/// What the distance between a visible layer and itself is multiplied by.
const SAME_LAYER_FACTOR: f32 = 0.01;

/// Returns, for each new window, the index of the old one that it continues. To the eye a window
/// and a copy of it are one thing as long as they have one size, so the nearest in pose are paired.
pub(crate) fn pair_windows(old: &[&WindowSnapshot], new: &[WindowSnapshot]) -> Vec<Option<usize>> {
    let is_same = |(old, new): (&&WindowSnapshot, &WindowSnapshot)| {
        old.layer == new.layer && old.window_bounds == new.window_bounds
    };
    if old.len() == new.len() && old.iter().zip(new).all(is_same) {
        return (0..new.len()).map(Some).collect();
    }
    let mut by_origin = HashMap::<_, Vec<usize>>::new();
    for (index, window) in old.iter().enumerate() {
        by_origin.entry(window.origin).or_default().push(index);
    }
    let mut candidates = Vec::new();
    for (to, window) in new.iter().enumerate() {
        let Some(copies) = by_origin.get(&window.origin) else { continue };
        let has_same_size = |from: &&usize| old[**from].window_bounds == window.window_bounds;
        for &from in copies.iter().filter(has_same_size).take(MAX_CANDIDATES) {
            candidates.push((distance(old[from], window), from, to));
        }
    }
    candidates.sort_by(|(one, ..), (other, ..)| one.total_cmp(other));
    let mut pairs = vec![None; new.len()];
    let mut is_taken = vec![false; old.len()];
    for (_, from, to) in candidates {
        if pairs[to].is_none() && !is_taken[from] {
            pairs[to] = Some(from);
            is_taken[from] = true;
        }
    }
    pairs
}

/// Returns the cost of pairing two windows. It favours pairing visible windows with each other,
/// however far apart they are, and a layer with itself rather than with a copy.
fn distance(old: &WindowSnapshot, new: &WindowSnapshot) -> f32 {
    let PoseVector(change) = PoseVector::of(new).since(PoseVector::of(old));
    let alpha = old.appearance.alpha.min(new.appearance.alpha);
    let length =
        change.iter().map(|it| it.abs()).sum::<f32>() + EXTRA_ALPHA_WEIGHT * change[ALPHA].abs();
    let is_same_layer = old.layer == new.layer && alpha > INVISIBLE_ALPHA;
    let factor = if is_same_layer { SAME_LAYER_FACTOR } else { 1.0 };
    (length + 1.0) * factor / (alpha + 0.001)
}

/// Takes the result of [`pair_windows`], and marks the largest set of windows that are still
/// stacked in the same order. The others are new or have changed places.
pub(crate) fn in_same_order(pairs: &[Option<usize>]) -> Vec<bool> {
    // This finds the longest increasing subsequence. For each length, `ends` has the index at which
    // the subsequence with the lowest last value ends, and `beneath` links its members backwards.
    let mut ends = Vec::<usize>::new();
    let mut beneath = vec![None; pairs.len()];
    for (index, from) in pairs.iter().enumerate().filter(|(_, from)| from.is_some()) {
        let length = ends.partition_point(|end| pairs[*end] < *from);
        beneath[index] = length.checked_sub(1).map(|shorter| ends[shorter]);
        if length < ends.len() {
            ends[length] = index;
        } else {
            ends.push(index);
        }
    }
    let mut is_kept = vec![false; pairs.len()];
    for index in std::iter::successors(ends.last().copied(), |index| beneath[*index]) {
        is_kept[index] = true;
    }
    is_kept
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_the_window_that_has_moved_is_out_of_order() {
        let pairs = [Some(3), Some(0), None, Some(1), Some(2), Some(4)];
        assert_eq!(super::in_same_order(&pairs), [false, true, false, true, true, true]);
    }
}
