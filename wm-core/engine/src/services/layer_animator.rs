//! Android's `SurfaceAnimator`: the leashes that the core itself puts on layers.
//!
//! A leash is a layer between a container's layer and its parent. The leash's id also identifies
//! its animation, so a call about a leash that has been replaced or removed does nothing.

use std::collections::{BTreeMap, VecDeque};

use wm_animation::{RectMotion, Timeline};
use wm_model::{LayerId, Time, TransitionId};

use crate::trees::ContainerId;
use crate::trees::Layers;

/// The transition or the window that one of the core's animations belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum AnimationOwner {
    Transition(TransitionId),
    /// A window's own entrance or exit.
    Window(ContainerId),
}

/// The point at which an animation waits for its owner.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LeashPause {
    /// The start is delayed until [`LayerAnimator::play`]. The finish comes by itself.
    AtStart,
    /// The animation keeps its last frame until [`LayerAnimator::release`].
    AtEnd,
}

/// Something that has happened to a leash, which the engine passes on to the animation's owner.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LeashNotice {
    /// The leash was taken off before its animation was over.
    Cancelled { owner: AnimationOwner, leash: LayerId },
    /// The layer is no longer animated.
    Finished { owner: AnimationOwner, layer: LayerId },
    /// The animation is over, and waits to be released.
    Deferred { owner: AnimationOwner },
}

/// One leash, and the animation that moves it.
#[derive(Debug)]
struct LeashAnimation {
    leash: LayerId,
    owner: AnimationOwner,
    pause: LeashPause,
    /// The timeline and the time of its first frame. This is `None` before the start, after the
    /// end, and while a runner drives the leash.
    motion: Option<(Timeline, Time)>,
}

/// Puts leashes on layers, moves them frame by frame, and takes them off again.
#[derive(Debug, Default)]
pub(crate) struct LayerAnimator {
    /// The animations, by the layer that is on the leash.
    running: BTreeMap<LayerId, LeashAnimation>,
    notices: VecDeque<LeashNotice>,
}

impl LayerAnimator {
    /// Puts a new leash on a layer, in place of any that it has.
    pub(crate) fn start(
        &mut self,
        layers: &mut Layers,
        layer: LayerId,
        owner: AnimationOwner,
        pause: LeashPause,
    ) -> LayerId {
        let name = layers.get(layer).map(|layer| format!("{}:leash", layer.name));
        let leash = layers.create_temporary(name.unwrap_or_default());
        layers.park_under(layer, leash);
        if let Some(old) =
            self.running.insert(layer, LeashAnimation { leash, owner, pause, motion: None })
        {
            layers.remove(old.leash);
            self.notices.push_back(LeashNotice::Cancelled { owner: old.owner, leash: old.leash });
        }
        if !layers.exists(layer) {
            self.cancel(layers, layer);
        }
        leash
    }

    /// Starts moving a leash, with the frame shown at `start` as the first.
    pub(crate) fn play(
        &mut self,
        layers: &mut Layers,
        leash: LayerId,
        timeline: Timeline,
        start: Time,
    ) {
        if let Some(running) = self.running.values_mut().find(|running| running.leash == leash) {
            for change in timeline.frame(Default::default()) {
                layers.animate(change);
            }
            running.motion = Some((timeline, start));
        }
    }

    /// Moves every leash to where it is in the frame shown at `time`.
    pub(crate) fn step(&mut self, layers: &mut Layers, time: Time) {
        let mut ended = Vec::new();
        for running in self.running.values() {
            let Some((timeline, start)) = &running.motion else { continue };
            for change in timeline.frame(time - *start) {
                layers.animate(change);
            }
            if time - *start >= timeline.duration() {
                ended.push(running.leash);
            }
        }
        for leash in ended {
            self.finish(layers, leash);
        }
    }

    /// Ends an animation that has run its course. One that pauses at its end keeps its leash.
    pub(crate) fn finish(&mut self, layers: &mut Layers, leash: LayerId) {
        match self.running.values_mut().find(|running| running.leash == leash) {
            Some(LeashAnimation { pause: LeashPause::AtEnd, owner, motion, .. }) => {
                *motion = None;
                self.notices.push_back(LeashNotice::Deferred { owner: *owner });
            }
            _ => self.release(layers, leash),
        }
    }

    /// Takes a leash off without calling that a cancellation.
    pub(crate) fn release(&mut self, layers: &mut Layers, leash: LayerId) {
        if let Some(layer) = self.layer_on(leash) {
            self.take_off(layers, layer);
        }
    }

    /// Takes a layer's leash off before its animation is over.
    pub(crate) fn cancel(&mut self, layers: &mut Layers, layer: LayerId) {
        if let Some(&LeashAnimation { owner, leash, .. }) = self.running.get(&layer) {
            self.notices.push_back(LeashNotice::Cancelled { owner, leash });
            self.take_off(layers, layer);
        }
    }

    fn take_off(&mut self, layers: &mut Layers, layer: LayerId) {
        if let Some(LeashAnimation { owner, leash, .. }) = self.running.remove(&layer) {
            layers.restore(&[layer]);
            layers.remove(leash);
            self.notices.push_back(LeashNotice::Finished { owner, layer });
        }
    }

    /// Hands a running animation, leash and all, to another layer.
    pub(crate) fn transfer(&mut self, layers: &mut Layers, from: LayerId, to: LayerId) {
        if let Some(running) = self.running.remove(&from) {
            self.cancel(layers, to);
            layers.restore(&[from]);
            layers.park_under(to, running.leash);
            self.notices.push_back(LeashNotice::Finished { owner: running.owner, layer: from });
            self.running.insert(to, running);
        }
    }

    pub(crate) fn leash_of(&self, layer: LayerId) -> Option<LayerId> {
        self.running.get(&layer).map(|running| running.leash)
    }

    /// Returns where a layer that is being resized is at `time`, and how fast it moves, so that a
    /// resize which interrupts this one can go on from there.
    pub(crate) fn resize_of(&self, layer: LayerId, time: Time) -> Option<RectMotion> {
        let (timeline, start) = self.running.get(&layer)?.motion.as_ref()?;
        timeline.resizes(time - *start).next().map(|(_, motion)| motion)
    }

    /// Returns the layer that is on a leash.
    pub(crate) fn layer_on(&self, leash: LayerId) -> Option<LayerId> {
        self.running.iter().find(|(_, running)| running.leash == leash).map(|(layer, _)| *layer)
    }

    /// Returns the layers that are on a leash for an owner.
    pub(crate) fn layers_of(&self, owner: AnimationOwner) -> impl Iterator<Item = LayerId> {
        self.running
            .iter()
            .filter(move |(_, running)| running.owner == owner)
            .map(|(layer, _)| *layer)
    }

    /// Returns the owners of the leashes that need another frame.
    pub(crate) fn moving(&self) -> impl Iterator<Item = AnimationOwner> {
        self.running
            .values()
            .filter(|running| running.motion.is_some())
            .map(|running| running.owner)
    }

    pub(crate) fn next_notice(&mut self) -> Option<LeashNotice> {
        self.notices.pop_front()
    }
}
