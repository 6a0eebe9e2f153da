//! The process around the runner: its link to the core, its window, and the programs that it starts.

use anyhow::Context;
use tracing::{debug, info, warn};
use wm_model::protocol::{Apply, FromRunner, RunnerReply, ToRunner};
use wm_model::{Command, HOME, Script, StartActivity, Token};
use wm_proto::{Client, Link, LinkEvent, RuntimeDir};

use crate::apps::{App, Program, Watcher};
use crate::failures::Failures;
use crate::home::{Home, HomeEvent, paint_label};
use crate::runner::{self, Request, Runner};

/// Leash's launcher: the home screen, and the runner that grows windows out of its icons
#[derive(Debug, clap::Parser)]
#[command(name = "launcher-runner", version)]
pub struct Options {
    /// Run the runner alone, with no home screen, and log each call that it gets
    #[arg(long)]
    fake: bool,
    /// Show the demo apps even if real ones are installed
    #[arg(long, conflicts_with = "fake")]
    demo_apps: bool,
    #[command(flatten)]
    dir: RuntimeDir,
}

/// Runs until SIGINT or SIGTERM. It waits for a core, and reconnects to each new one.
pub fn run(options: Options) -> anyhow::Result<()> {
    tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
        let shutdown = wm_proto::shutdown_requested()?;
        // Before the list is read, so that nothing is missed between the two.
        let watcher = (!options.fake && !options.demo_apps).then(Watcher::new).and_then(|made| {
            made.inspect_err(|cause| warn!("new apps will not appear by themselves: {cause}")).ok()
        });
        let apps = if options.fake { Vec::new() } else { App::list(options.demo_apps) };
        let link = Link::runner(options.dir.clone(), runner::registration(!options.fake));
        let (are_apps_stale, home, failures) = Default::default();
        let runner = Runner::with_labels(paint_label);
        let mut launcher =
            Launcher { options, apps, watcher, are_apps_stale, link, runner, home, failures };
        tokio::select! {
            failed = launcher.serve() => failed,
            () = shutdown => Ok(()),
        }
    })
}

struct Launcher {
    options: Options,
    apps: Vec<App>,
    watcher: Option<Watcher>,
    are_apps_stale: bool,
    link: Link<wm_proto::Runner>,
    runner: Runner,
    home: Option<Home>,
    failures: Failures,
}

async fn or_never<T>(future: Option<impl Future<Output = T>>) -> T {
    match future {
        Some(future) => future.await,
        None => std::future::pending().await,
    }
}

impl Launcher {
    async fn serve(&mut self) -> anyhow::Result<()> {
        loop {
            tokio::select! {
                event = self.link.next() => match event? {
                    LinkEvent::Call(call) => self.on_call(call).await,
                    LinkEvent::CoreDied => (self.runner, self.home) = (Runner::with_labels(paint_label), None),
                },
                received = or_never(self.home.as_mut().map(Home::receive)) => self.check_home(received),
                () = or_never(self.watcher.as_mut().map(Watcher::changed)) => self.are_apps_stale = true,
                message = self.failures.next(&self.apps) => self.say(message.as_deref()),
            }
            self.catch_up().await;
        }
    }

    async fn on_call(&mut self, call: ToRunner) {
        if self.options.fake {
            info!("{}", runner::describe(&call));
        }
        match call {
            // Whatever the core sent on the other socket before the ping counts as well.
            ToRunner::Ping { serial } => {
                self.synchronize_home();
                self.catch_up().await;
                self.synchronize_home();
                self.link.send(FromRunner::Pong { serial });
            }
            ToRunner::Welcome(welcome) if !self.options.fake => {
                let opened = Home::open(&self.options.dir, &self.apps, welcome.settings.density);
                self.home = opened
                    .inspect_err(|cause| warn!("there will be no home screen: {cause:#}"))
                    .ok();
                self.runner.handle(ToRunner::Welcome(welcome));
                if let Some(client) = self.link.client() {
                    self.failures.follow(client).await;
                }
            }
            call => self.runner.handle(call),
        }
    }

    fn say(&mut self, message: Option<&str>) {
        let said = self.home.as_mut().map_or(Ok(()), |home| home.say(message));
        self.check_home(said);
    }

    fn reread_apps(&mut self) {
        (self.apps, self.are_apps_stale) = (App::list(false), false);
        let Some(home) = &mut self.home else { return };
        match home.set_apps(&self.apps) {
            Ok(Some(icons)) => self.runner.set_icons(icons),
            other => self.check_home(other.map(drop)),
        }
    }

    fn refit_home(&mut self) {
        let Some(home) = self.home.take() else { return };
        match home.refit(&self.apps, self.runner.density()) {
            Ok(home) => self.home = Some(home),
            Err(cause) => self.check_home(Err(cause)),
        }
    }

    fn synchronize_home(&mut self) {
        let synchronized = self.home.as_mut().map_or(Ok(()), Home::round_trip);
        self.check_home(synchronized);
    }

    /// If the Wayland connection fails, the link is about to as well.
    fn check_home(&mut self, result: anyhow::Result<()>) {
        if let Err(cause) = result {
            debug!("lost the home screen: {cause:#}");
            self.home = None;
        }
    }

    /// Passes on what the window has heard, and does what the runner has decided.
    async fn catch_up(&mut self) {
        self.refit_home();
        if self.are_apps_stale && self.runner.can_take_icons() {
            self.reread_apps();
        }
        for event in self.home.as_mut().map(Home::take_events).unwrap_or_default() {
            match event {
                HomeEvent::LaidOut(icons) => self.runner.set_icons(icons),
                HomeEvent::Touch(phase, position) => {
                    self.say(None);
                    self.runner.touch_home(phase, position);
                }
            }
        }
        self.send_calls();
        while let Some(request) = self.runner.poll_request() {
            let Some(client) = self.link.client().cloned() else { return };
            if let Err(cause) = self.carry_out(&client, &request).await {
                debug!("the core declined {request:?}: {cause:#}");
                self.runner.request_failed(&request);
            }
            self.send_calls();
        }
    }

    /// The window is committed first, and each call waits for that commit. So a floating icon and
    /// the real one always change places in the same frame.
    fn send_calls(&mut self) {
        let shown = self.home.as_mut().map(|home| home.show(&self.runner.home_view())).transpose();
        let commits = *shown.as_ref().unwrap_or(&None);
        self.check_home(shown.map(drop));
        while let Some(mut call) = self.runner.poll_call() {
            if let FromRunner::Apply(Apply { after_commit, .. })
            | FromRunner::Reply(RunnerReply::Finished { after_commit, .. }) = &mut call
            {
                *after_commit = commits.unwrap_or(0);
            }
            self.link.send(call);
        }
    }

    async fn carry_out(&self, client: &Client, request: &Request) -> anyhow::Result<()> {
        let runner = runner::NAME.to_owned();
        match request {
            Request::Launch(index) => self.launch(client, *index).await?,
            Request::SwipeHome => {
                client
                    .start_activity(StartActivity {
                        transient: true,
                        runner: Some(runner),
                        ..StartActivity::new(HOME)
                    })
                    .await?;
            }
            _ if let Some(command) = request.command(&runner) => client.perform(command).await?,
            _ => {}
        }
        Ok(())
    }

    async fn launch(&self, client: &Client, index: usize) -> anyhow::Result<()> {
        let (app, icon) =
            self.apps.get(index).zip(self.runner.icon(index)).context("no such app")?;
        let mut request =
            StartActivity { runner: Some(runner::NAME.into()), ..StartActivity::new(&app.id) };
        if let Some(program) = &app.program {
            (request.program, request.splash, request.app_id) =
                (true, true, program.app_id.clone());
            request.script = Script { color: Some(icon.color), ..Script::default() };
            request.splash_icon = Some((*icon.picture).clone());
        }
        let started = client.start_activity(request).await?;
        if let Some((token, program)) = started.activation_token.zip(app.program.as_ref()) {
            self.start_program(client, program, token).await?;
        }
        Ok(())
    }

    async fn start_program(
        &self,
        client: &Client,
        program: &Program,
        activation_token: Token,
    ) -> wm_model::Result<()> {
        let report = move |pid, failure| Command::ReportLaunch { activation_token, pid, failure };
        let mut command = wm_proto::app_command(&program.path, &self.options.dir, activation_token);
        // An app outlives the launcher, and so must its standard error.
        command.args(&program.arguments).stderr(wm_proto::original_stderr());
        if let Some(folder) = &program.folder {
            command.current_dir(folder);
        }
        let mut child = match tokio::process::Command::from(command).spawn() {
            Ok(child) => child,
            Err(cause) => {
                return client
                    .perform(report(None, Some(format!("cannot run {:?}: {cause}", program.path))))
                    .await;
            }
        };
        let (pid, watcher) = (child.id().filter(|_| !program.is_messenger), client.clone());
        tokio::spawn(async move {
            // Once the program has shown a window, the core no longer knows the token.
            if let Ok(status) = child.wait().await
                && !status.success()
            {
                let _ = watcher
                    .perform(report(None, Some(format!("the program ended with {status}"))))
                    .await;
            }
        });
        client.perform(report(pid, None)).await
    }
}
