//! Carries out actions against a running core, and prints their results. A single `wmctl` command
//! and each line of a scenario both go through here.
//!
//! The core is Leash's compositor. A scenario normally runs it on the manual clock, where time
//! stands still until a client asks for frames to pass, so that every run is the same. A glitch is
//! a visual fault that the core's frame checker reports, such as a window that blinks or jumps.

use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::Duration;

use anyhow::{Context, anyhow, bail};
use tokio_stream::StreamExt;
use wm_animation::lerp;
use wm_model::report::EventKind;
use wm_model::{
    Command, Condition, ErrorCode, Input, Picture, Point, Time, TouchPhase, TransitionId, read_text,
};
use wm_proto::{Client, RuntimeDir, v1};

use crate::cli::{CliAction, Explain, Launch, SwipeArgs, WaitArgs, WaitTarget};
use crate::processes::ProcessTree;
use crate::record::Recorder;
use crate::{anim, output, pictures, show};

/// A connection to a core, and the settings that all actions on it share.
pub(crate) struct CoreSession {
    dir: RuntimeDir,
    /// The connection, which is made on first use because some actions need no core.
    client: Option<Client>,
    /// The folder that an action's input files are relative to.
    pub folder: PathBuf,
    /// Print JSON even for actions without `--json`, as `wmctl run --json` does.
    pub json: bool,
    /// Captures every frame that passes, if a recording was asked for.
    pub recorder: Option<Recorder>,
    /// Owns the programs that `launch` starts. If this is `None`, they outlive wmctl.
    pub processes: Option<ProcessTree>,
    /// How many glitch events have been printed. Any makes `wmctl run --check` fail.
    pub glitches: usize,
}

impl CoreSession {
    pub(crate) fn new(dir: RuntimeDir) -> Self {
        Self {
            dir,
            client: None,
            folder: PathBuf::new(),
            json: false,
            recorder: None,
            processes: None,
            glitches: 0,
        }
    }

    /// Returns a client for the core, and connects if there is none yet.
    pub(crate) async fn client(&mut self) -> wm_model::Result<Client> {
        let client = match self.client.take() {
            Some(client) => client,
            None => Client::connect(&self.dir).await?,
        };
        Ok(self.client.insert(client).clone())
    }

    pub(crate) async fn perform(&mut self, action: &CliAction) -> anyhow::Result<()> {
        match action {
            CliAction::Launch(launch) => self.launch(launch).await?,
            CliAction::Swipe(swipe) => self.swipe(swipe).await?,
            CliAction::Step { frames } => self.step(*frames).await?,
            CliAction::Wait(wait) => self.wait(wait).await?,
            CliAction::Dump { json } => {
                let dump = self.settled().await?.dump().await?;
                if *json || self.json { output::json(&dump)? } else { show::dump(&dump)? }
            }
            CliAction::Events { json, follow } => {
                self.print_events(0, *follow, *json).await?;
            }
            CliAction::Screenshot { file, display } => {
                let request = v1::ScreenshotRequest { display: *display, ..Default::default() };
                pictures::save_png(file, &self.screenshot(request).await?)?
            }
            CliAction::Stats { json } => {
                let stats = self.settled().await?.stats().await?;
                if *json || self.json {
                    output::json(&show::TaggedJson { event: "stats", value: &stats })?
                } else {
                    show::stats(&stats)?
                }
            }
            CliAction::Trace { file } => self.save_trace(file).await?,
            CliAction::Explain(explain) => self.explain(explain).await?,
            CliAction::Anim(options) => anim::run(options, &self.folder, self.json)?,
            _ => {
                for command in action.commands(&self.folder)? {
                    self.send(command).await?;
                }
            }
        }
        Ok(())
    }

    /// Returns the client once the core has had the answers that it awaits from the shell and the
    /// other animating processes. A step of no frames does that without moving the manual clock.
    /// Each command ends with this, so that the next one sees the same state on every run.
    pub(crate) async fn settled(&mut self) -> wm_model::Result<Client> {
        let client = self.client().await?;
        client.step(0).await?;
        Ok(client)
    }

    /// Sends one command, and waits for the core to settle. A config reload also prints which
    /// settings it could not apply.
    async fn send(&mut self, command: Command) -> anyhow::Result<()> {
        let is_reload = command == Command::ReloadConfig;
        self.client().await?.perform(command).await.map_err(|error| match error.code {
            // The config file is bad. Keeping the error's code makes wmctl exit with status 2.
            ErrorCode::InvalidArgument if is_reload => anyhow!(error),
            // The command has parsed, so this is a failure and not misuse. Only the message is kept.
            _ => anyhow!(error.message),
        })?;
        self.settled().await?;
        if is_reload {
            self.print_reload_notes().await?;
        }
        Ok(())
    }

    /// Prints the notes of the latest reload, which say what it could not apply.
    async fn print_reload_notes(&mut self) -> anyhow::Result<()> {
        let mut events = self.client().await?.events(0, false).await?;
        let mut latest = Vec::new();
        while let Some(event) = events.next().await.transpose()? {
            if let EventKind::ConfigReloaded { notes } = event.kind {
                latest = notes;
            }
        }
        for note in &latest {
            output::note(note);
        }
        Ok(())
    }

    /// Starts an activity. For a real app, this also runs the program with the core's activation
    /// token, and reports its process id or its failure to the core. The token lets the core match
    /// the program's window to this launch.
    async fn launch(&mut self, launch: &Launch) -> anyhow::Result<()> {
        let request = launch.request(&self.folder)?;
        let client = self.client().await?;
        let started = client.start_activity(request).await?;
        if let Some(runner) = &launch.runner
            && started.runner_missing
        {
            output::note(&format!(
                "no runner named {runner:?} is connected, so another animator plays"
            ));
        }
        if let Some(activation_token) = started.activation_token
            && let Some((program, arguments)) = launch.command.split_first()
        {
            let mut command = wm_proto::app_command(program, &self.dir, activation_token);
            // A program that kept our output open would hang whoever reads it.
            command.args(arguments).stdout(Stdio::null()).stderr(Stdio::null());
            let spawned = match &mut self.processes {
                Some(processes) => processes.spawn(command),
                None => command.process_group(0).spawn().map(|child| child.id()),
            };
            let failure =
                spawned.as_ref().err().map(|cause| format!("cannot run {program:?}: {cause}"));
            // The report may be refused: a quick program has already shown its window, and the
            // core has then forgotten the token.
            let _ = client
                .perform(Command::ReportLaunch {
                    activation_token,
                    pid: spawned.ok(),
                    failure: failure.clone(),
                })
                .await;
            if let Some(failure) = failure {
                self.settled().await?;
                bail!(failure);
            }
        }
        self.settled().await?;
        Ok(())
    }

    /// Drags a finger along a line, with one move in each frame. The finger then rests for the
    /// duration `hold` before it lifts.
    async fn swipe(&mut self, SwipeArgs { path, frames, hold }: &SwipeArgs) -> anyhow::Result<()> {
        let &[x, y, to_x, to_y] = path.first_chunk().context("a swipe takes four numbers")?;
        let touch = |phase, progress| {
            Command::Input(Input::Touch {
                phase,
                position: Point::new(lerp(x, to_x, progress), lerp(y, to_y, progress)),
            })
        };
        self.send(touch(TouchPhase::Down, 0.0)).await?;
        for frame in 1..=*frames {
            self.step(1).await?;
            self.send(touch(TouchPhase::Move, frame as f32 / *frames as f32)).await?;
        }
        let until = self.now().await? + *hold;
        while self.now().await? < until {
            self.step(1).await?;
        }
        self.send(touch(TouchPhase::Up, 1.0)).await
    }

    /// Returns the time on the core's clock.
    async fn now(&mut self) -> wm_model::Result<Time> {
        Ok(self.client().await?.dump().await?.time)
    }

    /// Lets frames pass, one at a time if they are being recorded.
    async fn step(&mut self, frames: u32) -> anyhow::Result<()> {
        let client = self.client().await?;
        let Some(recorder) = &mut self.recorder else { return Ok(client.step(frames).await?) };
        for _ in 0..frames {
            client.step(1).await?;
            recorder.capture(&client).await?;
        }
        Ok(())
    }

    /// Waits until the core is in `state`, or fails after `timeout`.
    async fn wait(&mut self, WaitArgs { state, timeout }: &WaitArgs) -> anyhow::Result<()> {
        let client = self.client().await?;
        let condition = Condition::from(state.clone());
        if self.recorder.is_none() || matches!(state, WaitTarget::Drawn { .. }) {
            return Ok(client.wait(condition, *timeout).await?);
        }
        // A recording needs every frame, so the waiting is done here instead of in the core.
        let deadline = self.now().await? + *timeout;
        while let Err(error) = client.wait(condition.clone(), Duration::ZERO).await {
            if error.code != ErrorCode::DeadlineExceeded || self.now().await? >= deadline {
                bail!(error.message.replace(
                    "after 0s",
                    &format!("after {}", humantime::format_duration(*timeout))
                ));
            }
            self.step(1).await?;
        }
        Ok(())
    }

    pub(crate) async fn screenshot(
        &mut self,
        request: v1::ScreenshotRequest,
    ) -> anyhow::Result<Picture> {
        let shot = self.settled().await?.screenshot(request).await?;
        shot.picture.context("the core sent no picture")
    }

    pub(crate) async fn save_trace(&mut self, file: &Path) -> anyhow::Result<()> {
        let trace = self.settled().await?.trace().await?;
        std::fs::write(file, trace).with_context(|| format!("cannot write {}", file.display()))
    }

    /// Prints the events after the sequence number `after`, and returns the number of the last one.
    /// Glitches are counted, and marked in the recording.
    pub(crate) async fn print_events(
        &mut self,
        mut after: u64,
        follow: bool,
        json: bool,
    ) -> anyhow::Result<u64> {
        let mut events = self.client().await?.events(after, follow).await?;
        while let Some(event) = events.next().await.transpose()? {
            if json || self.json {
                output::json(&event)?
            } else {
                show::event(&event)?
            }
            if let EventKind::Glitch { kind, layer, .. } = &event.kind {
                self.glitches += 1;
                if let Some(recorder) = &mut self.recorder {
                    recorder.mark_glitch(event.time, &format!("{kind}: {layer}"));
                }
            }
            after = event.sequence;
        }
        Ok(after)
    }

    /// Explains the transition that a file describes, which needs no core, or else a live one.
    async fn explain(&mut self, explain: &Explain) -> anyhow::Result<()> {
        let explanation = match explain.file.as_ref().map(|file| self.folder.join(file)) {
            Some(file) => wm_engine::explain(&read_text(&file)?, &file, explain.legacy)?,
            None => self.settled().await?.explain(explain.transition.map(TransitionId)).await?,
        };
        match (explain.json, self.json) {
            // Every line of a scenario's JSON says what it is.
            (_, true) => output::json(&show::TaggedJson { event: "explain", value: &explanation }),
            (true, false) => output::json(&explanation),
            (false, false) => Ok(show::explanation(&explanation)?),
        }
    }
}
