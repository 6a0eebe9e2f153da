//! Floor 1: the two trees.
//!
//! The container tree says what should be where. The layer tree is what is drawn.

mod art;
mod container;
mod container_tree;
mod held;
mod layer_tree;
pub(crate) mod names;
mod part;
mod placement;
mod system_window;
mod window;

pub(crate) use art::Art;
pub use art::{BarAppearance, CursorShape, Drawing, PaintFn, StatusReadings};
pub use container::ContainerId;
pub(crate) use container::{Activity, Container, Display, Kind, Task, TokenKind};
pub(crate) use container_tree::{End, Fixtures, Tree};
pub(crate) use held::{Held, SyncMethod};
pub(crate) use layer_tree::Layers;
pub use part::WindowPart;
pub(crate) use system_window::Side;
pub use system_window::{
    AxisLayout, ExclusiveZone, KeyboardInteractivity, Region, SystemWindowKind, SystemWindowLayout,
};
pub use window::Configure;
pub(crate) use window::{Frame, Role, Source, Window};
