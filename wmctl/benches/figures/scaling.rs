//! Checks that costs grow linearly: each figure is what ten times the size costs, with the larger
//! size just under one of Leash's limits.
//!
//! Each function below `measure` that takes a size returns the cost at that size, as the daemons'
//! CPU time or as seconds in this process.

use std::path::Path;
use std::time::Instant;

use wayland_client::protocol::wl_compositor::WlCompositor;
use wayland_client::protocol::wl_subcompositor::WlSubcompositor;
use wm_model::protocol::{Apply, FromRunner, RunnerReply, ToRunner};
use wm_model::{
    Color, Command, Content, EndpointId, LayerChange, LayerId, Picture, Size, StartActivity,
    Transaction,
};
use wm_proto::Client;

use crate::daemons::System;
use crate::support::{client, runner};
use crate::{Figures, median};

const GREY: Option<Color> = Some(Color::rgb(0x808080));

/// Returns the median cost of `usual * 10` over that of `usual`. The two sizes take turns.
async fn ratio(
    usual: usize,
    cost: impl AsyncFn(usize) -> anyhow::Result<f64>,
) -> anyhow::Result<f64> {
    let (mut small, mut large) = (Vec::new(), Vec::new());
    for _ in 0..5 {
        small.push(cost(usual).await?);
        large.push(cost(usual * 10).await?);
    }
    Ok(median(large) / median(small))
}

pub(crate) async fn measure() -> anyhow::Result<Figures> {
    let ratios = [
        ("message_bytes", ratio(700, picture_rows).await?),
        ("operations", ratio(400, operations).await?),
        ("lease_layers", ratio(100, lease_layers).await?),
        ("client_surfaces", ratio(100, client_surfaces).await?),
        ("client_pixels", ratio(700, buffer_rows).await?),
        ("tree_depth", ratio(3, tree_depth).await?),
        ("queued_transitions", ratio(25, queued_transitions).await?),
        ("connections", ratio(25, connections).await?),
        ("xml_tracks", ratio(25, async |count| xml(count, 1)).await?),
        ("xml_depth", ratio(3, async |depth| xml(1, depth)).await?),
        ("scenario_lines", ratio(1000, async |lines| scenario(lines)).await?),
        ("log", ratio(100, async |boots| log(boots)).await?),
        ("explain", ratio(400, async |count| explain(count, false)).await?),
        ("explain_legacy", ratio(400, async |count| explain(count, true)).await?),
    ];
    Ok(ratios.map(|(name, ratio)| (format!("ten_times_the_{name}"), ratio)).into())
}

/// Starts the daemons on the manual clock, which leaves out composing: that cost depends on the
/// pixels shown.
async fn start() -> anyhow::Result<System> {
    System::start("--clock manual --size 360x800").await
}

/// Returns the nanoseconds of CPU that the daemons use during `work`.
async fn cpu_time(
    system: &System,
    work: impl Future<Output = anyhow::Result<()>>,
) -> anyhow::Result<f64> {
    system.client.step(0).await?;
    let before = system.cpu_time();
    work.await?;
    Ok(system.cpu_time() - before)
}

/// The cost of one message with a watermark of so many rows.
async fn picture_rows(rows: usize) -> anyhow::Result<f64> {
    let system = start().await?;
    let rgba = (0..rows * 4096).map(|index| (index % 251) as u8).collect();
    let picture = Some(Picture { size: Size::new(1024, rows as u32), rgba });
    cpu_time(&system, system.perform(Command::SetWatermark { picture })).await
}

/// The cost of applying a transaction as a runner, and finishing the lease. `make` gets the lease's
/// root layer and the first id for new layers.
async fn under_a_lease(make: impl Fn(LayerId, u64) -> Transaction) -> anyhow::Result<f64> {
    let system = start().await?;
    let (mut link, first_layer) = runner::register_with_first_layer(&system.device, "bench").await;
    let launch = StartActivity { runner: Some("bench".into()), ..StartActivity::new("notes") };
    system.client.start_activity(launch).await?;
    let start = runner::animation_start(&mut link).await;
    let transaction = make(start.root, first_layer.0);
    let before = system.cpu_time();
    link.send(FromRunner::Apply(Apply {
        lease: Some(start.token),
        transaction,
        ..Apply::default()
    }));
    link.send(FromRunner::Reply(RunnerReply::finished(start.token)));
    // Nobody has this id, so the answer says that all before it has been done.
    link.send(FromRunner::LinkToDeath { endpoint: EndpointId(999) });
    let answer = |call| match call {
        ToRunner::Refused(cause) => Some(Err(cause)),
        call => matches!(call, ToRunner::Died { .. }).then_some(Ok(())),
    };
    runner::receive(&mut link, answer).await?;
    drop(link);
    system.idle().await?;
    Ok(system.cpu_time() - before)
}

/// The cost of a transaction with so many operations.
async fn operations(count: usize) -> anyhow::Result<f64> {
    under_a_lease(|root, _| (0..count as i32).map(|z| LayerChange::new(root).z(z)).collect()).await
}

/// The cost of creating so many layers under one lease.
async fn lease_layers(count: usize) -> anyhow::Result<f64> {
    under_a_lease(|root, first| {
        let layers = (first..).take(count).map(|id| LayerChange::new(LayerId(id)).create("own"));
        layers.map(|it| it.parent(root).content(Content::Color(Color::WHITE))).collect()
    })
    .await
}

/// The cost of a Wayland window with so many subsurfaces.
async fn client_surfaces(count: usize) -> anyhow::Result<f64> {
    let system = start().await?;
    let mut app = client::TestClient::open(&system.device, "app", 0);
    let (compositor, subcompositor): (WlCompositor, WlSubcompositor) = (app.bind(), app.bind());
    let (buffer, _memory) = app.buffer((8, 8), [0; 2]);
    cpu_time(&system, async {
        for _ in 0..count {
            let child = compositor.create_surface(&app.handle, ());
            subcompositor.get_subsurface(&child, &app.surface, &app.handle, ());
            child.attach(Some(&buffer), 0, 0);
            child.commit();
            anyhow::ensure!(app.roundtrip());
        }
        for _ in 0..10 {
            app.surface.commit();
        }
        anyhow::ensure!(app.roundtrip());
        Ok(())
    })
    .await
}

/// The cost of committing a Wayland buffer of so many rows.
async fn buffer_rows(rows: usize) -> anyhow::Result<f64> {
    let system = start().await?;
    let mut app = client::TestClient::open(&system.device, "app", 0);
    app.attach(&app.surface, (4096, rows as i32), [0; 2]);
    cpu_time(&system, async {
        app.surface.commit();
        anyhow::ensure!(app.roundtrip());
        Ok(())
    })
    .await
}

/// The cost of nesting tasks so deep, and bringing the innermost to the front.
async fn tree_depth(depth: usize) -> anyhow::Result<f64> {
    let system = start().await?;
    let levels = 0..depth - 1;
    system.set_scale(0.0).await?;
    for level in levels.clone().rev() {
        system.launch(&format!("t{level}"), GREY).await?;
        system.idle().await?;
    }
    let nest = levels.skip(1).map(|level| format!(" 'reparent t{level} t{}'", level - 1));
    cpu_time(&system, async {
        system.device.ctl(&format!("apply{}\nwait idle\nhome\nwait idle", String::from_iter(nest)));
        system.launch(&format!("t{}", depth - 2), GREY).await?;
        system.idle().await
    })
    .await
}

/// The cost of so many launches that queue behind a runner that never finishes. Time stands still
/// until all are there, and each needs a transition of its own.
async fn queued_transitions(count: usize) -> anyhow::Result<f64> {
    let system = start().await?;
    let mut link = runner::register(&system.device, "bench").await;
    let launch = StartActivity { runner: Some("bench".into()), ..StartActivity::new("first") };
    system.client.start_activity(launch).await?;
    runner::animation_start(&mut link).await;
    let answer_pings =
        tokio::spawn(async move { runner::receive(&mut link, |_| None::<()>).await });
    cpu_time(&system, async {
        for app in 0..count {
            let script = wm_model::Script { color: GREY, ..Default::default() };
            system
                .client
                .start_activity(StartActivity { script, ..StartActivity::new(app.to_string()) })
                .await?;
            system.client.step(0).await?;
        }
        anyhow::ensure!(system.client.dump().await?.transitions.len() > count);
        answer_pings.abort();
        system.idle().await
    })
    .await
}

/// The cost of so many gRPC connections at once.
async fn connections(count: usize) -> anyhow::Result<f64> {
    let system = start().await?;
    cpu_time(&system, async {
        let mut clients = Vec::new();
        for _ in 0..count {
            clients.push_mut(Client::connect(&system.device.dir()).await?).step(0).await?;
        }
        Ok(())
    })
    .await
}

/// Runs `work` twice, and returns how long the second, warm run takes.
fn seconds<T>(work: impl Fn() -> Result<T, wm_model::FileError>) -> anyhow::Result<f64> {
    work()?;
    let start = Instant::now();
    work()?;
    Ok(start.elapsed().as_secs_f64())
}

/// The cost of parsing an animation file with so many tracks, inside so many nested sets.
fn xml(tracks: usize, depth: usize) -> anyhow::Result<f64> {
    let set = r#"<set xmlns:a="http://schemas.android.com/apk/res/android" a:duration="9">"#;
    let track = r#"<scale a:fromXScale="50%" a:interpolator="@android:interpolator/linear"/>"#;
    let text = set.repeat(depth) + &track.repeat(tracks) + &"</set>".repeat(depth);
    seconds(|| wm_animation::xml::parse(&text, Path::new("absent/anim/it.xml")))
}

/// The cost of parsing a scenario of so many lines.
fn scenario(lines: usize) -> anyhow::Result<f64> {
    let text = "launch notes --color 3366cc\n".repeat(lines);
    seconds(|| wmctl::check_scenario(&text, Path::new("it.scenario")))
}

/// The cost of reading the sample logcat `boots` times over, with other tokens each time. Four of
/// its seven transitions stay open.
fn log(boots: usize) -> anyhow::Result<f64> {
    let sample = include_str!("../../logs/android-14.log");
    let log =
        String::from_iter((0..boots).map(|n| sample.replace("Proxy@a", &format!("Proxy@{n}a"))));
    let start = Instant::now();
    wmctl::check_logcat(log.as_bytes())?;
    Ok(start.elapsed().as_secs_f64())
}

/// The cost of the target search in a tree of so many containers. Many tasks open side by side, and
/// in one of them as many activities close, so none is promoted.
fn explain(containers: usize, legacy: bool) -> anyhow::Result<f64> {
    let activity = |name: String, task: usize, opens: bool| {
        let change = format!("visible = [{}, {opens}], collected = true", !opens);
        format!("{{ name = '{name}', kind = 'activity', parent = 't{task}', {change} }},")
    };
    let task_and_two_activities = |n| {
        let task = format!("{{ name = 't{n}', kind = 'task' }},");
        task + &activity(format!("a{n}"), n, true) + &activity(format!("b{n}"), 0, false)
    };
    let list = String::from_iter((0..containers / 3).map(task_and_two_activities));
    let text = format!("type = 'OPEN'\ncontainer = [{list}]");
    seconds(|| wm_engine::explain(&text, Path::new("it.toml"), legacy))
}
