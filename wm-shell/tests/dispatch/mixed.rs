//! Tests of transitions that several handlers share.
//!
//! Each handler plays a *part*, which is some of the transition's changes. "Player" in a test's
//! name means one of those handlers, but in `ToPlayer` and `FromPlayer` it means the shell.

use std::time::Duration;

use wm_model::protocol::{FromPlayer, ToPlayer};
use wm_model::{LayerChange, LayerId, Outcome, Token, Transaction, TransitionInfo};
use wm_shell::{Context, Finish, Transition, TransitionHandler};

use crate::harness::*;

/// A handler that plays the first change for 100 ms, and gives its leash an alpha of a half.
struct PlaysFirstChange;

impl TransitionHandler for PlaysFirstChange {
    fn name(&self) -> &str {
        "part"
    }

    fn start_part(&mut self, transition: &Transition, cx: &mut Context) -> Vec<u64> {
        let first = &transition.info.changes[0];
        let half = LayerChange::new(first.leash).alpha(0.5);
        let frame = move |_| Transaction::from_iter([half.clone()]);
        cx.animate(transition.token, Transaction::default(), Duration::from_millis(100), frame);
        vec![first.container]
    }

    fn start_animation(&mut self, _: &Transition, _: &mut Context) -> bool {
        false
    }
}

/// A handler that finishes at once, with container changes of its own.
struct FinishesAtOnce;

impl TransitionHandler for FinishesAtOnce {
    fn name(&self) -> &str {
        "hasty"
    }

    fn start_animation(&mut self, transition: &Transition, cx: &mut Context) -> bool {
        cx.finish(transition.token, Finish { changes: removal(), ..Finish::default() });
        true
    }
}

/// A shell in which two handlers are playing transition 1 together.
fn shared() -> ShellHarness {
    let takes =
        |rest: &TransitionInfo| rest.changes.iter().map(|change| change.leash).eq([LayerId(2)]);
    let mut harness =
        ShellHarness::with(FakeHandler { takes, ..fake_handler("rest") }).and(PlaysFirstChange);
    assert_eq!(harness.send(1), "part+rest plays 1");
    harness
}

#[test]
fn one_transaction_starts_both_parts() {
    let harness = shared();
    // Each transaction names its lease, the right to move the layers, by the transition's token.
    let lease_of =
        |call: &FromPlayer| if let FromPlayer::Apply(apply) = call { apply.lease } else { None };
    assert_eq!(Vec::<Token>::from_iter(harness.calls.iter().filter_map(lease_of)), [token(1)]);
    assert_eq!(harness.layer(1).alpha, Some(0.5));
}

#[test]
fn a_shared_transition_finishes_once_after_its_last_player() {
    let mut harness = shared();
    assert_eq!(
        [harness.finish(1), harness.frame(50), harness.frame(100), harness.frame(117)],
        ["", "", "1 completed", ""]
    );
    let mut harness = shared();
    assert_eq!(
        [harness.frame(100), harness.frame(117), harness.finish(1)],
        ["", "", "1 completed"]
    );
}

#[test]
fn what_the_first_finishes_with_waits_for_the_last() {
    let mut harness = ShellHarness::with(FinishesAtOnce).and(PlaysFirstChange);
    assert_eq!(harness.send(1), "part+hasty plays 1");
    assert_eq!([harness.frame(100), harness.frame(117)].concat(), "1 completed with changes");
}

#[test]
fn all_players_stop_when_the_core_ends_the_transition() {
    let mut harness = shared();
    harness.call(ToPlayer::OnTransitionEnded { token: token(1), outcome: Outcome::Timeout });
    assert_eq!([harness.frame(117), harness.finish(1)], ["", ""]);
    assert_eq!(harness.send(2), "part+rest plays 2");
}
