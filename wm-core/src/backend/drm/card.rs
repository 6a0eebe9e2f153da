//! Opens a graphics card, and assigns its CRTCs to the connectors that have a screen.
//!
//! A CRTC is the part of a card that sends one picture to a screen, and a scanout is the core's
//! thread that feeds it.

use std::os::fd::OwnedFd;
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow};
use smithay::backend::drm::{DrmDevice, DrmDeviceFd, DrmDeviceNotifier};
use smithay::reexports::drm::control::Device as _;
use smithay::reexports::drm::{ClientCapability, Device as _};
use tracing::warn;

use super::connector::{Connector, DeviceRules};
use super::scanout::Scanout;
use super::session::SeatSession;
use crate::backend::interface::BackendEvent;
use crate::gpu::Gpu;
use crate::mailbox::Mailbox;

/// An open DRM device, with a [`Scanout`] for each screen that it drives.
pub(super) struct DrmCard {
    pub path: PathBuf,
    pub scanouts: Vec<Scanout>,
    device: DrmDevice,
    gpu: Option<Gpu>,
    /// The descriptor that the session opened, which has to be closed through the session.
    session_fd: OwnedFd,
}

impl DrmCard {
    /// Opens a card through the session. Also returns the event source for its page flips.
    pub(super) fn open(
        session: &SeatSession,
        path: &Path,
        gpu: Option<Gpu>,
    ) -> anyhow::Result<(Self, DrmDeviceNotifier)> {
        let name = path.display();
        let session_fd = session.borrow_device(path).with_context(|| {
            format!("the seat does not grant {name}; is this session in front?")
        })?;
        let fd = DrmDeviceFd::new(session_fd.try_clone()?.into());
        // Virtual cards hide their cursor plane from a client that does not promise to set the
        // hotspot.
        let _ = fd.set_client_capability(ClientCapability::Atomic, true);
        let _ = fd.set_client_capability(ClientCapability::CursorPlaneHotspot, true);
        match DrmDevice::new(fd, true) {
            Ok((device, flips)) => Ok((
                Self { path: path.into(), scanouts: Vec::new(), device, gpu, session_fd },
                flips,
            )),
            Err(cause) => {
                session.return_device(session_fd);
                Err(anyhow!("cannot set modes on {name}; stop any other compositor on it: {cause}"))
            }
        }
    }

    /// Closes the card but leaves its screens as they are, since another session may have them.
    pub(super) fn close(self, session: &SeatSession) {
        let Self { scanouts, mut device, session_fd, .. } = self;
        device.pause();
        drop((scanouts, device));
        session.return_device(session_fd);
    }

    /// Starts and stops scanouts to match the screens that are connected. `taken_names` has the
    /// connector names that other cards use, and this card's are added to it.
    pub(super) fn scan(
        &mut self,
        rules: &DeviceRules,
        taken_names: &mut Vec<String>,
        core: &Mailbox<BackendEvent>,
    ) {
        let Ok(resources) = self.device.resource_handles() else { return self.scanouts.clear() };
        let handles = resources.connectors().iter();
        let connected = Vec::from_iter(
            handles
                .filter_map(|handle| Connector::probe(&self.device, *handle, rules, taken_names)),
        );
        self.scanouts.retain(|scanout| {
            connected.iter().any(|connector| connector.has_same_mode(&scanout.connector))
        });
        for connector in connected {
            let running = self
                .scanouts
                .iter_mut()
                .find(|scanout| scanout.connector.handle == connector.handle);
            if let Some(scanout) = running {
                scanout.connector = connector;
                continue;
            }
            let encoders = connector
                .encoders
                .iter()
                .filter_map(|handle| self.device.get_encoder(*handle).ok());
            let mut crtcs =
                encoders.flat_map(|encoder| resources.filter_crtcs(encoder.possible_crtcs()));
            let free = crtcs.find(|crtc| self.scanouts.iter().all(|scanout| scanout.crtc != *crtc));
            let name = connector.screen.name.clone();
            let free = free.context("its card cannot drive so many screens");
            let started = free.and_then(|crtc| {
                Scanout::start(&mut self.device, crtc, connector, self.gpu.clone(), core.clone())
            });
            match started {
                Ok(scanout) => self.scanouts.push(scanout),
                Err(cause) => warn!("{name} stays dark: {cause:#}"),
            }
        }
    }
}
