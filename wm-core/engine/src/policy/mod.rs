//! Floor 4: what commands and touches mean. Android's activity manager, as far as transitions need it.
//!
//! Most commands have two halves, side by side in one file. A `request…` function looks at the state
//! and answers with [`Step`]s. One of those may hold an [`Action`], which changes the container tree
//! through an [`Edit`] when its transition's turn has come.

mod action;
mod apply;
mod bounds;
pub(crate) mod clients;
mod device;
pub(crate) mod display;
mod edit;
pub(crate) mod fullscreen;
mod input;
mod kiosk;
pub(crate) mod launch;
pub(crate) mod navigate;
pub(crate) mod organizer;
mod pip;
mod programs;
pub(crate) mod rehearsal;
mod reparent;
mod split;
pub(crate) mod system;
pub(crate) mod transient;
mod visibility;

pub(crate) use action::{Action, Step};
pub(crate) use apply::{apply, conclude};
pub use clients::WindowRequest;
pub(crate) use device::Device;
pub use device::{Choices, LockKind};
pub(crate) use edit::Edit;
pub use input::{BACK_KEY, Confinement, Drag, HOME_KEY, POWER_KEY, SeatEvent};
pub(crate) use input::{InputRouter, Routed, Screen};
pub(crate) use kiosk::Kiosk;
pub use programs::NewWindow;
pub(crate) use programs::Programs;
pub use system::SystemEvent;
