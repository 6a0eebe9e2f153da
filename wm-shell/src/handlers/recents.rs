//! The handler for transitions that a finger drives, like Android's `RecentsTransitionHandler`.

use wm_model::protocol::RunnerReply;
use wm_model::{
    ContainerOp, ContainerTransaction, EndpointId, Token, TransitFlags, TransitType,
    TransitionInfo, TransitionRequest,
};

use super::RemoteHandler;
use crate::{Context, Finish, Transition, TransitionHandler};

/// Passes a gesture's transition to the runner that follows the finger: a swipe up, which launches
/// home in a way that can be undone, or a back swipe, which previews what is behind the app.
///
/// Such a transition lasts as long as the user likes. So what cannot be merged into it does not
/// wait: the gesture is called off, and the app that was in front stays there.
#[derive(Default)]
pub struct RecentsHandler {
    remote: RemoteHandler,
}

/// Whether a transition is one that a finger drives, and so is this handler's to take.
fn is_gesture(transit: TransitType, flags: TransitFlags) -> bool {
    flags.contains(TransitFlags::IS_RECENTS) || transit == TransitType::PREPARE_BACK_NAVIGATION
}

/// Whether a transition cannot be merged into a gesture: a change of the display or the keyguard.
fn ends_a_gesture(info: &TransitionInfo) -> bool {
    info.display_change().is_some() || info.flags.intersects(TransitFlags::KEYGUARD_VISIBILITY)
}

impl TransitionHandler for RecentsHandler {
    fn name(&self) -> &str {
        "recents"
    }

    fn handle_request(
        &mut self,
        request: &TransitionRequest,
        cx: &mut Context,
    ) -> Option<ContainerTransaction> {
        if !is_gesture(request.transit, request.flags) {
            return None;
        }
        self.remote.handle_request(request, cx)
    }

    fn start_animation(&mut self, transition: &Transition, cx: &mut Context) -> bool {
        is_gesture(transition.info.transit, transition.info.flags)
            && self.remote.start_animation(transition, cx)
    }

    fn merge_animation(&mut self, next: &Transition, playing: Token, cx: &mut Context) {
        if ends_a_gesture(&next.info) {
            self.wrap_up(playing, cx);
        } else {
            self.remote.merge_animation(next, playing, cx);
        }
    }

    fn wrap_up(&mut self, playing: Token, cx: &mut Context) {
        self.remote.cancel(
            playing,
            Finish { changes: ContainerOp::RestoreTransientOrder.into(), ..Finish::cancelled() },
            cx,
        );
    }

    fn on_transition_consumed(&mut self, token: Token, aborted: bool, cx: &mut Context) {
        self.remote.on_transition_consumed(token, aborted, cx);
    }

    fn on_runner_reply(&mut self, runner: EndpointId, reply: &RunnerReply, cx: &mut Context) {
        self.remote.on_runner_reply(runner, reply, cx);
    }

    fn on_runner_died(&mut self, runner: EndpointId, cx: &mut Context) {
        self.remote.on_runner_died(runner, cx);
    }
}
