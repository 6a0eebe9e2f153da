//! `wl_compositor` and `wl_surface`. Smithay double-buffers their state, and this file copies each
//! applied commit into [`Surfaces`](super::Surfaces).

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
    SurfaceData, SurfaceUserData, with_states,
};
use wm_model::{Point, Result};

use super::content::SurfaceContent;
use super::subcompositor::{self, SubsurfaceStack};
use super::{SurfaceHandler, SurfaceRecord, fractional_scale};
use crate::wayland::State;
use crate::wayland::client::{self, ClientState};
use crate::wayland::object::Init;

/// Disconnects a client that has gone past a limit, and tells it why.
fn enforce_limit(surface: &WlSurface, within_limits: Result<()>) {
    if let Err(cause) = within_limits {
        surface.post_error(Error::InvalidSize, cause.message);
    }
}

impl SurfaceRecord {
    /// Takes in all that a commit has applied, except for the buffer.
    fn take_attributes(&mut self, states: &SurfaceData) {
        self.stack = std::mem::take(states.cached_state.get::<SubsurfaceStack>().current());
        let mut attributes = states.cached_state.get::<SurfaceAttributes>();
        self.input_region = attributes.current().input_region.take();
        if let Some(delta) = attributes.current().buffer_delta.take() {
            self.offset.x += delta.x as f32;
            self.offset.y += delta.y as f32;
        }
    }
}

impl CompositorHandler for State {
    fn compositor_state(&mut self) -> &mut CompositorState {
        &mut self.surfaces.compositor
    }

    fn client_compositor_state<'a>(&self, client: &'a Client) -> &'a CompositorClientState {
        &ClientState::of(client).compositor
    }

    fn new_surface(&mut self, surface: &WlSurface) {
        let Some(client) = surface.client() else { return };
        let usage = ClientState::of(&client).new_surface_usage();
        enforce_limit(surface, usage.surface.add_one());
        fractional_scale::send_preferred_scale(surface, self.preferred_scale(surface));
        SubsurfaceStack::edit_pending(surface, |stack| stack.add(surface.id()));
        let record = SurfaceRecord {
            resource: surface.clone(),
            content: None,
            input_region: None,
            parent_link: None,
            stack: SubsurfaceStack::default(),
            offset: Point::default(),
            usage,
        };
        self.surfaces.by_id.insert(surface.id(), record);
    }

    fn destroyed(&mut self, surface: &WlSurface) {
        self.surface_destroyed(surface);
        subcompositor::unlink(self, surface);
        self.surfaces.by_id.remove(&surface.id());
        self.frames.finish_all(surface);
        self.outputs.forget_dead_surfaces();
    }

    fn commit(&mut self, surface: &WlSurface) {
        let Some(record) = self.surfaces.get_mut(surface) else { return };
        let within_limits = with_states(surface, |states| {
            record.take_attributes(states);
            let has_new_content = SurfaceContent::update(
                &mut record.content,
                states,
                &record.usage,
                &mut self.buffers,
            )?;
            self.frames.take_requests(surface, states, has_new_content);
            record.usage.waiting_commits.set(0)
        });
        enforce_limit(surface, within_limits);
        if self.surfaces.is_applying_children {
            return;
        }
        subcompositor::apply_children(self, surface);
        // A client that has just been disconnected for a bad buffer has drawn nothing.
        if client::is_connected(surface) {
            self.surface_committed(surface);
        }
    }
}

/// Smithay handles each request, after the checks and steps that it leaves out.
impl Dispatch<WlSurface, SurfaceUserData> for State {
    fn request(
        state: &mut Self,
        client: &Client,
        surface: &WlSurface,
        request: Request,
        data: &SurfaceUserData,
        display: &DisplayHandle,
        init: &mut Init<'_>,
    ) {
        match request {
            Request::SetBufferTransform { transform: WEnum::Unknown(number) } => {
                surface.post_error(Error::InvalidTransform, format!("{number} is no transform"));
            }
            Request::Attach { buffer: Some(_), .. } => state.buffer_attached(surface),
            Request::Commit => {
                enforce_limit(surface, state.surfaces.hold_commit_if_synchronised(surface));
                state.buffers.hold_commit_if_undrawn(surface);
            }
            // This is the last moment at which the client can be given back the buffers that were
            // waiting, and be told that the input has left.
            Request::Destroy => {
                subcompositor::unlink(state, surface);
                state.surface_destroy_requested(surface);
            }
            _ => {}
        }
        CompositorState::request(state, client, surface, request, data, display, init);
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
