//! Keeps the config's `programs`, such as a bar or an on-screen keyboard, running. They are
//! restarted when they die, and started or ended when a reload changes the list.

use std::convert::Infallible;
use std::pin::pin;

use tokio::task::{AbortHandle, JoinSet};
use tokio_stream::StreamExt;
use wm_engine::Config;
use wm_model::report::EventKind;
use wm_proto::RuntimeDir;

use super::backoff::Backoff;
use super::program::{self, ProgramRun};
use super::{SupervisedCore, connect, lockout, squeekboard};

/// One entry of the config's `programs`.
#[derive(Clone, PartialEq)]
struct ConfiguredProgram {
    /// The program and its arguments.
    words: Vec<String>,
    /// The program is squeekboard, and the config has a lock whose password may have to be typed on
    /// it.
    must_show_keys: bool,
}

/// The programs that are being kept running, each by a task of its own. Aborting a task kills its
/// program.
#[derive(Default)]
struct RunningPrograms {
    tasks: JoinSet<Infallible>,
    running: Vec<(ConfiguredProgram, AbortHandle)>,
}

/// Keeps the running programs in step with the config, across reloads and restarts of the core.
pub(super) async fn follow_config(core: &SupervisedCore) -> Infallible {
    core.await_config().await;
    let mut programs = RunningPrograms::default();
    loop {
        // The stream of events ends when the core dies, and the loop then waits for the next core.
        let Ok(events) = connect(&core.dir).await.new_events().await else { continue };
        let mut events = pin!(events);
        programs.reconcile(&core.config(), &core.dir);
        while let Some(Ok(event)) = events.next().await {
            if matches!(event.kind, EventKind::ConfigReloaded { .. }) {
                let config = core.config();
                programs.reconcile(&config, &core.dir);
                lockout::warn(&config, core.options.output).await;
            }
        }
    }
}

impl RunningPrograms {
    /// Starts the programs that are new in `config`, and ends those that it no longer has. The
    /// others run on.
    fn reconcile(&mut self, config: &Config, dir: &RuntimeDir) {
        let mut old = std::mem::take(&mut self.running);
        for words in &config.programs {
            let must_show_keys = config.lock.is_some() && squeekboard::is_started_by(words);
            let program = ConfiguredProgram { words: words.clone(), must_show_keys };
            let task = match old.iter().position(|(running, _)| *running == program) {
                Some(index) => old.swap_remove(index).1,
                None => self.tasks.spawn(keep_running(program.clone(), dir.clone())),
            };
            self.running.push((program, task));
        }
        for (_, task) in old {
            task.abort();
        }
        while self.tasks.try_join_next().is_some() {}
    }
}

/// Runs one program again and again, each time once the core is up.
async fn keep_running(program: ConfiguredProgram, dir: RuntimeDir) -> Infallible {
    let mut backoff = Backoff::default();
    loop {
        connect(&dir).await;
        let mut command = program::command(&program.words, &dir);
        if program.must_show_keys {
            squeekboard::switch_on(&mut command, &dir).await;
        }
        let run = ProgramRun::start(command);
        let pause = backoff.after(&run.ended().await, run.age());
        run.clean_up();
        tokio::time::sleep(pause).await;
    }
}
