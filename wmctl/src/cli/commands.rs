//! Translates an action from the command line into the commands of the core's control protocol.

use std::path::Path;

use wm_model::{
    Command, ContainerOp, ContainerTransaction, DisplayId, FileError, Input, Keystrokes, Organize,
    Point, TouchPhase, TransitType, limits,
};

use super::action::{CliAction, Navigate, Setting, WindowChange};
use crate::pictures;

impl CliAction {
    /// Returns the commands to send for this action. Any files that it names are read, relative to
    /// `folder`. The list is empty for actions that need more than sending, which `CoreSession`
    /// performs.
    pub(crate) fn commands(&self, folder: &Path) -> Result<Vec<Command>, FileError> {
        let touch = |phase, position| Command::Input(Input::Touch { phase, position });
        let command = match self.clone() {
            Self::Home(Navigate { runner }) => Command::Home { runner },
            Self::Back(Navigate { runner }) => Command::Back { runner },
            Self::Close { app, crash } => Command::Close { app, crashed: crash },
            Self::Relaunch { app } => Command::Relaunch { app },
            Self::Resize { app, bounds } => Command::Resize { app, bounds },
            Self::Split { first, second } => {
                organize(TransitType::TO_FRONT, ContainerOp::Split { first, second })
            }
            Self::Unsplit { app } => {
                organize(TransitType::SPLIT_DISMISS, ContainerOp::Unsplit { keep: app })
            }
            Self::Pip { app, aspect } => {
                organize(TransitType::PIP, ContainerOp::EnterPip { task: app, aspect })
            }
            Self::Unpip { app } => {
                organize(TransitType::EXIT_PIP, ContainerOp::ExitPip { task: app })
            }
            Self::Rotate { degrees } => Command::Rotate { rotation: degrees },
            Self::Sleep => Command::Sleep,
            Self::Wake => Command::Wake,
            Self::Lock => Command::Lock,
            Self::Unlock => Command::Unlock,
            Self::Apply { operations, transit, no_animation, runner } => {
                let operations = operations
                    .iter()
                    .map(|operation| operation.to_model(folder))
                    .collect::<Result<_, _>>()?;
                Command::Organize(Organize {
                    transaction: ContainerTransaction { operations },
                    transit: (!no_animation).then_some(transit),
                    runner,
                })
            }
            Self::Tap(at) => {
                return Ok(vec![
                    touch(TouchPhase::Down, at.into()),
                    touch(TouchPhase::Up, at.into()),
                ]);
            }
            Self::Touch(touch) => Command::Input(touch.into()),
            Self::Mouse(mouse) => {
                return Ok(mouse.inputs().into_iter().map(Command::Input).collect());
            }
            Self::Click { at, button } => {
                return Ok(vec![
                    Command::Input(Input::Hover { position: at.into() }),
                    Command::Input(Input::Button { button, pressed: true }),
                    Command::Input(Input::Button { button, pressed: false }),
                ]);
            }
            Self::Type { text } => {
                let characters = Vec::from_iter(text.chars());
                let chunks = characters.chunks(limits::TYPED_CHARACTERS.max).map(String::from_iter);
                return Ok(chunks
                    .map(|chunk| Command::Input(Input::Text(Keystrokes(chunk))))
                    .collect());
            }
            Self::Key { keys } => {
                let presses = keys.iter().map(|&code| Input::Key { code, pressed: true });
                let releases = keys.iter().rev().map(|&code| Input::Key { code, pressed: false });
                return Ok(presses.chain(releases).map(Command::Input).collect());
            }
            Self::Window(WindowChange::Add(window)) => {
                Command::AddWindow(Box::new(window.request(folder)?))
            }
            Self::Window(WindowChange::Remove { name }) => Command::RemoveWindow { name },
            Self::Ime { state } => Command::SetIme { shown: state == "show" },
            Self::AddDisplay { size } => Command::AddDisplay { size },
            Self::RemoveDisplay { display } => {
                Command::RemoveDisplay { display: DisplayId(display) }
            }
            Self::Set(Setting::AnimationScale { scale }) => Command::SetAnimationScale { scale },
            Self::Set(Setting::Recovery { recovery }) => Command::SetRecovery { recovery },
            Self::Set(Setting::Magnification { scale, center }) => Command::Magnify {
                scale,
                center: center.first_chunk().map(|&[x, y]| Point::new(x, y)),
            },
            Self::Set(Setting::Watermark { text }) => {
                Command::SetWatermark { picture: text.as_deref().map(pictures::watermark) }
            }
            Self::Reload => Command::ReloadConfig,
            Self::Launch(_)
            | Self::Swipe(_)
            | Self::Step { .. }
            | Self::Wait(_)
            | Self::Dump { .. }
            | Self::Events { .. }
            | Self::Screenshot { .. }
            | Self::Stats { .. }
            | Self::Trace { .. }
            | Self::Explain(_)
            | Self::Anim(_) => return Ok(Vec::new()),
        };
        Ok(vec![command])
    }
}

/// Returns a command that applies one container operation in a transition of the type `transit`.
fn organize(transit: TransitType, operation: ContainerOp) -> Command {
    Command::Organize(Organize {
        transaction: operation.into(),
        transit: Some(transit),
        runner: None,
    })
}
