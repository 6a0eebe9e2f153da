//! `wl_output`: the first display, as clients see it.

use smithay::output::{self, Mode, PhysicalProperties, Scale, Subpixel};
use smithay::reexports::wayland_server::protocol::wl_output::{self, WlOutput};
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{DisplayHandle, Resource};
use smithay::wayland::output::{OutputHandler, OutputManagerState};
use wm_engine::{AppRule, Config};
use wm_model::Size;

use super::State;

const MAKE: &str = "Leash";
const MODEL: &str = "display";

pub(super) struct Output {
    pub inner: output::Output,
    /// Smithay cannot change an output's physical size, which turns with the display.
    instances: Vec<WlOutput>,
    size: Size,
    refresh: u32,
    /// Screen pixels in a logical pixel, for clients with no rule of their own.
    pub scale: f32,
}

impl Output {
    pub(super) fn new(handle: &DisplayHandle, config: &Config) -> Self {
        let scale = config.client_scale(AppRule::default());
        let properties = PhysicalProperties {
            size: millimetres(config.size, scale).into(),
            subpixel: Subpixel::None,
            make: MAKE.into(),
            model: MODEL.into(),
        };
        let inner = output::Output::new("leash-0".into(), properties);
        inner.create_global::<State>(handle);
        OutputManagerState::new_with_xdg_output::<State>(handle);
        let (instances, refresh) = (Vec::new(), config.refresh);
        let mut output = Self { inner, instances, size: Size::default(), refresh, scale };
        output.resize(config.size);
        output
    }

    pub(super) fn resize(&mut self, size: Size) {
        if std::mem::replace(&mut self.size, size) == size {
            return;
        }
        self.instances.iter().for_each(|instance| self.send_geometry(instance));
        let (old, refresh) = (self.inner.current_mode(), self.refresh as i32 * 1000);
        let mode = Mode { size: (size.width as i32, size.height as i32).into(), refresh };
        self.inner.set_preferred(mode);
        let scale = Scale::Fractional(self.scale.into());
        self.inner.change_current_state(Some(mode), None, Some(scale), None);
        old.into_iter().for_each(|old| self.inner.delete_mode(old));
    }

    fn send_geometry(&self, instance: &WlOutput) {
        let (width, height) = millimetres(self.size, self.scale);
        let (subpixel, upright) = (wl_output::Subpixel::None, wl_output::Transform::Normal);
        instance.geometry(0, 0, width, height, subpixel, MAKE.into(), MODEL.into(), upright);
    }

    /// Tells those surfaces that do not know yet whether they are on it.
    pub(super) fn show(&self, surfaces: impl IntoIterator<Item = WlSurface>, is_shown: bool) {
        for surface in surfaces {
            if is_shown { self.inner.enter(&surface) } else { self.inner.leave(&surface) }
        }
    }
}

/// Some programs size their text by this, so it says 96 logical pixels an inch.
fn millimetres(size: Size, scale: f32) -> (i32, i32) {
    let length = |pixels: u32| (pixels as f32 / scale * 25.4 / 96.0) as i32;
    (length(size.width), length(size.height))
}

impl OutputHandler for State {
    fn output_bound(&mut self, output: output::Output, instance: WlOutput) {
        let ours = &mut self.output;
        if output.physical_properties().size != millimetres(ours.size, ours.scale).into() {
            ours.send_geometry(&instance);
            if instance.version() >= wl_output::EVT_DONE_SINCE {
                instance.done();
            }
        }
        ours.instances.retain(Resource::is_alive);
        ours.instances.push(instance);
    }
}

smithay::delegate_output!(State);
