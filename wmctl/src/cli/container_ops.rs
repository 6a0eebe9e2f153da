//! The operations of `wmctl apply`. Each is one quoted argument, which is parsed as a small command
//! line of its own and becomes a step of a container transaction.
//!
//! A container is a node of the window tree, such as a task or an activity. A container transaction
//! is a list of changes to them that the compositor applies together or not at all.

use std::path::Path;

use clap::Parser;
use wm_model::{ContainerOp, DisplayId, FileError, Rect, WindowingMode};

use super::Launch;

/// The list of operations that `wmctl apply --help` shows.
pub(super) const HELP: &str = "\
Operations, each in quotes:
  reorder NAME [--bottom]                       to the top of its siblings, or the bottom
  reparent NAME [PARENT] [--display N] [--bottom]
  bounds NAME [L,T,R,B]                         without bounds it fills its parent
  mode NAME fullscreen|freeform|multi_window|pinned|undefined
  pin NAME [--off]                              keeps a task on top
  fragment TASK NAME [L,T,R,B]                  adds TASK/NAME
  launch APP [OPTIONS]
  remove NAME
  split FIRST SECOND
  pip NAME

Example:
  wmctl apply 'mode mail multi_window' 'bounds mail 0,0,1080,1200' 'reorder mail'";

// One operation as the user wrote it. `HELP` describes each.
#[derive(Clone, Parser)]
#[command(no_binary_name = true, disable_help_subcommand = true, disable_help_flag = true)]
pub(crate) enum ApplyOperation {
    Reorder {
        name: String,
        #[arg(long)]
        bottom: bool,
    },
    Reparent {
        name: String,
        parent: Option<String>,
        #[arg(long, default_value_t = 0, conflicts_with = "parent")]
        display: u32,
        #[arg(long)]
        bottom: bool,
    },
    Bounds {
        name: String,
        #[arg(allow_hyphen_values = true)]
        bounds: Option<Rect>,
    },
    Mode {
        name: String,
        mode: WindowingMode,
    },
    Pin {
        name: String,
        #[arg(long)]
        off: bool,
    },
    Fragment {
        task: String,
        name: String,
        bounds: Option<Rect>,
    },
    Launch(Box<Launch>),
    Remove {
        name: String,
    },
    Split {
        first: String,
        second: String,
    },
    Pip {
        name: String,
    },
}

/// Parses one argument of `apply`, such as `reorder mail --bottom`.
pub(super) fn parse(text: &str) -> Result<ApplyOperation, String> {
    super::parse_line(text, |words| {
        ApplyOperation::try_parse_from(words).map_err(|error| super::one_line(&error))
    })
}

impl ApplyOperation {
    /// Converts the operation for the core. Any files that it names are read, relative to `folder`.
    pub(super) fn to_model(&self, folder: &Path) -> Result<ContainerOp, FileError> {
        Ok(match self.clone() {
            Self::Reorder { name, bottom } => {
                ContainerOp::Reorder { container: name, to_top: !bottom }
            }
            Self::Reparent { name, parent, display, bottom } => ContainerOp::Reparent {
                container: name,
                parent,
                display: DisplayId(display),
                to_top: !bottom,
            },
            Self::Bounds { name, bounds } => ContainerOp::SetBounds { container: name, bounds },
            Self::Mode { name, mode } => ContainerOp::SetWindowingMode { container: name, mode },
            Self::Pin { name, off } => {
                ContainerOp::SetAlwaysOnTop { container: name, enabled: !off }
            }
            Self::Fragment { task, name, bounds } => {
                ContainerOp::CreateFragment { task, name, bounds }
            }
            Self::Launch(launch) => ContainerOp::Launch(Box::new(launch.request(folder)?)),
            Self::Split { first, second } => ContainerOp::Split { first, second },
            Self::Pip { name } => ContainerOp::EnterPip { task: name, aspect: None },
            Self::Remove { name } => ContainerOp::Remove { container: name },
        })
    }
}
