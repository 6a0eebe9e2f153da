//! The desktop's keyboard layout. The window passes on keys by their place, and winit does not
//! tell what they mean, so this asks over a connection of its own.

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

const MOST_BYTES: u32 = 1 << 20;

pub(super) fn of_x11() -> Option<Keymap> {
    let (server, screen) = x11rb::connect(None).ok()?;
    let root = server.setup().roots.get(screen)?.root;
    let atom = server.intern_atom(true, b"_XKB_RULES_NAMES").ok()?.reply().ok()?.atom;
    let asked = server.get_property(false, root, atom, AtomEnum::STRING, 0, MOST_BYTES / 4);
    let names = String::from_utf8(asked.ok()?.reply().ok()?.value).ok()?;
    let mut names = names.split('\0').map(str::to_owned);
    let [_rules, model, layout, variant, options] =
        std::array::from_fn(|_| names.next().unwrap_or_default());
    Some(Keymap::Named(KeyboardLayout { layout, variant, options, model }))
}

pub(super) fn of_wayland() -> Option<Keymap> {
    let connection = Connection::connect_to_env().ok()?;
    let (globals, mut queue) = registry_queue_init::<Heard>(&connection).ok()?;
    globals.bind::<WlSeat, _, _>(&queue.handle(), 1..=1, ()).ok()?;
    let mut heard = Heard(None);
    // One for the seat to say that it has a keyboard, and one for that to answer.
    queue.roundtrip(&mut heard).and_then(|_| queue.roundtrip(&mut heard)).ok()?;
    heard.0.map(Keymap::Text)
}

struct Heard(Option<String>);

impl Dispatch<WlSeat, ()> for Heard {
    fn event(
        _: &mut Self,
        seat: &WlSeat,
        event: wl_seat::Event,
        (): &(),
        _: &Connection,
        handle: &QueueHandle<Self>,
    ) {
        if let wl_seat::Event::Capabilities { capabilities: WEnum::Value(has) } = event
            && has.contains(Capability::Keyboard)
        {
            seat.get_keyboard(handle, ());
        }
    }
}

impl Dispatch<WlKeyboard, ()> for Heard {
    fn event(
        heard: &mut Self,
        _: &WlKeyboard,
        event: wl_keyboard::Event,
        (): &(),
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        if let wl_keyboard::Event::Keymap { fd, size, .. } = event {
            let mut bytes = vec![0; size.min(MOST_BYTES) as usize];
            let read = File::from(fd).read_exact_at(&mut bytes, 0);
            let text = String::from_utf8_lossy(&bytes);
            heard.0 = read.ok().and(text.split('\0').next()).map(str::to_owned);
        }
    }
}

impl Dispatch<WlRegistry, GlobalListContents> for Heard {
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
