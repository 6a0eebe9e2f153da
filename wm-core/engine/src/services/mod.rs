//! Floor 2: services that do one job each on the trees, or for the peers. None knows what a
//! transition is beyond its id.

mod bounded;
mod clock;
mod effect;
mod endpoints;
mod frame_loop;
mod layer_animator;
mod reports;
mod sync;
mod tokens;

pub(crate) use bounded::push_bounded;
pub(crate) use clock::Clock;
pub use effect::{Effect, WindowInput};
pub(crate) use endpoints::Endpoints;
pub use endpoints::Process;
pub(crate) use frame_loop::FrameLoop;
pub(crate) use layer_animator::{LayerAnimator, LeashNotice, Owner, Pause};
pub(crate) use reports::Reports;
pub use reports::{FlightRecorder, LayerRecord, LayerSnapshot, Record, TargetRecord};
pub(crate) use sync::{Delivery, SyncEngine};
pub(crate) use tokens::Tokens;
