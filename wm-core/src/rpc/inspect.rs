//! The `Inspector` gRPC service, which only reads: the dump, events, screenshots, statistics,
//! traces and explanations.

use tokio::sync::mpsc;
use tonic::{Request, Response, Status};
use wm_compositor::Scene;
use wm_engine::Record;
use wm_model::report::{Event, Screenshot, Stats};
use wm_model::{DisplayId, Error, ErrorCode, Matrix, Result, TransitionId};
use wm_proto::v1::inspector_server::Inspector;
use wm_proto::{Wire, to_status, v1};

use super::handle::{RpcContext, RpcHandle};
use super::{ConnectionState, OutgoingStream, RpcResult, reply};
use crate::mailbox::stopping;
use crate::trace;

/// The sending end of a `GetEvents` stream.
type EventSink = mpsc::Sender<Result<v1::Event, Status>>;

impl RpcHandle {
    /// Sends the events that are numbered above `after`. With `follow`, it goes on sending new ones
    /// until the client hangs up.
    async fn send_events(
        &self,
        v1::EventsRequest { mut after, follow }: v1::EventsRequest,
        sink: &EventSink,
    ) -> Result<()> {
        let mut latest_sequence = self.call(|context| Ok(context.events.subscribe())).await?;
        let mut is_first = true;
        loop {
            let events: Vec<Event> = self
                .call(move |context| Ok(context.engine.events(after).cloned().collect()))
                .await?;
            // The first batch may start late, as `after` can be older than all that is kept.
            if !is_first && events.first().is_some_and(|event| event.sequence - 1 != after) {
                return Err(Error::new(
                    ErrorCode::ResourceExhausted,
                    "this reader has fallen behind, and events were lost",
                ));
            }
            for event in events {
                after = event.sequence;
                sink.send(Ok(event.encode())).await.map_err(|_| stopping())?;
            }
            is_first = false;
            tokio::select! {
                changed = latest_sequence.changed(), if follow => changed.map_err(|_| stopping())?,
                () = sink.closed(), if follow => return Ok(()),
                else => return Ok(()),
            }
        }
    }

    /// Takes the scene in the loop, and waits for the compose thread to draw it. The picture is
    /// left out if the client already has this version of the scene.
    async fn screenshot(&self, request: v1::ScreenshotRequest) -> Result<Screenshot> {
        let job = move |context: &mut RpcContext<'_>| {
            let display = DisplayId(request.display);
            let mut scene = Scene::default();
            let version = context.engine.scene_version();
            let time = context.engine.now();
            let to_panel = context.engine.to_panel(display)?;
            context.engine.write_scene(display, &mut scene)?;
            if request.without_cursor {
                context.engine.remove_cursor(&mut scene);
            }
            if request.as_panel && to_panel != Matrix::IDENTITY {
                let size = to_panel.map_rect(scene.size.into()).round().size();
                scene = scene.transformed(to_panel, size);
            }
            let longer_side = scene.size.width.max(scene.size.height);
            let shrink =
                if request.max_side == 0 { 1 } else { longer_side.div_ceil(request.max_side) };
            if request.unless_version == Some(version) {
                return Ok((None, version, time));
            }
            context.charged_bytes += scene.size.area() * 4 / shrink.max(1).pow(2) as usize;
            Ok((Some(context.headless.capture(scene, shrink)), version, time))
        };
        let (picture, version, time) = self.call(job).await?;
        let picture = match picture {
            Some(pending) => Some(pending.await.map_err(|_| stopping())?),
            None => None,
        };
        Ok(Screenshot { picture, version, time })
    }
}

#[tonic::async_trait]
impl Inspector for RpcHandle {
    type GetEventsStream = OutgoingStream<v1::Event>;
    type GetTraceStream = OutgoingStream<v1::TracePiece>;

    async fn get_dump(&self, request: Request<v1::Empty>) -> RpcResult<v1::Dump> {
        reply(self.for_request(&request).call(|context| Ok(context.engine.dump())).await)
    }

    async fn get_events(
        &self,
        request: Request<v1::EventsRequest>,
    ) -> RpcResult<Self::GetEventsStream> {
        let core = self.for_request(&request);
        let (sink, events) = mpsc::channel(64);
        tokio::spawn(async move {
            if let Err(error) = core.send_events(request.into_inner(), &sink).await {
                let _ = sink.send(Err(to_status(error))).await;
            }
        });
        Ok(Response::new(events.into()))
    }

    async fn get_screenshot(
        &self,
        request: Request<v1::ScreenshotRequest>,
    ) -> RpcResult<v1::Screenshot> {
        let connection = request.extensions().get::<ConnectionState>().cloned().unwrap_or_default();
        let _guard = connection.screenshot_lock.lock().await;
        reply(self.for_request(&request).screenshot(request.into_inner()).await)
    }

    async fn get_stats(&self, request: Request<v1::Empty>) -> RpcResult<v1::Stats> {
        let stats = |context: &mut RpcContext<'_>| {
            let records = &context.engine.flight_recorder().records;
            let transitions = records.iter().map(Record::stats).collect();
            Ok(Stats { transitions, epoch: context.clock.epoch() })
        };
        reply(self.for_request(&request).call(stats).await)
    }

    async fn get_trace(&self, request: Request<v1::Empty>) -> RpcResult<Self::GetTraceStream> {
        let connection = request.extensions().get::<ConnectionState>().cloned().unwrap_or_default();
        let guard = connection.trace_lock.lock_owned().await;
        let (recorder, now) = self
            .for_request(&request)
            .call(|context| Ok((context.engine.flight_recorder().clone(), context.clock.now())))
            .await
            .map_err(to_status)?;
        let (sink, pieces) = mpsc::channel(4);
        tokio::task::spawn_blocking(move || {
            let _guard = guard;
            for data in trace::encode(&recorder, now) {
                if sink.blocking_send(Ok(v1::TracePiece { data })).is_err() {
                    break;
                }
            }
        });
        Ok(Response::new(pieces.into()))
    }

    async fn explain(&self, request: Request<v1::ExplainRequest>) -> RpcResult<v1::Explanation> {
        let transition = request.get_ref().transition.map(TransitionId);
        reply(
            self.for_request(&request)
                .call(move |context| context.engine.explain(transition))
                .await,
        )
    }
}
