//! What the core does to layers when it is the animator itself: it moves its own leashes, and adds
//! glides. A glide is extra motion that keeps windows from jumping at a handoff, the frame in which
//! their layers pass from one animation to another or back to layout.

use std::time::Duration;

use wm_animation::Timeline;
use wm_compositor::LayerUpdate;
use wm_model::{LayerId, Recovery, Time};

use super::Trees;
use crate::services::handoffs::{FrameInputs, Handoff, Handoffs};
use crate::services::layer_animator::{AnimationOwner, LeashNotice, LeashPause};
use crate::trees::ContainerId;

/// The core's own leashes.
impl Trees {
    /// Puts a new leash on a layer, in place of any that it has, and returns the leash.
    pub(crate) fn start_leash(
        &mut self,
        layer: LayerId,
        owner: AnimationOwner,
        pause: LeashPause,
    ) -> LayerId {
        self.animator.start(&mut self.layers, layer, owner, pause)
    }

    /// Starts moving a leash along a timeline, whose first frame is the one shown at `start`.
    pub(crate) fn play_leash(&mut self, leash: LayerId, timeline: Timeline, start: Time) {
        self.animator.play(&mut self.layers, leash, timeline, start);
    }

    /// Takes the leash off a layer before its animation is over.
    pub(crate) fn cancel_leash(&mut self, layer: LayerId) {
        self.animator.cancel(&mut self.layers, layer);
    }

    /// Moves one container's leash, with its running animation, to another container.
    pub(crate) fn transfer_leash(&mut self, from: ContainerId, to: ContainerId) {
        let tree = &self.containers;
        self.animator.transfer(&mut self.layers, tree[from].layer, tree[to].layer);
    }

    /// Moves every leash to where it is in the frame shown at `time`.
    pub(crate) fn step_leashes(&mut self, time: Time) {
        self.animator.step(&mut self.layers, time);
    }

    /// Takes the oldest notice that a leash was cancelled or has finished.
    pub(crate) fn next_leash_notice(&mut self) -> Option<LeashNotice> {
        self.animator.next_notice()
    }

    /// Changes a layer that exists for an animation, such as a leash, a transition's root or a
    /// snapshot (a frozen copy of a container's picture).
    pub(crate) fn animate_layer(&mut self, update: LayerUpdate) {
        self.layers.animate(update);
    }
}

/// Handoffs and glides.
impl Trees {
    /// Says how the coming frame may differ from the last one.
    pub(crate) fn note_handoff(&mut self, handoff: Handoff) {
        self.handoffs.note(handoff);
    }

    /// Notes the handoff for an animator that has died or run out of time.
    pub(crate) fn note_animator_lost(&mut self) {
        self.handoffs.note_loss();
    }

    /// Chooses whether windows glide or snap to their places when an animator is lost.
    pub(crate) fn set_recovery(&mut self, recovery: Recovery) {
        self.handoffs.recovery = recovery;
    }

    /// Works out the glides of the coming frame. Call this whenever layers may have changed.
    /// `is_playing` says whether any transition plays, and `period` is the length of a frame.
    pub(crate) fn update_glides(&mut self, is_playing: bool, period: Duration) {
        let (handoffs, inputs) = self.handoffs_and_inputs(is_playing);
        handoffs.update(inputs, period);
    }

    /// Records that the coming frame was shown, `elapsed` after the last one. Returns whether the
    /// frame was meant as a cut, a deliberate jump that the frame check must not report.
    pub(crate) fn note_frame_shown(&mut self, is_playing: bool, elapsed: Duration) -> bool {
        let (handoffs, inputs) = self.handoffs_and_inputs(is_playing);
        handoffs.pass(inputs, elapsed)
    }

    fn handoffs_and_inputs(&mut self, is_playing: bool) -> (&mut Handoffs, FrameInputs<'_>) {
        let inputs = FrameInputs {
            tree: &self.containers,
            layers: &self.layers,
            animation_scale: self.settings.animation_scale,
            is_playing,
        };
        (&mut self.handoffs, inputs)
    }
}
