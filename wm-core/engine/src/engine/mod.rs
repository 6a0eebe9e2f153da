//! The engine's entry points, and the wiring between its floors: the levels of modules, which each
//! use only those below. This is floor 5, the top.
//!
//! The entry points are in a file for each kind of caller. Each that can move a tree or a
//! transition on ends with [`Engine::settle`].
//!
//! The player is the protocol's name for the shell. A sync is a transition's wait for its windows
//! to draw. A locker is a lock-screen program, such as swaylock.
//!
//! A lease is an animator's right to move some layers, for a transition or for a hold, which is
//! something that stays on the screen, such as the overview.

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
use crate::inspect::frame_check::FrameCheck;
use crate::inspect::layout::LayoutTracker;
use crate::policy::{
    self, Device, InputContext, InputRouter, Kiosk, PolicyStep, ProgramLaunches, RoutedInput,
    TreeAction, TreeEditor, display, fullscreen, pip, system, transient,
};
use crate::services::{
    AnimationOwner, Effect, Endpoints, FrameClock, FrameLoop, Handoff, HoldId, LeashNotice,
    LockEvent, LockState, Reports, SpritePositions, SyncResult, Tokens, Trees, Windows, keyboard,
    system_windows,
};
use crate::transitions::legacy_path::{self, LegacyPlan};
use crate::transitions::ready::{self, DeviceStatus};
use crate::transitions::{
    Ending, TransitionSpec, Transitions, deadlines, finish, overlap, request, shell_path,
};
use crate::trees::{ContainerId, Drawing, PaintFn};

/// The container tree, the layer tree, and every transition between their states.
pub struct Engine {
    config: Config,

    // Services.
    clock: FrameClock,
    tokens: Tokens,
    trees: Trees,
    windows: Windows,
    endpoints: Endpoints,
    frames: FrameLoop,
    reports: Reports,

    transitions: Transitions,
    holds: Holds,

    // Policy.
    device: Device,
    input: InputRouter,
    programs: ProgramLaunches,
    kiosk: Option<Kiosk>,
    /// The change that each queued transition makes when its turn comes.
    queued: BTreeMap<TransitionId, TreeAction>,
    /// The layout that the shell was last sent.
    layout: LayoutTracker,
    /// The frame checker, if the config turns it on.
    frame_check: Option<FrameCheck>,
}

impl Engine {
    /// Makes an engine for tests and the simulator, in which every built-in drawing is a plain
    /// colour.
    pub fn new(config: Config, seed: [u8; 32]) -> Self {
        Self::with_painter(config, seed, Drawing::paint_plain_color)
    }

    /// Makes an engine that shows the wallpaper and an empty home. Its tokens are only as
    /// unguessable as `seed` is.
    pub fn with_painter(config: Config, seed: [u8; 32], painter: PaintFn) -> Self {
        let mut engine = Self {
            clock: FrameClock::new(config.refresh),
            tokens: Tokens::new(seed),
            trees: Trees::new(config.settings()),
            windows: Windows::new(painter),
            endpoints: Endpoints::default(),
            frames: FrameLoop::default(),
            reports: Reports::new(config.journal_frames),
            transitions: Transitions::default(),
            holds: Holds::default(),
            device: Device::default(),
            input: InputRouter::default(),
            programs: ProgramLaunches::default(),
            kiosk: None,
            queued: BTreeMap::new(),
            layout: LayoutTracker::default(),
            frame_check: config.check.then(FrameCheck::default),
            config,
        };
        let show_home =
            display::boot(&mut engine.trees, &mut engine.windows, engine.config.panel());
        engine.kiosk =
            engine.config.kiosk.then(|| Kiosk::new(&mut engine.trees, &mut engine.windows));
        engine.follow_config();
        engine.run_steps([show_home]);
        // Such a device starts locked, or restarting the core would be a way past the lock.
        if engine.config.locks_on_sleep() {
            engine.change_lock(LockEvent::LockSession);
        }
        engine.settle();
        engine
    }

    /// Takes the next effect for the daemon to carry out. The effects for endpoints are in order,
    /// and so are those for clients. The two kinds are not ordered with each other, as their
    /// sockets are not.
    pub fn poll_effect(&mut self) -> Option<Effect> {
        self.endpoints.poll_outgoing().or_else(|| self.windows.poll_outgoing())
    }

    pub fn has_effects(&self) -> bool {
        self.endpoints.has_outgoing() || self.windows.has_outgoing()
    }

    /// Android's surface placement: brings the layers up to date, and moves every transition on as
    /// far as it can go.
    fn settle(&mut self) {
        while self.lay_out_and_step() {}

        // Nothing more can happen now, so the rest follows the outcome.
        self.update_holds_and_layout();
        self.update_keyboard_visibility();
        self.follow_lock();
        let tree = self.trees.containers();
        self.windows.set_focus(tree, self.transitions.focused_activity(tree));
        self.follow_pointer();
        self.trees.update_glides(self.transitions.are_playing(), self.clock.period());
        self.frames.schedule(self.clock, self.is_moving());
    }

    /// Lays the windows out, and then does the first thing that is due. Returns false if none is.
    fn lay_out_and_step(&mut self) -> bool {
        keyboard::set_held(
            &mut self.windows,
            &mut self.trees,
            self.clock,
            self.holds.have_keyboard(),
        );
        let style =
            fullscreen::bar_style(self.trees.containers(), &self.transitions, self.config.kiosk);
        self.windows.bars.set_style(style, self.clock.now());
        system_windows::lay_out(&mut self.windows, &mut self.trees, self.clock);
        self.windows.place_all(&mut self.trees, self.clock);
        // One thing at a time, as each may need a new layout before the next.
        self.play_next_synced()
            || self.collect_next_queued()
            || self.handle_leash_notice()
            || legacy_path::release_waiting_rotation(&mut self.transitions, &mut self.trees)
            || self.take_due_step()
            || system::remove_locker_frame(&mut self.editor(None))
            || self.remove_next_closed()
    }

    /// Ends the holds (layers lent outside a transition, as for the overview) that cannot go on,
    /// and sends holders and the shell whatever has changed.
    fn update_holds_and_layout(&mut self) {
        let Self { clock, trees, endpoints, frames, reports, transitions, holds, device, .. } =
            self;
        let mut notifier = HoldNotifier { clock: *clock, endpoints, frames, reports };
        let is_locked_or_asleep = device.is_locked_or_asleep();
        holds.end_lapsed(trees, &mut notifier, is_locked_or_asleep);
        holds.refresh(trees, &mut notifier, transitions);
        if let Some(player) = notifier.endpoints.player()
            && let Some(layout) =
                self.layout.next(player, trees, &self.windows, is_locked_or_asleep)
        {
            notifier.notify_layout(player, layout, !holds.of(player).is_empty());
        }
    }

    /// Hides the real keyboard while a transition moves a picture of it.
    fn update_keyboard_visibility(&mut self) {
        let keyboard_target = keyboard::target(&self.windows);
        let is_carried = self.transitions.iter().any(|it| it.play.keyboard_of == keyboard_target);
        keyboard::set_replaced_by_picture(&mut self.trees, keyboard_target.is_some() && is_carried);
    }

    /// Conceals what the lock hides, and cancels all input if the lock has just become stricter.
    fn follow_lock(&mut self) {
        if self.windows.is_new_lock(self.device.lock) {
            self.cancel_input();
        }
        self.windows.follow_lock(&mut self.trees, self.device.lock);
    }

    /// Passes the parts of the config that can be reloaded on to those who use them.
    fn follow_config(&mut self) {
        self.trees.set_recovery(self.config.recovery);
        pip::follow_config(&mut self.trees, &self.config);
        self.windows.bars.are_built_in = self.config.bars;
        self.windows.wallpaper.clone_from(&self.config.wallpaper);
    }

    /// Calls `ask` with the input router and the context of one display.
    fn with_router<T>(
        &mut self,
        display: ContainerId,
        ask: impl FnOnce(&mut InputRouter, &InputContext<'_>) -> T,
    ) -> T {
        let Self { trees, windows, transitions, holds, device, .. } = self;
        let is_kiosk = self.kiosk.is_some();
        let gesture_runner = if is_kiosk { None } else { self.endpoints.gesture_runner() };
        ask(
            &mut self.input,
            &InputContext {
                trees,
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
        let cancelled =
            self.with_router(self.trees.containers().well_known.display, InputRouter::cancel_all);
        self.windows.cancel_input();
        for routed in cancelled {
            self.deliver_input(routed);
        }
    }

    /// Gives input to the window, the runner or the hold that the router has chosen for it.
    fn deliver_input(&mut self, routed: RoutedInput) {
        let tree = self.trees.containers();
        let time = self.clock.now();
        match routed {
            RoutedInput::Window(id, input) => self.windows.send_input(tree, id, input),
            RoutedInput::Gesture { runner, phase, edge, position } => {
                if let Some(frame_check) = &mut self.frame_check {
                    frame_check.note_touch(phase, position);
                }
                self.endpoints
                    .notify_runner(runner, ToRunner::Touch(Touch { phase, edge, position, time }));
                // A gesture lasts as long as the user likes, so the runner's time limit starts
                // again. The frame check was told of the touch above, as windows may move as fast
                // as a finger.
                deadlines::renew_for(&mut self.transitions, &self.trees, time, runner);
            }
            RoutedInput::Hold { id, finger, phase, position } if self.holds.has(id) => {
                if let Some(frame_check) = &mut self.frame_check {
                    frame_check.note_touch(phase, position);
                }
                let event = HoldNews::Touch { hold: id.number, finger, phase, position, time };
                self.hold_notifier().ask(id, event);
            }
            _ => {}
        }
    }

    /// Updates what the pointer and the fingers are over, and moves the cursor and the drag icon.
    fn follow_pointer(&mut self) {
        for routed in
            self.with_router(self.trees.containers().well_known.display, InputRouter::follow_layers)
        {
            self.deliver_input(routed);
        }
        let positions = if self.device.asleep {
            SpritePositions::default()
        } else {
            self.input.sprite_positions()
        };
        self.windows.sprites.place(&mut self.trees, positions);
    }

    /// Returns whether the core's own animations need frames.
    fn is_moving(&self) -> bool {
        self.trees.animator().moving().next().is_some()
            || self.windows.dims.are_fading(self.trees.containers())
            || self.windows.bars.are_fading()
            || self.trees.leases().are_moving()
            || self.trees.handoffs().are_moving()
    }

    /// Runs the steps that policy has decided on, in order.
    fn run_steps(&mut self, steps: impl IntoIterator<Item = PolicyStep>) {
        for step in steps {
            match step {
                PolicyStep::Animate(request, action) => {
                    self.submit(request, action);
                }
                PolicyStep::Apply(action) => {
                    // Windows that are being animated would jump at this change, so it is smoothed
                    // over.
                    overlap::note_plain_change(&mut self.transitions, &mut self.trees);
                    policy::apply(&mut self.editor(None), action);
                }
                PolicyStep::Lock(event) => self.apply_lock_event(event),
                PolicyStep::End(ending) => self.end([ending]),
                PolicyStep::EndHolds(within) => {
                    self.end_holds(
                        self.holds.within(self.trees.containers(), within),
                        Outcome::Cancelled,
                    );
                    // The shell takes its holds again when it is sent the layout, even the same
                    // one.
                    if within == self.trees.containers().well_known.display {
                        self.layout.forget_sent();
                    }
                }
                PolicyStep::ClearHome => {
                    self.end_holds(
                        self.holds.over_home(self.trees.containers()),
                        Outcome::Cancelled,
                    );
                }
                PolicyStep::CancelRunner(id, reason) => legacy_path::cancel_named_runner(
                    &self.transitions[id],
                    &mut self.endpoints,
                    reason,
                ),
            }
        }
    }

    /// Applies a lock event, after ending any transitions that are in its way.
    fn change_lock(&mut self, event: LockEvent) {
        self.run_steps(self.device.request_lock_event(&self.transitions, event));
    }

    /// Moves the lock's state machine on, and hides what a stricter lock shuts out.
    fn apply_lock_event(&mut self, event: LockEvent) {
        let old = self.device.lock;
        let new = self.device.lock.after(event);
        self.device.lock = new;
        // The session is locked with no locker, and this event asks for one to be started.
        if new == LockState::Abandoned && old != LockState::Abandoned {
            self.reports.event(self.clock.now(), EventKind::LockerWanted);
        }
        if new.is_stricter_than(old) {
            self.run_steps([PolicyStep::Apply(TreeAction::Refresh)]);
        }
    }

    /// Returns an editor for a change that is part of the transition `within`, or that shows at
    /// once.
    fn editor(&mut self, within: Option<TransitionId>) -> TreeEditor<'_> {
        let Self { clock, trees, windows, transitions, device, .. } = self;
        TreeEditor { within, settling: None, clock: *clock, trees, windows, transitions, device }
    }

    /// Makes the change in the collecting transition if it can, and otherwise queues a new one.
    fn submit(&mut self, request: TransitionSpec, action: TreeAction) -> TransitionId {
        let open = request::open_to(&self.transitions, &request);
        let id = match open {
            Some(id) if !action.needs_own_transition() => id,
            _ => {
                let id = self.transitions.enqueue(self.tokens.issue(), request);
                self.queued.insert(id, action);
                return id;
            }
        };
        let Self { config, clock, trees, transitions, .. } = self;
        request::join(&mut transitions[id], trees, config, clock.now(), request);
        self.change_within(id, action);
        id
    }

    /// Applies an action as part of a collecting transition. Returns false if the action no longer
    /// applies.
    fn change_within(&mut self, id: TransitionId, action: TreeAction) -> bool {
        self.transitions[id].begin_change(&mut self.trees);
        let applies = policy::apply(&mut self.editor(Some(id)), action);
        self.transitions[id].end_change(&mut self.trees);
        applies
    }

    /// Lets the head of the queue collect, and makes its change. Returns false if there is none, or
    /// it has to wait.
    fn collect_next_queued(&mut self) -> bool {
        let Self { config, clock, trees, endpoints, reports, transitions, .. } = self;
        let Some(collector) =
            request::start_next_collector(transitions, trees, endpoints, reports, config, *clock)
        else {
            return false;
        };
        let waited_before = request::waiting_for_windows(transitions, trees);
        if self
            .queued
            .remove(&collector.id)
            .is_some_and(|action| self.change_within(collector.id, action))
        {
            let Self { clock, trees, endpoints, reports, transitions, .. } = self;
            request::start(
                &mut transitions[collector.id],
                trees,
                endpoints,
                reports,
                *clock,
                collector,
            );
            // A change with no animation may have hidden the app that an earlier launch was waiting
            // for. That launch has nothing left to show, so it ends.
            let overtaken = request::overtaken_by(transitions, trees, collector.id, waited_before);
            self.end(overtaken);
        } else {
            self.end([Ending::by_core(collector.id, Outcome::Aborted)]);
        }
        true
    }

    /// Plays one transition whose sync has completed. Returns false if there is none.
    fn play_next_synced(&mut self) -> bool {
        let Some(result) = self.trees.next_completed_sync(self.clock.now()) else { return false };
        self.play(result);
        true
    }

    /// Makes a transition ready, and hands it to the shell or plays it on the legacy path.
    fn play(&mut self, result: SyncResult) {
        if self.device.is_locked_or_asleep() {
            // End the holds first. Otherwise a picture that this transition takes could include the
            // overview's task cards, and show them after the lock.
            let (holds, trees, mut notifier) = self.holds_and_notifier();
            holds.end_lapsed(trees, &mut notifier, true);
        }
        let id = result.group;
        let Device { asleep, lock } = self.device;
        let Self { clock, trees, endpoints, transitions, .. } = self;
        let status = DeviceStatus { asleep, locked: lock.is_locked() };
        let in_the_way = ready::deliver(transitions, trees, endpoints, *clock, status, result);
        self.end(in_the_way);
        self.end(legacy_path::make_way_for_rotation(
            &self.transitions,
            self.trees.containers(),
            id,
        ));

        let Self { config, clock, trees, windows, endpoints, reports, transitions, .. } = self;
        match transitions.get(id).and_then(|transition| transition.path) {
            Some(Path::Shell) => {
                shell_path::offer(transitions, trees, endpoints, reports, *clock, id)
            }
            Some(Path::Legacy) => {
                let plan = LegacyPlan::make(transitions, trees, endpoints, reports, config, id);
                // A hold must give up any layer that the plan is about to put a leash on.
                self.holds.share_layers(trees, transitions);
                let unanimated = plan.play(transitions, trees, windows, endpoints, reports, *clock);
                self.end(unanimated);
            }
            None => {}
        }
    }

    /// Finishes transitions, and applies the container changes that they end with. Every transition
    /// ends here, exactly once.
    fn end(&mut self, endings: impl IntoIterator<Item = Ending>) {
        for ending in endings {
            let Self { clock, trees, windows, endpoints, reports, transitions, .. } = self;
            if let Some(finish_changes) =
                finish::end(transitions, trees, windows, endpoints, reports, *clock, ending)
            {
                policy::apply_finish_changes(&mut self.editor(None), finish_changes);
            }
        }
    }

    fn hold_notifier(&mut self) -> HoldNotifier<'_> {
        let Self { clock, endpoints, frames, reports, .. } = self;
        HoldNotifier { clock: *clock, endpoints, frames, reports }
    }

    fn holds_and_notifier(&mut self) -> (&mut Holds, &mut Trees, HoldNotifier<'_>) {
        let Self { clock, trees, endpoints, frames, reports, holds, .. } = self;
        (holds, trees, HoldNotifier { clock: *clock, endpoints, frames, reports })
    }

    fn end_holds(&mut self, ids: impl IntoIterator<Item = HoldId>, outcome: Outcome) {
        let (holds, trees, mut notifier) = self.holds_and_notifier();
        for id in ids {
            holds.end(trees, &mut notifier, id, outcome);
        }
    }

    /// Handles one notice that a leash of the core's has finished or was cancelled. Returns false
    /// if there is none.
    fn handle_leash_notice(&mut self) -> bool {
        let Some(notice) = self.trees.next_leash_notice() else { return false };
        match notice {
            LeashNotice::Finished { owner: AnimationOwner::Window(window), .. } => {
                // A transition may have moved or resized the window while it was animating, so it
                // would jump when its leash goes.
                if self.transitions.are_playing() {
                    self.trees.note_handoff(Handoff::Smooth);
                }
                self.windows.animation_ended(&mut self.trees, window)
            }
            LeashNotice::Cancelled { owner: AnimationOwner::Transition(id), .. }
            | LeashNotice::Deferred { owner: AnimationOwner::Transition(id) } => {
                self.end(legacy_path::ending_if_over(&self.transitions, &self.trees, id))
            }
            _ => {}
        }
        true
    }

    /// Runs one step that the state itself calls for, with no command. Returns false if none is
    /// due. An example is cancelling a gesture whose revealed app has closed.
    fn take_due_step(&mut self) -> bool {
        let Self { trees, transitions, device, kiosk, .. } = self;
        let tree = trees.containers();
        let due = (kiosk.as_ref().and_then(|kiosk| kiosk.close_covered_frame(tree)))
            .or_else(|| transient::cancel_if_closed(tree, transitions))
            .or_else(|| device.due_step(transitions));
        let Some(step) = due else { return false };
        self.run_steps([step]);
        true
    }

    /// Removes a closed container that no transition shows any more.
    fn remove_next_closed(&mut self) -> bool {
        let tree = self.trees.containers();
        let is_needed = |top| tree.walk(top).any(|id| self.transitions.involve(id));
        let Some(top) = tree.finishing().find(|top| !is_needed(*top)) else { return false };
        self.windows.remove_subtree(&mut self.trees, top);
        self.programs.forget_removed(self.trees.containers());
        true
    }
}
