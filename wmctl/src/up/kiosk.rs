//! Keeping a kiosk's program running. The core keeps the screen, and says when the program has
//! hung or has no window.

use std::convert::Infallible;
use std::ffi::OsString;
use std::path::Path;
use std::pin::pin;
use std::time::{Duration, Instant};

use anyhow::Context;
use tokio::signal::unix::{SignalKind, signal};
use tokio_stream::StreamExt;
use wm_model::report::EventKind;
use wm_model::{Command, Condition, ErrorCode, HOME, StartActivity, Token, text};
use wm_proto::{Client, RuntimeDir};

use super::CORE_RETRY;
use super::backoff::Backoff;
use super::notice::Notice;
use crate::processes::{Family, describe_ending};

/// A program that has run before may fail to start this often before its last frame is covered.
const EXCUSED_FAILURES: u32 = 2;

pub(super) struct Kiosk {
    app: String,
    program: OsString,
    arguments: Vec<OsString>,
    /// Of this run only, so that all that it has started can be ended with it.
    family: Family,
    /// When this run first drew.
    drew: Option<Instant>,
    notice: Notice,
}

impl Kiosk {
    pub(super) fn new(command: &[OsString]) -> Option<Self> {
        let (program, arguments) = command.split_first()?;
        let name = Path::new(program).file_name().and_then(|name| name.to_str());
        let name = name.filter(|name| *name != HOME && text::validate_name("app", name).is_ok());
        Some(Self {
            app: name.unwrap_or("kiosk").to_owned(),
            program: program.clone(),
            arguments: arguments.to_vec(),
            family: Family::default(),
            drew: None,
            notice: Notice::default(),
        })
    }

    pub(super) async fn keep_running(&mut self, dir: &RuntimeDir) -> Infallible {
        let (mut backoff, mut excuses) = (Backoff::default(), 0);
        loop {
            let Ok(client) = Client::connect(dir).await else {
                self.notice = Notice::default();
                tokio::time::sleep(CORE_RETRY).await;
                continue;
            };
            let ending = self.run(&client, dir).await;
            let ending = ending.unwrap_or_else(|cause| format!("has lost the core: {cause:#}"));
            self.family = Family::default();
            let drew = self.drew.take();
            match drew {
                Some(_) => excuses = EXCUSED_FAILURES,
                None if excuses > 0 => excuses -= 1,
                None => self.notice.show(&client, &self.app, &ending).await,
            }
            let healthy_for = drew.map(|since| since.elapsed()).unwrap_or_default();
            tokio::time::sleep(backoff.after(&format!("{} {ending}", self.app), healthy_for)).await;
        }
    }

    /// Starts the program, and returns what became of it.
    async fn run(&mut self, client: &Client, dir: &RuntimeDir) -> anyhow::Result<String> {
        let mut events = pin!(client.new_events().await?);
        let mut deaths = signal(SignalKind::child())?;
        let request = StartActivity { program: true, ..StartActivity::new(&self.app) };
        let token = client.start_activity(request).await?.activation_token;
        let token = token.context("it is no kiosk")?;
        let pid = match self.spawn(dir, token) {
            Ok(pid) => pid,
            Err(cause) => return fail(client, token, format!("cannot be run: {cause}")).await,
        };
        let report =
            Command::ReportLaunch { activation_token: token, pid: Some(pid), failure: None };
        client.perform(report).await?;
        let mut drawing = pin!(first_draw(client, self.app.clone()));
        loop {
            tokio::select! {
                biased;
                drawn = &mut drawing, if self.drew.is_none() => {
                    drawn?;
                    self.drew = Some(Instant::now());
                    self.notice.hide(client).await;
                }
                _ = deaths.recv() => match self.family.ending(pid).map(describe_ending) {
                    Some(ending) if self.drew.is_some() => return Ok(ending),
                    Some(ending) => {
                        return fail(client, token, format!("{ending} before it showed a window")).await;
                    }
                    None => {}
                },
                event = events.next() => match event.context("it has stopped")??.kind {
                    EventKind::NotResponding { app } if app == self.app => {
                        return Ok("does not respond".into());
                    }
                    EventKind::LaunchFailed { .. } => return Ok("shows no window".into()),
                    _ => {}
                },
            }
        }
    }

    fn spawn(&mut self, dir: &RuntimeDir, token: Token) -> std::io::Result<u32> {
        let mut command = wm_proto::app_command(&self.program, dir, token);
        command.args(&self.arguments).stdout(std::io::stderr());
        self.family.spawn(command)
    }

    pub(super) async fn terminate(self) {
        self.family.terminate().await;
    }
}

/// Puts a run that never drew among the core's events.
async fn fail(client: &Client, activation_token: Token, ending: String) -> anyhow::Result<String> {
    let failure = Some(format!("the program {ending}"));
    client.perform(Command::ReportLaunch { activation_token, pid: None, failure }).await?;
    Ok(ending)
}

async fn first_draw(client: &Client, app: String) -> wm_model::Result<()> {
    loop {
        match client.wait(Condition::Drawn { app: app.clone() }, Duration::from_secs(60)).await {
            Err(error) if error.code == ErrorCode::DeadlineExceeded => {}
            settled => return settled,
        }
    }
}
