//! Carries out what wlcs asks of a compositor: connecting clients, positioning their windows and
//! injecting input.
//!
//! wlcs is the Wayland conformance suite. Each of its clients reaches the core, Leash's compositor,
//! through a relay: a proxy that acknowledges configures for it and tracks its surfaces. The core
//! keeps a toplevel as an activity inside a task, and only the task can be positioned.

use std::collections::BTreeMap;
use std::os::fd::{AsRawFd, OwnedFd, RawFd};
use std::sync::{Arc, Weak};

use anyhow::Context;
use wm_model::{Command, Input, Rect};

use crate::core_process::CoreProcess;
use crate::relay::Relay;

/// The core and the clients of one test.
pub(crate) struct WlcsHarness {
    pub core: CoreProcess,
    /// The clients, keyed by the file descriptor that wlcs has for each.
    clients: BTreeMap<RawFd, RelayedClient>,
}

struct RelayedClient {
    relay: Relay,
    /// Where wlcs wants this client's windows, keyed by surface id.
    positions: BTreeMap<u32, RequestedPosition>,
}

/// Where wlcs has asked for a window to be.
struct RequestedPosition {
    /// The position of the surface's top left corner on the screen.
    origin: (i32, i32),
    /// The activity that was last put there, and its bounds.
    applied: Option<(Weak<str>, Rect)>,
}

impl WlcsHarness {
    pub(crate) fn start() -> anyhow::Result<Self> {
        Ok(Self { core: CoreProcess::start()?, clients: BTreeMap::new() })
    }

    /// Connects a new client through a relay, and returns the socket for wlcs.
    pub(crate) fn connect(&mut self) -> anyhow::Result<OwnedFd> {
        let (relay, stream) = Relay::start(self.core.connect()?, self.core.rpc.clone())?;
        self.clients
            .insert(stream.as_raw_fd(), RelayedClient { relay, positions: BTreeMap::new() });
        Ok(stream.into())
    }

    /// Puts the top left corner of the window geometry of the surface `id` at `x`, `y`.
    pub(crate) fn position_window(
        &mut self,
        client: RawFd,
        id: u32,
        x: i32,
        y: i32,
    ) -> anyhow::Result<()> {
        let client = self.clients.get_mut(&client).context("no such client")?;
        let geometry = client.relay.lock().surfaces.declared_geometry(id).unwrap_or_default();
        client.relay.lock().move_layer_surface(id, x, y)?;
        let origin = (x - geometry.left, y - geometry.top);
        client.positions.insert(id, RequestedPosition { origin, applied: None });
        self.apply_positions()
    }

    /// Injects an input event once the windows are in position, and waits until the core is idle.
    pub(crate) fn input(&mut self, input: Input) -> anyhow::Result<()> {
        self.apply_positions()?;
        self.core.rpc.perform(Command::Input(input))?;
        Ok(self.core.rpc.wait_until_idle()?)
    }

    /// Moves each window to its requested position. Leash fits a window into its task, so each gets
    /// a task of its own, with exactly the window's present size.
    fn apply_positions(&mut self) -> anyhow::Result<()> {
        let rpc = &self.core.rpc;
        rpc.wait_until_idle()?;
        for RelayedClient { relay, positions } in self.clients.values_mut() {
            let mut relay = relay.lock();
            for (&id, position) in positions {
                let (x, y) = position.origin;
                let Some(bounds) = relay.surfaces.geometry(id) else { continue };
                let Some(activity) = &mut relay.surfaces.surface(id).activity else { continue };
                let bounds = bounds.offset(x, y);
                if let Some((placed, old_bounds)) = &position.applied
                    && placed.strong_count() > 0
                    && *old_bounds == bounds
                {
                    continue;
                }
                *activity = rpc.move_to_own_task(activity)?;
                position.applied = Some((Arc::downgrade(activity), bounds));
                let app = activity.split('/').next().unwrap_or_default().into();
                rpc.perform(Command::Resize { app, bounds: Some(bounds) })?;
                // The resize waits for the window to draw, so the relay commits in the client's
                // name.
                while !rpc.becomes_idle_soon() {
                    relay.redraw(id)?;
                }
                // A window that has missed an earlier sync is not waited for, and still has to draw.
                relay.redraw(id)?;
                rpc.wait_until_idle()?;
            }
        }
        Ok(())
    }
}
