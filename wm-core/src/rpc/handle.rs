//! How a call gets from its own task into the daemon's loop, and what it finds there.

use std::sync::Arc;

use tokio::sync::watch;
use wm_config::Options;
use wm_engine::Engine;
use wm_model::{EndpointId, Error, Result};

use super::peers::Peers;
use super::waiters::Waiters;
use crate::backend::Headless;
use crate::clock::Clock;
use crate::keymap;
use crate::mailbox::{Mailbox, stopping};
use crate::presenter::Presenter;

pub(crate) type Job = Box<dyn FnOnce(&mut Desk<'_>) + Send>;

/// What a call may touch, for the length of its turn.
pub(crate) struct Desk<'a> {
    pub engine: &'a mut Engine,
    pub peers: &'a mut Peers,
    pub waiters: &'a mut Waiters,
    pub presenter: &'a mut Presenter,
    pub camera: &'a Headless,
    /// The sequence number of the latest event.
    pub events: &'a watch::Sender<u64>,
    pub clock: Clock,
    /// The bytes of messages that this turn has to pay for.
    pub turn_bytes: usize,
}

impl Desk<'_> {
    pub(crate) fn endpoint_died(&mut self, id: EndpointId) {
        self.peers.remove(id, None);
        self.engine.endpoint_died(id);
        self.presenter.reopen_slot(self.engine.clock().frame_time());
    }
}

#[derive(Clone)]
pub(crate) struct Handle {
    jobs: Mailbox<Job>,
    options: Arc<Options>,
}

impl Handle {
    pub(crate) fn new(jobs: Mailbox<Job>, options: Options) -> Self {
        Self { jobs, options: options.into() }
    }

    /// A handle whose jobs are the turns of a peer.
    pub(super) fn for_peer(&self, pid: Option<u32>) -> Self {
        Self { jobs: self.jobs.for_peer(pid), options: self.options.clone() }
    }

    /// Runs `job` in the loop, unless this is dropped before its turn.
    pub(super) async fn call<T: Send + 'static>(
        &self,
        job: impl FnOnce(&mut Desk<'_>) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.jobs.ask(|reply| Box::new(|desk| reply.answer(|| job(desk)))).await
    }

    pub(super) fn post(&self, job: impl FnOnce(&mut Desk<'_>) + Send + 'static) {
        self.jobs.post(Box::new(job));
    }

    /// Reads the config file again. If it is bad, nothing changes.
    pub(crate) async fn reload_config(&self) -> Result<()> {
        let options = self.options.clone();
        if options.config.is_none() {
            return Err(Error::precondition("the core was started without --config"));
        }
        let load = move || {
            let config = options.load_config()?;
            keymap::check(&config.keyboard, options.config.as_deref()).map(|()| config)
        };
        let loaded = tokio::task::spawn_blocking(load).await.map_err(|_| stopping())?;
        let config = loaded
            .map_err(|error| Error::invalid(format!("{error}; the last good settings stay")))?;
        self.call(|desk| {
            desk.presenter.reconfigure(&config);
            desk.engine.reconfigure(config);
            Ok(())
        })
        .await
    }
}
