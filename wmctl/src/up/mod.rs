//! `wmctl up`: the supervisor. It runs Leash's daemons, the config's programs and locker, and a
//! kiosk's program, and restarts any that dies.
//!
//! The daemons are the core (the compositor), the shell and the launcher. The locker is a
//! lock-screen program such as swaylock, and a kiosk is a device that shows a single app.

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
use wm_config::{ConfigSources, CoreOptions};
use wm_engine::Config;
use wm_proto::{Client, RuntimeDir};

use self::daemons::Daemons;
use self::kiosk::KioskSupervisor;
use crate::cli::Up;
use crate::output;
use crate::processes::{DaemonKind, Reaper, interruption};

/// The pause between attempts to connect to a core that is starting.
const CORE_RETRY: Duration = Duration::from_millis(50);

/// Runs everything until the core exits cleanly or wmctl is interrupted, and then ends it all.
pub(crate) async fn supervise(options: Up, dir: RuntimeDir) -> anyhow::Result<()> {
    let Up { without, core: mut options, command } = options;
    output::make_stderr_nonblocking();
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
    ConfigSources::forget_last_good(&dir);
    lockout::warn(&first_config, options.output).await;
    let _reaper = Reaper::start().context("cannot start a process")?;

    let mut wanted = vec![DaemonKind::Core];
    if !without.no_shell {
        wanted.push(DaemonKind::Shell);
    }
    if !without.no_launcher && !options.kiosk {
        wanted.push(DaemonKind::Launcher);
    }
    let mut daemons = Daemons::new(wanted, options.clone());
    let mut kiosk = KioskSupervisor::new(&command);
    let core = SupervisedCore { dir, options, first_config };
    let mut programs = Box::pin(programs::follow_config(&core));
    let mut locker = Box::pin(locker::start_when_wanted(&core));
    let kiosk_program = async {
        match &mut kiosk {
            Some(kiosk) => kiosk.keep_running(&core.dir).await,
            None => std::future::pending().await,
        }
    };
    let result = tokio::select! {
        ended = daemons.keep_running(&core.dir) => ended,
        never = kiosk_program => match never {},
        never = &mut programs => match never {},
        never = &mut locker => match never {},
        () = interrupted => Ok(()),
    };
    // The kiosk's program ends before the core, so that it can still close its windows and save its
    // state.
    if let Some(kiosk) = kiosk {
        kiosk.terminate().await;
    }
    drop((programs, locker));
    daemons.terminate().await;
    result
}

/// What is needed to reach the supervised core and to know its config. This outlasts any one
/// process of the core.
struct SupervisedCore {
    dir: RuntimeDir,
    options: CoreOptions,
    /// The config as it was read when `wmctl up` started.
    first_config: Config,
}

impl SupervisedCore {
    /// Returns at once if there is a config file, and otherwise never. Without a file there can be
    /// no programs and no locker, so the callers have nothing to do.
    async fn await_config(&self) {
        if self.options.config.is_none() {
            std::future::pending().await
        }
    }

    /// Returns the config that the core last loaded, which may differ from what the file says.
    fn config(&self) -> Config {
        let sources = ConfigSources::last_good(&self.dir).map(ConfigSources::without_wallpaper);
        let config = sources.and_then(|sources| self.options.config_from(Some(&sources)).ok());
        config.unwrap_or_else(|| self.first_config.clone())
    }
}

/// Connects to the core, and retries for as long as it is not up.
async fn connect(dir: &RuntimeDir) -> Client {
    loop {
        match Client::connect(dir).await {
            Ok(client) => return client,
            Err(_) => tokio::time::sleep(CORE_RETRY).await,
        }
    }
}
