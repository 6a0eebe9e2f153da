//! Runs the one program of `wmctl up --kiosk`, and restarts it when it ends or hangs. Meanwhile the
//! core keeps its last frame on the screen, and reports when it hangs or shows no window.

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
use super::notice::FailureNotice;
use crate::processes::{ProcessTree, describe_exit};

/// A program that has drawn before may fail to start this many times in a row before a notice
/// covers its last frame.
const TOLERATED_FAILURES: u32 = 2;

/// The supervisor of a kiosk's program.
pub(super) struct KioskSupervisor {
    /// The name of the program's task in the core.
    app: String,
    program: OsString,
    arguments: Vec<OsString>,
    /// The processes of the current run, which are all ended before the next.
    processes: ProcessTree,
    /// When the current run first drew.
    first_drawn: Option<Instant>,
    notice: FailureNotice,
}

impl KioskSupervisor {
    /// Returns `None` if `command` is empty, as it is without `--kiosk`.
    pub(super) fn new(command: &[OsString]) -> Option<Self> {
        let (program, arguments) = command.split_first()?;
        let name = Path::new(program).file_name().and_then(|name| name.to_str());
        let name = name.filter(|name| *name != HOME && text::validate_name("app", name).is_ok());
        Some(Self {
            app: name.unwrap_or("kiosk").to_owned(),
            program: program.clone(),
            arguments: arguments.to_vec(),
            processes: ProcessTree::default(),
            first_drawn: None,
            notice: FailureNotice::default(),
        })
    }

    /// Runs the program again and again, with a backoff between the runs.
    pub(super) async fn keep_running(&mut self, dir: &RuntimeDir) -> Infallible {
        let mut backoff = Backoff::default();
        let mut tolerated_failures = 0;
        loop {
            let Ok(client) = Client::connect(dir).await else {
                // The core is down, and the next one will not have the notice's window.
                self.notice = FailureNotice::default();
                tokio::time::sleep(CORE_RETRY).await;
                continue;
            };
            let outcome = self.run(&client, dir).await;
            let outcome = outcome.unwrap_or_else(|cause| format!("has lost the core: {cause:#}"));
            // Dropping the old tree kills what is left of the run.
            self.processes = ProcessTree::default();
            let first_drawn = self.first_drawn.take();
            match first_drawn {
                Some(_) => tolerated_failures = TOLERATED_FAILURES,
                None if tolerated_failures > 0 => tolerated_failures -= 1,
                None => self.notice.show(&client, &self.app, &outcome).await,
            }
            let healthy_for = first_drawn.map(|since| since.elapsed()).unwrap_or_default();
            tokio::time::sleep(backoff.after(&format!("{} {outcome}", self.app), healthy_for))
                .await;
        }
    }

    /// Starts the program, and waits until it ends, hangs or fails to show a window. Returns a
    /// phrase that says which. Its first draw also takes down any notice of earlier failures.
    async fn run(&mut self, client: &Client, dir: &RuntimeDir) -> anyhow::Result<String> {
        let mut events = pin!(client.new_events().await?);
        let mut deaths = signal(SignalKind::child())?;
        let request = StartActivity { program: true, ..StartActivity::new(&self.app) };
        let token = client.start_activity(request).await?.activation_token;
        let token = token.context("it is no kiosk")?;
        let pid = match self.spawn(dir, token) {
            Ok(pid) => pid,
            Err(cause) => {
                return report_failure(client, token, format!("cannot be run: {cause}")).await;
            }
        };
        let report =
            Command::ReportLaunch { activation_token: token, pid: Some(pid), failure: None };
        client.perform(report).await?;
        let mut drawing = pin!(first_draw(client, self.app.clone()));
        loop {
            tokio::select! {
                biased;
                drawn = &mut drawing, if self.first_drawn.is_none() => {
                    drawn?;
                    self.first_drawn = Some(Instant::now());
                    self.notice.hide(client).await;
                }
                _ = deaths.recv() => match self.processes.exit_status(pid).map(describe_exit) {
                    Some(outcome) if self.first_drawn.is_some() => return Ok(outcome),
                    Some(outcome) => {
                        return report_failure(client, token, format!("{outcome} before it showed a window")).await;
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

    /// Starts the program with the activation token by which the core matches its window to the
    /// launch.
    fn spawn(&mut self, dir: &RuntimeDir, token: Token) -> std::io::Result<u32> {
        let mut command = wm_proto::app_command(&self.program, dir, token);
        command.args(&self.arguments).stdout(std::io::stderr());
        self.processes.spawn(command)
    }

    pub(super) async fn terminate(self) {
        self.processes.terminate().await;
    }
}

/// Reports a run that never drew to the core, which logs it as a failed launch. Returns `outcome`.
async fn report_failure(
    client: &Client,
    activation_token: Token,
    outcome: String,
) -> anyhow::Result<String> {
    let failure = Some(format!("the program {outcome}"));
    client.perform(Command::ReportLaunch { activation_token, pid: None, failure }).await?;
    Ok(outcome)
}

/// Resolves when the app has drawn, however long that takes.
async fn first_draw(client: &Client, app: String) -> wm_model::Result<()> {
    loop {
        match client.wait(Condition::Drawn { app: app.clone() }, Duration::from_secs(60)).await {
            Err(error) if error.code == ErrorCode::DeadlineExceeded => {}
            settled => return settled,
        }
    }
}
