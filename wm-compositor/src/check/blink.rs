//! Blinks: what comes, goes or changes places with no way there.

use wm_model::report::GlitchKind;

use super::film::{Fault, Film, share};
use crate::Piece;
use crate::still::in_same_order;
use crate::still::pose::Pose;
use crate::still::probe::{FAINT, Probe};

/// Compares the two stacks with nothing moved, once with all as it was and once as it is. What is
/// covered in either has come or gone unseen.
pub(super) fn of_the_stack(film: &Film<'_>) -> Option<Fault> {
    let Film { last, now, next, .. } = *film;
    let (old, new, is_in_order) = (&last.still.pieces, &now.still.pieces, in_same_order(&now.from));
    if old.len() == new.len() && is_in_order.iter().all(|kept| *kept) {
        return None;
    }
    // What slides or fades out of sight is taken away just before it gets there.
    let gone = |index: usize| beyond(&old[index], film.before_last(index));
    let come = |index: usize| beyond(&new[index], next.heir(index));
    let old_stack = |is_moved: bool| {
        let pick = |index| now.heir(index).map(|heir| if is_moved { heir } else { &old[index] });
        Vec::from_iter((0..old.len()).map(|it| pick(it).cloned().unwrap_or_else(|| gone(it))))
    };
    let new_stack = |is_moved: bool| {
        let pick =
            |index| now.source(index, last).map(|it| if is_moved { &new[index] } else { it });
        Vec::from_iter((0..new.len()).map(|it| pick(it).cloned().unwrap_or_else(|| come(it))))
    };
    let stacks = [false, true].map(|is_moved| [old_stack(is_moved), new_stack(is_moved)]);
    let points = film.difference(stacks.each_ref().map(|[old, new]| [&old[..], &new[..]]))?;

    let left = (0..old.len()).filter(|it| now.heir(*it).is_none()).map(|it| (&old[it], "vanishes"));
    let arrived = (0..new.len())
        .filter(|it| !is_in_order[*it])
        .map(|it| (&new[it], if now.from[it].is_some() { "changes places" } else { "appears" }));
    let (piece, what) = left.chain(arrived).max_by_key(|(piece, _)| {
        let probe = Probe::new(film.size(), [*piece]);
        points.iter().filter(|point| probe.at(**point)[0] > FAINT).count()
    })?;
    let detail = format!("it {what}, over {:.0}% of the screen", (share(&points) * 100.0).ceil());
    Some(Fault { kind: GlitchKind::Blink, piece: Some(piece.clone()), detail })
}

/// Where a piece is one step on, going away from its `neighbour` in time.
fn beyond(piece: &Piece, neighbour: Option<&Piece>) -> Piece {
    let Some(neighbour) = neighbour else { return piece.clone() };
    let pose = Pose::of(piece);
    piece.with(pose.plus(pose.since(Pose::of(neighbour)), 1.5).on(piece))
}

/// What is seen in this frame alone, however faintly.
pub(super) fn of_one_frame<'a>(film: &'a Film<'_>) -> impl Iterator<Item = Fault> + 'a {
    let Film { last, now, next, .. } = *film;
    let is_drawn = |piece: Option<&Piece>| piece.is_some_and(|it| it.is_drawn(film.size()));
    let is_flash = move |index: &usize| {
        !next.leeway.is_cut
            && !is_drawn(now.source(*index, last))
            && !is_drawn(next.heir(*index))
            && now.still.shows(*index)
    };
    (0..now.still.pieces.len()).filter(is_flash).map(move |index| Fault {
        kind: GlitchKind::Blink,
        piece: Some(now.still.pieces[index].clone()),
        detail: "it shows for one frame".into(),
    })
}
