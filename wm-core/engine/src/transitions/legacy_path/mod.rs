//! Android 13's app transitions: how the core animates when no shell does.
//!
//! Collecting, the sync (the wait for windows to draw), the lease (the right to move the layers)
//! and the finish are those of every transition. What differs is how targets are chosen, and that
//! the core puts the leashes on and picks the animator itself.

pub(crate) mod choice;
mod leashing;
mod local;
mod old_transit;
mod plan;
mod remote;
mod running;
pub(crate) mod sides;

pub(crate) use old_transit::choose;
pub(crate) use plan::LegacyPlan;
pub(crate) use running::{
    cancel_named_runner, ending_if_over, interrupt, make_way_for_rotation,
    release_waiting_rotation, wait_for_running_rotation,
};
