//! Taking over without a jump.
//!
//! At a *handoff*, the layers may be anywhere: one animator has let go of them, and another or none has
//! them. The frame that is shown goes on from the one before all the same. Whatever is in both
//! keeps its place and speed, and a spring takes the difference away. What has gone stays as a ghost
//! and fades out; what is new fades in; and what has changed places in the stack does both.

mod entry;
mod stacks;

use wm_animation::Spring;
use wm_model::Size;

use self::entry::Entry;
use self::stacks::Stacks;
use crate::still::pair;
use crate::{FrameSnapshot, WindowSnapshot};

const SPRING: Spring = Spring { stiffness: 420.0, damping_ratio: 1.0 };
const FADE_SECONDS: f32 = 0.25;
/// A stream of handoffs cannot pile up more ghosts than this.
const MOST_GHOSTS: usize = 256;

/// How one frame follows another.
#[derive(Clone, Copy, Debug)]
pub struct GlideStep {
    pub seconds: f32,
    /// Must be positive.
    pub animation_scale: f32,
    pub is_handoff: bool,
    /// An animation is under way, which may count on what was beneath it.
    pub is_playing: bool,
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

    pub fn still(&self) -> FrameSnapshot {
        FrameSnapshot { size: self.size, pieces: self.entries.iter().map(Entry::shown).collect() }
    }

    /// The pieces that it shows otherwise than the layers say.
    pub fn mended(&self) -> impl Iterator<Item = WindowSnapshot> {
        self.entries.iter().filter(|entry| !entry.is_plain()).map(Entry::shown)
    }

    /// The frame after this one, for layers that are as in `still`.
    pub fn next(&self, FrameSnapshot { size, pieces }: FrameSnapshot, pace: GlideStep) -> Self {
        let spring = SPRING.slowed(pace.animation_scale);
        let old = if size == self.size { &self.entries[..] } else { &[] };
        let is_handoff = pace.is_handoff && size == self.size;
        let pairs = find_pairs(old, &pieces, is_handoff);
        let go_on = |(piece, from): (WindowSnapshot, &Option<usize>)| match from {
            Some(from) => old[*from].carried_on(piece, spring, pace.seconds, is_handoff),
            None => Entry::new(piece),
        };
        let mut live = Vec::from_iter(pieces.into_iter().zip(&pairs).map(go_on));
        Entry::attach(&mut live);
        let stacks = Stacks::new(size, old, &pairs, &live, is_handoff);
        let mut ghosts = stacks.ghosts(&live);
        ghosts.drain(..ghosts.len().saturating_sub(MOST_GHOSTS));
        ghosts.iter_mut().for_each(|(_, ghost)| ghost.drift(&live, spring, pace.seconds));
        stacks.arrivals(&live).into_iter().for_each(|index| live[index].arrive());

        let mut next = Self { size, entries: interleave(live, ghosts), is_moving: false };
        next.fade(pace);
        next
    }

    /// The floor stays for as long as anything may uncover it.
    fn fade(&mut self, GlideStep { seconds, animation_scale, is_playing, .. }: GlideStep) {
        let Self { size, entries, .. } = self;
        let lid = entries.iter().rposition(|it| it.is_plain() && it.covers(*size));
        let is_arriving = entries.iter().any(|it| !it.is_ghost() && !it.is_plain());
        let keeps_floor = is_arriving || (is_playing && lid.is_none());
        let share = seconds / (FADE_SECONDS * animation_scale);
        let mut indices = 0..;
        self.is_moving = false;
        entries.retain_mut(|entry| {
            // With no lid nothing is buried, as `None` is less than any index.
            let is_buried = indices.next() < lid && entry.is_ghost();
            if entry.is_floor() && keeps_floor {
                return true;
            }
            entry.fade(share);
            let stays = !is_buried && !entry.has_gone();
            self.is_moving |= stays && !entry.is_plain();
            stays
        });
        // The frame in which all has arrived needs one more, to take the floor away.
        self.is_moving |= is_arriving;
    }
}

/// For each piece, the entry that it carries on. Only a handoff brings a ghost back.
fn find_pairs(old: &[Entry], pieces: &[WindowSnapshot], is_handoff: bool) -> Vec<Option<usize>> {
    let can_go_on =
        |index: &usize| !old[*index].is_ghost() || (is_handoff && old[*index].can_revive());
    let candidates = Vec::from_iter((0..old.len()).filter(can_go_on));
    let shown = Vec::from_iter(candidates.iter().map(|index| old[*index].shown()));
    let pairs = pair(&Vec::from_iter(&shown), pieces);
    pairs.into_iter().map(|from| Some(candidates[from?])).collect()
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
