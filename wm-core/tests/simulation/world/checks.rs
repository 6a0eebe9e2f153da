//! What must hold after each step, and at rest.

use std::time::Duration;

use wm_engine::Config;
use wm_model::report::EventKind;
use wm_model::*;

use super::{EVERYONE, FIRST_PANE, KIOSK, TOP_BAR, World};
use crate::operations::Op;

#[derive(Default)]
pub(super) struct Life {
    /// Until it is ready.
    collecting: Option<Time>,
    playing: Option<Time>,
    is_finished: bool,
}

impl World {
    pub(super) fn check_events(&mut self) {
        for event in self.engine.events(self.seen_events) {
            self.seen_events = event.sequence;
            let id = match &event.kind {
                EventKind::Requested { transition, .. } => {
                    let life = Life { collecting: Some(event.time), ..Life::default() };
                    assert!(self.lives.insert(*transition, life).is_none());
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
            let life = self.lives.get_mut(id).expect("an event comes before its request");
            assert!(!life.is_finished, "{event:?} comes after the end");
            match event.kind {
                EventKind::Ready(_) => life.collecting = None,
                EventKind::Playing { .. } => life.playing = life.playing.or(Some(event.time)),
                EventKind::Merged { .. } => self.renewed = event.time,
                EventKind::Finished { .. } => life.is_finished = true,
                _ => {}
            }
        }
    }

    pub(super) fn check_deadlines(&self) {
        // Requests that join a legacy transition can double its sync timeout.
        let sync_limit = Config::default().sync_timeout * 2;
        // The shell has two more seconds to finish what its runner has.
        let play_limit = Duration::from_secs(10) * self.largest_scale + Duration::from_secs(2);
        let (now, recent) =
            (self.engine.now(), self.lives.iter().rev().take(limits::TRANSITIONS.max));
        for (id, life) in recent.filter(|(_, life)| !life.is_finished) {
            let is_synced = life.collecting.is_none_or(|since| now - since <= sync_limit);
            assert!(is_synced, "transition {id} has outlived its sync deadline");
            let since = life
                .playing
                .filter(|_| !self.is_finger_down && !self.is_second_down)
                .map(|it| it.max(self.renewed));
            let is_in_time = since.is_none_or(|since| now - since <= play_limit);
            assert!(is_in_time, "transition {id} has outlived its play deadline");
        }
    }

    /// These take a dump, which is too dear for the many steps that only animate.
    pub(super) fn check_what_is_wanted(&mut self) {
        self.check_session_lock();
        self.check_kiosk();
    }

    /// Under a locker no app is wanted on the screen, whatever anyone does.
    fn check_session_lock(&self) {
        if self.engine.clients().is_session_locked() {
            let dump = self.engine.dump();
            let shown =
                dump.containers.iter().find(|it| it.kind == ContainerKind::Task && it.visible);
            assert!(dump.locked && shown.is_none(), "{shown:?}");
        }
    }

    /// No client here asks to show over the keyguard, so either lock hides every app and the top bar.
    pub(super) fn check_input_under_lock(&mut self) {
        let mut hidden = Vec::new();
        if self.engine.clients().is_locked() {
            let is_hidden =
                |number: u8| !(FIRST_PANE..u8::MAX).contains(&number) || number == TOP_BAR;
            let clients = self.clients.iter().filter(|(number, _)| is_hidden(**number));
            hidden.extend(clients.map(|(_, client)| client.window));
        }
        self.input.check_none_is_in(&hidden);
    }

    /// Once it has shown its program, it always does.
    fn check_kiosk(&mut self) {
        if self.run.is_some() && self.engine.is_so(&Condition::Idle) {
            let dump = self.engine.dump();
            let is_shown = dump.focus.as_deref() == Some(KIOSK);
            assert!(
                is_shown || dump.asleep || dump.locked || !self.has_kiosk_shown,
                "{:?}",
                dump.focus
            );
            // A dialog may come and go before the first window has drawn.
            let is_home_covered = dump.containers.iter().any(|it| it.name == HOME && !it.visible);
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

    /// Holds may last, as the divider's does. The shell's must leave every task where it belongs.
    fn check_at_rest(&self) {
        self.engine.check_at_rest().unwrap_or_else(|fault| panic!("{fault}"));
        let dump = self.engine.dump();
        let is_the_shells = |hold: &String| hold == "divider" || hold == "pip";
        let Some(hold) = dump.holds.first() else { return };
        // A split slides up to make room for the keyboard.
        let has_keyboard = dump.containers.iter().any(|it| it.parent.as_deref() == Some("ime"));
        let may_differ = has_keyboard || self.is_magnified || self.has_shell_lied;
        if may_differ || !dump.holds.iter().all(is_the_shells) {
            return;
        }
        for task in dump.containers.iter().filter(|it| it.kind == ContainerKind::Task && it.visible)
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
        self.lives.len() as u64
    }

    /// The screen has to come right with the frozen still frozen, and stay so once they thaw.
    pub(crate) fn finish(&mut self) {
        self.perform(&Op::Up);
        self.perform(&Op::Second(None));
        self.quiesce();
        EVERYONE.into_iter().for_each(|who| self.perform(&Op::Thaw(who)));
        self.quiesce();
        // Without their holders, the holds have to go and leave nothing behind.
        if !self.engine.dump().holds.is_empty() {
            EVERYONE.into_iter().for_each(|who| self.perform(&Op::Kill(who)));
            self.quiesce();
            assert_eq!(self.engine.dump().holds, [""; 0]);
        }
        assert!(self.lives.values().all(|life| life.is_finished), "a transition never ended");
        assert!(self.engine.dump().layers.iter().all(|layer| !layer.leash), "a leash remains");
        let is_leak = |it: &&report::Event| {
            matches!(it.kind, EventKind::Glitch { kind: report::GlitchKind::Locked, .. })
        };
        assert_eq!(self.glitches.iter().find(is_leak), None);
        self.check_input();
    }

    /// A touch on the focused task goes to something that is visible.
    fn check_input(&mut self) {
        self.perform(&Op::Magnify(false));
        self.perform(&Op::RemoveDisplay);
        let dump = self.engine.dump();
        let has_window = |name: &String| {
            dump.containers.iter().any(|it| {
                it.kind == ContainerKind::Window
                    && it.visible
                    && it.name.starts_with(&format!("{name}/"))
            })
        };
        let Some(focus) = dump.focus.as_ref().filter(|focus| has_window(focus)) else { return };
        let window = dump.containers.iter().find(|it| {
            it.kind == ContainerKind::Activity
                && it.visible
                && it.name.starts_with(&format!("{focus}/"))
        });
        let (position, before) =
            (RectF::from(window.unwrap().bounds).center(), self.engine.last_event());
        if self
            .engine
            .perform(Command::Input(Input::Touch { phase: TouchPhase::Down, position }))
            .is_ok()
        {
            let target = self.engine.events(before).find_map(|event| {
                if let EventKind::Input { target } = &event.kind { Some(target) } else { None }
            });
            let is_visible = |name: &String| {
                name == "gesture" || dump.containers.iter().any(|it| it.name == *name && it.visible)
            };
            assert!(target.is_some_and(is_visible), "a touch on {focus} went to {target:?}");
        }
    }
}
