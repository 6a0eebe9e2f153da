//! Which piece of one frame is which of the next.

use std::collections::HashMap;

use super::piece::{CLEAR, WindowSnapshot};
use super::pose::{ALPHA, Pose};

/// Of each window's copies, only this many are weighed against each other.
const MOST_LOOK_ALIKES: usize = 8;

/// For each new piece, the index of the old one that it carries on. To the eye a window and a copy
/// of it are one thing, as long as they have one size, so the nearest in pose are paired.
pub(crate) fn pair(old: &[&WindowSnapshot], new: &[WindowSnapshot]) -> Vec<Option<usize>> {
    let is_same = |(old, new): (&&WindowSnapshot, &WindowSnapshot)| {
        (old.layer, old.frame) == (new.layer, new.frame)
    };
    if old.len() == new.len() && old.iter().zip(new).all(is_same) {
        return (0..new.len()).map(Some).collect();
    }
    let mut by_origin = HashMap::<_, Vec<usize>>::new();
    old.iter()
        .enumerate()
        .for_each(|(index, it)| by_origin.entry(it.origin).or_default().push(index));
    let mut offers = Vec::new();
    for (to, piece) in new.iter().enumerate() {
        let alike = by_origin.get(&piece.origin).into_iter().flatten();
        for &from in alike.filter(|it| old[**it].frame == piece.frame).take(MOST_LOOK_ALIKES) {
            offers.push((distance(old[from], piece), from, to));
        }
    }
    offers.sort_by(|one, other| one.0.total_cmp(&other.0));
    let (mut pairs, mut is_taken) = (vec![None; new.len()], vec![false; old.len()]);
    for (_, from, to) in offers {
        if pairs[to].is_none() && !std::mem::replace(&mut is_taken[from], true) {
            pairs[to] = Some(from);
        }
    }
    pairs
}

/// What can be seen is paired with what can be seen, however far away that is, and a layer with
/// itself rather than with a copy.
fn distance(old: &WindowSnapshot, new: &WindowSnapshot) -> f32 {
    let way = Pose::of(new).since(Pose::of(old));
    let seen = old.appearance.alpha.min(new.appearance.alpha);
    let length = way.0.iter().map(|it| it.abs()).sum::<f32>() + 10.0 * way.0[ALPHA].abs();
    let kinship = if old.layer == new.layer && seen > CLEAR { 0.01 } else { 1.0 };
    (length + 1.0) * kinship / (seen + 0.001)
}

/// Marks as many pairs as can be that are stacked as they were. The others have changed places.
pub(crate) fn in_same_order(pairs: &[Option<usize>]) -> Vec<bool> {
    // The longest rising subsequence: for each length, the index at which its lowest ends.
    let (mut ends, mut beneath) = (Vec::<usize>::new(), vec![None; pairs.len()]);
    for (index, from) in pairs.iter().enumerate().filter(|(_, from)| from.is_some()) {
        let length = ends.partition_point(|end| pairs[*end] < *from);
        beneath[index] = length.checked_sub(1).map(|shorter| ends[shorter]);
        ends.splice(length..ends.len().min(length + 1), [index]);
    }
    let mut is_kept = vec![false; pairs.len()];
    std::iter::successors(ends.last().copied(), |it| beneath[*it])
        .for_each(|it| is_kept[it] = true);
    is_kept
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_the_piece_that_has_moved_is_out_of_order() {
        let pairs = [Some(3), Some(0), None, Some(1), Some(2), Some(4)];
        assert_eq!(super::in_same_order(&pairs), [false, true, false, true, true, true]);
    }
}
