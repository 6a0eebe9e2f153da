//! The two protocol objects that can make a surface a system window.

use smithay::reexports::wayland_protocols::ext::session_lock::v1::server::ext_session_lock_surface_v1::{
    Error as LockError, ExtSessionLockSurfaceV1,
};
use smithay::reexports::wayland_protocols_wlr::layer_shell::v1::server::zwlr_layer_surface_v1::{
    Error as LayerError, ZwlrLayerSurfaceV1,
};
use smithay::reexports::wayland_server::Resource;
use wm_engine::{AxisLayout, SystemWindowLayout};

use crate::wayland::configure::ConfigureTarget;
use crate::window_rules::LogicalSize;

#[derive(Clone, PartialEq)]
pub(in crate::wayland) enum SystemRole {
    Layer(ZwlrLayerSurfaceV1),
    Lock(ExtSessionLockSurfaceV1),
}

impl SystemRole {
    /// Whether the role's protocol allows a commit. If it does not, the client is disconnected.
    pub(super) fn check_commit(&self, layout: SystemWindowLayout, has_buffer: bool) -> bool {
        let lacks_length = |axis: &AxisLayout| axis.length.is_none() && axis.anchors != [true; 2];
        match self {
            Self::Lock(lock) if !has_buffer => {
                lock.post_error(LockError::NullBuffer, "it has no buffer");
                false
            }
            Self::Layer(layer) if layout.axes.iter().any(lacks_length) => {
                let cause = "a length of zero needs both its anchors";
                layer.post_error(LayerError::InvalidSize, cause);
                false
            }
            Self::Lock(_) | Self::Layer(_) => true,
        }
    }
}

impl ConfigureTarget<LogicalSize> for SystemRole {
    fn send_configure(&self, serial: u32, LogicalSize { width, height }: LogicalSize) {
        match self {
            Self::Layer(layer) => layer.configure(serial, width as u32, height as u32),
            Self::Lock(lock) => lock.configure(serial, width as u32, height as u32),
        }
    }

    fn post_invalid_serial(&self, cause: String) {
        match self {
            Self::Layer(layer) => layer.post_error(LayerError::InvalidSurfaceState, cause),
            Self::Lock(lock) => lock.post_error(LockError::InvalidSerial, cause),
        }
    }

    fn post_unconfigured_buffer(&self, cause: &str) {
        match self {
            Self::Layer(layer) => layer.post_error(LayerError::InvalidSurfaceState, cause),
            Self::Lock(lock) => lock.post_error(LockError::CommitBeforeFirstAck, cause),
        }
    }
}
