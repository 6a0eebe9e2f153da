//! Jumps: a step that is large, and out of line with the steps on both sides of it.

use wm_model::report::GlitchKind;

use super::film::{FADE, Film, Glitch};
use crate::still::{CLEAR, corners, cut_to};
use crate::{Appearance, WindowSnapshot};

/// The largest step that is never a jump, as a share of the screen's longer side.
const STRIDE: f32 = 0.03;
/// How far a jump has to change the picture.
const CONTRAST: f32 = 0.2;
/// A step is in line if one beside it goes the same way, and at least this share as far.
const IN_LINE: f32 = 1.0 / 3.0;
/// A window may move this many times as far as the finger that drives it.
const FINGER_GAIN: f32 = 6.0;

/// One piece in four frames in a row.
struct Track<'a> {
    earlier: Option<&'a WindowSnapshot>,
    last: &'a WindowSnapshot,
    now: &'a WindowSnapshot,
    next: Option<&'a WindowSnapshot>,
    haste: f32,
}

impl Track<'_> {
    /// The largest of the numbers' steps into `now`, unless those are in line.
    fn leap<const N: usize>(&self, numbers: impl Fn(&Appearance) -> [f32; N]) -> f32 {
        let step = |from: &WindowSnapshot, to: &WindowSnapshot| -> [f32; N] {
            let (from, to) = (numbers(&from.appearance), numbers(&to.appearance));
            std::array::from_fn(|index| to[index] - from[index])
        };
        let own = step(self.last, self.now);
        let dot =
            |one: [f32; N], other: [f32; N]| one.iter().zip(other).map(|(a, b)| a * b).sum::<f32>();
        let is_in_line = |other| {
            dot(own, other) > 0.0
                && dot(other, other).sqrt() * self.haste >= IN_LINE * dot(own, own).sqrt()
        };
        let before = self.earlier.map(|earlier| step(earlier, self.last));
        let mut beside = before.into_iter().chain(self.next.map(|next| step(self.now, next)));
        match beside.any(is_in_line) {
            true => 0.0,
            false => own.iter().fold(0.0, |most, it| it.abs().max(most)),
        }
    }
}

/// Its corners on the panel, and its origin, which moves alone when it scrolls within them.
fn place(it: &Appearance) -> [f32; 10] {
    let corners = corners(it.bounds).map(|corner| it.transform.map(corner));
    let xy = |index: usize| match corners.get(index / 2) {
        Some(corner) => [corner.x, corner.y][index % 2],
        None => [it.transform.tx, it.transform.ty][index % 2],
    };
    std::array::from_fn(xy)
}

pub(super) fn all<'a>(film: &'a Film<'_>) -> impl Iterator<Item = Glitch> + 'a {
    // Before a cut, nobody knows how a movement would have gone on.
    (0..film.now.from.len())
        .filter(|_| !film.next.leeway.is_cut)
        .filter_map(|index| judge(film, film.now.from[index]?, index))
}

fn judge(film: &Film<'_>, from: usize, to: usize) -> Option<Glitch> {
    let (old, new) = (&film.last.still.pieces, &film.now.still.pieces);
    let (was, is) = (old[from].appearance, new[to].appearance);
    if was == is {
        return None;
    }
    let (earlier, next) = (film.before_last(from), film.next.heir(to));
    let track =
        Track { earlier, last: &old[from], now: &new[to], next, haste: film.now.leeway.haste };
    // It has to show in the frame before if it alone moves on, and in this one if it alone does not.
    let is_seen = |ahead: Appearance, behind: Appearance| {
        let (mut moved, mut unmoved) = (old.clone(), new.clone());
        (moved[from].appearance, unmoved[to].appearance) = (ahead, behind);
        film.difference(CONTRAST, [[old.clone(), moved], [new.clone(), unmoved]]).is_some()
    };
    let (moved, faded) =
        (Appearance { alpha: was.alpha, ..is }, Appearance { alpha: is.alpha, ..was });
    let (leeway, size) = (film.now.leeway, film.size());
    let stride = STRIDE * size.width.max(size.height) as f32 * leeway.haste;
    let mut pieces = [earlier, Some(track.last), Some(track.now), next].into_iter().flatten();
    // Bounds that are cut away to nothing are nowhere.
    let leap = match pieces.any(|it| cut_to(size, it.appearance).bounds.is_empty()) {
        true => track.leap(|it| place(&Appearance { bounds: track.now.frame, ..*it })),
        false => track.leap(|it| place(&cut_to(size, *it))),
    };

    let (kind, detail) =
        if track.leap(|it| [it.alpha]) > FADE * leeway.haste && is_seen(faded, moved) {
            let kind =
                if was.alpha.min(is.alpha) <= CLEAR { GlitchKind::Blink } else { GlitchKind::Jump };
            (kind, format!("its opacity goes from {:.2} to {:.2}", was.alpha, is.alpha))
        } else if leap > stride + FINGER_GAIN * leeway.finger_travel && is_seen(moved, faded) {
            let [was, is] = [was, is].map(|it| it.screen_rect().round());
            (GlitchKind::Jump, format!("it goes from {was} to {is}"))
        } else {
            return None;
        };
    Some(Glitch { kind, piece: Some(new[to].clone()), detail })
}
