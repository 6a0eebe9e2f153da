//! [`Link`], the stream of one-way calls between the core and a shell or runner, which reconnects
//! by itself.

use std::pin::Pin;
use std::time::Duration;

use tokio::sync::mpsc;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::transport::Channel;
use tonic::{Response, Status, Streaming};
use tracing::{debug, info, warn};
use wm_model::protocol::{FromPlayer, FromRunner, RegisterRunner, ToPlayer, ToRunner};
use wm_model::{ErrorCode, Result, limits};

use crate::v1::remote_animation_runner_client::RemoteAnimationRunnerClient;
use crate::v1::transition_player_client::TransitionPlayerClient;
use crate::wire::from_status;
use crate::{Client, RuntimeDir, Wire, v1};

const FIRST_RETRY_DELAY: Duration = Duration::from_millis(5);
const MAX_RETRY_DELAY: Duration = Duration::from_millis(250);

/// What an endpoint is to the core: the [`Player`] or a [`Runner`].
pub trait Role: 'static {
    /// The calls that this role sends to the core.
    type Out: Wire<Self::WireOut> + Clone + Send + Sync;
    /// The calls that this role receives from the core.
    type In: Wire<Self::WireIn>;
    #[doc(hidden)]
    type WireOut: Send;
    #[doc(hidden)]
    type WireIn: Send;

    /// Opens the role's gRPC stream, on which `calls` are sent.
    #[doc(hidden)]
    fn attach(
        channel: Channel,
        calls: UnboundedReceiverStream<Self::WireOut>,
    ) -> impl Future<Output = Result<Response<Streaming<Self::WireIn>>, Status>> + Send;
}

/// Declares a [`Role`] from the calls that it sends, those that it receives, and its gRPC client.
macro_rules! role {
    ($(#[$doc:meta])* $role:ident: $out:ident, $in:ident, $client:ident) => {
        $(#[$doc])*
        pub enum $role {}

        impl Role for $role {
            type Out = $out;
            type In = $in;
            type WireOut = v1::$out;
            type WireIn = v1::$in;

            async fn attach(
                channel: Channel,
                calls: UnboundedReceiverStream<v1::$out>,
            ) -> Result<Response<Streaming<v1::$in>>, Status> {
                let largest = limits::MESSAGE_BYTES.max;
                $client::new(channel).max_decoding_message_size(largest).attach(calls).await
            }
        }
    };
}

role! {
    /// The [`Role`] of the shell, which the protocol calls the player.
    Player: FromPlayer, ToPlayer, TransitionPlayerClient
}
role! {
    /// The [`Role`] of a runner: a process, such as a launcher, that animates the leashes it is lent.
    Runner: FromRunner, ToRunner, RemoteAnimationRunnerClient
}

/// What [`Link::next`] yields.
#[derive(Debug)]
pub enum LinkEvent<Call> {
    /// The core has sent a call. The first one on each connection is a `Welcome`.
    Call(Call),
    /// The core is gone, and every lease with it. The link goes on to wait for the next one.
    CoreDied,
}

/// One connection to a core, with both directions of its stream.
struct LinkSession<R: Role> {
    client: Client,
    outgoing: mpsc::UnboundedSender<R::WireOut>,
    incoming: Streaming<R::WireIn>,
}

/// A call of [`connect`] that is in progress.
type ConnectAttempt<R> = Pin<Box<dyn Future<Output = Result<LinkSession<R>>> + Send>>;

/// The connection of a shell or a runner to the core, which carries one-way calls in order.
///
/// The link waits for a core to appear, and registers again with each new one. It does so only
/// while [`next`](Self::next) is awaited.
pub struct Link<R: Role> {
    dir: RuntimeDir,
    /// The call that is sent first on each connection.
    registration: R::Out,
    session: Option<LinkSession<R>>,
    /// The attempt to connect is kept here, so that dropping the future of [`Link::next`] does not
    /// abandon a registration half way.
    attempt: Option<ConnectAttempt<R>>,
}

impl Link<Player> {
    /// Makes the link of a shell. If `replace` is set, it takes over from a shell that is connected
    /// already.
    pub fn player(dir: RuntimeDir, replace: bool) -> Self {
        Self { dir, registration: FromPlayer::Register { replace }, session: None, attempt: None }
    }
}

impl Link<Runner> {
    /// Makes the link of a runner, which registers with each core as `registration` says.
    pub fn runner(dir: RuntimeDir, registration: RegisterRunner) -> Self {
        Self { dir, registration: FromRunner::Register(registration), session: None, attempt: None }
    }
}

impl<R: Role> Link<R> {
    /// Waits for the next call from the core, connecting first if need be. The future may be
    /// dropped at any point, so it is safe to use in `select!`.
    ///
    /// This fails only if the core refuses the endpoint, as when its name is taken.
    pub async fn next(&mut self) -> Result<LinkEvent<R::In>> {
        loop {
            let Some(session) = &mut self.session else {
                let attempt = self.attempt.get_or_insert_with(|| {
                    Box::pin(connect(self.dir.clone(), self.registration.clone()))
                });
                let connected = attempt.await;
                self.attempt = None;
                self.session = Some(connected?);
                crate::notify_ready();
                continue;
            };
            match session.incoming.message().await.map_err(from_status) {
                Ok(Some(wire)) => match R::In::decode(wire) {
                    Ok(call) => return Ok(LinkEvent::Call(call)),
                    Err(error) => debug!("skipping a call from a newer core: {error}"),
                },
                Err(error) if error.code != ErrorCode::Unavailable => {
                    self.session = None;
                    return Err(error);
                }
                Ok(None) | Err(_) => {
                    self.session = None;
                    warn!("lost the core; waiting for the next one");
                    return Ok(LinkEvent::CoreDied);
                }
            }
        }
    }

    /// Sends a one-way call. While there is no core the call is dropped, as its leases are void
    /// anyway.
    pub fn send(&self, call: R::Out) {
        if let Some(session) = &self.session {
            // If the stream has just ended, `next` reports it.
            let _ = session.outgoing.send(call.encode());
        }
    }

    /// Returns a client for the calls that have a reply, while the link is connected.
    pub fn client(&self) -> Option<&Client> {
        self.session.as_ref().map(|session| &session.client)
    }
}

/// Retries [`attach`], with growing delays, until a core accepts or refuses the registration.
async fn connect<R: Role>(dir: RuntimeDir, registration: R::Out) -> Result<LinkSession<R>> {
    let mut delay = FIRST_RETRY_DELAY;
    loop {
        match attach(&dir, registration.clone()).await {
            Err(error) if error.code == ErrorCode::Unavailable => {}
            result => return result,
        }
        if delay == FIRST_RETRY_DELAY {
            info!("waiting for a core at {}", dir.core_socket().display());
        }
        tokio::time::sleep(delay).await;
        delay = MAX_RETRY_DELAY.min(delay * 2);
    }
}

/// Makes one attempt to connect to the core and register.
async fn attach<R: Role>(dir: &RuntimeDir, registration: R::Out) -> Result<LinkSession<R>> {
    let client = Client::connect(dir).await?;
    let (outgoing, calls) = mpsc::unbounded_channel();
    let _ = outgoing.send(registration.encode());
    let response = R::attach(client.channel(), UnboundedReceiverStream::new(calls)).await;
    Ok(LinkSession { client, outgoing, incoming: response.map_err(from_status)?.into_inner() })
}
