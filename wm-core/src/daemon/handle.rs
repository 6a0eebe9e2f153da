//! How tasks and other threads reach the core's loop.

use std::sync::Arc;

use tokio::sync::{mpsc, oneshot};
use wm_model::{Error, ErrorCode, Result};

use super::turns::Caller;
use super::{Core, Options};

pub(super) type Job = Box<dyn FnOnce(&mut Core) + Send>;

#[derive(Clone)]
pub(crate) struct Handle {
    jobs: mpsc::UnboundedSender<(Caller, Job)>,
    pub options: Arc<Options>,
    caller: Caller,
}

impl Handle {
    pub(super) fn new(options: Options) -> (Self, mpsc::UnboundedReceiver<(Caller, Job)>) {
        let (jobs, inbox) = mpsc::unbounded_channel();
        (Self { jobs, options: options.into(), caller: None }, inbox)
    }

    /// A handle whose jobs are the turns of a peer.
    pub(crate) fn for_peer(&self, pid: Option<u32>) -> Self {
        Self { caller: pid, ..self.clone() }
    }

    /// Runs `job` in the loop, unless this is dropped before its turn.
    pub(crate) async fn call<T: Send + 'static>(
        &self,
        job: impl FnOnce(&mut Core) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (reply, answer) = oneshot::channel();
        self.post(move |core| {
            if !reply.is_closed() {
                let _ = reply.send(job(core));
            }
        });
        answer.await.unwrap_or_else(|_| Err(stopping()))
    }

    pub(crate) fn post(&self, job: impl FnOnce(&mut Core) + Send + 'static) {
        // The loop is gone only when the process is about to be.
        let _ = self.jobs.send((self.caller, Box::new(job)));
    }

    /// Reads the config file again. If it is bad, nothing changes.
    pub(crate) async fn reload_config(&self) -> Result<()> {
        let options = self.options.clone();
        if options.config.is_none() {
            return Err(Error::precondition("the core was started without --config"));
        }
        let loaded = tokio::task::spawn_blocking(move || options.load_config())
            .await
            .map_err(|_| stopping())?;
        let config = loaded
            .map_err(|error| Error::invalid(format!("{error}; the last good settings stay")))?;
        self.call(|core| {
            core.engine.reconfigure(config);
            Ok(())
        })
        .await
    }
}

pub(crate) fn stopping() -> Error {
    Error::new(ErrorCode::Unavailable, "the core is stopping")
}
