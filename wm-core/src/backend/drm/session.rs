//! The session with seatd or logind, through libseat, which opens devices on the core's behalf.
//!
//! Smithay's own libseat session spins and then panics when seatd exits. The core has to survive
//! that, so it has this one.
//!
//! A session is active while its virtual terminal is the one on the screen. Only then may it use
//! the graphics card and the input devices.

use std::cell::RefCell;
use std::collections::HashMap;
use std::io;
use std::os::fd::{AsFd, AsRawFd, FromRawFd, OwnedFd, RawFd};
use std::path::Path;
use std::rc::Rc;
use std::time::{Duration, Instant};

use libseat::SeatEvent;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use smithay::reexports::calloop::channel::{Channel, channel};
use smithay::reexports::input::LibinputInterface;

/// How long a new session may take to become the active one.
const ACTIVATION_TIMEOUT: Duration = Duration::from_secs(3);
const POLL_MILLIS: i32 = 50;

/// A handle to the libseat session. Its clones refer to the same session.
#[derive(Clone)]
pub(super) struct SeatSession(Rc<RefCell<SeatConnection>>);

/// The connection to seatd or logind, and the devices that were opened through it.
struct SeatConnection {
    /// This is `None` once the other side has hung up.
    seat: Option<libseat::Seat>,
    socket: OwnedFd,
    devices: HashMap<RawFd, libseat::Device>,
}

impl SeatSession {
    /// Opens a session, and waits until it is active. Also returns the channel that gets the later
    /// events which [`dispatch`](Self::dispatch) reads.
    pub(super) fn open() -> io::Result<(Self, Channel<SeatEvent>)> {
        let (sender, events) = channel();
        let mut seat = libseat::Seat::open(move |_, event| {
            let _ = sender.send(event);
        })?;
        // The first event says that the session has become active. With neither seatd nor logind,
        // libseat opens a seat of its own that never does, hence the timeout.
        let start = Instant::now();
        while events.try_recv().is_err() {
            if start.elapsed() > ACTIVATION_TIMEOUT {
                return Err(io::Error::other("this session does not come to the front"));
            }
            seat.dispatch(POLL_MILLIS)?;
        }
        let socket = seat.get_fd()?.try_clone_to_owned()?;
        let connection = SeatConnection { seat: Some(seat), socket, devices: HashMap::new() };
        Ok((Self(Rc::new(connection.into())), events))
    }

    /// Makes a libseat call, or fails if the other side has hung up.
    fn call<T, E: Into<io::Error>>(
        &self,
        call: impl FnOnce(&mut libseat::Seat) -> Result<T, E>,
    ) -> io::Result<T> {
        let mut connection = self.0.borrow_mut();
        connection.notice_hang_up();
        call(connection.seat.as_mut().ok_or(io::ErrorKind::NotConnected)?).map_err(Into::into)
    }

    /// Returns a descriptor that is readable when there is something to dispatch.
    pub(super) fn socket(&self) -> io::Result<OwnedFd> {
        self.0.borrow().socket.try_clone()
    }

    pub(super) fn dispatch(&self) -> io::Result<()> {
        self.call(|seat| seat.dispatch(0)).map(drop)
    }

    pub(super) fn seat_name(&self) -> io::Result<String> {
        self.call(|seat| io::Result::Ok(seat.name().to_owned()))
    }

    /// Tells the seat manager that the core has stopped using the devices.
    pub(super) fn acknowledge_pause(&self) -> io::Result<()> {
        self.call(|seat| seat.disable())
    }

    /// Asks to switch to the virtual terminal with this number.
    pub(super) fn switch_to(&self, terminal: i32) -> io::Result<()> {
        self.call(|seat| seat.switch_session(terminal))
    }

    /// Opens a device node. The descriptor must go back through
    /// [`return_device`](Self::return_device).
    #[allow(unsafe_code, reason = "libseat gives the descriptor as a number")]
    pub(super) fn borrow_device(&self, path: &Path) -> io::Result<OwnedFd> {
        let device = self.call(|seat| seat.open_device(&path))?;
        let number = device.as_fd().as_raw_fd();
        self.0.borrow_mut().devices.insert(number, device);
        // SAFETY: libseat has just opened it, and leaves closing it to its caller.
        Ok(unsafe { OwnedFd::from_raw_fd(number) })
    }

    pub(super) fn return_device(&self, fd: OwnedFd) {
        let device = self.0.borrow_mut().devices.remove(&fd.as_raw_fd());
        if let Some(device) = device {
            let _ = self.call(|seat| seat.close_device(device));
        }
    }
}

impl SeatConnection {
    /// Leaks the seat if the other side has hung up. libseat 0.7 waits for ever for the answer of a
    /// seatd that has gone, even to close.
    fn notice_hang_up(&mut self) {
        let mut watched = [PollFd::new(&self.socket, PollFlags::empty())];
        if poll(&mut watched, Some(&Timespec::default())).is_ok_and(|ready| ready > 0) {
            std::mem::forget(self.seat.take());
        }
    }
}

impl Drop for SeatConnection {
    fn drop(&mut self) {
        self.notice_hang_up();
    }
}

impl LibinputInterface for SeatSession {
    fn open_restricted(&mut self, path: &Path, _: i32) -> Result<OwnedFd, i32> {
        let unknown = rustix::io::Errno::NODEV.raw_os_error();
        self.borrow_device(path).map_err(|cause| cause.raw_os_error().unwrap_or(unknown))
    }

    fn close_restricted(&mut self, fd: OwnedFd) {
        self.return_device(fd);
    }
}
