//! The three daemons, running.

use std::fs;
use std::time::Duration;

use anyhow::Context;
use wm_model::report::TransitionStats;
use wm_model::{Color, Command, Condition, Script, StartActivity, Time};
use wm_proto::Client;

use crate::support::{Device, proc_number};

const DAEMONS: [&str; 3] = ["wm-core", "wm-shell", "launcher-runner"];
pub(crate) const PATIENCE: Duration = Duration::from_secs(30);

pub(crate) struct System {
    pub device: Device,
    pub client: Client,
}

impl System {
    pub(crate) async fn start(core_options: &str) -> anyhow::Result<Self> {
        let device = Device::off().boot(core_options);
        Ok(Self { client: Client::connect(&device.dir()).await?, device })
    }

    /// With a colour the app has nothing to draw; without, it shows a sample page.
    pub(crate) async fn launch(&self, app: &str, color: Option<Color>) -> anyhow::Result<()> {
        let (runner, script) = (Some("launcher".into()), Script { color, ..Script::default() });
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

    pub(crate) async fn idle(&self) -> anyhow::Result<()> {
        Ok(self.client.wait(Condition::Idle, PATIENCE).await?)
    }

    pub(crate) async fn perform(&self, command: Command) -> anyhow::Result<()> {
        self.client.perform(command).await?;
        self.idle().await
    }

    pub(crate) async fn set_scale(&self, scale: f32) -> anyhow::Result<()> {
        self.perform(Command::SetAnimationScale { scale }).await
    }

    pub(crate) async fn close_at_once(&self, app: &str) -> anyhow::Result<()> {
        self.set_scale(0.0).await?;
        self.perform(Command::Close { app: app.into(), crashed: false }).await
    }

    /// One of the latest transition's times, in seconds of `CLOCK_MONOTONIC`.
    pub(crate) async fn latest(
        &self,
        pick: fn(&TransitionStats) -> Option<Time>,
    ) -> anyhow::Result<f64> {
        let stats = self.client.stats().await?;
        let time = stats.transitions.last().and_then(pick).zip(stats.epoch);
        let (time, epoch) = time.context("the core has no such time")?;
        Ok(epoch as f64 / 1e9 + time.as_millis() / 1e3)
    }

    /// A number summed over every thread of the daemons.
    pub(crate) fn sum(&self, read: impl Fn(u32) -> u64) -> f64 {
        let threads = |name| {
            fs::read_dir(format!("/proc/{}/task", self.device.pid(name))).into_iter().flatten()
        };
        let ids = DAEMONS
            .into_iter()
            .flat_map(threads)
            .filter_map(|it| it.ok()?.file_name().to_str()?.parse().ok());
        ids.map(read).sum::<u64>() as f64
    }

    pub(crate) fn pss_mib(&self) -> f64 {
        DAEMONS
            .map(|name| proc_number(self.device.pid(name), "smaps_rollup", "Pss:"))
            .iter()
            .sum::<u64>() as f64
            / 1024.0
    }

    /// The CPU time of the daemons so far, in nanoseconds.
    pub(crate) fn cpu_time(&self) -> f64 {
        self.sum(|thread| proc_number(thread, "schedstat", ""))
    }

    /// Launches apps and returns home, and gives the share of those frames that were missed.
    pub(crate) async fn missed_share(&self, launches: usize) -> anyhow::Result<f64> {
        let earlier = self.client.stats().await?.transitions.last().map(|it| it.transition);
        for app in ["notes", "mail", "maps"].into_iter().cycle().take(launches) {
            self.launch(app, None).await?;
            self.idle().await?;
            self.perform(Command::Home { runner: None }).await?;
        }
        let mut stats = self.client.stats().await?.transitions;
        stats.retain(|it| Some(it.transition) > earlier);
        let total = |pick: fn(&TransitionStats) -> u32| stats.iter().map(pick).sum::<u32>();
        Ok(f64::from(total(|it| it.missed)) / f64::from(total(|it| it.frames)))
    }
}
