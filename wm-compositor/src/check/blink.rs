//! Blinks: what comes, goes or changes places with no way there.

use wm_model::report::GlitchKind;

use super::film::{FADE, Film, Glitch, Shot, share};
use crate::WindowSnapshot;
use crate::still::pose::Pose;
use crate::still::probe::{FAINT, Probe};
use crate::still::{CLEAR, in_same_order};

/// The least contrast of a layer that shows for one frame.
const FLASH: f32 = 0.15;

/// Compares the two stacks with nothing moved, once with all as it was and once as it is. What is
/// covered in either has come or gone unseen.
pub(super) fn of_the_stack(film: &Film<'_>) -> Option<Glitch> {
    let Film { last, now, next, .. } = *film;
    let (old, new, is_in_order) = (&last.still.pieces, &now.still.pieces, in_same_order(&now.from));
    if old.len() == new.len() && is_in_order.iter().all(|kept| *kept) {
        return None;
    }
    // The old stack and the new, with what is in both as it was, or with `is_moved` as it is. What
    // has gone is `gone` steps further on its way, and what has come is `come` steps back on its own.
    let stacks = |(is_moved, [gone, come]): (bool, [f32; 2])| {
        let of_old = |index| match now.heir(index) {
            Some(heir) => if is_moved { heir } else { &old[index] }.clone(),
            None => beyond(&old[index], film.before_last(index), gone),
        };
        let of_new = |index| match now.source(index, last) {
            Some(source) => if is_moved { &new[index] } else { source }.clone(),
            None => beyond(&new[index], next.heir(index), come),
        };
        [Vec::from_iter((0..old.len()).map(of_old)), Vec::from_iter((0..new.len()).map(of_new))]
    };
    // It is a blink only where all of these differ. If one does not, movement explains it.
    let ways = [(false, [0.0, 1.0]), (true, [1.0, 0.0]), (false, [0.0; 2]), (true, [1.5; 2])];
    let points = film.difference(FADE, ways.into_iter().map(stacks))?;

    let left = (0..old.len()).filter(|it| now.heir(*it).is_none()).map(|it| (&old[it], "vanishes"));
    let arrived = (0..new.len())
        .filter(|it| !is_in_order[*it])
        .map(|it| (&new[it], if now.from[it].is_some() { "changes places" } else { "appears" }));
    let (piece, what) = left.chain(arrived).max_by_key(|(piece, _)| {
        let probe = Probe::new(film.size(), [*piece]);
        points.iter().filter(|point| probe.at(**point)[0] > FAINT).count()
    })?;
    let detail = format!("it {what}, over {:.0}% of the screen", (share(&points) * 100.0).ceil());
    Some(Glitch { kind: GlitchKind::Blink, piece: Some(piece.clone()), detail })
}

/// Where a piece is so many steps on, going away from its `neighbour` in time.
fn beyond(
    piece: &WindowSnapshot,
    neighbour: Option<&WindowSnapshot>,
    steps: f32,
) -> WindowSnapshot {
    let Some(neighbour) = neighbour else { return piece.clone() };
    let pose = Pose::of(piece);
    piece.with(pose.plus(pose.since(Pose::of(neighbour)), steps).on(piece))
}

/// What is there in this frame alone, even if it is faint or small.
pub(super) fn of_one_frame<'a>(film: &'a Film<'_>) -> impl Iterator<Item = Glitch> + 'a {
    let Film { last, now, next, .. } = *film;
    let is_flash = move |index: &usize| {
        let is_it = |it: &WindowSnapshot| {
            it.origin == now.still.pieces[*index].origin && it.appearance.alpha > CLEAR
        };
        let is_in = |shot: &Shot| shot.still.pieces.iter().any(is_it);
        // With fewer frames, a short fade has only one.
        let is_judged = !next.leeway.is_cut && now.leeway.haste < 1.5;
        is_judged && !is_in(last) && !is_in(next) && now.still.shows_by(*index, FLASH)
    };
    (0..now.still.pieces.len()).filter(is_flash).map(move |index| Glitch {
        kind: GlitchKind::Blink,
        piece: Some(now.still.pieces[index].clone()),
        detail: "it shows for one frame".into(),
    })
}
