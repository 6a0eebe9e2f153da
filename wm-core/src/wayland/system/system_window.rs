//! Layer surfaces and lock surfaces as the engine's system windows.

use std::time::{Duration, Instant};

use indexmap::IndexMap;
use smithay::reexports::wayland_protocols::ext::session_lock::v1::server::ext_session_lock_surface_v1::{Error as LockError, ExtSessionLockSurfaceV1};
use smithay::reexports::wayland_protocols_wlr::layer_shell::v1::server::zwlr_layer_surface_v1::{Error as LayerError, ZwlrLayerSurfaceV1};
use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use tracing::debug;
use wm_engine::{SystemWindowLayout, Configure, ContainerId, Engine, SystemWindowKind, Region, AxisLayout, SystemEvent, ExclusiveZone};
use wm_model::{DisplayId, Matrix, Point, RectF, Size, TouchPhase};

use crate::wayland::handshake::{Commit, Handshake, Party};
use crate::wayland::output::Outputs;
use crate::wayland::window::{Backing, covering};
use crate::wayland::{News, State, client};

/// After this, a system window that owes a frame is shown with its old one. Otherwise a frozen bar or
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

pub(super) struct SystemWindow {
    pub handshake: Handshake<Extent, Role>,
    name: String,
    /// What its client has asked for and committed, in logical pixels.
    pub wish: SystemWindowLayout,
    pub pending: SystemWindowLayout,
    /// The configure that its latest frame answers.
    drawn_for: Option<Extent>,
    /// For good, unless it is a keyboard.
    is_closed: bool,
    open: Option<Open>,
}

/// A system window while the engine has it.
struct Open {
    id: ContainerId,
    system_layout: SystemWindowLayout,
    configure: Option<Configure>,
    /// When the frame that it owes is no longer waited for.
    due: Option<Instant>,
    touchable: Vec<Region>,
    is_on_screen: bool,
}

impl SystemWindow {
    pub(super) fn new(role: Role, name: String, wish: SystemWindowLayout) -> Self {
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
    fn system_layout(&self, scale: f32) -> SystemWindowLayout {
        let pixels = |length: i32| (length as f32 * scale).round().clamp(-LONGEST, LONGEST) as i32;
        let spans = self.wish.spans.map(|span| AxisLayout {
            margins: span.margins.map(pixels),
            length: span.length.map(pixels),
            ..span
        });
        let zone = if let ExclusiveZone::Exclusive(depth) = self.wish.zone {
            ExclusiveZone::Exclusive(pixels(depth))
        } else {
            self.wish.zone
        };
        SystemWindowLayout { spans, zone, ..self.wish }
    }

    /// Asks it to draw for so many pixels, unless it has been asked that.
    fn offer(&mut self, room: Size, scale: f32) {
        let logical =
            |span: AxisLayout, pixels: u32| span.length.unwrap_or(covering(pixels as f32 / scale));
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
pub(in crate::wayland) struct SystemWindows(pub(super) IndexMap<WlSurface, SystemWindow>);

impl SystemWindows {
    pub(in crate::wayland) fn has(&self, surface: &WlSurface) -> bool {
        self.0.contains_key(surface)
    }

    pub(in crate::wayland) fn is_keyboard(&self, surface: &WlSurface) -> bool {
        self.0
            .get(surface)
            .is_some_and(|system_window| system_window.wish.purpose == SystemWindowKind::Keyboard)
    }

    pub(in crate::wayland) fn is_lock(&self, surface: &WlSurface) -> bool {
        self.0
            .get(surface)
            .is_some_and(|system_window| system_window.wish.purpose == SystemWindowKind::Lock)
    }

    pub(in crate::wayland) fn root_of(&self, id: ContainerId) -> Option<(&WlSurface, Matrix)> {
        self.0
            .iter()
            .find(|(_, system_window)| system_window.id() == Some(id))
            .map(|(root, system_window)| (root, system_window.view()))
    }

    pub(in crate::wayland) fn whereabouts(
        &self,
        root: &WlSurface,
    ) -> (Option<ContainerId>, Option<DisplayId>) {
        let open = self.0.get(root).and_then(|system_window| system_window.open.as_ref());
        (open.map(|it| it.id), open.filter(|it| it.is_on_screen).map(|it| it.system_layout.display))
    }

    /// Its whole display, in its surface's space.
    pub(in crate::wayland) fn popup_area(
        &self,
        root: &WlSurface,
        outputs: &Outputs,
    ) -> Option<RectF> {
        let system_window = self.0.get(root)?;
        let ((size, _), configure) =
            (outputs.shape(system_window.wish.display)?, system_window.open.as_ref()?.configure?);
        let Point { x, y } = configure.origin;
        Some((system_window.view().inverse()? * Matrix::translate(-x, -y)).map_rect(size.into()))
    }

    /// True while one waits for its first configure.
    pub(in crate::wayland) fn is_any_unconfigured(&self) -> bool {
        let waits = |it: &SystemWindow| it.handshake.is_started && it.handshake.latest.is_none();
        self.0.values().any(|system_window| !system_window.is_closed && waits(system_window))
    }

    pub(super) fn next_deadline(&self) -> Option<Instant> {
        self.0.values().filter_map(|system_window| system_window.open.as_ref()?.due).min()
    }
}

impl State {
    pub(in crate::wayland) fn system_window_committed(&mut self, surface: &WlSurface) {
        let is_typist = self.system.system_windows.has(surface) && self.is_typist(surface);
        let Some(system_window) = self.system.system_windows.0.get_mut(surface) else { return };
        let has_buffer = self.surfaces.has_content(surface);
        let lacks_length = |span: &AxisLayout| span.length.is_none() && span.anchors != [true; 2];
        match &system_window.handshake.resource {
            Role::Lock(it) if !has_buffer => {
                return it.post_error(LockError::NullBuffer, "it has no buffer");
            }
            Role::Layer(it) if system_window.pending.spans.iter().any(lacks_length) => {
                let cause = "a length of zero needs both its anchors";
                return it.post_error(LayerError::InvalidSize, cause);
            }
            _ => system_window.wish = system_window.pending,
        }
        let SystemWindowLayout { purpose, spans: [across, down], .. } = system_window.wish;
        let is_docked = across.anchors == [true; 2] && down.anchors == [false, true];
        if is_typist
            && is_docked
            && matches!(purpose, SystemWindowKind::OverApps | SystemWindowKind::OverAll)
        {
            system_window.wish.purpose = SystemWindowKind::Keyboard;
        }
        match system_window.handshake.commit(has_buffer) {
            Commit::Start if system_window.wish.purpose != SystemWindowKind::Keyboard => {}
            Commit::Start => system_window.is_closed = false,
            Commit::Unmap => self.withdraw_system_window(surface),
            Commit::Draw => system_window.drawn_for = system_window.handshake.acked,
            Commit::Nothing => {}
        }
        self.prepare_keyboard(surface);
    }

    /// One that has been put away is still told its size, so that it is ready when it is wanted.
    fn prepare_keyboard(&mut self, surface: &WlSurface) {
        let is_due = |it: &&mut SystemWindow| {
            it.is_closed && it.handshake.is_started && it.wish.purpose == SystemWindowKind::Keyboard
        };
        if let Some(system_window) = self.system.system_windows.0.get_mut(surface).filter(is_due)
            && let Some((size, scale)) = self.outputs.shape(system_window.wish.display)
        {
            self.surfaces.prefer_scale(surface, scale);
            let height = system_window.wish.spans[1].length;
            if system_window
                .handshake
                .latest
                .is_none_or(|(_, told)| height.is_some_and(|it| it != told))
            {
                system_window.offer(size, scale);
            }
        }
    }

    /// Takes it out of the engine, which shows its last frame while it goes.
    fn withdraw_system_window(&mut self, surface: &WlSurface) {
        self.dismiss_children(surface);
        if let Some(Open { id, .. }) =
            self.system.system_windows.0.get_mut(surface).and_then(|it| it.open.take())
        {
            self.release_input(id, TouchPhase::Up);
            self.news.push(News::Closed { id, crashed: false });
        }
    }

    pub(in crate::wayland) fn remove_system_window(&mut self, surface: &WlSurface) {
        if self.system.system_windows.has(surface) {
            self.withdraw_system_window(surface);
            self.system.system_windows.0.shift_remove(surface);
            self.surfaces.clear(surface);
        }
    }

    /// A role object has gone, which may have been refused.
    pub(super) fn remove_system_window_of(&mut self, surface: &WlSurface, role: &Role) {
        if self
            .system
            .system_windows
            .0
            .get(surface)
            .is_some_and(|system_window| system_window.handshake.resource == *role)
        {
            self.remove_system_window(surface);
        }
    }

    /// The engine has closed a window, which may be a system window.
    pub(in crate::wayland) fn close_system_window(&mut self, id: ContainerId) {
        if let Some(surface) = self.system.system_windows.root_of(id).map(|(root, _)| root.clone())
        {
            if self.system.system_windows.is_keyboard(&surface) {
                self.forget_tap();
            }
            self.shut_system_window(&surface);
        }
    }

    /// A keyboard is only put away, and its client need not know.
    pub(super) fn shut_system_window(&mut self, surface: &WlSurface) {
        self.withdraw_system_window(surface);
        let Some(system_window) = self.system.system_windows.0.get_mut(surface) else { return };
        system_window.is_closed = true;
        let has_display = self.outputs.shape(system_window.wish.display).is_some();
        match &system_window.handshake.resource {
            _ if has_display && system_window.wish.purpose == SystemWindowKind::Keyboard => {
                self.prepare_keyboard(surface);
            }
            Role::Layer(resource) => resource.closed(),
            Role::Lock(_) => {}
        }
    }

    pub(in crate::wayland) fn summon_keyboards(&mut self, is_wanted: bool) {
        let system_windows = &self.system.system_windows;
        for surface in Vec::from_iter(
            system_windows.0.keys().filter(|it| system_windows.is_keyboard(it)).cloned(),
        ) {
            if is_wanted {
                self.system.system_windows.0[&surface].is_closed = false;
            } else if !self.is_input_method(&surface) {
                self.shut_system_window(&surface);
            }
        }
    }

    /// Opens and moves the engine's system windows as their clients have asked.
    pub(in crate::wayland) fn update_system_windows(&mut self, engine: &mut Engine) {
        for surface in Vec::from_iter(self.system.system_windows.0.keys().cloned()) {
            if self.system.system_windows.is_keyboard(&surface) && self.is_too_eager(&surface) {
                self.shut_system_window(&surface);
            } else if let Err(cause) = self.update_system_window(&surface, engine) {
                debug!("closing a layer surface: {cause}");
                self.shut_system_window(&surface);
            }
        }
    }

    fn update_system_window(
        &mut self,
        surface: &WlSurface,
        engine: &mut Engine,
    ) -> anyhow::Result<()> {
        let system_window = &mut self.system.system_windows.0[surface];
        if system_window.is_closed || !system_window.handshake.is_started {
            return Ok(());
        }
        let (_, scale) = self
            .outputs
            .shape(system_window.wish.display)
            .ok_or(anyhow::anyhow!("its display has gone"))?;
        let system_layout = system_window.system_layout(scale);
        let Some(open) =
            system_window.open.as_mut().filter(|open| open.system_layout.can_become(system_layout))
        else {
            return self.open_system_window(surface, system_layout, engine);
        };
        let lengths =
            |system_layout: SystemWindowLayout| system_layout.spans.map(|span| span.length);
        let is_resized = system_window.handshake.is_mapped
            && lengths(open.system_layout) != lengths(system_layout);
        if let Some(configure) = open.configure.filter(|_| is_resized) {
            system_window.offer(room_of(configure), scale);
        }
        // A size that it has chosen itself takes effect with the frame that has that size.
        let is_ready = !is_resized || system_window.drawn_for == system_window.handshake.latest;
        let Some(open) = &mut system_window.open else { return Ok(()) };
        if is_ready && std::mem::replace(&mut open.system_layout, system_layout) != system_layout {
            engine.system_changed(SystemEvent::Moved(open.id, system_layout));
        }
        let is_on_screen = engine.clients().is_on_screen(open.id);
        let has_moved = std::mem::replace(&mut open.is_on_screen, is_on_screen) != is_on_screen;
        if has_moved || open.due.is_some_and(|due| due <= Instant::now()) {
            self.redraw_system_window(surface);
        }
        Ok(())
    }

    /// If the engine has it already, in a layout that cannot become this one, that goes first.
    fn open_system_window(
        &mut self,
        surface: &WlSurface,
        system_layout: SystemWindowLayout,
        engine: &mut Engine,
    ) -> anyhow::Result<()> {
        self.withdraw_system_window(surface);
        self.tell_engine(engine);
        let system_window = &mut self.system.system_windows.0[surface];
        let id = engine.system_window_opened(&system_window.name, system_layout)?;
        let (configure, due, touchable, is_on_screen) = Default::default();
        system_window.open =
            Some(Open { id, system_layout, configure, due, touchable, is_on_screen });
        Ok(())
    }

    pub(in crate::wayland) fn configure_system_window(
        &mut self,
        id: ContainerId,
        configure: Configure,
    ) {
        let Some((surface, system_window)) =
            self.system.system_windows.0.iter_mut().find(|(_, it)| it.id() == Some(id))
        else {
            return;
        };
        self.surfaces.prefer_scale(surface, configure.scale);
        system_window.offer(room_of(configure), configure.scale);
        if let Some(open) = &mut system_window.open {
            open.configure = Some(configure);
            open.due =
                open.due.or(system_window.handshake.is_mapped.then(|| Instant::now() + PATIENCE));
        }
        self.stale.insert(surface.clone());
    }

    pub(in crate::wayland) fn redraw_system_window(&mut self, surface: &WlSurface) {
        let shown = self.shown_in(surface);
        let Some(system_window) = self.system.system_windows.0.get_mut(surface) else { return };
        let mut view = system_window.view();
        let SystemWindow { handshake, drawn_for, open: Some(open), .. } = system_window else {
            return;
        };
        let due = open.due.take();
        let own = shown.iter().find(|it| it.surface == *surface).map(|it| it.rect);
        let is_live = handshake.is_mapped && client::is_connected(surface);
        let Some((configure, own)) = open.configure.zip(own).filter(|_| is_live) else { return };
        open.due = due.filter(|due| *drawn_for != handshake.latest && *due > Instant::now());
        if open.due.is_some() {
            return;
        }
        // A lock surface of the wrong size is stretched, so that it still hides everything.
        if open.system_layout.purpose == SystemWindowKind::Lock
            && (own.width() as i32, own.height() as i32) != handshake.latest.unwrap_or_default()
        {
            view = Matrix::between(own, configure.size.into());
        }
        let touchable = Vec::from_iter(shown.iter().map(|it| self.surfaces.region(it, view)));
        if open.touchable != touchable {
            open.touchable.clone_from(&touchable);
            self.news.push(News::System(SystemEvent::Touchable(open.id, touchable)));
        }
        let on = open.is_on_screen.then_some(open.system_layout.display);
        self.outputs.show(shown.iter().map(|it| it.surface.clone()), on);
        let mut parts = Vec::from_iter(Backing::of(&shown, own, configure, None).strip(configure));
        parts.extend(shown.into_iter().map(|shown| shown.into_part(view)));
        self.news.push(News::Drew { id: open.id, serial: configure.serial, parts });
        self.constrain_reactive_popups(surface);
    }
}
