//! `TransitionPlayer`, `RemoteAnimationRunner` and `WindowOrganizer`.

use tokio::sync::mpsc;
use tonic::{Request, Response, Status, Streaming};
use tracing::debug;
use wm_model::protocol::{FinishTransition, FromPlayer, FromRunner, StartTransition};
use wm_model::{EndpointId, Error, Token};
use wm_proto::v1::remote_animation_runner_server::RemoteAnimationRunner;
use wm_proto::v1::transition_player_server::TransitionPlayer;
use wm_proto::v1::window_organizer_server::WindowOrganizer;
use wm_proto::{Wire, to_status, v1};

use super::handle::{Handle, RpcContext};
use super::peers::Outlet;
use super::{Outgoing, Reply, caller, decode, done};

/// How many calls may wait for an endpoint that is not reading, before it is dropped.
const QUEUE: usize = 1024;

/// A call on an endpoint's stream.
trait Incoming: Send + Sized + 'static {
    fn pong(&self) -> Option<u64>;

    /// Makes the caller an endpoint, if this call is a registration.
    fn attach(
        self,
        context: &mut RpcContext<'_>,
        pid: Option<u32>,
    ) -> Option<wm_model::Result<EndpointId>>;

    fn dispatch(self, context: &mut RpcContext<'_>, id: EndpointId);
}

impl Incoming for FromPlayer {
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

impl Incoming for FromRunner {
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
struct Lifeline {
    core: Handle,
    id: EndpointId,
}

impl Drop for Lifeline {
    fn drop(&mut self) {
        let id = self.id;
        self.core.post(move |context| context.endpoint_died(id));
    }
}

impl Handle {
    async fn attach<Call, In, Out>(
        &self,
        request: Request<Streaming<In>>,
        outlet: fn(mpsc::Sender<Result<Out, Status>>) -> Outlet,
    ) -> Reply<Outgoing<Out>>
    where
        Call: Incoming + Wire<In>,
        In: Send + 'static,
    {
        let (pid, mut incoming) = (caller(&request), request.into_inner());
        let unregistered = || Error::invalid("the first call on the stream must be `register`");
        let first = incoming
            .message()
            .await?
            .ok_or_else(unregistered)
            .and_then(Call::decode)
            .map_err(to_status)?;
        let (sender, outgoing) = mpsc::channel(QUEUE);
        let (outlet, handle) = (outlet(sender), self.clone());
        let attach = move |context: &mut RpcContext<'_>| {
            let id = first.attach(context, pid).ok_or_else(unregistered)??;
            context.peers.add(id, outlet, pid);
            Ok(Lifeline { core: handle, id })
        };
        let lifeline = self.for_peer(pid).call(attach).await.map_err(to_status)?;
        tokio::spawn(read_calls::<Call, In>(lifeline, pid, incoming));
        Ok(Response::new(outgoing.into()))
    }

    async fn call_as_player(
        &self,
        pid: Option<u32>,
        token: Token,
        call: FromPlayer,
    ) -> Reply<v1::Empty> {
        let job = move |context: &mut RpcContext<'_>| {
            context.engine.check_token(token)?;
            let player = context
                .engine
                .player()
                .filter(|player| pid.is_some() && context.peers.pid(*player) == pid);
            let player = player.ok_or_else(|| {
                Error::denied("only the player's process may start or finish transitions")
            })?;
            context.engine.try_player_call(player, call)
        };
        done(self.call(job).await)
    }
}

/// A killed peer shows as an error on its stream and a polite one as its end. Both are its death.
async fn read_calls<Call: Incoming + Wire<In>, In>(
    lifeline: Lifeline,
    pid: Option<u32>,
    mut incoming: Streaming<In>,
) {
    let (id, core) = (lifeline.id, lifeline.core.for_peer(pid));
    loop {
        let call = match incoming.message().await {
            Ok(Some(wire)) => Call::decode(wire),
            Ok(None) => return,
            Err(status) => {
                debug!("the stream of endpoint {id} has failed: {status}");
                // If it is still there, it has sent a message that cannot be decoded.
                return lifeline.core.post(move |context| context.peers.remove(id, Some(status)));
            }
        };
        let job = move |context: &mut RpcContext<'_>| {
            let is_attached = context.peers.heard(id, call.as_ref().ok().and_then(Call::pong));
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
impl TransitionPlayer for Handle {
    type AttachStream = Outgoing<v1::ToPlayer>;

    async fn attach(
        &self,
        request: Request<Streaming<v1::FromPlayer>>,
    ) -> Reply<Self::AttachStream> {
        self.attach::<FromPlayer, _, _>(request, Outlet::Player).await
    }
}

#[tonic::async_trait]
impl RemoteAnimationRunner for Handle {
    type AttachStream = Outgoing<v1::ToRunner>;

    async fn attach(
        &self,
        request: Request<Streaming<v1::FromRunner>>,
    ) -> Reply<Self::AttachStream> {
        self.attach::<FromRunner, _, _>(request, Outlet::Runner).await
    }
}

#[tonic::async_trait]
impl WindowOrganizer for Handle {
    async fn start_transition(
        &self,
        request: Request<v1::StartTransitionRequest>,
    ) -> Reply<v1::Empty> {
        let (core, pid) = (self.serving(&request), caller(&request));
        let call: StartTransition = decode(request)?;
        core.call_as_player(pid, call.token, FromPlayer::StartTransition(call)).await
    }

    async fn finish_transition(
        &self,
        request: Request<v1::FinishTransitionRequest>,
    ) -> Reply<v1::Empty> {
        let (core, pid) = (self.serving(&request), caller(&request));
        let call: FinishTransition = decode(request)?;
        core.call_as_player(pid, call.token, FromPlayer::FinishTransition(call)).await
    }
}
