//! Reads the host desktop's keyboard layout.
//!
//! The window passes keys on as scan codes, and winit does not tell the keymap that gives them
//! their meaning. So this module asks the desktop over a connection of its own.

use std::fs::File;
use std::os::unix::fs::FileExt;

use wayland_client::globals::{GlobalListContents, registry_queue_init};
use wayland_client::protocol::wl_keyboard::{self, WlKeyboard};
use wayland_client::protocol::wl_registry::{self, WlRegistry};
use wayland_client::protocol::wl_seat::{self, Capability, WlSeat};
use wayland_client::{Connection, Dispatch, QueueHandle, WEnum};
use wm_engine::KeyboardLayout;
use x11rb::connection::Connection as _;
use x11rb::protocol::xproto::{AtomEnum, ConnectionExt};

use crate::keymap::Keymap;

/// The most that is read of a keymap or of its names.
const MAX_BYTES: u32 = 1 << 20;

/// Reads the XKB names from the X server's root window.
pub(super) fn read_from_x11() -> Option<Keymap> {
    let (server, screen) = x11rb::connect(None).ok()?;
    let root = server.setup().roots.get(screen)?.root;
    let atom = server.intern_atom(true, b"_XKB_RULES_NAMES").ok()?.reply().ok()?.atom;
    let asked = server.get_property(false, root, atom, AtomEnum::STRING, 0, MAX_BYTES / 4);
    let names = String::from_utf8(asked.ok()?.reply().ok()?.value).ok()?;
    let mut names = names.split('\0').map(str::to_owned);
    let [_rules, model, layout, variant, options] =
        std::array::from_fn(|_| names.next().unwrap_or_default());
    Some(Keymap::Named(KeyboardLayout { layout, variant, options, model }))
}

/// Gets the keymap that the host compositor sends to a `wl_keyboard`.
pub(super) fn read_from_wayland() -> Option<Keymap> {
    let connection = Connection::connect_to_env().ok()?;
    let (globals, mut queue) = registry_queue_init::<KeymapReceiver>(&connection).ok()?;
    globals.bind::<WlSeat, _, _>(&queue.handle(), 1..=1, ()).ok()?;
    let mut receiver = KeymapReceiver(None);
    // The first round trip brings the seat's capabilities, and the second the keyboard's keymap.
    queue.roundtrip(&mut receiver).ok()?;
    queue.roundtrip(&mut receiver).ok()?;
    receiver.0.map(Keymap::Text)
}

/// The state of the Wayland connection: the text of the keymap, once that has arrived.
struct KeymapReceiver(Option<String>);

impl Dispatch<WlSeat, ()> for KeymapReceiver {
    fn event(
        _: &mut Self,
        seat: &WlSeat,
        event: wl_seat::Event,
        (): &(),
        _: &Connection,
        handle: &QueueHandle<Self>,
    ) {
        if let wl_seat::Event::Capabilities { capabilities: WEnum::Value(capabilities) } = event
            && capabilities.contains(Capability::Keyboard)
        {
            seat.get_keyboard(handle, ());
        }
    }
}

impl Dispatch<WlKeyboard, ()> for KeymapReceiver {
    fn event(
        receiver: &mut Self,
        _: &WlKeyboard,
        event: wl_keyboard::Event,
        (): &(),
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        if let wl_keyboard::Event::Keymap { fd, size, .. } = event {
            let mut bytes = vec![0; size.min(MAX_BYTES) as usize];
            let read = File::from(fd).read_exact_at(&mut bytes, 0);
            let text = String::from_utf8_lossy(&bytes);
            receiver.0 =
                if read.is_ok() { text.split('\0').next().map(str::to_owned) } else { None };
        }
    }
}

impl Dispatch<WlRegistry, GlobalListContents> for KeymapReceiver {
    fn event(
        _: &mut Self,
        _: &WlRegistry,
        _: wl_registry::Event,
        _: &GlobalListContents,
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
    }
}
