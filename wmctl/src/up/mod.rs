//! `wmctl up`: runs the daemons and a kiosk's program, and restarts any that dies.

mod backoff;
mod daemons;
mod kiosk;
mod notice;

use anyhow::bail;
use wm_proto::{Client, RuntimeDir};

use self::daemons::Daemons;
use self::kiosk::Kiosk;
use crate::cli::Up;
use crate::processes::{Daemon, interruption};

pub(crate) async fn supervise(options: Up, dir: RuntimeDir) -> anyhow::Result<()> {
    let Up { without, core, command } = options;
    core.load_config()?;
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
    daemons.terminate().await;
    result
}
