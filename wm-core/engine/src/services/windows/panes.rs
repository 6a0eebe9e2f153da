//! Panes come and go, each in one of Android's window tokens.

use wm_animation::stock::{self, Side as Way};
use wm_model::animation::Animation;
use wm_model::{Result, limits};

use super::stand_ins::{self, FADE_MILLIS};
use super::{Windows, berths, typing_room};
use crate::services::clock::Clock;
use crate::services::stage::Stage;
use crate::trees::{
    Berth, ContainerId, End, Kind, Purpose, Role, Side, Source, TokenKind, Tree, Window, names,
};

/// Shares each display out among its bars, the keyboard and the apps. Call before placing them.
pub(crate) fn lay_out(windows: &mut Windows, stage: &mut Stage, clock: Clock) {
    let built_in = stand_ins::update(windows, stage, clock);
    berths::arrange(&windows.panes, stage, built_in);
    typing_room::make_room(&mut windows.keyboard, stage);
}

fn animation(berth: Berth, way: Way) -> Animation {
    match berth.purpose {
        Purpose::Keyboard => stock::input_method(way),
        _ => stock::plain_fade(way, FADE_MILLIS),
    }
}

/// A token of its own starts hidden, so visibility has to be brought up to date after this.
pub(crate) fn open(
    windows: &mut Windows,
    stage: &mut Stage,
    name: &str,
    berth: Berth,
) -> Result<ContainerId> {
    limits::PANES.check(windows.panes.all.len() + 1)?;
    limits::CONTAINERS.check(stage.tree.len() + 2)?;
    let token = token_for(stage, stage.tree.find_display(berth.display)?, name, berth);
    let window = Window {
        enter: Some(animation(berth, Way::Enter)),
        berth: Some(berth),
        takes_back: berth.purpose != Purpose::Lock,
        ..Window::new(Role::System, Source::Client)
    };
    let id = windows.add(stage, token, name, window);
    windows.panes.all.push(id);
    if berth.purpose == Purpose::OverApps {
        berths::stack_beneath_the_rest(&windows.panes, &mut stage.tree);
    }
    Ok(id)
}

/// One of the first display's own, so that it does in a transition what Android's does.
fn shared_token(tree: &Tree, display: ContainerId, berth: Berth) -> Option<ContainerId> {
    match (berth.purpose, berth.bar()) {
        (Purpose::Wallpaper, None) => tree.display_info(display).wallpaper,
        (Purpose::Keyboard, _) => Some(tree.fixtures.ime),
        _ if display != tree.fixtures.display => None,
        (Purpose::Lock, _) => Some(tree.fixtures.keyguard),
        (_, Some((Side::Top, _))) => Some(tree.fixtures.status_bar),
        (_, Some(_)) => Some(tree.fixtures.navigation_bar),
        (_, None) => None,
    }
}

fn token_for(stage: &mut Stage, display: ContainerId, name: &str, berth: Berth) -> ContainerId {
    let (tree, info) = (&stage.tree, stage.tree.display_info(display));
    shared_token(tree, display, berth).unwrap_or_else(|| {
        let backdrops =
            info.wallpaper.and_then(|it| stage.tree[it].parent()).unwrap_or(info.overlays);
        let (kind, area) = match berth.purpose {
            Purpose::Lock => (TokenKind::Keyguard, info.overlays),
            Purpose::UnderApps if berth.bar().is_none() => (TokenKind::Alert, backdrops),
            Purpose::OverApps if berth.bar().is_none() => (TokenKind::Alert, info.overlays),
            _ => (TokenKind::Alert, info.bars),
        };
        stage.add(names::top_level(name), Kind::Token(kind), area, End::Top)
    })
}

/// Takes a pane away, on its last frame.
pub(crate) fn close(windows: &mut Windows, stage: &mut Stage, clock: Clock, id: ContainerId) {
    let exit = stage.tree.berth(id).map(|berth| animation(berth, Way::Exit));
    windows.dismiss(stage, clock, id, exit);
}
