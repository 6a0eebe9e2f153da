//! The gRPC server and its services. Each call is decoded and checked on its own task, and then
//! runs as a job in the daemon's loop.

mod authority;
mod control;
mod endpoints;
mod handle;
mod inspect;
mod socket;
mod streams;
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

pub(crate) use self::handle::{RpcContext, RpcHandle, RpcJob};
use self::socket::RpcSocket;
pub(crate) use self::streams::{EndpointStreams, OutgoingCall};
pub(crate) use self::waiters::Waiters;
use crate::sockets::PeerListener;

/// How many calls may be in progress on one connection. Further calls wait.
const MAX_CONCURRENT_CALLS: u32 = 64;

/// What a gRPC method returns.
type RpcResult<T> = Result<Response<T>, Status>;
/// A stream of messages to a client.
type OutgoingStream<T> = ReceiverStream<Result<T, Status>>;

/// The state that all calls on one connection share.
#[derive(Clone, Default)]
pub(crate) struct ConnectionState {
    pid: Option<u32>,
    /// This is held while a screenshot is taken, as a queue of those would delay the frames.
    screenshot_lock: Arc<Mutex<()>>,
    /// This is held while a trace is sent, which takes a thread for as long as the peer takes to
    /// read it.
    trace_lock: Arc<Mutex<()>>,
}

impl Connected for RpcSocket {
    type ConnectInfo = ConnectionState;

    fn connect_info(&self) -> ConnectionState {
        ConnectionState { pid: self.connection.pid, ..ConnectionState::default() }
    }
}

/// Serves the `wm.v1` services, gRPC health checks and reflection on the core's socket.
pub(crate) async fn serve(listener: PeerListener, core: RpcHandle) {
    let (accepted, connections) = mpsc::channel(1);
    let handle = core.clone();
    tokio::spawn(async move {
        loop {
            let socket = RpcSocket::new(listener.accept().await, &handle);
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
        .max_concurrent_streams(MAX_CONCURRENT_CALLS)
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

impl RpcHandle {
    /// Returns a handle whose jobs are charged to the process that sent `request`.
    fn for_request<T>(&self, request: &Request<T>) -> Self {
        self.for_peer(caller_pid(request))
    }
}

/// Returns the pid of the process that sent a request.
fn caller_pid<T>(request: &Request<T>) -> Option<u32> {
    request.extensions().get::<ConnectionState>()?.pid
}

/// Checks a request and converts it to the model's type.
fn decode<T: Wire<W>, W>(request: Request<W>) -> Result<T, Status> {
    T::decode(request.into_inner()).map_err(to_status)
}

/// Converts a result to a gRPC response or status.
fn reply<T: Wire<W>, W>(result: wm_model::Result<T>) -> RpcResult<W> {
    result.map(|value| Response::new(value.encode())).map_err(to_status)
}

/// Converts a result with no value to an empty gRPC response or a status.
fn reply_empty(result: wm_model::Result<()>) -> RpcResult<v1::Empty> {
    result.map(|()| Response::new(v1::Empty {})).map_err(to_status)
}
