//! Keeping the daemons running.

use anyhow::bail;
use tokio::signal::unix::{SignalKind, signal};
use tokio::time::Instant;
use wm_config::Options;
use wm_proto::RuntimeDir;

use super::backoff::{Backoff, HEALTHY};
use crate::processes::{Daemon, Family, describe_ending};

struct Supervised {
    daemon: Daemon,
    /// `None` while it waits to be restarted.
    pid: Option<u32>,
    /// When it was started, or will be.
    start: Instant,
    backoff: Backoff,
}

pub(super) struct Daemons {
    all: Vec<Supervised>,
    family: Family,
    core_options: Options,
}

impl Daemons {
    pub(super) fn new(wanted: Vec<Daemon>, core_options: Options) -> Self {
        let supervised = |daemon| Supervised {
            daemon,
            pid: None,
            start: Instant::now(),
            backoff: Backoff::default(),
        };
        let all = wanted.into_iter().map(supervised).collect();
        Self { all, family: Family::default(), core_options }
    }

    /// Returns when the core ends of its own accord, as when its window is closed.
    pub(super) async fn keep_running(&mut self, dir: &RuntimeDir) -> anyhow::Result<()> {
        let Self { all, family, core_options } = self;
        let mut deaths = signal(SignalKind::child())?;
        let mut has_core_served = false;
        loop {
            for it in all.iter_mut() {
                if let Some((pid, ending)) = it.pid.and_then(|pid| Some((pid, family.ending(pid)?)))
                {
                    family.reap(pid);
                    let report = format!("{} {}", it.daemon.program(), describe_ending(ending));
                    let age = it.start.elapsed();
                    match (it.daemon, ending.exit_status()) {
                        (Daemon::Core, Some(0)) => return Ok(()),
                        // It has said why it cannot start, and would only say so again.
                        (Daemon::Core, Some(_)) if !has_core_served && age < HEALTHY => {
                            bail!(report)
                        }
                        (daemon, _) => has_core_served |= daemon == Daemon::Core,
                    }
                    (it.pid, it.start) = (None, Instant::now() + it.backoff.after(&report, age));
                }
                if it.pid.is_none() && it.start <= Instant::now() {
                    let mut arguments = Vec::new();
                    if it.daemon == Daemon::Core {
                        core_options.resume = has_core_served;
                        arguments = core_options.to_arguments();
                    }
                    let command = it.daemon.command(dir, &arguments);
                    it.pid = Some(family.start(it.daemon.program(), command)?);
                }
            }
            match all.iter().filter(|it| it.pid.is_none()).map(|it| it.start).min() {
                Some(restart) => _ = tokio::time::timeout_at(restart, deaths.recv()).await,
                None => _ = deaths.recv().await,
            }
        }
    }

    pub(super) async fn terminate(self) {
        self.family.terminate().await;
    }
}
