//! A monkey test of the Wayland server: clients send seeded random requests, well formed enough to
//! get far, and the core must survive them.
//!
//! The clients write the wire format themselves, so that no library keeps them from breaking the
//! rules.

use std::collections::HashMap;
use std::fs::File;
use std::io::{BufReader, IoSlice, Read};
use std::mem::MaybeUninit;
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;

use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rustix::net::{SendAncillaryBuffer, SendAncillaryMessage, SendFlags, sendmsg};
use wayland_client::backend::protocol::{AllowNull, ArgumentType, Interface};
use wm_model::{Command, Input, Point, PointerButton, Rotation, TouchPhase, TouchpadGesture};

use crate::support::globals::known_globals;
use crate::support::*;

/// The object ids of `wl_display` and of the client's `wl_registry`.
const DISPLAY: u32 = 1;
const REGISTRY: u32 = 2;
/// The values that random integer arguments are drawn from.
const NUMBERS: [i32; 14] = [0, 0, 1, 1, 2, 3, 4, 8, 64, 2560, -1, -256, i32::MAX, i32::MIN];
/// The requests that usually end a client when their arguments are random, and so are tried less
/// often.
const MOSTLY_FATAL: &[&str] = &[
    "ack_configure",
    "attach",
    "create_buffer",
    "create_listener",
    "create_pool",
    "destroy",
    "get_layer_surface",
    "get_lock_surface",
    "get_popup",
    "get_subsurface",
    "get_toplevel",
    "get_xdg_surface",
    "lock",
    "resize",
    "set_anchor",
    "set_anchor_rect",
    "set_buffer_scale",
    "set_buffer_transform",
    "set_gravity",
    "set_max_size",
    "set_min_size",
    "set_mode",
    "set_parent",
    "set_size",
    "set_window_geometry",
];

/// Encodes a string for the wire: its length, and its bytes with a NUL, padded to whole words.
fn encode_string(text: &str) -> Vec<u32> {
    let bytes = [text.as_bytes(), &[0; 4]].concat();
    let words = bytes.as_chunks().0.iter().copied().map(u32::from_ne_bytes);
    [text.len() as u32 + 1].into_iter().chain(words).collect()
}

/// A protocol object that the client has created.
#[derive(Clone, Copy)]
struct WaylandObject {
    id: u32,
    interface: &'static Interface,
    version: u32,
}

/// One random client. Its methods give `None` for a request that it lacks the objects for, or once
/// it is disconnected.
struct Monkey {
    socket: BufReader<UnixStream>,
    random: StdRng,
    objects: Vec<WaylandObject>,
    last_id: u32,
    /// The first argument of each object's latest event, which is often a serial.
    last_argument: HashMap<u32, u32>,
    /// The latest handle that xdg-foreign has exported, as encoded on the wire.
    exported_handle: Vec<u32>,
    /// The file that is sent wherever a request takes a descriptor.
    memory: File,
}

impl Monkey {
    /// Connects, and binds every global.
    fn connect(device: &Device, seed: u64) -> Self {
        let mut monkey = Self {
            socket: BufReader::new(device.connect_to_wayland()),
            random: StdRng::seed_from_u64(seed),
            objects: Vec::new(),
            last_id: REGISTRY,
            last_argument: HashMap::new(),
            exported_handle: Vec::new(),
            memory: tempfile::tempfile().unwrap(),
        };
        monkey.memory.set_len(1 << 16).unwrap();
        // Opcode 1 is `wl_display.get_registry`.
        monkey.send(DISPLAY, 1, &[REGISTRY], false);
        for (_, global) in monkey.roundtrip().unwrap().into_iter().filter(|(id, _)| *id == REGISTRY)
        {
            // A `global` event has the global's number, its interface's name and its version.
            let name = &global[1..global.len() - 1];
            let interface = known_globals().into_iter().find(|it| encode_string(it.name) == name);
            let id = monkey
                .add(interface.expect("a global is not in the list"), global[global.len() - 1]);
            // Opcode 0 is `wl_registry.bind`, which takes those same arguments and a new id.
            monkey.send(REGISTRY, 0, &[&global[..], &[id]].concat(), false);
        }
        monkey
    }

    /// Records a new object, and returns its id.
    fn add(&mut self, interface: &'static Interface, version: u32) -> u32 {
        self.last_id += 1;
        self.objects.push_mut(WaylandObject { id: self.last_id, interface, version }).id
    }

    /// Writes one request. `with_memory` sends the descriptor of `memory` along with it.
    fn send(&self, object: u32, opcode: usize, arguments: &[u32], with_memory: bool) {
        let header = [object, ((8 + 4 * arguments.len()) << 16 | opcode) as u32];
        let bytes = Vec::from_iter(header.iter().chain(arguments).flat_map(|it| it.to_ne_bytes()));
        let memory = [self.memory.as_fd()];
        let mut space = [MaybeUninit::uninit(); 64];
        let mut control = SendAncillaryBuffer::new(&mut space);
        if with_memory {
            control.push(SendAncillaryMessage::ScmRights(&memory));
        }
        // The next round trip notices a failure.
        let _ = sendmsg(
            self.socket.get_ref(),
            &[IoSlice::new(&bytes)],
            &mut control,
            SendFlags::NOSIGNAL,
        );
    }

    /// Does a `wl_display.sync`, and returns the events before its answer, each with its object's
    /// id.
    fn roundtrip(&mut self) -> Option<Vec<(u32, Vec<u32>)>> {
        self.last_id += 1;
        self.send(DISPLAY, 0, &[self.last_id], false);
        let mut events = Vec::new();
        let mut bytes = [0; 4];
        let mut word =
            || self.socket.read_exact(&mut bytes).ok().map(|()| u32::from_ne_bytes(bytes));
        loop {
            let object = word()?;
            let length = word()? >> 16;
            let arguments = (2..length / 4).map(|_| word()).collect::<Option<Vec<_>>>()?;
            if object == self.last_id {
                return Some(events);
            }
            if let Some(first) = arguments.first() {
                self.last_argument.insert(object, *first);
            }
            if self
                .objects
                .iter()
                .any(|it| it.id == object && it.interface.name.starts_with("zxdg_exported"))
            {
                self.exported_handle.clone_from(&arguments);
            }
            events.push((object, arguments));
        }
    }

    /// Returns the ids of the client's objects of one interface.
    fn all(&self, interface: &str) -> Vec<u32> {
        self.objects.iter().filter(|it| it.interface.name == interface).map(|it| it.id).collect()
    }

    /// Picks one of those at random.
    fn any(&mut self, interface: &str) -> Option<u32> {
        self.all(interface).choose(&mut self.random).copied()
    }

    /// Sends a request with the `given` arguments and then random ones. Returns the last id made.
    fn call(&mut self, id: u32, name: &str, given: &[u32]) -> Option<u32> {
        let object = *self.objects.iter().find(|it| it.id == id)?;
        let opcode = object.interface.requests.iter().position(|it| it.name == name)?;
        let request = &object.interface.requests[opcode];
        let mut given = given.iter().copied();
        let mut interfaces = request.arg_interfaces.iter();
        let mut arguments = Vec::new();
        let mut new_id_at = None;
        for kind in request.signature {
            match kind {
                ArgumentType::Fd => {}
                ArgumentType::NewId => {
                    new_id_at = Some(arguments.len());
                    arguments.push(0);
                }
                ArgumentType::Object(nullable) => {
                    let found = self.any(interfaces.next()?.name);
                    let is_null = *nullable == AllowNull::Yes && self.random.random_bool(0.3);
                    arguments.push(given.next().or(if is_null { Some(0) } else { found })?);
                }
                ArgumentType::Str(_) if self.random.random_bool(0.1) => arguments.push(0),
                ArgumentType::Str(_)
                    if name.starts_with("import") && !self.exported_handle.is_empty() =>
                {
                    arguments.extend(&self.exported_handle)
                }
                ArgumentType::Str(_) | ArgumentType::Array => {
                    arguments.extend(encode_string("text/plain"))
                }
                _ => arguments.push(given.next().unwrap_or_else(|| self.number())),
            }
        }
        if let Some((at, interface)) = new_id_at.zip(request.child_interface) {
            arguments[at] = self.add(interface, object.version);
        }
        self.send(id, opcode, &arguments, request.signature.contains(&ArgumentType::Fd));
        self.objects.retain(|it| it.id != id || !request.is_destructor);
        Some(self.last_id)
    }

    /// Picks an integer argument: one that a random object has received, or else one of
    /// [`NUMBERS`].
    fn number(&mut self) -> u32 {
        let last_argument =
            self.objects.choose(&mut self.random).and_then(|it| self.last_argument.get(&it.id));
        last_argument.copied().unwrap_or(*NUMBERS.choose(&mut self.random).unwrap() as u32)
    }

    /// As [`call`](Self::call), on a random object of this interface.
    fn call_any(&mut self, interface: &str, name: &str, given: &[u32]) -> Option<u32> {
        let id = self.any(interface)?;
        self.call(id, name, given)
    }

    /// Commits a valid 64x64 buffer to a surface.
    fn draw(&mut self, surface: u32) -> Option<u32> {
        let pool = self.call_any("wl_shm", "create_pool", &[1 << 16])?;
        let buffer = self.call(pool, "create_buffer", &[0, 64, 64, 256, 0])?;
        self.call(surface, "attach", &[buffer, 0, 0])?;
        self.call(surface, "commit", &[])
    }

    /// Opens a toplevel or a popup by the rules.
    fn open(&mut self, is_popup: bool) -> Option<u32> {
        let parent = self.any("xdg_surface");
        let surface = self.call_any("wl_compositor", "create_surface", &[])?;
        let window = self.call_any("xdg_wm_base", "get_xdg_surface", &[surface])?;
        if is_popup && let Some(parent) = parent {
            let positioner = self.call_any("xdg_wm_base", "create_positioner", &[])?;
            self.call(positioner, "set_size", &[9, 9])?;
            self.call(positioner, "set_anchor_rect", &[0, 0, 9, 9])?;
            self.call(window, "get_popup", &[parent, positioner])?;
        } else {
            self.call(window, "get_toplevel", &[])?;
        }
        self.call(surface, "commit", &[])?;
        self.roundtrip()?;
        let serial = self.last_argument.remove(&window)?;
        self.call(window, "ack_configure", &[serial])?;
        self.draw(surface)
    }

    /// Opens a layer surface by the rules. With `locks` it locks the session with a surface
    /// instead, and usually unlocks it again.
    fn open_system_surface(&mut self, locks: bool) -> Option<u32> {
        let surface = self.call_any("wl_compositor", "create_surface", &[])?;
        let output = self.any("wl_output")?;
        let layer = self.random.random_range(0..4);
        let lock =
            if locks { self.call_any("ext_session_lock_manager_v1", "lock", &[]) } else { None };
        let role = match lock {
            Some(lock) => self.call(lock, "get_lock_surface", &[surface])?,
            None => {
                let role = self.call_any(
                    "zwlr_layer_shell_v1",
                    "get_layer_surface",
                    &[surface, output, layer],
                )?;
                // The anchors are none, the top edge, a top bar, a bottom bar (twice) and all
                // edges.
                let anchor = *[0, 1, 13, 14, 14, 15].choose(&mut self.random)?;
                self.call(role, "set_anchor", &[anchor])?;
                self.call(role, "set_size", &[64, 64])?;
                self.call(role, "set_exclusive_zone", &[])?;
                self.call(surface, "commit", &[])?;
                role
            }
        };
        self.roundtrip()?;
        let serial = self.last_argument.remove(&role)?;
        self.call(role, "ack_configure", &[serial])?;
        self.draw(surface)?;
        let lock = lock?;
        if !self.random.random_bool(0.8) {
            return None;
        }
        self.call(lock, "unlock_and_destroy", &[])
    }

    /// Begins a drag by the latest press or touch, which works if that is still down.
    fn drag(&mut self) -> Option<u32> {
        let device = ["wl_pointer", "wl_touch"].choose(&mut self.random)?;
        let serial =
            self.any(device).and_then(|device| self.last_argument.get(&device).copied())?;
        let source = self.call_any("wl_data_device_manager", "create_data_source", &[])?;
        let origin = self.any("wl_surface")?;
        let icon = self.call_any("wl_compositor", "create_surface", &[])?;
        self.call_any("wl_data_device", "start_drag", &[source, origin, icon, serial])?;
        self.draw(icon)
    }

    /// Takes one random step: a sequence that follows the rules, or any request at all.
    fn act(&mut self) -> Option<u32> {
        match self.random.random_range(0..32) {
            0..2 => self.open(true),
            2 => self.open(false),
            3..5 => {
                // A window has to answer its configure first.
                for id in self.all("xdg_surface") {
                    if let Some(serial) = self.last_argument.remove(&id) {
                        self.call(id, "ack_configure", &[serial]);
                    }
                }
                self.any("wl_surface").and_then(|surface| self.draw(surface))
            }
            5..7 => self.call_any("wl_surface", "commit", &[]),
            7 => {
                let parent = self.any("wl_surface")?;
                let child = self.call_any("wl_compositor", "create_surface", &[])?;
                self.call_any("wl_subcompositor", "get_subsurface", &[child, parent])
            }
            8 => self.drag(),
            9 => {
                let locks = self.random.random_bool(0.2);
                self.open_system_surface(locks)
            }
            _ => {
                let object = *self.objects.choose(&mut self.random)?;
                let request = object.interface.requests.choose(&mut self.random)?;
                let is_wanted =
                    !MOSTLY_FATAL.contains(&request.name) || self.random.random_bool(0.1);
                if !is_wanted || request.since > object.version {
                    return None;
                }
                self.call(object.id, request.name, &[])
            }
        }
    }
}

/// Lists the input and the commands with which the test's user disturbs the clients.
fn user_actions() -> Vec<Command> {
    // The position is on the windows that `Monkey::draw` makes.
    let position = Point::new(100.0, 40.0);
    let delta = Point::new(20.0, 9.0);
    let touches = [TouchPhase::Down, TouchPhase::Move, TouchPhase::Up];
    let inputs = [true, false]
        .into_iter()
        .flat_map(|pressed| {
            [
                Input::Key { code: 30, pressed },
                Input::Button { button: PointerButton::Left, pressed },
            ]
        })
        .chain(touches.map(|phase| Input::Touch { phase, position }))
        .chain(touches.map(|phase| Input::Finger {
            display: Default::default(),
            finger: 1,
            phase,
            position,
        }))
        .chain(touches.map(|phase| Input::Touchpad {
            gesture: TouchpadGesture::Pinch,
            phase,
            fingers: 2,
            delta,
            scale: 2.0,
            degrees: 0.0,
        }))
        .chain([Input::Hover { position }, Input::Nudge { delta }, Input::Scroll { delta }]);
    let rotations = [Rotation::R0, Rotation::R180].map(|rotation| Command::Rotate { rotation });
    inputs.map(Command::Input).chain(rotations).chain([Command::Back { runner: None }]).collect()
}

/// Runs 100 clients, one after another. `cargo xtask soak` raises the number through
/// `LEASH_CLIENTS`.
#[test]
fn no_wayland_client_brings_the_core_down() {
    let clients = std::env::var("LEASH_CLIENTS").map_or(100, |number| number.parse().unwrap());
    let mut device = Device::new();
    device.write(
        "leash.toml",
        "animation_scale = 0\nsync_timeout = '1ms'\nchange_sync_timeout = '1ms'",
    );
    device.start("wm-core --size 200x200 --config leash.toml");
    device.await_core();
    let before = open_descriptors(device.pid("wm-core"));
    let mut requests = 0;
    block_on(async {
        let user = wm_proto::Client::connect(&device.dir()).await.unwrap();
        for seed in 0..clients {
            let mut monkey = Monkey::connect(&device, seed);
            // The previous client may have left the device locked or asleep.
            if user.dump().await.unwrap().awaits_locker {
                let lock = monkey.call_any("ext_session_lock_manager_v1", "lock", &[]).unwrap();
                monkey.roundtrip();
                monkey.call(lock, "unlock_and_destroy", &[]);
            }
            let _ = user.perform(Command::Wake).await;
            monkey.open(false);
            for request in ["get_keyboard", "get_pointer", "get_touch"] {
                monkey.call_any("wl_seat", request, &[]);
            }
            monkey.call_any("wl_data_device_manager", "get_data_device", &[]);
            for _ in 0..300 {
                monkey.act();
                if monkey.roundtrip().is_none() {
                    break;
                }
                requests += 1;
                if monkey.random.random_bool(0.2) {
                    let _ = user
                        .perform(user_actions().choose(&mut monkey.random).unwrap().clone())
                        .await;
                }
            }
            device.renew_deadline();
            assert!(user.step(0).await.is_ok(), "the core has died of seed {seed}");
        }
    });
    println!("{clients} Wayland clients took {requests} random steps");
    assert!(requests > clients, "the clients are disconnected before they get anywhere");
    wait_until("all have gone", || {
        // The one task that remains is the home screen.
        let state = device.state();
        state.is_at_rest()
            && state.list("containers").iter().filter(|it| it["kind"] == "task").count() == 1
    });
    wait_until("their descriptors are closed", || {
        open_descriptors(device.pid("wm-core")) <= before
    });
}
