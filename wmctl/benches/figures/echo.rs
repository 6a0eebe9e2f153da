//! The baseline for latency: a bare round trip on a tonic stream between two processes. The time
//! that a launch takes to start is given in such round trips.

use std::path::Path;
use std::pin::Pin;
use std::time::{Duration, Instant};

use tokio::net::UnixListener;
use tokio_stream::wrappers::UnixListenerStream;
use tokio_stream::{Stream, StreamExt};
use tonic::{Request, Response, Status, Streaming};
use wm_model::Error;
use wm_model::protocol::{FromRunner, RegisterRunner, ToRunner};
use wm_proto::v1::remote_animation_runner_server::{
    RemoteAnimationRunner, RemoteAnimationRunnerServer,
};
use wm_proto::{Link, Runner, Wire, v1};

use crate::support::Device;

const PAYLOAD_BYTES: usize = 256;
/// The pause before each round trip, which lets both processes fall asleep.
const PAUSE: Duration = Duration::from_millis(8);

/// A gRPC service that answers each message at once. It borrows the runners' protocol, and a
/// refusal is simply a message with room for the payload.
struct Echo;

#[tonic::async_trait]
impl RemoteAnimationRunner for Echo {
    type AttachStream = Pin<Box<dyn Stream<Item = Result<v1::ToRunner, Status>> + Send>>;

    async fn attach(
        &self,
        calls: Request<Streaming<v1::FromRunner>>,
    ) -> Result<Response<Self::AttachStream>, Status> {
        let answer = || ToRunner::Refused(Error::invalid("x".repeat(PAYLOAD_BYTES))).encode();
        Ok(Response::new(Box::pin(calls.into_inner().map(move |call| call.map(|_| answer())))))
    }
}

/// Runs the echo server on this socket until the process is killed.
pub(crate) async fn serve(socket: &Path) -> anyhow::Result<()> {
    let connections = UnixListenerStream::new(UnixListener::bind(socket)?);
    let server =
        tonic::transport::Server::builder().add_service(RemoteAnimationRunnerServer::new(Echo));
    Ok(server.serve_with_incoming(connections).await?)
}

/// A connection to an echo server in another process.
pub(crate) struct Peer {
    link: Link<Runner>,
    _process: Device,
}

impl Peer {
    pub(crate) async fn start() -> anyhow::Result<Self> {
        let mut device = Device::new();
        device.dir().create()?;
        let mut command = device.command(std::env::current_exe()?);
        device.spawn("echo", command.arg("--echo").arg(device.dir().core_socket()));
        let mut link = Link::runner(device.dir(), RegisterRunner::default());
        link.next().await?;
        Ok(Self { link, _process: device })
    }

    /// Pauses, and then returns how many seconds one round trip takes.
    pub(crate) async fn round_trip(&mut self) -> anyhow::Result<f64> {
        let call = RegisterRunner { name: "x".repeat(PAYLOAD_BYTES), ..RegisterRunner::default() };
        tokio::time::sleep(PAUSE).await;
        let start = Instant::now();
        self.link.send(FromRunner::Register(call));
        self.link.next().await?;
        Ok(start.elapsed().as_secs_f64())
    }
}
