//! Transitions that several handlers share.

use std::time::Duration;

use wm_model::protocol::{FromPlayer, ToPlayer};
use wm_model::{LayerChange, LayerId, Outcome, Token, Transaction, TransitionInfo};
use wm_shell::{Context, Finish, Transition, TransitionHandler};

use crate::rig::*;

/// Plays the first change for 100 ms, and gives its leash an alpha of a half.
struct Part;

impl TransitionHandler for Part {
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

/// Finishes at once, with changes of its own.
struct Hasty;

impl TransitionHandler for Hasty {
    fn name(&self) -> &str {
        "hasty"
    }

    fn start_animation(&mut self, transition: &Transition, cx: &mut Context) -> bool {
        cx.finish(transition.token, Finish { changes: removal(), ..Finish::default() });
        true
    }
}

fn shared() -> Rig {
    let takes = |rest: &TransitionInfo| rest.changes.iter().map(|it| it.leash).eq([LayerId(2)]);
    let mut rig = Rig::with(Probe { takes, ..probe("rest") }).and(Part);
    assert_eq!(rig.send(1), "part+rest plays 1");
    rig
}

#[test]
fn one_transaction_starts_both_parts() {
    let rig = shared();
    let lease_of =
        |call: &FromPlayer| if let FromPlayer::Apply(it) = call { it.lease } else { None };
    assert_eq!(Vec::<Token>::from_iter(rig.calls.iter().filter_map(lease_of)), [token(1)]);
    assert_eq!(rig.layer(1).alpha, Some(0.5));
}

#[test]
fn it_finishes_once_after_the_last_of_them() {
    let mut rig = shared();
    assert_eq!(
        [rig.finish(1), rig.frame(50), rig.frame(100), rig.frame(117)],
        ["", "", "1 completed", ""]
    );
    let mut rig = shared();
    assert_eq!([rig.frame(100), rig.frame(117), rig.finish(1)], ["", "", "1 completed"]);
}

#[test]
fn what_the_first_finishes_with_waits_for_the_last() {
    let mut rig = Rig::with(Hasty).and(Part);
    assert_eq!(rig.send(1), "part+hasty plays 1");
    assert_eq!([rig.frame(100), rig.frame(117)].concat(), "1 completed with changes");
}

#[test]
fn when_the_core_ends_it_all_stop() {
    let mut rig = shared();
    rig.call(ToPlayer::OnTransitionEnded { token: token(1), outcome: Outcome::Timeout });
    assert_eq!([rig.frame(117), rig.finish(1)], ["", ""]);
    assert_eq!(rig.send(2), "part+rest plays 2");
}
