//! A graphics card, and which of its CRTCs drives which connector.

use std::os::fd::OwnedFd;
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow};
use smithay::backend::drm::{DrmDevice, DrmDeviceFd, DrmDeviceNotifier};
use smithay::reexports::drm::control::Device as _;
use smithay::reexports::drm::{ClientCapability, Device as _};
use tracing::warn;

use super::connector::{Connector, Rules};
use super::scanout::Scanout;
use super::session::Session;
use crate::backend::interface::Event;
use crate::gpu::Gpu;
use crate::mailbox::Mailbox;

pub(super) struct Card {
    pub path: PathBuf,
    pub scanouts: Vec<Scanout>,
    device: DrmDevice,
    gpu: Option<Gpu>,
    /// The session's own descriptor, which has to go back to it.
    lent: OwnedFd,
}

impl Card {
    pub(super) fn open(
        session: &Session,
        path: &Path,
        gpu: Option<Gpu>,
    ) -> anyhow::Result<(Self, DrmDeviceNotifier)> {
        let name = path.display();
        let lent = session.borrow_device(path).with_context(|| {
            format!("the seat does not grant {name}; is this session in front?")
        })?;
        let fd = DrmDeviceFd::new(lent.try_clone()?.into());
        // Virtual cards hide their cursor plane from whoever does not promise to say where its tip is.
        let _ = fd.set_client_capability(ClientCapability::Atomic, true);
        let _ = fd.set_client_capability(ClientCapability::CursorPlaneHotspot, true);
        match DrmDevice::new(fd, true) {
            Ok((device, flips)) => {
                Ok((Self { path: path.into(), scanouts: Vec::new(), device, gpu, lent }, flips))
            }
            Err(cause) => {
                session.return_device(lent);
                Err(anyhow!("cannot set modes on {name}; stop any other compositor on it: {cause}"))
            }
        }
    }

    /// Leaves the screens as they are, since they may be another session's by now.
    pub(super) fn close(self, session: &Session) {
        let Self { scanouts, mut device, lent, .. } = self;
        device.pause();
        drop((scanouts, device));
        session.return_device(lent);
    }

    /// Starts and stops scanouts to match what is connected. `taken` has the names of the screens
    /// of other cards, and gets this one's.
    pub(super) fn scan(&mut self, rules: &Rules, taken: &mut Vec<String>, core: &Mailbox<Event>) {
        let Ok(resources) = self.device.resource_handles() else { return self.scanouts.clear() };
        let connected = resources.connectors().iter();
        let connected = Vec::from_iter(
            connected.filter_map(|it| Connector::probe(&self.device, *it, rules, taken)),
        );
        self.scanouts
            .retain(|scanout| connected.iter().any(|it| it.is_driven_like(&scanout.connector)));
        for connector in connected {
            if let Some(scanout) =
                self.scanouts.iter_mut().find(|it| it.connector.handle == connector.handle)
            {
                scanout.connector = connector;
                continue;
            }
            let encoders =
                connector.encoders.iter().filter_map(|it| self.device.get_encoder(*it).ok());
            let mut crtcs = encoders.flat_map(|it| resources.filter_crtcs(it.possible_crtcs()));
            let free = crtcs.find(|crtc| self.scanouts.iter().all(|it| it.crtc != *crtc));
            let name = connector.screen.name.clone();
            let free = free.context("its card cannot drive so many screens");
            match free.and_then(|crtc| {
                Scanout::start(&mut self.device, crtc, connector, self.gpu.clone(), core.clone())
            }) {
                Ok(scanout) => self.scanouts.push(scanout),
                Err(cause) => warn!("{name} stays dark: {cause:#}"),
            }
        }
    }
}
