//! `wmctl run` and `wmctl demo`: scenarios on private daemons.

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

use self::animators::{Animator, Animators};
use self::script::{Line, Step};
use crate::cli::{Action, Demo, Run, Without};
use crate::output::{self, BOLD};
use crate::processes::{Daemon, Family, Reaper, describe_ending, interruption};
use crate::record::Recorder;
use crate::session::Session;

/// How long a daemon may take to come or go, on however loaded a machine.
const DAEMON_TIMEOUT: Duration = Duration::from_secs(60);

/// Checks a scenario without playing it, for the fuzzer.
pub fn check_scenario(text: &str, file: &Path) -> Result<(), FileError> {
    script::parse(text, file).map(drop)
}

pub(crate) async fn run(options: Run) -> anyhow::Result<()> {
    play(&read_text(&options.file)?, options).await
}

pub(crate) async fn demo(Demo { record }: Demo) -> anyhow::Result<()> {
    let options = Run {
        file: "the demo".into(),
        json: false,
        without: Without::default(),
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

async fn play(text: &str, options: Run) -> anyhow::Result<()> {
    let lines = script::parse(text, &options.file)?;
    let Run { size, refresh, clock, .. } = options;
    let own_size = lines.first().and_then(|line| match line.step {
        Step::Size { size } => Some(size),
        _ => None,
    });
    let size = size.or(own_size).unwrap_or(Size::new(1080, 2400));
    let core = wm_config::Options {
        output: Some(OutputKind::Headless),
        renderer: options.renderer,
        size,
        refresh,
        clock,
        config: options.config.clone(),
        // A trace should have the whole scenario.
        history: if options.trace.is_some() { 1 << 20 } else { 1024 },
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
    let mut session = Session::new(dir.clone());
    session.folder = options.file.parent().unwrap_or(Path::new("")).to_owned();
    session.json = options.json;
    session.recorder =
        (!options.record.is_empty()).then(|| Recorder::new(&options.record)).transpose()?;
    let mut player = Player {
        session,
        dir,
        demo_apps: options.demo_apps,
        animators: Animators::default(),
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
    player.session.family = None;
    let saved = player.session.recorder.as_ref().map(Recorder::save).transpose();
    for file in saved.iter().flatten().copied().flatten() {
        output::note(&format!("saved {}", file.display()));
    }
    played.and(traced).and(saved.map(drop))
}

struct Player {
    session: Session,
    dir: RuntimeDir,
    demo_apps: bool,
    animators: Animators,
    /// The sequence number of the last event printed.
    printed: u64,
}

impl Player {
    async fn play(
        &mut self,
        core: &wm_config::Options,
        options: &Run,
        lines: &[Line],
    ) -> anyhow::Result<()> {
        self.boot(core, options.without).await?;
        for Line { number, step } in lines {
            let performed = self.perform(step).await;
            let reported = self.report().await;
            performed
                .and(reported)
                .with_context(|| format!("{}:{number}", options.file.display()))?;
        }
        if options.check { self.give_verdict().await } else { Ok(()) }
    }

    async fn give_verdict(&mut self) -> anyhow::Result<()> {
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

    /// One after the other, so that they get the same ids on every run.
    async fn boot(&mut self, core: &wm_config::Options, without: Without) -> anyhow::Result<()> {
        self.spawn(Daemon::Core.command(&self.dir, &core.to_arguments()), Condition::Idle).await?;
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

    async fn report(&mut self) -> anyhow::Result<()> {
        let client = self.session.settled().await?;
        self.printed = self.session.print_events(self.printed, false, false).await?;
        match &mut self.session.recorder {
            Some(recorder) => recorder.capture(&client).await,
            None => Ok(()),
        }
    }

    async fn perform(&mut self, step: &Step) -> anyhow::Result<()> {
        match step {
            // They are printed as they happen.
            Step::Action(action) if matches!(**action, Action::Events { .. }) => {}
            // The core was started with it.
            Step::Size { .. } => {}
            Step::Action(action) => self.session.perform(action).await?,
            Step::Expect(expectation) => expectation.check(&mut self.session).await?,
            Step::Say { text } => self.say(&text.join(" "))?,
            Step::Start { who, fake, command } => self.start(who, *fake, command).await?,
            Step::Freeze { who } => {
                let pid = self.animators.pid(who)?;
                self.family().freeze(pid)?;
            }
            Step::Thaw { who } => {
                let pid = self.animators.pid(who)?;
                self.family().signal(pid, Signal::CONT)?;
            }
            Step::Kill { who } => {
                let pid = self.animators.pid(who)?;
                self.family().signal(pid, Signal::KILL)?;
                self.family().reap(pid);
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

    fn say(&mut self, text: &str) -> std::io::Result<()> {
        self.session.recorder.iter_mut().for_each(|recorder| recorder.set_caption(text));
        if self.session.json { Ok(()) } else { say!("\n{BOLD}{}{BOLD:#}", Printable(text)) }
    }

    fn family(&mut self) -> &mut Family {
        self.session.family.get_or_insert_default()
    }

    /// Returns once the core can be reached and says that `is_ready` holds, unless the program dies.
    async fn spawn(&mut self, mut command: Command, is_ready: Condition) -> anyhow::Result<u32> {
        if std::env::var_os("RUST_LOG").is_none() {
            command.env("RUST_LOG", "warn");
        }
        let program = Path::new(command.get_program()).file_name().unwrap_or_default();
        let program = program.display().to_string();
        let is_ours = [Daemon::Core, Daemon::Shell, Daemon::Launcher]
            .iter()
            .any(|it| it.program() == program);
        let hint = if is_ours { "; it should be beside wmctl or on PATH" } else { "" };
        let pid = self
            .family()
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
            match (waited.await, self.family().ending(pid)) {
                (Ok(()), _) => return Ok(pid),
                (_, Some(ending)) => bail!("{program} {}", describe_ending(ending)),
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

    async fn start(&mut self, who: &Animator, fake: bool, words: &[String]) -> anyhow::Result<()> {
        ensure!(self.animators.pid(who).is_err(), "the {} is running already", who.name());
        let flag = match who.stock() {
            Some(Daemon::Launcher) if fake => Some("--fake".into()),
            Some(Daemon::Launcher) if self.demo_apps => Some("--demo-apps".into()),
            _ => None,
        };
        let command = self.animators.command(who, words, flag, &self.dir, &self.session.folder)?;
        let pid = self.spawn(command, Condition::Present { runner: who.runner() }).await?;
        self.animators.running.insert(who.clone(), pid);
        Ok(())
    }
}
