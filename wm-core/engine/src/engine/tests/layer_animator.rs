//! Tests of the core's own leashes, after Android's `SurfaceAnimatorTest`.

use wm_compositor::LayerUpdate;
use wm_model::{LayerId, TransitionId};

use crate::services::{AnimationOwner, LayerAnimator, LeashNotice, LeashPause};
use crate::trees::Layers;

const P: AnimationOwner = AnimationOwner::Transition(TransitionId(1));
const Q: AnimationOwner = AnimationOwner::Transition(TransitionId(2));

/// A layer animator with two sibling layers to animate.
struct AnimatorFixture {
    layers: Layers,
    animator: LayerAnimator,
    parent: LayerId,
    s: LayerId,
    s2: LayerId,
}

impl AnimatorFixture {
    /// Starts P's animation on the layer `s`, and returns its leash too.
    fn new(pause: LeashPause) -> (Self, LayerId) {
        let mut layers = Layers::default();
        let [parent, s, s2] = ["parent", "s", "s2"].map(|name| layers.create(name));
        layers.lay_out([s, s2].map(|layer| LayerUpdate::new(layer).parent(parent)));
        let mut bench = Self { layers, animator: LayerAnimator::default(), parent, s, s2 };
        let leash = bench.start(P, pause);
        (bench, leash)
    }

    fn start(&mut self, owner: AnimationOwner, pause: LeashPause) -> LayerId {
        self.animator.start(&mut self.layers, self.s, owner, pause)
    }

    fn finish(&mut self, leash: LayerId) {
        self.animator.finish(&mut self.layers, leash);
    }

    fn cancel(&mut self) {
        self.animator.cancel(&mut self.layers, self.s);
    }

    fn notices(&mut self) -> Vec<LeashNotice> {
        std::iter::from_fn(|| self.animator.next_notice()).collect()
    }

    fn parent_of(&self, layer: LayerId) -> LayerId {
        self.layers.get(layer).unwrap().properties.parent
    }

    /// Returns whether `s` is back under its parent with no animation, and `leash` has been
    /// removed.
    fn is_idle_without(&self, leash: LayerId) -> bool {
        self.animator.leash_of(self.s).is_none()
            && self.parent_of(self.s) == self.parent
            && !self.layers.exists(leash)
    }
}

/// Follows Android's `testRunAnimation`.
#[test]
fn a_layer_is_under_its_leash_until_the_end() {
    let (mut it, leash) = AnimatorFixture::new(LeashPause::AtStart);
    assert_eq!(
        (it.parent_of(it.s), it.parent_of(leash), it.animator.leash_of(it.s)),
        (leash, it.parent, Some(leash))
    );
    it.finish(leash);
    assert!(it.is_idle_without(leash));
    assert_eq!(it.notices(), [LeashNotice::Finished { owner: P, layer: it.s }]);
}

/// Follows Android's `testOverrideAnimation`.
#[test]
fn a_restart_replaces_the_leash_and_the_old_finish_is_ignored() {
    let (mut it, first) = AnimatorFixture::new(LeashPause::AtStart);
    let second = it.start(Q, LeashPause::AtStart);
    it.finish(first);
    assert_eq!(
        (it.notices(), it.layers.exists(first), it.parent_of(it.s)),
        (vec![LeashNotice::Cancelled { owner: P, leash: first }], false, second)
    );
    it.finish(second);
    assert_eq!(it.notices(), [LeashNotice::Finished { owner: Q, layer: it.s }]);
}

/// Follows Android's `testCancelAnimation`, `testCancelWithNullFinishCallbackAnimation`.
#[test]
fn a_cancel_tells_the_driver_and_the_owner_even_during_a_delayed_start() {
    let (mut it, leash) = AnimatorFixture::new(LeashPause::AtStart);
    it.cancel();
    assert!(it.is_idle_without(leash));
    assert_eq!(
        it.notices(),
        [
            LeashNotice::Cancelled { owner: P, leash },
            LeashNotice::Finished { owner: P, layer: it.s }
        ]
    );
}

/// Follows Android's `testTransferAnimation`.
#[test]
fn a_transfer_keeps_the_leash() {
    let (mut it, leash) = AnimatorFixture::new(LeashPause::AtStart);
    it.animator.transfer(&mut it.layers, it.s, it.s2);
    assert_eq!((it.parent_of(it.s), it.parent_of(it.s2)), (it.parent, leash));
    assert_eq!(it.notices(), [LeashNotice::Finished { owner: P, layer: it.s }]);
    it.finish(leash);
    assert_eq!(
        (it.notices(), it.layers.exists(leash)),
        (vec![LeashNotice::Finished { owner: P, layer: it.s2 }], false)
    );
}

/// Follows Android's `testOnAnimationLeashLostWhenAnimatableParentSurfaceControlNull`.
#[test]
fn a_cancel_is_told_although_the_parent_is_gone() {
    let (mut it, leash) = AnimatorFixture::new(LeashPause::AtStart);
    it.layers.remove(it.parent);
    it.cancel();
    assert_eq!(
        (it.notices()[0], it.layers.exists(leash)),
        (LeashNotice::Cancelled { owner: P, leash }, false)
    );
}

/// Follows Android's `testDeferFinishFromAdapter`.
#[test]
fn a_deferred_finish_waits_for_its_release() {
    let (mut it, leash) = AnimatorFixture::new(LeashPause::AtEnd);
    it.finish(leash);
    assert_eq!(
        (it.notices(), it.parent_of(it.s)),
        (vec![LeashNotice::Deferred { owner: P }], leash)
    );
    it.animator.release(&mut it.layers, leash);
    assert!(it.is_idle_without(leash));
    assert_eq!(it.notices(), [LeashNotice::Finished { owner: P, layer: it.s }]);
}

/// Follows Android's `testDeferFinishDoNotFinishNextAnimation`.
#[test]
fn a_deferral_lapses_once_another_animation_has_taken_over() {
    let (mut it, first) = AnimatorFixture::new(LeashPause::AtEnd);
    it.finish(first);
    it.cancel();
    let second = it.start(Q, LeashPause::AtStart);
    it.notices();
    it.animator.release(&mut it.layers, first);
    assert_eq!((it.notices(), it.parent_of(it.s)), (Vec::new(), second));
}

#[test]
fn layout_moves_the_leash_in_the_layers_place() {
    let (mut it, leash) = AnimatorFixture::new(LeashPause::AtStart);
    it.layers.lay_out([LayerUpdate::new(it.s).parent(it.s2).z(9)]);
    assert_eq!((it.parent_of(it.s), it.parent_of(leash)), (leash, it.s2));
    it.finish(leash);
    assert_eq!((it.parent_of(it.s), it.layers.at_rest(it.s).z), (it.s2, 9));
}
