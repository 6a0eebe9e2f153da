//! Opening and closing clients' system windows, such as bars, wallpapers and lockers. Each goes in
//! one of Android's window tokens: a container for windows that belong to no app, which transitions
//! show and hide. "Token" means that throughout this file.
//!
//! A locker is a lock-screen program, such as swaylock.

use wm_animation::stock::{self, Side};
use wm_model::animation::Animation;
use wm_model::{Result, limits};

use super::built_in_windows::{self, FADE_MILLIS};
use super::{Windows, arrangement, keyboard_inset};
use crate::services::clock::FrameClock;
use crate::services::trees::Trees;
use crate::trees::{
    ContainerId, ContainerTree, ContentSource, DisplayEdge, NodeKind, StackEnd, SystemWindowKind,
    SystemWindowLayout, TokenKind, WindowRole, WindowState, names,
};

/// Shares each display out among its bars, the keyboard and the apps. Call this before
/// `Windows::place_all`.
pub(crate) fn lay_out(windows: &mut Windows, trees: &mut Trees, clock: FrameClock) {
    let built_in = built_in_windows::update(windows, trees, clock);
    arrangement::arrange(&windows.system_windows, trees, built_in);
    keyboard_inset::update_inset(&mut windows.keyboard, trees);
}

/// Returns a system window's entrance or exit animation.
fn animation(layout: SystemWindowLayout, way: Side) -> Animation {
    match layout.kind {
        SystemWindowKind::Keyboard => stock::input_method(way),
        _ => stock::plain_fade(way, FADE_MILLIS),
    }
}

/// Adds a client's system window. A token that is made for it starts hidden, so visibility has to
/// be brought up to date after this.
pub(crate) fn open(
    windows: &mut Windows,
    trees: &mut Trees,
    name: &str,
    layout: SystemWindowLayout,
) -> Result<ContainerId> {
    limits::PANES.check(windows.system_windows.all.len() + 1)?;
    limits::CONTAINERS.check(trees.containers.len() + 2)?;
    let token = token_for(trees, trees.containers.find_display(layout.display)?, name, layout);
    let window = WindowState {
        enter: Some(animation(layout, Side::Enter)),
        system_layout: Some(layout),
        takes_back: layout.kind != SystemWindowKind::Lock,
        ..WindowState::new(WindowRole::System, ContentSource::Client)
    };
    let id = windows.add(trees, token, name, window);
    windows.system_windows.all.push(id);
    if layout.kind == SystemWindowKind::OverApps {
        arrangement::lower_floating_windows(&windows.system_windows, &mut trees.containers);
    }
    Ok(id)
}

/// Returns the permanent token that a system window belongs in, if there is one. A client's bar or
/// wallpaper then takes part in transitions as Android's own does.
fn shared_token(
    tree: &ContainerTree,
    display: ContainerId,
    layout: SystemWindowLayout,
) -> Option<ContainerId> {
    match (layout.kind, layout.bar()) {
        (SystemWindowKind::Wallpaper, None) => tree.display_info(display).wallpaper,
        (SystemWindowKind::Keyboard, _) => Some(tree.well_known.ime),
        _ if display != tree.well_known.display => None,
        (SystemWindowKind::Lock, _) => Some(tree.well_known.keyguard),
        (_, Some((DisplayEdge::Top, _))) => Some(tree.well_known.status_bar),
        (_, Some(_)) => Some(tree.well_known.navigation_bar),
        (_, None) => None,
    }
}

/// Returns the permanent token for a system window, or else adds a token for it alone.
fn token_for(
    trees: &mut Trees,
    display: ContainerId,
    name: &str,
    layout: SystemWindowLayout,
) -> ContainerId {
    let tree = &trees.containers;
    let info = trees.containers.display_info(display);
    shared_token(tree, display, layout).unwrap_or_else(|| {
        let backdrops =
            info.wallpaper.and_then(|it| trees.containers[it].parent()).unwrap_or(info.overlays);
        let (kind, area) = match layout.kind {
            SystemWindowKind::Lock => (TokenKind::Keyguard, info.overlays),
            SystemWindowKind::UnderApps if layout.bar().is_none() => (TokenKind::Alert, backdrops),
            SystemWindowKind::OverApps if layout.bar().is_none() => {
                (TokenKind::Alert, info.overlays)
            }
            _ => (TokenKind::Alert, info.bars),
        };
        trees.add(names::top_level(name), NodeKind::Token(kind), area, StackEnd::Top)
    })
}

/// Removes a system window, after an exit animation on its last frame.
pub(crate) fn close(windows: &mut Windows, trees: &mut Trees, clock: FrameClock, id: ContainerId) {
    let exit = trees.containers.system_layout(id).map(|layout| animation(layout, Side::Exit));
    windows.dismiss(trees, clock, id, exit);
}
