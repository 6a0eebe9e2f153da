//! The scripted dialogs and alerts that commands add and remove by name. A scripted window has no
//! program behind it: the core draws it.

use wm_animation::stock::{self, Side};
use wm_model::{AddWindow, Color, Error, Result, limits, text};

use super::Windows;
use super::scripted::check_picture;
use crate::services::clock::FrameClock;
use crate::services::trees::Trees;
use crate::trees::{
    BuiltInContent, ContainerId, ContainerTree, Drawing, NodeKind, StackEnd, TokenKind,
    WindowFrame, WindowRole, WindowState, names,
};

/// Adds a scripted window over its parent, or as an alert if it names none. An alert starts hidden,
/// so visibility has to be brought up to date after this.
pub(crate) fn add(windows: &mut Windows, trees: &mut Trees, request: AddWindow) -> Result<()> {
    let AddWindow { name, parent, bounds, script, dim_behind, enter, exit } = request;
    text::validate_name("window", &name)?;
    if let Some(bounds) = bounds {
        bounds.validate()?;
    }
    if let Some(picture) = &script.picture {
        check_picture(&trees.containers, picture)?;
    }
    for animation in enter.iter().chain(&exit) {
        animation.validate()?;
    }
    limits::CONTAINERS.check(trees.containers.len() + 2)?;
    if windows.extras.contains_key(&name) {
        return Err(Error::exists(format!("a window named {name:?} exists already")));
    }
    let overlays = trees.containers.display_info(trees.containers.well_known.display).overlays;
    let parent = match parent {
        Some(parent) => find_parent(windows, &trees.containers, &parent)?,
        None => trees.add(
            names::top_level(&name),
            NodeKind::Token(TokenKind::Alert),
            overlays,
            StackEnd::Bottom,
        ),
    };
    let sample = BuiltInContent::Drawing(Drawing::Dialog(Color::for_name(&name)));
    let window = WindowState {
        frame: bounds.map_or(WindowFrame::Dialog, WindowFrame::At),
        dims_behind: dim_behind,
        enter: enter.or_else(|| Some(stock::dialog(Side::Enter))),
        exit: exit.or_else(|| Some(stock::dialog(Side::Exit))),
        ..WindowState::scripted(WindowRole::Extra, &script, sample)
    };
    let id = windows.add(trees, parent, &name, window);
    windows.extras.insert(name, id);
    Ok(())
}

/// Finds the scripted window of this name, or else the top activity of the app or task so named.
fn find_parent(windows: &Windows, tree: &ContainerTree, name: &str) -> Result<ContainerId> {
    let activity = || tree.running_activities(tree.find(name)?).next();
    let parent = windows.extras.get(name).copied().or_else(activity);
    let parent =
        parent.ok_or_else(|| Error::not_found(format!("unknown app or window {name:?}")))?;
    limits::CONTAINER_DEPTH.check(tree.depth(parent))?;
    Ok(parent)
}

/// Removes a scripted window, after its exit animation.
pub(crate) fn remove(
    windows: &mut Windows,
    trees: &mut Trees,
    clock: FrameClock,
    name: &str,
) -> Result<()> {
    let unknown = || Error::not_found(format!("unknown window {name:?}"));
    let id = windows.extras.remove(name).ok_or_else(unknown)?;
    let exit = trees.containers[id].window_mut().and_then(|window| window.exit.take());
    windows.dismiss(trees, clock, id, exit);
    Ok(())
}
