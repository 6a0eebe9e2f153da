//! Measures touch latency: the time from a finger's move to the tick that shows the window moved,
//! as the core's trace records it.

use std::time::Duration;

use anyhow::Context;
use prost::Message;
use tokio::time::sleep;
use wm_model::{Command, Input, Point, TouchPhase};
use wm_trace::schema::{Packet, Trace};

use crate::daemons::{System, now};
use crate::percentile;

/// The length of a frame, in seconds.
const PERIOD: f64 = 1.0 / 60.0;
/// The time between moves. It is no multiple or fraction of the period, so that moves come at every
/// point of a frame.
const MOVE_INTERVAL: Duration = Duration::from_millis(6);
/// How many pixels each move goes to the right.
const STEP: f32 = 4.0;
const MOVES: u16 = 150;
/// The row along which the finger moves, which is too low for a pause to open the overview.
const DRAG_Y: f32 = 2230.0;

/// A frame: the time of the tick that showed it, in seconds, and the x of the window's left edge.
type ShownFrame = (f64, f32);

/// Finds the frames in a trace that show the app.
fn frames(trace: &Trace) -> Vec<ShownFrame> {
    let seconds = |packet: &Packet| packet.timestamp.unwrap_or(0) as f64 / 1e9;
    let is_compose = |it: &Packet| it.event.as_ref().is_some_and(|it| it.name() == "compose");
    // A slice's end follows its start.
    let slices = trace.packets.windows(2).filter(|pair| is_compose(&pair[0]));
    let drawn = Vec::from_iter(slices.map(|pair| (seconds(&pair[0]), seconds(&pair[1]))));
    let frame = |packet: &Packet| {
        let layers = &packet.layers.as_ref()?.layers.as_ref()?.layers;
        let window =
            layers.iter().rfind(|it| it.buffer.is_some() && it.name().contains("notes"))?;
        let (_, end) = drawn.iter().find(|(start, _)| *start >= seconds(packet))?;
        Some(((end / PERIOD).ceil() * PERIOD, window.position.as_ref()?.x?))
    };
    trace.packets.iter().filter_map(frame).collect()
}

/// Drags the app sideways from the bottom edge, and returns each move's latency in frames.
async fn drag(system: &System) -> anyhow::Result<Vec<f64>> {
    let touch = async |phase, x, y| {
        system
            .client
            .perform(Command::Input(Input::Touch { phase, position: Point::new(x, y) }))
            .await
    };
    touch(TouchPhase::Down, 200.0, 2390.0).await?;
    touch(TouchPhase::Move, 200.0, DRAG_Y).await?;
    // The window catches up with the finger on a spring.
    sleep(Duration::from_millis(700)).await;
    let epoch = system.client.stats().await?.epoch.context("no epoch")?;
    let mut sent = Vec::new();
    for count in 1..=MOVES {
        sleep(MOVE_INTERVAL).await;
        sent.push(now() - epoch as f64 / 1e9);
        touch(TouchPhase::Move, 200.0 + STEP * f32::from(count), DRAG_Y).await?;
    }
    sleep(Duration::from_millis(100)).await;
    let mut shown = frames(&Trace::decode(&*system.client.trace().await?)?);
    touch(TouchPhase::Cancel, 0.0, 0.0).await?;
    system.idle().await?;

    shown.retain(|(tick, _)| *tick > sent[0]);
    let (_, last) = *shown.last().context("the window was never drawn")?;
    let latency = |(count, sent): (u16, &f64)| {
        let edge = last - STEP * f32::from(MOVES - count);
        let (tick, _) = shown.iter().find(|(_, left)| *left > edge - STEP / 2.0)?;
        (tick > sent).then_some((tick - sent) / PERIOD)
    };
    (1..).zip(&sent).map(latency).collect::<Option<_>>().context("the window did not follow")
}

/// Returns the 99th percentile of the latency in frames, over all moves of so many drags.
pub(crate) async fn to_frame_p99(drags: usize) -> anyhow::Result<f64> {
    let system = System::start("").await?;
    let mut latencies = Vec::new();
    system.launch("notes", None).await?;
    system.idle().await?;
    for _ in 0..drags {
        latencies.extend(drag(&system).await?);
    }
    Ok(percentile(latencies, 0.99))
}
