//! The fixture that most tests use: an engine on a small display, with the test acting as the shell
//! and the runner.
//!
//! A transition's token also names its lease, the right to move its layers.

use std::time::Duration;

use wm_model::protocol::*;
use wm_model::report::{EventKind, LayerState, Ready};
use wm_model::*;

use crate::transitions::{TransitionPhase, TransitionRecord};
use crate::trees::Container;
use crate::{Config, Effect, Engine};

pub(super) const SCREEN: Rect = Rect::new(0, 0, 100, 200);

/// An engine, with the calls that it has made to the shell and to one runner.
pub(super) struct TestEngine {
    pub engine: Engine,
    pub player: EndpointId,
    pub runner: EndpointId,
    to_player: Vec<ToPlayer>,
    to_runner: Vec<ToRunner>,
}

impl TestEngine {
    /// Makes an engine with a runner named "runner", and no shell.
    pub(super) fn new() -> Self {
        Self::configured(|_| {})
    }

    pub(super) fn configured(edit: impl FnOnce(&mut Config)) -> Self {
        let mut config = Config { size: SCREEN.size(), refresh: 100, ..Config::default() };
        edit(&mut config);
        let mut engine = Engine::new(config, [1; 32]);
        let runner = engine
            .attach_runner(RegisterRunner { name: "runner".into(), ..Default::default() }, None)
            .unwrap();
        Self { engine, player: EndpointId(0), runner, to_player: Vec::new(), to_runner: Vec::new() }
    }

    pub(super) fn with_player() -> Self {
        let mut rig = Self::new();
        rig.player = rig.engine.attach_player(false, None).unwrap();
        rig
    }

    /// Collects the engine's calls to the shell and the runner, and checks its invariants.
    fn gather(&mut self) {
        while let Some(effect) = self.engine.poll_effect() {
            match effect {
                Effect::ToPlayer(_, call) => self.to_player.push(call),
                Effect::ToRunner(_, call)
                    if !matches!(call, ToRunner::Welcome(_) | ToRunner::Settings(_)) =>
                {
                    self.to_runner.push(call)
                }
                _ => {}
            }
        }
        self.engine.check_invariants().unwrap();
    }

    /// Returns what the player has been sent since the last time.
    pub(super) fn player_calls(&mut self) -> Vec<ToPlayer> {
        self.gather();
        std::mem::take(&mut self.to_player)
    }

    pub(super) fn runner_calls(&mut self) -> Vec<ToRunner> {
        self.gather();
        std::mem::take(&mut self.to_runner)
    }

    /// Returns the runner's calls, as in "start, cancel timeout".
    pub(super) fn runner_call_summary(&mut self) -> String {
        let describe = |call| match call {
            ToRunner::OnAnimationStart(_) => "start".to_owned(),
            ToRunner::OnAnimationCancelled { reason, .. } => format!("cancel {reason}"),
            ToRunner::Refused(error) => format!("refused: {error}"),
            other => format!("{other:?}"),
        };
        self.runner_calls().into_iter().map(describe).collect::<Vec<_>>().join(", ")
    }

    /// Returns the latest animation that the runner has been asked to start or merge, and discards
    /// its other calls.
    pub(super) fn animation(&mut self) -> AnimationStart {
        let found = self.runner_calls().into_iter().rev().find_map(|call| match call {
            ToRunner::OnAnimationStart(animation) | ToRunner::MergeAnimation { animation, .. } => {
                Some(*animation)
            }
            _ => None,
        });
        found.expect("the runner was given no animation")
    }

    pub(super) fn perform(&mut self, command: Command) {
        self.engine.perform(command).unwrap();
    }

    pub(super) fn launch(&mut self, app: &str) {
        self.launch_with(app, |_| {});
    }

    pub(super) fn launch_with(&mut self, app: &str, edit: impl FnOnce(&mut StartActivity)) {
        let mut request = StartActivity {
            script: Script { color: Some(Color::WHITE), ..Script::default() },
            ..StartActivity::new(app)
        };
        edit(&mut request);
        self.engine.start_activity(request).unwrap();
    }

    /// Launches an app with the runner as its animator, and returns what the runner is sent.
    pub(super) fn launch_remotely(&mut self, app: &str) -> AnimationStart {
        self.launch_with(app, |it| it.runner = Some("runner".into()));
        self.animation()
    }

    /// Launches each and plays it to its end, so that the last is in front.
    pub(super) fn open(&mut self, apps: &[&str]) {
        for app in apps {
            self.launch(app);
            self.come_to_rest();
        }
    }

    pub(super) fn resize(&mut self, app: &str, bounds: Rect) {
        self.perform(Command::Resize { app: app.into(), bounds: Some(bounds) });
    }

    pub(super) fn close(&mut self, app: &str) {
        self.perform(Command::Close { app: app.into(), crashed: false });
    }

    /// Makes a call as the shell.
    pub(super) fn call(&mut self, call: FromPlayer) -> Result<()> {
        self.engine.try_player_call(self.player, call)
    }

    /// Answers every request, and returns the last transition to become ready.
    pub(super) fn start_all(&mut self) -> TransitionReady {
        self.start_requested().expect("nothing became ready")
    }

    /// Answers every request as a shell would, and returns the last transition to become ready, if
    /// any did.
    pub(super) fn start_requested(&mut self) -> Option<TransitionReady> {
        let mut ready = None;
        while let calls = self.player_calls()
            && !calls.is_empty()
        {
            for call in calls {
                match call {
                    ToPlayer::RequestStartTransition(request) => self.start(request.token),
                    ToPlayer::Organize { transit, changes, .. } => self
                        .call(FromPlayer::StartNewTransition(StartNewTransition {
                            cookie: 0,
                            transit,
                            changes,
                        }))
                        .unwrap(),
                    ToPlayer::OnTransitionReady(latest) => ready = Some(*latest),
                    _ => {}
                }
            }
        }
        ready
    }

    /// Answers the core's request for this transition as the shell, with no changes.
    pub(super) fn start(&mut self, token: Token) {
        self.call(FromPlayer::StartTransition(StartTransition {
            token,
            changes: Default::default(),
        }))
        .unwrap();
    }

    /// Applies a transaction as the shell, to the layers of the transition that `token` names.
    pub(super) fn apply(&mut self, token: Token, transaction: Transaction) -> Result<()> {
        self.call(FromPlayer::Apply(Apply { lease: Some(token), transaction, ..Apply::default() }))
    }

    pub(super) fn finish(&mut self, token: Token) {
        self.finish_with(token, ContainerTransaction::default());
    }

    /// Finishes a transition as the shell, with these container changes.
    pub(super) fn finish_with(&mut self, token: Token, changes: ContainerTransaction) {
        let finish = FinishTransition {
            token,
            outcome: Outcome::Completed,
            transaction: Operation::Finish(token).into(),
            changes,
        };
        self.call(FromPlayer::FinishTransition(finish)).unwrap();
    }

    pub(super) fn runner_finishes(&mut self, token: Token) {
        self.engine.runner_called(self.runner, FromRunner::Reply(RunnerReply::finished(token)));
    }

    /// Moves the clock on, stopping at each of the engine's deadlines on the way.
    pub(super) fn wait(&mut self, millis: u64) {
        let end = self.engine.now() + Duration::from_millis(millis);
        while let Some(deadline) = self.engine.next_deadline().filter(|deadline| *deadline <= end) {
            self.engine.advance(deadline);
        }
        self.engine.advance(end);
    }

    /// Finishes everything as a prompt shell would, and checks that nothing is left of it.
    pub(super) fn come_to_rest(&mut self) {
        while !self.engine.is_idle() {
            self.start_requested();
            let is_on_shell_path = |it: &&TransitionRecord| it.is_playing_on(report::Path::Shell);
            let tokens = Vec::from_iter(
                self.engine.transitions.iter().filter(is_on_shell_path).map(|it| it.token),
            );
            for token in tokens {
                self.finish(token);
            }
            self.wait(10);
        }
        self.engine.check_at_rest().unwrap();
        self.player_calls();
        self.runner_calls();
    }

    pub(super) fn container(&self, name: &str) -> &Container {
        &self.engine.trees.containers()[self.engine.trees.containers().find(name).unwrap()]
    }

    pub(super) fn layer(&self, name: &str) -> Option<LayerState> {
        self.engine.dump().layers.into_iter().find(|layer| layer.name == name)
    }

    pub(super) fn state(&self, id: TransitionId) -> TransitionPhase {
        self.engine.transitions[id].state
    }

    pub(super) fn last_ready(&self) -> Ready {
        self.engine
            .events(0)
            .filter_map(|event| {
                if let EventKind::Ready(ready) = &event.kind { Some(ready.clone()) } else { None }
            })
            .last()
            .unwrap()
    }

    /// Returns the outcome of each transition that has finished, oldest first.
    pub(super) fn outcomes(&self) -> Vec<Outcome> {
        self.engine
            .events(0)
            .filter_map(|event| {
                if let EventKind::Finished { outcome, .. } = event.kind {
                    Some(outcome)
                } else {
                    None
                }
            })
            .collect()
    }
}
