//! The two trees. They are the engine's lowest floor (tier of modules), which all others build on.
//!
//! The container tree says what should be where. The layer tree is what is drawn.

mod container;
mod container_tree;
mod drawing;
mod layer_tree;
pub(crate) mod names;
mod placement;
mod sync_state;
mod system_window;
mod window;
mod window_part;

pub use container::ContainerId;
pub(crate) use container::{Activity, Container, Display, NodeKind, Task, TokenKind};
pub(crate) use container_tree::{ContainerTree, StackEnd, WellKnownContainers};
pub(crate) use drawing::BuiltInContent;
pub use drawing::{BarAppearance, CursorShape, Drawing, PaintFn, StatusReadings};
pub(crate) use layer_tree::Layers;
pub(crate) use sync_state::{PendingUpdates, SyncMethod};
pub(crate) use system_window::DisplayEdge;
pub use system_window::{
    AxisLayout, ExclusiveZone, KeyboardInteractivity, Region, SystemWindowKind, SystemWindowLayout,
};
pub use window::Configure;
pub(crate) use window::{ContentSource, WindowFrame, WindowRole, WindowState};
pub use window_part::WindowPart;
