//! Starts the core, the shell and the launcher for a measurement, drives them over gRPC, and reads
//! what they cost from `/proc`.

use std::fs;
use std::time::Duration;

use anyhow::Context;
use rustix::time::{ClockId, clock_gettime};
use wm_model::report::TransitionStats;
use wm_model::{Color, Command, Condition, Script, StartActivity, Time};
use wm_proto::Client;

use crate::support::{Device, proc_number};

pub(crate) const DAEMONS: [&str; 3] = ["wm-core", "wm-shell", "launcher-runner"];
/// How long the benchmark waits for the core to reach a state.
pub(crate) const PATIENCE: Duration = Duration::from_secs(30);

/// The three running daemons, and a gRPC connection to the core.
pub(crate) struct System {
    pub device: Device,
    pub client: Client,
}

impl System {
    pub(crate) async fn start(core_options: &str) -> anyhow::Result<Self> {
        let device = Device::new().boot(core_options);
        Ok(Self { client: Client::connect(&device.dir()).await?, device })
    }

    /// Launches a scripted app, animated by the launcher. With a colour the app has nothing to
    /// draw; without one, it shows a sample page.
    pub(crate) async fn launch(&self, app: &str, color: Option<Color>) -> anyhow::Result<()> {
        let runner = Some("launcher".into());
        let script = Script { color, ..Script::default() };
        self.client
            .start_activity(StartActivity {
                app: app.into(),
                runner,
                script,
                ..StartActivity::default()
            })
            .await?;
        Ok(())
    }

    /// Waits until no transition is left.
    pub(crate) async fn idle(&self) -> anyhow::Result<()> {
        Ok(self.client.wait(Condition::Idle, PATIENCE).await?)
    }

    /// Performs a command, and waits for its transition to end.
    pub(crate) async fn perform(&self, command: Command) -> anyhow::Result<()> {
        self.client.perform(command).await?;
        self.idle().await
    }

    /// Sets the animation scale, which multiplies every duration.
    pub(crate) async fn set_scale(&self, scale: f32) -> anyhow::Result<()> {
        self.perform(Command::SetAnimationScale { scale }).await
    }

    /// Closes an app with no animation, and leaves the animation scale at 0.
    pub(crate) async fn close_at_once(&self, app: &str) -> anyhow::Result<()> {
        self.set_scale(0.0).await?;
        self.perform(Command::Close { app: app.into(), crashed: false }).await
    }

    /// Returns the time that `pick` takes from the latest transition's statistics, in seconds of
    /// `CLOCK_MONOTONIC`.
    pub(crate) async fn latest(
        &self,
        pick: fn(&TransitionStats) -> Option<Time>,
    ) -> anyhow::Result<f64> {
        let stats = self.client.stats().await?;
        let time = stats.transitions.last().and_then(pick).zip(stats.epoch);
        let (time, epoch) = time.context("the core has no such time")?;
        Ok(epoch as f64 / 1e9 + time.as_millis() / 1e3)
    }

    pub(crate) fn processes(&self) -> [u32; 3] {
        DAEMONS.map(|name| self.device.pid(name))
    }

    /// Returns the CPU time that the three daemons have used so far, in nanoseconds.
    pub(crate) fn cpu_time(&self) -> f64 {
        cpu_time(&self.processes())
    }

    /// Launches apps and returns home, and gives the share of those frames that were missed.
    pub(crate) async fn missed_share(&self, launches: usize) -> anyhow::Result<f64> {
        self.missed_share_of(async {
            for app in ["notes", "mail", "maps"].into_iter().cycle().take(launches) {
                self.launch(app, None).await?;
                self.idle().await?;
                self.perform(Command::Home { runner: None }).await?;
            }
            Ok(())
        })
        .await
    }

    /// Runs `work`, and returns the share of its transitions' frames that were missed.
    pub(crate) async fn missed_share_of(
        &self,
        work: impl Future<Output = anyhow::Result<()>>,
    ) -> anyhow::Result<f64> {
        let earlier = self.client.stats().await?.transitions.last().map(|it| it.transition);
        work.await?;
        let mut stats = self.client.stats().await?.transitions;
        stats.retain(|it| Some(it.transition) > earlier);
        let total = |pick: fn(&TransitionStats) -> u32| stats.iter().map(pick).sum::<u32>();
        Ok(f64::from(total(|it| it.missed)) / f64::from(total(|it| it.frames)))
    }
}

/// Reads `CLOCK_MONOTONIC` in seconds, to which the core's times can be converted.
pub(crate) fn now() -> f64 {
    let time = clock_gettime(ClockId::Monotonic);
    time.tv_sec as f64 + time.tv_nsec as f64 / 1e9
}

/// Sums what `read` returns for the id of every thread of these processes.
pub(crate) fn sum_over_threads(processes: &[u32], read: impl Fn(u32) -> u64) -> f64 {
    let threads = |pid| fs::read_dir(format!("/proc/{pid}/task")).into_iter().flatten();
    let ids = processes
        .iter()
        .flat_map(threads)
        .filter_map(|it| it.ok()?.file_name().to_str()?.parse().ok());
    ids.map(read).sum::<u64>() as f64
}

/// Returns the CPU time that these processes have used so far, in nanoseconds.
pub(crate) fn cpu_time(processes: &[u32]) -> f64 {
    sum_over_threads(processes, |thread| proc_number(thread, "schedstat", ""))
}

/// Returns the memory of these processes in MiB, as their proportional set size.
pub(crate) fn pss_mib(processes: &[u32]) -> f64 {
    processes.iter().map(|pid| proc_number(*pid, "smaps_rollup", "Pss:")).sum::<u64>() as f64
        / 1024.0
}
