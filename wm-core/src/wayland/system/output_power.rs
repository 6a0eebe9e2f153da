//! `zwlr_output_power_manager_v1`: lets a program switch the screens off and on. Whichever output it
//! names, the whole device goes to sleep or wakes.
//!
//! Smithay does not implement this protocol.

use smithay::reexports::wayland_protocols_wlr::output_power_management::v1::server::zwlr_output_power_manager_v1::{self as manager, ZwlrOutputPowerManagerV1};
use smithay::reexports::wayland_protocols_wlr::output_power_management::v1::server::zwlr_output_power_v1::{Error, Mode, Request, ZwlrOutputPowerV1};
use smithay::reexports::wayland_server::{Resource, WEnum};
use wm_engine::Engine;
use wm_model::Command;

use crate::wayland::State;
use crate::wayland::engine_event::EngineEvent;
use crate::wayland::object::{Init, ProtocolObject};
use crate::wayland::resource_list::ResourceList;

/// All clients' power controls, each with the mode that it was last sent.
#[derive(Default)]
pub(super) struct OutputPower {
    controls: ResourceList<ZwlrOutputPowerV1, Option<Mode>>,
}

impl OutputPower {
    /// Sends the current mode to each control that does not know it yet.
    pub(super) fn update(&mut self, engine: &Engine) {
        let mode = if engine.clients().is_asleep() { Mode::Off } else { Mode::On };
        for (control, last_sent) in self.controls.iter_mut() {
            if *last_sent != Some(mode) {
                *last_sent = Some(mode);
                control.mode(mode);
            }
        }
    }
}

/// The `zwlr_output_power_manager_v1` global.
#[derive(Clone)]
pub(super) struct OutputPowerManager;

impl ProtocolObject for OutputPowerManager {
    type Interface = ZwlrOutputPowerManagerV1;

    fn request(
        &self,
        state: &mut State,
        _: &ZwlrOutputPowerManagerV1,
        request: manager::Request,
        init: &mut Init<'_>,
    ) {
        let manager::Request::GetOutputPower { id, output } = request else { return };
        let control = init.init(id, OutputPowerObject);
        if state.outputs.display_of(&output).is_some() {
            state.system.output_power.controls.add(control, None);
        } else {
            control.failed();
        }
    }
}

/// A `zwlr_output_power_v1`: the power control of one output.
struct OutputPowerObject;

impl ProtocolObject for OutputPowerObject {
    type Interface = ZwlrOutputPowerV1;

    fn request(
        &self,
        state: &mut State,
        resource: &ZwlrOutputPowerV1,
        request: Request,
        _: &mut Init<'_>,
    ) {
        let Request::SetMode { mode } = request else { return };
        match mode {
            WEnum::Value(Mode::Off) => state.events.push(EngineEvent::Command(Command::Sleep)),
            WEnum::Value(_) => state.events.push(EngineEvent::Command(Command::Wake)),
            WEnum::Unknown(number) => {
                resource.post_error(Error::InvalidMode, format!("{number} is no mode"));
            }
        }
    }
}
