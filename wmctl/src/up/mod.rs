//! `wmctl up`: runs the daemons, the config's programs and a kiosk's, and restarts any that dies.

mod backoff;
mod daemons;
mod kiosk;
mod locker;
mod lockout;
mod notice;
mod program;
mod programs;
mod squeekboard;

use std::time::Duration;

use anyhow::{Context, bail};
use wm_config::{Options, Sources};
use wm_engine::Config;
use wm_proto::{Client, RuntimeDir};

use self::daemons::Daemons;
use self::kiosk::Kiosk;
use crate::cli::Up;
use crate::output;
use crate::processes::{Daemon, Reaper, interruption};

const CORE_RETRY: Duration = Duration::from_millis(50);

pub(crate) async fn supervise(options: Up, dir: RuntimeDir) -> anyhow::Result<()> {
    let Up { without, core: mut options, command } = options;
    output::stop_waiting_for_the_reader();
    let interrupted = interruption()?;
    options.supervised = true;
    let first_config = Config { wallpaper: None, ..options.load_config()? };
    dir.create()?;
    if Client::connect(&dir).await.is_ok() {
        bail!(
            "another core is already running in {}; stop it, or choose another --runtime-dir",
            dir.path().display()
        );
    }
    Sources::forget_last_good(&dir);
    lockout::warn(&first_config, options.output).await;
    let _reaper = Reaper::start().context("cannot start a process")?;

    let mut wanted = vec![Daemon::Core];
    if !without.no_shell {
        wanted.push(Daemon::Shell);
    }
    if !without.no_launcher && !options.kiosk {
        wanted.push(Daemon::Launcher);
    }
    let mut daemons = Daemons::new(wanted, options.clone());
    let mut kiosk = Kiosk::new(&command);
    let core = Core { dir, options, first_config };
    let mut programs = Box::pin(programs::follow_config(&core));
    let mut locker = Box::pin(locker::start_when_wanted(&core));
    let kiosks_program = async {
        match &mut kiosk {
            Some(kiosk) => kiosk.keep_running(&core.dir).await,
            None => std::future::pending().await,
        }
    };
    let result = tokio::select! {
        ended = daemons.keep_running(&core.dir) => ended,
        never = kiosks_program => match never {},
        never = &mut programs => match never {},
        never = &mut locker => match never {},
        () = interrupted => Ok(()),
    };
    // First, so that it can still close its windows and save its state.
    if let Some(kiosk) = kiosk {
        kiosk.terminate().await;
    }
    drop((programs, locker));
    daemons.terminate().await;
    result
}

/// The core that is supervised, whichever process that is by now.
struct Core {
    dir: RuntimeDir,
    options: Options,
    first_config: Config,
}

impl Core {
    /// With no config file there will never be one, and nothing is gained by following the events.
    async fn await_config(&self) {
        if self.options.config.is_none() {
            std::future::pending().await
        }
    }

    /// The config that the core has, which may not be what the file says by now.
    fn config(&self) -> Config {
        let sources = Sources::last_good(&self.dir).map(Sources::without_wallpaper);
        let config = sources.and_then(|it| self.options.config_from(Some(&it)).ok());
        config.unwrap_or_else(|| self.first_config.clone())
    }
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
