//! Measures how many frames launches miss while another process floods the core with requests.

use std::io::Write;
use std::os::unix::net::UnixStream;
use std::time::Duration;

use anyhow::ensure;
use clap::ValueEnum;
use tokio::task::JoinSet;
use wayland_client::protocol::wl_compositor::WlCompositor;
use wm_model::protocol::{Apply, FromRunner, RegisterRunner};
use wm_model::{Command, LayerChange, LayerId, Matrix, limits};
use wm_proto::v1::remote_animation_runner_client::RemoteAnimationRunnerClient;
use wm_proto::{Client, RuntimeDir, Wire, v1};

use crate::Figures;
use crate::daemons::System;
use crate::support::{client, is_running};

/// What the flooding process sends.
#[derive(Clone, Copy, ValueEnum)]
#[value(rename_all = "snake_case")]
pub(crate) enum Flood {
    Nothing,
    /// Requests for frames, from a runner that has no leashes.
    Calls,
    /// The longest transactions, from a runner that never reads their refusals.
    Transactions,
    Dumps,
    Screenshots,
    /// Wayland's smallest request, from a client that never reads and reconnects when dropped.
    Requests,
    /// Full-screen buffers, without waiting for frames.
    Commits,
}

/// Measures the share of missed frames under each kind of flood, each on fresh daemons.
pub(crate) async fn measure(quick: bool) -> anyhow::Result<Figures> {
    let mut figures = Figures::new();
    for flood in Flood::value_variants().iter().filter_map(Flood::to_possible_value) {
        let mut system = System::start("").await?;
        let mut command = system.device.command(std::env::current_exe()?);
        system.device.spawn("flooder", command.args(["--flood", flood.get_name()]));
        tokio::time::sleep(Duration::from_millis(500)).await;
        system.perform(Command::Home { runner: None }).await?;
        let missed = system.missed_share(if quick { 3 } else { 10 }).await?;
        ensure!(is_running(system.device.pid("flooder")), "{}", system.device.log("flooder"));
        figures.push((format!("missed_share_flood_of_{}", flood.get_name()), missed));
    }
    Ok(figures)
}

/// The body of the flooding process, which runs until it is killed.
pub(crate) async fn flood(flood: Flood, dir: &RuntimeDir) -> anyhow::Result<()> {
    let client = Client::connect(dir).await?;
    match flood {
        Flood::Nothing => std::future::pending().await,
        Flood::Calls => {
            repeat_runner_call(
                &client,
                FromRunner::Apply(Apply { request_frame: true, ..Apply::default() }),
            )
            .await
        }
        Flood::Transactions => {
            let change = LayerChange::new(LayerId(1)).matrix(Matrix::rotate(1.0)).alpha(0.5);
            let transaction = std::iter::repeat_n(change, limits::OPERATIONS.max).collect();
            repeat_runner_call(
                &client,
                FromRunner::Apply(Apply { transaction, ..Apply::default() }),
            )
            .await
        }
        Flood::Dumps => {
            keep_calls_in_flight(&client, |it| async move { it.dump().await.map(drop) }).await
        }
        Flood::Screenshots => {
            let take =
                |it: Client| async move { it.screenshot(Default::default()).await.map(drop) };
            keep_calls_in_flight(&client, take).await
        }
        Flood::Requests => loop {
            let mut socket = UnixStream::connect(dir.wayland_socket())?;
            while socket.write_all(&client::sync_requests(1000)).is_ok() {}
        },
        Flood::Commits => repeat_commits(dir),
    }
}

/// Registers as a runner, and sends `call` over and over without reading an answer.
async fn repeat_runner_call(client: &Client, call: FromRunner) -> anyhow::Result<()> {
    let register =
        FromRunner::Register(RegisterRunner { name: "flood".into(), ..Default::default() });
    let [register, call]: [v1::FromRunner; 2] = [register, call].map(Wire::encode);
    let calls = tokio_stream::iter(std::iter::once(register).chain(std::iter::repeat(call)));
    let _unread = RemoteAnimationRunnerClient::new(client.channel()).attach(calls).await?;
    std::future::pending().await
}

/// Keeps as many calls in progress as a connection may have, for ever.
async fn keep_calls_in_flight<F>(client: &Client, call: impl Fn(Client) -> F) -> anyhow::Result<()>
where
    F: Future<Output = wm_model::Result<()>> + Send + 'static,
{
    let mut calls = JoinSet::from_iter((0..64).map(|_| call(client.clone())));
    while let Some(answer) = calls.join_next().await {
        answer??;
        calls.spawn(call(client.clone()));
    }
    Ok(())
}

/// Commits a full-screen buffer over and over, to a surface that has no role.
fn repeat_commits(dir: &RuntimeDir) -> anyhow::Result<()> {
    let mut client = client::TestClient::connect(&dir.wayland_socket(), "flood");
    client.ack_and_draw(0x00ff00);
    let surface = client.bind::<WlCompositor>().create_surface(&client.handle, ());
    let (buffer, _memory) = client.buffer((1080, 2400), [0xff0000, 0x0000ff]);
    loop {
        for _ in 0..100 {
            surface.attach(Some(&buffer), 0, 0);
            surface.damage(0, 0, i32::MAX, i32::MAX);
            surface.commit();
        }
        ensure!(client.roundtrip(), "the core has dropped the client");
    }
}
