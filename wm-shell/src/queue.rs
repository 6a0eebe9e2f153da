//! The records that the shell keeps of a transition as it goes from pending to ready to active.
//!
//! The protocol calls the whole shell "the player". Here the *players* of a transition are
//! something else: the handlers inside the shell that animate it.

use std::collections::VecDeque;

use wm_model::{Time, Token, Transaction, TransitFlags, TransitType};

use crate::mixed::Players;
use crate::{HandlerId, Transition};

/// A transition that has been requested or started, and is not ready to play yet.
pub(crate) struct PendingTransition {
    pub key: PendingKey,
    /// The handler that is offered the transition first, once it is ready.
    pub claimant: Option<HandlerId>,
}

/// What identifies a pending transition.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum PendingKey {
    /// The token that the core has given the transition.
    Token(Token),
    /// The shell's own number for a transition that it has started, until the core answers.
    Cookie(u64),
}

/// A transition that the core has declared ready, with what the shell needs to finish it.
pub(crate) struct ReadyTransition {
    pub transition: Transition,
    /// The transaction that puts the layers in their end state.
    pub finish: Transaction,
    /// The handler that claimed the transition or, once it plays, the handler that plays it.
    pub handler: Option<HandlerId>,
    /// An aborted transition is not played. It keeps its place so that finishes stay in order.
    pub aborted: bool,
}

impl ReadyTransition {
    pub(crate) fn token(&self) -> Token {
        self.transition.token
    }

    /// Whether this transition has to wait for a *flush*, in which all playing animations are told
    /// to end and every track is emptied.
    pub(crate) fn needs_flush(&self) -> bool {
        self.transition.info.transit == TransitType::SLEEP
            || self.transition.info.flags.contains(TransitFlags::SYNC)
    }
}

/// The transition that is playing on a track.
pub(crate) struct ActiveTransition {
    pub ready: ReadyTransition,
    /// The handlers that animate this transition. There is one, unless some have each taken a part,
    /// as when picture-in-picture moves its window while another handler opens an app.
    pub players: Players,
    /// The transitions that have been merged into this one, and finish with it.
    pub merged: Vec<ReadyTransition>,
    /// The queued transition that was last offered for merging, so that none is offered twice.
    pub offered: Option<Token>,
    /// When the handlers were told to end quickly because a waiting transition, such as sleep,
    /// needs every track empty. The shell cancels this transition if they take too long.
    pub told_to_wrap_up: Option<Time>,
}

/// A queue that plays one transition at a time. Different tracks play side by side.
#[derive(Default)]
pub(crate) struct ShellTrack {
    pub active: Option<ActiveTransition>,
    pub queue: VecDeque<ReadyTransition>,
}

impl ShellTrack {
    pub(crate) fn is_empty(&self) -> bool {
        self.active.is_none() && self.queue.is_empty()
    }
}
