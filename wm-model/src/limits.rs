//! How much a peer or a file may ask for. Each limit is far above real use, and may be raised.

use crate::{Error, ErrorCode, Result};

/// An upper bound on some amount, with the words for the error when it is exceeded.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    /// What is counted, in the plural, as it reads after "too many".
    pub what: &'static str,
    /// The largest amount that is allowed.
    pub max: usize,
}

impl Limit {
    /// Refuses an amount above the limit with [`ErrorCode::ResourceExhausted`].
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

/// The size of one gRPC message.
pub const MESSAGE_BYTES: Limit = limit("bytes in a message", 32 << 20);
/// The protobuf fields in one request, nested ones included. This bounds its size once decoded.
pub const FIELDS: Limit = limit("fields in a request", 1 << 17);
/// The size of a text file, such as a config, a scenario or an animation.
pub const FILE_BYTES: Limit = limit("bytes in a file", 4 << 20);
/// The size of a file in an Android `res/values` folder, which on a phone can be very large.
pub const VALUES_BYTES: Limit = limit("bytes in a file of Android's values", 128 << 20);
/// The length of a name, such as that of an app or a runner.
pub const NAME_BYTES: Limit = limit("bytes in a name", 255);
/// The characters in one [`Input::Text`](crate::Input::Text).
pub const TYPED_CHARACTERS: Limit = limit("characters typed in one call", 200);
/// The fingers that can be down at once.
pub const FINGERS: Limit = limit("fingers", 10);
/// The operations in one [`Transaction`](crate::Transaction).
pub const OPERATIONS: Limit = limit("operations in a transaction", 4096);
/// The operations in one [`ContainerTransaction`](crate::ContainerTransaction).
pub const CONTAINER_OPERATIONS: Limit = limit("operations in a container transaction", 256);
/// The layers that an animator may create under one lease.
pub const LEASE_LAYERS: Limit = limit("layers created under a lease", 1024);
/// The layers that are copied into one snapshot. Any further ones are left out.
pub const SNAPSHOT_LAYERS: Limit = limit("layers in a snapshot", 4096);
/// The surfaces of one Wayland client.
pub const CLIENT_LAYERS: Limit = limit("surfaces for a client", 1024);
/// The pixels that the core keeps for one Wayland client.
pub const CLIENT_PIXELS: Limit = limit("pixels for a client", 128 << 20);
/// The protocol objects that one Wayland client has at once.
pub const CLIENT_OBJECTS: Limit = limit("protocol objects for a client", 16384);
/// The highest object id that a Wayland client may use.
pub const CLIENT_IDS: Limit = limit("object ids for a client", 1 << 20);
/// The rectangles in one Wayland client's regions and uncommitted damage.
pub const CLIENT_RECTANGLES: Limit = limit("rectangles in regions and uncommitted damage", 4096);
/// The MIME types in which one Wayland client offers its data.
pub const CLIENT_MIME_TYPES: Limit = limit("types that a client offers its data in", 1024);
/// The commits of synchronised subsurfaces that wait for their parent's commit.
pub const WAITING_COMMITS: Limit = limit("commits that wait for a parent surface's", 1024);
/// The buffers, pools and file descriptors of one Wayland client.
pub const CLIENT_DESCRIPTORS: Limit = limit("buffers, pools and descriptors for a client", 2048);
/// The system windows, which are layer-shell surfaces and lock surfaces.
pub const PANES: Limit = limit("layer and lock surfaces", 256);
/// The objects of one kind through which a Wayland client watches the session, as a task bar does.
pub const WATCHERS: Limit = limit("objects of one kind that a client watches the session with", 64);
/// The copies of a screen that the core keeps for screen-capture clients.
pub const SCREEN_COPIERS: Limit = limit("copies of a screen kept for clients", 8);
/// The size of a keymap that a client supplies.
pub const KEYMAP_BYTES: Limit = limit("bytes in a keymap", 1 << 20);
/// The popups of one window.
pub const POPUPS: Limit = limit("popups of a window", 64);
/// The pixels in all scripted windows together.
pub const SCRIPTED_PIXELS: Limit = limit("pixels in scripted windows", 128 << 20);
/// The width or height of anything, and the distance of a window's edge from the origin.
pub const SIDE_PIXELS: Limit = limit("pixels along a side", 16384);
/// The area of a display, a window or a picture.
pub const DISPLAY_PIXELS: Limit = limit("pixels on a display", 36 << 20);
/// The depth of the layer tree.
pub const LAYER_DEPTH: Limit = limit("levels in the layer tree", 128);
/// The depth of the container tree.
pub const CONTAINER_DEPTH: Limit = limit("levels in the container tree", 32);
/// The containers in the tree.
pub const CONTAINERS: Limit = limit("containers", 65536);
/// The containers in a file that describes a tree for the target search to run on.
pub const DESCRIBED_CONTAINERS: Limit = limit("containers in a file", 4096);
/// The displays that exist at once.
pub const DISPLAYS: Limit = limit("displays", 8);
/// The transitions that are queued, collecting or playing.
pub const TRANSITIONS: Limit = limit("unfinished transitions", 256);
/// The holds of one shell or runner.
pub const HOLDS: Limit = limit("holds for an endpoint", 16);
/// The borrowed containers of one hold, and likewise its touch regions.
pub const HOLD_PARTS: Limit = limit("containers or regions of a hold", 64);
/// The open connections to one of the core's sockets.
pub const CONNECTIONS: Limit = limit("connections to a socket", 256);
/// The filters and definitions of one runner, and likewise each list inside a filter.
pub const FILTERS: Limit = limit("filters or requirements", 64);
/// The tracks in one [`Animation`](crate::animation::Animation).
pub const TRACKS: Limit = limit("tracks in an animation", 256);
/// The keyframes in one [`Movement`](crate::Movement).
pub(crate) const KEYFRAMES: Limit = limit("keyframes in an animation", 1024);
/// The Bézier segments in one [`Curve`](crate::animation::Curve).
pub const CURVE_SEGMENTS: Limit = limit("segments in a curve", 256);
/// The nesting of elements in an XML file, and the length of a chain of resource references.
pub const XML_DEPTH: Limit = limit("levels of nested elements or references", 32);
