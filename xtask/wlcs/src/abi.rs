//! The tables of functions that wlcs's headers describe.
#![allow(unsafe_code, reason = "wlcs calls it as C")]

use std::ffi::{CString, c_char, c_int, c_void};
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Mutex, PoisonError};

use wm_model::{DisplayId, Input, Point, PointerButton, TouchPhase};

use crate::suite::Suite;

type Opaque = *const c_void;
/// 24.8 bits.
type Fixed = i32;

// wlcs has loaded libwayland-client, which has these.
unsafe extern "C" {
    fn wl_display_get_fd(display: Opaque) -> c_int;
    fn wl_proxy_get_id(proxy: Opaque) -> u32;
}

#[repr(C)]
struct Integration {
    version: u32,
    create_server: extern "C" fn(c_int, Opaque) -> &'static Server,
    destroy_server: extern "C" fn(Opaque),
}

#[repr(C)]
struct Server {
    version: u32,
    start: extern "C" fn(Opaque),
    stop: extern "C" fn(Opaque),
    create_client_socket: extern "C" fn(Opaque) -> c_int,
    position_window_absolute: unsafe extern "C" fn(Opaque, Opaque, Opaque, c_int, c_int),
    create_pointer: extern "C" fn(Opaque) -> &'static Pointer,
    create_touch: extern "C" fn(Opaque) -> Box<Touch>,
    get_descriptor: extern "C" fn(Opaque) -> &'static Descriptor,
}

#[repr(C)]
struct Descriptor {
    version: u32,
    count: usize,
    extensions: *const Extension,
}

#[repr(C)]
struct Extension {
    name: *const c_char,
    version: u32,
}

#[repr(C)]
struct Pointer {
    version: u32,
    move_absolute: extern "C" fn(Opaque, Fixed, Fixed),
    move_relative: extern "C" fn(Opaque, Fixed, Fixed),
    button_up: extern "C" fn(Opaque, c_int),
    button_down: extern "C" fn(Opaque, c_int),
    destroy: extern "C" fn(Opaque),
}

#[repr(C)]
struct Touch {
    version: u32,
    down: extern "C" fn(&Touch, c_int, c_int),
    moved: extern "C" fn(&Touch, c_int, c_int),
    up: extern "C" fn(&Touch),
    destroy: extern "C" fn(Box<Touch>),
    /// Past the end of what wlcs knows.
    finger: u32,
}

// SAFETY: no other symbol has this name, by which wlcs finds the library.
#[unsafe(export_name = "wlcs_server_integration")]
static INTEGRATION: Integration = Integration { version: 1, create_server, destroy_server: stop };

static SUITE: Mutex<Option<Suite>> = Mutex::new(None);

/// The core starts when it is first needed, which is before wlcs calls `start`.
fn with_suite<T>(job: impl FnOnce(&mut Suite) -> anyhow::Result<T>) -> T {
    let mut suite = SUITE.lock().unwrap_or_else(PoisonError::into_inner);
    or_exit(job(suite.get_or_insert_with(|| or_exit(Suite::start()))))
}

/// wlcs has no way to hear of a failure, but each test is a process of its own.
fn or_exit<T>(outcome: anyhow::Result<T>) -> T {
    outcome.unwrap_or_else(|cause| {
        eprintln!("leash-wlcs: {cause:#}");
        std::process::exit(2)
    })
}

extern "C" fn create_server(_: c_int, _: Opaque) -> &'static Server {
    &Server {
        version: 2,
        start: ignore,
        stop,
        create_client_socket,
        position_window_absolute,
        create_pointer,
        create_touch,
        get_descriptor,
    }
}

extern "C" fn ignore(_: Opaque) {}

extern "C" fn stop(_: Opaque) {
    let suite = SUITE.lock().unwrap_or_else(PoisonError::into_inner).take();
    or_exit(suite.map_or(Ok(()), |suite| suite.core.stop()));
}

extern "C" fn create_client_socket(_: Opaque) -> c_int {
    with_suite(Suite::connect)
}

unsafe extern "C" fn position_window_absolute(
    _: Opaque,
    display: Opaque,
    surface: Opaque,
    x: c_int,
    y: c_int,
) {
    // SAFETY: wlcs passes a live `wl_display` and one of its `wl_surface`s, which is a proxy.
    let (client, id) = unsafe { (wl_display_get_fd(display), wl_proxy_get_id(surface)) };
    with_suite(|suite| suite.place(client, id, x, y));
}

extern "C" fn get_descriptor(_: Opaque) -> &'static Descriptor {
    let describe = |(name, version): (String, u32)| Extension {
        name: CString::new(name).unwrap_or_default().into_raw(),
        version,
    };
    let globals = with_suite(|suite| suite.core.globals());
    let all = Vec::from_iter(globals.into_iter().map(describe)).leak();
    Box::leak(Box::new(Descriptor { version: 1, count: all.len(), extensions: all.as_ptr() }))
}

extern "C" fn create_pointer(_: Opaque) -> &'static Pointer {
    extern "C" fn move_absolute(_: Opaque, x: Fixed, y: Fixed) {
        let position = Point::new(x.max(0) as f32 / 256.0, y.max(0) as f32 / 256.0);
        with_suite(|suite| suite.input(Input::Hover { position }));
    }
    extern "C" fn move_relative(_: Opaque, x: Fixed, y: Fixed) {
        let delta = Point::new(x as f32 / 256.0, y as f32 / 256.0);
        with_suite(|suite| suite.input(Input::Nudge { delta }));
    }
    extern "C" fn button<const PRESSED: bool>(_: Opaque, code: c_int) {
        let button = PointerButton::from_linux_code(code as u32).unwrap_or(PointerButton::Left);
        with_suite(|suite| suite.input(Input::Button { button, pressed: PRESSED }));
    }
    &Pointer {
        version: 1,
        move_absolute,
        move_relative,
        button_up: button::<false>,
        button_down: button::<true>,
        destroy: ignore,
    }
}

extern "C" fn create_touch(_: Opaque) -> Box<Touch> {
    static FINGERS: AtomicU32 = AtomicU32::new(0);
    /// Whatever its header says, wlcs passes whole pixels here.
    fn send(&Touch { finger, .. }: &Touch, phase: TouchPhase, x: c_int, y: c_int) {
        let (display, position) = (DisplayId(0), Point::new(x as f32, y as f32));
        with_suite(|suite| suite.input(Input::Finger { display, finger, phase, position }));
    }
    extern "C" fn down(touch: &Touch, x: c_int, y: c_int) {
        send(touch, TouchPhase::Down, x, y);
    }
    extern "C" fn moved(touch: &Touch, x: c_int, y: c_int) {
        send(touch, TouchPhase::Move, x, y);
    }
    extern "C" fn up(touch: &Touch) {
        send(touch, TouchPhase::Up, 0, 0);
    }
    extern "C" fn destroy(_: Box<Touch>) {}
    let finger = FINGERS.fetch_add(1, Ordering::Relaxed);
    Box::new(Touch { version: 1, down, moved, up, destroy, finger })
}
