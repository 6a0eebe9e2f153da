//! Two frames' stacks side by side: what stays behind as a ghost, where, and what has to fade in.

use wm_model::Size;

use super::entry::Entry;
use crate::still::in_same_order;

pub(super) struct Stacks<'a> {
    size: Size,
    is_handoff: bool,
    old: &'a [Entry],
    /// For each old entry, the live one that carries it on.
    heirs: Vec<Option<usize>>,
    /// For each live entry.
    kinds: Vec<Kind>,
    /// The topmost old entry that filled the panel.
    lid: Option<usize>,
    /// How many new entries at the bottom fill the panel between them. They need no fade, because
    /// all that was there before goes on top of them.
    ground: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// It is stacked as it was.
    Kept,
    /// It has changed places only with what it does not touch.
    Passed,
    /// It has changed places with something that it overlaps, or is new.
    Arriving,
}

impl<'a> Stacks<'a> {
    pub(super) fn new(
        size: Size,
        old: &'a [Entry],
        pairs: &[Option<usize>],
        live: &[Entry],
        is_handoff: bool,
    ) -> Self {
        let mut heirs = vec![None; old.len()];
        pairs
            .iter()
            .enumerate()
            .for_each(|(to, from)| from.iter().for_each(|it| heirs[*it] = Some(to)));
        let crosses = |to: usize, from: usize| {
            let has_swapped =
                |other: &usize| heirs[*other].is_none_or(|heir| (heir < to) != (*other < from));
            let mut swapped = (0..old.len()).filter(|other| *other != from).filter(has_swapped);
            swapped.any(|other| old[other].overlaps(&old[from], size))
        };
        let kind = |(to, is_kept): (usize, bool)| match pairs[to] {
            _ if is_kept => Kind::Kept,
            Some(from) if !is_handoff || !crosses(to, from) => Kind::Passed,
            _ => Kind::Arriving,
        };
        let kinds = Vec::from_iter(in_same_order(pairs).into_iter().enumerate().map(kind));
        let lid = is_handoff.then(|| old.iter().rposition(|entry| entry.covers(size))).flatten();
        let newcomers = kinds.iter().take_while(|kind| **kind == Kind::Arriving).count();
        let ground = live[..newcomers].iter().rposition(|it| lid.is_some() && it.covers(size));
        Self { size, is_handoff, old, heirs, kinds, lid, ground: ground.map_or(0, |top| top + 1) }
    }

    /// Lowest first, each with how many live entries lie beneath it.
    pub(super) fn ghosts(&self, live: &[Entry]) -> Vec<(usize, Entry)> {
        let Self { size, old, lid, .. } = *self;
        // Whatever a glide moves aside, something that was there is beneath it.
        let floor = lid.and_then(|_| old.iter().find(|entry| entry.covers(size)));
        let floor = floor.filter(|it| !it.is_floor());
        let mut ghosts = Vec::from_iter(floor.map(|it| (0, it.floor())));
        let mut beneath = self.ground;
        for (index, (entry, heir)) in old.iter().zip(&self.heirs).enumerate() {
            match heir.map(|heir| (heir, self.kinds[heir])) {
                Some((heir, Kind::Kept)) => beneath = heir + 1,
                Some((_, Kind::Passed)) => {}
                None if entry.is_floor() => {
                    ghosts.insert(0, (0, entry.clone()));
                    ghosts.extend((lid == Some(index)).then(|| (beneath, entry.ghost(None))));
                }
                None if entry.is_ghost() => {
                    let twin = old.iter().position(|it| !it.is_ghost() && entry.is_double_of(it));
                    let twin = twin.and_then(|twin| Some(&live[self.heirs[twin]?]));
                    ghosts.push((beneath, entry.ghost(twin)));
                }
                _ if self.is_handoff && Some(index) >= lid && entry.is_drawn(size) => {
                    ghosts.push((beneath, entry.ghost(heir.map(|heir| &live[heir]))))
                }
                _ => {}
            }
        }
        ghosts
    }

    /// The live entries that would otherwise appear at once.
    pub(super) fn arrivals(&self, live: &[Entry]) -> Vec<usize> {
        let is_arriving = |index: &usize| self.kinds[*index] == Kind::Arriving;
        let seen = (self.ground..live.len()).rev().filter(|_| self.is_handoff);
        let seen = seen.take_while(|index| is_arriving(index) || !live[*index].covers(self.size));
        seen.filter(|index| is_arriving(index) && live[*index].is_drawn(self.size)).collect()
    }
}
