//! The simulator's assertions: what must be true after each step, and what must be true once
//! everything has come to rest.

use std::time::Duration;

use wm_engine::Config;
use wm_model::report::EventKind;
use wm_model::*;

use super::{ALL_PEERS, FIRST_SYSTEM_CLIENT, HOME_CLIENT, KIOSK, TOP_BAR, World};
use crate::operations::Op;

/// How far a transition has come, according to the engine's events.
#[derive(Default)]
pub(super) struct TransitionProgress {
    /// When the transition was requested. This is `None` once it is ready.
    collecting_since: Option<Time>,
    /// When the transition first began to play.
    playing_since: Option<Time>,
    is_finished: bool,
}

impl World {
    /// Reads the engine's new events and collects its glitches. Checks that each transition is
    /// requested once, before its other events, and has no event after its end.
    pub(super) fn check_events(&mut self) {
        for event in self.engine.events(self.seen_events) {
            self.seen_events = event.sequence;
            let id = match &event.kind {
                EventKind::Requested { transition, .. } => {
                    let progress = TransitionProgress {
                        collecting_since: Some(event.time),
                        ..TransitionProgress::default()
                    };
                    assert!(self.transitions.insert(*transition, progress).is_none());
                    continue;
                }
                EventKind::Ready(report::Ready { transition, .. })
                | EventKind::Playing { transition, .. }
                | EventKind::Merged { transition, .. }
                | EventKind::Finished { transition, .. } => transition,
                EventKind::Glitch { .. } => {
                    self.glitches.push(event.clone());
                    continue;
                }
                _ => continue,
            };
            let progress = self.transitions.get_mut(id).expect("an event comes before its request");
            assert!(!progress.is_finished, "{event:?} comes after the end");
            match event.kind {
                EventKind::Ready(_) => progress.collecting_since = None,
                EventKind::Playing { .. } => {
                    progress.playing_since = progress.playing_since.or(Some(event.time))
                }
                EventKind::Merged { .. } => self.last_renewal = event.time,
                EventKind::Finished { .. } => progress.is_finished = true,
                _ => {}
            }
        }
    }

    /// Checks that no transition has been collecting or playing for longer than the core allows.
    pub(super) fn check_deadlines(&self) {
        // Requests that join a legacy transition can double its sync timeout.
        let sync_limit = Config::default().sync_timeout * 2;
        // The shell has two more seconds to finish what its runner has.
        let play_limit =
            Duration::from_secs(10) * self.largest_animation_scale + Duration::from_secs(2);
        let now = self.engine.now();
        let recent = self.transitions.iter().rev().take(limits::TRANSITIONS.max);
        for (id, progress) in recent.filter(|(_, progress)| !progress.is_finished) {
            let is_synced = progress.collecting_since.is_none_or(|since| now - since <= sync_limit);
            assert!(is_synced, "transition {id} has outlived its sync deadline");
            // A gesture may keep a transition playing for as long as a finger is down.
            if self.is_finger_down || self.is_second_finger_down {
                continue;
            }
            let Some(started) = progress.playing_since else { continue };
            let is_in_time = now - started.max(self.last_renewal) <= play_limit;
            assert!(is_in_time, "transition {id} has outlived its play deadline");
        }
    }

    /// Checks that the right apps are visible under a locker and in a kiosk. These checks take a
    /// dump, which is too slow for the many steps that only animate.
    pub(super) fn check_visible_apps(&mut self) {
        self.check_session_lock();
        self.check_kiosk();
    }

    /// Checks that no task is visible while a locker has locked the session.
    fn check_session_lock(&self) {
        if self.engine.clients().is_session_locked() {
            let dump = self.engine.dump();
            let shown = dump
                .containers
                .iter()
                .find(|container| container.kind == ContainerKind::Task && container.visible);
            assert!(dump.locked && shown.is_none(), "{shown:?}");
        }
    }

    /// Checks that no window behind a lock has input. No client here asks to show over the
    /// keyguard, so either kind of lock hides every app and the top bar.
    pub(super) fn check_input_under_lock(&mut self) {
        let mut hidden = Vec::new();
        if self.engine.clients().is_locked() {
            let is_hidden = |number: u8| {
                !(FIRST_SYSTEM_CLIENT..HOME_CLIENT).contains(&number) || number == TOP_BAR
            };
            let clients = self.clients.iter().filter(|(number, _)| is_hidden(**number));
            hidden.extend(clients.map(|(_, client)| client.window));
        }
        self.input.assert_no_input_in(&hidden);
    }

    /// Checks that a kiosk which has once shown its program shows it whenever the engine is idle,
    /// unless the device is asleep or locked.
    fn check_kiosk(&mut self) {
        if self.kiosk_token.is_some() && self.engine.is_condition_met(&Condition::Idle) {
            let dump = self.engine.dump();
            let is_shown = dump.focus.as_deref() == Some(KIOSK);
            assert!(
                is_shown || dump.asleep || dump.locked || !self.has_kiosk_shown,
                "{:?}",
                dump.focus
            );
            // A dialog may come and go before the first window has drawn.
            let is_home_covered = dump
                .containers
                .iter()
                .any(|container| container.name == HOME && !container.visible);
            self.has_kiosk_shown |= is_shown && is_home_covered;
        }
    }

    /// Lets time pass until nothing more happens by itself.
    fn quiesce(&mut self) {
        for _ in 0..2000 {
            match self.next_time() {
                Some(time) => self.wait((time - self.engine.now()).max(Duration::from_secs(1))),
                None => return self.check_at_rest(),
            }
        }
        let dump = self.engine.dump();
        panic!("it never comes to rest: {:?}, with the holds {:?}", dump.transitions, dump.holds);
    }

    /// Checks that nothing is left of any transition. Holds may remain, as the divider's does, but
    /// the shell's holds must leave every task where it belongs.
    fn check_at_rest(&self) {
        self.engine.check_at_rest().unwrap_or_else(|violation| panic!("{violation}"));
        let dump = self.engine.dump();
        let is_the_shells = |hold: &String| hold == "divider" || hold == "pip";
        let Some(hold) = dump.holds.first() else { return };
        // A split slides up to make room for the keyboard.
        let has_keyboard =
            dump.containers.iter().any(|container| container.parent.as_deref() == Some("ime"));
        let may_differ = has_keyboard || self.was_magnified || self.has_shell_misbehaved;
        if may_differ || !dump.holds.iter().all(is_the_shells) {
            return;
        }
        for task in dump
            .containers
            .iter()
            .filter(|container| container.kind == ContainerKind::Task && container.visible)
        {
            let parent = task.parent.as_deref().unwrap_or_default();
            let is_pinned = task.windowing_mode == WindowingMode::Pinned && parent == "tasks";
            if !is_pinned && !parent.starts_with("split") {
                continue;
            }
            let layer = dump.layers.iter().find(|layer| layer.name == task.name).unwrap();
            // A pinned window can be stashed, mostly beyond the display's edge.
            let on_display = task.bounds.intersect(dump.containers[0].bounds);
            let is_in_place = layer.visible && layer.alpha == 1.0 && layer.rect == on_display;
            assert!(is_in_place, "the {hold} hold leaves {task:?} as {layer:?}");
        }
    }

    pub(crate) fn transition_count(&self) -> u64 {
        self.transitions.len() as u64
    }

    /// Ends a run by letting everything come to rest, and makes the final checks. The screen must
    /// be right while frozen peers are still frozen, and stay right once they thaw.
    pub(crate) fn finish(&mut self) {
        self.perform(&Op::Up);
        self.perform(&Op::SecondFinger(None));
        self.quiesce();
        for peer_kind in ALL_PEERS {
            self.perform(&Op::Thaw(peer_kind));
        }
        self.quiesce();
        // Without their holders, the holds have to go and leave nothing behind.
        if !self.engine.dump().holds.is_empty() {
            for peer_kind in ALL_PEERS {
                self.perform(&Op::Kill(peer_kind));
            }
            self.quiesce();
            assert_eq!(self.engine.dump().holds, [""; 0]);
        }
        assert!(
            self.transitions.values().all(|progress| progress.is_finished),
            "a transition never ended"
        );
        assert!(self.engine.dump().layers.iter().all(|layer| !layer.leash), "a leash remains");
        let shows_locked_content = |event: &&report::Event| {
            matches!(event.kind, EventKind::Glitch { kind: report::GlitchKind::Locked, .. })
        };
        assert_eq!(self.glitches.iter().find(shows_locked_content), None);
        self.check_input();
    }

    /// Checks that a touch on the focused task goes to something that is visible.
    fn check_input(&mut self) {
        self.perform(&Op::Magnify(false));
        self.perform(&Op::RemoveDisplay);
        let dump = self.engine.dump();
        let has_window = |name: &String| {
            dump.containers.iter().any(|container| {
                container.kind == ContainerKind::Window
                    && container.visible
                    && container.name.starts_with(&format!("{name}/"))
            })
        };
        let Some(focus) = dump.focus.as_ref().filter(|focus| has_window(focus)) else { return };
        let activity = dump.containers.iter().find(|container| {
            container.kind == ContainerKind::Activity
                && container.visible
                && container.name.starts_with(&format!("{focus}/"))
        });
        let position = RectF::from(activity.unwrap().bounds).center();
        let before = self.engine.last_event();
        let touch = Command::Input(Input::Touch { phase: TouchPhase::Down, position });
        if self.engine.perform(touch).is_ok() {
            let target = self.engine.events(before).find_map(|event| match &event.kind {
                EventKind::Input { target } => Some(target),
                _ => None,
            });
            let is_visible = |name: &String| {
                name == "gesture"
                    || dump
                        .containers
                        .iter()
                        .any(|container| container.name == *name && container.visible)
            };
            assert!(target.is_some_and(is_visible), "a touch on {focus} went to {target:?}");
        }
    }
}
