//! Handoffs: the frames in which layers pass from one animation to another, or back to layout. The
//! core can smooth over the jump in such a frame with a glide.
//!
//! Whoever takes layers from an animation says so here. Nothing else has to know what the two
//! animations were: the [`Glide`] finds what has broken in the picture itself.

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
    /// Something changes at once, and is meant to.
    Cut,
    /// Whatever would jump glides to its new place instead.
    Smooth,
    /// Everything is at once as the layers say, even what was gliding.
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

/// The handoff of the coming frame, and each screen's glides.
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

    /// Returns whether the screen may show something other than the layers say, because a glide is
    /// due or under way.
    pub(crate) fn are_open(&self) -> bool {
        self.handoff == Handoff::Smooth || self.was_gliding()
    }

    /// Returns whether the last frame showed something else than the layers said.
    pub(crate) fn was_gliding(&self) -> bool {
        self.shown.values().any(Glide::differs)
    }

    pub(crate) fn are_moving(&self) -> bool {
        self.coming.values().any(Glide::is_moving)
    }

    /// Returns a number that changes whenever [`coming`](Self::coming) may have changed.
    pub(crate) fn version(&self) -> u64 {
        self.version
    }

    /// Returns a screen's coming frame, unless that is as its layers say.
    pub(crate) fn coming(&self, screen: LayerId) -> Option<&Glide> {
        self.coming.get(&screen).filter(|glide| glide.differs())
    }

    /// Returns each screen's last frame.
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
    /// was meant as a cut.
    pub(crate) fn pass(&mut self, sources: FrameInputs<'_>, elapsed: Duration) -> bool {
        self.shown = self.next(sources, elapsed);
        self.frame += 1;
        let handoff = std::mem::take(&mut self.handoff);
        matches!(handoff, Handoff::Cut | Handoff::Snap) || sources.animation_scale == 0.0
    }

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
