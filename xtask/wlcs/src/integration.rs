//! The entry points that wlcs calls: a display server, a pointer and a touch device. The `wlcs`
//! crate exports them with the suite's C ABI, and each forwards to the [`WlcsHarness`].
#![allow(unsafe_code, reason = "wlcs finds the library by a symbol, and passes it C pointers")]

use std::ffi::CString;
use std::io;
use std::os::fd::OwnedFd;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Mutex, PoisonError};

use wayland_sys::client::{wayland_client_handle, wl_display, wl_proxy};
use wayland_sys::common::{wl_fixed_t, wl_fixed_to_double};
use wayland_sys::ffi_dispatch;
use wlcs::ffi_display_server_api::{
    WlcsExtensionDescriptor, WlcsIntegrationDescriptor, WlcsServerIntegration,
};
use wlcs::ffi_wrappers::wlcs_server;
use wm_model::{DisplayId, Input, Point, PointerButton, TouchPhase};

use crate::harness::WlcsHarness;

wlcs::wlcs_server_integration!(WlcsServer);

/// The harness of the running test, which the server and its input devices share.
static HARNESS: Mutex<Option<WlcsHarness>> = Mutex::new(None);

/// Runs `job` on the harness. The core starts on first use, because wlcs asks for the list of
/// globals before it calls `start`.
fn with_harness<T>(job: impl FnOnce(&mut WlcsHarness) -> anyhow::Result<T>) -> T {
    let mut harness = HARNESS.lock().unwrap_or_else(PoisonError::into_inner);
    or_exit(job(harness.get_or_insert_with(|| or_exit(WlcsHarness::start()))))
}

fn send_input(input: Input) {
    with_harness(|harness| harness.input(input));
}

/// Ends the process on an error. wlcs has no way to be told of one, and each test runs in a
/// process of its own.
fn or_exit<T>(outcome: anyhow::Result<T>) -> T {
    outcome.unwrap_or_else(|cause| {
        eprintln!("leash-wlcs: {cause:#}");
        std::process::exit(2)
    })
}

/// Leash as the display server under test.
struct WlcsServer;

impl wlcs::Wlcs for WlcsServer {
    type Pointer = WlcsMouse;
    type Touch = WlcsFinger;

    fn new() -> Self {
        Self
    }

    fn start(&mut self) {}

    fn stop(&mut self) {
        let harness = HARNESS.lock().unwrap_or_else(PoisonError::into_inner).take();
        if let Some(harness) = harness {
            or_exit(harness.core.stop());
        }
    }

    fn create_client_socket(&self) -> io::Result<OwnedFd> {
        Ok(with_harness(WlcsHarness::connect))
    }

    fn position_window_absolute(
        &self,
        display: *mut wl_display,
        surface: *mut wl_proxy,
        x: i32,
        y: i32,
    ) {
        // SAFETY: wlcs passes a live `wl_display`.
        let client = unsafe { ffi_dispatch!(wayland_client_handle(), wl_display_get_fd, display) };
        // SAFETY: wlcs passes a live `wl_surface`, which is a proxy.
        let id = unsafe { ffi_dispatch!(wayland_client_handle(), wl_proxy_get_id, surface) };
        with_harness(|harness| harness.position_window(client, id, x, y));
    }

    fn create_pointer(&mut self) -> Option<WlcsMouse> {
        Some(WlcsMouse)
    }

    fn create_touch(&mut self) -> Option<WlcsFinger> {
        static NEXT_ID: AtomicU32 = AtomicU32::new(0);
        Some(WlcsFinger { id: NEXT_ID.fetch_add(1, Ordering::Relaxed) })
    }

    /// Lists the core's globals, so that wlcs skips the tests of the protocols that it lacks. The
    /// list is leaked, as it is needed until the process ends.
    fn get_descriptor(&self) -> &WlcsIntegrationDescriptor {
        let describe = |(name, version): (String, u32)| WlcsExtensionDescriptor {
            name: CString::new(name).unwrap_or_default().into_raw(),
            version,
        };
        let globals = with_harness(|harness| harness.core.globals());
        let extensions = Vec::from_iter(globals.into_iter().map(describe)).leak();
        Box::leak(Box::new(WlcsIntegrationDescriptor {
            version: 1,
            num_extensions: extensions.len(),
            supported_extensions: extensions.as_ptr(),
        }))
    }
}

/// Stops the core even if wlcs destroys a server that it has never started.
impl Drop for WlcsServer {
    fn drop(&mut self) {
        wlcs::Wlcs::stop(self);
    }
}

/// The pointer device that a test moves and clicks.
struct WlcsMouse;

impl wlcs::Pointer for WlcsMouse {
    fn move_absolute(&mut self, x: wl_fixed_t, y: wl_fixed_t) {
        send_input(Input::Hover { position: point_from_fixed(x.max(0), y.max(0)) });
    }

    fn move_relative(&mut self, dx: wl_fixed_t, dy: wl_fixed_t) {
        send_input(Input::Nudge { delta: point_from_fixed(dx, dy) });
    }

    fn button_up(&mut self, code: i32) {
        send_input(Input::Button { button: button_from_code(code), pressed: false });
    }

    fn button_down(&mut self, code: i32) {
        send_input(Input::Button { button: button_from_code(code), pressed: true });
    }
}

fn point_from_fixed(x: wl_fixed_t, y: wl_fixed_t) -> Point {
    Point::new(wl_fixed_to_double(x) as f32, wl_fixed_to_double(y) as f32)
}

fn button_from_code(code: i32) -> PointerButton {
    PointerButton::from_linux_code(code as u32).unwrap_or(PointerButton::Left)
}

/// One touch point. A test creates several for multi-touch.
struct WlcsFinger {
    id: u32,
}

impl WlcsFinger {
    /// Sends one touch event. wlcs passes whole pixels, although its header says `wl_fixed_t`.
    fn send(&self, phase: TouchPhase, x: i32, y: i32) {
        let position = Point::new(x as f32, y as f32);
        send_input(Input::Finger { display: DisplayId(0), finger: self.id, phase, position });
    }
}

impl wlcs::Touch for WlcsFinger {
    fn touch_down(&mut self, x: wl_fixed_t, y: wl_fixed_t) {
        self.send(TouchPhase::Down, x, y);
    }

    fn touch_move(&mut self, x: wl_fixed_t, y: wl_fixed_t) {
        self.send(TouchPhase::Move, x, y);
    }

    fn touch_up(&mut self) {
        self.send(TouchPhase::Up, 0, 0);
    }
}
