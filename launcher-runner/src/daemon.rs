//! The process around the runner: its connection to the core, its home screen window, and the
//! programs that it starts.

use anyhow::Context;
use tracing::{debug, info, warn};
use wm_model::protocol::{Apply, FromRunner, RunnerReply, ToRunner};
use wm_model::{Command, HOME, Script, StartActivity, Token};
use wm_proto::{Client, Link, LinkEvent, RuntimeDir};

use crate::apps::{AppCommand, AppFolderWatcher, LauncherApp};
use crate::failures::LaunchFailures;
use crate::home::{Home, HomeEvent, paint_label};
use crate::runner::{self, Request, Runner};

/// Leash's launcher: the home screen, and the runner that grows windows out of its icons
#[derive(Debug, clap::Parser)]
#[command(name = "launcher-runner", version)]
pub struct LauncherOptions {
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
pub fn run(options: LauncherOptions) -> anyhow::Result<()> {
    tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
        let shutdown = wm_proto::shutdown_requested()?;
        // The watch starts before the list is read, so that no change is missed between the two.
        let watcher = if options.fake || options.demo_apps {
            None
        } else {
            AppFolderWatcher::new()
                .inspect_err(|cause| warn!("new apps will not appear by themselves: {cause}"))
                .ok()
        };
        let apps = if options.fake { Vec::new() } else { LauncherApp::list(options.demo_apps) };
        let link = Link::runner(options.dir.clone(), runner::registration(!options.fake));
        let mut launcher = Launcher {
            options,
            apps,
            watcher,
            are_apps_stale: false,
            link,
            runner: Runner::with_labels(paint_label),
            home: None,
            failures: LaunchFailures::default(),
        };
        tokio::select! {
            failed = launcher.serve() => failed,
            () = shutdown => Ok(()),
        }
    })
}

/// Everything that the launcher's event loop owns.
struct Launcher {
    options: LauncherOptions,
    apps: Vec<LauncherApp>,
    watcher: Option<AppFolderWatcher>,
    /// Whether the installed apps have changed since `apps` was read.
    are_apps_stale: bool,
    link: Link<wm_proto::Runner>,
    runner: Runner,
    /// The home screen, while there is a Wayland connection for it.
    home: Option<Home>,
    failures: LaunchFailures,
}

/// Awaits a future if there is one, and otherwise never resolves. This is for use in `select!`.
async fn or_never<T>(future: Option<impl Future<Output = T>>) -> T {
    match future {
        Some(future) => future.await,
        None => std::future::pending().await,
    }
}

impl Launcher {
    /// The event loop, which returns only if the link to the core fails for good.
    async fn serve(&mut self) -> anyhow::Result<()> {
        loop {
            tokio::select! {
                event = self.link.next() => match event? {
                    LinkEvent::Call(call) => self.on_call(call).await,
                    LinkEvent::CoreDied => {
                        self.runner = Runner::with_labels(paint_label);
                        self.home = None;
                    }
                },
                received = or_never(self.home.as_mut().map(Home::receive)) => {
                    self.drop_home_on_error(received);
                }
                () = or_never(self.watcher.as_mut().map(AppFolderWatcher::changed)) => {
                    self.are_apps_stale = true;
                }
                message = self.failures.next(&self.apps) => self.set_message(message.as_deref()),
            }
            self.process_pending().await;
        }
    }

    async fn on_call(&mut self, call: ToRunner) {
        if self.options.fake {
            info!("{}", runner::describe(&call));
        }
        match call {
            // The pong tells the core that the launcher has also handled all that was sent on the
            // Wayland socket before the ping.
            ToRunner::Ping { serial } => {
                self.synchronize_home();
                self.process_pending().await;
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
                    self.failures.subscribe(client).await;
                }
            }
            call => self.runner.handle(call),
        }
    }

    /// Shows a message on the home screen, or removes it.
    fn set_message(&mut self, message: Option<&str>) {
        if let Some(home) = &mut self.home {
            let shown = home.set_message(message);
            self.drop_home_on_error(shown);
        }
    }

    fn reread_apps(&mut self) {
        self.apps = LauncherApp::list(false);
        self.are_apps_stale = false;
        let Some(home) = &mut self.home else { return };
        match home.set_apps(&self.apps) {
            Ok(Some(icons)) => self.runner.set_icons(icons),
            Ok(None) => {}
            Err(cause) => self.drop_home_on_error(Err(cause)),
        }
    }

    /// Repaints the home screen if the display's density or scale has changed.
    fn refit_home(&mut self) {
        let Some(home) = self.home.take() else { return };
        match home.refit(&self.apps, self.runner.density()) {
            Ok(home) => self.home = Some(home),
            Err(cause) => self.drop_home_on_error(Err(cause)),
        }
    }

    /// Makes a round trip on the home screen's Wayland connection.
    fn synchronize_home(&mut self) {
        if let Some(home) = &mut self.home {
            let synchronized = home.round_trip();
            self.drop_home_on_error(synchronized);
        }
    }

    /// Drops the home screen if `result` is an error. That needs no warning: when the Wayland
    /// connection fails, the link to the core is about to as well.
    fn drop_home_on_error(&mut self, result: anyhow::Result<()>) {
        if let Err(cause) = result {
            debug!("lost the home screen: {cause:#}");
            self.home = None;
        }
    }

    /// Passes the home screen's events to the runner, and carries out what the runner has decided.
    async fn process_pending(&mut self) {
        self.refit_home();
        if self.are_apps_stale && self.runner.can_take_icons() {
            self.reread_apps();
        }
        for event in self.home.as_mut().map(Home::take_events).unwrap_or_default() {
            match event {
                HomeEvent::LaidOut(icons) => self.runner.set_icons(icons),
                HomeEvent::Touch(phase, position) => {
                    self.set_message(None);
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

    /// Sends the runner's calls to the core. The home screen is committed first, and each call
    /// waits for that commit, so a floating icon and the real one always change places in the same
    /// frame.
    fn send_calls(&mut self) {
        let mut commits = 0;
        if let Some(home) = &mut self.home {
            match home.show(&self.runner.home_view()) {
                Ok(count) => commits = count,
                Err(cause) => self.drop_home_on_error(Err(cause)),
            }
        }
        while let Some(mut call) = self.runner.poll_call() {
            if let FromRunner::Apply(Apply { after_commit, .. })
            | FromRunner::Reply(RunnerReply::Finished { after_commit, .. }) = &mut call
            {
                *after_commit = commits;
            }
            self.link.send(call);
        }
    }

    /// Makes the call to the core that one of the runner's requests stands for.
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

    /// Asks the core to start the app of an icon, and runs its program if the core wants that.
    async fn launch(&self, client: &Client, index: usize) -> anyhow::Result<()> {
        let (app, icon) =
            self.apps.get(index).zip(self.runner.icon(index)).context("no such app")?;
        let mut request =
            StartActivity { runner: Some(runner::NAME.into()), ..StartActivity::new(&app.id) };
        if let Some(program) = &app.program {
            request.program = true;
            request.splash = true;
            request.app_id = program.app_id.clone();
            request.script = Script { color: Some(icon.color), ..Script::default() };
            request.splash_icon = Some((*icon.picture).clone());
        }
        let started = client.start_activity(request).await?;
        if let Some((token, program)) = started.activation_token.zip(app.program.as_ref()) {
            self.start_program(client, program, token).await?;
        }
        Ok(())
    }

    /// Runs an app's program, and reports its pid to the core, or its failure to start. The
    /// activation token ties the program's first window to the launch.
    async fn start_program(
        &self,
        client: &Client,
        program: &AppCommand,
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
        let pid = if program.is_dbus_activated { None } else { child.id() };
        let reporter = client.clone();
        tokio::spawn(async move {
            // Once the program has shown a window, the core has forgotten the activation token, so
            // a later failure is not taken for a failed launch.
            if let Ok(status) = child.wait().await
                && !status.success()
            {
                let _ = reporter
                    .perform(report(None, Some(format!("the program ended with {status}"))))
                    .await;
            }
        });
        client.perform(report(pid, None)).await
    }
}
