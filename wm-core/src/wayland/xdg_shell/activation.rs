//! xdg-activation, with which one client hands the foreground to another.
//!
//! Smithay's version knows only tokens of its own making, and a launch's token comes from the
//! engine.
//!
//! An activation token is a one-time secret. The focused app asks for one and passes it to another
//! program, which presents it to have its own window raised. The engine also makes one for each
//! launch, to recognise the launched program's window.

use std::collections::VecDeque;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use smithay::reexports::wayland_protocols::xdg::activation::v1::server::xdg_activation_token_v1::{
    self, XdgActivationTokenV1,
};
use smithay::reexports::wayland_protocols::xdg::activation::v1::server::xdg_activation_v1::{
    self, XdgActivationV1,
};
use smithay::reexports::wayland_server::{DisplayHandle, Resource};
use wm_model::Token;

use super::XdgShellHandler;
use crate::wayland::State;
use crate::wayland::engine_event::EngineEvent;
use crate::wayland::object::{Init, ProtocolObject, create_global};

/// How many unused tokens stay valid.
const MOST_TOKENS: usize = 64;

/// The unused tokens that clients were given while they were in front, newest first.
pub(in crate::wayland) struct GrantedTokens(VecDeque<Token>);

impl GrantedTokens {
    pub(super) fn new(display: &DisplayHandle) -> Self {
        create_global(display, 1, ActivationObject);
        Self(VecDeque::new())
    }

    fn grant(&mut self, token: Token) {
        self.0.push_front(token);
        self.0.truncate(MOST_TOKENS);
    }

    /// Uses a token up. Returns whether it was valid.
    pub(in crate::wayland) fn redeem(&mut self, token: Token) -> bool {
        let Some(index) = self.0.iter().position(|granted| *granted == token) else { return false };
        self.0.remove(index);
        true
    }
}

#[derive(Clone)]
struct ActivationObject;

impl ProtocolObject for ActivationObject {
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
            Request::GetActivationToken { id } => {
                init.init(id, ActivationTokenObject::default());
            }
            Request::Activate { token, surface } => {
                if let Ok(token) = token.parse() {
                    state.events.push(EngineEvent::Activate(surface, token));
                }
            }
            _ => {}
        }
    }
}

/// A client's request for one token.
#[derive(Default)]
struct ActivationTokenObject {
    is_committed: AtomicBool,
}

impl ProtocolObject for ActivationTokenObject {
    type Interface = XdgActivationTokenV1;

    fn request(
        &self,
        state: &mut State,
        resource: &XdgActivationTokenV1,
        request: xdg_activation_token_v1::Request,
        _: &mut Init<'_>,
    ) {
        use xdg_activation_token_v1::{Error, Request};
        match request {
            Request::Destroy => {}
            _ if self.is_committed.load(Relaxed) => {
                resource.post_error(Error::AlreadyUsed, "the token has been committed already");
            }
            Request::Commit => {
                self.is_committed.store(true, Relaxed);
                let token = Token::from_random_bytes(uuid::Uuid::new_v4().into_bytes());
                // Only the app in front may hand the foreground on. Any other client gets a token
                // that does nothing.
                let focused = state.focused_toplevel();
                if focused.is_some_and(|focused| focused.id().same_client_as(&resource.id())) {
                    state.xdg_shell.granted_tokens.grant(token);
                }
                resource.done(token.to_string());
            }
            _ => {}
        }
    }
}
