//! The gRPC services. Each call is decoded and checked on its own task, then run in the core's loop.

mod authority;
mod control;
mod endpoints;
mod handle;
mod inspect;
mod peers;
mod socket;
mod waiters;

use std::sync::Arc;

use tokio::sync::{Mutex, mpsc};
use tokio_stream::wrappers::ReceiverStream;
use tonic::transport::Server;
use tonic::transport::server::Connected;
use tonic::{Request, Response, Status};
use tracing::error;
use wm_model::limits;
use wm_proto::v1::clock_server::ClockServer;
use wm_proto::v1::inspector_server::InspectorServer;
use wm_proto::v1::remote_animation_runner_server::RemoteAnimationRunnerServer;
use wm_proto::v1::transition_player_server::TransitionPlayerServer;
use wm_proto::v1::window_manager_server::WindowManagerServer;
use wm_proto::v1::window_organizer_server::WindowOrganizerServer;
use wm_proto::{Wire, to_status, v1};

pub(crate) use self::handle::{Handle, Job, RpcContext};
pub(crate) use self::peers::{Call, Peers};
use self::socket::Socket;
pub(crate) use self::waiters::Waiters;
use crate::sockets::Listener;

/// Calls in progress on one connection. More wait their turn.
const STREAMS: u32 = 64;

type Reply<T> = Result<Response<T>, Status>;
type Outgoing<T> = ReceiverStream<Result<T, Status>>;

/// What the calls on one connection share.
#[derive(Clone, Default)]
pub(crate) struct Origin {
    pid: Option<u32>,
    /// Held while a screenshot is taken. A queue of those would stand in the way of the frames.
    camera: Arc<Mutex<()>>,
    /// Held while a trace is sent, which takes a thread for as long as the peer takes to read it.
    trace: Arc<Mutex<()>>,
}

impl Connected for Socket {
    type ConnectInfo = Origin;

    fn connect_info(&self) -> Origin {
        Origin { pid: self.connection.pid, ..Origin::default() }
    }
}

pub(crate) async fn serve(listener: Listener, core: Handle) {
    let (accepted, connections) = mpsc::channel(1);
    let handle = core.clone();
    tokio::spawn(async move {
        loop {
            let socket = Socket::new(listener.accept().await, &handle);
            let Ok(()) = accepted.send(Ok::<_, std::io::Error>(socket)).await else { return };
        }
    });
    let largest = limits::MESSAGE_BYTES.max;
    let (reporter, health) = tonic_health::server::health_reporter();
    for service in [
        "TransitionPlayer",
        "WindowOrganizer",
        "RemoteAnimationRunner",
        "WindowManager",
        "Clock",
        "Inspector",
    ] {
        reporter
            .set_service_status(format!("wm.v1.{service}"), tonic_health::ServingStatus::Serving)
            .await;
    }
    let reflection = || {
        let builder = tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(v1::DESCRIPTORS);
        builder.register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    let server = Server::builder()
        .max_concurrent_streams(STREAMS)
        .add_service(TransitionPlayerServer::new(core.clone()).max_decoding_message_size(largest))
        .add_service(WindowOrganizerServer::new(core.clone()).max_decoding_message_size(largest))
        .add_service(
            RemoteAnimationRunnerServer::new(core.clone()).max_decoding_message_size(largest),
        )
        .add_service(WindowManagerServer::new(core.clone()).max_decoding_message_size(largest))
        .add_service(ClockServer::new(core.clone()))
        .add_service(InspectorServer::new(core))
        .add_service(health)
        .add_optional_service(reflection().build_v1().ok())
        .add_optional_service(reflection().build_v1alpha().ok());
    if let Err(cause) = server.serve_with_incoming(ReceiverStream::new(connections)).await {
        error!("the gRPC server has stopped: {cause}");
    }
}

impl Handle {
    /// The handle for the jobs of a request.
    fn serving<T>(&self, request: &Request<T>) -> Self {
        self.for_peer(caller(request))
    }
}

fn caller<T>(request: &Request<T>) -> Option<u32> {
    request.extensions().get::<Origin>()?.pid
}

fn decode<T: Wire<W>, W>(request: Request<W>) -> Result<T, Status> {
    T::decode(request.into_inner()).map_err(to_status)
}

fn reply<T: Wire<W>, W>(result: wm_model::Result<T>) -> Reply<W> {
    result.map(|value| Response::new(value.encode())).map_err(to_status)
}

fn done(result: wm_model::Result<()>) -> Reply<v1::Empty> {
    result.map(|()| Response::new(v1::Empty {})).map_err(to_status)
}
