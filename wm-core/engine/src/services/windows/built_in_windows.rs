//! The wallpaper, the bars and the keyguard that the core draws itself, for as long as no client
//! does. Each lies in a window token, the container that a client's replacement goes in too.

use wm_animation::stock::{self, Side};
use wm_model::Color;

use super::Windows;
use super::bars::{NAVIGATION_BAR_DP, STATUS_BAR_DP};
use crate::services::clock::FrameClock;
use crate::services::trees::Trees;
use crate::trees::{
    AxisLayout, BuiltInContent, ContainerId, ContainerTree, ContentSource, DisplayEdge, Drawing,
    ExclusiveZone, SystemWindowLayout, WindowFrame, WindowRole, WindowState,
};

/// How long a built-in window takes to fade into a client's system window, and back.
pub(super) const FADE_MILLIS: u64 = 150;

/// Adds, removes and repaints the built-in windows. Returns the heights of the built-in top bar and
/// bottom bar, or 0 for one that is not there.
pub(super) fn update(windows: &mut Windows, trees: &mut Trees, clock: FrameClock) -> [i32; 2] {
    let well_known = trees.containers.well_known;
    let [status, navigation] = windows.bars.drawings();
    update_wallpapers(windows, trees, clock);
    let is_wanted = !shows_system_window(&trees.containers, well_known.keyguard, |_| true);
    let keyguard = is_wanted.then_some((Drawing::Keyguard, WindowFrame::Fill));
    keep(windows, trees, clock, well_known.keyguard, keyguard);

    [
        (well_known.status_bar, DisplayEdge::Top, status, STATUS_BAR_DP),
        (well_known.navigation_bar, DisplayEdge::Bottom, navigation, NAVIGATION_BAR_DP),
    ]
    .map(|(token, side, drawing, dp)| {
        let is_there =
            |layout: SystemWindowLayout| layout.bar().is_some_and(|(its, _)| its == side);
        let is_wanted =
            windows.bars.are_built_in && !shows_system_window(&trees.containers, token, is_there);
        let depth = trees.pixels(dp);
        let frame = if side == DisplayEdge::Top {
            WindowFrame::Top(depth)
        } else {
            WindowFrame::Bottom(depth)
        };
        keep(windows, trees, clock, token, is_wanted.then_some((drawing, frame)));
        if is_wanted { depth } else { 0 }
    })
}

/// Returns whether the token has a system window that `fits`, has drawn, and is not on its way out.
/// The built-in window gives way only then, so that there is no gap while a client starts.
fn shows_system_window(
    tree: &ContainerTree,
    token: ContainerId,
    fits: impl Fn(SystemWindowLayout) -> bool,
) -> bool {
    let mut drawn = tree.windows(token).filter(|(_, it)| it.drawn.is_some() && !it.exiting);
    drawn.any(|(_, window)| window.system_layout.is_some_and(&fits))
}

/// Repaints each display's built-in wallpaper. Under a client's wallpaper it turns black, which
/// leaves no hole and does not show through in a fade.
fn update_wallpapers(windows: &mut Windows, trees: &mut Trees, clock: FrameClock) {
    for display in Vec::from_iter(trees.containers.displays()) {
        let tree = &trees.containers;
        let Some(token) = tree.display_info(display).wallpaper else { continue };
        let covers = |(id, window): (ContainerId, &WindowState)| {
            let has_come =
                window.drawn.is_some() && trees.animator().leash_of(tree[id].layer).is_none();
            let fills = |layout: SystemWindowLayout| {
                layout.zone == ExclusiveZone::DontCare && layout.axes == [AxisLayout::WHOLE; 2]
            };
            window.is_client() && has_come && window.system_layout.is_some_and(fills)
        };
        let content = match &windows.wallpaper {
            _ if tree.windows(token).any(covers) => BuiltInContent::Color(Color::BLACK),
            picture => picture
                .clone()
                .map_or(BuiltInContent::Drawing(Drawing::Wallpaper), BuiltInContent::Cover),
        };
        let Some(own) = tree.children(token).next_back() else { continue };
        repaint(windows, trees, clock, own, content);
    }
}

/// Gives a built-in window new content, and redraws it if that differs from the old.
fn repaint(
    windows: &mut Windows,
    trees: &mut Trees,
    clock: FrameClock,
    id: ContainerId,
    wanted: BuiltInContent,
) {
    let Some(WindowState { source: ContentSource::Painted { content, .. }, configure, .. }) =
        trees.containers[id].window_mut()
    else {
        return;
    };
    let has_changed = *content != wanted;
    *content = wanted;
    if has_changed && configure.is_some() {
        windows.request_redraw(trees, clock, id);
    }
}

/// Adds, updates or removes the core's own window in a token, to match what is `wanted`.
fn keep(
    windows: &mut Windows,
    trees: &mut Trees,
    clock: FrameClock,
    token: ContainerId,
    wanted: Option<(Drawing, WindowFrame)>,
) {
    let is_own = |window: &WindowState| window.is_scripted() && !window.exiting;
    let own = trees.containers.windows(token).find(|(_, window)| is_own(window)).map(|(id, _)| id);
    match (own, wanted) {
        (None, None) => {}
        (Some(id), None) => {
            windows.dismiss(trees, clock, id, Some(stock::plain_fade(Side::Exit, FADE_MILLIS)));
        }
        (None, Some((drawing, frame))) => {
            // A window fades in only if its place is in sight, and is simply there in the first
            // frame.
            let is_seen = trees.handoffs.frame() > 0 && trees.containers[token].committed;
            let enter = is_seen.then(|| stock::plain_fade(Side::Enter, FADE_MILLIS));
            let window = WindowState::painted(WindowRole::System, BuiltInContent::Drawing(drawing));
            windows.add(trees, token, "window", WindowState { frame, enter, ..window });
        }
        (Some(id), Some((drawing, frame))) => {
            trees.containers.set_frame(id, frame);
            repaint(windows, trees, clock, id, BuiltInContent::Drawing(drawing));
        }
    }
}
