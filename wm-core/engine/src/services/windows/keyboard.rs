//! The on-screen keyboard, which is up for one activity at a time.

use wm_animation::stock::{self, Side};
use wm_compositor::Change;
use wm_model::{LayerId, Point};

use super::Windows;
use crate::services::clock::Clock;
use crate::services::stage::Stage;
use crate::trees::{Art, ContainerId, Drawing, Frame, Role, Tree, Window};

const KEYBOARD_DP: f32 = 260.0;

/// The activity that it is up for.
pub(crate) fn target(windows: &Windows) -> Option<ContainerId> {
    windows.ime_target
}

fn window(tree: &Tree) -> Option<ContainerId> {
    tree.window_in_role(tree.fixtures.ime, Role::System)
}

pub(crate) fn show(windows: &mut Windows, stage: &mut Stage, target: ContainerId) {
    windows.ime_target = Some(target);
    if window(&stage.tree).is_none() {
        let (token, screen) = (stage.tree.fixtures.ime, stage.tree.display_size());
        let height = stage.pixels(KEYBOARD_DP).min(screen.shorter_side() as i32 * 2 / 3);
        let window = Window {
            frame: Frame::Bottom(height),
            enter: Some(stock::input_method(Side::Enter)),
            ..Window::painted(Role::System, Art::Drawing(Drawing::Keyboard))
        };
        windows.add(stage, token, "window", window);
    }
}

/// Returns whether it was up.
pub(crate) fn hide(windows: &mut Windows, stage: &mut Stage, clock: Clock) -> bool {
    let (window, exit) =
        (windows.ime_target.take().and(window(&stage.tree)), stock::input_method(Side::Exit));
    window.inspect(|window| windows.dismiss(stage, clock, *window, Some(exit))).is_some()
}

/// Takes it from its activity, but leaves it on the screen for [`leave_with`].
pub(crate) fn release(windows: &mut Windows) {
    windows.ime_target = None;
}

/// Puts a picture of the keyboard inside a container, so that it moves as that does, and removes a
/// keyboard that has been released. Returns the picture, which the caller has to remove.
pub(crate) fn leave_with(
    windows: &mut Windows,
    stage: &mut Stage,
    carrier: ContainerId,
) -> Option<LayerId> {
    let Stage { tree, layers, .. } = stage;
    let is_carriers =
        |target: ContainerId| tree.get(target).is_some() && tree.is_within(target, carrier);
    let window = window(tree).filter(|_| windows.ime_target.is_none_or(is_carriers))?;
    let picture = layers.create_temporary("ime:snapshot");
    let offset = Point::default() - tree.bounds(carrier).origin();
    layers.animate(Change::new(picture).parent(tree[carrier].layer).z(i32::MAX).position(offset));
    layers.copy(tree[tree.fixtures.ime].layer, picture, &[]);
    if windows.ime_target.is_none() {
        windows.remove_subtree(stage, window);
    }
    Some(picture)
}

/// Hides it while a picture stands in for it, as a gesture may yet be called off.
pub(crate) fn stand_aside(Stage { tree, layers, .. }: &mut Stage, is_replaced: bool) {
    let layer = window(tree).map(|window| tree[window].layer);
    let stale = layer.filter(|layer| layers.at_rest(*layer).visible == is_replaced);
    layers.lay_out(stale.map(|layer| Change::new(layer).visible(!is_replaced)));
}
