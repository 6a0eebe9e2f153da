//! `wl_compositor`: from Smithay's double-buffered state to [`Surfaces`](super::Surfaces).

use smithay::reexports::wayland_server::backend::ClientId;
use smithay::reexports::wayland_server::protocol::wl_callback::WlCallback;
use smithay::reexports::wayland_server::protocol::wl_compositor::WlCompositor;
use smithay::reexports::wayland_server::protocol::wl_region::WlRegion;
use smithay::reexports::wayland_server::protocol::wl_surface::{Error, Request, WlSurface};
use smithay::reexports::wayland_server::{
    Client, Dispatch, DisplayHandle, Resource, WEnum, delegate_dispatch, delegate_global_dispatch,
};
use smithay::wayland::compositor::{
    CompositorClientState, CompositorHandler, CompositorState, RegionUserData, SurfaceAttributes,
    SurfaceUserData, with_states,
};
use wm_model::{Point, Result};

use super::content::Content;
use super::subsurface::Stack;
use super::{Surface, scale};
use crate::wayland::State;
use crate::wayland::buffer::Fence;
use crate::wayland::client::{self, ClientState};
use crate::wayland::object::Init;

/// Disconnects a client that has gone past a limit, and tells it why.
fn enforce(surface: &WlSurface, within_limits: Result<()>) {
    within_limits.unwrap_or_else(|cause| surface.post_error(Error::InvalidSize, cause.message));
}

impl CompositorHandler for State {
    fn compositor_state(&mut self) -> &mut CompositorState {
        &mut self.compositor
    }

    fn client_compositor_state<'a>(&self, client: &'a Client) -> &'a CompositorClientState {
        &ClientState::of(client).compositor
    }

    fn new_surface(&mut self, surface: &WlSurface) {
        let Some(client) = surface.client() else { return };
        let shares = ClientState::of(&client).new_shares();
        enforce(surface, shares.surface.add_one());
        scale::prefer(surface, self.scale_of(surface));
        Stack::edit(surface, |stack| stack.add(surface.id()));
        let (content, input_region, link, stack, offset) = Default::default();
        let new = Surface {
            resource: surface.clone(),
            content,
            input_region,
            link,
            stack,
            offset,
            shares,
        };
        self.surfaces.0.insert(surface.id(), new);
    }

    fn destroyed(&mut self, surface: &WlSurface) {
        self.input_surface_destroyed(surface);
        self.forget_xdg_surface(surface);
        self.remove_system_window(surface);
        self.unlink(surface);
        self.surfaces.0.remove(&surface.id());
        self.frames.forget(surface);
        self.outputs.forget_dead_surfaces();
    }

    fn commit(&mut self, surface: &WlSurface) {
        let Some(record) = self.surfaces.0.get_mut(&surface.id()) else { return };
        let taken = with_states(surface, |states| {
            record.stack = std::mem::take(states.cached_state.get::<Stack>().current());
            let mut attributes = states.cached_state.get::<SurfaceAttributes>();
            record.input_region = attributes.current().input_region.take();
            let (Point { x, y }, moved) = (record.offset, attributes.current().buffer_delta.take());
            record.offset =
                moved.map_or(record.offset, |by| Point::new(x + by.x as f32, y + by.y as f32));
            drop(attributes);
            let is_new =
                Content::update(&mut record.content, states, &record.shares, &mut self.buffers)?;
            self.frames.take_requests(surface, states, is_new);
            record.shares.waiting_commits.set(0)
        });
        enforce(surface, taken);
        if !self.is_applying {
            self.apply_children(surface);
            // A client that has just been disconnected for a bad buffer has drawn nothing.
            if client::is_connected(surface) {
                self.committed(surface);
            }
        }
    }
}

/// Smithay's, with what it leaves out.
impl Dispatch<WlSurface, SurfaceUserData> for State {
    fn request(
        state: &mut Self,
        client: &Client,
        surface: &WlSurface,
        request: Request,
        data: &SurfaceUserData,
        handle: &DisplayHandle,
        init: &mut Init<'_>,
    ) {
        match request {
            Request::SetBufferTransform { transform: WEnum::Unknown(number) } => {
                surface.post_error(Error::InvalidTransform, format!("{number} is no transform"));
            }
            Request::Attach { buffer: Some(_), .. } => state.xdg.check_attach(surface),
            Request::Commit => {
                enforce(surface, state.surfaces.hold_if_synchronised(surface));
                state.buffers.fence = Fence::raise(surface);
            }
            // While the client can still be given back the buffers that were waiting, and be told
            // that the input has left.
            Request::Destroy => {
                state.unlink(surface);
                state.move_input_off(surface);
            }
            _ => {}
        }
        CompositorState::request(state, client, surface, request, data, handle, init);
    }

    fn destroyed(state: &mut Self, client: ClientId, surface: &WlSurface, data: &SurfaceUserData) {
        <CompositorState as Dispatch<_, _, _>>::destroyed(state, client, surface, data);
    }
}

delegate_global_dispatch!(State: [WlCompositor: ()] => CompositorState);
delegate_dispatch!(State: [WlCompositor: ()] => CompositorState);
delegate_dispatch!(State: [WlRegion: RegionUserData] => CompositorState);
delegate_dispatch!(State: [WlCallback: ()] => CompositorState);
smithay::delegate_presentation!(State);
smithay::delegate_viewporter!(State);
