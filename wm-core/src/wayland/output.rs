//! `wl_output`: the displays, as clients see them.

use std::collections::BTreeMap;
use std::time::Duration;

use smithay::output::{self, Mode, PhysicalProperties, Scale, Subpixel};
use smithay::reexports::wayland_server::backend::{ClientId, GlobalId};
use smithay::reexports::wayland_server::protocol::wl_output::{self, WlOutput};
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{DisplayHandle, Resource};
use smithay::wayland::output::{OutputHandler, OutputManagerState};
use wm_engine::{Engine, Panel};
use wm_model::{DisplayId, Size};

use super::State;

/// Some programs size their text by the physical size, so that says so many logical pixels an inch.
const CLAIMED_DPI: f32 = 96.0;
const DP_AN_INCH: f32 = 160.0;
/// From one display's left edge to the next one's. No display is wider.
const DISPLAY_SPACING: i32 = 1 << 14;
pub(super) const MAKE: &str = "Leash";
pub(super) const MODEL: &str = "display";

/// The first display's is never replaced, as many programs know only the first that they see.
pub(super) struct Outputs(BTreeMap<DisplayId, Output>);

struct Output {
    inner: output::Output,
    global: GlobalId,
    /// Smithay cannot change an output's physical size, which turns with the display.
    instances: Vec<WlOutput>,
    /// The on-screen keyboard's client, which is told the true physical size.
    keyboard: Option<ClientId>,
    panel: Panel,
    size: Size,
}

impl Outputs {
    pub(super) fn new(handle: &DisplayHandle, engine: &Engine) -> Self {
        OutputManagerState::new_with_xdg_output::<State>(handle);
        let mut outputs = Self(BTreeMap::new());
        outputs.update(handle, engine);
        outputs
    }

    pub(super) fn update(&mut self, handle: &DisplayHandle, engine: &Engine) {
        let is_gone = |id: &DisplayId| engine.displays().all(|(other, ..)| other != *id);
        // A client may be about to bind it, which would be an error if it were removed outright.
        self.0
            .extract_if(.., |id, _| is_gone(id))
            .for_each(|(_, it)| handle.disable_global::<State>(it.global));
        let keyboard = self.0.get(&DisplayId(0)).and_then(|first| first.keyboard.clone());
        for (id, panel, size) in engine.displays() {
            let new = || Output { keyboard: keyboard.clone(), ..Output::new(handle, id, panel) };
            self.0.entry(id).or_insert_with(new).fit(id, panel, size);
        }
    }

    pub(super) fn first_scale(&self) -> f32 {
        self.0[&DisplayId(0)].panel.scale
    }

    /// With the time between its frames.
    pub(super) fn get(&self, id: DisplayId) -> Option<(&output::Output, Duration)> {
        self.0.get(&id).map(|it| (&it.inner, it.panel.period))
    }

    /// Its size as it is rotated, and its scale.
    pub(super) fn shape(&self, id: DisplayId) -> Option<(Size, f32)> {
        self.0.get(&id).map(|it| (it.size, it.panel.scale))
    }

    /// `None` for one that has gone.
    pub(super) fn display_of(&self, instance: &WlOutput) -> Option<DisplayId> {
        self.0.iter().find(|(_, it)| it.inner.owns(instance)).map(|(id, _)| *id)
    }

    /// A keyboard sizes its keys for fingers, so it alone hears how large the screens really are.
    pub(super) fn tell_true_sizes(&mut self, keyboard: &impl Resource) {
        for (id, output) in &mut self.0 {
            output.keyboard = keyboard.client().map(|client| client.id());
            let theirs =
                output.instances.iter().filter(|it| it.id().same_client_as(&keyboard.id()));
            theirs.for_each(|instance| output.correct_geometry(*id, instance));
        }
    }

    pub(super) fn forget_dead_surfaces(&self) {
        self.0.values().for_each(|output| output.inner.cleanup());
    }

    /// Tells those surfaces that do not know yet which one they are on.
    pub(super) fn show(
        &self,
        surfaces: impl IntoIterator<Item = WlSurface>,
        on: Option<DisplayId>,
    ) {
        for surface in surfaces {
            for (id, Output { inner, .. }) in &self.0 {
                if on == Some(*id) { inner.enter(&surface) } else { inner.leave(&surface) }
            }
        }
    }
}

impl Output {
    fn new(handle: &DisplayHandle, id: DisplayId, panel: Panel) -> Self {
        let properties = PhysicalProperties {
            size: millimetres(panel.size, panel.scale).into(),
            subpixel: Subpixel::None,
            make: MAKE.into(),
            model: MODEL.into(),
        };
        let inner = output::Output::new(name(id), properties);
        let global = inner.create_global::<State>(handle);
        Self { inner, global, instances: Vec::new(), keyboard: None, panel, size: Size::default() }
    }

    fn fit(&mut self, id: DisplayId, panel: Panel, size: Size) {
        if (self.panel, self.size) == (panel, size) {
            return;
        }
        (self.panel, self.size) = (panel, size);
        self.instances.iter().for_each(|instance| self.send_geometry(id, instance));
        let refresh = millihertz(panel);
        let mode = Mode { size: (size.width as i32, size.height as i32).into(), refresh };
        let old = self.inner.current_mode().filter(|old| *old != mode);
        self.inner.set_preferred(mode);
        let (scale, place) = (Scale::Fractional(panel.scale.into()), (left_edge(id), 0).into());
        self.inner.change_current_state(
            Some(mode),
            None,
            Some(scale),
            Some(place).filter(|it| *it != self.inner.current_location()),
        );
        old.into_iter().for_each(|old| self.inner.delete_mode(old));
    }

    fn correct_geometry(&self, id: DisplayId, instance: &WlOutput) {
        self.send_geometry(id, instance);
        if instance.version() >= wl_output::EVT_DONE_SINCE {
            instance.done();
        }
    }

    fn is_keyboards(&self, instance: &WlOutput) -> bool {
        self.keyboard.is_some() && instance.client().map(|it| it.id()) == self.keyboard
    }

    fn send_geometry(&self, id: DisplayId, instance: &WlOutput) {
        let scale = if self.is_keyboards(instance) {
            self.panel.density * DP_AN_INCH / CLAIMED_DPI
        } else {
            self.panel.scale
        };
        let (width, height) = millimetres(self.size, scale);
        let (subpixel, upright) = (wl_output::Subpixel::None, wl_output::Transform::Normal);
        instance.geometry(
            left_edge(id),
            0,
            width,
            height,
            subpixel,
            MAKE.into(),
            MODEL.into(),
            upright,
        );
    }
}

pub(super) fn millihertz(panel: Panel) -> i32 {
    (1000.0 / panel.period.as_secs_f64()).round() as i32
}

pub(super) fn name(id: DisplayId) -> String {
    format!("leash-{id}")
}

/// Nothing moves between displays, but programs take two in one place for mirrors.
pub(super) fn left_edge(id: DisplayId) -> i32 {
    id.0 as i32 * DISPLAY_SPACING
}

fn millimetres(size: Size, scale: f32) -> (i32, i32) {
    let length = |pixels: u32| (pixels as f32 / scale * 25.4 / CLAIMED_DPI) as i32;
    (length(size.width), length(size.height))
}

impl OutputHandler for State {
    fn output_bound(&mut self, output: output::Output, instance: WlOutput) {
        let Some((id, ours)) = self.outputs.0.iter_mut().find(|(_, it)| it.inner == output) else {
            return;
        };
        let claimed = millimetres(ours.size, ours.panel.scale);
        if output.physical_properties().size != claimed.into() || ours.is_keyboards(&instance) {
            ours.correct_geometry(*id, &instance);
        }
        ours.instances.retain(Resource::is_alive);
        ours.instances.push(instance);
    }
}

smithay::delegate_output!(State);
