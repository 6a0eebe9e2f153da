//! Taking over without a jump.
//!
//! At a *seam*, the layers may be anywhere: one animator has let go of them, and another or none has
//! them. The frame that is shown goes on from the one before all the same. Whatever is in both
//! keeps its place and speed, and a spring takes the difference away. What has gone stays as a ghost
//! and fades out; what is new fades in; and what has changed places in the stack does both.

mod entry;

use wm_animation::Spring;
use wm_model::Size;

use self::entry::Entry;
use crate::still::{in_same_order, pair};
use crate::{Piece, Still};

const SPRING: Spring = Spring { stiffness: 420.0, damping_ratio: 1.0 };
const FADE_SECONDS: f32 = 0.2;
/// A stream of seams cannot pile up more ghosts than this.
const MOST_GHOSTS: usize = 256;

/// How one frame follows another.
#[derive(Clone, Copy, Debug)]
pub struct Pace {
    pub seconds: f32,
    /// Must be positive.
    pub animation_scale: f32,
    pub is_seam: bool,
    /// An animation is under way, which may count on what was beneath it.
    pub keeps_ground: bool,
}

/// One frame as it is shown, with all that the next needs to go on from it.
#[derive(Clone, Debug, Default)]
pub struct Glide {
    size: Size,
    /// Lowest first.
    entries: Vec<Entry>,
    is_moving: bool,
}

impl Glide {
    /// True if it shows anything else than the layers say.
    pub fn differs(&self) -> bool {
        self.entries.iter().any(|entry| !entry.is_plain())
    }

    /// True if the next frame will differ from this one even if no layer changes.
    pub fn is_moving(&self) -> bool {
        self.is_moving
    }

    pub fn still(&self) -> Still {
        Still { size: self.size, pieces: self.entries.iter().map(Entry::shown).collect() }
    }

    /// The pieces that it shows otherwise than the layers say.
    pub fn mended(&self) -> impl Iterator<Item = Piece> {
        self.entries.iter().filter(|entry| !entry.is_plain()).map(Entry::shown)
    }

    /// The frame after this one, for layers that are as in `still`.
    pub fn next(&self, Still { size, pieces }: Still, pace: Pace) -> Self {
        let spring = SPRING.slowed(pace.animation_scale);
        let old = if size == self.size { &self.entries[..] } else { &[] };
        let is_seam = pace.is_seam && size == self.size;
        let pairs = find_pairs(old, &pieces, is_seam);
        let is_in_order = in_same_order(&pairs);

        let go_on = |(piece, from): (Piece, &Option<usize>)| match from {
            Some(from) => old[*from].carried_on(piece, spring, pace.seconds, is_seam),
            None => Entry::new(piece),
        };
        let mut live = Vec::from_iter(pieces.into_iter().zip(&pairs).map(go_on));
        let ground = ground_of(&live, &is_in_order, size);
        let mut ghosts = leave_ghosts(old, &live, &pairs, &is_in_order, ground, size, is_seam);
        ghosts.drain(..ghosts.len().saturating_sub(MOST_GHOSTS));
        ghosts.iter_mut().for_each(|(_, ghost)| ghost.drift(&live, spring, pace.seconds));
        if is_seam {
            let hidden =
                live.iter().zip(&is_in_order).rposition(|(it, kept)| *kept && it.covers(size));
            let arrivals = live.iter_mut().zip(&is_in_order).skip(ground.max(hidden.unwrap_or(0)));
            arrivals.filter(|(_, kept)| !**kept).for_each(|(entry, _)| entry.arrive(size));
        }

        let mut next = Self { size, entries: interleave(live, ghosts), is_moving: false };
        next.fade(pace);
        next
    }

    /// The ghosts beneath all else are the ground. They stay until nothing can uncover them.
    fn fade(&mut self, Pace { seconds, animation_scale, keeps_ground, .. }: Pace) {
        let Self { size, entries, .. } = self;
        let lid = entries.iter().rposition(|it| it.is_plain() && it.covers(*size));
        let mut beneath_lid = (0..).map(|index| Some(index) < lid);
        entries.retain(|entry| beneath_lid.next() == Some(false) || !entry.is_ghost());

        let is_arriving = entries.iter().any(|it| !it.is_ghost() && !it.is_plain());
        let lowest = entries.iter().position(|it| !it.is_ghost() && it.is_drawn(*size));
        let ground = if keeps_ground || is_arriving { lowest.unwrap_or(entries.len()) } else { 0 };
        self.is_moving = false;
        for (index, entry) in entries.iter_mut().enumerate() {
            if index < ground && entry.is_ghost() {
                entry.stand_still();
            } else {
                entry.fade(seconds / (FADE_SECONDS * animation_scale));
                self.is_moving |= !entry.is_plain() && !entry.has_gone();
            }
        }
        entries.retain(|entry| !entry.has_gone());
    }
}

/// For each piece, the entry that it carries on. Only a seam brings a ghost back.
fn find_pairs(old: &[Entry], pieces: &[Piece], is_seam: bool) -> Vec<Option<usize>> {
    let can_go_on =
        |index: &usize| !old[*index].is_ghost() || (is_seam && !old[*index].is_double());
    let candidates = Vec::from_iter((0..old.len()).filter(can_go_on));
    let shown = Vec::from_iter(candidates.iter().map(|index| old[*index].shown()));
    let pairs = pair(&Vec::from_iter(&shown), pieces);
    pairs.into_iter().map(|from| Some(candidates[from?])).collect()
}

/// How many new pieces at the bottom fill the panel between them. They need no fade, because all
/// that was there before goes on top of them.
fn ground_of(live: &[Entry], is_in_order: &[bool], size: Size) -> usize {
    let newcomers = is_in_order.iter().take_while(|kept| !**kept).count();
    live[..newcomers].iter().rposition(|entry| entry.covers(size)).map_or(0, |top| top + 1)
}

/// The ghosts, lowest first, each with how many live entries lie beneath it.
fn leave_ghosts(
    old: &[Entry],
    live: &[Entry],
    pairs: &[Option<usize>],
    is_in_order: &[bool],
    ground: usize,
    size: Size,
    is_seam: bool,
) -> Vec<(usize, Entry)> {
    let mut heirs = vec![None; old.len()];
    pairs
        .iter()
        .enumerate()
        .for_each(|(to, from)| from.iter().for_each(|it| heirs[*it] = Some(to)));
    let lid = is_seam.then(|| old.iter().rposition(|entry| entry.covers(size))).flatten();
    let (mut beneath, mut ghosts) = (ground, Vec::new());
    for (index, (entry, heir)) in old.iter().zip(heirs).enumerate() {
        let was_seen = Some(index) >= lid && entry.is_drawn(size);
        match heir {
            Some(heir) if is_in_order[heir] => beneath = heir + 1,
            None if entry.is_ghost() => ghosts.push((beneath, entry.clone())),
            _ if is_seam && was_seen => {
                ghosts.push((beneath, entry.ghost(heir.map(|heir| &live[heir]))))
            }
            _ => {}
        }
    }
    ghosts
}

fn interleave(live: Vec<Entry>, ghosts: Vec<(usize, Entry)>) -> Vec<Entry> {
    let (mut ghosts, mut entries) = (ghosts.into_iter().peekable(), Vec::new());
    for (index, entry) in live.into_iter().enumerate() {
        while let Some((_, ghost)) = ghosts.next_if(|(beneath, _)| *beneath <= index) {
            entries.push(ghost);
        }
        entries.push(entry);
    }
    entries.extend(ghosts.map(|(_, ghost)| ghost));
    entries
}
