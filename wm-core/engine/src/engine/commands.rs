//! The engine's entry points for commands and input, which `wmctl`, the launcher or any other
//! client may send.
//!
//! A locker is a lock-screen program, such as swaylock. It holds the session lock, which no command
//! can end.
//!
//! A hold is a client's right to move some layers outside any transition, as the launcher does in
//! the overview. Entry points end with `settle`, which lays the windows out and moves every
//! transition on as far as it can go, so that the caller sees the effect of its command.

use wm_model::animation::Settings;
use wm_model::hold::HoldNews;
use wm_model::report::EventKind;
use wm_model::{Command, Error, HOME, Input, Result, StartActivity, Started, Token, TouchPhase};

use super::Engine;
use crate::config::{Config, Panel};
use crate::policy::{
    InputContext, InputRouter, Kiosk, PolicyStep, RoutedInput, TreeAction, display, launch,
    navigate, organizer, transient,
};
use crate::services::{Endpoints, Handoff, LockEvent, LockState, Trees, extra, keyboard};

impl Engine {
    /// Starts an app, or brings it to the front.
    pub fn start_activity(&mut self, request: StartActivity) -> Result<Started> {
        self.transitions.check_room()?;
        if let Some(kiosk) = &mut self.kiosk {
            let token = self.tokens.issue();
            let now = self.clock.now();
            kiosk.launch(&mut self.trees, &mut self.windows, &request, token, now)?;
            self.settle();
            return Ok(Started { activation_token: Some(token), runner_missing: false });
        }
        launch::check(self.trees.containers(), &request)?;
        let runner = self.endpoints.runner_if_named(request.runner.as_deref());
        let runner_missing = request.runner.is_some() && runner.is_none();
        let is_new = launch::running_activity(self.trees.containers(), &request).is_none();
        let show = launch::prepare(&mut self.trees, &mut self.windows, &request);
        let activation_token = (is_new && request.program).then(|| self.tokens.issue());
        if let Some(token) = activation_token {
            self.programs.expect(token, show.activity, &request, self.clock.now());
        }
        self.run_steps(launch::request_show(
            self.trees.containers(),
            &self.transitions,
            show,
            runner,
            request.options,
        ));
        self.settle();
        Ok(Started { activation_token, runner_missing })
    }

    /// Does what a client asks, or refuses and changes nothing.
    pub fn perform(&mut self, command: Command) -> Result<()> {
        if !matches!(command, Command::Input(_)) {
            self.transitions.check_room()?;
        }
        self.run_command(command)?;
        self.settle();
        Ok(())
    }

    /// Asks policy or a service to carry out a command, and runs the steps that policy returns.
    fn run_command(&mut self, command: Command) -> Result<()> {
        let Self { trees, windows, endpoints, transitions, device, .. } = self;
        if self.kiosk.is_some() && !Kiosk::allows(trees.containers(), windows, &command)? {
            return Ok(());
        }
        let steps = match command {
            Command::Home { runner } => {
                return self
                    .start_activity(StartActivity { runner, ..StartActivity::new(HOME) })
                    .map(drop);
            }
            // A hold that has asked for Back, such as the overview's, gets it instead of the app.
            Command::Back { .. } if let Some(id) = self.holds.back_receiver(trees.containers()) => {
                let event = HoldNews::Back { hold: id.number, frame_time: self.clock.frame_time() };
                self.hold_notifier().ask(id, event);
                return Ok(());
            }
            Command::Back { runner } => {
                let runner = endpoints.runner_if_named(runner.as_deref());
                navigate::back(trees, windows, transitions, self.clock, runner)
            }
            Command::PreviewBack { runner } => {
                vec![transient::request_back_preview(trees.containers(), endpoints, &runner)?]
            }
            Command::Close { app, crashed } => {
                let id = navigate::find_closable(trees.containers(), &app)?;
                vec![navigate::request_close(trees.containers(), transitions, id, crashed, None)]
            }
            Command::Relaunch { app } => {
                vec![navigate::request_relaunch(trees.containers(), &app)?]
            }
            Command::Resize { app, bounds } => {
                vec![organizer::request_resize(trees.containers(), &app, bounds)?]
            }
            Command::Rotate { rotation } => {
                display::request_rotation(trees.containers(), transitions, endpoints, rotation)
            }
            Command::Sleep => self.request_sleep(),
            Command::Wake => self.request_wake(),
            Command::Lock if self.config.locker().is_some() => {
                device.request_lock_event(transitions, LockEvent::LockSession)
            }
            Command::Unlock if device.lock.is_session_locked() => {
                return Err(Error::denied("only a locker can unlock the device"));
            }
            Command::Lock => device.request_keyguard(transitions, true),
            Command::Unlock => device.request_keyguard(transitions, false),
            Command::Organize(organize) => Vec::from_iter(organizer::request(
                trees.containers(),
                endpoints,
                self.clock,
                organize,
            )?),
            Command::ReportLaunch { activation_token, pid, failure } => {
                self.report_launch(activation_token, pid, failure)?
            }
            Command::AddWindow(window) => {
                extra::add(windows, trees, *window)?;
                vec![PolicyStep::Apply(TreeAction::Refresh)]
            }
            Command::AddDisplay { size } => {
                return self.add_display(Panel { size, ..self.config.panel() }).map(drop);
            }
            Command::RemoveDisplay { display } => return self.fit_display(display, None),
            Command::RemoveWindow { name } => {
                return extra::remove(windows, trees, self.clock, &name);
            }
            Command::SetIme { shown: true } => {
                let unfocused = || Error::precondition("no app has the focus");
                keyboard::show(
                    windows,
                    trees,
                    transitions.focused_activity(trees.containers()).ok_or_else(unfocused)?,
                );
                vec![PolicyStep::Apply(TreeAction::Refresh)]
            }
            Command::SetIme { shown: false } => {
                keyboard::hide(windows, trees, self.clock);
                return Ok(());
            }
            Command::Magnify { scale, center } => {
                return windows.overlays.magnify(trees, scale, center);
            }
            Command::SetWatermark { picture } => {
                return windows.overlays.set_watermark(trees, picture);
            }
            Command::SetAnimationScale { scale } => {
                return set_animation_scale(trees, endpoints, scale);
            }
            Command::SetRecovery { recovery } => {
                trees.set_recovery(recovery);
                return Ok(());
            }
            Command::ReloadConfig => {
                return Err(Error::precondition("the core was started without --config"));
            }
            Command::Input(input) => return self.handle_input(input),
        };
        self.run_steps(steps);
        Ok(())
    }

    /// Locks the session if the config asks for that, and returns the steps for going to sleep.
    fn request_sleep(&mut self) -> Vec<PolicyStep> {
        if self.config.locks_on_sleep() {
            self.change_lock(LockEvent::LockOnSleep);
        }
        self.device.request_asleep(&self.transitions, true)
    }

    /// Locks the session if that is still due, and returns the steps that turn the screen on.
    fn request_wake(&mut self) -> Vec<PolicyStep> {
        // The config may have changed, or a locker unlocked, since the device went to sleep.
        if self.device.lock == LockState::Due
            || (self.device.asleep && self.config.locks_on_sleep())
        {
            self.change_lock(LockEvent::LockSession);
        }
        self.device.request_asleep(&self.transitions, false)
    }

    /// Routes a touch, click or key, and carries out what the router decides.
    fn handle_input(&mut self, input: Input) -> Result<()> {
        let tree = self.trees.containers();
        // A finger can be lifted even if its display has gone.
        let display = match input {
            Input::Finger { display, phase: TouchPhase::Down | TouchPhase::Move, .. } => {
                tree.find_display(display)?
            }
            _ => tree.well_known.display,
        };
        let routed = self.with_router(display, |router, context| router.route(context, input))?;
        self.dispatch_input(routed)
    }

    /// Records the process id of a launched program, or why it could not be started, as reported by
    /// the client that spawned it. `token` is the launch's activation token. A failure closes the
    /// launch's activity, except in a kiosk, where the previous run's last frame stays.
    fn report_launch(
        &mut self,
        token: Token,
        pid: Option<u32>,
        failure: Option<String>,
    ) -> Result<Vec<PolicyStep>> {
        let now = self.clock.now();
        if let Some(kiosk) = self.kiosk.as_mut().filter(|it| it.has_issued(token)) {
            if let Some(failed) = kiosk.report(pid, failure) {
                self.reports.event(now, failed);
            }
            return Ok(Vec::new());
        }
        let Some(failed) = self.programs.report(token, pid, failure)? else {
            return Ok(Vec::new());
        };
        let close =
            failed.close(self.trees.containers(), &self.transitions, &mut self.reports, now);
        Ok(Vec::from_iter(close))
    }

    /// Asks the input router about the first display, and carries out what it decides.
    ///
    /// This is for events that redirect input but are not input themselves, as when a runner gives
    /// up a touch or a client starts a drag. `ask` tells the router of the event, and returns the
    /// router's decisions. The caller must `settle` afterwards.
    pub(super) fn route(
        &mut self,
        ask: impl FnOnce(&mut InputRouter, &InputContext<'_>) -> Result<Vec<RoutedInput>>,
    ) -> Result<()> {
        let routed = self.with_router(self.trees.containers().well_known.display, ask)?;
        self.dispatch_input(routed)
    }

    /// Carries out the input router's decisions, in order.
    fn dispatch_input(&mut self, routed: Vec<RoutedInput>) -> Result<()> {
        for routed in routed {
            let tree = self.trees.containers();
            let time = self.clock.now();
            match routed {
                RoutedInput::Window(..)
                | RoutedInput::Gesture { .. }
                | RoutedInput::Hold { .. } => self.deliver_input(routed),
                RoutedInput::Focus(touched) => display::note_touched(&mut self.trees, touched),
                RoutedInput::RevealBars => self.windows.bars.reveal(time),
                RoutedInput::TouchedDown(target) => {
                    self.reports.event(time, EventKind::Input { target })
                }
                RoutedInput::Raise(activity) => {
                    self.run_steps(launch::request_front(tree, &self.transitions, activity))
                }
                RoutedInput::Command(command) => {
                    self.transitions.check_room().and_then(|()| self.run_command(command))?
                }
            }
        }
        Ok(())
    }

    /// Adopts a reloaded config, except for the first display's panel and the other settings that
    /// are fixed at the start.
    pub fn reconfigure(&mut self, config: Config) {
        let old = &self.config;
        let notes = old.what_needs_a_restart(&config);
        self.reports.event(self.clock.now(), EventKind::ConfigReloaded { notes });
        self.config = Config {
            size: old.size,
            refresh: old.refresh,
            density: old.density,
            scale: old.scale,
            kiosk: old.kiosk,
            journal_frames: old.journal_frames,
            check: old.check,
            is_supervised: old.is_supervised,
            ..config
        };
        change_settings(&mut self.trees, &mut self.endpoints, self.config.settings());
        self.follow_config();
        self.settle();
    }
}

/// Sets the factor on the duration of all animations, where 0 turns them off.
fn set_animation_scale(trees: &mut Trees, endpoints: &mut Endpoints, scale: f32) -> Result<()> {
    if !(0.0..=100.0).contains(&scale) {
        let message = format!("the animation scale must be from 0 to 100, not {scale}");
        return Err(Error::invalid(message));
    }
    let settings = Settings { animation_scale: scale, ..trees.settings().clone() };
    change_settings(trees, endpoints, settings);
    Ok(())
}

/// Replaces the animation settings, and sends them to every endpoint.
fn change_settings(trees: &mut Trees, endpoints: &mut Endpoints, settings: Settings) {
    // Changes that were made while animations were off must not be smoothed over now.
    let was_motion_off = trees.settings().animation_scale == 0.0;
    trees.set_settings(settings);
    if was_motion_off {
        trees.note_handoff(Handoff::Snap);
    }
    endpoints.announce(trees.settings());
}
