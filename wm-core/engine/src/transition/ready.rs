//! The moment that a transition's sync delivers: `onTransitionReady`.

use tracing::{debug, warn};
use wm_animation::stock::{self, Side};
use wm_compositor::Change;
use wm_model::protocol::{CancelReason, ToPlayer, TransitionReady};
use wm_model::report::{ChangeSummary, EventKind, Explanation, Path, Ready, RootSummary};
use wm_model::{
    LayerId, OldTransit, Operation, Outcome, TransitFlags, TransitType, TransitionId,
    TransitionInfo,
};

use super::{Ending, Play, Scenery, State, build_info, targets};
use crate::Engine;
use crate::services::Delivery;
use crate::trees::ContainerId;
use crate::trees::Layers;

impl Engine {
    /// Plays the oldest transition whose sync is over. Returns whether there was one.
    pub(crate) fn deliver_finished_sync(&mut self) -> bool {
        let delivery = self.stage.sync.next_delivery(&mut self.stage.tree, self.clock.now());
        delivery.map(|delivery| self.play(delivery)).is_some()
    }

    pub(crate) fn play(&mut self, mut delivery: Delivery) {
        let (id, late) = (delivery.group, std::mem::take(&mut delivery.late));
        let transition = &mut self.transitions[id];
        for (condition, reason) in transition.readiness.conditions.iter() {
            debug!("transition {id} waited until {condition}: {}", reason.unwrap_or("never met"));
        }
        if !late.is_empty() {
            warn!("transition {id} reached its sync deadline; late: {late:?}");
        }
        if transition.state == State::Collecting {
            warn!("the shell did not start transition {id}; the core plays it itself");
            transition.path = Some(Path::Legacy);
            let token = transition.token;
            self.tell_player(ToPlayer::OnTransitionEnded { token, outcome: Outcome::Timeout });
            self.endpoints.distrust_player();
        }
        self.freeze(id, Some(delivery));
        let Some(path) = self.transitions[id].path else {
            return self.end(Ending::by_core(id, Outcome::Completed));
        };
        // The two paths lend layers in different ways, so they never overlap.
        for other in self.transitions.ids(|it| it.state == State::Playing && it.path != Some(path))
        {
            self.end(Ending::by_core(other, Outcome::Cancelled).because(CancelReason::Superseded));
        }
        match path {
            Path::Shell => self.offer_to_player(id, late),
            Path::Legacy => self.play_legacy(id, late),
        }
    }

    /// Fixes what a transition changes: commits what it shows, and notes how it ends.
    pub(super) fn freeze(&mut self, id: TransitionId, delivery: Option<Delivery>) {
        self.transitions.make_playing(&self.stage.tree, id);
        let transition = &mut self.transitions[id];
        transition.flags.set(TransitFlags::KEYGUARD_LOCKED, self.device.locked);
        let is_dark = self.device.asleep && transition.transit != TransitType::SLEEP;
        transition.flags.set(TransitFlags::INVISIBLE, is_dark);

        let mut leaving = Vec::new();
        for (&known, before) in &mut transition.collection.snapshots {
            let container = &mut self.stage.tree[known];
            if !container.kind.comes_and_goes() {
                continue;
            }
            // An earlier transition may have hidden it for good since it was collected.
            before.visible &= container.committed;
            container.committed |= container.visible();
            transition.play.end.insert(known, container.visible());
            if before.visible && !container.visible() {
                leaving.push(known);
            }
        }
        let (changes, containers) =
            delivery.map(|it| (it.changes, it.containers)).unwrap_or_default();
        self.stage.hold_start(id, crate::services::Start { changes, gated: containers });
        transition.play.ready_at = self.clock.now();
        leaving
            .into_iter()
            .for_each(|container| crate::services::thumbnails::record(&mut self.stage, container));
    }

    fn offer_to_player(&mut self, id: TransitionId, late: Vec<String>) {
        let (tree, layers, transition) =
            (&self.stage.tree, &mut self.stage.layers, &mut self.transitions[id]);
        let targets = targets::calculate(tree, &transition.collection);
        let (play, is_dark) =
            (&mut transition.play, transition.flags.contains(TransitFlags::INVISIBLE));
        let mut info =
            build_info(tree, &transition.collection, &targets.list, |scenery| match scenery {
                Scenery::Root { top, parent, z } => Some(play.add_root(layers, top, parent, z)),
                Scenery::Snapshot(change) => (!is_dark).then(|| play.add_snapshot(layers, change)),
            });
        play.lease.borrowed = info.changes.iter().map(|change| change.leash).collect();
        play.targets = targets.list.iter().map(|target| target.id).collect();
        self.transitions.assign_track(tree, id);
        self.complete_info(id, &mut info);
        self.show_wallpaper_if_asked(id, stock::transit_for(&info));

        let explanation = Explanation {
            transit: info.transit.to_string(),
            changes: ChangeSummary::list(&info),
            reasons: targets.reasons,
            ..Explanation::default()
        };
        self.report_ready(&info, explanation, late);
        let token = self.transitions[id].token;
        let (start, finish) = (Operation::Start(token).into(), Operation::Finish(token).into());
        let ready = TransitionReady { token, info, start, finish, frame_time: self.frame_time() };
        self.tell_player(ToPlayer::OnTransitionReady(Box::new(ready)));
    }

    /// Fills in what an info says about the transition as a whole.
    pub(crate) fn complete_info(&self, id: TransitionId, info: &mut TransitionInfo) {
        let transition = &self.transitions[id];
        (info.id, info.transit, info.flags) = (id, transition.transit, transition.flags);
        (info.track, info.options) = (transition.play.track, transition.options.clone());
    }

    pub(crate) fn report_ready(
        &mut self,
        info: &TransitionInfo,
        explanation: Explanation,
        late: Vec<String>,
    ) {
        self.report(EventKind::Ready(Ready {
            transition: info.id,
            path: explanation.path,
            transit: explanation.transit.clone(),
            flags: info.flags,
            track: info.track,
            late,
            changes: explanation.changes.clone(),
            roots: info
                .roots
                .iter()
                .map(|root| RootSummary { display: root.display, offset: root.offset })
                .collect(),
        }));
        self.reports.recorder.note_targets(info);
        self.reports.log.keep_explanation(info.id, explanation);
    }

    /// Adds a container to a transition that is ready, as one that it does not change.
    pub(crate) fn involve_late(&mut self, id: TransitionId, container: ContainerId) {
        let transition = &mut self.transitions[id];
        transition.collection.snapshot(&self.stage.tree, container);
        transition.play.end.entry(container).or_insert(self.stage.tree[container].visible());
    }

    /// An animation file can ask for the wallpaper behind it.
    pub(crate) fn show_wallpaper_if_asked(&mut self, id: TransitionId, transit: OldTransit) {
        let transition = &mut self.transitions[id];
        let asks = |side| {
            stock::choose(transit, side, &transition.options, &self.stage.settings)
                .is_some_and(|it| it.show_wallpaper)
        };
        let wallpaper = transition
            .play
            .targets
            .first()
            .and_then(|top| self.stage.tree.display_info(*top).wallpaper);
        if let Some(wallpaper) = wallpaper.filter(|_| asks(Side::Enter) || asks(Side::Exit)) {
            transition.play.shown_meanwhile = Some(wallpaper);
            self.involve_late(id, wallpaper);
        }
    }
}

impl Play {
    /// A hidden root leash that lives as long as the lease.
    pub(crate) fn add_root(
        &mut self,
        layers: &mut Layers,
        top: &str,
        parent: LayerId,
        z: i32,
    ) -> LayerId {
        let root = layers.create_temporary(format!("{top}:transition-root"));
        layers.animate(Change::new(root).parent(parent).z(z).visible(false));
        self.lease.given.push(root);
        root
    }

    /// An empty layer on top of the change. It gets the old content when the start is applied,
    /// because until then the old content is what the screen shows.
    pub(crate) fn add_snapshot(
        &mut self,
        layers: &mut Layers,
        change: &wm_model::Change,
    ) -> LayerId {
        let snapshot = layers.create_temporary(format!("{}:snapshot", change.name));
        layers.animate(
            Change::new(snapshot)
                .parent(change.leash)
                .z(i32::MAX)
                .crop(change.start_bounds.size().into()),
        );
        self.lease.given.push(snapshot);
        self.freezes.push((change.leash, snapshot));
        snapshot
    }
}
