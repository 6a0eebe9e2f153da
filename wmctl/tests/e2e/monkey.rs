//! Wayland clients that send seeded random requests, well formed enough to get far.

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

const DISPLAY: u32 = 1;
const REGISTRY: u32 = 2;
const NUMBERS: [i32; 14] = [0, 0, 1, 1, 2, 3, 4, 8, 64, 2560, -1, -256, i32::MAX, i32::MIN];
/// With random arguments these end a client, so they are tried less often.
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

fn string(text: &str) -> Vec<u32> {
    let bytes = [text.as_bytes(), &[0; 4]].concat();
    let words = bytes.as_chunks().0.iter().copied().map(u32::from_ne_bytes);
    [text.len() as u32 + 1].into_iter().chain(words).collect()
}

#[derive(Clone, Copy)]
struct Object {
    id: u32,
    interface: &'static Interface,
    version: u32,
}

/// Its methods give `None` for a request that it lacks the objects for, or once it is disconnected.
struct Monkey {
    socket: BufReader<UnixStream>,
    random: StdRng,
    objects: Vec<Object>,
    last_id: u32,
    /// The first argument of each object's latest event, which is often a serial.
    received: HashMap<u32, u32>,
    /// The latest from xdg-foreign.
    handle: Vec<u32>,
    memory: File,
}

impl Monkey {
    fn connect(device: &Device, seed: u64) -> Self {
        let mut monkey = Self {
            socket: BufReader::new(device.connect_to_wayland()),
            random: StdRng::seed_from_u64(seed),
            objects: Vec::new(),
            last_id: REGISTRY,
            received: HashMap::new(),
            handle: Vec::new(),
            memory: tempfile::tempfile().unwrap(),
        };
        monkey.memory.set_len(1 << 16).unwrap();
        monkey.send(DISPLAY, 1, &[REGISTRY], false);
        for (_, global) in monkey.roundtrip().unwrap().into_iter().filter(|(id, _)| *id == REGISTRY)
        {
            let name = &global[1..global.len() - 1];
            let interface = known_globals().into_iter().find(|it| string(it.name) == name);
            let id = monkey
                .add(interface.expect("a global is not in the list"), global[global.len() - 1]);
            monkey.send(REGISTRY, 0, &[&global[..], &[id]].concat(), false);
        }
        monkey
    }

    fn add(&mut self, interface: &'static Interface, version: u32) -> u32 {
        self.last_id += 1;
        self.objects.push_mut(Object { id: self.last_id, interface, version }).id
    }

    fn send(&self, object: u32, opcode: usize, arguments: &[u32], with_memory: bool) {
        let header = [object, ((8 + 4 * arguments.len()) << 16 | opcode) as u32];
        let bytes = Vec::from_iter(header.iter().chain(arguments).flat_map(|it| it.to_ne_bytes()));
        let (memory, mut space) = ([self.memory.as_fd()], [MaybeUninit::uninit(); 64]);
        let mut control = SendAncillaryBuffer::new(&mut space);
        if with_memory {
            control.push(SendAncillaryMessage::ScmRights(&memory));
        }
        // The next sync notices a failure.
        let _ = sendmsg(
            self.socket.get_ref(),
            &[IoSlice::new(&bytes)],
            &mut control,
            SendFlags::NOSIGNAL,
        );
    }

    /// Returns the events so far, each with its object.
    fn roundtrip(&mut self) -> Option<Vec<(u32, Vec<u32>)>> {
        self.last_id += 1;
        self.send(DISPLAY, 0, &[self.last_id], false);
        let (mut events, mut bytes) = (Vec::new(), [0; 4]);
        let mut word =
            || self.socket.read_exact(&mut bytes).ok().map(|()| u32::from_ne_bytes(bytes));
        loop {
            let (object, length) = (word()?, word()? >> 16);
            let arguments = (2..length / 4).map(|_| word()).collect::<Option<Vec<_>>>()?;
            if object == self.last_id {
                return Some(events);
            }
            self.received.extend(arguments.first().map(|first| (object, *first)));
            if self
                .objects
                .iter()
                .any(|it| it.id == object && it.interface.name.starts_with("zxdg_exported"))
            {
                self.handle.clone_from(&arguments);
            }
            events.push((object, arguments));
        }
    }

    fn all(&self, interface: &str) -> Vec<u32> {
        self.objects.iter().filter(|it| it.interface.name == interface).map(|it| it.id).collect()
    }

    fn any(&mut self, interface: &str) -> Option<u32> {
        self.all(interface).choose(&mut self.random).copied()
    }

    /// Sends a request with the `given` arguments and then random ones. Returns the last id made.
    fn call(&mut self, id: u32, name: &str, given: &[u32]) -> Option<u32> {
        let object = *self.objects.iter().find(|it| it.id == id)?;
        let opcode = object.interface.requests.iter().position(|it| it.name == name)?;
        let request = &object.interface.requests[opcode];
        let (mut given, mut interfaces) = (given.iter().copied(), request.arg_interfaces.iter());
        let (mut arguments, mut new_id_at) = (Vec::new(), None);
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
                ArgumentType::Str(_) if name.starts_with("import") && !self.handle.is_empty() => {
                    arguments.extend(&self.handle)
                }
                ArgumentType::Str(_) | ArgumentType::Array => {
                    arguments.extend(string("text/plain"))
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

    fn number(&mut self) -> u32 {
        let received =
            self.objects.choose(&mut self.random).and_then(|it| self.received.get(&it.id));
        received.copied().unwrap_or(*NUMBERS.choose(&mut self.random).unwrap() as u32)
    }

    fn call_any(&mut self, interface: &str, name: &str, given: &[u32]) -> Option<u32> {
        let id = self.any(interface)?;
        self.call(id, name, given)
    }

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
        if let Some(parent) = parent.filter(|_| is_popup) {
            let positioner = self.call_any("xdg_wm_base", "create_positioner", &[])?;
            self.call(positioner, "set_size", &[9, 9])?;
            self.call(positioner, "set_anchor_rect", &[0, 0, 9, 9])?;
            self.call(window, "get_popup", &[parent, positioner])?;
        } else {
            self.call(window, "get_toplevel", &[])?;
        }
        self.call(surface, "commit", &[])?;
        self.roundtrip()?;
        let serial = self.received.remove(&window)?;
        self.call(window, "ack_configure", &[serial])?;
        self.draw(surface)
    }

    /// Opens a layer surface by the rules, or else locks the session with a surface and perhaps unlocks it.
    fn open_pane(&mut self, locks: bool) -> Option<u32> {
        let surface = self.call_any("wl_compositor", "create_surface", &[])?;
        let (output, layer) = (self.any("wl_output")?, self.random.random_range(0..4));
        let lock =
            locks.then(|| self.call_any("ext_session_lock_manager_v1", "lock", &[])).flatten();
        let role = match lock {
            Some(lock) => self.call(lock, "get_lock_surface", &[surface])?,
            None => {
                let role = self.call_any(
                    "zwlr_layer_shell_v1",
                    "get_layer_surface",
                    &[surface, output, layer],
                )?;
                let anchor = *[0, 1, 13, 14, 14, 15].choose(&mut self.random)?;
                self.call(role, "set_anchor", &[anchor])?;
                self.call(role, "set_size", &[64, 64])?;
                self.call(role, "set_exclusive_zone", &[])?;
                self.call(surface, "commit", &[]).map(|_| role)?
            }
        };
        self.roundtrip()?;
        let serial = self.received.remove(&role)?;
        self.call(role, "ack_configure", &[serial])?;
        self.draw(surface)?;
        let unlocks = lock.filter(|_| self.random.random_bool(0.8))?;
        self.call(unlocks, "unlock_and_destroy", &[])
    }

    /// Begins a drag by the latest press or touch, which works if that is still down.
    fn drag(&mut self) -> Option<u32> {
        let device = ["wl_pointer", "wl_touch"].choose(&mut self.random)?;
        let serial = self.any(device).and_then(|device| self.received.get(&device).copied())?;
        let source = self.call_any("wl_data_device_manager", "create_data_source", &[])?;
        let (origin, icon) =
            (self.any("wl_surface")?, self.call_any("wl_compositor", "create_surface", &[])?);
        self.call_any("wl_data_device", "start_drag", &[source, origin, icon, serial])?;
        self.draw(icon)
    }

    fn act(&mut self) -> Option<u32> {
        match self.random.random_range(0..32) {
            0..2 => self.open(true),
            2 => self.open(false),
            3..5 => {
                // A window has to answer its configure first.
                for id in self.all("xdg_surface") {
                    self.received
                        .remove(&id)
                        .and_then(|serial| self.call(id, "ack_configure", &[serial]));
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
                self.open_pane(locks)
            }
            _ => {
                let object = *self.objects.choose(&mut self.random)?;
                let request = object.interface.requests.choose(&mut self.random)?;
                let is_wanted =
                    !MOSTLY_FATAL.contains(&request.name) || self.random.random_bool(0.1);
                (is_wanted && request.since <= object.version)
                    .then(|| self.call(object.id, request.name, &[]))?
            }
        }
    }
}

/// What the user does meanwhile.
fn user_actions() -> Vec<Command> {
    // On the windows that `Monkey::draw` makes.
    let (position, delta) = (Point::new(100.0, 40.0), Point::new(20.0, 9.0));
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

/// `cargo xtask soak` raises the number through `LEASH_CLIENTS`.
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
    let (before, mut requests) = (open_descriptors(device.pid("wm-core")), 0);
    block_on(async {
        let user = wm_proto::Client::connect(&device.dir()).await.unwrap();
        for seed in 0..clients {
            let mut monkey = Monkey::connect(&device, seed);
            // The one before may have left it locked or asleep.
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
        let state = device.state();
        state.is_at_rest()
            && state.list("containers").iter().filter(|it| it["kind"] == "task").count() == 1
    });
    wait_until("their descriptors are closed", || {
        open_descriptors(device.pid("wm-core")) <= before
    });
}
