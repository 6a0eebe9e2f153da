//! How much a peer or a file may ask for. Each limit is far above real use, and may be raised.

use crate::{Error, ErrorCode, Result};

/// A named upper bound.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    pub what: &'static str,
    pub max: usize,
}

impl Limit {
    pub fn check(self, amount: usize) -> Result<()> {
        if amount <= self.max {
            return Ok(());
        }
        let message = format!("too many {}: {amount}, and the limit is {}", self.what, self.max);
        Err(Error::new(ErrorCode::ResourceExhausted, message))
    }
}

const fn limit(what: &'static str, max: usize) -> Limit {
    Limit { what, max }
}

pub const MESSAGE_BYTES: Limit = limit("bytes in a message", 32 << 20);
pub const FIELDS: Limit = limit("fields in a request", 1 << 17);
pub const FILE_BYTES: Limit = limit("bytes in a file", 4 << 20);
pub const VALUES_BYTES: Limit = limit("bytes in a file of Android's values", 128 << 20);
pub const NAME_BYTES: Limit = limit("bytes in a name", 255);
pub const TYPED_CHARACTERS: Limit = limit("characters typed in one call", 200);
pub const FINGERS: Limit = limit("fingers", 10);
pub const OPERATIONS: Limit = limit("operations in a transaction", 4096);
pub const CONTAINER_OPERATIONS: Limit = limit("operations in a container transaction", 256);
pub const LEASE_LAYERS: Limit = limit("layers created under a lease", 1024);
pub const SNAPSHOT_LAYERS: Limit = limit("layers in a snapshot", 4096);
pub const CLIENT_LAYERS: Limit = limit("surfaces for a client", 1024);
pub const CLIENT_PIXELS: Limit = limit("pixels for a client", 128 << 20);
pub const CLIENT_OBJECTS: Limit = limit("protocol objects for a client", 16384);
pub const CLIENT_IDS: Limit = limit("object ids for a client", 1 << 20);
pub const CLIENT_RECTANGLES: Limit = limit("rectangles in regions and uncommitted damage", 4096);
pub const CLIENT_MIME_TYPES: Limit = limit("types that a client offers its data in", 1024);
pub const WAITING_COMMITS: Limit = limit("commits that wait for a parent surface's", 1024);
pub const CLIENT_DESCRIPTORS: Limit = limit("buffers, pools and descriptors for a client", 2048);
pub const PANES: Limit = limit("layer and lock surfaces", 256);
pub const WATCHERS: Limit = limit("objects of one kind that a client watches the session with", 64);
pub const SCREEN_COPIERS: Limit = limit("copies of a screen kept for clients", 8);
pub const KEYMAP_BYTES: Limit = limit("bytes in a keymap", 1 << 20);
pub const POPUPS: Limit = limit("popups of a window", 64);
pub const SCRIPTED_PIXELS: Limit = limit("pixels in scripted windows", 128 << 20);
pub const SIDE_PIXELS: Limit = limit("pixels along a side", 16384);
pub const DISPLAY_PIXELS: Limit = limit("pixels on a display", 36 << 20);
pub const LAYER_DEPTH: Limit = limit("levels in the layer tree", 128);
pub const CONTAINER_DEPTH: Limit = limit("levels in the container tree", 32);
pub const CONTAINERS: Limit = limit("containers", 65536);
pub const DESCRIBED_CONTAINERS: Limit = limit("containers in a file", 4096);
pub const DISPLAYS: Limit = limit("displays", 8);
pub const TRANSITIONS: Limit = limit("unfinished transitions", 256);
pub const HOLDS: Limit = limit("holds for an endpoint", 16);
pub const HOLD_PARTS: Limit = limit("containers or regions of a hold", 64);
pub const CONNECTIONS: Limit = limit("connections to a socket", 256);
pub const FILTERS: Limit = limit("filters or requirements", 64);
pub const TRACKS: Limit = limit("tracks in an animation", 256);
pub(crate) const KEYFRAMES: Limit = limit("keyframes in an animation", 1024);
pub const CURVE_SEGMENTS: Limit = limit("segments in a curve", 256);
pub const XML_DEPTH: Limit = limit("levels of nested elements or references", 32);
