//! Carrying out actions against a core.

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

use crate::cli::{Action, Explain, Launch, Swipe, Wait, WaitFor};
use crate::processes::Family;
use crate::record::Recorder;
use crate::{anim, output, pictures, show};

pub(crate) struct Session {
    dir: RuntimeDir,
    client: Option<Client>,
    /// What the files that an action reads are relative to.
    pub folder: PathBuf,
    /// Print JSON whatever the action says.
    pub json: bool,
    pub recorder: Option<Recorder>,
    /// Where the programs that it starts belong. Without one they outlive it.
    pub family: Option<Family>,
    /// How many it has printed.
    pub glitches: usize,
}

impl Session {
    pub(crate) fn new(dir: RuntimeDir) -> Self {
        Self {
            dir,
            client: None,
            folder: PathBuf::new(),
            json: false,
            recorder: None,
            family: None,
            glitches: 0,
        }
    }

    pub(crate) async fn client(&mut self) -> wm_model::Result<Client> {
        let client = match self.client.take() {
            Some(client) => client,
            None => Client::connect(&self.dir).await?,
        };
        Ok(self.client.insert(client).clone())
    }

    pub(crate) async fn perform(&mut self, action: &Action) -> anyhow::Result<()> {
        match action {
            Action::Launch(launch) => self.launch(launch).await?,
            Action::Swipe(swipe) => self.swipe(swipe).await?,
            Action::Step { frames } => self.step(*frames).await?,
            Action::Wait(wait) => self.wait(wait).await?,
            Action::Dump { json } => {
                let dump = self.settled().await?.dump().await?;
                if *json || self.json { output::json(&dump)? } else { show::dump(&dump)? }
            }
            Action::Events { json, follow } => _ = self.print_events(0, *follow, *json).await?,
            Action::Screenshot { file, display } => {
                let request = v1::ScreenshotRequest { display: *display, ..Default::default() };
                pictures::save_png(file, &self.screenshot(request).await?)?
            }
            Action::Stats { json } => {
                let stats = self.settled().await?.stats().await?;
                if *json || self.json {
                    output::json(&show::Tagged { event: "stats", value: &stats })?
                } else {
                    show::stats(&stats)?
                }
            }
            Action::Trace { file } => self.save_trace(file).await?,
            Action::Explain(explain) => self.explain(explain).await?,
            Action::Anim(options) => anim::run(options, &self.folder, self.json)?,
            _ => {
                for command in action.commands(&self.folder)? {
                    self.send(command).await?;
                }
            }
        }
        Ok(())
    }

    /// The client, once everything in flight on the manual clock has been answered. Each command
    /// ends with this, which is what makes the next one see the same state on every run.
    pub(crate) async fn settled(&mut self) -> wm_model::Result<Client> {
        let client = self.client().await?;
        client.step(0).await.map(|()| client)
    }

    async fn send(&mut self, command: Command) -> anyhow::Result<()> {
        let is_reload = command == Command::ReloadConfig;
        self.client().await?.perform(command).await.map_err(|error| match error.code {
            ErrorCode::InvalidArgument if is_reload => anyhow!(error),
            // It was well formed, or it would not have parsed. So this is a failure, not misuse.
            _ => anyhow!(error.message),
        })?;
        self.settled().await?;
        if is_reload {
            self.tell_what_a_reload_left_undone().await?;
        }
        Ok(())
    }

    async fn tell_what_a_reload_left_undone(&mut self) -> anyhow::Result<()> {
        let (mut events, mut latest) = (self.client().await?.events(0, false).await?, Vec::new());
        while let Some(event) = events.next().await.transpose()? {
            if let EventKind::ConfigReloaded { notes } = event.kind {
                latest = notes;
            }
        }
        latest.iter().for_each(|note| output::note(note));
        Ok(())
    }

    async fn launch(&mut self, launch: &Launch) -> anyhow::Result<()> {
        let request = launch.request(&self.folder)?;
        let client = self.client().await?;
        let started = client.start_activity(request).await?;
        if let Some(runner) = launch.runner.as_ref().filter(|_| started.runner_missing) {
            output::note(&format!(
                "no runner named {runner:?} is connected, so another animator plays"
            ));
        }
        if let Some((activation_token, (program, arguments))) =
            started.activation_token.zip(launch.command.split_first())
        {
            let mut command = wm_proto::app_command(program, &self.dir, activation_token);
            // A program that kept our output open would hang whoever reads it.
            command.args(arguments).stdout(Stdio::null()).stderr(Stdio::null());
            let spawned = match &mut self.family {
                Some(family) => family.spawn(command),
                None => command.process_group(0).spawn().map(|child| child.id()),
            };
            let failure =
                spawned.as_ref().err().map(|cause| format!("cannot run {program:?}: {cause}"));
            // By now a quick program has shown its window, and the core has forgotten the token.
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
        Ok(self.settled().await.map(drop)?)
    }

    async fn swipe(&mut self, Swipe { path, frames, hold }: &Swipe) -> anyhow::Result<()> {
        let &[x, y, to_x, to_y] = path.first_chunk().context("a swipe takes four numbers")?;
        let touch = |phase, share| {
            Command::Input(Input::Touch {
                phase,
                position: Point::new(lerp(x, to_x, share), lerp(y, to_y, share)),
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

    async fn now(&mut self) -> wm_model::Result<Time> {
        Ok(self.client().await?.dump().await?.time)
    }

    async fn step(&mut self, frames: u32) -> anyhow::Result<()> {
        let client = self.client().await?;
        let Some(recorder) = &mut self.recorder else { return Ok(client.step(frames).await?) };
        for _ in 0..frames {
            client.step(1).await?;
            recorder.capture(&client).await?;
        }
        Ok(())
    }

    async fn wait(&mut self, Wait { state, timeout }: &Wait) -> anyhow::Result<()> {
        let (client, condition) = (self.client().await?, Condition::from(state.clone()));
        if self.recorder.is_none() || matches!(state, WaitFor::Drawn { .. }) {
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

    /// Returns the sequence number of the last one.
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
                let mark = format!("{kind}: {layer}");
                self.recorder.iter_mut().for_each(|recorder| recorder.mark(event.time, &mark));
            }
            after = event.sequence;
        }
        Ok(after)
    }

    async fn explain(&mut self, explain: &Explain) -> anyhow::Result<()> {
        let explanation = match explain.file.as_ref().map(|file| self.folder.join(file)) {
            Some(file) => wm_engine::explain(&read_text(&file)?, &file, explain.legacy)?,
            None => self.settled().await?.explain(explain.transition.map(TransitionId)).await?,
        };
        match (explain.json, self.json) {
            // Every line of a scenario's JSON says what it is.
            (_, true) => output::json(&show::Tagged { event: "explain", value: &explanation }),
            (true, false) => output::json(&explanation),
            (false, false) => Ok(show::explanation(&explanation)?),
        }
    }
}
