//! Android's `SurfaceAnimator`: the leashes that the core itself puts on layers.
//!
//! A leash is a layer between a container's layer and its parent. It also stands for its
//! animation, so a call about a leash that has been replaced or removed does nothing.

use std::collections::{BTreeMap, VecDeque};

use wm_animation::{RectMotion, Timeline};
use wm_compositor::Change;
use wm_model::{LayerId, Time, TransitionId};

use super::trees::ContainerId;
use super::trees::Layers;

/// Whom an animation is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Owner {
    Transition(TransitionId),
    /// A window's own entrance or exit.
    Window(ContainerId),
}

/// Which end of an animation waits for a word from its owner.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Hold {
    /// The start is delayed until [`Leashes::play`]. The finish comes by itself.
    Start,
    /// At its end it keeps its last frame until [`Leashes::release`].
    Finish,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Notice {
    /// For whoever drove the leash: it is gone before its time.
    Cancelled { owner: Owner, leash: LayerId },
    /// For the owner: the layer is no longer animated.
    Finished { owner: Owner, surface: LayerId },
    /// The animation is over, and waits to be released.
    Deferred { owner: Owner },
}

#[derive(Debug)]
struct Running {
    leash: LayerId,
    owner: Owner,
    hold: Hold,
    /// `None` before the start, after the end, and while a runner drives the leash.
    motion: Option<(Timeline, Time)>,
}

#[derive(Debug, Default)]
pub(crate) struct Leashes {
    /// By the layer that is on the leash.
    running: BTreeMap<LayerId, Running>,
    notices: VecDeque<Notice>,
}

impl Leashes {
    /// Puts a new leash on a layer, in place of any that it has.
    pub(crate) fn start(
        &mut self,
        layers: &mut Layers,
        surface: LayerId,
        owner: Owner,
        hold: Hold,
    ) -> LayerId {
        let name = layers.get(surface).map(|layer| format!("{}:leash", layer.name));
        let leash = layers.create_temporary(name.unwrap_or_default());
        layers.park_under(surface, leash);
        if let Some(old) =
            self.running.insert(surface, Running { leash, owner, hold, motion: None })
        {
            layers.remove(old.leash);
            self.notices.push_back(Notice::Cancelled { owner: old.owner, leash: old.leash });
        }
        if !layers.exists(surface) {
            self.cancel(layers, surface);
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
            timeline.frame(Default::default()).for_each(|change: Change| layers.animate(change));
            running.motion = Some((timeline, start));
        }
    }

    /// Moves every leash to where it is in the frame shown at `time`.
    pub(crate) fn step(&mut self, layers: &mut Layers, time: Time) {
        let mut ended = Vec::new();
        for running in self.running.values() {
            let Some((timeline, start)) = &running.motion else { continue };
            timeline.frame(time - *start).for_each(|change: Change| layers.animate(change));
            if time - *start >= timeline.duration() {
                ended.push(running.leash);
            }
        }
        ended.into_iter().for_each(|leash| self.finish(layers, leash));
    }

    /// The natural end of an animation.
    pub(crate) fn finish(&mut self, layers: &mut Layers, leash: LayerId) {
        match self.running.values_mut().find(|running| running.leash == leash) {
            Some(Running { hold: Hold::Finish, owner, motion, .. }) => {
                *motion = None;
                self.notices.push_back(Notice::Deferred { owner: *owner });
            }
            _ => self.release(layers, leash),
        }
    }

    /// Takes a leash off without calling that a cancellation.
    pub(crate) fn release(&mut self, layers: &mut Layers, leash: LayerId) {
        if let Some(surface) = self.surface_of(leash) {
            self.take_off(layers, surface);
        }
    }

    pub(crate) fn cancel(&mut self, layers: &mut Layers, surface: LayerId) {
        if let Some(&Running { owner, leash, .. }) = self.running.get(&surface) {
            self.notices.push_back(Notice::Cancelled { owner, leash });
            self.take_off(layers, surface);
        }
    }

    fn take_off(&mut self, layers: &mut Layers, surface: LayerId) {
        if let Some(Running { owner, leash, .. }) = self.running.remove(&surface) {
            layers.restore(&[surface]);
            layers.remove(leash);
            self.notices.push_back(Notice::Finished { owner, surface });
        }
    }

    /// Hands a running animation, leash and all, to another layer.
    pub(crate) fn transfer(&mut self, layers: &mut Layers, from: LayerId, to: LayerId) {
        if let Some(running) = self.running.remove(&from) {
            self.cancel(layers, to);
            layers.restore(&[from]);
            layers.park_under(to, running.leash);
            self.notices.push_back(Notice::Finished { owner: running.owner, surface: from });
            self.running.insert(to, running);
        }
    }

    pub(crate) fn leash_of(&self, surface: LayerId) -> Option<LayerId> {
        self.running.get(&surface).map(|running| running.leash)
    }

    /// Where a layer that is being resized is at `time`, and how fast it moves.
    pub(crate) fn resize_of(&self, surface: LayerId, time: Time) -> Option<RectMotion> {
        let (timeline, start) = self.running.get(&surface)?.motion.as_ref()?;
        timeline.resizes(time - *start).next().map(|(_, motion)| motion)
    }

    pub(crate) fn surface_of(&self, leash: LayerId) -> Option<LayerId> {
        self.running.iter().find(|(_, running)| running.leash == leash).map(|(surface, _)| *surface)
    }

    /// The layers that are on a leash for an owner.
    pub(crate) fn surfaces_of(&self, owner: Owner) -> impl Iterator<Item = LayerId> {
        self.running
            .iter()
            .filter(move |(_, running)| running.owner == owner)
            .map(|(surface, _)| *surface)
    }

    /// The owners of the leashes that need another frame.
    pub(crate) fn moving(&self) -> impl Iterator<Item = Owner> {
        self.running
            .values()
            .filter(|running| running.motion.is_some())
            .map(|running| running.owner)
    }

    pub(crate) fn next_notice(&mut self) -> Option<Notice> {
        self.notices.pop_front()
    }
}
