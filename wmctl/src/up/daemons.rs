//! Starts the core, the shell and the launcher for `wmctl up`, and restarts any that dies.

use anyhow::bail;
use tokio::signal::unix::{SignalKind, signal};
use tokio::time::Instant;
use wm_config::CoreOptions;
use wm_proto::RuntimeDir;

use super::backoff::{Backoff, HEALTHY_AFTER};
use crate::processes::{DaemonKind, ProcessTree, describe_exit};

/// The state of one daemon, across its restarts.
struct SupervisedDaemon {
    daemon: DaemonKind,
    /// The process id, or `None` while the daemon waits to be started.
    pid: Option<u32>,
    /// When the daemon was started, or is due to be.
    start: Instant,
    backoff: Backoff,
}

/// The daemons that `wmctl up` supervises.
pub(super) struct Daemons {
    all: Vec<SupervisedDaemon>,
    processes: ProcessTree,
    core_options: CoreOptions,
}

impl Daemons {
    pub(super) fn new(wanted: Vec<DaemonKind>, core_options: CoreOptions) -> Self {
        let supervised = |daemon| SupervisedDaemon {
            daemon,
            pid: None,
            start: Instant::now(),
            backoff: Backoff::default(),
        };
        let all = wanted.into_iter().map(supervised).collect();
        Self { all, processes: ProcessTree::default(), core_options }
    }

    /// Starts the daemons, and restarts each when it dies. Returns when the core exits cleanly, as
    /// when its window is closed, and fails if the core cannot start at all.
    pub(super) async fn keep_running(&mut self, dir: &RuntimeDir) -> anyhow::Result<()> {
        let Self { all, processes, core_options } = self;
        let mut deaths = signal(SignalKind::child())?;
        // A core that replaces one that has run is started with `resume` set.
        let mut has_core_run = false;
        loop {
            for supervised in all.iter_mut() {
                if let Some(pid) = supervised.pid
                    && let Some(status) = processes.exit_status(pid)
                {
                    processes.reap(pid);
                    let report =
                        format!("{} {}", supervised.daemon.program(), describe_exit(status));
                    let age = supervised.start.elapsed();
                    match (supervised.daemon, status.exit_status()) {
                        (DaemonKind::Core, Some(0)) => return Ok(()),
                        // The core has said why it cannot start, and would only say so again.
                        (DaemonKind::Core, Some(_)) if !has_core_run && age < HEALTHY_AFTER => {
                            bail!(report)
                        }
                        (daemon, _) => has_core_run |= daemon == DaemonKind::Core,
                    }
                    supervised.pid = None;
                    supervised.start = Instant::now() + supervised.backoff.after(&report, age);
                }
                if supervised.pid.is_none() && supervised.start <= Instant::now() {
                    let mut arguments = Vec::new();
                    if supervised.daemon == DaemonKind::Core {
                        core_options.resume = has_core_run;
                        arguments = core_options.to_arguments();
                    }
                    let command = supervised.daemon.command(dir, &arguments);
                    supervised.pid = Some(processes.start(supervised.daemon.program(), command)?);
                }
            }
            let waiting = all.iter().filter(|supervised| supervised.pid.is_none());
            if let Some(next_restart) = waiting.map(|supervised| supervised.start).min() {
                // A death and the timeout both mean that it is time to look again.
                let _ = tokio::time::timeout_at(next_restart, deaths.recv()).await;
            } else {
                deaths.recv().await;
            }
        }
    }

    pub(super) async fn terminate(self) {
        self.processes.terminate().await;
    }
}
