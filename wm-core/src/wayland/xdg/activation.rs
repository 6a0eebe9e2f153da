//! xdg-activation. Smithay's version knows only tokens of its own making, and a launch's token
//! comes from the engine.

use std::collections::VecDeque;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use smithay::reexports::wayland_protocols::xdg::activation::v1::server::xdg_activation_token_v1::{
    self, XdgActivationTokenV1,
};
use smithay::reexports::wayland_protocols::xdg::activation::v1::server::xdg_activation_v1::{
    self, XdgActivationV1,
};
use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use wm_engine::Engine;
use wm_model::Token;

use crate::wayland::object::{Init, Object};
use crate::wayland::window::Window;
use crate::wayland::{News, State};

/// How many unused tokens stay valid.
const TOKENS: usize = 64;

/// The tokens that clients have been given while they were in front.
#[derive(Default)]
pub(super) struct Granted(VecDeque<Token>);

impl State {
    pub(in crate::wayland) fn activate(
        &mut self,
        surface: &WlSurface,
        token: Token,
        engine: &mut Engine,
    ) {
        let granted = self.xdg.granted.0.iter().position(|granted| *granted == token);
        let is_granted = granted.and_then(|index| self.xdg.granted.0.remove(index)).is_some();
        match self.xdg.toplevels.get_mut(surface).map(|toplevel| &mut toplevel.window) {
            Some(Window { id: Some(id), .. })
                if is_granted || engine.clients().awaits_program(token) =>
            {
                engine.activate_window(*id, Some(token));
            }
            // It says which launch it is for, which the engine judges when it opens the window.
            Some(window) if window.id.is_none() && !is_granted => {
                window.activation_token = Some(token)
            }
            _ => {}
        }
    }
}

#[derive(Clone)]
pub(super) struct Activation;

impl Object for Activation {
    type Interface = XdgActivationV1;

    fn request(
        &self,
        state: &mut State,
        _: &XdgActivationV1,
        request: xdg_activation_v1::Request,
        init: &mut Init<'_>,
    ) {
        use xdg_activation_v1::Request;
        match request {
            Request::GetActivationToken { id } => _ = init.init(id, TokenRequest::default()),
            Request::Activate { token, surface } => {
                state.news.extend(token.parse().ok().map(|token| News::Activate(surface, token)));
            }
            _ => {}
        }
    }
}

#[derive(Default)]
struct TokenRequest {
    is_answered: AtomicBool,
}

impl Object for TokenRequest {
    type Interface = XdgActivationTokenV1;

    fn request(
        &self,
        state: &mut State,
        asked: &XdgActivationTokenV1,
        request: xdg_activation_token_v1::Request,
        _: &mut Init<'_>,
    ) {
        use xdg_activation_token_v1::{Error, Request};
        match request {
            Request::Destroy => {}
            _ if self.is_answered.load(Relaxed) => {
                asked.post_error(Error::AlreadyUsed, "the token has been committed already");
            }
            Request::Commit => {
                self.is_answered.store(true, Relaxed);
                // Only the app in front may hand the foreground on. Others get a token that does nothing.
                let token = Token::from_random_bytes(uuid::Uuid::new_v4().into_bytes());
                let focused = state.focused_toplevel();
                if focused.is_some_and(|focused| focused.id().same_client_as(&asked.id())) {
                    state.xdg.granted.0.push_front(token);
                    state.xdg.granted.0.truncate(TOKENS);
                }
                asked.done(token.to_string());
            }
            _ => {}
        }
    }
}
