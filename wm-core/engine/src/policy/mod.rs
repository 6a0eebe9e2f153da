//! What commands mean: Android's activity manager, as far as transitions need it.

mod display;
mod launch;
mod navigate;
mod organizer;
mod rehearsal;
mod transient;
mod visibility;

use wm_model::animation::Settings;
use wm_model::{
    Command, ContainerTransaction, Error, HOME, Result, Rotation, StartActivity, TransitionId,
};

pub(crate) use display::Device;
pub(crate) use launch::Show;
pub(crate) use transient::Transient;

use super::trees::ContainerId;
use super::{Config, Engine};

/// A change to the container tree. It has been checked, but may wait in a queue, so the
/// containers that it names may be gone when it runs.
#[derive(Debug)]
pub(crate) enum Action {
    Show(Show),
    Close(ContainerId),
    MoveToBack(ContainerId),
    Relaunch(ContainerId),
    PreviewBack,
    Organize(ContainerTransaction),
    Rotate(Rotation),
    SetAsleep(bool),
    SetLocked(bool),
}

impl Action {
    pub(crate) fn needs_own_transition(&self) -> bool {
        matches!(
            self,
            Self::SetAsleep(true) | Self::PreviewBack | Self::Show(Show { transient: true, .. })
        )
    }
}

impl Engine {
    /// Does what a client asks, or refuses and changes nothing.
    pub fn perform(&mut self, command: Command) -> Result<()> {
        if !matches!(command, Command::Input(_)) {
            self.transitions.check_room()?;
        }
        match command {
            Command::Home { runner } => {
                _ = self.start_activity(StartActivity { runner, ..StartActivity::new(HOME) })?
            }
            Command::Back { runner } => self.go_back(runner.as_deref()),
            Command::PreviewBack { runner } => self.request_back_preview(&runner)?,
            Command::Close { app, crashed } => {
                self.request_close(self.find_closable(&app)?, crashed, None)
            }
            Command::Relaunch { app } => self.request_relaunch(&app)?,
            Command::Resize { app, bounds } => self.request_resize(&app, bounds)?,
            Command::Rotate { rotation } => self.request_rotation(rotation),
            Command::Sleep => self.request_asleep(true),
            Command::Wake => self.request_asleep(false),
            Command::Lock => self.request_locked(true),
            Command::Unlock => self.request_locked(false),
            Command::Organize(organize) => self.request_organize(organize)?,
            Command::ReportLaunch { activation_token, pid, failure } => {
                self.report_launch(activation_token, pid, failure)?
            }
            Command::AddWindow(window) => {
                crate::services::extra::add(&mut self.windows, &mut self.stage, *window)?;
                self.update_visibility(None);
            }
            Command::RemoveWindow { name } => crate::services::extra::remove(
                &mut self.windows,
                &mut self.stage,
                self.clock,
                &name,
            )?,
            Command::SetIme { shown } => self.set_ime(shown)?,
            Command::AddDisplay { size } => self.add_secondary_display(size)?,
            Command::Magnify { scale, center } => {
                self.windows.overlays.magnify(&mut self.stage, scale, center)?
            }
            Command::SetWatermark { picture } => {
                self.windows.overlays.set_watermark(&mut self.stage, picture)?
            }
            Command::SetAnimationScale { scale } => self.set_animation_scale(scale)?,
            Command::ReloadConfig => {
                return Err(Error::precondition("the core was started without --config"));
            }
            Command::Input(input) => self.inject(input)?,
        }
        self.settle();
        Ok(())
    }

    /// Makes a change, as part of a collecting transition or else at once. False if the change no
    /// longer applies, in which case nothing has happened.
    pub(super) fn act(&mut self, within: Option<TransitionId>, action: Action) -> bool {
        match action {
            Action::Show(Show { activity: id, .. })
            | Action::Close(id)
            | Action::MoveToBack(id)
            | Action::Relaunch(id)
                if !self.stage.tree.is_live(id) =>
            {
                return false;
            }
            Action::Organize(changes) if self.check_changes(&changes).is_err() => return false,
            Action::Show(show) => self.show(within, show),
            Action::Close(id) => self.close(within, id),
            Action::MoveToBack(task) => self.move_to_back(within, task),
            Action::Relaunch(activity) => self.relaunch(within, activity),
            Action::PreviewBack => self.preview_back(within),
            Action::Organize(changes) => self.organize(within, changes, None),
            Action::Rotate(rotation) => self.rotate(within, rotation),
            Action::SetAsleep(asleep) => self.device.asleep = asleep,
            Action::SetLocked(locked) => self.device.locked = locked,
        }
        self.update_visibility(within);
        true
    }

    fn find(&self, name: &str) -> Result<ContainerId> {
        self.stage.tree.find(name).ok_or_else(|| {
            Error::not_found(format!("unknown app {name:?}: nothing of that name is running"))
        })
    }

    fn set_animation_scale(&mut self, scale: f32) -> Result<()> {
        if !(0.0..=100.0).contains(&scale) {
            return Err(Error::invalid(format!(
                "the animation scale must be from 0 to 100, not {scale}"
            )));
        }
        self.announce(Settings { animation_scale: scale, ..self.stage.settings.clone() });
        Ok(())
    }

    /// Adopts a config, but for the size, refresh rate and density, which are fixed at the start.
    pub fn reconfigure(&mut self, config: Config) {
        let Config { size, refresh, density, journal_frames, .. } = self.config;
        self.config = Config { size, refresh, density, journal_frames, ..config };
        self.announce(self.config.settings());
    }

    fn announce(&mut self, settings: Settings) {
        self.endpoints.announce(&settings);
        self.stage.settings = settings;
    }
}
