//! What the suite asks of a compositor, in Leash's terms.

use std::collections::BTreeMap;
use std::os::fd::{IntoRawFd, RawFd};
use std::sync::{Arc, Weak};

use anyhow::Context;
use wm_model::{Command, Input, Rect};

use crate::core::Core;
use crate::relay::Relay;

pub(crate) struct Suite {
    pub core: Core,
    /// By the descriptor that wlcs has for each.
    clients: BTreeMap<RawFd, Client>,
}

struct Client {
    relay: Relay,
    /// By the id of the surface.
    places: BTreeMap<u32, Place>,
}

struct Place {
    /// Of the surface, on the screen.
    origin: (i32, i32),
    /// The activity that was last put there, and its bounds.
    done: Option<(Weak<str>, Rect)>,
}

impl Suite {
    pub(crate) fn start() -> anyhow::Result<Self> {
        Ok(Self { core: Core::start()?, clients: BTreeMap::new() })
    }

    pub(crate) fn connect(&mut self) -> anyhow::Result<RawFd> {
        let (relay, stream) = Relay::start(self.core.connect()?, self.core.remote.clone())?;
        let descriptor = stream.into_raw_fd();
        self.clients.insert(descriptor, Client { relay, places: BTreeMap::new() });
        Ok(descriptor)
    }

    pub(crate) fn place(&mut self, client: RawFd, id: u32, x: i32, y: i32) -> anyhow::Result<()> {
        let client = self.clients.get_mut(&client).context("no such client")?;
        let geometry = client.relay.lock().surfaces.declared_geometry(id).unwrap_or_default();
        client.relay.lock().move_layer_surface(id, x, y)?;
        let origin = (x - geometry.left, y - geometry.top);
        client.places.insert(id, Place { origin, done: None });
        self.settle()
    }

    pub(crate) fn input(&mut self, input: Input) -> anyhow::Result<()> {
        self.settle()?;
        self.core.remote.perform(Command::Input(input))?;
        Ok(self.core.remote.await_rest()?)
    }

    /// Leash fits a window into its task, so each placed one gets a task of just its present size.
    fn settle(&mut self) -> anyhow::Result<()> {
        let remote = &self.core.remote;
        remote.await_rest()?;
        for Client { relay, places } in self.clients.values_mut() {
            let mut ends = relay.lock();
            for (&id, place) in places {
                let (x, y) = place.origin;
                let Some(bounds) = ends.surfaces.geometry(id) else { continue };
                let Some(activity) = &mut ends.surfaces.surface(id).activity else { continue };
                let bounds = bounds.offset(x, y);
                if place
                    .done
                    .as_ref()
                    .is_some_and(|(it, old)| it.strong_count() > 0 && *old == bounds)
                {
                    continue;
                }
                *activity = remote.separate(activity)?;
                place.done = Some((Arc::downgrade(activity), bounds));
                let app = activity.split('/').next().unwrap_or_default().into();
                remote.perform(Command::Resize { app, bounds: Some(bounds) })?;
                while !remote.comes_to_rest_soon() {
                    ends.redraw(id)?;
                }
            }
        }
        Ok(())
    }
}
