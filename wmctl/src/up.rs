//! `wmctl up`: runs the daemons, and restarts any that dies.

use std::ffi::OsString;
use std::time::Duration;

use anyhow::bail;
use tokio::signal::unix::{SignalKind, signal};
use tokio::time::Instant;
use wm_proto::{Client, RuntimeDir};

use crate::cli::Up;
use crate::output;
use crate::processes::{Daemon, Family, describe_ending, interruption};

const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);
/// A daemon that has run this long is taken to be healthy again.
const HEALTHY: Duration = Duration::from_secs(10);

struct Supervised {
    daemon: Daemon,
    arguments: Vec<OsString>,
    /// `None` while it waits to be restarted.
    pid: Option<u32>,
    /// When it was started, or will be.
    start: Instant,
    pause: Duration,
}

pub(crate) async fn supervise(Up { without, core }: Up, dir: RuntimeDir) -> anyhow::Result<()> {
    core.load_config()?;
    dir.create()?;
    if Client::connect(&dir).await.is_ok() {
        bail!(
            "another core is already running in {}; stop it, or choose another --runtime-dir",
            dir.path().display()
        );
    }
    let wanted = [
        (Daemon::Core, core.to_arguments(), true),
        (Daemon::Shell, Vec::new(), !without.no_shell),
        (Daemon::Launcher, Vec::new(), !without.no_launcher),
    ];
    let supervised = |(daemon, arguments, wanted): (_, _, bool)| {
        wanted.then(|| Supervised {
            daemon,
            arguments,
            pid: None,
            start: Instant::now(),
            pause: FIRST_PAUSE,
        })
    };
    let mut daemons: Vec<_> = wanted.into_iter().filter_map(supervised).collect();

    let mut family = Family::default();
    let result = tokio::select! {
        ended = keep_running(&mut daemons, &mut family, &dir) => ended,
        () = interruption()? => Ok(()),
    };
    family.terminate().await;
    result
}

/// Returns when the core ends of its own accord, as when its window is closed.
async fn keep_running(
    daemons: &mut [Supervised],
    family: &mut Family,
    dir: &RuntimeDir,
) -> anyhow::Result<()> {
    let mut deaths = signal(SignalKind::child())?;
    let mut has_core_served = false;
    loop {
        for it in daemons.iter_mut() {
            if let Some((pid, ending)) = it.pid.and_then(|pid| Some((pid, family.ending(pid)?))) {
                family.reap(pid);
                let report = format!("{} {}", it.daemon.program(), describe_ending(ending));
                match (it.daemon, ending.exit_status()) {
                    (Daemon::Core, Some(0)) => return Ok(()),
                    // It has said why it cannot start, and would only say so again.
                    (Daemon::Core, Some(_)) if !has_core_served && it.start.elapsed() < HEALTHY => {
                        bail!(report)
                    }
                    (daemon, _) => has_core_served |= daemon == Daemon::Core,
                }
                let pause = if it.start.elapsed() >= HEALTHY { FIRST_PAUSE } else { it.pause };
                output::note(&format!(
                    "{report}; restarting it in {}",
                    humantime::format_duration(pause)
                ));
                (it.pid, it.start, it.pause) =
                    (None, Instant::now() + pause, LONGEST_PAUSE.min(pause * 2));
            }
            if it.pid.is_none() && it.start <= Instant::now() {
                it.pid = Some(family.start(it.daemon, it.daemon.command(dir, &it.arguments))?);
            }
        }
        match daemons.iter().filter(|it| it.pid.is_none()).map(|it| it.start).min() {
            Some(restart) => _ = tokio::time::timeout_at(restart, deaths.recv()).await,
            None => _ = deaths.recv().await,
        }
    }
}
