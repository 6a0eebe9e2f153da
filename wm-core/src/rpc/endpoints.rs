//! The gRPC services for endpoints, which are the shell (the *player*) and the runners.
//!
//! `TransitionPlayer` and `RemoteAnimationRunner` each give an endpoint one two-way stream, whose
//! end counts as that endpoint's death. `WindowOrganizer` offers two of the player's calls as unary
//! ones.
//!
//! A runner is a process, such as the launcher, that animates the transitions handed to it.

use tokio::sync::mpsc;
use tonic::{Request, Response, Status, Streaming};
use tracing::debug;
use wm_model::protocol::{FinishTransition, FromPlayer, FromRunner, StartTransition};
use wm_model::{EndpointId, Error, Token};
use wm_proto::v1::remote_animation_runner_server::RemoteAnimationRunner;
use wm_proto::v1::transition_player_server::TransitionPlayer;
use wm_proto::v1::window_organizer_server::WindowOrganizer;
use wm_proto::{Wire, to_status, v1};

use super::handle::{RpcContext, RpcHandle};
use super::streams::StreamSender;
use super::{OutgoingStream, RpcResult, caller_pid, decode, reply_empty};

/// How many calls may wait for an endpoint that is not reading, before it is dropped.
const MAX_QUEUED_CALLS: usize = 1024;

/// A call that arrives on an endpoint's stream, from the player or from a runner.
trait IncomingCall: Send + Sized + 'static {
    /// Returns the serial of the ping that this call answers, if it is a pong.
    fn pong(&self) -> Option<u64>;

    /// Registers the caller as an endpoint. Returns `None` if this call is not a registration.
    fn attach(
        self,
        context: &mut RpcContext<'_>,
        pid: Option<u32>,
    ) -> Option<wm_model::Result<EndpointId>>;

    /// Hands the call to the engine.
    fn dispatch(self, context: &mut RpcContext<'_>, id: EndpointId);
}

impl IncomingCall for FromPlayer {
    fn pong(&self) -> Option<u64> {
        if let Self::Pong { serial } = self { Some(*serial) } else { None }
    }

    fn attach(
        self,
        context: &mut RpcContext<'_>,
        pid: Option<u32>,
    ) -> Option<wm_model::Result<EndpointId>> {
        if let Self::Register { replace } = self {
            Some(context.engine.attach_player(replace, pid))
        } else {
            None
        }
    }

    fn dispatch(self, context: &mut RpcContext<'_>, id: EndpointId) {
        context.engine.player_called(id, self);
    }
}

impl IncomingCall for FromRunner {
    fn pong(&self) -> Option<u64> {
        if let Self::Pong { serial } = self { Some(*serial) } else { None }
    }

    fn attach(
        self,
        context: &mut RpcContext<'_>,
        pid: Option<u32>,
    ) -> Option<wm_model::Result<EndpointId>> {
        if let Self::Register(runner) = self {
            Some(context.engine.attach_runner(runner, pid))
        } else {
            None
        }
    }

    fn dispatch(self, context: &mut RpcContext<'_>, id: EndpointId) {
        context.engine.runner_called(id, self);
    }
}

/// Reports an endpoint's death when dropped, however its task or its call ends.
struct DeathNotifier {
    core: RpcHandle,
    id: EndpointId,
}

impl Drop for DeathNotifier {
    fn drop(&mut self) {
        let id = self.id;
        self.core.post(move |context| context.endpoint_died(id));
    }
}

impl RpcHandle {
    /// Registers an endpoint from the first call on its stream, starts a task that reads the rest,
    /// and returns the stream of calls to it.
    async fn attach<Call, In, Out>(
        &self,
        request: Request<Streaming<In>>,
        wrap_sender: fn(mpsc::Sender<Result<Out, Status>>) -> StreamSender,
    ) -> RpcResult<OutgoingStream<Out>>
    where
        Call: IncomingCall + Wire<In>,
        In: Send + 'static,
    {
        let pid = caller_pid(&request);
        let mut incoming = request.into_inner();
        let unregistered = || Error::invalid("the first call on the stream must be `register`");
        let first = incoming
            .message()
            .await?
            .ok_or_else(unregistered)
            .and_then(Call::decode)
            .map_err(to_status)?;
        let (sender, outgoing) = mpsc::channel(MAX_QUEUED_CALLS);
        let sender = wrap_sender(sender);
        let handle = self.clone();
        let attach = move |context: &mut RpcContext<'_>| {
            let id = first.attach(context, pid).ok_or_else(unregistered)??;
            context.streams.add(id, sender, pid);
            Ok(DeathNotifier { core: handle, id })
        };
        let death_notifier = self.for_peer(pid).call(attach).await.map_err(to_status)?;
        tokio::spawn(read_calls::<Call, In>(death_notifier, pid, incoming));
        Ok(Response::new(outgoing.into()))
    }

    /// Handles a unary call as if it had come on the player's stream, provided that it comes from
    /// the player's process. `token` names the transition that the call is about.
    async fn call_as_player(
        &self,
        pid: Option<u32>,
        token: Token,
        call: FromPlayer,
    ) -> RpcResult<v1::Empty> {
        let job = move |context: &mut RpcContext<'_>| {
            context.engine.check_token(token)?;
            let player = context
                .engine
                .player()
                .filter(|player| pid.is_some() && context.streams.pid(*player) == pid);
            let player = player.ok_or_else(|| {
                Error::denied("only the player's process may start or finish transitions")
            })?;
            context.engine.try_player_call(player, call)
        };
        reply_empty(self.call(job).await)
    }
}

/// Passes an endpoint's calls to the engine, one at a time, until its stream ends. A killed peer
/// shows as an error on the stream and one that exits as its end, and both count as its death.
async fn read_calls<Call: IncomingCall + Wire<In>, In>(
    death_notifier: DeathNotifier,
    pid: Option<u32>,
    mut incoming: Streaming<In>,
) {
    let id = death_notifier.id;
    let core = death_notifier.core.for_peer(pid);
    loop {
        let call = match incoming.message().await {
            Ok(Some(wire)) => Call::decode(wire),
            Ok(None) => return,
            Err(status) => {
                debug!("the stream of endpoint {id} has failed: {status}");
                // If the peer is still there, it has sent a message that cannot be decoded.
                return death_notifier
                    .core
                    .post(move |context| context.streams.remove(id, Some(status)));
            }
        };
        let job = move |context: &mut RpcContext<'_>| {
            let is_attached =
                context.streams.note_call(id, call.as_ref().ok().and_then(Call::pong));
            match call {
                Ok(call) => call.dispatch(context, id),
                Err(error) => context.engine.refuse(id, error),
            }
            Ok(is_attached)
        };
        if core.call(job).await != Ok(true) {
            return;
        }
    }
}

#[tonic::async_trait]
impl TransitionPlayer for RpcHandle {
    type AttachStream = OutgoingStream<v1::ToPlayer>;

    async fn attach(
        &self,
        request: Request<Streaming<v1::FromPlayer>>,
    ) -> RpcResult<Self::AttachStream> {
        self.attach::<FromPlayer, _, _>(request, StreamSender::Player).await
    }
}

#[tonic::async_trait]
impl RemoteAnimationRunner for RpcHandle {
    type AttachStream = OutgoingStream<v1::ToRunner>;

    async fn attach(
        &self,
        request: Request<Streaming<v1::FromRunner>>,
    ) -> RpcResult<Self::AttachStream> {
        self.attach::<FromRunner, _, _>(request, StreamSender::Runner).await
    }
}

#[tonic::async_trait]
impl WindowOrganizer for RpcHandle {
    async fn start_transition(
        &self,
        request: Request<v1::StartTransitionRequest>,
    ) -> RpcResult<v1::Empty> {
        let core = self.for_request(&request);
        let pid = caller_pid(&request);
        let call: StartTransition = decode(request)?;
        core.call_as_player(pid, call.token, FromPlayer::StartTransition(call)).await
    }

    async fn finish_transition(
        &self,
        request: Request<v1::FinishTransitionRequest>,
    ) -> RpcResult<v1::Empty> {
        let core = self.for_request(&request);
        let pid = caller_pid(&request);
        let call: FinishTransition = decode(request)?;
        core.call_as_player(pid, call.token, FromPlayer::FinishTransition(call)).await
    }
}
