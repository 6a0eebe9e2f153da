//! Carries a gRPC call from its own task into the daemon's loop, where it can use the engine.
//! Reloading the config is here too.
//!
//! An endpoint is the connection of the shell, or of another process that animates windows.

use std::sync::Arc;

use tokio::sync::{Mutex, watch};
use wm_config::CoreOptions;
use wm_engine::{Config, Engine};
use wm_model::{EndpointId, Error, FileError, Result};
use wm_proto::RuntimeDir;

use super::streams::EndpointStreams;
use super::waiters::Waiters;
use crate::backend::HeadlessBackend;
use crate::clock::Clock;
use crate::keymap;
use crate::mailbox::{Mailbox, stopping};
use crate::presenter::Presenter;

/// The part of a gRPC call that runs in the daemon's loop.
pub(crate) type RpcJob = Box<dyn FnOnce(&mut RpcContext<'_>) + Send>;

/// The parts of the daemon that a job may use while it runs.
pub(crate) struct RpcContext<'a> {
    pub engine: &'a mut Engine,
    pub streams: &'a mut EndpointStreams,
    pub waiters: &'a mut Waiters,
    pub presenter: &'a mut Presenter,
    /// Takes the screenshots.
    pub headless: &'a HeadlessBackend,
    /// The sequence number of the latest event.
    pub events: &'a watch::Sender<u64>,
    pub clock: Clock,
    /// The bytes of gRPC traffic that the job's caller is charged for. A job adds to this.
    pub charged_bytes: usize,
}

impl RpcContext<'_> {
    /// Closes an endpoint's stream, and has the engine recover whatever that endpoint was
    /// animating.
    pub(crate) fn endpoint_died(&mut self, id: EndpointId) {
        self.streams.remove(id, None);
        self.engine.endpoint_died(id);
        // The recovered picture may be sent at once, even if this tick has had a frame already.
        self.presenter.reopen_slot(self.engine.clock().frame_time());
    }
}

/// Sends jobs to the daemon's loop. Every gRPC service is implemented on this type.
#[derive(Clone)]
pub(crate) struct RpcHandle {
    jobs: Mailbox<RpcJob>,
    /// What a reload needs. It stays locked for the whole reload, so that the saved config is the
    /// one in force.
    loader: Arc<Mutex<(CoreOptions, RuntimeDir)>>,
}

impl RpcHandle {
    pub(crate) fn new(jobs: Mailbox<RpcJob>, options: CoreOptions, dir: RuntimeDir) -> Self {
        Self { jobs, loader: Arc::new(Mutex::new((options, dir))) }
    }

    /// Returns a handle whose jobs are charged to the process `pid`.
    pub(super) fn for_peer(&self, pid: Option<u32>) -> Self {
        Self { jobs: self.jobs.for_peer(pid), loader: self.loader.clone() }
    }

    /// Runs `job` in the loop and returns its result. The job is skipped if the future is dropped
    /// before its turn.
    pub(super) async fn call<T: Send + 'static>(
        &self,
        job: impl FnOnce(&mut RpcContext<'_>) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.jobs.ask(|reply| Box::new(|context| reply.answer(|| job(context)))).await
    }

    /// Queues `job` for the loop, without waiting for it.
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

/// Reads and checks the config, and saves it as the last good one. This blocks on files.
fn load_and_save(options: &CoreOptions, dir: &RuntimeDir) -> Result<Config> {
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
