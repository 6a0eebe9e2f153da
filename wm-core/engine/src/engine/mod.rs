//! Floor 5: the entry points, and the wiring between the floors.
//!
//! The entry points are in a file for each kind of caller. Each that can move a tree or a
//! transition on ends with [`Engine::settle`].

mod calls;
mod choices;
mod clients;
mod commands;
mod displays;
mod holds;
mod queries;
#[cfg(test)]
mod tests;
mod time;

use std::collections::BTreeMap;

use wm_model::hold::HoldNews;
use wm_model::protocol::{ToRunner, Touch};
use wm_model::report::{EventKind, Path};
use wm_model::{Outcome, TransitionId};

use crate::config::Config;
use crate::holds::{HoldNotifier, Holds};
use crate::inspect::layout::LayoutNews;
use crate::inspect::watch::Watch;
use crate::policy::{
    self, Action, Device, Edit, InputRouter, Kiosk, Programs, Routed, Screen, Step, display,
    fullscreen, system, transient,
};
use crate::services::{
    Delivery, Effect, Endpoints, FrameClock, FrameLoop, Handoff, HoldId, LeashNotice, Lock,
    LockEvent, Owner, Reports, Stage, Tokens, Windows, keyboard, system_windows,
};
use crate::transitions::legacy_path::{self, Plan};
use crate::transitions::ready::{self, Circumstances};
use crate::transitions::{
    Ending, Request, Transitions, deadlines, finish, overlap, request, shell_path,
};
use crate::trees::{ContainerId, Drawing, PaintFn};

/// The container tree, the layer tree, and every transition between their states.
pub struct Engine {
    config: Config,

    // Services. The stage has the trees.
    clock: FrameClock,
    tokens: Tokens,
    stage: Stage,
    windows: Windows,
    endpoints: Endpoints,
    frames: FrameLoop,
    reports: Reports,

    transitions: Transitions,
    holds: Holds,

    // Policy.
    device: Device,
    input: InputRouter,
    programs: Programs,
    kiosk: Option<Kiosk>,
    /// The change that each queued transition makes when its turn comes.
    queued: BTreeMap<TransitionId, Action>,
    layout: LayoutNews,
    /// Only if frames are checked.
    watch: Option<Watch>,
}

impl Engine {
    /// An engine for when nobody looks: what would be painted is a plain colour.
    pub fn new(config: Config, seed: [u8; 32]) -> Self {
        Self::with_painter(config, seed, Drawing::paint_plainly)
    }

    /// An engine that shows the wallpaper and an empty home. Its tokens are only as unguessable
    /// as `seed` is.
    pub fn with_painter(config: Config, seed: [u8; 32], painter: PaintFn) -> Self {
        let mut engine = Self {
            clock: FrameClock::new(config.refresh),
            tokens: Tokens::new(seed),
            stage: Stage::new(config.settings()),
            windows: Windows::new(painter),
            endpoints: Endpoints::default(),
            frames: FrameLoop::default(),
            reports: Reports::new(config.journal_frames),
            transitions: Transitions::default(),
            holds: Holds::default(),
            device: Device::default(),
            input: InputRouter::default(),
            programs: Programs::default(),
            kiosk: None,
            queued: BTreeMap::new(),
            layout: LayoutNews::default(),
            watch: config.check.then(Watch::default),
            config,
        };
        let show_home =
            display::boot(&mut engine.stage, &mut engine.windows, engine.config.panel());
        engine.kiosk =
            engine.config.kiosk.then(|| Kiosk::new(&mut engine.stage, &mut engine.windows));
        engine.follow_config();
        engine.take([show_home]);
        if engine.config.locks_on_sleep() {
            engine.change_lock(LockEvent::LockSession);
        }
        engine.settle();
        engine
    }

    /// Endpoints' effects are in order, and so are clients'. Their sockets are not ordered with each
    /// other, so neither are these.
    pub fn poll_effect(&mut self) -> Option<Effect> {
        self.endpoints.poll_outgoing().or_else(|| self.windows.poll_outgoing())
    }

    pub fn has_effects(&self) -> bool {
        self.endpoints.has_outgoing() || self.windows.has_outgoing()
    }

    /// Android's surface placement: brings the layers up to date, and moves every transition on as
    /// far as it can go.
    fn settle(&mut self) {
        loop {
            keyboard::set_held(
                &mut self.windows,
                &mut self.stage,
                self.clock,
                self.holds.have_keyboard(),
            );
            let look =
                fullscreen::look_of_bars(&self.stage.tree, &self.transitions, self.config.kiosk);
            self.windows.bars.adopt(look, self.clock.now());
            system_windows::lay_out(&mut self.windows, &mut self.stage, self.clock);
            self.windows.place_all(&mut self.stage, self.clock);
            // One thing at a time, as each may need a new layout before the next.
            let progressed = self.play_next_synced()
                || self.collect_next_queued()
                || self.pass_on_leash_notice()
                || legacy_path::release_waiting_rotation(&mut self.transitions, &mut self.stage)
                || self.take_due_step()
                || system::sweep(&mut self.edit(None))
                || self.remove_next_closed();
            if !progressed {
                break;
            }
        }

        // Nothing more can happen now, so the rest follows the outcome.
        let Self { clock, stage, endpoints, frames, reports, transitions, holds, device, .. } =
            self;
        let mut notifier = HoldNotifier { clock: *clock, endpoints, frames, reports };
        let is_shut = device.is_shut();
        holds.end_lapsed(stage, &mut notifier, is_shut);
        holds.refresh(stage, &mut notifier, transitions);
        if let Some(player) = notifier.endpoints.player()
            && let Some(layout) = self.layout.next(player, stage, &self.windows, is_shut)
        {
            notifier.tell_layout(player, layout, !holds.of(player).is_empty());
        }
        let typist = keyboard::target(&self.windows);
        let is_carried = self.transitions.iter().any(|it| it.play.keyboard_of == typist);
        keyboard::stand_aside(&mut self.stage, typist.is_some() && is_carried);
        if self.windows.is_new_lock(self.device.lock) {
            self.cancel_input();
        }
        self.windows.follow_lock(&mut self.stage, self.device.lock);
        let tree = &self.stage.tree;
        self.windows.set_focus(tree, self.transitions.focused_activity(tree));
        self.follow_pointer();
        let (handoffs, sources) = self.stage.handoffs_and_sources(self.transitions.are_playing());
        handoffs.update(sources, self.clock.period());
        self.frames.schedule(self.clock, self.is_moving());
    }

    fn follow_config(&mut self) {
        self.stage.handoffs.recovery = self.config.recovery;
        let pinned = self.config.apps.iter().filter(|(_, rule)| rule.pip);
        self.stage.tree.auto_pip = pinned.map(|(app, _)| app.clone()).collect();
        self.windows.bars.are_built_in = self.config.bars;
        self.windows.wallpaper.clone_from(&self.config.wallpaper);
    }

    fn ask_router<T>(
        &mut self,
        display: ContainerId,
        ask: impl FnOnce(&mut InputRouter, &Screen<'_>) -> T,
    ) -> T {
        let Self { stage, windows, transitions, holds, device, .. } = self;
        let is_kiosk = self.kiosk.is_some();
        let gesture_runner = self.endpoints.gesture_runner().filter(|_| !is_kiosk);
        ask(
            &mut self.input,
            &Screen {
                stage,
                windows,
                transitions,
                holds,
                device,
                gesture_runner,
                is_kiosk,
                display,
            },
        )
    }

    /// Ends every touch and press, whoever has it. Those that are still down do nothing more.
    fn cancel_input(&mut self) {
        let cancelled = self.ask_router(self.stage.tree.fixtures.display, InputRouter::cancel_all);
        self.windows.cancel_input();
        for routed in cancelled {
            self.deliver_input(routed);
        }
    }

    /// Gives input to the window, the runner or the hold that the router has chosen for it.
    fn deliver_input(&mut self, routed: Routed) {
        let (tree, time) = (&self.stage.tree, self.clock.now());
        match routed {
            Routed::Window(id, input) => self.windows.send_input(tree, id, input),
            Routed::Gesture { runner, phase, edge, position } => {
                self.watch.iter_mut().for_each(|watch| watch.note_touch(phase, position));
                self.endpoints
                    .tell_runner(runner, ToRunner::Touch(Touch { phase, edge, position, time }));
                deadlines::renew_for(&mut self.transitions, &self.stage, time, runner);
            }
            Routed::Hold { id, finger, phase, position } if self.holds.has(id) => {
                self.watch.iter_mut().for_each(|watch| watch.note_touch(phase, position));
                let news = HoldNews::Touch { hold: id.number, finger, phase, position, time };
                self.holds_and_notifier().2.ask(id, news);
            }
            _ => {}
        }
    }

    fn follow_pointer(&mut self) {
        for routed in self.ask_router(self.stage.tree.fixtures.display, InputRouter::follow_layers)
        {
            self.deliver_input(routed);
        }
        let [cursor, drag] =
            self.input.sprite_positions().map(|at| at.filter(|_| !self.device.asleep));
        self.windows.sprites.place(&mut self.stage, cursor, drag);
    }

    /// True while the core's own animations need frames.
    fn is_moving(&self) -> bool {
        self.stage.animator.moving().next().is_some()
            || self.windows.dims.are_fading(&self.stage.tree)
            || self.windows.bars.are_fading()
            || self.stage.leases.are_moving()
            || self.stage.handoffs.are_moving()
    }

    /// Does what policy has decided.
    fn take(&mut self, steps: impl IntoIterator<Item = Step>) {
        for step in steps {
            match step {
                Step::Animate(request, action) => _ = self.submit(request, action),
                Step::Apply(action) => {
                    overlap::note_plain_change(&mut self.transitions, &mut self.stage);
                    policy::apply(&mut self.edit(None), action);
                }
                Step::Lock(event) => self.apply_lock_event(event),
                Step::End(ending) => self.end([ending]),
                Step::EndHolds(within) => {
                    self.end_holds(self.holds.within(&self.stage.tree, within), Outcome::Cancelled);
                    // The shell takes its own again when it is told the layout, even the same one.
                    if within == self.stage.tree.fixtures.display {
                        self.layout.forget_told();
                    }
                }
                Step::ClearHome => {
                    self.end_holds(self.holds.over_home(&self.stage.tree), Outcome::Cancelled);
                }
                Step::CancelRunner(id, reason) => legacy_path::cancel_named_runner(
                    &self.transitions[id],
                    &mut self.endpoints,
                    reason,
                ),
            }
        }
    }

    fn change_lock(&mut self, event: LockEvent) {
        self.take(self.device.request_lock_event(&self.transitions, event));
    }

    fn apply_lock_event(&mut self, event: LockEvent) {
        let (old, new) = (self.device.lock, self.device.lock.after(event));
        self.device.lock = new;
        if new == Lock::Abandoned && old != Lock::Abandoned {
            self.reports.event(self.clock.now(), EventKind::LockerWanted);
        }
        if new.is_stricter_than(old) {
            self.take([Step::Apply(Action::Refresh)]);
        }
    }

    fn edit(&mut self, within: Option<TransitionId>) -> Edit<'_> {
        let Self { clock, stage, windows, transitions, device, .. } = self;
        Edit { within, settling: None, clock: *clock, stage, windows, transitions, device }
    }

    /// Makes the change in the collecting transition if it can, and otherwise queues a new one.
    fn submit(&mut self, request: Request, action: Action) -> TransitionId {
        let open = request::open_to(&self.transitions, &request);
        let Some(id) = open.filter(|_| !action.needs_own_transition()) else {
            let id = self.transitions.enqueue(self.tokens.issue(), request);
            self.queued.insert(id, action);
            return id;
        };
        let Self { config, clock, stage, transitions, .. } = self;
        request::join(&mut transitions[id], stage, config, clock.now(), request);
        self.change_within(id, action);
        id
    }

    /// False if the action no longer applies.
    fn change_within(&mut self, id: TransitionId, action: Action) -> bool {
        self.transitions[id].begin_change(&mut self.stage);
        let applies = policy::apply(&mut self.edit(Some(id)), action);
        self.transitions[id].end_change(&mut self.stage);
        applies
    }

    /// Gives the head of the queue its turn, and makes its change. False if it has to wait.
    fn collect_next_queued(&mut self) -> bool {
        let Self { config, clock, stage, endpoints, reports, transitions, .. } = self;
        let Some(turn) = request::next_turn(transitions, stage, endpoints, reports, config, *clock)
        else {
            return false;
        };
        let waited_before = request::waiting_for_windows(transitions, stage);
        if self.queued.remove(&turn.id).is_some_and(|action| self.change_within(turn.id, action)) {
            let Self { clock, stage, endpoints, reports, transitions, .. } = self;
            request::start(&mut transitions[turn.id], stage, endpoints, reports, *clock, turn);
            let overtaken = request::overtaken_by(transitions, stage, turn.id, waited_before);
            self.end(overtaken);
        } else {
            self.end([Ending::by_core(turn.id, Outcome::Aborted)]);
        }
        true
    }

    /// Plays one transition whose sync has delivered. False if there is none.
    fn play_next_synced(&mut self) -> bool {
        let delivery = self.stage.sync.next_delivery(&mut self.stage.tree, self.clock.now());
        delivery.map(|delivery| self.play(delivery)).is_some()
    }

    fn play(&mut self, delivery: Delivery) {
        if self.device.is_shut() {
            // Otherwise a picture that this transition takes could keep their cards past the lock.
            let (holds, stage, mut notifier) = self.holds_and_notifier();
            holds.end_lapsed(stage, &mut notifier, true);
        }
        let (id, Device { asleep, lock }) = (delivery.group, self.device);
        let Self { clock, stage, endpoints, transitions, .. } = self;
        let circumstances = Circumstances { asleep, locked: lock.is_locked() };
        let in_the_way =
            ready::deliver(transitions, stage, endpoints, *clock, circumstances, delivery);
        self.end(in_the_way);
        self.end(legacy_path::make_way_for_rotation(&self.transitions, &self.stage.tree, id));

        let Self { config, clock, stage, windows, endpoints, reports, transitions, .. } = self;
        match transitions.get(id).and_then(|transition| transition.path) {
            Some(Path::Shell) => {
                shell_path::offer(transitions, stage, endpoints, reports, *clock, id)
            }
            Some(Path::Legacy) => {
                let plan = Plan::make(transitions, stage, endpoints, reports, config, id);
                self.holds.share_layers(stage, transitions);
                let unanimated = plan.play(transitions, stage, windows, endpoints, reports, *clock);
                self.end(unanimated);
            }
            None => {}
        }
    }

    /// Every transition ends here, exactly once.
    fn end(&mut self, endings: impl IntoIterator<Item = Ending>) {
        for ending in endings {
            let Self { clock, stage, windows, endpoints, reports, transitions, .. } = self;
            if let Some(finish_changes) =
                finish::end(transitions, stage, windows, endpoints, reports, *clock, ending)
            {
                policy::conclude(&mut self.edit(None), finish_changes);
            }
        }
    }

    fn holds_and_notifier(&mut self) -> (&mut Holds, &mut Stage, HoldNotifier<'_>) {
        let Self { clock, stage, endpoints, frames, reports, holds, .. } = self;
        (holds, stage, HoldNotifier { clock: *clock, endpoints, frames, reports })
    }

    fn end_holds(&mut self, ids: impl IntoIterator<Item = HoldId>, outcome: Outcome) {
        let (holds, stage, mut notifier) = self.holds_and_notifier();
        ids.into_iter().for_each(|id| holds.end(stage, &mut notifier, id, outcome));
    }

    /// Tells the owner of one of the core's leashes what has become of it. False if there is no news.
    fn pass_on_leash_notice(&mut self) -> bool {
        let Some(notice) = self.stage.animator.next_notice() else { return false };
        match notice {
            LeashNotice::Finished { owner: Owner::Window(window), .. } => {
                // A transition may have moved or resized it under its leash.
                self.stage.handoffs.note(if self.transitions.are_playing() {
                    Handoff::Smooth
                } else {
                    Handoff::None
                });
                self.windows.animation_ended(&mut self.stage, window)
            }
            LeashNotice::Cancelled { owner: Owner::Transition(id), .. }
            | LeashNotice::Deferred { owner: Owner::Transition(id) } => {
                self.end(legacy_path::review(&self.transitions, &self.stage, id))
            }
            _ => {}
        }
        true
    }

    /// Does one thing that the state itself calls for.
    fn take_due_step(&mut self) -> bool {
        let Self { stage: Stage { tree, .. }, transitions, device, kiosk, .. } = self;
        let due = (kiosk.as_ref().and_then(|kiosk| kiosk.sweep(tree)))
            .or_else(|| transient::call_off_if_closed(tree, transitions))
            .or_else(|| device.due_step(transitions));
        due.map(|step| self.take([step])).is_some()
    }

    /// Removes a closed container that no transition shows any more.
    fn remove_next_closed(&mut self) -> bool {
        let tree = &self.stage.tree;
        let is_needed = |top| tree.walk(top).any(|id| self.transitions.involve(id));
        let Some(top) = tree.finishing().find(|top| !is_needed(*top)) else { return false };
        self.windows.remove_subtree(&mut self.stage, top);
        self.programs.forget_removed(&self.stage.tree);
        true
    }
}
