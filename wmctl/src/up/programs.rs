//! Keeping the config's programs running, through their deaths and through reloads.

use std::convert::Infallible;
use std::pin::pin;

use tokio::task::{AbortHandle, JoinSet};
use tokio_stream::StreamExt;
use wm_engine::Config;
use wm_model::report::EventKind;
use wm_proto::RuntimeDir;

use super::backoff::Backoff;
use super::program::{self, Run};
use super::{Core, connect, lockout, squeekboard};

#[derive(Clone, PartialEq)]
struct Program {
    words: Vec<String>,
    /// It is squeekboard, and the owner may need it to get past the lock.
    must_show_keys: bool,
}

#[derive(Default)]
struct Programs {
    tasks: JoinSet<Infallible>,
    running: Vec<(Program, AbortHandle)>,
}

pub(super) async fn follow_config(core: &Core) -> Infallible {
    core.await_config().await;
    let mut programs = Programs::default();
    loop {
        // The events end with their core, and the next one is asked afresh.
        let Ok(events) = connect(&core.dir).await.new_events().await else { continue };
        let mut events = pin!(events);
        programs.adopt(&core.config(), &core.dir);
        while let Some(Ok(event)) = events.next().await {
            if matches!(event.kind, EventKind::ConfigReloaded { .. }) {
                let config = core.config();
                programs.adopt(&config, &core.dir);
                lockout::warn(&config, core.options.output).await;
            }
        }
    }
}

impl Programs {
    /// Starts the programs that are new and ends those that have gone. The others run on.
    fn adopt(&mut self, config: &Config, dir: &RuntimeDir) {
        let mut old = std::mem::take(&mut self.running);
        for words in &config.programs {
            let must_show_keys = config.lock.is_some() && squeekboard::is_started_by(words);
            let program = Program { words: words.clone(), must_show_keys };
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

async fn keep_running(program: Program, dir: RuntimeDir) -> Infallible {
    let mut backoff = Backoff::default();
    loop {
        connect(&dir).await;
        let mut command = program::command(&program.words, &dir);
        if program.must_show_keys {
            squeekboard::switch_on(&mut command, &dir).await;
        }
        let run = Run::start(command);
        let pause = backoff.after(&run.ended().await, run.age());
        run.clear_up();
        tokio::time::sleep(pause).await;
    }
}
