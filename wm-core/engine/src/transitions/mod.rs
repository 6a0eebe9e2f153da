//! Transitions, from the request to the finish. This is floor 3 of the engine, whose modules are
//! stacked in floors that each use only those below.
//!
//! In the order of a transition's life: [`request`], [`ready`], then [`shell_path`] or
//! [`legacy_path`], [`lease_access`], `start_finish` and [`finish`], with [`deadlines`] for when
//! nobody finishes.
//!
//! Ending a transition may change the container tree, which is policy's business. So a function
//! that finds that one has to end returns an [`Ending`], and the engine carries that out.
//!
//! A lease is the right to move a transition's layers, which its animator has until the end.

mod collection;
pub(crate) mod deadlines;
mod ending;
pub(crate) mod finish;
mod info;
pub(crate) mod lease_access;
pub(crate) mod legacy_path;
pub(crate) mod overlap;
mod queue;
mod readiness;
pub(crate) mod ready;
pub(crate) mod request;
pub(crate) mod shell_path;
mod start_finish;
pub(crate) mod targets;
mod transition;

pub(crate) use collection::{ChangeInfo, Collection};
pub(crate) use ending::{Ending, FinishChanges};
pub(crate) use info::build_info;
pub(crate) use queue::Transitions;
#[cfg(test)]
pub(crate) use readiness::Readiness;
pub(crate) use transition::{
    Parallel, RequestOrigin, TransientLaunch, TransitionPhase, TransitionRecord, TransitionSpec,
};
