//! Layer surfaces and lock surfaces as the engine's panes.

use std::time::{Duration, Instant};

use indexmap::IndexMap;
use smithay::reexports::wayland_protocols::ext::session_lock::v1::server::ext_session_lock_surface_v1::{Error as LockError, ExtSessionLockSurfaceV1};
use smithay::reexports::wayland_protocols_wlr::layer_shell::v1::server::zwlr_layer_surface_v1::{Error as LayerError, ZwlrLayerSurfaceV1};
use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use tracing::debug;
use wm_engine::{Berth, Configure, ContainerId, Engine, Purpose, Region, Span, SystemNews, Zone};
use wm_model::{DisplayId, Matrix, Point, RectF, Size, TouchPhase};

use crate::wayland::handshake::{Commit, Handshake, Party};
use crate::wayland::output::Outputs;
use crate::wayland::window::{Backing, covering};
use crate::wayland::{News, State, client};

/// After this, a pane that owes a frame is shown with its old one. Otherwise a frozen bar or
/// wallpaper would hold up every transition.
const PATIENCE: Duration = Duration::from_millis(500);
/// No length, margin or zone is taken to be larger, in pixels.
const LONGEST: f32 = 16384.0;

/// In logical pixels.
type Extent = (i32, i32);

#[derive(Clone, PartialEq)]
pub(super) enum Role {
    Layer(ZwlrLayerSurfaceV1),
    Lock(ExtSessionLockSurfaceV1),
}

impl Party<Extent> for Role {
    fn end_configure(&self, serial: u32, (width, height): Extent) {
        match self {
            Self::Layer(it) => it.configure(serial, width as u32, height as u32),
            Self::Lock(it) => it.configure(serial, width as u32, height as u32),
        }
    }

    fn refuse_serial(&self, cause: String) {
        match self {
            Self::Layer(it) => it.post_error(LayerError::InvalidSurfaceState, cause),
            Self::Lock(it) => it.post_error(LockError::InvalidSerial, cause),
        }
    }

    fn refuse_buffer(&self, cause: &str) {
        match self {
            Self::Layer(it) => it.post_error(LayerError::InvalidSurfaceState, cause),
            Self::Lock(it) => it.post_error(LockError::CommitBeforeFirstAck, cause),
        }
    }
}

pub(super) struct Pane {
    pub handshake: Handshake<Extent, Role>,
    name: String,
    /// What its client has asked for and committed, in logical pixels.
    pub wish: Berth,
    pub pending: Berth,
    /// The configure that its latest frame answers.
    drawn_for: Option<Extent>,
    /// For good, unless it is a keyboard.
    is_closed: bool,
    open: Option<Open>,
}

/// A pane while the engine has it.
struct Open {
    id: ContainerId,
    berth: Berth,
    configure: Option<Configure>,
    /// When the frame that it owes is no longer waited for.
    due: Option<Instant>,
    touchable: Vec<Region>,
    is_on_screen: bool,
}

impl Pane {
    pub(super) fn new(role: Role, name: String, wish: Berth) -> Self {
        Self {
            handshake: Handshake::new(role),
            name,
            wish,
            pending: wish,
            drawn_for: None,
            is_closed: false,
            open: None,
        }
    }

    fn id(&self) -> Option<ContainerId> {
        self.open.as_ref().map(|open| open.id)
    }

    fn view(&self) -> Matrix {
        let scale = self.open.as_ref().and_then(|it| it.configure).map_or(1.0, |it| it.scale);
        Matrix::scale(scale, scale)
    }

    /// Its wish, in the display's pixels.
    fn berth(&self, scale: f32) -> Berth {
        let pixels = |length: i32| (length as f32 * scale).round().clamp(-LONGEST, LONGEST) as i32;
        let spans = self.wish.spans.map(|span| Span {
            margins: span.margins.map(pixels),
            length: span.length.map(pixels),
            ..span
        });
        let zone = if let Zone::Takes(depth) = self.wish.zone {
            Zone::Takes(pixels(depth))
        } else {
            self.wish.zone
        };
        Berth { spans, zone, ..self.wish }
    }

    /// Asks it to draw for so many pixels, unless it has been asked that.
    fn offer(&mut self, room: Size, scale: f32) {
        let logical =
            |span: Span, pixels: u32| span.length.unwrap_or(covering(pixels as f32 / scale));
        let extent =
            (logical(self.wish.spans[0], room.width), logical(self.wish.spans[1], room.height));
        if self.handshake.latest != Some(extent) {
            self.handshake.send(extent);
        }
    }
}

fn room_of(Configure { size, insets, .. }: Configure) -> Size {
    Size::new(size.width, size.height - insets.bottom as u32)
}

/// By their surfaces.
#[derive(Default)]
pub(in crate::wayland) struct Panes(pub(super) IndexMap<WlSurface, Pane>);

impl Panes {
    pub(in crate::wayland) fn has(&self, surface: &WlSurface) -> bool {
        self.0.contains_key(surface)
    }

    pub(in crate::wayland) fn is_keyboard(&self, surface: &WlSurface) -> bool {
        self.0.get(surface).is_some_and(|pane| pane.wish.purpose == Purpose::Keyboard)
    }

    pub(in crate::wayland) fn is_lock(&self, surface: &WlSurface) -> bool {
        self.0.get(surface).is_some_and(|pane| pane.wish.purpose == Purpose::Lock)
    }

    pub(in crate::wayland) fn root_of(&self, id: ContainerId) -> Option<(&WlSurface, Matrix)> {
        self.0
            .iter()
            .find(|(_, pane)| pane.id() == Some(id))
            .map(|(root, pane)| (root, pane.view()))
    }

    pub(in crate::wayland) fn whereabouts(
        &self,
        root: &WlSurface,
    ) -> (Option<ContainerId>, Option<DisplayId>) {
        let open = self.0.get(root).and_then(|pane| pane.open.as_ref());
        (open.map(|it| it.id), open.filter(|it| it.is_on_screen).map(|it| it.berth.display))
    }

    /// Its whole display, in its surface's space.
    pub(in crate::wayland) fn popup_area(
        &self,
        root: &WlSurface,
        outputs: &Outputs,
    ) -> Option<RectF> {
        let pane = self.0.get(root)?;
        let ((size, _), configure) =
            (outputs.shape(pane.wish.display)?, pane.open.as_ref()?.configure?);
        let Point { x, y } = configure.origin;
        Some((pane.view().inverse()? * Matrix::translate(-x, -y)).map_rect(size.into()))
    }

    /// True while one waits for its first configure.
    pub(in crate::wayland) fn is_any_unconfigured(&self) -> bool {
        let waits = |it: &Pane| it.handshake.is_started && it.handshake.latest.is_none();
        self.0.values().any(|pane| !pane.is_closed && waits(pane))
    }

    pub(super) fn next_deadline(&self) -> Option<Instant> {
        self.0.values().filter_map(|pane| pane.open.as_ref()?.due).min()
    }
}

impl State {
    pub(in crate::wayland) fn pane_committed(&mut self, surface: &WlSurface) {
        let is_typist = self.system.panes.has(surface) && self.is_typist(surface);
        let Some(pane) = self.system.panes.0.get_mut(surface) else { return };
        let has_buffer = self.surfaces.has_content(surface);
        let lacks_length = |span: &Span| span.length.is_none() && span.anchors != [true; 2];
        match &pane.handshake.resource {
            Role::Lock(it) if !has_buffer => {
                return it.post_error(LockError::NullBuffer, "it has no buffer");
            }
            Role::Layer(it) if pane.pending.spans.iter().any(lacks_length) => {
                let cause = "a length of zero needs both its anchors";
                return it.post_error(LayerError::InvalidSize, cause);
            }
            _ => pane.wish = pane.pending,
        }
        let Berth { purpose, spans: [across, down], .. } = pane.wish;
        let is_docked = across.anchors == [true; 2] && down.anchors == [false, true];
        if is_typist && is_docked && matches!(purpose, Purpose::OverApps | Purpose::OverAll) {
            pane.wish.purpose = Purpose::Keyboard;
        }
        match pane.handshake.commit(has_buffer) {
            Commit::Start if pane.wish.purpose != Purpose::Keyboard => {}
            Commit::Start => pane.is_closed = false,
            Commit::Unmap => self.withdraw_pane(surface),
            Commit::Draw => pane.drawn_for = pane.handshake.acked,
            Commit::Nothing => {}
        }
        self.prepare_keyboard(surface);
    }

    /// One that has been put away is still told its size, so that it is ready when it is wanted.
    fn prepare_keyboard(&mut self, surface: &WlSurface) {
        let is_due = |it: &&mut Pane| {
            it.is_closed && it.handshake.is_started && it.wish.purpose == Purpose::Keyboard
        };
        if let Some(pane) = self.system.panes.0.get_mut(surface).filter(is_due)
            && let Some((size, scale)) = self.outputs.shape(pane.wish.display)
        {
            self.surfaces.prefer_scale(surface, scale);
            let height = pane.wish.spans[1].length;
            if pane.handshake.latest.is_none_or(|(_, told)| height.is_some_and(|it| it != told)) {
                pane.offer(size, scale);
            }
        }
    }

    /// Takes it out of the engine, which shows its last frame while it goes.
    fn withdraw_pane(&mut self, surface: &WlSurface) {
        self.dismiss_children(surface);
        if let Some(Open { id, .. }) =
            self.system.panes.0.get_mut(surface).and_then(|it| it.open.take())
        {
            self.release_input(id, TouchPhase::Up);
            self.news.push(News::Closed { id, crashed: false });
        }
    }

    pub(in crate::wayland) fn remove_pane(&mut self, surface: &WlSurface) {
        if self.system.panes.has(surface) {
            self.withdraw_pane(surface);
            self.system.panes.0.shift_remove(surface);
            self.surfaces.clear(surface);
        }
    }

    /// A role object has gone, which may have been refused.
    pub(super) fn remove_pane_of(&mut self, surface: &WlSurface, role: &Role) {
        if self.system.panes.0.get(surface).is_some_and(|pane| pane.handshake.resource == *role) {
            self.remove_pane(surface);
        }
    }

    /// The engine has closed a window, which may be a pane.
    pub(in crate::wayland) fn close_pane(&mut self, id: ContainerId) {
        if let Some(surface) = self.system.panes.root_of(id).map(|(root, _)| root.clone()) {
            if self.system.panes.is_keyboard(&surface) {
                self.forget_tap();
            }
            self.shut_pane(&surface);
        }
    }

    /// A keyboard is only put away, and its client need not know.
    pub(super) fn shut_pane(&mut self, surface: &WlSurface) {
        self.withdraw_pane(surface);
        let Some(pane) = self.system.panes.0.get_mut(surface) else { return };
        pane.is_closed = true;
        let has_display = self.outputs.shape(pane.wish.display).is_some();
        match &pane.handshake.resource {
            _ if has_display && pane.wish.purpose == Purpose::Keyboard => {
                self.prepare_keyboard(surface);
            }
            Role::Layer(resource) => resource.closed(),
            Role::Lock(_) => {}
        }
    }

    pub(in crate::wayland) fn summon_keyboards(&mut self, is_wanted: bool) {
        let panes = &self.system.panes;
        for surface in Vec::from_iter(panes.0.keys().filter(|it| panes.is_keyboard(it)).cloned()) {
            if is_wanted {
                self.system.panes.0[&surface].is_closed = false;
            } else if !self.is_input_method(&surface) {
                self.shut_pane(&surface);
            }
        }
    }

    /// Opens and moves the engine's panes as their clients have asked.
    pub(in crate::wayland) fn update_panes(&mut self, engine: &mut Engine) {
        for surface in Vec::from_iter(self.system.panes.0.keys().cloned()) {
            if self.system.panes.is_keyboard(&surface) && self.is_too_eager(&surface) {
                self.shut_pane(&surface);
            } else if let Err(cause) = self.update_pane(&surface, engine) {
                debug!("closing a layer surface: {cause}");
                self.shut_pane(&surface);
            }
        }
    }

    fn update_pane(&mut self, surface: &WlSurface, engine: &mut Engine) -> anyhow::Result<()> {
        let pane = &mut self.system.panes.0[surface];
        if pane.is_closed || !pane.handshake.is_started {
            return Ok(());
        }
        let (_, scale) =
            self.outputs.shape(pane.wish.display).ok_or(anyhow::anyhow!("its display has gone"))?;
        let berth = pane.berth(scale);
        let Some(open) = pane.open.as_mut().filter(|open| open.berth.can_become(berth)) else {
            return self.open_pane(surface, berth, engine);
        };
        let lengths = |berth: Berth| berth.spans.map(|span| span.length);
        let is_resized = pane.handshake.is_mapped && lengths(open.berth) != lengths(berth);
        if let Some(configure) = open.configure.filter(|_| is_resized) {
            pane.offer(room_of(configure), scale);
        }
        // A size that it has chosen itself takes effect with the frame that has that size.
        let is_ready = !is_resized || pane.drawn_for == pane.handshake.latest;
        let Some(open) = &mut pane.open else { return Ok(()) };
        if is_ready && std::mem::replace(&mut open.berth, berth) != berth {
            engine.system_changed(SystemNews::Moved(open.id, berth));
        }
        let is_on_screen = engine.clients().is_on_screen(open.id);
        let has_moved = std::mem::replace(&mut open.is_on_screen, is_on_screen) != is_on_screen;
        if has_moved || open.due.is_some_and(|due| due <= Instant::now()) {
            self.redraw_pane(surface);
        }
        Ok(())
    }

    /// If the engine has it already, in a berth that cannot become this one, that goes first.
    fn open_pane(
        &mut self,
        surface: &WlSurface,
        berth: Berth,
        engine: &mut Engine,
    ) -> anyhow::Result<()> {
        self.withdraw_pane(surface);
        self.tell_engine(engine);
        let pane = &mut self.system.panes.0[surface];
        let id = engine.pane_opened(&pane.name, berth)?;
        let (configure, due, touchable, is_on_screen) = Default::default();
        pane.open = Some(Open { id, berth, configure, due, touchable, is_on_screen });
        Ok(())
    }

    pub(in crate::wayland) fn configure_pane(&mut self, id: ContainerId, configure: Configure) {
        let Some((surface, pane)) =
            self.system.panes.0.iter_mut().find(|(_, it)| it.id() == Some(id))
        else {
            return;
        };
        self.surfaces.prefer_scale(surface, configure.scale);
        pane.offer(room_of(configure), configure.scale);
        if let Some(open) = &mut pane.open {
            open.configure = Some(configure);
            open.due = open.due.or(pane.handshake.is_mapped.then(|| Instant::now() + PATIENCE));
        }
        self.stale.insert(surface.clone());
    }

    pub(in crate::wayland) fn redraw_pane(&mut self, surface: &WlSurface) {
        let shown = self.shown_in(surface);
        let Some(pane) = self.system.panes.0.get_mut(surface) else { return };
        let mut view = pane.view();
        let Pane { handshake, drawn_for, open: Some(open), .. } = pane else { return };
        let due = open.due.take();
        let own = shown.iter().find(|it| it.surface == *surface).map(|it| it.rect);
        let is_live = handshake.is_mapped && client::is_connected(surface);
        let Some((configure, own)) = open.configure.zip(own).filter(|_| is_live) else { return };
        open.due = due.filter(|due| *drawn_for != handshake.latest && *due > Instant::now());
        if open.due.is_some() {
            return;
        }
        // A lock surface of the wrong size is stretched, so that it still hides everything.
        if open.berth.purpose == Purpose::Lock
            && (own.width() as i32, own.height() as i32) != handshake.latest.unwrap_or_default()
        {
            view = Matrix::between(own, configure.size.into());
        }
        let touchable = Vec::from_iter(shown.iter().map(|it| self.surfaces.region(it, view)));
        if open.touchable != touchable {
            open.touchable.clone_from(&touchable);
            self.news.push(News::System(SystemNews::Touchable(open.id, touchable)));
        }
        let on = open.is_on_screen.then_some(open.berth.display);
        self.outputs.show(shown.iter().map(|it| it.surface.clone()), on);
        let mut parts = Vec::from_iter(Backing::of(&shown, own, configure, None).strip(configure));
        parts.extend(shown.into_iter().map(|shown| shown.into_part(view)));
        self.news.push(News::Drew { id: open.id, serial: configure.serial, parts });
        self.constrain_reactive_popups(surface);
    }
}
