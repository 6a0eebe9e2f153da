//! The services, the second floor (tier of modules) of the engine, just above `trees`. Each does
//! one job on the trees or for the connected processes. None knows what a transition is beyond its
//! id.
//!
//! A lease is an animator's right to move some layers.

mod backdrop;
mod bounded;
pub(crate) mod cards;
mod clock;
mod effect;
mod endpoints;
mod frame_loop;
mod handoffs;
mod layer_animator;
pub(crate) mod leases;
mod lock;
mod reports;
mod sync;
mod tokens;
mod trees;
mod windows;

pub(crate) use backdrop::Backdrop;
pub(crate) use bounded::push_bounded;
pub use clock::FrameClock;
pub use effect::{Effect, Touchpad, WindowInput};
pub(crate) use endpoints::Endpoints;
pub use endpoints::Process;
pub(crate) use frame_loop::FrameLoop;
pub(crate) use handoffs::Handoff;
#[cfg(test)]
pub(crate) use layer_animator::LayerAnimator;
pub(crate) use layer_animator::{AnimationOwner, LeashNotice, LeashPause};
pub(crate) use leases::{HoldId, LeaseOwner, Leases};
pub(crate) use lock::{LockEvent, LockState};
pub(crate) use reports::Reports;
pub use reports::{FlightRecorder, FrameTiming, LayerRecord, LayerSnapshot, Record, TargetRecord};
#[cfg(test)]
pub(crate) use sync::SyncEngine;
pub(crate) use sync::SyncResult;
pub(crate) use tokens::Tokens;
pub(crate) use trees::{PendingStart, Trees};
pub use windows::CursorImage;
pub(crate) use windows::{
    SpritePositions, Windows, bars, extra, keyboard, lock_filter, scripted, system_windows,
};
