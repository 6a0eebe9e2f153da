//! The numbers and tokens that name things across processes.

use std::fmt;
use std::str::FromStr;

use uuid::Uuid;

use crate::Error;

/// Declares a newtype around a number, which is displayed and serialised as that number.
macro_rules! id {
    ($(#[$meta:meta])* $name:ident($inner:ty)) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
        pub struct $name(pub $inner);

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    };
}

id! {
    /// The id of a layer. Ids are never reused.
    LayerId(u64)
}
id! {
    /// A transition's public number, for events and logs. It grants nothing; see [`Token`].
    TransitionId(u64)
}
id! {
    /// The id of one connection of the shell or runner. A restarted process gets a new one.
    EndpointId(u64)
}
id! {
    /// The number of a display. The first is 0.
    DisplayId(u32)
}

impl LayerId {
    /// The id of no layer. Setting it as a layer's parent takes that layer off the screen.
    pub const NONE: Self = Self(0);
}

impl EndpointId {
    /// Returns the ids that this endpoint may give to the layers that it creates. Each endpoint has
    /// its own range, so creating a layer needs no round trip.
    pub fn layer_ids(self) -> std::ops::Range<u64> {
        let first = (1 << 62) | (self.0 << 32);
        first..first.saturating_add(1 << 32)
    }
}

/// A connected shell or runner.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Endpoint {
    /// The id of the connection, which is new each time that the process connects.
    pub id: EndpointId,
    /// The name that the process registered with.
    pub name: String,
}

/// An unguessable name for a transition and the lease on its layers, or for a pending launch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Token(Uuid);

impl Token {
    /// Makes a token, which is a version 4 UUID, from bytes that the caller has drawn at random.
    pub fn from_random_bytes(bytes: [u8; 16]) -> Self {
        Self(uuid::Builder::from_random_bytes(bytes).into_uuid())
    }
}

impl fmt::Display for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl FromStr for Token {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let malformed = |_| Error::invalid("not a token that the core gave out: expected a UUID");
        text.parse().map(Self).map_err(malformed)
    }
}
