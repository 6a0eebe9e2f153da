//! Tests of holds, from the side of a third party's runner (an animator process). A lease is the
//! right to move some layers, and a hold is a lease with no transition, for something that stays on
//! the screen, such as the overview.

use wm_model::hold::{HoldCall, HoldNews, HoldRequest, HoldState};
use wm_model::protocol::{Apply, FromRunner, ToRunner};
use wm_model::{ErrorCode, LayerChange, LayerId, Matrix, Outcome, Rect, Token, Transaction};
use wm_proto::{Link, Runner};

use crate::support::runner::{receive, register};
use crate::support::*;

/// Asks for a hold named "mine", which lies in the task `anchor` and borrows these containers'
/// layers. `hold` is the runner's own number for it.
fn request_hold(link: &Link<Runner>, hold: u64, anchor: Option<&str>, borrows: &[&str]) {
    let mut request = HoldRequest::new("mine");
    request.anchor = anchor.map(String::from);
    request.borrows = borrows.iter().copied().map(String::from).collect();
    link.send(FromRunner::Hold(HoldCall::Take { hold, request }));
}

/// Waits until the core reports the state of a hold, and returns that with the hold's lease.
pub(crate) async fn next_hold_state(link: &mut Link<Runner>) -> (Token, HoldState) {
    receive(link, |call| match call {
        ToRunner::Hold(HoldNews::State { lease, state, .. }) => Some((lease, state)),
        _ => None,
    })
    .await
}

/// Waits until the core refuses a call, and returns the error's code.
async fn next_refusal(link: &mut Link<Runner>) -> ErrorCode {
    receive(link, |call| if let ToRunner::Refused(it) = call { Some(it.code) } else { None }).await
}

/// Waits until a hold ends, and returns its outcome.
async fn next_hold_end(link: &mut Link<Runner>) -> Outcome {
    receive(link, |call| match call {
        ToRunner::Hold(HoldNews::Ended { outcome, .. }) => Some(outcome),
        _ => None,
    })
    .await
}

/// Sends a transaction of one change under a lease.
pub(crate) fn apply(link: &Link<Runner>, lease: Token, change: LayerChange) {
    let transaction = Transaction::from_iter([change]);
    link.send(FromRunner::Apply(Apply { lease: Some(lease), transaction, ..Apply::default() }));
}

/// Runs wmctl, while the runner answers each new state of its hold with an empty transaction.
/// Returns the latest of those states, if any came.
pub(crate) async fn ctl_while_answering(
    device: &Device,
    link: &mut Link<Runner>,
    line: &str,
) -> Option<HoldState> {
    let mut command = tokio::process::Command::from(device.leash_command(&format!("wmctl {line}")));
    let mut done = std::pin::pin!(command.output());
    let mut latest = None;
    loop {
        tokio::select! {
            output = &mut done => {
                let output = output.unwrap();
                assert!(output.status.success(), "{output:?}");
                return latest;
            }
            (_, state) = next_hold_state(link) => latest = Some(state),
        }
        link.send(FromRunner::Apply(Apply::default()));
    }
}

#[test]
fn a_transition_takes_a_borrowed_layer_and_hands_it_back_as_its_holder_wants_it() {
    let device = Device::booted();
    device.ctl(
        "launch notes --color 0000ff\n\
         wait idle\n\
         launch float --color ff0000 --bounds 0,100,100,200\n\
         wait idle",
    );
    block_on(async {
        let link = &mut register(&device, "holder").await;
        request_hold(link, 1, None, &["float"]);
        let (lease, first) = next_hold_state(link).await;
        assert_eq!(Vec::from_iter(first.tasks.iter().map(|it| &*it.task.name)), ["float", "notes"]);
        apply(
            link,
            lease,
            LayerChange::new(first.borrowed[0]).matrix(Matrix::translate(200.0, 0.0)),
        );
        // 900 frames are 15 s, in which the hold must not time out.
        ctl_while_answering(&device, link, "step 900").await;
        assert_eq!(device.state().rect("float"), [200, 100, 300, 200]);

        for line in ["relaunch float", "wait idle"] {
            ctl_while_answering(&device, link, line).await;
        }
        assert_eq!(device.state().rect("float"), [200, 100, 300, 200]);

        // A holder that has dragged a window commits the drag as new bounds. So new bounds replace
        // the holder's translation, and are not added to it.
        let resized = ctl_while_answering(&device, link, "resize float 0,300,100,400").await;
        let resized = ctl_while_answering(&device, link, "wait idle").await.or(resized).unwrap();
        assert_eq!(resized.tasks[0].bounds, Rect::new(0, 300, 100, 400));
        assert_eq!(device.state().rect("float"), [0, 300, 100, 400]);

        link.send(FromRunner::Hold(HoldCall::Release { hold: 1 }));
        assert_eq!(next_hold_end(link).await, Outcome::Completed);
        ctl_while_answering(&device, link, "wait idle").await;
        assert_eq!(device.state().rect("float"), [0, 300, 100, 400]);
        apply(link, lease, LayerChange::new(first.borrowed[0]).alpha(0.0));
        assert_eq!(next_refusal(link).await, ErrorCode::FailedPrecondition);
    });
}

#[test]
fn a_hold_that_cannot_be_had_is_refused_with_its_cause() {
    let device = Device::booted();
    device.ctl("launch mail\nwait idle\nlaunch notes\nwait idle");
    block_on(async {
        let link = &mut register(&device, "holder").await;
        request_hold(link, 1, Some("notes"), &["notes/notes"]);
        let (lease, _) = next_hold_state(link).await;
        // Layer 1 is not among those that the hold has borrowed.
        apply(link, lease, LayerChange::new(LayerId(1)).alpha(0.0));
        assert_eq!(next_refusal(link).await, ErrorCode::PermissionDenied);
        for (anchor, borrows, code) in [
            (Some("nobody"), &[][..], ErrorCode::NotFound),
            (Some("mail"), &[], ErrorCode::FailedPrecondition),
            (Some("notes/notes"), &[], ErrorCode::InvalidArgument),
            (Some("notes"), &["mail"], ErrorCode::InvalidArgument),
            (None, &["notes/notes"], ErrorCode::AlreadyExists),
        ] {
            request_hold(link, 2, anchor, borrows);
            assert_eq!(
                (next_refusal(link).await, next_hold_end(link).await),
                (code, Outcome::Aborted),
                "{anchor:?}"
            );
        }
        for line in ["lock", "wait idle"] {
            ctl_while_answering(&device, link, line).await;
        }
        assert!(device.state().list("holds").is_empty());
        request_hold(link, 2, None, &[]);
        assert_eq!(next_refusal(link).await, ErrorCode::FailedPrecondition);
    });
}

#[test]
fn home_ends_a_hold_that_has_no_anchor_but_not_that_of_the_pinned_window() {
    let device = Device::booted();
    device.ctl("launch film\nwait idle\npip film\nwait idle\nlaunch notes\nwait idle");
    block_on(async {
        let link = &mut register(&device, "holder").await;
        // The second time, the home screen is in front already.
        for (hold, home) in [(1, "key home"), (2, "home")] {
            request_hold(link, hold, None, &[]);
            next_hold_state(link).await;
            link.send(FromRunner::Apply(Apply::default()));
            device.ctl(home);
            assert_eq!(next_hold_end(link).await, Outcome::Cancelled);
            device.ctl("wait idle");
        }
    });
    assert_eq!(device.events().field_of_each("released", "hold"), ["mine", "mine"]);
    assert_eq!(device.state().0["holds"][0], "pip");
}
