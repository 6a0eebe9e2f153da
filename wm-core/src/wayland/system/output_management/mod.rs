//! `zwlr_output_manager_v1`: describes the displays to programs such as wlr-randr. Each display is
//! a head with a single mode, the one that it is in. [`configuration`] handles requests for changes.
//!
//! Smithay does not implement this protocol.

mod configuration;

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use smithay::reexports::wayland_protocols_wlr::output_management::v1::server::zwlr_output_head_v1::ZwlrOutputHeadV1;
use smithay::reexports::wayland_protocols_wlr::output_management::v1::server::zwlr_output_manager_v1::{Request, ZwlrOutputManagerV1};
use smithay::reexports::wayland_protocols_wlr::output_management::v1::server::zwlr_output_mode_v1::ZwlrOutputModeV1;
use smithay::reexports::wayland_server::protocol::wl_output::Transform;
use smithay::reexports::wayland_server::{DisplayHandle, Resource};
use wm_engine::{Engine, Panel};
use wm_model::{DisplayId, Rotation};

use self::configuration::OutputConfiguration;
use crate::wayland::object::{Init, ProtocolObject, inert};
use crate::wayland::resource_list::ResourceList;
use crate::wayland::{State, output};

/// Each rotation with its `wl_output` transform, in the order of `Rotation`'s variants.
const TRANSFORMS: [(Rotation, Transform); 4] = [
    (Rotation::R0, Transform::Normal),
    (Rotation::R90, Transform::_90),
    (Rotation::R180, Transform::_180),
    (Rotation::R270, Transform::_270),
];

/// Every bound manager, and the displays as they have been described to the managers.
#[derive(Default)]
pub(super) struct OutputManagement {
    managers: ResourceList<ZwlrOutputManagerV1, AnnouncedHeads>,
    displays: BTreeMap<DisplayId, HeadState>,
    /// The serial goes up whenever `displays` changes.
    serial: u32,
}

/// What the protocol reports of one display.
#[derive(Clone, Copy, PartialEq)]
struct HeadState {
    panel: Panel,
    rotation: Rotation,
}

/// What one manager has been sent.
#[derive(Default)]
struct AnnouncedHeads {
    serial: Option<u32>,
    heads: BTreeMap<DisplayId, AnnouncedHead>,
}

/// One manager's objects for one display.
struct AnnouncedHead {
    head: ZwlrOutputHeadV1,
    mode: Option<ZwlrOutputModeV1>,
}

impl OutputManagement {
    /// Describes the displays to each manager that is new, and to all if a display has changed.
    pub(super) fn update(&mut self, display: &DisplayHandle, engine: &Engine) {
        if self.managers.iter().next().is_none() {
            return;
        }
        let mut displays = BTreeMap::new();
        for (id, panel, _) in engine.displays() {
            // Only the first display rotates.
            let rotation = if id.0 == 0 { engine.clients().rotation() } else { Rotation::R0 };
            displays.insert(id, HeadState { panel, rotation });
        }
        if self.displays != displays {
            self.displays = displays;
            self.serial = self.serial.wrapping_add(1);
        }
        for (manager, announced) in self.managers.iter_mut() {
            if announced.serial != Some(self.serial) {
                announced.serial = Some(self.serial);
                announced.announce(display, manager, &self.displays);
                manager.done(self.serial);
            }
        }
    }
}

impl AnnouncedHeads {
    /// Brings a manager's heads up to date, and gives each a new mode. Stops if the client has gone.
    fn announce(
        &mut self,
        display: &DisplayHandle,
        manager: &ZwlrOutputManagerV1,
        displays: &BTreeMap<DisplayId, HeadState>,
    ) {
        let Some(client) = manager.client() else { return };
        let version = manager.version();
        for announced in self.heads.values_mut() {
            if let Some(mode) = announced.mode.take() {
                mode.finished();
            }
        }
        for (_, removed) in self.heads.extract_if(.., |id, _| !displays.contains_key(id)) {
            removed.head.finished();
        }
        for (&id, &head_state) in displays {
            let announced = match self.heads.entry(id) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => {
                    let object = OutputHeadObject { display: id };
                    let created = client
                        .create_resource::<ZwlrOutputHeadV1, _, State>(display, version, object);
                    let Ok(head) = created else { return };
                    manager.head(&head);
                    head.name(output::name(id));
                    head.description(format!("{} {} {id}", output::MAKE, output::MODEL));
                    entry.insert(AnnouncedHead { head, mode: None })
                }
            };
            if !announced.head.is_alive() {
                continue;
            }
            let created =
                client.create_resource::<ZwlrOutputModeV1, _, State>(display, version, inert());
            let Ok(mode) = created else { return };
            announced.send_state(id, head_state, mode);
        }
    }
}

impl AnnouncedHead {
    /// Sends all that can change about a head, with `mode` as its only mode.
    fn send_state(&mut self, id: DisplayId, head_state: HeadState, mode: ZwlrOutputModeV1) {
        let HeadState { panel, rotation } = head_state;
        let (_, transform) = TRANSFORMS[rotation as usize];
        self.head.mode(&mode);
        mode.size(panel.size.width as i32, panel.size.height as i32);
        mode.refresh(output::millihertz(panel));
        mode.preferred();
        self.head.enabled(1);
        self.head.current_mode(&mode);
        self.head.position(output::left_edge(id), 0);
        self.head.transform(transform);
        self.head.scale(panel.scale.into());
        self.mode = Some(mode);
    }
}

/// A `zwlr_output_head_v1`.
struct OutputHeadObject {
    display: DisplayId,
}

impl ProtocolObject for OutputHeadObject {
    type Interface = ZwlrOutputHeadV1;
}

/// The `zwlr_output_manager_v1` global.
#[derive(Clone)]
pub(super) struct OutputManager;

impl ProtocolObject for OutputManager {
    type Interface = ZwlrOutputManagerV1;

    fn request(
        &self,
        state: &mut State,
        resource: &ZwlrOutputManagerV1,
        request: Request,
        init: &mut Init<'_>,
    ) {
        match request {
            Request::CreateConfiguration { id, serial } => {
                init.init(id, OutputConfiguration::new(serial));
            }
            Request::Stop => {
                state.system.output_management.managers.remove(resource);
                resource.finished();
            }
            _ => {}
        }
    }

    fn bound(&self, state: &mut State, resource: &ZwlrOutputManagerV1) {
        state.system.output_management.managers.add(resource.clone(), AnnouncedHeads::default());
    }
}
