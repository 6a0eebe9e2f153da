//! Mixed transitions, in which several handlers each play a part and the whole finishes once.
//! Android does this in `DefaultMixedHandler`.
//!
//! Those handlers are the transition's *players*, not to be confused with the protocol's "player",
//! which is the whole shell. The *start transaction* puts the layers in their state for the first
//! frame, and has to be applied once for all parts.

use wm_model::protocol::{Apply, FromPlayer};
use wm_model::{Outcome, Token, Transaction};

use crate::context::Context;
use crate::{Finish, HandlerId, Transition};

/// The handlers that play one transition, and what those that are done have finished with.
#[derive(Default)]
pub(crate) struct Players {
    /// The handlers that have yet to finish.
    playing: Vec<HandlerId>,
    is_shared: bool,
    /// The finishes so far, combined.
    finish: Finish,
}

impl Players {
    pub(crate) fn add(&mut self, handler: HandlerId) {
        self.is_shared |= !self.playing.is_empty();
        self.playing.push(handler);
    }

    /// Whether more than one handler has taken a part. Nothing is offered for merging into such a
    /// transition, and it finishes only when all of them have.
    pub(crate) fn is_shared(&self) -> bool {
        self.is_shared
    }

    /// The handlers that have yet to finish.
    pub(crate) fn remaining(&self) -> Vec<HandlerId> {
        self.playing.clone()
    }

    /// Records that the handler `by` has finished or, with `None`, that all have. Returns the
    /// combined finish once no player is left.
    pub(crate) fn finish(&mut self, by: Option<HandlerId>, own: Finish) -> Option<Finish> {
        match by {
            Some(by) if self.is_shared => self.playing.retain(|player| *player != by),
            _ => self.playing.clear(),
        }
        self.finish.changes.operations.extend(own.changes.operations);
        self.finish.transaction.append(own.transaction);
        if self.finish.outcome == Outcome::Completed {
            self.finish.outcome = own.outcome;
        }
        if self.playing.is_empty() { Some(std::mem::take(&mut self.finish)) } else { None }
    }
}

/// Takes the changes of the containers whose ids are in `part` out of `rest`, and moves the part's
/// first frame into the start transaction of `rest`. That frame is in the outbox, from index
/// `sent_before` on. A single transaction then starts every part, whichever process plays the rest.
pub(crate) fn split_off_part(
    rest: &mut Transition,
    part: &[u64],
    sent_before: usize,
    cx: &mut Context,
) {
    rest.info.changes.retain(|change| !part.contains(&change.container));
    for call in cx.outbox.range_mut(sent_before..) {
        if let FromPlayer::Apply(apply) = call
            && apply.lease == Some(rest.token)
        {
            apply.lease = None;
            rest.start.append(std::mem::take(&mut apply.transaction));
        }
    }
}

/// Sends the start transaction if the player of the rest has neither sent it nor passed it to a
/// runner, as happens when that player has nothing to animate. Its calls are those in the outbox
/// from index `sent_before` on.
pub(crate) fn ensure_start(token: Token, start: Transaction, sent_before: usize, cx: &mut Context) {
    let is_start = |call: &FromPlayer| match call {
        FromPlayer::Apply(Apply { lease, .. }) => *lease == Some(token),
        call => matches!(call, FromPlayer::CallRunner { .. }),
    };
    if !cx.outbox.range(sent_before..).any(is_start) {
        cx.apply(token, start);
    }
}
