//! The glide, which keeps the picture continuous when one animation interrupts another, or an
//! animator dies. An animator is whatever moves layers: another process, or the core itself.
//!
//! At a *handoff* one animator lets go of some layers, and another or none takes them, so they may
//! leap anywhere. The glide sits between the layer tree and the renderer, and hides that leap:
//!
//! - A window that is in both frames keeps its position and speed, and a spring takes the
//!   difference away.
//! - A window that has gone stays as a *ghost*, which fades out.
//! - A new window fades in.
//! - A window that has changed places in the stack fades out in the old place and in at the new.

mod entry;
mod stack_diff;

use wm_animation::Spring;
use wm_model::Size;

use self::entry::GlideEntry;
use self::stack_diff::{PlacedGhost, StackDiff};
use crate::snapshot::pair_windows;
use crate::{FrameSnapshot, WindowSnapshot};

/// The spring that pulls a window from where it is shown to where its layer is.
const SPRING: Spring = Spring { stiffness: 420.0, damping_ratio: 1.0 };
const FADE_SECONDS: f32 = 0.25;
/// A stream of handoffs cannot pile up more ghosts than this.
const MAX_GHOSTS: usize = 256;

/// Describes the step from one frame to the next.
#[derive(Clone, Copy, Debug)]
pub struct GlideStep {
    /// The time between the two frames.
    pub seconds: f32,
    /// The factor by which all animations are slowed. It must be positive.
    pub animation_scale: f32,
    /// Layers have passed to another animator, or back to the core, since the previous frame.
    pub is_handoff: bool,
    /// An animation is under way, which may uncover what lies beneath its windows.
    pub is_playing: bool,
}

/// One frame as it is shown, with the state that the next frame continues from.
#[derive(Clone, Debug, Default)]
pub struct Glide {
    size: Size,
    /// The windows and ghosts, lowest first.
    entries: Vec<GlideEntry>,
    is_moving: bool,
}

impl Glide {
    /// Returns whether the frame shows anything other than what the layer tree says. If not, the
    /// core draws the layer tree as it is.
    pub fn differs(&self) -> bool {
        self.entries.iter().any(|entry| !entry.is_unaltered())
    }

    /// Returns whether the next frame will differ from this one even if no layer changes, so that
    /// the core has to keep drawing frames.
    pub fn is_moving(&self) -> bool {
        self.is_moving
    }

    /// Returns the frame as it should be drawn.
    pub fn still(&self) -> FrameSnapshot {
        FrameSnapshot {
            size: self.size,
            windows: self.entries.iter().map(GlideEntry::shown).collect(),
        }
    }

    /// Returns the windows that are not shown as the layer tree has them, including ghosts, for the
    /// core's state dump.
    pub fn altered_windows(&self) -> impl Iterator<Item = WindowSnapshot> {
        self.entries.iter().filter(|entry| !entry.is_unaltered()).map(GlideEntry::shown)
    }

    /// Returns the frame after this one, given the windows as the layer tree has them in the new
    /// frame.
    pub fn next(&self, snapshot: FrameSnapshot, step: GlideStep) -> Self {
        let FrameSnapshot { size, windows } = snapshot;
        let spring = SPRING.slowed(step.animation_scale);
        let old = if size == self.size { &self.entries[..] } else { &[] };
        let is_handoff = step.is_handoff && size == self.size;
        let pairs = find_pairs(old, &windows, is_handoff);
        let to_entry = |(window, from): (WindowSnapshot, &Option<usize>)| match from {
            Some(from) => old[*from].continued_as(window, spring, step.seconds, is_handoff),
            None => GlideEntry::new(window),
        };
        let mut live = Vec::from_iter(windows.into_iter().zip(&pairs).map(to_entry));
        GlideEntry::move_attached(&mut live);

        let diff = StackDiff::new(size, old, &pairs, &live, is_handoff);
        let mut ghosts = diff.ghosts(&live);
        ghosts.drain(..ghosts.len().saturating_sub(MAX_GHOSTS));
        for ghost in &mut ghosts {
            ghost.entry.drift(&live, spring, step.seconds);
        }
        for index in diff.arrivals(&live) {
            live[index].start_fading_in();
        }

        let mut next = Self { size, entries: interleave(live, ghosts), is_moving: false };
        next.fade(step);
        next
    }

    /// Advances all fades, and drops the ghosts that have faded out or are covered. The backdrop, a
    /// ghost beneath everything that fills any hole, stays for as long as anything may uncover it.
    fn fade(&mut self, GlideStep { seconds, animation_scale, is_playing, .. }: GlideStep) {
        let Self { size, entries, .. } = self;
        let top_cover = entries.iter().rposition(|it| it.is_unaltered() && it.covers(*size));
        let is_arriving = entries.iter().any(|it| !it.is_ghost() && !it.is_unaltered());
        let keeps_backdrop = is_arriving || (is_playing && top_cover.is_none());
        let progress = seconds / (FADE_SECONDS * animation_scale);
        let mut index = 0;
        self.is_moving = false;
        entries.retain_mut(|entry| {
            let is_buried = entry.is_ghost() && top_cover.is_some_and(|cover| index < cover);
            index += 1;
            if entry.is_backdrop() && keeps_backdrop {
                return true;
            }
            entry.fade(progress);
            let stays = !is_buried && !entry.has_faded_out();
            self.is_moving |= stays && !entry.is_unaltered();
            stays
        });
        // The frame in which all has arrived needs one more, to take the backdrop away.
        self.is_moving |= is_arriving;
    }
}

/// Returns, for each window, the index of the old entry that it continues. Only at a handoff can
/// that be a ghost.
fn find_pairs(
    old: &[GlideEntry],
    windows: &[WindowSnapshot],
    is_handoff: bool,
) -> Vec<Option<usize>> {
    let can_continue =
        |index: &usize| !old[*index].is_ghost() || (is_handoff && old[*index].can_revive());
    let candidates = Vec::from_iter((0..old.len()).filter(can_continue));
    let shown = Vec::from_iter(candidates.iter().map(|index| old[*index].shown()));
    let pairs = pair_windows(&Vec::from_iter(&shown), windows);
    pairs.into_iter().map(|from| Some(candidates[from?])).collect()
}

/// Merges the live entries and the ghosts into one stack, lowest first.
fn interleave(live: Vec<GlideEntry>, ghosts: Vec<PlacedGhost>) -> Vec<GlideEntry> {
    let mut ghosts = ghosts.into_iter().peekable();
    let mut entries = Vec::new();
    for (index, entry) in live.into_iter().enumerate() {
        while let Some(ghost) = ghosts.next_if(|ghost| ghost.live_beneath <= index) {
            entries.push(ghost.entry);
        }
        entries.push(entry);
    }
    entries.extend(ghosts.map(|ghost| ghost.entry));
    entries
}
