//! `wl_output` and `xdg_output`: the engine's displays, as clients see them.
//!
//! Smithay implements both. It cannot change an output's physical size, which turns with the
//! display and differs between clients, so this file sends further `geometry` events itself.

use std::collections::BTreeMap;
use std::time::Duration;

use smithay::output::{Mode, Output, PhysicalProperties, Scale, Subpixel};
use smithay::reexports::wayland_server::backend::{ClientId, GlobalId};
use smithay::reexports::wayland_server::protocol::wl_output::{self, WlOutput};
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{DisplayHandle, Resource};
use smithay::wayland::output::{OutputHandler, OutputManagerState};
use wm_engine::{Engine, Panel};
use wm_model::{DisplayId, Size};

use super::State;

/// Some programs size their text by an output's physical size. So the size that they are told is
/// made up to give this many logical pixels to the inch.
const CLAIMED_DPI: f32 = 96.0;
/// Android's density-independent pixels to the inch.
const DP_PER_INCH: f32 = 160.0;
const MILLIMETRES_PER_INCH: f32 = 25.4;
/// The distance from one display's left edge to the next one's. No display is wider than this.
const DISPLAY_SPACING: i32 = 1 << 14;
pub(super) const MAKE: &str = "Leash";
pub(super) const MODEL: &str = "display";

/// An output for each display. The first display's output is never replaced, because many programs
/// know only the first that they see.
pub(super) struct Outputs(BTreeMap<DisplayId, DisplayOutput>);

/// The `wl_output` global of one display.
struct DisplayOutput {
    id: DisplayId,
    output: Output,
    global: GlobalId,
    /// The objects that clients have bound, kept for sending them `geometry`.
    instances: Vec<WlOutput>,
    /// The on-screen keyboard's client, which is told the true physical size.
    keyboard_client: Option<ClientId>,
    panel: Panel,
    /// The display's size in pixels, as it is rotated.
    size: Size,
}

impl Outputs {
    pub(super) fn new(display: &DisplayHandle, engine: &Engine) -> Self {
        OutputManagerState::new_with_xdg_output::<State>(display);
        let mut outputs = Self(BTreeMap::new());
        outputs.update(display, engine);
        outputs
    }

    /// Adds, changes and withdraws outputs to match the engine's displays.
    pub(super) fn update(&mut self, display: &DisplayHandle, engine: &Engine) {
        let is_gone = |id: &DisplayId| engine.displays().all(|(other, ..)| other != *id);
        for (_, gone) in self.0.extract_if(.., |id, _| is_gone(id)) {
            // A client may be about to bind the global, which would be an error if it were removed.
            display.disable_global::<State>(gone.global);
        }
        let keyboard_client =
            self.0.get(&DisplayId(0)).and_then(|first| first.keyboard_client.clone());
        for (id, panel, size) in engine.displays() {
            let create = || DisplayOutput::new(display, id, panel, keyboard_client.clone());
            self.0.entry(id).or_insert_with(create).update(panel, size);
        }
    }

    /// The scale of the first display, which always exists.
    pub(super) fn first_scale(&self) -> f32 {
        self.0[&DisplayId(0)].panel.scale
    }

    /// Smithay's output for a display, and the time between that display's frames.
    pub(super) fn get(&self, id: DisplayId) -> Option<(&Output, Duration)> {
        self.0.get(&id).map(|display| (&display.output, display.panel.period))
    }

    /// A display's size in pixels, as it is rotated, and its scale.
    pub(super) fn size_and_scale(&self, id: DisplayId) -> Option<(Size, f32)> {
        self.0.get(&id).map(|display| (display.size, display.panel.scale))
    }

    /// The display that a client's `wl_output` stands for, or `None` if that display has gone.
    pub(super) fn display_of(&self, instance: &WlOutput) -> Option<DisplayId> {
        self.0.values().find(|display| display.output.owns(instance)).map(|display| display.id)
    }

    /// Tells the client of this object, an on-screen keyboard, how large the screens really are. A
    /// keyboard sizes its keys for fingers, so it is the only client that needs to know.
    pub(super) fn send_true_sizes_to(&mut self, keyboard: &impl Resource) {
        for display in self.0.values_mut() {
            display.keyboard_client = keyboard.client().map(|client| client.id());
            for instance in &display.instances {
                if instance.id().same_client_as(&keyboard.id()) {
                    display.send_geometry_and_done(instance);
                }
            }
        }
    }

    /// Drops destroyed surfaces from Smithay's lists of the surfaces on each output.
    pub(super) fn forget_dead_surfaces(&self) {
        for display in self.0.values() {
            display.output.cleanup();
        }
    }

    /// Makes surfaces enter the output of `shown_on` and leave all others. Smithay sends an event
    /// only where that is a change.
    pub(super) fn show(
        &self,
        surfaces: impl IntoIterator<Item = WlSurface>,
        shown_on: Option<DisplayId>,
    ) {
        for surface in surfaces {
            for display in self.0.values() {
                if shown_on == Some(display.id) {
                    display.output.enter(&surface);
                } else {
                    display.output.leave(&surface);
                }
            }
        }
    }
}

impl DisplayOutput {
    /// Creates the global. The output has no mode until [`update`](Self::update) is called.
    fn new(
        display: &DisplayHandle,
        id: DisplayId,
        panel: Panel,
        keyboard_client: Option<ClientId>,
    ) -> Self {
        let properties = PhysicalProperties {
            size: millimetres(panel.size, panel.scale).into(),
            subpixel: Subpixel::None,
            make: MAKE.into(),
            model: MODEL.into(),
        };
        let output = Output::new(name(id), properties);
        let global = output.create_global::<State>(display);
        Self {
            id,
            output,
            global,
            instances: Vec::new(),
            keyboard_client,
            panel,
            size: Size::default(),
        }
    }

    /// Tells clients of the display's panel and rotated size, if either has changed.
    fn update(&mut self, panel: Panel, size: Size) {
        if self.panel == panel && self.size == size {
            return;
        }
        self.panel = panel;
        self.size = size;
        // Smithay sends the `done` for these, after the mode and the scale.
        for instance in &self.instances {
            self.send_geometry(instance);
        }

        let refresh = millihertz(panel);
        let mode = Mode { size: (size.width as i32, size.height as i32).into(), refresh };
        let old_mode = self.output.current_mode();
        let scale = Scale::Fractional(panel.scale.into());
        // Given a location, Smithay sends `geometry` again, with its own stale physical size.
        let location = (left_edge(self.id), 0).into();
        let new_location =
            if self.output.current_location() == location { None } else { Some(location) };
        self.output.set_preferred(mode);
        self.output.change_current_state(Some(mode), None, Some(scale), new_location);
        if let Some(old_mode) = old_mode
            && old_mode != mode
        {
            self.output.delete_mode(old_mode);
        }
    }

    /// Keeps an object that a client has just bound, and corrects the physical size that Smithay
    /// has sent to it if that is wrong.
    fn add_instance(&mut self, instance: WlOutput) {
        let claimed_size = millimetres(self.size, self.panel.scale);
        let is_stale = self.output.physical_properties().size != claimed_size.into();
        if is_stale || self.belongs_to_keyboard(&instance) {
            self.send_geometry_and_done(&instance);
        }
        self.instances.retain(Resource::is_alive);
        self.instances.push(instance);
    }

    /// Whether an object is the on-screen keyboard's, and so has to be sent the true physical size.
    fn belongs_to_keyboard(&self, instance: &WlOutput) -> bool {
        self.keyboard_client.is_some()
            && instance.client().map(|client| client.id()) == self.keyboard_client
    }

    fn send_geometry_and_done(&self, instance: &WlOutput) {
        self.send_geometry(instance);
        if instance.version() >= wl_output::EVT_DONE_SINCE {
            instance.done();
        }
    }

    fn send_geometry(&self, instance: &WlOutput) {
        let scale = if self.belongs_to_keyboard(instance) {
            // At this scale, the claimed size is the true one.
            self.panel.density * DP_PER_INCH / CLAIMED_DPI
        } else {
            self.panel.scale
        };
        let (width, height) = millimetres(self.size, scale);
        instance.geometry(
            left_edge(self.id),
            0,
            width,
            height,
            wl_output::Subpixel::None,
            MAKE.into(),
            MODEL.into(),
            wl_output::Transform::Normal,
        );
    }
}

/// A panel's refresh rate, in the unit that Wayland uses for it.
pub(super) fn millihertz(panel: Panel) -> i32 {
    (1000.0 / panel.period.as_secs_f64()).round() as i32
}

/// The name by which clients know a display's output.
pub(super) fn name(id: DisplayId) -> String {
    format!("leash-{id}")
}

/// The x coordinate of a display in the global space. Nothing moves between displays, but programs
/// take two outputs in the same place for mirrors.
pub(super) fn left_edge(id: DisplayId) -> i32 {
    id.0 as i32 * DISPLAY_SPACING
}

/// The width and height that a screen would have at [`CLAIMED_DPI`] logical pixels to the inch.
fn millimetres(size: Size, scale: f32) -> (i32, i32) {
    let length = |pixels: u32| (pixels as f32 / scale * MILLIMETRES_PER_INCH / CLAIMED_DPI) as i32;
    (length(size.width), length(size.height))
}

impl OutputHandler for State {
    fn output_bound(&mut self, output: Output, instance: WlOutput) {
        let mut displays = self.outputs.0.values_mut();
        if let Some(display) = displays.find(|display| display.output == output) {
            display.add_instance(instance);
        }
    }
}

smithay::delegate_output!(State);
