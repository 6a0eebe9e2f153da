//! `zwlr_output_configuration_v1`: a client's request to change the displays.
//!
//! A client may change any display's scale, and the first display's rotation. A configuration that
//! asks for another mode or position, or turns a head off, fails.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use smithay::reexports::wayland_protocols_wlr::output_management::v1::server::zwlr_output_configuration_head_v1::{self as configuration_head, ZwlrOutputConfigurationHeadV1};
use smithay::reexports::wayland_protocols_wlr::output_management::v1::server::zwlr_output_configuration_v1::{Error, Request, ZwlrOutputConfigurationV1};
use smithay::reexports::wayland_protocols_wlr::output_management::v1::server::zwlr_output_head_v1::ZwlrOutputHeadV1;
use smithay::reexports::wayland_server::protocol::wl_output::Transform;
use smithay::reexports::wayland_server::{Resource, WEnum};
use wm_engine::Panel;
use wm_model::{Command, DisplayId, Rotation};

use super::{HeadState, OutputHeadObject, OutputManagement, TRANSFORMS};
use crate::wayland::engine_event::EngineEvent;
use crate::wayland::object::{Init, ProtocolObject};
use crate::wayland::{State, output};

const SUPPORTED_SCALES: RangeInclusive<f64> = 0.25..=8.0;
/// The protocol carries scales as `wl_fixed`, in steps of this size. A scale within one step of the
/// current one is taken to be the current one, rounded.
const SCALE_STEP: f32 = 1.0 / 256.0;

/// A `zwlr_output_configuration_v1`. The objects for its heads hold clones of it.
#[derive(Clone)]
pub(super) struct OutputConfiguration(Arc<Mutex<PendingConfiguration>>);

/// What a configuration has asked for so far.
#[derive(Default)]
struct PendingConfiguration {
    /// The serial of the description of the displays that the client has based this on.
    serial: u32,
    /// The configuration has been applied or tested, which can be done only once.
    is_used: bool,
    /// The configuration asks for something that Leash cannot do.
    is_unsupported: bool,
    heads: BTreeMap<DisplayId, PendingHead>,
}

/// What a configuration asks of one display.
#[derive(Default)]
struct PendingHead {
    scale: Option<f32>,
    rotation: Option<Rotation>,
    /// The opcodes of the requests so far, because each may be made only once.
    seen_opcodes: Vec<u16>,
}

impl OutputConfiguration {
    pub(super) fn new(serial: u32) -> Self {
        let pending = PendingConfiguration { serial, ..PendingConfiguration::default() };
        Self(Arc::new(Mutex::new(pending)))
    }

    fn pending(&self) -> MutexGuard<'_, PendingConfiguration> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl ProtocolObject for OutputConfiguration {
    type Interface = ZwlrOutputConfigurationV1;

    fn request(
        &self,
        state: &mut State,
        resource: &ZwlrOutputConfigurationV1,
        request: Request,
        init: &mut Init<'_>,
    ) {
        let mut pending = self.pending();
        let current = &state.system.output_management;
        match request {
            Request::EnableHead { id, head } => {
                let display = display_of(&head);
                init.init(id, ConfigurationHeadObject { configuration: self.clone(), display });
                pending.add_head(resource, display);
            }
            Request::DisableHead { head } => {
                pending.is_unsupported = true;
                pending.add_head(resource, display_of(&head));
            }
            Request::Apply | Request::Test => {
                let has_succeeded = pending.finish(resource, current);
                if has_succeeded && matches!(request, Request::Apply) {
                    pending.apply(current, &mut state.events);
                }
            }
            _ => {}
        }
    }
}

impl PendingConfiguration {
    /// Returns false, and posts an error, if the configuration has been applied or tested.
    fn check_unused(&self, resource: &ZwlrOutputConfigurationV1) -> bool {
        if self.is_used {
            resource.post_error(Error::AlreadyUsed, "it has been applied or tested");
        }
        !self.is_used
    }

    fn add_head(&mut self, resource: &ZwlrOutputConfigurationV1, display: DisplayId) {
        if !self.check_unused(resource) {
            return;
        }
        let earlier = self.heads.insert(display, PendingHead::default());
        if earlier.is_some() {
            resource.post_error(Error::AlreadyConfiguredHead, "it names a head twice");
        }
    }

    /// Answers `apply` or `test`, and returns whether the answer was `succeeded`.
    fn finish(&mut self, resource: &ZwlrOutputConfigurationV1, current: &OutputManagement) -> bool {
        if !self.check_unused(resource) {
            return false;
        }
        self.is_used = true;
        if self.serial != current.serial {
            resource.cancelled();
            false
        } else if !self.heads.keys().eq(current.displays.keys()) {
            resource.post_error(Error::UnconfiguredHead, "it leaves a head out");
            false
        } else if self.is_unsupported {
            resource.failed();
            false
        } else {
            resource.succeeded();
            true
        }
    }

    /// Queues the changes for the engine. The configuration must name exactly the current displays.
    fn apply(&self, current: &OutputManagement, events: &mut Vec<EngineEvent>) {
        for ((id, requested), old) in self.heads.iter().zip(current.displays.values()) {
            if let Some(scale) = requested.scale
                && (scale - old.panel.scale).abs() > SCALE_STEP
            {
                let Panel { size, period, density, .. } = old.panel;
                let panel = Panel::new(size, period, density, Some(density), Some(scale));
                events.push(EngineEvent::SetPanel(*id, panel));
            }
            if let Some(rotation) = requested.rotation
                && rotation != old.rotation
            {
                events.push(EngineEvent::Command(Command::Rotate { rotation }));
            }
        }
    }
}

/// A `zwlr_output_configuration_head_v1`: the part of a configuration that is about one display.
struct ConfigurationHeadObject {
    configuration: OutputConfiguration,
    display: DisplayId,
}

impl ProtocolObject for ConfigurationHeadObject {
    type Interface = ZwlrOutputConfigurationHeadV1;

    fn request(
        &self,
        state: &mut State,
        resource: &ZwlrOutputConfigurationHeadV1,
        request: configuration_head::Request,
        _: &mut Init<'_>,
    ) {
        use configuration_head::{Error, Request};

        let id = self.display;
        let mut pending = self.configuration.pending();
        let Some(head) = pending.heads.get_mut(&id) else { return };
        let Some(&HeadState { panel, .. }) = state.system.output_management.displays.get(&id)
        else {
            return;
        };
        if head.seen_opcodes.contains(&request.opcode()) {
            resource.post_error(Error::AlreadySet, "that has been said already");
            return;
        }
        head.seen_opcodes.push(request.opcode());

        let is_supported = match request {
            Request::SetCustomMode { width, height, refresh } => {
                let is_same_size =
                    width as u32 == panel.size.width && height as u32 == panel.size.height;
                // A refresh rate of zero leaves the rate open.
                is_same_size && (refresh == 0 || refresh == output::millihertz(panel))
            }
            Request::SetPosition { x, y } => x == output::left_edge(id) && y == 0,
            Request::SetTransform { transform: WEnum::Value(transform) } => {
                head.rotation = rotation_of(transform);
                head.rotation.is_some_and(|rotation| id.0 == 0 || rotation == Rotation::R0)
            }
            Request::SetTransform { .. } => {
                resource.post_error(Error::InvalidTransform, "there is no such transform");
                return;
            }
            Request::SetScale { scale: ..=0.0 } => {
                resource.post_error(Error::InvalidScale, "a scale has to be positive");
                return;
            }
            Request::SetScale { scale } => {
                head.scale = Some(scale as f32);
                SUPPORTED_SCALES.contains(&scale)
            }
            _ => true,
        };
        if !is_supported {
            pending.is_unsupported = true;
        }
    }
}

fn display_of(head: &ZwlrOutputHeadV1) -> DisplayId {
    head.data::<OutputHeadObject>().map(|object| object.display).unwrap_or_default()
}

/// Returns `None` for the transforms that flip the picture.
fn rotation_of(transform: Transform) -> Option<Rotation> {
    TRANSFORMS.into_iter().find(|(_, other)| *other == transform).map(|(rotation, _)| rotation)
}
