//! Layer surfaces and lock surfaces as the engine's system windows: bars, wallpapers, on-screen
//! keyboards and lock screens.

mod frame;
mod lifecycle;
mod role;

use std::time::Instant;

use indexmap::IndexMap;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use wm_engine::{
    AxisLayout, Configure, ContainerId, ExclusiveZone, Region, SystemWindowKind, SystemWindowLayout,
};
use wm_model::{DisplayId, Matrix, Point, RectF, Size};

pub(super) use self::frame::{configure, redraw};
pub(super) use self::lifecycle::close;
pub(in crate::wayland) use self::lifecycle::{
    remove_system_window, remove_system_window_with_role, set_keyboards_wanted,
    system_window_committed, update_system_windows,
};
pub(in crate::wayland) use self::role::SystemRole;
use crate::wayland::configure::ConfigureState;
use crate::wayland::output::Outputs;
use crate::window_rules::{LogicalSize, logical_length};

/// No length, margin or exclusive zone is taken to be larger, in pixels.
const MAX_LENGTH: f32 = 16384.0;

/// One layer surface or lock surface.
pub(in crate::wayland) struct SystemWindow {
    pub configure: ConfigureState<LogicalSize, SystemRole>,
    /// The layout that the client has asked for and not yet committed, in logical pixels.
    pub pending: SystemWindowLayout,
    /// The layout that the client has committed, in logical pixels.
    committed: SystemWindowLayout,
    name: String,
    /// The configure that the latest frame answers.
    drawn_for: Option<LogicalSize>,
    /// The window has been closed. That is for good, unless it is an on-screen keyboard.
    is_closed: bool,
    in_engine: Option<EngineWindow>,
}

/// What is kept for a system window while the engine has it.
struct EngineWindow {
    id: ContainerId,
    /// The layout that the engine has been given, in the display's pixels.
    layout: SystemWindowLayout,
    /// The engine's latest configure.
    configure: Option<Configure>,
    /// When to stop waiting for the frame that answers that configure.
    frame_deadline: Option<Instant>,
    /// Where the window takes input, as the engine was last told.
    touchable: Vec<Region>,
    is_on_screen: bool,
}

impl EngineWindow {
    fn shown_on(&self) -> Option<DisplayId> {
        self.is_on_screen.then_some(self.layout.display)
    }
}

impl SystemWindow {
    pub(in crate::wayland) fn new(
        role: SystemRole,
        name: String,
        layout: SystemWindowLayout,
    ) -> Self {
        Self {
            configure: ConfigureState::new(role),
            pending: layout,
            committed: layout,
            name,
            drawn_for: None,
            is_closed: false,
            in_engine: None,
        }
    }

    fn id(&self) -> Option<ContainerId> {
        self.in_engine.as_ref().map(|window| window.id)
    }

    fn kind(&self) -> SystemWindowKind {
        self.committed.kind
    }

    fn engine_configure(&self) -> Option<Configure> {
        self.in_engine.as_ref()?.configure
    }

    /// The matrix from the surface's logical space to the window's pixels.
    fn view(&self) -> Matrix {
        let scale = self.engine_configure().map_or(1.0, |configure| configure.scale);
        Matrix::scale(scale, scale)
    }

    /// The committed layout, in the pixels of a display with this scale.
    fn layout_in_pixels(&self, scale: f32) -> SystemWindowLayout {
        let pixels =
            |length: i32| (length as f32 * scale).round().clamp(-MAX_LENGTH, MAX_LENGTH) as i32;
        let axes = self.committed.axes.map(|axis| AxisLayout {
            margins: axis.margins.map(pixels),
            length: axis.length.map(pixels),
            ..axis
        });
        let zone = match self.committed.zone {
            ExclusiveZone::Exclusive(depth) => ExclusiveZone::Exclusive(pixels(depth)),
            other => other,
        };
        SystemWindowLayout { axes, zone, ..self.committed }
    }

    /// Asks the client to fill `room`, which is in the display's pixels, along each axis whose
    /// length it has left to the server. Nothing is sent if it has been asked just that already.
    fn send_size(&mut self, room: Size, scale: f32) {
        let [horizontal, vertical] = self.committed.axes;
        let size = LogicalSize {
            width: horizontal.length.unwrap_or(logical_length(room.width as f32 / scale)),
            height: vertical.length.unwrap_or(logical_length(room.height as f32 / scale)),
        };
        if self.configure.last_sent != Some(size) {
            self.configure.send(size);
        }
    }
}

/// The part of a window that its client draws, which leaves out the strip behind the bottom bar.
fn drawable_size(Configure { size, insets, .. }: Configure) -> Size {
    Size::new(size.width, size.height - insets.bottom as u32)
}

/// All system windows, keyed by their surfaces, oldest first.
#[derive(Default)]
pub(in crate::wayland) struct SystemWindows(IndexMap<WlSurface, SystemWindow>);

impl SystemWindows {
    pub(in crate::wayland) fn insert(&mut self, surface: WlSurface, window: SystemWindow) {
        self.0.insert(surface, window);
    }

    pub(in crate::wayland) fn get_mut(&mut self, surface: &WlSurface) -> Option<&mut SystemWindow> {
        self.0.get_mut(surface)
    }

    pub(in crate::wayland) fn count(&self) -> usize {
        self.0.len()
    }

    pub(in crate::wayland) fn contains(&self, surface: &WlSurface) -> bool {
        self.0.contains_key(surface)
    }

    /// This map's own reference to a surface, which lives as long as the map.
    pub(super) fn own_key(&self, surface: &WlSurface) -> Option<&WlSurface> {
        self.0.get_key_value(surface).map(|(key, _)| key)
    }

    pub(in crate::wayland) fn is_keyboard(&self, surface: &WlSurface) -> bool {
        self.0.get(surface).is_some_and(|window| window.kind() == SystemWindowKind::Keyboard)
    }

    pub(in crate::wayland) fn is_lock(&self, surface: &WlSurface) -> bool {
        self.0.get(surface).is_some_and(|window| window.kind() == SystemWindowKind::Lock)
    }

    pub(in crate::wayland) fn lock_surfaces(&self) -> Vec<WlSurface> {
        self.surfaces_of_kind(SystemWindowKind::Lock)
    }

    fn surfaces_of_kind(&self, kind: SystemWindowKind) -> Vec<WlSurface> {
        let matching = self.0.iter().filter(|(_, window)| window.kind() == kind);
        matching.map(|(surface, _)| surface.clone()).collect()
    }

    /// Whether any window has committed just this layout. This is how a second lock surface for one
    /// output is found.
    pub(in crate::wayland) fn has_layout(&self, layout: SystemWindowLayout) -> bool {
        self.0.values().any(|window| window.committed == layout)
    }

    /// A window's surface, and the matrix from that surface's space to the window's pixels.
    pub(super) fn root_of(&self, id: ContainerId) -> Option<(&WlSurface, Matrix)> {
        let (root, window) = self.0.iter().find(|(_, window)| window.id() == Some(id))?;
        Some((root, window.view()))
    }

    pub(super) fn id_of(&self, root: &WlSurface) -> Option<ContainerId> {
        self.0.get(root)?.id()
    }

    /// The display that shows a window, if any does.
    pub(super) fn shown_on(&self, root: &WlSurface) -> Option<DisplayId> {
        self.0.get(root)?.in_engine.as_ref()?.shown_on()
    }

    /// Where a window's popups have to stay, in the space of its surface. That is its whole display.
    pub(in crate::wayland) fn popup_area(
        &self,
        root: &WlSurface,
        outputs: &Outputs,
    ) -> Option<RectF> {
        let window = self.0.get(root)?;
        let (display_size, _) = outputs.size_and_scale(window.committed.display)?;
        let Point { x, y } = window.engine_configure()?.origin;
        let display_to_surface = window.view().inverse()? * Matrix::translate(-x, -y);
        Some(display_to_surface.map_rect(display_size.into()))
    }

    /// Whether any window waits for its first configure. If so, a client's requests are not handled
    /// further until the engine has run, as some bars expect that configure within one round trip.
    pub(in crate::wayland) fn is_any_unconfigured(&self) -> bool {
        self.0.values().any(|window| {
            let configure = &window.configure;
            !window.is_closed && configure.has_initial_commit && configure.last_sent.is_none()
        })
    }

    /// When the next frame that a window owes is no longer waited for.
    pub(in crate::wayland) fn next_wake(&self) -> Option<Instant> {
        self.0.values().filter_map(|window| window.in_engine.as_ref()?.frame_deadline).min()
    }
}
