//! The calls to the core that have a reply, in the types of `wm-model`.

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
    /// Fails with [`ErrorCode::Unavailable`] if no core is running.
    pub async fn connect(dir: &RuntimeDir) -> Result<Self> {
        dir.check().map_err(|cause| Error::denied(cause.to_string()))?;
        let socket = dir.core_socket();
        let absent = |_| {
            let socket = socket.display();
            let message = format!("no core is listening at {socket}; start one with `wmctl up`");
            Error::new(ErrorCode::Unavailable, message)
        };
        let endpoint =
            Endpoint::from_shared(format!("unix://{}", socket.display())).map_err(absent)?;
        Ok(Self { channel: endpoint.connect().await.map_err(absent)? })
    }

    /// For the generated clients in [`v1`].
    pub fn channel(&self) -> Channel {
        self.channel.clone()
    }

    pub async fn start_activity(&self, request: StartActivity) -> Result<Started> {
        let request: v1::StartActivityRequest = request.encode();
        decoded(WindowManagerClient::new(self.channel()).start_activity(request).await)
    }

    pub async fn perform(&self, command: Command) -> Result<()> {
        let command: v1::Command = command.encode();
        done(WindowManagerClient::new(self.channel()).perform(command).await)
    }

    /// Lets frames pass. With 0 on the manual clock, it waits for the calls in flight.
    pub async fn step(&self, frames: u32) -> Result<()> {
        done(ClockClient::new(self.channel()).step(v1::StepRequest { frames }).await)
    }

    pub async fn wait(&self, condition: Condition, timeout: Duration) -> Result<()> {
        let request = v1::WaitRequest { condition: condition.encode(), timeout: timeout.encode() };
        done(ClockClient::new(self.channel()).wait(request).await)
    }

    pub async fn dump(&self) -> Result<Dump> {
        decoded(self.inspector().get_dump(v1::Empty {}).await)
    }

    /// The recent events with a sequence number above `after`, and with `follow` those to come.
    pub async fn events(
        &self,
        after: u64,
        follow: bool,
    ) -> Result<impl Stream<Item = Result<Event>> + use<>> {
        let response = self.inspector().get_events(v1::EventsRequest { after, follow }).await;
        let events = response.map_err(from_status)?.into_inner();
        // A newer core may have kinds that are unknown here.
        let is_unknown = |event: &v1::Event| event.kind.as_ref().is_none_or(|it| it.kind.is_none());
        let known = events.filter(move |event| !event.as_ref().is_ok_and(is_unknown));
        Ok(known.map(|event| Event::decode(event.map_err(from_status)?)))
    }

    /// The events from now on.
    pub async fn new_events(&self) -> Result<impl Stream<Item = Result<Event>> + use<>> {
        let past = self.events(0, false).await?;
        let last = past.fold(0, |last, event| event.map_or(last, |it| it.sequence)).await;
        self.events(last, true).await
    }

    pub async fn screenshot(&self, request: v1::ScreenshotRequest) -> Result<Screenshot> {
        decoded(self.inspector().get_screenshot(request).await)
    }

    /// Why a transition, by default the latest, has its targets.
    pub async fn explain(&self, transition: Option<TransitionId>) -> Result<Explanation> {
        decoded(
            self.inspector().explain(v1::ExplainRequest { transition: transition.encode() }).await,
        )
    }

    pub async fn stats(&self) -> Result<Stats> {
        decoded(self.inspector().get_stats(v1::Empty {}).await)
    }

    /// The recent transitions as a Perfetto trace.
    pub async fn trace(&self) -> Result<Vec<u8>> {
        let pieces =
            self.inspector().get_trace(v1::Empty {}).await.map_err(from_status)?.into_inner();
        let pieces: Vec<_> = pieces
            .map(|piece| piece.map(|piece| piece.data))
            .collect::<Result<_, _>>()
            .await
            .map_err(from_status)?;
        Ok(pieces.concat())
    }

    fn inspector(&self) -> InspectorClient<Channel> {
        let largest_screenshot = limits::DISPLAY_PIXELS.max * 4 + 1024;
        InspectorClient::new(self.channel()).max_decoding_message_size(largest_screenshot)
    }
}

fn decoded<T: Wire<W>, W>(response: Result<Response<W>, Status>) -> Result<T> {
    T::decode(response.map_err(from_status)?.into_inner())
}

fn done(response: Result<Response<v1::Empty>, Status>) -> Result<()> {
    response.map(drop).map_err(from_status)
}
