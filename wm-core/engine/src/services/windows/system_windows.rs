//! System windows come and go, each in one of Android's window tokens.

use wm_animation::stock::{self, Side as Way};
use wm_model::animation::Animation;
use wm_model::{Result, limits};

use super::stand_ins::{self, FADE_MILLIS};
use super::{Windows, system_layout, typing_room};
use crate::services::clock::FrameClock;
use crate::services::stage::Stage;
use crate::trees::{
    ContainerId, End, Kind, Role, Side, Source, SystemWindowKind, SystemWindowLayout, TokenKind,
    Tree, Window, names,
};

/// Shares each display out among its bars, the keyboard and the apps. Call before placing them.
pub(crate) fn lay_out(windows: &mut Windows, stage: &mut Stage, clock: FrameClock) {
    let built_in = stand_ins::update(windows, stage, clock);
    system_layout::arrange(&windows.system_windows, stage, built_in);
    typing_room::make_room(&mut windows.keyboard, stage);
}

fn animation(system_layout: SystemWindowLayout, way: Way) -> Animation {
    match system_layout.purpose {
        SystemWindowKind::Keyboard => stock::input_method(way),
        _ => stock::plain_fade(way, FADE_MILLIS),
    }
}

/// A token of its own starts hidden, so visibility has to be brought up to date after this.
pub(crate) fn open(
    windows: &mut Windows,
    stage: &mut Stage,
    name: &str,
    system_layout: SystemWindowLayout,
) -> Result<ContainerId> {
    limits::PANES.check(windows.system_windows.all.len() + 1)?;
    limits::CONTAINERS.check(stage.tree.len() + 2)?;
    let token =
        token_for(stage, stage.tree.find_display(system_layout.display)?, name, system_layout);
    let window = Window {
        enter: Some(animation(system_layout, Way::Enter)),
        system_layout: Some(system_layout),
        takes_back: system_layout.purpose != SystemWindowKind::Lock,
        ..Window::new(Role::System, Source::Client)
    };
    let id = windows.add(stage, token, name, window);
    windows.system_windows.all.push(id);
    if system_layout.purpose == SystemWindowKind::OverApps {
        system_layout::stack_beneath_the_rest(&windows.system_windows, &mut stage.tree);
    }
    Ok(id)
}

/// One of the first display's own, so that it does in a transition what Android's does.
fn shared_token(
    tree: &Tree,
    display: ContainerId,
    system_layout: SystemWindowLayout,
) -> Option<ContainerId> {
    match (system_layout.purpose, system_layout.bar()) {
        (SystemWindowKind::Wallpaper, None) => tree.display_info(display).wallpaper,
        (SystemWindowKind::Keyboard, _) => Some(tree.fixtures.ime),
        _ if display != tree.fixtures.display => None,
        (SystemWindowKind::Lock, _) => Some(tree.fixtures.keyguard),
        (_, Some((Side::Top, _))) => Some(tree.fixtures.status_bar),
        (_, Some(_)) => Some(tree.fixtures.navigation_bar),
        (_, None) => None,
    }
}

fn token_for(
    stage: &mut Stage,
    display: ContainerId,
    name: &str,
    system_layout: SystemWindowLayout,
) -> ContainerId {
    let (tree, info) = (&stage.tree, stage.tree.display_info(display));
    shared_token(tree, display, system_layout).unwrap_or_else(|| {
        let backdrops =
            info.wallpaper.and_then(|it| stage.tree[it].parent()).unwrap_or(info.overlays);
        let (kind, area) = match system_layout.purpose {
            SystemWindowKind::Lock => (TokenKind::Keyguard, info.overlays),
            SystemWindowKind::UnderApps if system_layout.bar().is_none() => {
                (TokenKind::Alert, backdrops)
            }
            SystemWindowKind::OverApps if system_layout.bar().is_none() => {
                (TokenKind::Alert, info.overlays)
            }
            _ => (TokenKind::Alert, info.bars),
        };
        stage.add(names::top_level(name), Kind::Token(kind), area, End::Top)
    })
}

/// Takes a system window away, on its last frame.
pub(crate) fn close(windows: &mut Windows, stage: &mut Stage, clock: FrameClock, id: ContainerId) {
    let exit =
        stage.tree.system_layout(id).map(|system_layout| animation(system_layout, Way::Exit));
    windows.dismiss(stage, clock, id, exit);
}
