//! The session with seatd or logind, through libseat. Smithay's own spins and then panics when
//! seatd goes, and this is to outlive that.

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

const ACTIVATION: Duration = Duration::from_secs(3);
const POLL_MILLIS: i32 = 50;

#[derive(Clone)]
pub(super) struct Session(Rc<RefCell<Connection>>);

struct Connection {
    /// `None` once the other side has hung up.
    seat: Option<libseat::Seat>,
    socket: OwnedFd,
    devices: HashMap<RawFd, libseat::Device>,
}

impl Session {
    /// Returns once it is in front. With it come the further events that [`dispatch`](Self::dispatch) reads.
    pub(super) fn open() -> io::Result<(Self, Channel<SeatEvent>)> {
        let (sender, events) = channel();
        let mut seat = libseat::Seat::open(move |_, event| _ = sender.send(event))?;
        // With neither seatd nor logind, libseat opens a seat of its own that never comes to the front.
        let start = Instant::now();
        while events.try_recv().is_err() {
            if start.elapsed() > ACTIVATION {
                return Err(io::Error::other("this session does not come to the front"));
            }
            seat.dispatch(POLL_MILLIS)?;
        }
        let socket = seat.get_fd()?.try_clone_to_owned()?;
        let connection = Connection { seat: Some(seat), socket, devices: HashMap::new() };
        Ok((Self(Rc::new(connection.into())), events))
    }

    fn call<T, E: Into<io::Error>>(
        &self,
        call: impl FnOnce(&mut libseat::Seat) -> Result<T, E>,
    ) -> io::Result<T> {
        let mut connection = self.0.borrow_mut();
        connection.notice_hang_up();
        call(connection.seat.as_mut().ok_or(io::ErrorKind::NotConnected)?).map_err(Into::into)
    }

    /// It is readable when there is something to dispatch.
    pub(super) fn socket(&self) -> io::Result<OwnedFd> {
        self.0.borrow().socket.try_clone()
    }

    pub(super) fn dispatch(&self) -> io::Result<()> {
        self.call(|seat| seat.dispatch(0)).map(drop)
    }

    pub(super) fn seat_name(&self) -> io::Result<String> {
        self.call(|seat| io::Result::Ok(seat.name().to_owned()))
    }

    /// Says that the devices have been let go.
    pub(super) fn acknowledge_pause(&self) -> io::Result<()> {
        self.call(|seat| seat.disable())
    }

    pub(super) fn switch_to(&self, terminal: i32) -> io::Result<()> {
        self.call(|seat| seat.switch_session(terminal))
    }

    #[allow(unsafe_code, reason = "libseat gives the descriptor as a number")]
    pub(super) fn borrow_device(&self, path: &Path) -> io::Result<OwnedFd> {
        let device = self.call(|seat| seat.open_device(&path))?;
        let number = device.as_fd().as_raw_fd();
        self.0.borrow_mut().devices.insert(number, device);
        // SAFETY: libseat has just opened it, and leaves closing it to its caller.
        Ok(unsafe { OwnedFd::from_raw_fd(number) })
    }

    pub(super) fn return_device(&self, lent: OwnedFd) {
        let device = self.0.borrow_mut().devices.remove(&lent.as_raw_fd());
        device.map(|device| self.call(|seat| seat.close_device(device)));
    }
}

impl Connection {
    /// libseat 0.7 waits for ever for the answer of a seatd that has gone, even to close. So such
    /// a seat is leaked.
    fn notice_hang_up(&mut self) {
        let mut watched = [PollFd::new(&self.socket, PollFlags::empty())];
        if poll(&mut watched, Some(&Timespec::default())).is_ok_and(|ready| ready > 0) {
            std::mem::forget(self.seat.take());
        }
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.notice_hang_up();
    }
}

impl LibinputInterface for Session {
    fn open_restricted(&mut self, path: &Path, _: i32) -> Result<OwnedFd, i32> {
        let unknown = rustix::io::Errno::NODEV.raw_os_error();
        self.borrow_device(path).map_err(|cause| cause.raw_os_error().unwrap_or(unknown))
    }

    fn close_restricted(&mut self, lent: OwnedFd) {
        self.return_device(lent);
    }
}
