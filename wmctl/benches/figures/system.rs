//! Measures the three daemons together, at 1080x2400: latency, missed frames, recovery from a kill,
//! wake-ups and memory.

use std::time::{Duration, SystemTime};

use rustix::process::Signal;
use tokio::time::sleep;
use wm_model::Outcome::RunnerDied;
use wm_model::report::TransitionStats;
use wm_model::{Color, Command, Condition, Rotation};

use crate::daemons::{PATIENCE, System, now, pss_mib, sum_over_threads};
use crate::support::proc_number;
use crate::{Figures, echo, median, percentile, touch};

/// Measures the time from a launch request to the launcher's first transaction, in milliseconds and
/// in bare gRPC round trips.
async fn start_latency(samples: usize) -> anyhow::Result<Figures> {
    let system = System::start("").await?;
    let mut peer = echo::Peer::start().await?;
    let (mut starts, mut trips) = (Vec::new(), Vec::new());
    for _ in 0..samples {
        system.set_scale(0.05).await?;
        sleep(Duration::from_millis(40)).await;
        for _ in 0..3 {
            trips.push(peer.round_trip().await?);
        }
        sleep(Duration::from_millis(8)).await;
        let asked = now();
        system.launch("notes", Some(Color::rgb(0x3366cc))).await?;
        sleep(Duration::from_millis(8)).await;
        system.idle().await?;
        starts.push(system.latest(|it| it.first_transaction).await? - asked);
        system.close_at_once("notes").await?;
    }
    let start = median(starts);
    let trip = median(trips);
    Ok(vec![
        ("start_in_round_trips".into(), start / trip),
        ("start_ms".into(), start * 1e3),
        ("round_trip_ms".into(), trip * 1e3),
    ])
}

/// Kills the launcher in mid-animation, and returns the 99th percentile of the frames that pass
/// until the right screen is shown.
async fn kill_to_restore(samples: u64) -> anyhow::Result<f64> {
    let mut system = System::start("").await?;
    let mut frames = Vec::new();
    for sample in 0..samples {
        system.set_scale(1.0).await?;
        system.launch("notes", None).await?;
        system.client.wait(Condition::Playing, PATIENCE).await?;
        // Spreads the kills over the phases of a frame.
        sleep(Duration::from_millis(30 + sample * 7 % 50)).await;
        let killed = now();
        system.device.end("launcher-runner", Signal::KILL);
        sleep(Duration::from_millis(40)).await;
        system.idle().await?;
        system.client.step(1).await?;
        let restored =
            |it: &TransitionStats| if it.outcome == Some(RunnerDied) { it.shown } else { None };
        frames.push((system.latest(restored).await? - killed) * 60.0);
        system.close_at_once("notes").await?;
        system.device.start("launcher-runner");
        system
            .client
            .wait(Condition::Present { runner: Some("launcher".into()) }, PATIENCE)
            .await?;
        system.idle().await?;
    }
    Ok(percentile(frames, 0.99))
}

/// Returns the share of frames that launches miss at this refresh rate, in Hz.
async fn missed_share(refresh: u32, launches: usize) -> anyhow::Result<f64> {
    System::start(&format!("--refresh {refresh}")).await?.missed_share(launches).await
}

async fn rotation_missed_share(turns: usize) -> anyhow::Result<f64> {
    let system = System::start("").await?;
    system.launch("notes", None).await?;
    system.idle().await?;
    let turn = async {
        for rotation in [Rotation::R90, Rotation::R0].into_iter().cycle().take(turns) {
            system.perform(Command::Rotate { rotation }).await?;
        }
        Ok(())
    };
    system.missed_share_of(turn).await
}

/// Returns the CPU time of a launch among 1000 tasks over that among 10. The manual clock leaves
/// out composing, which costs the same for both and would hide the rest.
async fn cost_of_many_tasks(launches: usize) -> anyhow::Result<f64> {
    let mut systems = Vec::new();
    for tasks in [10, 1000] {
        let system = System::start("--clock manual").await?;
        system.set_scale(0.0).await?;
        for task in 0..tasks {
            system.launch(&format!("task{task}"), Some(Color::rgb(0x808080))).await?;
            system.idle().await?;
        }
        system.perform(Command::Home { runner: None }).await?;
        systems.push((system, Vec::new()));
    }
    for _ in 0..launches {
        for (system, costs) in &mut systems {
            system.set_scale(1.0).await?;
            let before = system.cpu_time();
            system.launch("notes", Some(Color::rgb(0x3366cc))).await?;
            system.idle().await?;
            costs.push(system.cpu_time() - before);
            system.close_at_once("notes").await?;
        }
    }
    // The machine's speed drifts, but little between one launch and the next.
    Ok(median(systems[1].1.iter().zip(&systems[0].1).map(|(many, few)| many / few).collect()))
}

/// Measures the daemons' wake-ups and memory while nothing happens.
async fn at_rest() -> anyhow::Result<Figures> {
    let system = System::start("").await?;
    system.launch("notes", None).await?;
    system.idle().await?;
    system.perform(Command::Close { app: "notes".into(), crashed: false }).await?;
    // The status bar's clock wakes the core as each minute begins.
    let second = SystemTime::UNIX_EPOCH.elapsed()?.as_secs() % 60;
    sleep(Duration::from_secs(if second > 45 { 63 - second } else { 3 })).await;
    let switches = || {
        sum_over_threads(&system.processes(), |thread| {
            proc_number(thread, "status", "voluntary_ctxt_switches:")
        })
    };
    let before = switches();
    sleep(Duration::from_secs(10)).await;
    Ok(vec![
        ("idle_wake_ups_in_10_s".into(), switches() - before),
        ("idle_pss_mib".into(), pss_mib(&system.processes())),
    ])
}

/// Returns the MiB by which the daemons grow in 10,000 transitions.
async fn memory_growth() -> anyhow::Result<f64> {
    let system = System::start("--clock manual").await?;
    let mut sizes = Vec::new();
    system.set_scale(0.1).await?;
    // The first thousand transitions fill the bounded records.
    for launches in [500, 5000] {
        for _ in 0..launches {
            system.launch("notes", Some(Color::rgb(0x3366cc))).await?;
            system.idle().await?;
            system.perform(Command::Close { app: "notes".into(), crashed: false }).await?;
        }
        sizes.push(pss_mib(&system.processes()));
    }
    Ok(sizes[1] - sizes[0])
}

pub(crate) async fn measure(quick: bool) -> anyhow::Result<Figures> {
    let times = if quick { 1 } else { 4 };
    let mut figures = start_latency(30 * times).await?;
    figures.extend([
        ("kill_to_restore_frames_p99".into(), kill_to_restore(25 * times as u64).await?),
        ("missed_frame_share_60hz".into(), missed_share(60, 7 * times).await?),
        ("missed_frame_share_120hz".into(), missed_share(120, 3 * times).await?),
        ("rotation_missed_frame_share_60hz".into(), rotation_missed_share(6 * times).await?),
        ("touch_to_frame_frames_p99".into(), touch::to_frame_p99(2 * times).await?),
        ("cost_1000_vs_10_tasks".into(), cost_of_many_tasks(15 * times).await?),
    ]);
    if !quick {
        figures.extend(at_rest().await?);
        figures.push(("growth_mib_in_10000_transitions".into(), memory_growth().await?));
    }
    Ok(figures)
}
