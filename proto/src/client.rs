//! [`Client`], which makes the calls to the core that have a reply, in the types of `wm-model`.

use std::time::Duration;

use tokio_stream::{Stream, StreamExt};
use tonic::transport::{Channel, Endpoint};
use tonic::{Response, Status};
use wm_model::report::{Dump, Event, Explanation, Screenshot, Stats};
use wm_model::{
    Command, Condition, Error, ErrorCode, Result, StartActivity, Started, TransitionId, limits,
};

use crate::v1::clock_client::ClockClient;
use crate::v1::inspector_client::InspectorClient;
use crate::v1::window_manager_client::WindowManagerClient;
use crate::wire::from_status;
use crate::{RuntimeDir, Wire, v1};

/// A connection to the core, for the calls that have a reply. Clones share it.
#[derive(Clone, Debug)]
pub struct Client {
    channel: Channel,
}

impl Client {
    /// Connects to the core in `dir`. Fails with [`ErrorCode::Unavailable`] if no core is running.
    pub async fn connect(dir: &RuntimeDir) -> Result<Self> {
        dir.check().map_err(|cause| Error::denied(cause.to_string()))?;
        let socket = dir.core_socket();
        let no_core = |_| {
            let socket = socket.display();
            let message = format!("no core is listening at {socket}; start one with `wmctl up`");
            Error::new(ErrorCode::Unavailable, message)
        };
        let endpoint =
            Endpoint::from_shared(format!("unix://{}", socket.display())).map_err(no_core)?;
        Ok(Self { channel: endpoint.connect().await.map_err(no_core)? })
    }

    /// Returns the gRPC channel, for use with the generated clients in [`v1`].
    pub fn channel(&self) -> Channel {
        self.channel.clone()
    }

    /// Starts an app, or brings it to the front. The call does not wait for the animation.
    pub async fn start_activity(&self, request: StartActivity) -> Result<Started> {
        let request: v1::StartActivityRequest = request.encode();
        decode_reply(WindowManagerClient::new(self.channel()).start_activity(request).await)
    }

    /// Has the core carry out a command. The call does not wait for any animation.
    pub async fn perform(&self, command: Command) -> Result<()> {
        let command: v1::Command = command.encode();
        empty_reply(WindowManagerClient::new(self.channel()).perform(command).await)
    }

    /// Lets so many frames pass. On the manual clock, 0 frames only waits for the calls in flight.
    pub async fn step(&self, frames: u32) -> Result<()> {
        empty_reply(ClockClient::new(self.channel()).step(v1::StepRequest { frames }).await)
    }

    /// Waits until `condition` holds, or fails with [`ErrorCode::DeadlineExceeded`]. On the manual
    /// clock, waiting is also what moves time.
    pub async fn wait(&self, condition: Condition, timeout: Duration) -> Result<()> {
        let request = v1::WaitRequest { condition: condition.encode(), timeout: timeout.encode() };
        empty_reply(ClockClient::new(self.channel()).wait(request).await)
    }

    /// Returns the core's whole state: both trees and the unfinished transitions.
    pub async fn dump(&self) -> Result<Dump> {
        decode_reply(self.inspector().get_dump(v1::Empty {}).await)
    }

    /// Streams the recent events whose sequence number is above `after`. If `follow` is set, the
    /// stream stays open for those to come.
    pub async fn events(
        &self,
        after: u64,
        follow: bool,
    ) -> Result<impl Stream<Item = Result<Event>> + use<>> {
        let response = self.inspector().get_events(v1::EventsRequest { after, follow }).await;
        let events = response.map_err(from_status)?.into_inner();
        // A newer core may have kinds that are unknown here.
        let is_unknown =
            |event: &v1::Event| event.kind.as_ref().is_none_or(|kind| kind.kind.is_none());
        let known = events.filter(move |event| !event.as_ref().is_ok_and(is_unknown));
        Ok(known.map(|event| Event::decode(event.map_err(from_status)?)))
    }

    /// Streams the events that happen from this call on.
    pub async fn new_events(&self) -> Result<impl Stream<Item = Result<Event>> + use<>> {
        let mut past = std::pin::pin!(self.events(0, false).await?);
        let mut last_sequence = 0;
        while let Some(event) = past.next().await {
            if let Ok(event) = event {
                last_sequence = event.sequence;
            }
        }
        self.events(last_sequence, true).await
    }

    /// Returns a picture of what a display shows.
    pub async fn screenshot(&self, request: v1::ScreenshotRequest) -> Result<Screenshot> {
        decode_reply(self.inspector().get_screenshot(request).await)
    }

    /// Returns why a transition, by default the latest, has its targets.
    pub async fn explain(&self, transition: Option<TransitionId>) -> Result<Explanation> {
        decode_reply(
            self.inspector().explain(v1::ExplainRequest { transition: transition.encode() }).await,
        )
    }

    /// Returns the timing of the recent transitions.
    pub async fn stats(&self) -> Result<Stats> {
        decode_reply(self.inspector().get_stats(v1::Empty {}).await)
    }

    /// Returns the recent transitions as the bytes of a Perfetto trace file.
    pub async fn trace(&self) -> Result<Vec<u8>> {
        let response = self.inspector().get_trace(v1::Empty {}).await;
        let mut pieces = response.map_err(from_status)?.into_inner();
        let mut trace = Vec::new();
        while let Some(piece) = pieces.message().await.map_err(from_status)? {
            trace.extend(piece.data);
        }
        Ok(trace)
    }

    /// Makes a client of the `Inspector` service that accepts replies as large as a screenshot.
    fn inspector(&self) -> InspectorClient<Channel> {
        const ROOM_FOR_OTHER_FIELDS: usize = 1024;
        let largest_screenshot = limits::DISPLAY_PIXELS.max * 4 + ROOM_FOR_OTHER_FIELDS;
        InspectorClient::new(self.channel()).max_decoding_message_size(largest_screenshot)
    }
}

/// Converts a reply, or the status that came in its place, to the types of `wm-model`.
fn decode_reply<T: Wire<W>, W>(response: Result<Response<W>, Status>) -> Result<T> {
    T::decode(response.map_err(from_status)?.into_inner())
}

/// Converts the result of a call whose reply has no content.
fn empty_reply(response: Result<Response<v1::Empty>, Status>) -> Result<()> {
    response.map(drop).map_err(from_status)
}
