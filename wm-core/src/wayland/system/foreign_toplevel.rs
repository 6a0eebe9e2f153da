//! `zwlr_foreign_toplevel_manager_v1`: lists the apps' windows for task bars, and lets those raise,
//! minimise and close them. While a lock-screen program such as swaylock has locked the session,
//! the list is empty.
//!
//! Smithay does not implement this protocol.

use indexmap::IndexMap;
use indexmap::map::Entry;
use smithay::reexports::wayland_protocols_wlr::foreign_toplevel::v1::server::zwlr_foreign_toplevel_handle_v1::{self as handle, Error, Request, ZwlrForeignToplevelHandleV1};
use smithay::reexports::wayland_protocols_wlr::foreign_toplevel::v1::server::zwlr_foreign_toplevel_manager_v1::{self as manager, ZwlrForeignToplevelManagerV1};
use smithay::reexports::wayland_server::protocol::wl_output::WlOutput;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{Client, DisplayHandle, Resource};
use wm_engine::Engine;
use wm_model::{Command, DisplayId};

use crate::wayland::State;
use crate::wayland::engine_event::EngineEvent;
use crate::wayland::object::{Init, ProtocolObject};
use crate::wayland::output::Outputs;
use crate::wayland::resource_list::ResourceList;
use crate::wayland::windows::{AppWindow, AppWindows};
use crate::wayland::xdg_shell::{Toplevel, XdgShell, XdgShellHandler};

/// The version of the protocol that added the fullscreen state.
const FULLSCREEN_SINCE: u32 = 2;

/// Every bound manager, with what it has been told.
#[derive(Default)]
pub(super) struct ForeignToplevels {
    task_bars: ResourceList<ZwlrForeignToplevelManagerV1, TaskBar>,
}

/// The windows that one manager knows of, by their toplevels' surfaces.
#[derive(Default)]
struct TaskBar {
    entries: IndexMap<WlSurface, TaskBarEntry>,
}

/// One window, as one task bar knows it.
struct TaskBarEntry {
    handle: ZwlrForeignToplevelHandleV1,
    last_sent: Option<ToplevelSummary>,
    /// The task bar's own `wl_output` objects for which it has been sent `output_enter`.
    entered_outputs: Vec<WlOutput>,
}

/// What task bars are told about a window.
#[derive(Clone, PartialEq)]
struct ToplevelSummary {
    title: String,
    app_id: Option<String>,
    states: Vec<handle::State>,
    display: DisplayId,
    parent: Option<WlSurface>,
}

/// The windows that task bars should list, by their toplevels' surfaces.
type ToplevelSummaries<'a> = IndexMap<&'a WlSurface, ToplevelSummary>;

impl ForeignToplevels {
    /// Tells every task bar which windows have opened, changed and closed.
    pub(super) fn update(
        &mut self,
        display: &DisplayHandle,
        xdg_shell: &XdgShell,
        app_windows: &AppWindows,
        outputs: &Outputs,
        engine: &Engine,
    ) {
        // The summaries are only made if there is a task bar to read them.
        let mut summaries = None;
        for (manager, task_bar) in self.task_bars.iter_mut() {
            let Some(client) = manager.client() else { continue };
            let summaries =
                summaries.get_or_insert_with(|| summarise_windows(xdg_shell, app_windows, engine));
            task_bar.close_unlisted(summaries);
            // All handles are created first, because a window may be older than its parent.
            task_bar.create_handles(summaries, manager, &client, display);
            task_bar.send_changes(summaries, &client, outputs);
        }
    }

    /// Whether a handle still stands for this toplevel in some task bar's list. Requests on any
    /// other handle are ignored, so that an old one cannot act on a window while the session is
    /// locked.
    fn is_listed(&self, surface: &WlSurface, handle: &ZwlrForeignToplevelHandleV1) -> bool {
        let mut entries = self.task_bars.iter().filter_map(|(_, bar)| bar.entries.get(surface));
        entries.any(|entry| entry.handle == *handle)
    }
}

fn summarise_windows<'a>(
    xdg_shell: &'a XdgShell,
    app_windows: &AppWindows,
    engine: &Engine,
) -> ToplevelSummaries<'a> {
    let mut summaries = IndexMap::new();
    if engine.clients().is_session_locked() {
        return summaries;
    }
    for (surface, toplevel) in &xdg_shell.toplevels {
        if let Some(window) = app_windows.get(surface)
            && let Some(summary) = ToplevelSummary::of(toplevel, window, engine)
        {
            summaries.insert(surface, summary);
        }
    }
    summaries
}

impl ToplevelSummary {
    /// Returns `None` for a window that is not listed: the home screen, or one with nothing drawn.
    fn of(toplevel: &Toplevel, window: &AppWindow, engine: &Engine) -> Option<Self> {
        let id = window.id?;
        let last_sent = toplevel.configure.last_sent?;
        let configure = last_sent.layout.configure;
        if !window.has_picture() || configure.home {
            return None;
        }
        let mut states = Vec::new();
        if !configure.dialog && !configure.fullscreen {
            states.push(handle::State::Maximized);
        }
        if !engine.clients().is_on_screen(id) {
            states.push(handle::State::Minimized);
        }
        if last_sent.is_activated {
            states.push(handle::State::Activated);
        }
        if configure.fullscreen {
            states.push(handle::State::Fullscreen);
        }
        Some(Self {
            title: toplevel.title.clone(),
            app_id: toplevel.app_id.clone(),
            states,
            display: configure.display,
            parent: toplevel.parent.clone(),
        })
    }
}

impl TaskBar {
    fn close_unlisted(&mut self, summaries: &ToplevelSummaries<'_>) {
        let unlisted = self.entries.extract_if(.., |surface, _| !summaries.contains_key(surface));
        for (_, entry) in unlisted {
            entry.handle.closed();
        }
    }

    /// Announces each window that this task bar has no handle for yet.
    fn create_handles(
        &mut self,
        summaries: &ToplevelSummaries<'_>,
        manager: &ZwlrForeignToplevelManagerV1,
        client: &Client,
        display: &DisplayHandle,
    ) {
        for &surface in summaries.keys() {
            let Entry::Vacant(vacant) = self.entries.entry(surface.clone()) else { continue };
            let created = client.create_resource::<ZwlrForeignToplevelHandleV1, _, State>(
                display,
                manager.version(),
                ForeignToplevelHandle { surface: surface.clone() },
            );
            let Ok(handle) = created else { continue };
            manager.toplevel(&handle);
            vacant.insert(TaskBarEntry { handle, last_sent: None, entered_outputs: Vec::new() });
        }
    }

    fn send_changes(
        &mut self,
        summaries: &ToplevelSummaries<'_>,
        client: &Client,
        outputs: &Outputs,
    ) {
        for (&surface, summary) in summaries {
            let parent = self.parent_handle(summary);
            let client_outputs = match outputs.get(summary.display) {
                Some((output, _)) => output.client_outputs(client).collect(),
                None => Vec::new(),
            };
            if let Some(entry) = self.entries.get_mut(surface) {
                entry.send_changes(summary, parent.as_ref(), client_outputs);
            }
        }
    }

    /// This task bar's handle for a window's parent, unless the task bar has destroyed it.
    fn parent_handle(&self, summary: &ToplevelSummary) -> Option<ZwlrForeignToplevelHandleV1> {
        let parent = self.entries.get(summary.parent.as_ref()?)?;
        parent.handle.is_alive().then(|| parent.handle.clone())
    }
}

impl TaskBarEntry {
    /// Sends one batch of events, ending in `done`, if the summary or the outputs have changed.
    fn send_changes(
        &mut self,
        summary: &ToplevelSummary,
        parent: Option<&ZwlrForeignToplevelHandleV1>,
        outputs: Vec<WlOutput>,
    ) {
        if self.last_sent.as_ref() == Some(summary) && self.entered_outputs == outputs {
            return;
        }
        let handle = &self.handle;
        let (old_title, old_app_id) = match self.last_sent.replace(summary.clone()) {
            Some(old) => (old.title, old.app_id),
            None => (String::new(), None),
        };
        if old_title != summary.title {
            handle.title(summary.title.clone());
        }
        if old_app_id != summary.app_id {
            handle.app_id(summary.app_id.clone().unwrap_or_default());
        }
        for output in &self.entered_outputs {
            if output.is_alive() && !outputs.contains(output) {
                handle.output_leave(output);
            }
        }
        for output in &outputs {
            if !self.entered_outputs.contains(output) {
                handle.output_enter(output);
            }
        }
        handle.state(encode_states(&summary.states, handle.version()));
        if handle.version() >= handle::EVT_PARENT_SINCE {
            handle.parent(parent);
        }
        handle.done();
        self.entered_outputs = outputs;
    }
}

/// Packs the states that this version of the protocol knows into a Wayland array.
fn encode_states(states: &[handle::State], version: u32) -> Vec<u8> {
    states
        .iter()
        .filter(|state| **state != handle::State::Fullscreen || version >= FULLSCREEN_SINCE)
        .flat_map(|state| (*state as u32).to_ne_bytes())
        .collect()
}

/// The `zwlr_foreign_toplevel_manager_v1` global.
#[derive(Clone)]
pub(super) struct ForeignToplevelManager;

impl ProtocolObject for ForeignToplevelManager {
    type Interface = ZwlrForeignToplevelManagerV1;

    /// Handles `stop`, which is the manager's only request.
    fn request(
        &self,
        state: &mut State,
        resource: &ZwlrForeignToplevelManagerV1,
        _: manager::Request,
        _: &mut Init<'_>,
    ) {
        state.system.foreign_toplevels.task_bars.remove(resource);
        resource.finished();
    }

    fn bound(&self, state: &mut State, resource: &ZwlrForeignToplevelManagerV1) {
        state.system.foreign_toplevels.task_bars.add(resource.clone(), TaskBar::default());
    }
}

/// A `zwlr_foreign_toplevel_handle_v1`, through which a task bar acts on the toplevel of `surface`.
struct ForeignToplevelHandle {
    surface: WlSurface,
}

impl ProtocolObject for ForeignToplevelHandle {
    type Interface = ZwlrForeignToplevelHandleV1;

    fn request(
        &self,
        state: &mut State,
        resource: &ZwlrForeignToplevelHandleV1,
        request: Request,
        _: &mut Init<'_>,
    ) {
        let surface = &self.surface;
        if !state.system.foreign_toplevels.is_listed(surface, resource) {
            return;
        }
        let Some(toplevel) = state.xdg_shell.toplevels.get(surface) else { return };
        match request {
            Request::Activate { .. } | Request::UnsetMinimized => {
                if let Some(id) = state.app_windows.get(surface).and_then(|window| window.id) {
                    state.events.push(EngineEvent::Raise(id));
                }
            }
            // Minimising the focused window means going home.
            Request::SetMinimized if state.windows().focused_toplevel() == Some(surface) => {
                state.events.push(EngineEvent::Command(Command::Home { runner: None }));
            }
            Request::Close => toplevel.resource.close(),
            Request::SetFullscreen { .. } => state.fullscreen_requested(surface, true),
            Request::UnsetFullscreen => state.fullscreen_requested(surface, false),
            Request::SetRectangle { width, height, .. } if width < 0 || height < 0 => {
                resource.post_error(Error::InvalidRectangle, "a size is negative");
            }
            _ => {}
        }
    }
}
