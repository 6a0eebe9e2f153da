//! Mixed transitions: several handlers play one, and it finishes once.

use wm_model::protocol::{Apply, FromPlayer};
use wm_model::{Outcome, Token, Transaction};

use crate::context::Context;
use crate::{Finish, HandlerId, Transition};

/// Those who play a transition and have yet to finish, and what the others finished with.
#[derive(Default)]
pub(crate) struct Players {
    playing: Vec<HandlerId>,
    is_shared: bool,
    finish: Finish,
}

impl Players {
    pub(crate) fn add(&mut self, handler: HandlerId) {
        self.is_shared |= !self.playing.is_empty();
        self.playing.push(handler);
    }

    pub(crate) fn is_shared(&self) -> bool {
        self.is_shared
    }

    pub(crate) fn remaining(&self) -> Vec<HandlerId> {
        self.playing.clone()
    }

    /// Notes one's finish, or with none the end of all. Returns the whole finish after the last.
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
        self.playing.is_empty().then(|| std::mem::take(&mut self.finish))
    }
}

/// Takes a part's changes out of `rest`, and adds its first frame, which is in the outbox from
/// `sent_before` on, to the start. One transaction then begins it all, in whichever process.
pub(crate) fn set_apart(rest: &mut Transition, part: &[u64], sent_before: usize, cx: &mut Context) {
    rest.info.changes.retain(|change| !part.contains(&change.container));
    for call in cx.outbox.range_mut(sent_before..) {
        if let FromPlayer::Apply(apply) = call
            && apply.lease.take_if(|lease| *lease == rest.token).is_some()
        {
            rest.start.append(std::mem::take(&mut apply.transaction));
        }
    }
}

/// Sends the start if the player of the rest has not, as when it has nothing to animate.
pub(crate) fn ensure_start(token: Token, start: Transaction, sent_before: usize, cx: &mut Context) {
    let is_start = |call: &FromPlayer| match call {
        FromPlayer::Apply(Apply { lease, .. }) => *lease == Some(token),
        call => matches!(call, FromPlayer::CallRunner { .. }),
    };
    if !cx.outbox.range(sent_before..).any(is_start) {
        cx.apply(token, start);
    }
}
