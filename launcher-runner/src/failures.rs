//! Messages for the home screen about launches that have failed, whoever asked for them.

use std::pin::Pin;
use std::time::Duration;

use tokio::time::{Instant, sleep_until};
use tokio_stream::{Stream, StreamExt};
use wm_model::report::{Event, EventKind};
use wm_proto::Client;

use crate::apps::LauncherApp;

const SHOWN_FOR: Duration = Duration::from_secs(10);

/// Watches the core's events for failed launches, and times how long each message shows.
#[derive(Default)]
pub(crate) struct LaunchFailures {
    events: Option<Pin<Box<dyn Stream<Item = wm_model::Result<Event>>>>>,
    shown_until: Option<Instant>,
}

impl LaunchFailures {
    /// Subscribes to the events of a newly connected core.
    pub(crate) async fn subscribe(&mut self, client: &Client) {
        self.events = client.new_events().await.ok().map(|events| Box::pin(events) as _);
    }

    /// Waits for the next message to show, or returns `None` when the last has been up long enough.
    /// This is safe to cancel, as in `select!`.
    pub(crate) async fn next(&mut self, apps: &[LauncherApp]) -> Option<String> {
        loop {
            let event = async { self.events.as_mut()?.next().await };
            tokio::select! {
                Some(Ok(event)) = event => if let EventKind::LaunchFailed { app, reason } = event.kind {
                    self.shown_until = Some(Instant::now() + SHOWN_FOR);
                    let label = apps.iter().find(|known| known.id == app).map_or(&app, |known| &known.label);
                    return Some(format!("{label} could not start: {reason}."));
                },
                () = sleep_until(self.shown_until.unwrap_or_else(Instant::now)), if self.shown_until.is_some() => {
                    self.shown_until = None;
                    return None;
                }
                else => std::future::pending().await,
            }
        }
    }
}
