//! What Leash's daemons all need from the operating system: starting Wayland programs, telling
//! systemd that they are up, and catching the signals to stop.

use std::ffi::OsStr;
use std::io;
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixDatagram};
use std::process::{Command, Stdio};

use tokio::signal::unix::{SignalKind, signal};
use wm_model::Token;

use crate::RuntimeDir;

/// Builds the command for a program that should open its window on this core, in answer to the
/// launch that gave `activation_token`. The program is run directly, with no shell in between.
pub fn app_command(
    program: impl AsRef<OsStr>,
    dir: &RuntimeDir,
    activation_token: Token,
) -> Command {
    let mut command = client_command(program, dir);
    command.env("XDG_ACTIVATION_TOKEN", activation_token.to_string());
    command
}

/// Builds the command for a program that should connect to this core but answers no launch, such as
/// a bar. Its environment steers the common toolkits to Leash's Wayland socket.
pub fn client_command(program: impl AsRef<OsStr>, dir: &RuntimeDir) -> Command {
    let mut command = Command::new(program);
    command.env("WAYLAND_DISPLAY", dir.wayland_socket());
    // Given the choice, toolkits would open on the desktop that Leash's own window is on.
    command
        .env_remove("NOTIFY_SOCKET")
        .env_remove("DISPLAY")
        .env_remove("WAYLAND_SOCKET")
        .env("XDG_SESSION_TYPE", "wayland")
        .env("XDG_CURRENT_DESKTOP", "Leash")
        .env("MOZ_ENABLE_WAYLAND", "1")
        .env("SDL_VIDEODRIVER", "wayland")
        .env("GDK_BACKEND", "wayland")
        .env("QT_QPA_PLATFORM", "wayland");
    // Without a GPU, GTK 4's default renderer is several times slower.
    for (name, default) in
        [("XDG_RUNTIME_DIR", dir.path().into_os_string()), ("GSK_RENDERER", "cairo".into())]
    {
        if std::env::var_os(name).is_none() {
            command.env(name, default);
        }
    }
    command.stdin(Stdio::null());
    command
}

/// Tells systemd, if it has started this process, that the service is up.
pub fn notify_ready() {
    let Some(name) = std::env::var_os("NOTIFY_SOCKET") else { return };
    let address = match name.as_encoded_bytes() {
        [b'@', name @ ..] => SocketAddr::from_abstract_name(name),
        _ => SocketAddr::from_pathname(&name),
    };
    if let Ok(address) = address
        && let Ok(socket) = UnixDatagram::unbound()
    {
        // The service works whether or not systemd gets the message.
        let _ = socket.send_to_addr(b"READY=1\n", &address);
    }
}

/// Returns a future that resolves on SIGINT or SIGTERM. The signals are caught from this call on,
/// not from the first poll.
pub fn shutdown_requested() -> io::Result<impl Future<Output = ()>> {
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}
