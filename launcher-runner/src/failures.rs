//! Hearing of launches that have failed, whoever asked for them.

use std::pin::Pin;
use std::time::Duration;

use tokio::time::{Instant, sleep_until};
use tokio_stream::{Stream, StreamExt};
use wm_model::report::{Event, EventKind};
use wm_proto::Client;

use crate::apps::App;

const SHOWN_FOR: Duration = Duration::from_secs(10);

#[derive(Default)]
pub(crate) struct Failures {
    events: Option<Pin<Box<dyn Stream<Item = wm_model::Result<Event>>>>>,
    shown_until: Option<Instant>,
}

impl Failures {
    pub(crate) async fn follow(&mut self, client: &Client) {
        self.events = client.new_events().await.ok().map(|events| Box::pin(events) as _);
    }

    /// The next message, or `None` when the last has been up long enough. Safe to use in `select!`.
    pub(crate) async fn next(&mut self, apps: &[App]) -> Option<String> {
        loop {
            let event = async { self.events.as_mut()?.next().await };
            tokio::select! {
                Some(Ok(event)) = event => if let EventKind::LaunchFailed { app, reason } = event.kind {
                    self.shown_until = Some(Instant::now() + SHOWN_FOR);
                    let label = apps.iter().find(|it| it.id == app).map_or(&app, |it| &it.label);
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
