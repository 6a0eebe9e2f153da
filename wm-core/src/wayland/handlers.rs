//! Surfaces, clients, and the protocols that need only a few lines each.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use smithay::input::{Seat, SeatHandler, SeatState};
use smithay::reexports::wayland_protocols::xdg::decoration::zv1::server::zxdg_toplevel_decoration_v1::Mode;
use smithay::reexports::wayland_server::backend::{ClientData, ClientId, DisconnectReason};
use smithay::reexports::wayland_server::protocol::wl_buffer::WlBuffer;
use smithay::reexports::wayland_server::protocol::wl_surface::{self, WlSurface};
use smithay::reexports::wayland_server::{Client, Resource};
use smithay::wayland::buffer::BufferHandler;
use smithay::wayland::compositor::{
    CompositorClientState, CompositorHandler, CompositorState, SurfaceAttributes, TraversalAction,
    add_pre_commit_hook, get_parent, is_sync_subsurface, with_states, with_surface_tree_upward,
};
use smithay::wayland::output::OutputHandler;
use smithay::wayland::presentation::PresentationFeedbackCachedState;
use smithay::wayland::selection::SelectionHandler;
use smithay::wayland::selection::data_device::{
    ClientDndGrabHandler, DataDeviceHandler, DataDeviceState, ServerDndGrabHandler,
    set_data_device_focus,
};
use smithay::wayland::shell::kde::decoration::{KdeDecorationHandler, KdeDecorationState};
use smithay::wayland::shell::xdg::ToplevelSurface;
use smithay::wayland::shell::xdg::decoration::XdgDecorationHandler;
use smithay::wayland::shm::{ShmHandler, ShmState};
use tracing::warn;
use wm_model::{Error, Result};

use super::usage::{Shares, Usage};
use super::{State, content};

#[derive(Default)]
pub(super) struct ClientState {
    pub pid: Option<u32>,
    compositor: CompositorClientState,
    usage: Usage,
    disconnected: AtomicBool,
}

impl ClientState {
    pub(super) fn new(pid: Option<u32>) -> Self {
        Self { pid, ..Self::default() }
    }

    pub(super) fn is_disconnected(&self) -> bool {
        self.disconnected.load(Relaxed)
    }
}

impl ClientData for ClientState {
    fn disconnected(&self, _: ClientId, reason: DisconnectReason) {
        if let (false, DisconnectReason::ProtocolError(error)) =
            (self.disconnected.swap(true, Relaxed), reason)
        {
            warn!(
                "disconnected the Wayland client with pid {}: {:?}",
                self.pid.unwrap_or(0),
                error.message
            );
        }
    }
}

pub(super) fn client_state(client: &Client) -> &ClientState {
    client.get_data().expect("every client is inserted with a ClientState")
}

/// Changes a surface's shares. If that is refused, its client is disconnected and told why.
fn account(surface: &WlSurface, change: impl FnOnce(&Shares) -> Result<()>) {
    let changed = with_states(surface, |states| states.data_map.get().map_or(Ok(()), change));
    changed.unwrap_or_else(|cause| expel(surface, cause));
}

fn expel(surface: &WlSurface, cause: Error) {
    surface.post_error(wl_surface::Error::InvalidSize, cause.message);
}

impl CompositorHandler for State {
    fn compositor_state(&mut self) -> &mut CompositorState {
        &mut self.compositor
    }

    fn client_compositor_state<'a>(&self, client: &'a Client) -> &'a CompositorClientState {
        &client_state(client).compositor
    }

    fn new_surface(&mut self, surface: &WlSurface) {
        let Some(client) = surface.client() else { return };
        let shares = || client_state(&client).usage.new_shares();
        with_states(surface, |states| states.data_map.insert_if_missing_threadsafe(shares));
        account(surface, |shares| shares.surface.add_one());
        add_pre_commit_hook(surface, |_: &mut Self, _, surface| {
            account(surface, |shares| shares.waiting_commits.add_one())
        });
    }

    fn destroyed(&mut self, surface: &WlSurface) {
        self.output.cleanup();
        with_states(surface, |states| *content::image_of(states) = None);
        account(surface, |shares| shares.surface.set(0).and(shares.pixels.set(0)));
    }

    fn commit(&mut self, surface: &WlSurface) {
        account(surface, |shares| shares.waiting_commits.set(0));
        // A synchronised subsurface's state is taken in with its parent's.
        let Some(client) = surface.client().filter(|_| !is_sync_subsurface(surface)) else {
            return;
        };
        let (mut callbacks, mut feedback, mut imported) = (Vec::new(), Vec::new(), Ok(()));
        with_surface_tree_upward(
            surface,
            (),
            |_, _, ()| TraversalAction::DoChildren(()),
            |_, states, ()| {
                imported = imported.clone().and_then(|()| content::import(states));
                callbacks.append(
                    &mut states.cached_state.get::<SurfaceAttributes>().current().frame_callbacks,
                );
                feedback.append(
                    &mut states
                        .cached_state
                        .get::<PresentationFeedbackCachedState>()
                        .current()
                        .callbacks,
                );
            },
            |_, _, ()| true,
        );
        if let Err(cause) = imported {
            return expel(surface, cause);
        }
        self.output.enter(surface);

        let top = std::iter::successors(Some(surface.clone()), get_parent)
            .last()
            .unwrap_or_else(|| surface.clone());
        let popup = self.popup(&top);
        if let Some(popup) = popup.filter(|popup| !popup.surface.is_initial_configure_sent()) {
            let _ = popup.surface.send_configure();
        }
        let root = popup.map_or(top, |popup| popup.root.clone());
        if let Some(toplevel) = self.toplevel(&root) {
            toplevel.await_frame(callbacks, feedback);
            // A client that has just been disconnected for a bad buffer has drawn nothing.
            if !client_state(&client).is_disconnected() {
                self.committed(&root);
            }
        }
    }
}

impl BufferHandler for State {
    fn buffer_destroyed(&mut self, _: &WlBuffer) {}
}

impl ShmHandler for State {
    fn shm_state(&self) -> &ShmState {
        &self.shm
    }
}

impl SeatHandler for State {
    type KeyboardFocus = WlSurface;
    type PointerFocus = WlSurface;
    type TouchFocus = WlSurface;

    fn seat_state(&mut self) -> &mut SeatState<Self> {
        &mut self.seats
    }

    fn focus_changed(&mut self, seat: &Seat<Self>, focused: Option<&WlSurface>) {
        set_data_device_focus(&self.handle, seat, focused.and_then(Resource::client));
    }
}

impl SelectionHandler for State {
    type SelectionUserData = ();
}

impl DataDeviceHandler for State {
    fn data_device_state(&self) -> &DataDeviceState {
        &self.data_devices
    }
}

impl ClientDndGrabHandler for State {}
impl ServerDndGrabHandler for State {}
impl OutputHandler for State {}

/// A phone has no title bars, so the server takes the decorations and draws none.
impl XdgDecorationHandler for State {
    fn new_decoration(&mut self, toplevel: ToplevelSurface) {
        toplevel.with_pending_state(|state| state.decoration_mode = Some(Mode::ServerSide));
    }

    fn request_mode(&mut self, toplevel: ToplevelSurface, _: Mode) {
        self.unset_mode(toplevel);
    }

    fn unset_mode(&mut self, toplevel: ToplevelSurface) {
        if toplevel.is_initial_configure_sent() {
            toplevel.send_configure();
        }
    }
}

/// GTK negotiates decorations with this older protocol.
impl KdeDecorationHandler for State {
    fn kde_decoration_state(&self) -> &KdeDecorationState {
        &self.kde_decoration
    }
}

smithay::delegate_compositor!(State);
smithay::delegate_data_device!(State);
smithay::delegate_kde_decoration!(State);
smithay::delegate_output!(State);
smithay::delegate_presentation!(State);
smithay::delegate_seat!(State);
smithay::delegate_shm!(State);
smithay::delegate_viewporter!(State);
smithay::delegate_xdg_decoration!(State);
smithay::delegate_xdg_shell!(State);
