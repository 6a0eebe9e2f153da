//! Policy, which decides what commands and touches mean. This is Android's activity manager, as far
//! as transitions need it. It is floor 4 of the engine's stack of modules, so it may use the
//! transitions, the services and the trees, but not `Engine`.
//!
//! Most commands have two halves, side by side in one file. A `request…` function looks at the
//! state and answers with [`PolicyStep`]s. One of those may hold a [`TreeAction`], which changes
//! the container tree through a [`TreeEditor`] when its transition's turn has come.

mod action;
mod apply;
mod bounds;
pub(crate) mod clients;
mod device;
pub(crate) mod display;
mod editor;
pub(crate) mod fullscreen;
mod input;
mod kiosk;
pub(crate) mod launch;
pub(crate) mod navigate;
pub(crate) mod organizer;
pub(crate) mod pip;
mod programs;
mod reparent;
mod split;
pub(crate) mod system;
pub(crate) mod transient;
pub(crate) mod validate;
mod visibility;

pub(crate) use action::{PolicyStep, TreeAction};
pub(crate) use apply::{apply, apply_finish_changes};
pub use clients::WindowRequest;
pub(crate) use device::Device;
pub use device::{Choices, LockKind};
pub(crate) use editor::TreeEditor;
pub use input::{BACK_KEY, Confinement, Drag, HOME_KEY, POWER_KEY, SeatEvent};
pub(crate) use input::{InputContext, InputRouter, RoutedInput};
pub(crate) use kiosk::Kiosk;
pub use programs::NewWindow;
pub(crate) use programs::ProgramLaunches;
pub use system::SystemEvent;
