//! Scripted windows that come and go by name: dialogs and alerts.

use wm_animation::stock::{self, Side};
use wm_model::animation::Animation;
use wm_model::{AddWindow, Color, Error, Rect, Result, limits, text};

use super::Windows;
use super::scripted::check_picture;
use crate::services::clock::FrameClock;
use crate::services::stage::Stage;
use crate::trees::{
    Art, ContainerId, Drawing, End, Frame, Kind, Role, TokenKind, Tree, Window, names,
};

/// An alert starts hidden, so visibility has to be brought up to date after this.
pub(crate) fn add(windows: &mut Windows, stage: &mut Stage, request: AddWindow) -> Result<()> {
    let AddWindow { name, parent, bounds, script, dim_behind, enter, exit } = request;
    text::validate_name("window", &name)?;
    bounds.map_or(Ok(()), Rect::validate)?;
    script.picture.iter().try_for_each(|picture| check_picture(&stage.tree, picture))?;
    enter.iter().chain(&exit).try_for_each(Animation::validate)?;
    limits::CONTAINERS.check(stage.tree.len() + 2)?;
    if windows.extras.contains_key(&name) {
        return Err(Error::exists(format!("a window named {name:?} exists already")));
    }
    let overlays = stage.tree.display_info(stage.tree.fixtures.display).overlays;
    let parent = match parent {
        Some(parent) => find_parent(windows, &stage.tree, &parent)?,
        None => {
            stage.add(names::top_level(&name), Kind::Token(TokenKind::Alert), overlays, End::Bottom)
        }
    };
    let sample = Art::Drawing(Drawing::Dialog(Color::for_name(&name)));
    let window = Window {
        frame: bounds.map_or(Frame::Dialog, Frame::At),
        dims_behind: dim_behind,
        enter: enter.or_else(|| Some(stock::dialog(Side::Enter))),
        exit: exit.or_else(|| Some(stock::dialog(Side::Exit))),
        ..Window::scripted(Role::Extra, &script, sample)
    };
    let id = windows.add(stage, parent, &name, window);
    windows.extras.insert(name, id);
    Ok(())
}

fn find_parent(windows: &Windows, tree: &Tree, name: &str) -> Result<ContainerId> {
    let activity = || tree.running_activities(tree.find(name)?).next();
    let parent = windows.extras.get(name).copied().or_else(activity);
    let parent =
        parent.ok_or_else(|| Error::not_found(format!("unknown app or window {name:?}")))?;
    limits::CONTAINER_DEPTH.check(tree.depth(parent))?;
    Ok(parent)
}

pub(crate) fn remove(
    windows: &mut Windows,
    stage: &mut Stage,
    clock: FrameClock,
    name: &str,
) -> Result<()> {
    let unknown = || Error::not_found(format!("unknown window {name:?}"));
    let id = windows.extras.remove(name).ok_or_else(unknown)?;
    let exit = stage.tree[id].window_mut().and_then(|window| window.exit.take());
    windows.dismiss(stage, clock, id, exit);
    Ok(())
}
