//! Compares the window stacks of two consecutive frames for the glide. It decides which windows
//! leave a ghost behind, where in the stack each ghost goes, and which windows have to fade in.
//!
//! The glide smooths over a *handoff*, a frame in which layers pass from one animator to another or
//! back to the core. A *ghost* is a copy of a window that fades out in its old place. The *panel*
//! is the physical screen.

use wm_model::Size;

use super::entry::GlideEntry;
use crate::snapshot::in_same_order;

/// How the entries of the previous frame (`old`) relate to the windows of the new one (`live`).
pub(super) struct StackDiff<'a> {
    size: Size,
    is_handoff: bool,
    old: &'a [GlideEntry],
    /// The index of the live entry that continues each old entry.
    successors: Vec<Option<usize>>,
    /// What has happened to each live entry's place in the stack.
    changes: Vec<OrderChange>,
    /// The topmost old entry that covered the whole panel. It is looked for only at a handoff.
    top_cover: Option<usize>,
    /// How many arriving entries at the bottom of the stack cover the panel between them. They need
    /// no fade, because the ghosts of all that was there before go on top of them.
    base_count: usize,
}

/// What has happened to a window's place in the stack since the previous frame.
#[derive(Clone, Copy, PartialEq)]
enum OrderChange {
    /// The window is stacked as it was.
    Kept,
    /// The window has changed places and needs no fade, because it overlaps nothing that it has
    /// passed, or because this is no handoff.
    Passed,
    /// The window is new, or has changed places with something that it overlaps.
    Arriving,
}

/// A ghost, with its place in the new stack.
pub(super) struct PlacedGhost {
    /// How many live entries lie beneath the ghost.
    pub live_beneath: usize,
    pub entry: GlideEntry,
}

impl<'a> StackDiff<'a> {
    /// `pairs` has, for each live entry, the index of the old entry that it continues.
    pub(super) fn new(
        size: Size,
        old: &'a [GlideEntry],
        pairs: &[Option<usize>],
        live: &[GlideEntry],
        is_handoff: bool,
    ) -> Self {
        let mut successors = vec![None; old.len()];
        for (to, from) in pairs.iter().enumerate() {
            if let Some(from) = from {
                successors[*from] = Some(to);
            }
        }
        let passes_overlapping_entry = |to: usize, from: usize| {
            let has_swapped = |other: &usize| {
                successors[*other].is_none_or(|other_to| (other_to < to) != (*other < from))
            };
            let mut swapped = (0..old.len()).filter(|other| *other != from).filter(has_swapped);
            swapped.any(|other| old[other].overlaps(&old[from], size))
        };
        let classify = |(to, is_kept): (usize, bool)| match pairs[to] {
            _ if is_kept => OrderChange::Kept,
            Some(from) if !is_handoff || !passes_overlapping_entry(to, from) => OrderChange::Passed,
            _ => OrderChange::Arriving,
        };
        let changes = Vec::from_iter(in_same_order(pairs).into_iter().enumerate().map(classify));

        let top_cover =
            if is_handoff { old.iter().rposition(|entry| entry.covers(size)) } else { None };
        let arriving_count = changes.iter().take_while(|it| **it == OrderChange::Arriving).count();
        let mut base_count = 0;
        if top_cover.is_some()
            && let Some(top) = live[..arriving_count].iter().rposition(|entry| entry.covers(size))
        {
            base_count = top + 1;
        }
        Self { size, is_handoff, old, successors, changes, top_cover, base_count }
    }

    /// Returns the ghosts of the new frame, lowest first: those that are still fading, and at a
    /// handoff a new one for each visible window that has gone or has changed places.
    pub(super) fn ghosts(&self, live: &[GlideEntry]) -> Vec<PlacedGhost> {
        let Self { size, old, top_cover, .. } = *self;
        let mut ghosts = Vec::new();
        // A backdrop makes sure that no hole opens where the glide moves a window aside.
        if top_cover.is_some()
            && let Some(lowest_cover) = old.iter().find(|entry| entry.covers(size))
            && !lowest_cover.is_backdrop()
        {
            ghosts.push(PlacedGhost { live_beneath: 0, entry: lowest_cover.to_backdrop() });
        }
        let mut live_beneath = self.base_count;
        for (index, (entry, successor)) in old.iter().zip(&self.successors).enumerate() {
            let was_buried = top_cover.is_some_and(|cover| index < cover);
            match successor.map(|successor| (successor, self.changes[successor])) {
                Some((successor, OrderChange::Kept)) => live_beneath = successor + 1,
                Some((_, OrderChange::Passed)) => {}
                None if entry.is_backdrop() => {
                    ghosts.insert(0, PlacedGhost { live_beneath: 0, entry: entry.clone() });
                    if top_cover == Some(index) {
                        ghosts.push(PlacedGhost { live_beneath, entry: entry.to_ghost(None) });
                    }
                }
                None if entry.is_ghost() => {
                    let original = old
                        .iter()
                        .position(|it| !it.is_ghost() && entry.is_double_of(it))
                        .and_then(|original| Some(&live[self.successors[original]?]));
                    ghosts.push(PlacedGhost { live_beneath, entry: entry.to_ghost(original) });
                }
                _ if self.is_handoff && !was_buried && entry.is_drawn(size) => {
                    let original = successor.map(|successor| &live[successor]);
                    ghosts.push(PlacedGhost { live_beneath, entry: entry.to_ghost(original) });
                }
                _ => {}
            }
        }
        ghosts
    }

    /// Returns the indices of the live entries that would appear at once unless they fade in.
    pub(super) fn arrivals(&self, live: &[GlideEntry]) -> Vec<usize> {
        let mut arrivals = Vec::new();
        if !self.is_handoff {
            return arrivals;
        }
        for (index, entry) in live.iter().enumerate().skip(self.base_count).rev() {
            if self.changes[index] == OrderChange::Arriving {
                if entry.is_drawn(self.size) {
                    arrivals.push(index);
                }
            } else if entry.covers(self.size) {
                // Nothing beneath this entry can be seen.
                break;
            }
        }
        arrivals
    }
}
