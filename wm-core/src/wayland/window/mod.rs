//! Toplevels as the engine's windows: opening them, and keeping them configured.

mod backing;
mod fit;
mod origin;
mod picture;
mod popovers;
mod watch;
mod wishes;

use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use tracing::warn;
use wm_engine::{AppRule, BarAppearance, Configure, ContainerId, Engine, NewWindow, WindowRequest};
use wm_model::{DisplayId, Matrix, RectF, Token, TouchPhase};

pub(super) use self::backing::Backing;
use self::fit::Fit;
pub(super) use self::fit::{Layout, covering};
use self::picture::Seen;
use self::popovers::Popovers;
use self::watch::Watch;
use super::client::{self, ClientState};
use super::xdg::{Offer, Toplevel};
use super::{News, State};

/// A toplevel from its first commit until it is unmapped.
#[derive(Default)]
pub(super) struct Window {
    /// `None` until the engine has opened it, and once the engine has closed it.
    pub id: Option<ContainerId>,
    pub activation_token: Option<Token>,
    /// The name that the engine knows it by.
    app: Option<String>,
    configure: Option<Configure>,
    fit: Fit,
    rule: AppRule,
    wants_fullscreen: bool,
    /// As the engine last heard it.
    takes_back: bool,
    backing: Option<Backing>,
    /// Of the backing, as the engine last heard them.
    bar_appearance: [BarAppearance; 2],
    shown_on: Option<DisplayId>,
    /// What it has drawn so far, if anything.
    seen: Option<Seen>,
    popovers: Popovers,
    watch: Watch,
}

impl Window {
    /// False for one that has yet to draw, or has drawn only a clear pixel.
    pub(super) fn has_picture(&self) -> bool {
        self.seen == Some(Seen::Picture)
    }

    pub(super) fn popup_area(&self) -> RectF {
        self.configure.map(|configure| self.fit.popup_area(configure)).unwrap_or_default()
    }

    pub(super) fn declare_least_size(&mut self, width: i32, height: i32) {
        self.fit.declared = (width as f32, height as f32);
    }
}

impl State {
    pub(super) fn toplevel_of(&self, id: ContainerId) -> Option<(&WlSurface, &Toplevel)> {
        self.xdg.toplevels.iter().find(|(_, toplevel)| toplevel.window.id == Some(id))
    }

    fn toplevel_of_mut(&mut self, id: ContainerId) -> Option<&mut Toplevel> {
        self.xdg.toplevels.values_mut().find(|toplevel| toplevel.window.id == Some(id))
    }

    /// The surface of a toplevel or a system window, and the way from its space to the window's pixels.
    pub(super) fn root_of(&self, id: ContainerId) -> Option<(&WlSurface, Matrix)> {
        let of_app = self.toplevel_of(id).map(|(root, it)| (root, it.window.fit.view));
        of_app.or_else(|| self.system.system_windows.root_of(id))
    }

    /// The engine's window for a surface, and the display that shows it.
    pub(super) fn whereabouts(
        &self,
        surface: &WlSurface,
    ) -> (Option<ContainerId>, Option<DisplayId>) {
        let Some(root) = self.window_above(surface) else { return (None, None) };
        let of_app = self.xdg.toplevels.get(root).map(|it| (it.window.id, it.window.shown_on));
        of_app.unwrap_or_else(|| self.system.system_windows.whereabouts(root))
    }

    /// The surface of the toplevel or system window that a surface belongs to, through any parents and popups.
    pub(super) fn window_above<'a>(&'a self, surface: &'a WlSurface) -> Option<&'a WlSurface> {
        let root = self.surfaces.root(surface);
        match self.xdg.popups.get(root) {
            Some(popup) => popup.toplevel(),
            None => (self.xdg.toplevels.contains_key(root) || self.system.system_windows.has(root))
                .then_some(root),
        }
    }

    /// Screen pixels in a logical pixel of this surface's client.
    pub(super) fn scale_of(&self, surface: &WlSurface) -> f32 {
        let mut open = self.xdg.toplevels.iter().filter(|(_, it)| it.window.configure.is_some());
        let theirs = open.rfind(|(toplevel, _)| toplevel.id().same_client_as(&surface.id()));
        theirs.map_or(self.outputs.first_scale(), |(_, toplevel)| toplevel.window.fit.scale)
    }

    pub(super) fn request_window(&mut self, surface: &WlSurface) {
        self.news.push(News::Opened(surface.clone()));
    }

    /// Gives a toplevel a window in the engine, unless it has one or has yet to commit.
    pub(super) fn open(&mut self, surface: &WlSurface, engine: &mut Engine) {
        let is_due = |it: &&mut Toplevel| it.handshake.is_started && it.window.id.is_none();
        let Some(toplevel) = self.xdg.toplevels.get_mut(surface).filter(is_due) else { return };
        toplevel.window.watch = Watch::default();
        let token = toplevel.window.activation_token.take();
        let is_mapped = |it: &WlSurface| self.xdg.toplevels[it].handshake.is_mapped;
        let parent = self.xdg.toplevels[surface].parent.clone().filter(is_mapped);
        // A window that was asked to close may answer with a dialog, and then comes back under it.
        parent.iter().for_each(|parent| self.open(parent, engine));

        let new = self.describe_window(surface, token, parent.as_ref(), engine);
        let rule = engine.config().rule(new.app_id.as_deref());
        let (toplevel, is_dialog) = (&mut self.xdg.toplevels[surface], new.parent.is_some());
        match engine.window_opened(new) {
            Ok(id) => {
                (toplevel.window.id, toplevel.window.configure) = (Some(id), None);
                toplevel.window.app = engine.clients().app_of(id).map(str::to_owned);
                let is_home = engine.clients().home_window() == Some(id);
                toplevel.expects_configure = true;
                let window = &mut toplevel.window;
                (window.rule, window.takes_back, window.bar_appearance) =
                    (rule, false, Default::default());
                if (window.wants_fullscreen || rule.fullscreen)
                    && !(is_dialog || is_home || self.is_kiosk)
                {
                    engine.window_requested(id, WindowRequest::WantsFullscreen(true));
                }
                // One that has declined to close has a frame already.
                self.redraw(surface);
            }
            Err(cause) => {
                warn!("closing a new window: {cause}");
                toplevel.resource.close();
            }
        }
    }

    /// All that the engine goes by to find a toplevel's launch and its task.
    fn describe_window(
        &self,
        surface: &WlSurface,
        token: Option<Token>,
        parent: Option<&WlSurface>,
        engine: &Engine,
    ) -> NewWindow {
        let toplevel = &self.xdg.toplevels[surface];
        let pid = surface.client().and_then(|client| ClientState::of(&client).pid);
        let others = self.xdg.toplevels.iter().rev();
        let mut siblings = others.filter(|(other, _)| other.id().same_client_as(&surface.id()));
        NewWindow {
            app_id: toplevel.app_id.clone(),
            former_name: toplevel.window.app.clone(),
            pid,
            ancestors: pid.map(origin::ancestors).unwrap_or_default(),
            activation_token: token
                .filter(|token| engine.clients().awaits_program(*token))
                .or_else(|| origin::inherited_token(pid?))
                .or(token),
            sibling: siblings.find_map(|(_, sibling)| sibling.window.id),
            parent: parent.and_then(|parent| self.xdg.toplevels[parent].window.id),
            is_rigid: toplevel.is_rigid,
        }
    }

    /// Its toplevel has been unmapped or destroyed.
    pub(super) fn drop_window(&mut self, surface: &WlSurface) {
        let window = self.xdg.toplevels.get_mut(surface).map(|it| std::mem::take(&mut it.window));
        // A client that leaves in good order destroys its window while it is still connected.
        let crashed = !client::is_connected(surface);
        if let Some(id) = window.and_then(|window| window.id) {
            self.release_input(id, TouchPhase::Up);
            self.news.push(News::Closed { id, crashed });
        }
    }

    pub(super) fn configure(&mut self, id: ContainerId, configure: Configure) {
        self.configure_system_window(id, configure);
        let mut toplevels = self.xdg.toplevels.iter_mut();
        if let Some((surface, Toplevel { window, .. })) =
            toplevels.find(|it| it.1.window.id == Some(id))
        {
            // Home is all small pieces, which stay sharp only at a whole scale.
            let scale = window.rule.scale_on(configure.scale, configure.size);
            let scale = if configure.home { scale.ceil() } else { scale };
            if window.configure.replace(configure).is_none() || window.fit.scale != scale {
                window.fit.scale = scale;
                self.surfaces.prefer_scale(surface, scale);
            }
        }
    }

    /// After a reload, open windows follow their apps' new rules.
    pub(super) fn update_rules(&mut self, engine: &Engine) {
        if self.app_rules == engine.config().apps {
            return;
        }
        self.app_rules.clone_from(&engine.config().apps);
        let mut open = Vec::new();
        for Toplevel { window, app_id, .. } in self.xdg.toplevels.values_mut() {
            let (Some(id), Some(configure)) = (window.id, window.configure) else { continue };
            let rule = engine.config().rule(app_id.as_deref());
            let may_change = !(configure.dialog || configure.home || self.is_kiosk);
            if rule.fullscreen != window.rule.fullscreen && may_change {
                let is_wanted = rule.fullscreen || window.wants_fullscreen;
                self.news.push(News::WindowRequest(id, WindowRequest::WantsFullscreen(is_wanted)));
            }
            window.rule = rule;
            open.push((id, configure));
        }
        for (id, configure) in open {
            self.configure(id, configure);
        }
    }

    /// Tells each client whatever has changed about its windows, in one configure for each.
    pub(super) fn update_windows(&mut self, engine: &Engine) {
        let (home, focused) = (engine.clients().home_window(), self.focused_toplevel().cloned());
        let mut changed = Vec::new();
        for (surface, toplevel) in &mut self.xdg.toplevels {
            let (window, is_mapped) = (&mut toplevel.window, toplevel.handshake.is_mapped);
            let Some(configure) = window.configure else { continue };
            // One that is being asked to close may need to draw in order to do so.
            let is_on_screen =
                is_mapped && window.id.is_none_or(|id| engine.clients().is_on_screen(id));
            let shown_on = is_on_screen.then_some(configure.display);
            let has_moved = std::mem::replace(&mut window.shown_on, shown_on) != shown_on;
            // Home would redraw for these just when a launch starts.
            let is_app = is_mapped && (window.id.is_none() || window.id != home);
            let offer = Offer {
                layout: window.fit.layout(configure),
                is_active: is_app && focused.as_ref() == Some(surface),
                is_suspended: is_app && !is_on_screen,
            };
            if toplevel.offer(offer) || has_moved {
                changed.push((surface.clone(), shown_on));
            }
        }
        for (surface, shown_on) in changed {
            self.constrain_reactive_popups(&surface);
            let surfaces = self.shown_in(&surface).into_iter().map(|shown| shown.surface);
            self.outputs.show(surfaces, shown_on);
        }
        self.claim_back();
    }

    /// Each surface that waits for a frame and may have one, and the display that shows it.
    pub(super) fn owed_a_frame(
        &self,
        engine: &Engine,
    ) -> impl Iterator<Item = (WlSurface, Option<DisplayId>)> {
        self.frames.waiting().filter_map(|surface| {
            let (window, display) = self.whereabouts(surface);
            let may_draw = window.is_none_or(|id| engine.clients().wants_frames(id));
            may_draw
                .then(|| (surface.clone(), display.filter(|_| self.surfaces.has_content(surface))))
        })
    }
}
