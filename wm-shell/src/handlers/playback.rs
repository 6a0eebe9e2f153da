//! Playing transitions through a runner: what the remote, one-shot and recents handlers share.
//!
//! A runner is an animator in another process. Each `Token` here identifies a transition.

use std::collections::BTreeMap;

use wm_model::protocol::{AnimationStart, CancelReason, RunnerReply, ToRunner};
use wm_model::{
    AnimationTarget, ChangeFlags, ContainerKind, Endpoint, EndpointId, LayerChange, OldTransit,
    Outcome, Token,
};

use super::split;
use crate::{Context, Finish, Transition, setup};

/// The transitions that a handler has passed to runners, each with the runner that plays it.
#[derive(Default)]
pub(super) struct RemotePlayback {
    playing: BTreeMap<Token, (Endpoint, Transition)>,
}

impl RemotePlayback {
    /// Passes a transition to a runner. Returns false for a transition that no runner may play.
    pub(super) fn start(
        &mut self,
        runner: Endpoint,
        transition: &Transition,
        cx: &mut Context,
    ) -> bool {
        // Runners only move whole tasks. They cannot rotate a display, or place the sides of a
        // split as a task joins or leaves it.
        if transition.info.display_change().is_some() || split::is_rearrangement(&transition.info) {
            return false;
        }
        cx.call_runner(&runner, ToRunner::OnAnimationStart(to_animation_start(transition, cx)));
        cx.link_to_death(runner.id);
        self.playing.insert(transition.token, (runner, transition.clone()));
        true
    }

    pub(super) fn get(&self, token: Token) -> Option<&(Endpoint, Transition)> {
        self.playing.get(&token)
    }

    /// Offers `next` for merging to the runner that plays `playing`.
    pub(super) fn offer(&mut self, next: &Transition, playing: Token, cx: &mut Context) {
        if let Some((runner, _)) = self.playing.get(&playing) {
            cx.call_runner(
                runner,
                ToRunner::MergeAnimation { animation: to_animation_start(next, cx), into: playing },
            );
        }
    }

    /// Tells the runner that its animation is cancelled, and finishes the transition.
    pub(super) fn cancel(&mut self, token: Token, finish: Finish, cx: &mut Context) {
        if let Some((runner, _)) = self.playing.remove(&token) {
            cx.call_runner(
                &runner,
                ToRunner::OnAnimationCancelled { token, reason: CancelReason::Superseded },
            );
            cx.finish(token, finish);
        }
    }

    /// Drops a transition that has ended elsewhere, and returns whether it was playing. The core
    /// has told the runner.
    pub(super) fn forget(&mut self, token: Token) -> bool {
        self.playing.remove(&token).is_some()
    }

    /// Finishes or merges a transition as a runner asks, provided that this runner is playing.
    pub(super) fn on_reply(&mut self, runner: EndpointId, reply: &RunnerReply, cx: &mut Context) {
        let is_played_by_sender = |(playing, _): &(Endpoint, Transition)| playing.id == runner;
        match reply {
            RunnerReply::Finished { token, changes, transaction, .. }
                if self.playing.get(token).is_some_and(is_played_by_sender) =>
            {
                self.playing.remove(token);
                cx.finish(
                    *token,
                    Finish {
                        outcome: Outcome::Completed,
                        changes: changes.clone(),
                        transaction: transaction.clone(),
                    },
                );
            }
            RunnerReply::Merged { token } if self.playing.values().any(is_played_by_sender) => {
                cx.merged(*token)
            }
            _ => {}
        }
    }

    /// Finishes every transition that a dead runner was playing.
    pub(super) fn on_died(&mut self, runner: EndpointId, cx: &mut Context) {
        for (token, _) in self.playing.extract_if(.., |_, (playing, _)| playing.id == runner) {
            cx.finish(token, Finish { outcome: Outcome::RunnerDied, ..Finish::default() });
        }
    }
}

/// Sorts a transition's changes into apps, wallpapers and other windows, which are the lists that
/// runners also get on the legacy path.
fn to_animation_start(
    Transition { token, info, start }: &Transition,
    cx: &Context,
) -> Box<AnimationStart> {
    let mut animation = AnimationStart {
        token: *token,
        old_transit: OldTransit::None,
        apps: Vec::new(),
        wallpapers: Vec::new(),
        non_apps: Vec::new(),
        root: info.roots.first().map(|root| root.leash).unwrap_or_default(),
        info: info.clone(),
        start: start.clone(),
        frame_time: cx.frame_time(),
    };
    let count = info.changes.len();
    let home_opens = info.changes.iter().any(|change| change.is_home() && change.mode.is_opening());
    for (index, change) in info.changes.iter().enumerate() {
        let target = AnimationTarget::of(change, (count - index) as u32);
        let is_app = matches!(
            change.kind,
            ContainerKind::Task | ContainerKind::Fragment | ContainerKind::Activity
        );
        if change.is_wallpaper() {
            animation.wallpapers.push(target);
        } else if change.flags.intersects(ChangeFlags::NON_APP) || !is_app {
            animation.non_apps.push(target);
        } else if info.is_independent(change) {
            // Going home puts home on top, but the closing app has to be drawn above home while it
            // animates away.
            if home_opens && change.mode.is_closing() {
                animation
                    .start
                    .push(LayerChange::new(change.leash).z(setup::raised_z(info, index)));
            }
            animation.apps.push(target);
        }
    }
    Box::new(animation)
}
