//! Playing transitions through a runner: what the remote, one-shot and recents handlers share.

use std::collections::BTreeMap;

use wm_model::protocol::{AnimationStart, CancelReason, RunnerReply, ToRunner};
use wm_model::{
    AnimationTarget, ChangeFlags, ContainerKind, Endpoint, EndpointId, LayerChange, OldTransit,
    Outcome, Token,
};

use super::split;
use crate::{Context, Finish, Transition, setup};

#[derive(Default)]
pub(super) struct Playback {
    playing: BTreeMap<Token, (Endpoint, Transition)>,
}

impl Playback {
    /// False for a transition that no runner may have.
    pub(super) fn start(
        &mut self,
        runner: Endpoint,
        transition: &Transition,
        cx: &mut Context,
    ) -> bool {
        // Runners move whole tasks, and would leave a split half built.
        if transition.info.display_change().is_some() || split::is_rearrangement(&transition.info) {
            return false;
        }
        cx.call_runner(&runner, ToRunner::OnAnimationStart(describe(transition, cx)));
        cx.link_to_death(runner.id);
        self.playing.insert(transition.token, (runner, transition.clone()));
        true
    }

    pub(super) fn get(&self, token: Token) -> Option<&(Endpoint, Transition)> {
        self.playing.get(&token)
    }

    pub(super) fn offer(&mut self, next: &Transition, playing: Token, cx: &mut Context) {
        if let Some((runner, _)) = self.playing.get(&playing) {
            cx.call_runner(
                runner,
                ToRunner::MergeAnimation { animation: describe(next, cx), into: playing },
            );
        }
    }

    /// Takes the leashes from the runner.
    pub(super) fn cancel(&mut self, token: Token, finish: Finish, cx: &mut Context) {
        if let Some((runner, _)) = self.playing.remove(&token) {
            cx.call_runner(
                &runner,
                ToRunner::OnAnimationCancelled { token, reason: CancelReason::Superseded },
            );
            cx.finish(token, finish);
        }
    }

    /// Returns whether it was playing. The core has told the runner.
    pub(super) fn forget(&mut self, token: Token) -> bool {
        self.playing.remove(&token).is_some()
    }

    pub(super) fn on_reply(&mut self, runner: EndpointId, reply: &RunnerReply, cx: &mut Context) {
        let is_runners = |(playing, _): &(Endpoint, Transition)| playing.id == runner;
        match reply {
            RunnerReply::Finished { token, changes, transaction, .. }
                if self.playing.get(token).is_some_and(is_runners) =>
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
            RunnerReply::Merged { token } if self.playing.values().any(is_runners) => {
                cx.merged(*token)
            }
            _ => {}
        }
    }

    pub(super) fn on_died(&mut self, runner: EndpointId, cx: &mut Context) {
        for (token, _) in self.playing.extract_if(.., |_, (playing, _)| playing.id == runner) {
            cx.finish(token, Finish { outcome: Outcome::RunnerDied, ..Finish::default() });
        }
    }
}

/// A transition as the lists of targets that runners know from the legacy path.
fn describe(Transition { token, info, start }: &Transition, cx: &Context) -> Box<AnimationStart> {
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
            // Home comes to the top of the tree, but what it replaces has to leave in front of it.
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
