//! The rules by which Leash treats programs that were not written for it: how their pictures are
//! fitted into their windows, when they count as hung, and what Back does in them.
//!
//! Nothing here does I/O, reads a clock or knows a Wayland object. The Wayland server reports what
//! has happened and carries out the answers, and the simulator does the same with made-up programs.

mod back;
mod fit;
mod ping;

pub use self::back::{BackAction, BackRules, TopPopup};
pub use self::fit::{ClientLayout, LogicalSize, WindowFit, logical_length};
pub use self::ping::{Watchdog, WatchdogAction};
