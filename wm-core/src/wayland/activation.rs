//! xdg-activation. Smithay's version knows only tokens of its own making, and a launch's token
//! comes from the engine.

use std::collections::VecDeque;

use smithay::reexports::wayland_protocols::xdg::activation::v1::server::xdg_activation_token_v1::{
    self, XdgActivationTokenV1,
};
use smithay::reexports::wayland_protocols::xdg::activation::v1::server::xdg_activation_v1::{
    self, XdgActivationV1,
};
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{
    Client, DataInit, Dispatch, DisplayHandle, GlobalDispatch, New, Resource,
};
use wm_engine::Engine;
use wm_model::Token;

use super::State;
use super::shell::News;

/// How many unused tokens stay valid.
const TOKENS: usize = 64;

/// The tokens that clients have been given while they were in front.
#[derive(Default)]
pub(super) struct Granted(VecDeque<Token>);

impl State {
    pub(super) fn activate(&mut self, surface: &WlSurface, token: Token, engine: &mut Engine) {
        let granted = self.granted.0.iter().position(|granted| *granted == token);
        if granted.and_then(|index| self.granted.0.remove(index)).is_none()
            && !engine.awaits_program(token)
        {
            return;
        }
        match self.toplevel(surface) {
            Some(toplevel) => match toplevel.window {
                Some(window) => engine.activate_window(window, Some(token)),
                None => toplevel.activation_token = Some(token),
            },
            None => tracing::debug!("ignoring the activation of a surface that is no toplevel"),
        }
    }
}

impl GlobalDispatch<XdgActivationV1, ()> for State {
    fn bind(
        _: &mut Self,
        _: &DisplayHandle,
        _: &Client,
        resource: New<XdgActivationV1>,
        (): &(),
        init: &mut DataInit<'_, Self>,
    ) {
        init.init(resource, ());
    }
}

impl Dispatch<XdgActivationV1, ()> for State {
    fn request(
        state: &mut Self,
        _: &Client,
        _: &XdgActivationV1,
        request: xdg_activation_v1::Request,
        (): &(),
        _: &DisplayHandle,
        init: &mut DataInit<'_, Self>,
    ) {
        match request {
            xdg_activation_v1::Request::GetActivationToken { id } => _ = init.init(id, ()),
            xdg_activation_v1::Request::Activate { token, surface } => {
                state.news.extend(token.parse().ok().map(|token| News::Activate(surface, token)));
            }
            _ => {}
        }
    }
}

impl Dispatch<XdgActivationTokenV1, ()> for State {
    fn request(
        state: &mut Self,
        client: &Client,
        asked: &XdgActivationTokenV1,
        request: xdg_activation_token_v1::Request,
        (): &(),
        _: &DisplayHandle,
        _: &mut DataInit<'_, Self>,
    ) {
        if !matches!(request, xdg_activation_token_v1::Request::Commit) {
            return;
        }
        // Only the app in front may hand the foreground on. Others get a token that does nothing.
        let token = Token::from_random_bytes(uuid::Uuid::new_v4().into_bytes());
        let focused =
            state.seat.get_keyboard().and_then(|keyboard| keyboard.current_focus()?.client());
        if focused.as_ref() == Some(client) {
            state.granted.0.push_front(token);
            state.granted.0.truncate(TOKENS);
        }
        asked.done(token.to_string());
    }
}
