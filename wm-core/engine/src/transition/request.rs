//! The start of a transition: from a request to a sync group that waits.

use wm_model::animation::AnimationOptions;
use wm_model::protocol::ToPlayer;
use wm_model::report::{EventKind, Path};
use wm_model::{
    DisplayChange, Endpoint, Outcome, TransitFlags, TransitType, TransitionId, TransitionRequest,
};

use super::{Ending, Parallel, State};
use crate::Engine;
use crate::policy::Action;
use crate::trees::ContainerId;
use crate::trees::SyncMethod;

/// The condition that a rotation adds: the shell may want to move things before it plays.
const DISPLAY_CHANGE: &str = "the shell has seen the display change";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    /// The shell, if there is one, has to be asked.
    Core,
    /// The shell knows of it already.
    Shell,
    /// No transition at all, only a sync.
    Plain,
}

impl Origin {
    pub(super) fn intended_path(self) -> Option<Path> {
        (self != Self::Plain).then_some(Path::Shell)
    }
}

/// A change to the tree that should be animated.
#[derive(Debug)]
pub(crate) struct Request {
    pub transit: TransitType,
    pub flags: TransitFlags,
    pub origin: Origin,
    pub parallel: Parallel,
    pub trigger: Option<ContainerId>,
    pub runner: Option<Endpoint>,
    pub options: AnimationOptions,
}

impl Request {
    pub(crate) fn new(transit: TransitType) -> Self {
        Self {
            transit,
            flags: TransitFlags::empty(),
            origin: Origin::Core,
            parallel: Parallel::No,
            trigger: None,
            runner: None,
            options: AnimationOptions::default(),
        }
    }
}

impl Engine {
    /// Adds the request to the collecting transition if it can, and otherwise queues a new one.
    pub(crate) fn submit(&mut self, request: Request, action: Action) -> TransitionId {
        let can_join = request.origin == Origin::Core
            && !action.needs_own_transition()
            && !self.transitions.has_queue();
        let open =
            self.transitions.collector().filter(|it| it.path.is_some() && it.transient.is_none());
        let Some(open) = open.filter(|it| can_join && it.transit != TransitType::SLEEP) else {
            let token = self.new_token();
            let id = self.transitions.enqueue(token, request);
            self.queued.insert(id, action);
            return id;
        };
        let id = open.id;
        let carried_over = match open.path {
            Some(Path::Legacy) => {
                self.stage.sync.restart_timeout(id, self.clock.now(), self.config.sync_timeout);
                TransitFlags::all()
            }
            _ => TransitFlags::KEYGUARD_VISIBILITY,
        };
        self.transitions[id].flags |= request.flags & carried_over;
        self.carry_out(id, request, action);
        id
    }

    /// Lets the head of the queue collect, if it may. Returns whether it did.
    pub(crate) fn collect_next_queued(&mut self) -> bool {
        let Some(id) = self.transitions.next_collector(&self.stage.tree) else { return false };
        let Some(request) = self.transitions[id].pending.take() else { return true };
        let Some(action) = self.queued.remove(&id) else { return true };
        let (origin, transit) = (request.origin, request.transit);
        let trigger = request
            .trigger
            .filter(|id| self.stage.tree.get(*id).is_some())
            .and_then(|id| self.stage.tree.task_of(id));
        let path = origin
            .intended_path()
            .map(|shell| if self.endpoints.can_play() { shell } else { Path::Legacy });
        if origin == Origin::Shell && path != Some(Path::Shell) {
            let token = self.transitions[id].token;
            self.tell_player(ToPlayer::OnTransitionEnded { token, outcome: Outcome::Timeout });
        }
        self.transitions[id].path = path;
        if let Some(path) = path {
            let trigger = trigger.map(|task| self.stage.tree[task].name.clone());
            self.report(EventKind::Requested { transition: id, path, transit, trigger });
            let player = self.endpoints.player().map(|player| self.endpoints.process(player));
            self.reports.recorder.edit(id, |record| record.player = player);
        }

        let is_change = transit == TransitType::CHANGE && path == Some(Path::Shell);
        let timeout =
            if is_change { self.config.change_sync_timeout } else { self.config.sync_timeout };
        let method = if path.is_some() { SyncMethod::None } else { SyncMethod::Blast };
        self.stage.sync.start(
            id,
            method,
            request.parallel != Parallel::No,
            self.clock.now() + timeout,
        );
        if !self.carry_out(id, request, action) {
            self.end(Ending::by_core(id, Outcome::Aborted));
        } else if origin == Origin::Core && path == Some(Path::Shell) {
            self.ask_player_to_start(id, trigger);
        } else {
            self.mark_started(id, "no shell has to be asked");
        }
        true
    }

    /// Makes the request's change under a collecting transition. False if it no longer applies.
    fn carry_out(&mut self, id: TransitionId, request: Request, action: Action) -> bool {
        let transition = &mut self.transitions[id];
        transition.requests.push(request.transit);
        transition.runner = request.runner.or(transition.runner.take());
        if request.options != AnimationOptions::default() {
            transition.options = request.options;
        }
        self.while_deferring(id, |engine| engine.act(Some(id), action))
    }

    /// Runs `change` with the transition's readiness held off, and then marks its displays ready.
    pub(crate) fn while_deferring<T>(
        &mut self,
        id: TransitionId,
        change: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.transitions[id].readiness.defer();
        self.update_readiness(id);
        let result = change(self);
        let readiness = &mut self.transitions[id].readiness;
        match readiness.displays().as_slice() {
            [] => readiness.set_all(),
            displays => displays.iter().for_each(|display| readiness.set(*display, true)),
        }
        readiness.resume();
        self.update_readiness(id);
        result
    }

    fn ask_player_to_start(&mut self, id: TransitionId, trigger: Option<ContainerId>) {
        let (tree, transition) = (&self.stage.tree, &mut self.transitions[id]);
        let display_change = tree.displays().find_map(|display| {
            let (start_rotation, end_rotation) =
                (transition.collection.snapshots.get(&display)?.rotation, tree.rotation(display));
            let change =
                DisplayChange { display: tree.display_id(display), start_rotation, end_rotation };
            Some(change).filter(|_| start_rotation != end_rotation)
        });
        if display_change.is_some() {
            transition.readiness.conditions.add(DISPLAY_CHANGE);
        }
        let request = TransitionRequest {
            token: transition.token,
            transit: transition.transit,
            flags: transition.flags,
            trigger_task: trigger.and_then(|task| tree.task_info(task)),
            remote: transition.runner.clone(),
            display_change,
        };
        self.tell_player(ToPlayer::RequestStartTransition(request));
    }

    pub(crate) fn mark_started(&mut self, id: TransitionId, reason: &'static str) {
        self.reports.recorder.edit(id, |record| record.started = Some(self.clock.now()));
        let transition = &mut self.transitions[id];
        transition.state = State::Started;
        transition.readiness.conditions.meet(DISPLAY_CHANGE, reason);
        self.update_readiness(id);
    }

    /// Passes a transition's readiness on to its sync group.
    pub(crate) fn update_readiness(&mut self, id: TransitionId) {
        let transition = &mut self.transitions[id];
        let ready = transition.is_populated();
        if ready && !self.stage.sync.is_ready(id) {
            transition.collection.note_ready_order(&self.stage.tree);
        }
        self.stage.sync.set_ready(id, ready);
    }
}
