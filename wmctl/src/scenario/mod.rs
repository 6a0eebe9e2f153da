//! `wmctl run` and `wmctl demo`: plays a scenario, which is a file of commands, on a headless core,
//! shell and launcher that are started for it alone.
//!
//! `script` parses the file. This module starts the daemons, performs each line, prints the events
//! that follow from it, and saves any recording or trace.

mod animators;
mod expect;
mod script;

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, bail, ensure};
use rustix::process::Signal;
use tokio_stream::StreamExt;
use wm_config::{ClockKind, OutputKind, RendererKind};
use wm_model::text::Printable;
use wm_model::{Condition, ErrorCode, FileError, Size, read_text};
use wm_proto::RuntimeDir;

use self::animators::{AnimatorName, AnimatorProcesses};
use self::script::{ScenarioLine, ScenarioStep};
use crate::cli::{CliAction, Demo, OmittedDaemons, RunArgs};
use crate::output::{self, BOLD};
use crate::processes::{DaemonKind, ProcessTree, Reaper, describe_exit, interruption};
use crate::record::Recorder;
use crate::session::CoreSession;

/// How long a daemon may take to come or go, on however loaded a machine.
const DAEMON_TIMEOUT: Duration = Duration::from_secs(60);

/// How many frames of past transitions the core keeps for a trace, without and with `--trace`.
const HISTORY: usize = 1024;
const TRACED_HISTORY: usize = 1 << 20;

/// Checks a scenario without playing it, for the fuzzer.
pub fn check_scenario(text: &str, file: &Path) -> Result<(), FileError> {
    script::parse(text, file).map(drop)
}

pub(crate) async fn run(options: RunArgs) -> anyhow::Result<()> {
    play(&read_text(&options.file)?, options).await
}

/// Plays the built-in `demo.scenario`.
pub(crate) async fn demo(Demo { record }: Demo) -> anyhow::Result<()> {
    let options = RunArgs {
        file: "the demo".into(),
        json: false,
        without: OmittedDaemons::default(),
        demo_apps: true,
        size: None,
        refresh: 60,
        clock: ClockKind::Manual,
        renderer: RendererKind::Cpu,
        config: None,
        check: false,
        trace: None,
        record,
    };
    play(include_str!("demo.scenario"), options).await
}

/// Plays the scenario `text` in a temporary runtime folder. The trace and the recording are saved
/// even if a line fails.
async fn play(text: &str, options: RunArgs) -> anyhow::Result<()> {
    let lines = script::parse(text, &options.file)?;
    let RunArgs { size, refresh, clock, .. } = options;
    let own_size = lines.first().and_then(|line| match line.step {
        ScenarioStep::Size { size } => Some(size),
        _ => None,
    });
    let size = size.or(own_size).unwrap_or(Size::new(1080, 2400));
    let core = wm_config::CoreOptions {
        output: Some(OutputKind::Headless),
        renderer: options.renderer,
        size,
        refresh,
        clock,
        config: options.config.clone(),
        // A trace should have the whole scenario.
        history: if options.trace.is_some() { TRACED_HISTORY } else { HISTORY },
        kiosk: false,
        supervised: false,
        resume: false,
        check: options.check,
    };
    core.load_config()?;

    let interrupted = interruption()?;
    let _reaper = Reaper::start().context("cannot start a process")?;
    let folder = tempfile::Builder::new()
        .prefix("leash-")
        .tempdir()
        .context("cannot make a temporary folder")?;
    let dir = RuntimeDir::at(folder.path());
    let mut session = CoreSession::new(dir.clone());
    session.folder = options.file.parent().unwrap_or(Path::new("")).to_owned();
    session.json = options.json;
    if !options.record.is_empty() {
        session.recorder = Some(Recorder::new(&options.record)?);
    }
    let mut player = ScenarioPlayer {
        session,
        dir,
        demo_apps: options.demo_apps,
        animators: AnimatorProcesses::default(),
        printed: 0,
    };

    let played = tokio::select! {
        played = player.play(&core, &options, &lines) => played,
        () = interrupted => bail!("interrupted"),
    };
    // What led up to a failure is what is most worth having.
    let traced = match &options.trace {
        Some(file) => player.session.save_trace(file).await,
        None => Ok(()),
    };
    // Dropping the process tree ends the daemons.
    player.session.processes = None;
    let saved = player.session.recorder.as_ref().map(Recorder::save).transpose();
    if let Ok(Some(files)) = &saved {
        for file in *files {
            output::note(&format!("saved {}", file.display()));
        }
    }
    played.and(traced).and(saved.map(drop))
}

/// Performs the lines of one scenario, and owns the processes that it runs on.
struct ScenarioPlayer {
    session: CoreSession,
    dir: RuntimeDir,
    demo_apps: bool,
    animators: AnimatorProcesses,
    /// The sequence number of the last event printed.
    printed: u64,
}

impl ScenarioPlayer {
    async fn play(
        &mut self,
        core: &wm_config::CoreOptions,
        options: &RunArgs,
        lines: &[ScenarioLine],
    ) -> anyhow::Result<()> {
        self.boot(core, options.without).await?;
        for ScenarioLine { number, step } in lines {
            let performed = self.perform(step).await;
            let reported = self.report().await;
            performed
                .and(reported)
                .with_context(|| format!("{}:{number}", options.file.display()))?;
        }
        if options.check { self.finish_check().await } else { Ok(()) }
    }

    /// Ends a run with `--check`, and fails if the frame checker found any glitch: a visual fault,
    /// such as a window that blinks or jumps.
    async fn finish_check(&mut self) -> anyhow::Result<()> {
        // The last frame has to be shown, and is judged at the one after it.
        self.session.client().await?.step(2).await?;
        self.printed = self.session.print_events(self.printed, false, false).await?;
        match self.session.glitches {
            0 => output::note("every frame is right"),
            1 => bail!("the check found a glitch"),
            count => bail!("the check found {count} glitches"),
        }
        Ok(())
    }

    /// Starts the core, the shell and the launcher. They start one after the other, so that they
    /// get the same ids on every run. The events of their start are not printed.
    async fn boot(
        &mut self,
        core: &wm_config::CoreOptions,
        without: OmittedDaemons,
    ) -> anyhow::Result<()> {
        self.spawn(DaemonKind::Core.command(&self.dir, &core.to_arguments()), Condition::Idle)
            .await?;
        for (animator, is_left_out) in
            [("shell", without.no_shell), ("launcher", without.no_launcher)]
        {
            if !is_left_out {
                self.start(&animator.into(), false, &[]).await?;
            }
        }
        let earlier = self.session.settled().await?.events(0, false).await?;
        self.printed =
            earlier.fold(0, |last, event| event.map_or(last, |event| event.sequence)).await;
        self.report().await
    }

    /// Prints the new events, and captures the screen if it is being recorded.
    async fn report(&mut self) -> anyhow::Result<()> {
        let client = self.session.settled().await?;
        self.printed = self.session.print_events(self.printed, false, false).await?;
        match &mut self.session.recorder {
            Some(recorder) => recorder.capture(&client).await,
            None => Ok(()),
        }
    }

    async fn perform(&mut self, step: &ScenarioStep) -> anyhow::Result<()> {
        match step {
            // A scenario prints its events as they happen.
            ScenarioStep::Action(action) if matches!(**action, CliAction::Events { .. }) => {}
            // The core has been started with this size.
            ScenarioStep::Size { .. } => {}
            ScenarioStep::Action(action) => self.session.perform(action).await?,
            ScenarioStep::Expect(expectation) => expectation.check(&mut self.session).await?,
            ScenarioStep::Say { text } => self.say(&text.join(" "))?,
            ScenarioStep::Start { who, fake, command } => self.start(who, *fake, command).await?,
            ScenarioStep::Freeze { who } => {
                let pid = self.animators.pid(who)?;
                self.processes().freeze(pid)?;
            }
            ScenarioStep::Thaw { who } => {
                let pid = self.animators.pid(who)?;
                self.processes().signal(pid, Signal::CONT)?;
            }
            ScenarioStep::Kill { who } => {
                let pid = self.animators.pid(who)?;
                self.processes().signal(pid, Signal::KILL)?;
                self.processes().reap(pid);
                self.animators.running.remove(who);
                self.session
                    .client()
                    .await?
                    .wait(Condition::Gone { runner: who.runner() }, DAEMON_TIMEOUT)
                    .await?;
            }
        }
        Ok(())
    }

    /// Prints a `say` line, and makes it the caption of the recording.
    fn say(&mut self, text: &str) -> std::io::Result<()> {
        if let Some(recorder) = &mut self.session.recorder {
            recorder.set_caption(text);
        }
        if self.session.json { Ok(()) } else { say!("\n{BOLD}{}{BOLD:#}", Printable(text)) }
    }

    fn processes(&mut self) -> &mut ProcessTree {
        self.session.processes.get_or_insert_default()
    }

    /// Starts a program, and returns its process id once the core can be reached and says that
    /// `is_ready` holds. Fails if the program dies or takes too long.
    async fn spawn(&mut self, mut command: Command, is_ready: Condition) -> anyhow::Result<u32> {
        if std::env::var_os("RUST_LOG").is_none() {
            command.env("RUST_LOG", "warn");
        }
        let program = Path::new(command.get_program()).file_name().unwrap_or_default();
        let program = program.display().to_string();
        let is_ours = [DaemonKind::Core, DaemonKind::Shell, DaemonKind::Launcher]
            .iter()
            .any(|daemon| daemon.program() == program);
        let hint = if is_ours { "; it should be beside wmctl or on PATH" } else { "" };
        let pid = self
            .processes()
            .spawn(command)
            .with_context(|| format!("cannot start {program}{hint}"))?;
        let deadline = std::time::Instant::now() + DAEMON_TIMEOUT;
        loop {
            let waited = async {
                self.session
                    .client()
                    .await?
                    .wait(is_ready.clone(), Duration::from_millis(100))
                    .await
            };
            match (waited.await, self.processes().exit_status(pid)) {
                (Ok(()), _) => return Ok(pid),
                (_, Some(exit_status)) => bail!("{program} {}", describe_exit(exit_status)),
                // Only the core is awaited with `Idle`. For any other program, the core has gone.
                (Err(error), _)
                    if error.code == ErrorCode::Unavailable && is_ready != Condition::Idle =>
                {
                    bail!(error)
                }
                (Err(error), _) if std::time::Instant::now() > deadline => {
                    let cause = error.message.replace("timed out after 100ms", "gave up");
                    bail!("{program} did not get ready: {cause}")
                }
                _ => tokio::time::sleep(Duration::from_millis(5)).await,
            }
        }
    }

    /// Starts an animator, which is the shell or another process that animates transitions, and
    /// waits until it has registered with the core. `words` is the user's own command, if any. With
    /// `fake`, the launcher only animates and shows no home screen.
    async fn start(
        &mut self,
        who: &AnimatorName,
        fake: bool,
        words: &[String],
    ) -> anyhow::Result<()> {
        ensure!(self.animators.pid(who).is_err(), "the {} is running already", who.name());
        let flag = match who.stock() {
            Some(DaemonKind::Launcher) if fake => Some("--fake".into()),
            Some(DaemonKind::Launcher) if self.demo_apps => Some("--demo-apps".into()),
            _ => None,
        };
        let command = self.animators.command(who, words, flag, &self.dir, &self.session.folder)?;
        let pid = self.spawn(command, Condition::Present { runner: who.runner() }).await?;
        self.animators.running.insert(who.clone(), pid);
        Ok(())
    }
}
