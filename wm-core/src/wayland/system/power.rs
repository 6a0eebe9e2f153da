//! Switching the screens off and on. They sleep and wake together, with the device.

use smithay::reexports::wayland_protocols_wlr::output_power_management::v1::server::zwlr_output_power_manager_v1::{self as manager, ZwlrOutputPowerManagerV1};
use smithay::reexports::wayland_protocols_wlr::output_power_management::v1::server::zwlr_output_power_v1::{Error, Mode, Request, ZwlrOutputPowerV1};
use smithay::reexports::wayland_server::{Resource, WEnum};
use wm_engine::Engine;
use wm_model::Command;

use super::watchers::Watchers;
use crate::wayland::object::{Init, Object};
use crate::wayland::{News, State};

/// Each with what it was last told.
#[derive(Default)]
pub(super) struct Switches(Watchers<ZwlrOutputPowerV1, Option<Mode>>);

impl Switches {
    pub(super) fn update(&mut self, engine: &Engine) {
        let mode = if engine.clients().is_asleep() { Mode::Off } else { Mode::On };
        for (resource, told) in self.0.iter_mut() {
            if told.replace(mode) != Some(mode) {
                resource.mode(mode);
            }
        }
    }
}

#[derive(Clone)]
pub(super) struct Manager;

impl Object for Manager {
    type Interface = ZwlrOutputPowerManagerV1;

    fn request(
        &self,
        state: &mut State,
        _: &ZwlrOutputPowerManagerV1,
        request: manager::Request,
        init: &mut Init<'_>,
    ) {
        let manager::Request::GetOutputPower { id, output } = request else { return };
        let resource = init.init(id, Switch);
        match state.outputs.display_of(&output) {
            Some(_) => state.system.switches.0.add(resource, None),
            None => resource.failed(),
        }
    }
}

struct Switch;

impl Object for Switch {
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
            WEnum::Value(Mode::Off) => state.news.push(News::Command(Command::Sleep)),
            WEnum::Value(_) => state.news.push(News::Command(Command::Wake)),
            WEnum::Unknown(number) => {
                resource.post_error(Error::InvalidMode, format!("{number} is no mode"))
            }
        }
    }
}
