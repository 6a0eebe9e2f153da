//! How tasks and other threads reach the daemon's loop, without knowing what else that does.

use std::sync::Arc;

use tokio::sync::{mpsc, oneshot};
use wm_model::{Error, ErrorCode, Result};

/// A process by its id, or `None` for the core itself.
pub(crate) type Caller = Option<u32>;

/// Takes messages of one kind. Each is handled in a turn of its caller.
pub(crate) struct Mailbox<Message> {
    deliver: Arc<dyn Fn(Caller, Message) + Send + Sync>,
    caller: Caller,
}

/// Where the answer to [`Mailbox::ask`] goes.
pub(crate) struct Reply<T>(oneshot::Sender<Result<T>>);

impl<Message> Clone for Mailbox<Message> {
    fn clone(&self) -> Self {
        self.for_peer(self.caller)
    }
}

impl<Message> Mailbox<Message> {
    pub(crate) fn new<Mail: Send + 'static>(
        inbox: &mpsc::UnboundedSender<(Caller, Mail)>,
        wrap: fn(Message) -> Mail,
    ) -> Self
    where
        Message: 'static,
    {
        let inbox = inbox.clone();
        // The loop is gone only when the process is about to be.
        let deliver = move |caller, message| _ = inbox.send((caller, wrap(message)));
        Self { deliver: Arc::new(deliver), caller: None }
    }

    /// One whose messages are the turns of a peer.
    pub(crate) fn for_peer(&self, caller: Caller) -> Self {
        Self { deliver: self.deliver.clone(), caller }
    }

    pub(crate) fn post(&self, message: Message) {
        (self.deliver)(self.caller, message);
    }

    pub(crate) async fn ask<T>(&self, message: impl FnOnce(Reply<T>) -> Message) -> Result<T> {
        let (reply, answer) = oneshot::channel();
        self.post(message(Reply(reply)));
        answer.await.unwrap_or_else(|_| Err(stopping()))
    }
}

impl<T> Reply<T> {
    /// Runs `job`, unless the asker has given up before its turn.
    pub(crate) fn answer(self, job: impl FnOnce() -> Result<T>) {
        if !self.0.is_closed() {
            let _ = self.0.send(job());
        }
    }
}

pub(crate) fn stopping() -> Error {
    Error::new(ErrorCode::Unavailable, "the core is stopping")
}
