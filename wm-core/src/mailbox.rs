//! The channel through which tasks and other threads send messages to the daemon's loop.
//!
//! Each sender knows only its own type of message, so it does not depend on the daemon.

use std::sync::Arc;

use tokio::sync::{mpsc, oneshot};
use wm_model::{Error, ErrorCode, Result};

/// The process on whose behalf a message is sent: its pid, or `None` for the core itself.
pub(crate) type Caller = Option<u32>;

/// Sends messages of one type to the daemon's loop. The loop shares its time fairly between
/// callers, and counts each message against the caller of its mailbox.
pub(crate) struct Mailbox<Message> {
    deliver: Arc<dyn Fn(Caller, Message) + Send + Sync>,
    caller: Caller,
}

/// Sends the answer back to the task that waits in [`Mailbox::ask`].
pub(crate) struct Responder<T>(oneshot::Sender<Result<T>>);

impl<Message> Clone for Mailbox<Message> {
    fn clone(&self) -> Self {
        self.for_peer(self.caller)
    }
}

impl<Message> Mailbox<Message> {
    /// Makes a mailbox for the core itself. `wrap` converts each message to the loop's own type.
    pub(crate) fn new<Wrapped: Send + 'static>(
        inbox: &mpsc::UnboundedSender<(Caller, Wrapped)>,
        wrap: fn(Message) -> Wrapped,
    ) -> Self
    where
        Message: 'static,
    {
        let inbox = inbox.clone();
        // The loop is gone only when the process is about to be.
        let deliver = move |caller, message| {
            let _ = inbox.send((caller, wrap(message)));
        };
        Self { deliver: Arc::new(deliver), caller: None }
    }

    /// Returns a copy whose messages are counted against this caller.
    pub(crate) fn for_peer(&self, caller: Caller) -> Self {
        Self { deliver: self.deliver.clone(), caller }
    }

    /// Sends a message without waiting for it to be handled.
    pub(crate) fn post(&self, message: Message) {
        (self.deliver)(self.caller, message);
    }

    /// Sends a message that is built around a [`Responder`], and waits for the answer.
    pub(crate) async fn ask<T>(&self, message: impl FnOnce(Responder<T>) -> Message) -> Result<T> {
        let (reply, answer) = oneshot::channel();
        self.post(message(Responder(reply)));
        answer.await.unwrap_or_else(|_| Err(stopping()))
    }
}

impl<T> Responder<T> {
    /// Runs `job` and sends its result, unless the asker has stopped waiting.
    pub(crate) fn answer(self, job: impl FnOnce() -> Result<T>) {
        if !self.0.is_closed() {
            let _ = self.0.send(job());
        }
    }
}

/// Returns the error for a call that cannot be answered because the core is shutting down.
pub(crate) fn stopping() -> Error {
    Error::new(ErrorCode::Unavailable, "the core is stopping")
}
