//! Compares Leash with sway, cage and weston: the CPU time, frame rate and memory of each, under a
//! client that redraws on every frame.

use std::fs::{self, File};
use std::os::unix::fs::{FileExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context, bail, ensure};
use wayland_client::Proxy;
use wayland_client::protocol::wl_buffer::WlBuffer;

use crate::daemons::{DAEMONS, cpu_time, pss_mib};
use crate::support::client::TestClient;
use crate::support::{Device, children_of, is_running, wait_until};
use crate::{Figures, median};

const SCREEN: (i32, i32) = (1280, 720);
const SMALL: (i32, i32) = (250, 250);
const SWAY_CONFIG: &str = "output * resolution 1280x720\ndefault_border none\nxwayland disable\n\
                           for_window [app_id=small] floating enable\n";
/// The other compositors, each with its arguments.
const PEERS: [(&str, &str); 3] = [
    ("sway", "-Dnoscanout --config sway.conf"),
    ("cage", "-- sleep infinity"),
    (
        "weston",
        "--backend=headless-backend.so --use-pixman --width=1280 --height=720 --no-config --idle-time=0",
    ),
];
/// The Debian packages to suggest. cage does not start without Xwayland.
const PACKAGES: &str = "sway cage weston xwayland";
/// The user that the peers run as when the benchmark is root, which sway refuses to be.
const NOBODY: u32 = 65534;
/// How many different frames there are. Each starts a pixel further into the picture, so that all
/// its pixels change.
const SHIFTS: usize = 256;

/// The kind of window that the client redraws.
#[derive(Clone, Copy, PartialEq)]
enum Load {
    Small,
    Full,
    /// A fullscreen window in memory that the client could shrink, which toolkits rule out.
    FullUnsealed,
}

const LOADS: [(&str, Load); 3] =
    [("small", Load::Small), ("full", Load::Full), ("full_unsealed", Load::FullUnsealed)];

/// A running compositor under measurement.
struct Compositor {
    name: &'static str,
    socket: PathBuf,
    /// The processes whose CPU time and memory count as the compositor's.
    processes: Vec<u32>,
    _device: Device,
}

impl Compositor {
    fn leash() -> Self {
        let device = Device::new();
        device.write("leash.toml", "scale = 1\ndensity = 1");
        let device = device.boot("--size 1280x720 --config leash.toml");
        let processes = DAEMONS.map(|name| device.pid(name)).into();
        Self { name: "leash", socket: device.dir().wayland_socket(), processes, _device: device }
    }

    /// Starts one of [`PEERS`] headless, on pixman. The error says why it is left out.
    fn peer((name, arguments): (&'static str, &str)) -> anyhow::Result<Self> {
        let path = std::env::var_os("PATH").unwrap_or_default();
        let program = std::env::split_paths(&path).map(|it| it.join(name)).find(|it| it.is_file());
        let program = program.context("it is not installed")?;
        let mut device = Device::new();
        device.write("sway.conf", SWAY_CONFIG);
        let mut command = device.command(program);
        command.args(arguments.split(' ')).env("XDG_RUNTIME_DIR", device.path(""));
        command.envs([("WLR_BACKENDS", "headless"), ("WLR_RENDERER", "pixman")]);
        fs::set_permissions(device.path(""), PermissionsExt::from_mode(0o700))?;
        if rustix::process::geteuid().is_root() {
            std::os::unix::fs::chown(device.path(""), Some(NOBODY), Some(NOBODY))?;
            command.uid(NOBODY).gid(NOBODY);
        }
        device.spawn(name, &mut command);
        let pid = device.pid(name);
        let sockets = ["wayland-0", "wayland-1"].map(|it| device.path(it));
        let socket = || sockets.iter().find(|it| it.exists()).cloned();
        wait_until("it listens or exits", || socket().is_some() || !is_running(pid));
        std::thread::sleep(Duration::from_secs(1));
        let socket = match socket() {
            Some(socket) if is_running(pid) => socket,
            _ => bail!("it exited:\n{}", device.log(name).trim()),
        };
        // weston's shell draws its wallpaper and panel, as Leash's launcher does its home screen.
        let mut processes = if name == "weston" { children_of(pid) } else { Vec::new() };
        processes.push(pid);
        Ok(Self { name, socket, processes, _device: device })
    }

    /// Redraws a window for `duration` after a warm-up. Returns the compositor's milliseconds of
    /// CPU for each frame, its frames a second, and its memory in MiB, in that order.
    fn measure_under(&self, load: Load, duration: Duration) -> anyhow::Result<[f64; 3]> {
        let mut client = RedrawingClient::open(self, load);
        client.paint_for(Duration::from_millis(800))?;
        let start = Instant::now();
        let before = cpu_time(&self.processes);
        let frames = f64::from(client.paint_for(duration)?);
        let seconds = start.elapsed().as_secs_f64();
        let spent = cpu_time(&self.processes) - before;
        Ok([spent / 1e6 / frames, frames / seconds, pss_mib(&self.processes)])
    }
}

/// A client with two buffers, which writes every pixel of one for each frame.
struct RedrawingClient {
    client: TestClient,
    buffers: Vec<SharedBuffer>,
    /// The bytes that frames are copied from, which are [`SHIFTS`] pixels longer than a buffer.
    picture: Vec<u8>,
}

/// A `wl_buffer` and its memory.
struct SharedBuffer {
    proxy: WlBuffer,
    memory: File,
    /// Whether the buffer is committed, and the compositor has not released it yet.
    is_busy: bool,
}

impl RedrawingClient {
    fn open(compositor: &Compositor, load: Load) -> Self {
        let (name, (width, height)) =
            if load == Load::Small { ("small", SMALL) } else { ("full", SCREEN) };
        let mut client = TestClient::connect_uncommitted(&compositor.socket, name);
        if load != Load::Small {
            client.toplevel.set_fullscreen(None);
        }
        client.surface.commit();
        client.ack_configure();
        let buffer = |_| {
            let (proxy, memory) = client.memory_buffer((width, height), load != Load::FullUnsealed);
            SharedBuffer { proxy, memory, is_busy: false }
        };
        let buffers = (0..2).map(buffer).collect();
        let bytes = ((width * height) as usize + SHIFTS) * 4;
        let picture = (0..bytes).map(|byte| (byte % 251) as u8).collect();
        Self { client, buffers, picture }
    }

    /// Draws a frame for each frame callback, and returns how many there were in `duration`.
    fn paint_for(&mut self, duration: Duration) -> anyhow::Result<u32> {
        let start = Instant::now();
        let first = self.client.received.frame_callbacks;
        while start.elapsed() < duration {
            let Self { client, buffers, picture } = self;
            if let Some(serial) = client.received.pending_configure.take() {
                client.window.ack_configure(serial);
            }
            let frames = client.received.frame_callbacks;
            if let Some(buffer) = buffers.iter_mut().find(|it| !it.is_busy) {
                let offset = frames as usize % SHIFTS * 4;
                let length = picture.len() - SHIFTS * 4;
                buffer.memory.write_all_at(&picture[offset..][..length], 0)?;
                client.surface.attach(Some(&buffer.proxy), 0, 0);
                client.surface.damage_buffer(0, 0, i32::MAX, i32::MAX);
                client.surface.frame(&client.handle, ());
                client.surface.commit();
                buffer.is_busy = true;
                ensure!(
                    client.block_until(|received| received.frame_callbacks > frames),
                    "it was disconnected"
                );
            } else {
                ensure!(
                    client.block_until(|received| !received.released_buffers.is_empty()),
                    "it was disconnected"
                );
            }
            for id in client.received.released_buffers.drain(..) {
                for buffer in buffers.iter_mut().filter(|it| it.proxy.id() == id) {
                    buffer.is_busy = false;
                }
            }
            client.received.log.clear();
        }
        Ok(self.client.received.frame_callbacks - first)
    }
}

pub(crate) fn measure(quick: bool) -> anyhow::Result<Figures> {
    let mut compositors = vec![Compositor::leash()];
    for peer in PEERS {
        match Compositor::peer(peer) {
            Ok(started) => compositors.push(started),
            Err(cause) => eprintln!(
                "{} is left out, as {cause}\nOn Debian: apt-get install {PACKAGES}",
                peer.0
            ),
        }
    }
    std::thread::sleep(Duration::from_secs(2));
    let at_rest = |it: &Compositor| (format!("{}_at_rest_mib", it.name), pss_mib(&it.processes));
    let mut figures = Figures::from_iter(compositors.iter().map(at_rest));
    for (load_name, load) in LOADS {
        // They take turns, so that drift hits all alike.
        let mut samples = vec![Vec::new(); compositors.len()];
        for _ in 0..if quick { 1 } else { 5 } {
            for (compositor, samples) in compositors.iter().zip(&mut samples) {
                samples.push(compositor.measure_under(load, Duration::from_secs(1))?);
            }
        }
        for (Compositor { name, .. }, samples) in compositors.iter().zip(samples) {
            for (index, unit) in
                ["cpu_ms_a_frame", "frames_a_second", "mib"].into_iter().enumerate()
            {
                let value = median(samples.iter().map(|sample| sample[index]).collect());
                figures.push((format!("{load_name}_{name}_{unit}"), value));
            }
        }
    }
    Ok(figures)
}
