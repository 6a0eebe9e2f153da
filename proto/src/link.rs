//! The client's end of an endpoint: one-way calls in order, and reconnection.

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

const FIRST_RETRY: Duration = Duration::from_millis(5);
const SLOWEST_RETRY: Duration = Duration::from_millis(250);

/// What an endpoint is to the core: the [`Player`] or a [`Runner`].
pub trait Role: 'static {
    /// Calls to the core.
    type Out: Wire<Self::WireOut> + Clone + Send + Sync;
    /// Calls from the core.
    type In: Wire<Self::WireIn>;
    #[doc(hidden)]
    type WireOut: Send;
    #[doc(hidden)]
    type WireIn: Send;

    #[doc(hidden)]
    fn attach(
        channel: Channel,
        calls: UnboundedReceiverStream<Self::WireOut>,
    ) -> impl Future<Output = Result<Response<Streaming<Self::WireIn>>, Status>> + Send;
}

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
    /// The shell's role.
    Player: FromPlayer, ToPlayer, TransitionPlayerClient
}
role! {
    /// A launcher's role.
    Runner: FromRunner, ToRunner, RemoteAnimationRunnerClient
}

/// What [`Link::next`] yields.
#[derive(Debug)]
pub enum LinkEvent<Call> {
    /// The first on each connection is a `Welcome`.
    Call(Call),
    /// The core is gone, and every lease with it. The link goes on to wait for the next one.
    CoreDied,
}

struct Session<R: Role> {
    client: Client,
    outgoing: mpsc::UnboundedSender<R::WireOut>,
    incoming: Streaming<R::WireIn>,
}

type Attempt<R> = Pin<Box<dyn Future<Output = Result<Session<R>>> + Send>>;

/// A named endpoint at the core. It waits for a core to appear, and registers again with each new one.
pub struct Link<R: Role> {
    dir: RuntimeDir,
    registration: R::Out,
    session: Option<Session<R>>,
    /// Kept here so that dropping [`Link::next`] does not abandon a registration half way.
    attempt: Option<Attempt<R>>,
}

impl Link<Player> {
    /// With `replace`, takes over from a player that is connected already.
    pub fn player(dir: RuntimeDir, replace: bool) -> Self {
        Self { dir, registration: FromPlayer::Register { replace }, session: None, attempt: None }
    }
}

impl Link<Runner> {
    pub fn runner(dir: RuntimeDir, registration: RegisterRunner) -> Self {
        Self { dir, registration: FromRunner::Register(registration), session: None, attempt: None }
    }
}

impl<R: Role> Link<R> {
    /// The next call from the core. Safe to use in `select!`.
    ///
    /// Fails only if the core refuses this endpoint, as when its name is taken.
    pub async fn next(&mut self) -> Result<LinkEvent<R::In>> {
        loop {
            let Some(session) = &mut self.session else {
                let attempt =
                    || Box::pin(connect(self.dir.clone(), self.registration.clone())) as _;
                let connected = self.attempt.get_or_insert_with(attempt).await;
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
                ended => {
                    self.session = None;
                    return match ended {
                        Err(error) if error.code != ErrorCode::Unavailable => Err(error),
                        _ => {
                            warn!("lost the core; waiting for the next one");
                            Ok(LinkEvent::CoreDied)
                        }
                    };
                }
            }
        }
    }

    /// Sends a one-way call. Without a core it is dropped, as its leases are void anyway.
    pub fn send(&self, call: R::Out) {
        if let Some(session) = &self.session {
            // If the stream has just ended, `next` reports it.
            let _ = session.outgoing.send(call.encode());
        }
    }

    /// For calls with a reply, while connected.
    pub fn client(&self) -> Option<&Client> {
        self.session.as_ref().map(|session| &session.client)
    }
}

async fn connect<R: Role>(dir: RuntimeDir, registration: R::Out) -> Result<Session<R>> {
    let mut pause = FIRST_RETRY;
    loop {
        match attach(&dir, registration.clone()).await {
            Err(error) if error.code == ErrorCode::Unavailable => {}
            settled => return settled,
        }
        if pause == FIRST_RETRY {
            info!("waiting for a core at {}", dir.core_socket().display());
        }
        tokio::time::sleep(pause).await;
        pause = SLOWEST_RETRY.min(pause * 2);
    }
}

async fn attach<R: Role>(dir: &RuntimeDir, registration: R::Out) -> Result<Session<R>> {
    let client = Client::connect(dir).await?;
    let (outgoing, calls) = mpsc::unbounded_channel();
    let _ = outgoing.send(registration.encode());
    let response = R::attach(client.channel(), UnboundedReceiverStream::new(calls)).await;
    Ok(Session { client, outgoing, incoming: response.map_err(from_status)?.into_inner() })
}
