//! How a call gets from its own task into the daemon's loop, and what it finds there.

use std::sync::Arc;

use tokio::sync::{Mutex, watch};
use wm_config::Options;
use wm_engine::{Config, Engine};
use wm_model::{EndpointId, Error, FileError, Result};
use wm_proto::RuntimeDir;

use super::peers::Peers;
use super::waiters::Waiters;
use crate::backend::Headless;
use crate::clock::Clock;
use crate::keymap;
use crate::mailbox::{Mailbox, stopping};
use crate::presenter::Presenter;

pub(crate) type Job = Box<dyn FnOnce(&mut RpcContext<'_>) + Send>;

/// What a call may touch, for the length of its turn.
pub(crate) struct RpcContext<'a> {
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

impl RpcContext<'_> {
    pub(crate) fn endpoint_died(&mut self, id: EndpointId) {
        self.peers.remove(id, None);
        self.engine.endpoint_died(id);
        self.presenter.reopen_slot(self.engine.clock().frame_time());
    }
}

#[derive(Clone)]
pub(crate) struct Handle {
    jobs: Mailbox<Job>,
    /// Locked for the length of a reload, so that the saved config is the one in force.
    loader: Arc<Mutex<(Options, RuntimeDir)>>,
}

impl Handle {
    pub(crate) fn new(jobs: Mailbox<Job>, options: Options, dir: RuntimeDir) -> Self {
        Self { jobs, loader: Arc::new(Mutex::new((options, dir))) }
    }

    /// A handle whose jobs are the turns of a peer.
    pub(super) fn for_peer(&self, pid: Option<u32>) -> Self {
        Self { jobs: self.jobs.for_peer(pid), loader: self.loader.clone() }
    }

    /// Runs `job` in the loop, unless this is dropped before its turn.
    pub(super) async fn call<T: Send + 'static>(
        &self,
        job: impl FnOnce(&mut RpcContext<'_>) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.jobs.ask(|reply| Box::new(|context| reply.answer(|| job(context)))).await
    }

    pub(super) fn post(&self, job: impl FnOnce(&mut RpcContext<'_>) + Send + 'static) {
        self.jobs.post(Box::new(job));
    }

    /// Reads the config file again. If it is bad, nothing changes.
    pub(crate) async fn reload_config(&self) -> Result<()> {
        // A caller that hangs up must not leave the new config saved but not in force.
        let reload = tokio::spawn(self.clone().load_and_apply());
        reload.await.map_err(|_| stopping())?
    }

    async fn load_and_apply(self) -> Result<()> {
        let loader = self.loader.lock().await;
        let (options, dir) = loader.clone();
        let loading = tokio::task::spawn_blocking(move || load_and_save(&options, &dir));
        let config = loading.await.map_err(|_| stopping())??;
        self.call(|context| {
            context.presenter.reconfigure(context.engine, &config);
            context.engine.reconfigure(config);
            Ok(())
        })
        .await
    }
}

fn load_and_save(options: &Options, dir: &RuntimeDir) -> Result<Config> {
    let refuse = |error: FileError| Error::invalid(format!("{error}; the last good settings stay"));
    let Some(sources) = options.read_sources().map_err(refuse)? else {
        return Err(Error::precondition("the core was started without --config"));
    };
    let config = options.config_from(Some(&sources)).map_err(refuse)?;
    keymap::check(&config.keyboard, Some(sources.file())).map_err(refuse)?;
    sources.save_as_last_good(dir).map_err(|cause| {
        let folder = dir.path().display().to_string();
        Error::precondition(format!(
            "cannot write in {folder}: {cause}; the last good settings stay"
        ))
    })?;
    Ok(config)
}
