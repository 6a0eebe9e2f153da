//! Handoffs: the frames in which layers pass from one animation to another, or back to layout. The
//! core can smooth over the jump in such a frame with a glide, which carries each window on from
//! where it was last drawn to where its layers now put it.
//!
//! Code that takes layers from an animation notes a handoff here. Nothing else has to know what the
//! two animations were: the [`Glide`] finds the windows that would jump by comparing one frame with
//! the next.

use std::collections::BTreeMap;
use std::time::Duration;

use wm_compositor::{FrameSnapshot, Glide, GlideStep};
use wm_model::{LayerId, Recovery};

use crate::trees::{ContainerTree, Layers};

/// How a frame may differ from the one before. If several are noted for one frame, the last variant
/// here wins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Handoff {
    /// The frame continues from the last one.
    #[default]
    None,
    /// Something changes at once on purpose, as when magnification is turned on. The frame check
    /// does not report the jump, and glides that are under way go on.
    Cut,
    /// Whatever would jump glides to its new place instead.
    Smooth,
    /// Everything is at once as the layers say, even what was gliding, as when the lock comes on.
    Snap,
}

/// The state that a frame's glides are worked out from.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FrameInputs<'a> {
    pub tree: &'a ContainerTree,
    pub layers: &'a Layers,
    pub animation_scale: f32,
    /// Whether any transition is playing.
    pub is_playing: bool,
}

/// Everything that the coming frame's glides depend on. While it is unchanged, so are they.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct GlideCacheKey {
    frame: u64,
    layers_version: u64,
    handoff: Handoff,
    is_playing: bool,
}

/// The handoff of the coming frame, and each screen's glides. A screen here is the root layer of a
/// display.
#[derive(Debug, Default)]
pub(crate) struct Handoffs {
    /// Whether windows glide or snap when an animator is lost.
    pub recovery: Recovery,
    /// The strongest handoff that has been noted for the coming frame.
    handoff: Handoff,
    /// How many frames have been shown.
    frame: u64,
    /// The last frame that was shown, by the screen's root layer.
    shown: BTreeMap<LayerId, Glide>,
    /// The coming frame, by the screen's root layer. This is empty unless the frame may differ from
    /// the layers.
    coming: BTreeMap<LayerId, Glide>,
    /// The state that `coming` was made from.
    made_from: GlideCacheKey,
    version: u64,
}

impl Handoffs {
    /// Notes a handoff for the coming frame.
    pub(crate) fn note(&mut self, handoff: Handoff) {
        self.handoff = self.handoff.max(handoff);
    }

    /// Notes the handoff for an animator that has died or run out of time.
    pub(crate) fn note_loss(&mut self) {
        self.note(if self.recovery == Recovery::Glide { Handoff::Smooth } else { Handoff::Snap });
    }

    /// Returns the number of the coming frame.
    pub(crate) fn frame(&self) -> u64 {
        self.frame
    }

    /// Returns whether a glide is due or under way, so that the screen may show something other
    /// than the layers say. A change that would otherwise be a cut is then smoothed too.
    pub(crate) fn are_open(&self) -> bool {
        self.handoff == Handoff::Smooth || self.was_gliding()
    }

    /// Returns whether the last frame showed something else than the layers said, because of a
    /// glide.
    pub(crate) fn was_gliding(&self) -> bool {
        self.shown.values().any(Glide::differs)
    }

    /// Returns whether a glide is still in motion, so that the core has to schedule another frame.
    pub(crate) fn are_moving(&self) -> bool {
        self.coming.values().any(Glide::is_moving)
    }

    /// Returns a number that changes whenever [`coming`](Self::coming) may have changed.
    pub(crate) fn version(&self) -> u64 {
        self.version
    }

    /// Returns the glide to draw in place of a screen's layers, or `None` if the layers can be
    /// drawn as they are.
    pub(crate) fn coming(&self, screen: LayerId) -> Option<&Glide> {
        self.coming.get(&screen).filter(|glide| glide.differs())
    }

    /// Returns each screen's root layer and its last frame as it was drawn, for the frame check.
    pub(crate) fn shown(&self) -> impl Iterator<Item = (LayerId, &Glide)> {
        self.shown.iter().map(|(screen, glide)| (*screen, glide))
    }

    /// Works out the coming frame again, if anything that it depends on has changed.
    pub(crate) fn update(&mut self, sources: FrameInputs<'_>, period: Duration) {
        let made_from = GlideCacheKey {
            frame: self.frame,
            layers_version: sources.layers.version(),
            handoff: self.handoff,
            is_playing: sources.is_playing,
        };
        if self.made_from != made_from {
            self.made_from = made_from;
            let differed = self.coming.values().chain(self.shown.values()).any(Glide::differs);
            self.coming =
                if self.are_open() { self.next(sources, period) } else { BTreeMap::new() };
            self.version += u64::from(differed || self.coming.values().any(Glide::differs));
        }
    }

    /// Records that the coming frame was shown, `elapsed` after the last one. Returns whether it
    /// was meant as a cut, a deliberate jump that the frame check must not report.
    pub(crate) fn pass(&mut self, sources: FrameInputs<'_>, elapsed: Duration) -> bool {
        self.shown = self.next(sources, elapsed);
        self.frame += 1;
        let handoff = std::mem::take(&mut self.handoff);
        matches!(handoff, Handoff::Cut | Handoff::Snap) || sources.animation_scale == 0.0
    }

    /// Works out each screen's frame that follows the last one shown, `elapsed` after it.
    fn next(&self, sources: FrameInputs<'_>, elapsed: Duration) -> BTreeMap<LayerId, Glide> {
        let FrameInputs { tree, layers, animation_scale, is_playing } = sources;
        let step = GlideStep {
            seconds: elapsed.as_secs_f32(),
            animation_scale: animation_scale.max(f32::EPSILON),
            is_handoff: self.handoff == Handoff::Smooth,
            is_playing,
        };
        let continues = self.handoff != Handoff::Snap && animation_scale > 0.0;
        let fresh = Glide::default();
        let next = |screen| {
            let last = if continues { self.shown.get(&screen).unwrap_or(&fresh) } else { &fresh };
            (screen, last.next(FrameSnapshot::take(layers, screen), step))
        };
        tree.shown_displays().map(|display| next(tree.display_info(display).screen)).collect()
    }
}
