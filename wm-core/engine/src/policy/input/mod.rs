//! Who gets a touch, a click or a key.

mod routed;
mod screen;
mod touch;

use wm_model::{Command, Error, Input, Result, limits};

pub(crate) use self::routed::Routed;
pub(crate) use self::screen::Screen;
use self::touch::Touches;
use crate::services::WindowInput;
use crate::trees::ContainerId;

/// Linux input event codes that the core handles itself, so they work whatever else has died.
pub const HOME_KEY: u32 = 172;
pub const BACK_KEY: u32 = 158;
pub const POWER_KEY: u32 = 116;
/// With the two Super keys.
const HOME_KEYS: [u32; 3] = [HOME_KEY, 125, 126];

#[derive(Debug, Default)]
pub(crate) struct InputRouter {
    pub touches: Touches,
    hovered: Option<ContainerId>,
    buttons_down: u32,
}

impl InputRouter {
    pub(crate) fn route(&mut self, screen: &Screen<'_>, input: Input) -> Result<Vec<Routed>> {
        let to = |window: Option<ContainerId>, input| window.map(|id| Routed::Window(id, input));
        let routed = match input {
            Input::Touch { phase, position } => return self.touches.route(screen, phase, position),
            Input::Hover { position } => {
                let position = screen.admit(position)?;
                // A held button keeps the pointer with the window that it went down on.
                if self.buttons_down == 0 {
                    self.hovered = screen.window_at(position);
                }
                let local = self.hovered.and_then(|id| screen.in_window(id, position));
                local.and_then(|local| to(self.hovered, WindowInput::Hover(local)))
            }
            Input::Button { button, pressed } => {
                let bit = 1 << button as u32;
                self.buttons_down =
                    if pressed { self.buttons_down | bit } else { self.buttons_down & !bit };
                to(self.hovered, WindowInput::Button(button, pressed))
            }
            Input::Scroll { delta } if !delta.is_finite() => {
                return Err(Error::invalid("the scroll holds NaN or infinity"));
            }
            Input::Scroll { delta } => to(self.hovered, WindowInput::Scroll(delta)),
            Input::Key { code, pressed } => key(screen, code, pressed),
            Input::Text(text) => {
                limits::TYPED_CHARACTERS.check(text.0.chars().count())?;
                to(screen.windows.focus(), WindowInput::Text(text))
            }
        };
        Ok(Vec::from_iter(routed))
    }
}

fn key(screen: &Screen<'_>, code: u32, pressed: bool) -> Option<Routed> {
    Some(match code {
        _ if !HOME_KEYS.contains(&code) && code != BACK_KEY && code != POWER_KEY => {
            Routed::Window(screen.windows.focus()?, WindowInput::Key(code, pressed))
        }
        _ if !pressed || screen.transitions.check_room().is_err() => return None,
        _ if screen.device.asleep => Routed::Command(Command::Wake),
        POWER_KEY => Routed::Command(Command::Sleep),
        BACK_KEY => Routed::Command(Command::Back { runner: None }),
        _ => Routed::Raise(screen.stage.tree.fixtures.home),
    })
}
