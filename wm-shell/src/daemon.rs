//! The process around a [`Shell`]: its command line, its connection to the core, and its shutdown.

use std::cell::Cell;
use std::process::ExitCode;
use std::rc::Rc;
use std::time::Duration;

use tracing::info;
use wm_model::{Token, TransitionInfo};
use wm_proto::{Link, LinkEvent, Player, RuntimeDir};

use crate::{Observer, Shell};

/// How long running animations get to end after SIGTERM.
const SHUTDOWN_GRACE: Duration = Duration::from_millis(700);

/// Leash's shell: it plays the core's transitions
#[derive(Debug, clap::Parser)]
#[command(name = "wm-shell", version)]
pub struct Options {
    /// Take over from a shell that is running
    #[arg(long)]
    replace: bool,
    #[command(flatten)]
    dir: RuntimeDir,
}

/// Runs a shell until SIGINT or SIGTERM. It waits for a core, and reconnects to each new one.
pub fn run(mut shell: Shell, options: Options) -> ExitCode {
    wm_proto::init_logging();
    wm_proto::divert_stderr();
    shell.add_observer(LoggingObserver);
    let result = match tokio::runtime::Builder::new_current_thread().enable_all().build() {
        Ok(runtime) => runtime.block_on(serve(shell, options)),
        Err(error) => Err(error.into()),
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("wm-shell: {error:#}");
            ExitCode::FAILURE
        }
    }
}

/// Plays transitions until a signal asks for shutdown, and then gives running ones time to end.
async fn serve(mut shell: Shell, options: Options) -> anyhow::Result<()> {
    let mut link = Link::player(options.dir, options.replace);
    let stop = Rc::new(Cell::new(false));
    tokio::select! {
        failed = exchange_calls(&mut shell, &mut link, &stop) => return failed,
        () = wm_proto::shutdown_requested()? => {}
    }
    let when_idle = stop.clone();
    shell.run_when_idle(move || when_idle.set(true));
    tokio::time::timeout(SHUTDOWN_GRACE, exchange_calls(&mut shell, &mut link, &stop))
        .await
        .unwrap_or(Ok(()))
}

/// Passes calls between the core and the shell until `stop` is set.
async fn exchange_calls(
    shell: &mut Shell,
    link: &mut Link<Player>,
    stop: &Cell<bool>,
) -> anyhow::Result<()> {
    while !stop.get() {
        match link.next().await? {
            LinkEvent::Call(call) => shell.handle(call),
            LinkEvent::CoreDied => shell.reset(),
        }
        while let Some(call) = shell.poll() {
            link.send(call);
        }
    }
    Ok(())
}

/// Logs each transition as it becomes ready.
struct LoggingObserver;

impl Observer for LoggingObserver {
    fn on_ready(&mut self, _: Token, info: &TransitionInfo) {
        let changes: Vec<_> = info
            .changes
            .iter()
            .map(|change| format!("{:?} {}", change.name, change.mode))
            .collect();
        info!("transition {} is ready: {} [{}]", info.id, info.transit, changes.join(", "));
    }
}
