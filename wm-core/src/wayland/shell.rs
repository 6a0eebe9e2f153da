//! xdg-shell: the lives of toplevels, and what the engine hears of them.

use std::time::{Duration, Instant};

use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::protocol::wl_seat::WlSeat;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::utils::Serial;
use smithay::wayland::compositor::with_states;
use smithay::wayland::shell::xdg::{
    self, PopupSurface, PositionerState, ToplevelSurface, XdgShellHandler, XdgShellState,
    XdgToplevelSurfaceData,
};
use tracing::warn;
use wm_engine::{Configure, ContainerId, Engine, NewWindow, Part};
use wm_model::Token;

use super::State;
use super::client::{self, ClientState};
use super::toplevel::Toplevel;

/// How long a window may take to go after being asked to.
const CLOSE_GRACE: Duration = Duration::from_secs(3);

/// Something for the engine, in the order that it happened.
pub(super) enum News {
    Opened(WlSurface),
    Drew { window: ContainerId, serial: u32, parts: Vec<Part> },
    Closed { window: ContainerId, crashed: bool },
    Activate(WlSurface, Token),
}

impl State {
    pub(super) fn toplevel(&mut self, surface: &WlSurface) -> Option<&mut Toplevel> {
        self.toplevels.iter_mut().find(|toplevel| toplevel.surface.wl_surface() == surface)
    }

    pub(super) fn toplevel_of(&mut self, window: ContainerId) -> Option<&mut Toplevel> {
        self.toplevels.iter_mut().find(|toplevel| toplevel.window == Some(window))
    }

    /// The surface of the toplevel that a surface is shown in, or else its tree's root.
    fn top_of(&self, surface: &WlSurface) -> WlSurface {
        let root = self.surfaces.root(surface);
        self.popup(root).map_or(root, |popup| &popup.root).clone()
    }

    pub(super) fn tree_changed(&mut self, surface: &WlSurface) {
        self.stale.insert(self.top_of(surface));
    }

    pub(super) fn redraw_stale(&mut self) {
        std::mem::take(&mut self.stale).iter().for_each(|root| self.redraw(root));
    }

    /// Each surface that waits for a frame and may have one, and whether it is shown.
    pub(super) fn owed_a_frame(&self, engine: &Engine) -> impl Iterator<Item = (WlSurface, bool)> {
        self.frames.waiting().filter_map(|surface| {
            let top = self.top_of(surface);
            let toplevel = self.toplevels.iter().find(|it| *it.surface.wl_surface() == top);
            let window = toplevel.and_then(|toplevel| toplevel.window);
            window
                .is_none_or(|it| engine.wants_frames(it))
                .then(|| (surface.clone(), window.is_some()))
        })
    }

    pub(super) fn committed(&mut self, surface: &WlSurface) {
        self.output.enter(surface);
        if let Some(popup) =
            self.popup(surface).filter(|it| !it.surface.is_initial_configure_sent())
        {
            let _ = popup.surface.send_configure();
        }
        let root = &self.top_of(surface);
        let has_buffer = self.surfaces.has_content(root);
        let Some(toplevel) = self.toplevel(root) else { return };
        match (has_buffer, toplevel.window) {
            (true, _) if !toplevel.surface.ensure_configured() => {}
            (true, _) => {
                toplevel.is_mapped = true;
                self.redraw(root);
            }
            (false, _) if toplevel.is_mapped => {
                // Unmapped. If it comes back, it starts afresh.
                let window =
                    std::mem::replace(toplevel, Toplevel::new(toplevel.surface.clone())).window;
                self.news.extend(window.map(|window| News::Closed { window, crashed: false }));
            }
            (false, None) if toplevel.readopt_at.is_none() => {
                self.news.push(News::Opened(root.clone()))
            }
            (false, _) => {}
        }
    }

    /// Takes the frame now, because the client's next requests may take its surfaces apart.
    fn redraw(&mut self, root: &WlSurface) {
        let (shown, scale) = (self.shown_in(root), self.scale);
        let geometry = self.geometry(root);
        let Some(toplevel) = self.toplevel(root).filter(|toplevel| toplevel.is_mapped) else {
            return;
        };
        if let Some((window, acked)) = toplevel.window.zip(toplevel.acked) {
            toplevel.update_view(geometry, scale);
            let parts = toplevel.parts(shown);
            self.news.push(News::Drew { window, serial: acked.configure.serial, parts });
        }
    }

    pub(super) fn configure(&mut self, window: ContainerId, configure: Configure) {
        let scale = self.scale;
        self.toplevel_of(window)
            .into_iter()
            .for_each(|toplevel| toplevel.configure(configure, scale));
    }

    pub(super) fn close(&mut self, window: ContainerId) {
        if let Some(toplevel) = self.toplevel_of(window) {
            (toplevel.window, toplevel.readopt_at) = (None, Some(Instant::now() + CLOSE_GRACE));
            toplevel.surface.send_close();
        }
    }

    /// A program may decline to close, as to ask about unsaved work. Its window then comes back.
    pub(super) fn readopt_unclosed(&mut self, engine: &mut Engine) {
        let is_due =
            |toplevel: &&Toplevel| toplevel.readopt_at.is_some_and(|at| at <= Instant::now());
        while let Some(root) =
            self.toplevels.iter().find(is_due).map(|toplevel| toplevel.surface.wl_surface().clone())
        {
            self.open(&root, engine);
        }
    }

    pub(super) fn tell_engine(&mut self, engine: &mut Engine) {
        while !self.news.is_empty() {
            for news in std::mem::take(&mut self.news) {
                match news {
                    News::Opened(root) => self.open(&root, engine),
                    News::Drew { window, serial, parts } => {
                        engine.window_drew(window, serial, parts)
                    }
                    News::Closed { window, crashed } => engine.window_closed(window, crashed),
                    News::Activate(surface, token) => self.activate(&surface, token, engine),
                }
            }
        }
    }

    fn open(&mut self, root: &WlSurface, engine: &mut Engine) {
        let Some(toplevel) = self.toplevel(root).filter(|toplevel| toplevel.window.is_none())
        else {
            return;
        };
        (toplevel.readopt_at, toplevel.latest, toplevel.acked) = (None, None, None);
        let (token, parent) = (toplevel.activation_token.take(), toplevel.surface.parent());
        if let Some(parent) = parent
            .as_ref()
            .filter(|parent| self.toplevel(parent).is_some_and(|it| it.readopt_at.is_some()))
        {
            self.open(parent, engine);
        }
        let pid = root.client().and_then(|client| ClientState::of(&client).pid);
        let mut siblings = self
            .toplevels
            .iter()
            .rev()
            .filter(|it| it.surface.wl_surface().id().same_client_as(&root.id()));
        let new = NewWindow {
            app_id: with_states(root, |states| {
                states.data_map.get::<XdgToplevelSurfaceData>()?.lock().ok()?.app_id.clone()
            }),
            pid,
            activation_token: token.or_else(|| inherited_token(pid?)),
            sibling: siblings.find_map(|sibling| sibling.window),
            parent: parent.and_then(|parent| self.toplevel(&parent)?.window),
        };
        match (engine.window_opened(new), self.toplevel(root)) {
            (Ok(window), Some(toplevel)) => toplevel.window = Some(window),
            (Err(cause), Some(toplevel)) => {
                warn!("closing a new window: {cause}");
                toplevel.surface.send_close();
            }
            (_, None) => {}
        }
    }
}

/// The token that a process was started with. Many programs never pass theirs on, or only after
/// their window is up, and a wrapper script changes the process id but not this.
fn inherited_token(pid: u32) -> Option<Token> {
    let environment = std::fs::read(format!("/proc/{pid}/environ")).ok()?;
    let value = environment
        .split(|byte| *byte == 0)
        .find_map(|entry| entry.strip_prefix(b"XDG_ACTIVATION_TOKEN="))?;
    std::str::from_utf8(value).ok()?.parse().ok()
}

impl XdgShellHandler for State {
    fn xdg_shell_state(&mut self) -> &mut XdgShellState {
        &mut self.xdg_shell
    }

    fn new_toplevel(&mut self, surface: ToplevelSurface) {
        self.toplevels.push(Toplevel::new(surface));
    }

    fn ack_configure(&mut self, surface: WlSurface, configure: xdg::Configure) {
        if let (Some(toplevel), xdg::Configure::Toplevel(configure)) =
            (self.toplevel(&surface), configure)
        {
            toplevel.acknowledge(configure.serial);
        }
    }

    fn toplevel_destroyed(&mut self, surface: ToplevelSurface) {
        let root = surface.wl_surface();
        // A client that leaves in good order destroys its window while it is still connected.
        let crashed = !client::is_connected(root);
        let gone = self.toplevels.extract_if(.., |toplevel| toplevel.surface == surface);
        self.news.extend(
            gone.filter_map(|toplevel| toplevel.window)
                .map(|window| News::Closed { window, crashed }),
        );
        self.popups.retain(|popup| popup.root != *root);
    }

    fn new_popup(&mut self, surface: PopupSurface, positioner: PositionerState) {
        self.add_popup(surface, positioner);
    }

    fn popup_destroyed(&mut self, surface: PopupSurface) {
        self.remove_popup(&surface);
    }

    fn reposition_request(
        &mut self,
        surface: PopupSurface,
        positioner: PositionerState,
        token: u32,
    ) {
        self.position_popup(&surface, positioner);
        surface.send_repositioned(token);
    }

    fn grab(&mut self, surface: PopupSurface, _: WlSeat, _: Serial) {
        self.popups
            .iter_mut()
            .filter(|popup| popup.surface == surface)
            .for_each(|popup| popup.grabs = true);
        self.update_keyboard_focus();
    }
}
