//! Commands and input, from any client.

use wm_model::animation::Settings;
use wm_model::hold::HoldNews;
use wm_model::report::EventKind;
use wm_model::{Command, Error, HOME, Input, Result, StartActivity, Started, Token, TouchPhase};

use super::Engine;
use crate::config::{Config, Panel};
use crate::policy::{
    Action, InputRouter, Kiosk, Routed, Screen, Step, display, launch, navigate, organizer,
    transient,
};
use crate::services::{Endpoints, Handoff, Lock, LockEvent, Stage, extra, keyboard};

impl Engine {
    /// Starts an app, or brings it to the front.
    pub fn start_activity(&mut self, request: StartActivity) -> Result<Started> {
        self.transitions.check_room()?;
        if let Some(kiosk) = &mut self.kiosk {
            let (token, now) = (self.tokens.issue(), self.clock.now());
            kiosk.launch(&mut self.stage.tree, &mut self.windows, &request, token, now)?;
            self.settle();
            return Ok(Started { activation_token: Some(token), runner_missing: false });
        }
        launch::check(&self.stage.tree, &request)?;
        let runner = self.endpoints.runner_if_named(request.runner.as_deref());
        let runner_missing = request.runner.is_some() && runner.is_none();
        let is_new = launch::running_activity(&self.stage.tree, &request).is_none();
        let show = launch::prepare(&mut self.stage, &mut self.windows, &request);
        let activation_token = (is_new && request.program).then(|| self.tokens.issue());
        if let Some(token) = activation_token {
            self.programs.expect(token, show.activity, &request, self.clock.now());
        }
        self.take(launch::request_show(
            &self.stage.tree,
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
        self.obey(command)?;
        self.settle();
        Ok(())
    }

    fn obey(&mut self, command: Command) -> Result<()> {
        let Self { stage, windows, endpoints, transitions, device, .. } = self;
        if self.kiosk.is_some() && !Kiosk::allows(&stage.tree, windows, &command)? {
            return Ok(());
        }
        let steps = match command {
            Command::Home { runner } => {
                return self
                    .start_activity(StartActivity { runner, ..StartActivity::new(HOME) })
                    .map(drop);
            }
            Command::Back { .. } if let Some(id) = self.holds.taker_of_back(&stage.tree) => {
                let news = HoldNews::Back { hold: id.number, frame_time: self.clock.frame_time() };
                self.holds_and_notifier().2.ask(id, news);
                return Ok(());
            }
            Command::Back { runner } => {
                let runner = endpoints.runner_if_named(runner.as_deref());
                navigate::back(stage, windows, transitions, self.clock, runner)
            }
            Command::PreviewBack { runner } => {
                vec![transient::request_back_preview(&stage.tree, endpoints, &runner)?]
            }
            Command::Close { app, crashed } => {
                let id = navigate::find_closable(&stage.tree, &app)?;
                vec![navigate::request_close(&stage.tree, transitions, id, crashed, None)]
            }
            Command::Relaunch { app } => vec![navigate::request_relaunch(&stage.tree, &app)?],
            Command::Resize { app, bounds } => {
                vec![organizer::request_resize(&stage.tree, &app, bounds)?]
            }
            Command::Rotate { rotation } => {
                display::request_rotation(&stage.tree, transitions, endpoints, rotation)
            }
            Command::Sleep => {
                if self.config.locks_on_sleep() {
                    self.change_lock(LockEvent::LockOnSleep);
                }
                self.device.request_asleep(&self.transitions, true)
            }
            Command::Wake => {
                // The config may have changed, or a locker unlocked, since it went to sleep.
                if device.lock == Lock::Due || (device.asleep && self.config.locks_on_sleep()) {
                    self.change_lock(LockEvent::LockSession);
                }
                self.device.request_asleep(&self.transitions, false)
            }
            Command::Lock if self.config.locker().is_some() => {
                device.request_lock_event(transitions, LockEvent::LockSession)
            }
            Command::Unlock if device.lock.is_session_locked() => {
                return Err(Error::denied("only a locker can unlock the device"));
            }
            Command::Lock => device.request_keyguard(transitions, true),
            Command::Unlock => device.request_keyguard(transitions, false),
            Command::Organize(organize) => {
                Vec::from_iter(organizer::request(&stage.tree, endpoints, self.clock, organize)?)
            }
            Command::ReportLaunch { activation_token, pid, failure } => {
                self.report_launch(activation_token, pid, failure)?
            }
            Command::AddWindow(window) => {
                extra::add(windows, stage, *window)?;
                vec![Step::Apply(Action::Refresh)]
            }
            Command::AddDisplay { size } => {
                return self.add_display(Panel { size, ..self.config.panel() }).map(drop);
            }
            Command::RemoveDisplay { display } => return self.fit_display(display, None),
            Command::RemoveWindow { name } => {
                return extra::remove(windows, stage, self.clock, &name);
            }
            Command::SetIme { shown: true } => {
                let unfocused = || Error::precondition("no app has the focus");
                keyboard::show(
                    windows,
                    stage,
                    transitions.focused_activity(&stage.tree).ok_or_else(unfocused)?,
                );
                vec![Step::Apply(Action::Refresh)]
            }
            Command::SetIme { shown: false } => {
                keyboard::hide(windows, stage, self.clock);
                return Ok(());
            }
            Command::Magnify { scale, center } => {
                return windows.overlays.magnify(stage, scale, center);
            }
            Command::SetWatermark { picture } => {
                return windows.overlays.set_watermark(stage, picture);
            }
            Command::SetAnimationScale { scale } => {
                return set_animation_scale(stage, endpoints, scale);
            }
            Command::SetRecovery { recovery } => {
                stage.handoffs.recovery = recovery;
                return Ok(());
            }
            Command::ReloadConfig => {
                return Err(Error::precondition("the core was started without --config"));
            }
            Command::Input(input) => {
                // A finger can be lifted even if its display has gone.
                let display = match input {
                    Input::Finger {
                        display, phase: TouchPhase::Down | TouchPhase::Move, ..
                    } => stage.tree.find_display(display)?,
                    _ => stage.tree.fixtures.display,
                };
                let routed =
                    self.ask_router(display, |router, screen| router.route(screen, input))?;
                return self.pass_on(routed);
            }
        };
        self.take(steps);
        Ok(())
    }

    /// Takes the word of whoever started a program. A failure closes the launch, unless it is a
    /// kiosk's, whose last frame stays.
    fn report_launch(
        &mut self,
        token: Token,
        pid: Option<u32>,
        failure: Option<String>,
    ) -> Result<Vec<Step>> {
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
        let close = failed.close(&self.stage.tree, &self.transitions, &mut self.reports, now);
        Ok(Vec::from_iter(close))
    }

    /// Asks the input router about the first display, and passes on what it says.
    pub(super) fn route(
        &mut self,
        ask: impl FnOnce(&mut InputRouter, &Screen<'_>) -> Result<Vec<Routed>>,
    ) -> Result<()> {
        let routed = self.ask_router(self.stage.tree.fixtures.display, ask)?;
        self.pass_on(routed)
    }

    fn pass_on(&mut self, routed: Vec<Routed>) -> Result<()> {
        for routed in routed {
            let (tree, time) = (&self.stage.tree, self.clock.now());
            match routed {
                Routed::Window(..) | Routed::Gesture { .. } | Routed::Hold { .. } => {
                    self.deliver_input(routed)
                }
                Routed::Focus(display) => {
                    self.stage.tree.touched_display =
                        Some(display).filter(|it| *it != tree.fixtures.display);
                }
                Routed::RevealBars => self.windows.bars.reveal(time),
                Routed::Landed(target) => self.reports.event(time, EventKind::Input { target }),
                Routed::Raise(activity) => {
                    self.take(launch::request_front(tree, &self.transitions, activity))
                }
                Routed::Command(command) => {
                    self.transitions.check_room().and_then(|()| self.obey(command))?
                }
            }
        }
        Ok(())
    }

    /// Adopts a config, but for the first display's panel and what is fixed at the start.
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
        change_settings(&mut self.stage, &mut self.endpoints, self.config.settings());
        self.follow_config();
        self.settle();
    }
}

fn set_animation_scale(stage: &mut Stage, endpoints: &mut Endpoints, scale: f32) -> Result<()> {
    if !(0.0..=100.0).contains(&scale) {
        let message = format!("the animation scale must be from 0 to 100, not {scale}");
        return Err(Error::invalid(message));
    }
    let settings = Settings { animation_scale: scale, ..stage.settings.clone() };
    change_settings(stage, endpoints, settings);
    Ok(())
}

fn change_settings(stage: &mut Stage, endpoints: &mut Endpoints, settings: Settings) {
    // What was done with motion off stays done at once.
    if std::mem::replace(&mut stage.settings, settings).animation_scale == 0.0 {
        stage.handoffs.note(Handoff::Snap);
    }
    endpoints.announce(&stage.settings);
}
