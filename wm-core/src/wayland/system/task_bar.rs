//! The list of windows, for task bars. While a locker has the session, it is empty.

use indexmap::IndexMap;
use indexmap::map::Entry::Vacant;
use smithay::reexports::wayland_protocols_wlr::foreign_toplevel::v1::server::zwlr_foreign_toplevel_handle_v1::{self as handle, Error, Request, ZwlrForeignToplevelHandleV1 as Handle};
use smithay::reexports::wayland_protocols_wlr::foreign_toplevel::v1::server::zwlr_foreign_toplevel_manager_v1::{self as manager, ZwlrForeignToplevelManagerV1};
use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::protocol::wl_output::WlOutput;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use wm_engine::Engine;
use wm_model::{Command, DisplayId};

use super::watchers::Watchers;
use crate::wayland::object::{Init, Object};
use crate::wayland::xdg::Toplevel;
use crate::wayland::{News, State};

#[derive(Default)]
pub(super) struct TaskBars(Watchers<ZwlrForeignToplevelManagerV1, IndexMap<WlSurface, Entry>>);

struct Entry {
    handle: Handle,
    told: Option<Facts>,
    /// The task bar's own objects for the display that it was told.
    outputs: Vec<WlOutput>,
}

#[derive(Clone, PartialEq)]
struct Facts {
    title: String,
    app_id: Option<String>,
    states: Vec<handle::State>,
    display: DisplayId,
    parent: Option<WlSurface>,
}

impl Facts {
    fn of(toplevel: &Toplevel, engine: &Engine) -> Option<Self> {
        use handle::State::{Activated, Fullscreen, Maximized, Minimized};
        let id = toplevel.window.id.filter(|_| toplevel.window.has_picture())?;
        let offer = toplevel.handshake.latest.filter(|it| !it.layout.configure.home)?;
        let configure = offer.layout.configure;
        let states = [
            (Maximized, !configure.dialog && !configure.fullscreen),
            (Minimized, !engine.clients().is_on_screen(id)),
            (Activated, offer.is_active),
            (Fullscreen, configure.fullscreen),
        ];
        Some(Self {
            title: toplevel.title.clone(),
            app_id: toplevel.app_id.clone(),
            states: states
                .into_iter()
                .filter(|(_, holds)| *holds)
                .map(|(state, _)| state)
                .collect(),
            display: configure.display,
            parent: toplevel.parent.clone(),
        })
    }
}

impl Entry {
    fn tell(&mut self, facts: &Facts, parent: Option<&Handle>, outputs: Vec<WlOutput>) {
        if self.told.as_ref() == Some(facts) && self.outputs == outputs {
            return;
        }
        let (handle, old) = (&self.handle, self.told.replace(facts.clone()));
        if old.as_ref().map_or("", |old| &old.title) != facts.title {
            handle.title(facts.title.clone());
        }
        if old.and_then(|old| old.app_id) != facts.app_id {
            handle.app_id(facts.app_id.clone().unwrap_or_default());
        }
        let left = self.outputs.iter().filter(|it| it.is_alive() && !outputs.contains(it));
        left.for_each(|output| handle.output_leave(output));
        outputs
            .iter()
            .filter(|it| !self.outputs.contains(it))
            .for_each(|it| handle.output_enter(it));
        let known = facts
            .states
            .iter()
            .filter(|it| **it != handle::State::Fullscreen || handle.version() >= 2);
        handle.state(known.flat_map(|state| (*state as u32).to_ne_bytes()).collect());
        if handle.version() >= handle::EVT_PARENT_SINCE {
            handle.parent(parent);
        }
        handle.done();
        self.outputs = outputs;
    }
}

impl State {
    pub(super) fn update_task_bars(&mut self, engine: &Engine) {
        let toplevels = self.xdg.toplevels.iter().filter(|_| !engine.clients().is_session_locked());
        let mut listed = None;
        for (manager, entries) in self.system.task_bars.0.iter_mut() {
            let Some(client) = manager.client() else { continue };
            let describe = |(surface, toplevel)| Some((surface, Facts::of(toplevel, engine)?));
            let listed: &IndexMap<&WlSurface, Facts> =
                listed.get_or_insert_with(|| toplevels.clone().filter_map(describe).collect());
            entries
                .extract_if(.., |surface, _| !listed.contains_key(surface))
                .for_each(|(_, it)| it.handle.closed());
            // All handles come first, as a window may be older than its parent.
            for &surface in listed.keys() {
                if let Vacant(place) = entries.entry(surface.clone())
                    && let Ok(handle) = client.create_resource::<Handle, _, Self>(
                        &self.handle,
                        manager.version(),
                        HandleObject(surface.clone()),
                    )
                {
                    manager.toplevel(&handle);
                    place.insert(Entry { handle, told: None, outputs: Vec::new() });
                }
            }
            for (&surface, facts) in listed {
                let parent = facts
                    .parent
                    .as_ref()
                    .and_then(|it| entries.get(it))
                    .map(|it| it.handle.clone());
                let output = self.outputs.get(facts.display).into_iter();
                let outputs =
                    output.flat_map(|(output, _)| output.client_outputs(&client)).collect();
                if let Some(entry) = entries.get_mut(surface) {
                    entry.tell(facts, parent.as_ref().filter(|it| it.is_alive()), outputs);
                }
            }
        }
    }
}

#[derive(Clone)]
pub(super) struct Manager;

impl Object for Manager {
    type Interface = ZwlrForeignToplevelManagerV1;

    fn request(
        &self,
        state: &mut State,
        resource: &ZwlrForeignToplevelManagerV1,
        _: manager::Request,
        _: &mut Init<'_>,
    ) {
        state.system.task_bars.0.remove(resource);
        resource.finished();
    }

    fn bound(&self, state: &mut State, resource: &ZwlrForeignToplevelManagerV1) {
        state.system.task_bars.0.add(resource.clone(), IndexMap::new());
    }
}

struct HandleObject(WlSurface);

impl Object for HandleObject {
    type Interface = Handle;

    fn request(&self, state: &mut State, resource: &Handle, request: Request, _: &mut Init<'_>) {
        let mut entries =
            state.system.task_bars.0.iter().filter_map(|(_, entries)| entries.get(&self.0));
        let is_listed = entries.any(|entry| entry.handle == *resource);
        drop(entries);
        let Some(toplevel) = state.xdg.toplevels.get(&self.0).filter(|_| is_listed) else { return };
        match request {
            Request::Activate { .. } | Request::UnsetMinimized => {
                state.news.extend(toplevel.window.id.map(News::Raise))
            }
            Request::SetMinimized if state.focused_toplevel() == Some(&self.0) => {
                state.news.push(News::Command(Command::Home { runner: None }));
            }
            Request::Close => toplevel.resource.close(),
            Request::SetFullscreen { .. } => state.wish_fullscreen(&self.0, true),
            Request::UnsetFullscreen => state.wish_fullscreen(&self.0, false),
            Request::SetRectangle { width, height, .. } if width < 0 || height < 0 => {
                resource.post_error(Error::InvalidRectangle, "a size is negative");
            }
            _ => {}
        }
    }
}
