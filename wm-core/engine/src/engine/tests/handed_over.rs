//! Tests of the animations that an animator hands over to the core, as keyframes or springs.
//!
//! They are sent under a lease, the animator's right to move a transition's layers.

use std::time::Duration;

use wm_model::animation::Curve;
use wm_model::protocol::{Apply, FromRunner, ToRunner};
use wm_model::*;

use super::rig::TestEngine;

/// An engine in the middle of a transition, and one of the leashes that the runner may move.
struct LeaseFixture {
    rig: TestEngine,
    token: Token,
    leash: LayerId,
}

impl LeaseFixture {
    fn new() -> Self {
        let mut rig = TestEngine::new();
        let animation = rig.launch_remotely("a");
        Self { rig, token: animation.token, leash: animation.apps[0].leash }
    }

    fn send(&mut self, transaction: Transaction) {
        self.rig.engine.runner_called(
            self.rig.runner,
            FromRunner::Apply(Apply { lease: Some(self.token), transaction, ..Default::default() }),
        );
    }

    fn animate(&mut self, movement: Movement) {
        let mut transaction = Transaction::default();
        transaction.animate(self.leash, movement);
        self.send(transaction);
    }

    /// Returns the leash's x and alpha after some more time.
    fn after(&mut self, millis: u64) -> (f32, f32) {
        self.rig.wait(millis);
        let properties = self.rig.engine.trees.layers().get(self.leash).unwrap().properties;
        (properties.position.x, properties.alpha)
    }
}

fn at_x(x: f32) -> LayerValues {
    LayerValues { position: Some(Point::new(x, 0.0)), ..LayerValues::default() }
}

/// Builds linear keyframes from pairs of a time in milliseconds and the values at that time.
fn keyframes(frames: &[(u64, LayerValues)]) -> Movement {
    let keyframe = |&(millis, values): &(u64, LayerValues)| Keyframe {
        at: Duration::from_millis(millis),
        curve: Curve::Linear,
        values,
    };
    Movement::Keyframes { keyframes: frames.iter().map(keyframe).collect() }
}

#[test]
fn each_property_follows_its_own_keyframes_and_the_animator_is_notified_of_the_end() {
    let mut lent = LeaseFixture::new();
    lent.animate(keyframes(&[
        (100, at_x(40.0)),
        (200, LayerValues { alpha: Some(1.0), ..at_x(20.0) }),
    ]));
    assert_eq!(
        [50, 50, 50].map(|millis| lent.after(millis)),
        [(20.0, 0.25), (40.0, 0.5), (30.0, 0.75)]
    );
    assert_eq!(lent.rig.runner_calls(), []);
    assert_eq!(
        (lent.after(50), lent.rig.runner_calls()),
        ((20.0, 1.0), vec![ToRunner::Settled { lease: lent.token }])
    );
}

#[test]
fn a_spring_takes_over_with_the_velocity_that_the_layer_has() {
    let mut lent = LeaseFixture::new();
    lent.animate(keyframes(&[(1000, at_x(1000.0))]));
    assert_eq!(lent.after(100).0, 100.0);
    lent.animate(Movement::Spring {
        stiffness: 4.0,
        damping_ratio: 1.0,
        target: at_x(0.0),
        velocity: LayerValues::default(),
    });
    assert_eq!(lent.after(0).0, 100.0);
    // (100 + 1200 t) e^(-2t) at t = 0.01.
    assert!((lent.after(10).0 - 109.78).abs() < 0.05);
}

#[test]
fn a_change_takes_over_only_what_it_sets() {
    let mut lent = LeaseFixture::new();
    lent.animate(keyframes(&[(200, LayerValues { alpha: Some(1.0), ..at_x(80.0) })]));
    lent.send(Transaction::from_iter(
        [LayerChange::new(lent.leash).position(Point::new(7.0, 0.0))],
    ));
    assert_eq!(lent.after(100), (7.0, 0.5));
    lent.animate(keyframes(&[]));
    assert_eq!(lent.after(100), (7.0, 0.5));
}

#[test]
fn bad_movements_are_refused() {
    let mut lent = LeaseFixture::new();
    lent.animate(keyframes(&[(200, at_x(1.0)), (100, at_x(2.0))]));
    lent.animate(Movement::Spring {
        stiffness: 0.0,
        damping_ratio: 1.0,
        target: at_x(0.0),
        velocity: LayerValues::default(),
    });
    let heard = lent.rig.runner_call_summary();
    assert!(heard.contains("in order of time") && heard.contains("must be positive"), "{heard}");
}
