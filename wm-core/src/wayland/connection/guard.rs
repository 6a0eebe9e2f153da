//! Checks each request before the Wayland library sees it. The library and Smithay panic on some
//! malformed requests, and keep the content of others without limit.

use std::collections::HashMap;

use smithay::reexports::wayland_server::backend::protocol::{AllowNull, ArgumentType, Interface};
use smithay::reexports::wayland_server::backend::{ClientId, Handle};
use wm_model::{Error, Result, limits};

const DATA_SOURCES: [&str; 4] = [
    "wl_data_source",
    "zwp_primary_selection_source_v1",
    "zwlr_data_control_source_v1",
    "ext_data_control_source_v1",
];

/// Checks one client's requests, and counts what they make the library keep. Objects go by their
/// protocol ids.
pub(super) struct RequestGuard {
    client: ClientId,
    /// A cache of each object's interface. An id may have gone to another object since.
    interfaces: HashMap<u32, &'static Interface>,
    /// The rectangles in each region, and in each surface's uncommitted damage.
    rectangles: CountsByObject,
    /// The types that each data source offers.
    mime_types: CountsByObject,
}

/// What the caller has to know about a request that has passed, to batch it for the library.
pub(super) struct CheckedRequest {
    /// How many file descriptors the request takes.
    pub descriptors: usize,
    /// The id of the object that the request creates.
    pub created: Option<u32>,
    pub is_commit: bool,
}

/// A count for each object, and the sum of them all.
#[derive(Default)]
struct CountsByObject {
    by_object: HashMap<u32, usize>,
    total: usize,
}

impl CountsByObject {
    fn add(&mut self, object: u32) {
        *self.by_object.entry(object).or_default() += 1;
        self.total += 1;
    }

    fn clear(&mut self, object: u32) {
        self.total -= self.by_object.remove(&object).unwrap_or(0);
    }
}

impl RequestGuard {
    pub(super) fn new(client: ClientId) -> Self {
        Self {
            client,
            interfaces: HashMap::new(),
            rectangles: CountsByObject::default(),
            mime_types: CountsByObject::default(),
        }
    }

    /// Checks one whole request, whose object the library must know by now.
    pub(super) fn check(&mut self, request: &[u8], backend: &Handle) -> Result<CheckedRequest> {
        let mut words = request.as_chunks().0.iter().copied().map(u32::from_ne_bytes);
        let object = words.next().unwrap_or(0);
        let opcode = words.next().unwrap_or(0) as u16;
        let interface = self.interface_of(object, backend)?;
        let unknown = || Error::invalid(format!("{} has no request {opcode}", interface.name));
        let description = interface.requests.get(usize::from(opcode)).ok_or_else(unknown)?;
        let (name, signature) = (description.name, description.signature);
        let named = |error: Error| error.within(format_args!("{}.{name}", interface.name));
        let created = check_arguments(signature, words).map_err(named)?;
        self.count(object, interface.name, name).map_err(named)?;
        let descriptors = signature.iter().filter(|kind| **kind == ArgumentType::Fd).count();
        Ok(CheckedRequest { descriptors, created, is_commit: name == "commit" })
    }

    /// The library can confirm an object's interface at once, but can name it only by a search.
    fn interface_of(&mut self, id: u32, backend: &Handle) -> Result<&'static Interface> {
        let is_current = |known: &&'static Interface| {
            backend.object_for_protocol_id(self.client.clone(), known, id).is_ok()
        };
        let mut found = self.interfaces.get(&id).copied().filter(is_current);
        if found.is_none() {
            let _ = backend.with_all_objects_for(self.client.clone(), |object| {
                if found.is_none() && object.protocol_id() == id {
                    found = Some(object.interface());
                }
            });
            self.interfaces.extend(found.map(|interface| (id, interface)));
        }
        found.ok_or_else(|| Error::invalid(format!("there is no object {id}")))
    }

    /// Counts what a request adds to its object, and checks the client's totals.
    fn count(&mut self, object: u32, interface: &str, request: &str) -> Result<()> {
        match (interface, request) {
            ("wl_region", "add" | "subtract") | ("wl_surface", "damage" | "damage_buffer") => {
                self.rectangles.add(object);
            }
            ("wl_region", "destroy") | ("wl_surface", "destroy" | "commit") => {
                self.rectangles.clear(object);
            }
            (source, request) if DATA_SOURCES.contains(&source) => match request {
                "offer" => self.mime_types.add(object),
                "destroy" => self.mime_types.clear(object),
                _ => {}
            },
            _ => {}
        }
        limits::CLIENT_RECTANGLES.check(self.rectangles.total)?;
        limits::CLIENT_MIME_TYPES.check(self.mime_types.total)
    }
}

/// Checks the `words` after a request's header. Returns the id of the object that it creates.
fn check_arguments(
    signature: &[ArgumentType],
    mut words: impl Iterator<Item = u32>,
) -> Result<Option<u32>> {
    let short = || Error::invalid("the request is cut short");
    let mut created = None;
    // Descriptors travel beside the words.
    for kind in signature.iter().filter(|kind| **kind != ArgumentType::Fd) {
        let word = words.next().ok_or_else(short)?;
        match kind {
            ArgumentType::Str(AllowNull::No) if word == 0 => {
                return Err(Error::invalid("a string is null"));
            }
            // The word is a length in bytes. The contents follow, padded to whole words.
            ArgumentType::Str(_) | ArgumentType::Array if word > 0 => {
                let content_words = (word as usize).div_ceil(4);
                words.nth(content_words - 1).ok_or_else(short)?;
            }
            ArgumentType::NewId => {
                // The library keeps a slot for every id up to the highest that was ever used.
                limits::CLIENT_IDS.check(word as usize)?;
                created = created.or(Some(word));
            }
            _ => {}
        }
    }
    Ok(created)
}
