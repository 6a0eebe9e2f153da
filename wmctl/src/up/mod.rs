//! `wmctl up`: runs the daemons, the config's programs and a kiosk's, and restarts any that dies.

mod backoff;
mod daemons;
mod kiosk;
mod notice;
mod programs;

use std::time::Duration;

use anyhow::bail;
use tokio::task::JoinSet;
use wm_proto::{Client, RuntimeDir};

use self::daemons::Daemons;
use self::kiosk::Kiosk;
use crate::cli::Up;
use crate::processes::{Daemon, interruption};

const CORE_RETRY: Duration = Duration::from_millis(50);

pub(crate) async fn supervise(options: Up, dir: RuntimeDir) -> anyhow::Result<()> {
    let Up { without, mut core, command } = options;
    crate::output::stop_waiting_for_the_reader();
    let config = core.load_config()?;
    core.supervised = config.lock.is_some();
    dir.create()?;
    if Client::connect(&dir).await.is_ok() {
        bail!(
            "another core is already running in {}; stop it, or choose another --runtime-dir",
            dir.path().display()
        );
    }
    let wanted = [
        Some((Daemon::Core, core.to_arguments())),
        (!without.no_shell).then(|| (Daemon::Shell, Vec::new())),
        (!without.no_launcher && !core.kiosk).then(|| (Daemon::Launcher, Vec::new())),
    ];
    let (mut daemons, mut kiosk) =
        (Daemons::new(wanted.into_iter().flatten()), Kiosk::new(&command));
    let mut helpers = JoinSet::new();
    for words in config.programs {
        helpers.spawn(programs::keep_running(words, dir.clone()));
    }
    if let Some(locker) = config.lock {
        helpers.spawn(programs::lock_when_wanted(locker.command, dir.clone()));
    }
    let program = async {
        match &mut kiosk {
            Some(kiosk) => kiosk.keep_running(&dir).await,
            None => std::future::pending().await,
        }
    };
    let result = tokio::select! {
        ended = daemons.keep_running(&dir) => ended,
        never = program => match never {},
        () = interruption()? => Ok(()),
    };
    // First, so that it can still close its windows and save its state.
    if let Some(kiosk) = kiosk {
        kiosk.terminate().await;
    }
    helpers.shutdown().await;
    daemons.terminate().await;
    result
}

/// Waits for the core, which may be starting.
async fn connect(dir: &RuntimeDir) -> Client {
    loop {
        match Client::connect(dir).await {
            Ok(client) => return client,
            Err(_) => tokio::time::sleep(CORE_RETRY).await,
        }
    }
}
