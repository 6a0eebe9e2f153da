//! The wallpaper, the bars and the keyguard that the core draws itself, for as long as no client does.

use wm_animation::stock::{self, Side as Way};
use wm_model::Color;

use super::Windows;
use super::bars::{NAVIGATION_BAR_DP, STATUS_BAR_DP};
use crate::services::clock::FrameClock;
use crate::services::stage::Stage;
use crate::trees::{
    Art, AxisLayout, ContainerId, Drawing, ExclusiveZone, Frame, Role, Side, Source,
    SystemWindowLayout, Tree, Window,
};

/// How long a stand-in takes to fade into a system window, and back.
pub(super) const FADE_MILLIS: u64 = 150;

/// Adds, removes and repaints them. Returns the depth of the bar at the top, and at the bottom.
pub(super) fn update(windows: &mut Windows, stage: &mut Stage, clock: FrameClock) -> [i32; 2] {
    let (fixtures, [status, navigation]) = (stage.tree.fixtures, windows.bars.drawings());
    hang_wallpapers(windows, stage, clock);
    let is_wanted = !shows_system_window(&stage.tree, fixtures.keyguard, |_| true);
    let keyguard = is_wanted.then_some((Drawing::Keyguard, Frame::Fill));
    keep(windows, stage, clock, fixtures.keyguard, keyguard);

    [
        (fixtures.status_bar, Side::Top, status, STATUS_BAR_DP),
        (fixtures.navigation_bar, Side::Bottom, navigation, NAVIGATION_BAR_DP),
    ]
    .map(|(token, side, drawing, dp)| {
        let is_there = |system_layout: SystemWindowLayout| {
            system_layout.bar().is_some_and(|(its, _)| its == side)
        };
        let is_wanted =
            windows.bars.are_built_in && !shows_system_window(&stage.tree, token, is_there);
        let depth = stage.pixels(dp);
        let frame = if side == Side::Top { Frame::Top(depth) } else { Frame::Bottom(depth) };
        keep(windows, stage, clock, token, is_wanted.then_some((drawing, frame)));
        if is_wanted { depth } else { 0 }
    })
}

/// True if the token has a system window that `fits`, has drawn, and is not on its way out.
fn shows_system_window(
    tree: &Tree,
    token: ContainerId,
    fits: impl Fn(SystemWindowLayout) -> bool,
) -> bool {
    let mut drawn = tree.windows(token).filter(|(_, it)| it.drawn.is_some() && !it.exiting);
    drawn.any(|(_, window)| window.system_layout.is_some_and(&fits))
}

/// Under a client's it turns black, which leaves no hole and does not show through in a fade.
fn hang_wallpapers(windows: &mut Windows, stage: &mut Stage, clock: FrameClock) {
    for display in Vec::from_iter(stage.tree.displays()) {
        let tree = &stage.tree;
        let Some(token) = tree.display_info(display).wallpaper else { continue };
        let covers = |(id, window): (ContainerId, &Window)| {
            let has_come =
                window.drawn.is_some() && stage.animator.leash_of(tree[id].layer).is_none();
            let fills = |system_layout: SystemWindowLayout| {
                system_layout.zone == ExclusiveZone::DontCare
                    && system_layout.spans == [AxisLayout::WHOLE; 2]
            };
            window.is_client() && has_come && window.system_layout.is_some_and(fills)
        };
        let art = match &windows.wallpaper {
            _ if tree.windows(token).any(covers) => Art::Color(Color::BLACK),
            picture => picture.clone().map_or(Art::Drawing(Drawing::Wallpaper), Art::Cover),
        };
        let Some(own) = tree.children(token).next_back() else { continue };
        repaint(windows, stage, clock, own, art);
    }
}

fn repaint(
    windows: &mut Windows,
    stage: &mut Stage,
    clock: FrameClock,
    id: ContainerId,
    wanted: Art,
) {
    if let Some(Window { source: Source::Painted { art, .. }, configure, .. }) =
        stage.tree[id].window_mut()
        && std::mem::replace(art, wanted) != *art
        && configure.is_some()
    {
        windows.request_redraw(stage, clock, id);
    }
}

/// Adds, updates or removes the core's own window in a token, to match what is `wanted`.
fn keep(
    windows: &mut Windows,
    stage: &mut Stage,
    clock: FrameClock,
    token: ContainerId,
    wanted: Option<(Drawing, Frame)>,
) {
    let is_own = |window: &Window| window.is_scripted() && !window.exiting;
    let own = stage.tree.windows(token).find(|(_, window)| is_own(window)).map(|(id, _)| id);
    match (own, wanted) {
        (None, None) => {}
        (Some(id), None) => {
            windows.dismiss(stage, clock, id, Some(stock::plain_fade(Way::Exit, FADE_MILLIS)));
        }
        (None, Some((drawing, frame))) => {
            let is_seen = stage.handoffs.frame() > 0 && stage.tree[token].committed;
            let enter = is_seen.then(|| stock::plain_fade(Way::Enter, FADE_MILLIS));
            let window = Window::painted(Role::System, Art::Drawing(drawing));
            windows.add(stage, token, "window", Window { frame, enter, ..window });
        }
        (Some(id), Some((drawing, frame))) => {
            stage.tree.set_frame(id, frame);
            repaint(windows, stage, clock, id, Art::Drawing(drawing));
        }
    }
}
