//! Output management: the displays as heads, each with the one mode that it is in.

mod configuration;

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use smithay::reexports::wayland_protocols_wlr::output_management::v1::server::zwlr_output_head_v1::{self as head, ZwlrOutputHeadV1};
use smithay::reexports::wayland_protocols_wlr::output_management::v1::server::zwlr_output_manager_v1::{Request, ZwlrOutputManagerV1};
use smithay::reexports::wayland_protocols_wlr::output_management::v1::server::zwlr_output_mode_v1::ZwlrOutputModeV1;
use smithay::reexports::wayland_server::protocol::wl_output::Transform;
use smithay::reexports::wayland_server::{DisplayHandle, Resource};
use wm_engine::{Engine, Panel};
use wm_model::{DisplayId, Rotation};

use self::configuration::Configuration;
use super::watchers::Watchers;
use crate::wayland::object::{Init, Object, inert};
use crate::wayland::{State, output};

const TURNS: [(Rotation, Transform); 4] = [
    (Rotation::R0, Transform::Normal),
    (Rotation::R90, Transform::_90),
    (Rotation::R180, Transform::_180),
    (Rotation::R270, Transform::_270),
];

#[derive(Default)]
pub(super) struct Heads {
    managers: Watchers<ZwlrOutputManagerV1, Told>,
    displays: BTreeMap<DisplayId, (Panel, Rotation)>,
    /// Counts their changes.
    serial: u32,
}

#[derive(Default)]
struct Told {
    serial: Option<u32>,
    heads: BTreeMap<DisplayId, (ZwlrOutputHeadV1, Option<ZwlrOutputModeV1>)>,
}

impl Heads {
    pub(super) fn update(&mut self, handle: &DisplayHandle, engine: &Engine) {
        if self.managers.iter().next().is_none() {
            return;
        }
        let rotation =
            |id: DisplayId| if id.0 == 0 { engine.clients().rotation() } else { Rotation::R0 };
        let displays =
            engine.displays().map(|(id, panel, _)| (id, (panel, rotation(id)))).collect();
        if self.displays != displays {
            (self.displays, self.serial) = (displays, self.serial.wrapping_add(1));
        }
        for (manager, told) in self.managers.iter_mut() {
            if told.serial.replace(self.serial) != Some(self.serial) {
                told.tell(handle, manager, &self.displays);
                manager.done(self.serial);
            }
        }
    }
}

impl Told {
    /// `None` if the client has gone.
    fn tell(
        &mut self,
        handle: &DisplayHandle,
        manager: &ZwlrOutputManagerV1,
        displays: &BTreeMap<DisplayId, (Panel, Rotation)>,
    ) -> Option<()> {
        let (client, version) = (manager.client()?, manager.version());
        self.heads
            .values_mut()
            .filter_map(|(_, mode)| mode.take())
            .for_each(|mode| mode.finished());
        self.heads
            .extract_if(.., |id, _| !displays.contains_key(id))
            .for_each(|(_, (head, _))| head.finished());
        for (&id, &(panel, rotation)) in displays {
            if let Entry::Vacant(entry) = self.heads.entry(id) {
                let head = client
                    .create_resource::<ZwlrOutputHeadV1, _, State>(handle, version, Head(id))
                    .ok()?;
                manager.head(&head);
                head.name(output::name(id));
                head.description(format!("{} {} {id}", output::MAKE, output::MODEL));
                entry.insert((head, None));
            }
            let (head, current) = self.heads.get_mut(&id)?;
            if !head.is_alive() {
                continue;
            }
            let mode = current.insert(
                client
                    .create_resource::<ZwlrOutputModeV1, _, State>(handle, version, inert())
                    .ok()?,
            );
            head.mode(mode);
            mode.size(panel.size.width as i32, panel.size.height as i32);
            mode.refresh(output::millihertz(panel));
            mode.preferred();
            head.enabled(1);
            head.current_mode(mode);
            head.position(output::left_edge(id), 0);
            head.transform(TURNS[rotation as usize].1);
            head.scale(panel.scale.into());
        }
        Some(())
    }
}

struct Head(DisplayId);

impl Object for Head {
    type Interface = ZwlrOutputHeadV1;

    fn request(&self, _: &mut State, _: &ZwlrOutputHeadV1, _: head::Request, _: &mut Init<'_>) {}
}

#[derive(Clone)]
pub(super) struct Manager;

impl Object for Manager {
    type Interface = ZwlrOutputManagerV1;

    fn request(
        &self,
        state: &mut State,
        resource: &ZwlrOutputManagerV1,
        request: Request,
        init: &mut Init<'_>,
    ) {
        if let Request::CreateConfiguration { id, serial } = request {
            init.init(id, Configuration::new(serial));
        } else {
            state.system.heads.managers.remove(resource);
            resource.finished();
        }
    }

    fn bound(&self, state: &mut State, resource: &ZwlrOutputManagerV1) {
        state.system.heads.managers.add(resource.clone(), Told::default());
    }
}
