//! The `expect` lines of a scenario, which check the core's state, its latest events or a pixel,
//! and make the scenario fail on a mismatch.

use std::time::{Duration, Instant};

use anyhow::{Context, ensure};
use clap::Subcommand;
use tokio_stream::StreamExt;
use wm_model::report::{Dump, EventKind};
use wm_model::{Color, Outcome};

use crate::cli::duration;
use crate::session::CoreSession;

// The subcommands of `expect`. A scenario has no `--help`, so the doc comments are never shown.
#[derive(Subcommand)]
pub(super) enum Expectation {
    /// Nothing is going on, and no leash is left
    Idle,
    /// This task has the focus
    Focus { task: String },
    /// This container exists and is visible
    Visible { container: String },
    /// This container exists and is not visible
    Hidden { container: String },
    /// No container has this name
    Gone { container: String },
    /// The latest transition to become ready has this type
    Type { name: String },
    /// The latest transition to play was played by this animator
    Animator { name: String },
    /// The latest transition to finish, merged ones aside, had this outcome
    Outcome { outcome: Outcome },
    /// The screen has this colour at this point
    Pixel {
        x: u32,
        y: u32,
        color: Color,
        /// How far each channel may be off
        #[arg(long, default_value_t = 2)]
        tolerance: u8,
        /// How long a real app may take to get there, in real time
        #[arg(long, value_parser = duration, default_value = "0s")]
        timeout: Duration,
    },
}

impl Expectation {
    /// Fails with the expected and the actual value, unless the expectation holds.
    pub(super) async fn check(&self, session: &mut CoreSession) -> anyhow::Result<()> {
        let client = session.settled().await?;
        let dump = client.dump().await?;
        let events: Vec<_> = client.events(0, false).await?.collect::<Result<_, _>>().await?;
        let latest = |pick: &dyn Fn(&EventKind) -> Option<String>| {
            events.iter().rev().find_map(|event| pick(&event.kind))
        };
        let (what, expected, actual) = match self {
            Self::Idle => ("the core", "idle".to_owned(), Some(describe_idleness(&dump))),
            Self::Focus { task } => ("the focus", task.clone(), dump.focus),
            Self::Visible { container } => {
                (container.as_str(), "visible".into(), Some(describe_visibility(&dump, container)))
            }
            Self::Hidden { container } => {
                (container.as_str(), "hidden".into(), Some(describe_visibility(&dump, container)))
            }
            Self::Gone { container } => {
                (container.as_str(), "gone".into(), Some(describe_visibility(&dump, container)))
            }
            Self::Type { name } => (
                "the type",
                name.clone(),
                latest(&|event| match event {
                    EventKind::Ready(ready) => Some(ready.transit.clone()),
                    _ => None,
                }),
            ),
            Self::Animator { name } => (
                "the animator",
                name.clone(),
                latest(&|event| match event {
                    EventKind::Playing { animator, .. } => Some(animator.clone()),
                    _ => None,
                }),
            ),
            Self::Outcome { outcome } => (
                "the outcome",
                outcome.to_string(),
                latest(&|event| match event {
                    EventKind::Finished { outcome, .. } if *outcome != Outcome::Merged => {
                        Some(outcome.to_string())
                    }
                    _ => None,
                }),
            ),
            Self::Pixel { x, y, color, tolerance, timeout } => {
                return check_pixel(session, (*x, *y), *color, *tolerance, *timeout).await;
            }
        };
        ensure!(
            actual.as_ref() == Some(&expected),
            "expected {what} to be {expected}, but it is {}",
            actual.as_deref().unwrap_or("none")
        );
        Ok(())
    }
}

/// Describes whether the core is idle. A leash, the temporary layer by which an animation moves a
/// window, should be gone by then, so one that remains counts against that.
fn describe_idleness(dump: &Dump) -> String {
    match dump.layers.iter().find(|layer| layer.leash) {
        _ if !dump.idle => "busy".into(),
        Some(leash) => format!("left with the leash {}", leash.name),
        None => "idle".into(),
    }
}

/// Describes a container as "visible", "hidden" or "gone".
fn describe_visibility(dump: &Dump, name: &str) -> String {
    let container = dump.containers.iter().find(|container| container.name == name);
    container
        .map_or("gone", |container| if container.visible { "visible" } else { "hidden" })
        .into()
}

/// Takes screenshots until the pixel has the expected colour, or `timeout` has passed in real time.
async fn check_pixel(
    session: &mut CoreSession,
    (x, y): (u32, u32),
    expected: Color,
    tolerance: u8,
    timeout: Duration,
) -> anyhow::Result<()> {
    let start = Instant::now();
    loop {
        let screen = session
            .screenshot(wm_proto::v1::ScreenshotRequest {
                without_cursor: true,
                ..Default::default()
            })
            .await?;
        let actual = screen
            .pixel(x, y)
            .with_context(|| format!("{x},{y} is outside the {} display", screen.size))?;
        if actual
            .channels()
            .iter()
            .zip(expected.channels())
            .all(|(actual, expected)| actual.abs_diff(expected) <= tolerance)
        {
            return Ok(());
        }
        ensure!(
            start.elapsed() < timeout,
            "expected the pixel at {x},{y} to be {expected}, but it is {actual}"
        );
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
}
