//! The on-screen keyboard, which is up for one activity at a time.

use wm_animation::stock::{self, Side};
use wm_compositor::LayerUpdate;
use wm_model::animation::Animation;
use wm_model::{LayerId, Point, Result};

use super::{Windows, animate, put_on_leash, system_windows};
use crate::services::clock::FrameClock;
use crate::services::stage::Stage;
use crate::trees::{Art, ContainerId, Drawing, End, Frame, Role, SystemWindowLayout, Tree, Window};

const KEYBOARD_DP: f32 = 260.0;
/// How long a holder has to move it out of sight.
const HOLDER_MILLIS: u64 = 1000;

pub(crate) fn target(windows: &Windows) -> Option<ContainerId> {
    windows.keyboard.target
}

/// Not one that is on its way out.
pub(crate) fn window(tree: &Tree) -> Option<ContainerId> {
    tree.window_in_role(tree.fixtures.ime, Role::System)
}

/// Shows a picture of a keyboard, unless there is one.
pub(crate) fn show(windows: &mut Windows, stage: &mut Stage, target: ContainerId) {
    windows.keyboard.target = Some(target);
    if window(&stage.tree).is_none() {
        let (token, screen) = (stage.tree.fixtures.ime, stage.tree.display_size());
        let height = stage.pixels(KEYBOARD_DP).min(screen.shorter_side() as i32 * 2 / 3);
        let window = Window {
            frame: Frame::Bottom(height),
            enter: Some(stock::input_method(Side::Enter)),
            ..Window::painted(Role::System, Art::Drawing(Drawing::Keyboard))
        };
        let id = windows.add(stage, token, "window", window);
        leave_entrance_to_holder(windows, stage, id);
    }
}

/// Shows a client's, in place of any other.
pub(crate) fn open(
    windows: &mut Windows,
    stage: &mut Stage,
    clock: FrameClock,
    target: ContainerId,
    name: &str,
    system_layout: SystemWindowLayout,
) -> Result<ContainerId> {
    // One that has been released goes too.
    windows.keyboard.target.get_or_insert(target);
    hide(windows, stage, clock);
    let id = system_windows::open(windows, stage, name, system_layout)?;
    leave_entrance_to_holder(windows, stage, id);
    windows.keyboard.target = Some(target);
    // It lies over the keyguard only to type into that.
    let (ime, keyguard) = (stage.tree.fixtures.ime, stage.tree.fixtures.keyguard);
    stage.tree.reorder(if target == keyguard { ime } else { keyguard }, End::Top);
    Ok(id)
}

fn leave_entrance_to_holder(windows: &Windows, stage: &mut Stage, id: ContainerId) {
    if let Some(window) = stage.tree[id].window_mut().filter(|_| windows.keyboard.is_held) {
        window.enter = Some(Animation::default());
    }
}

/// Returns whether it was up.
pub(crate) fn hide(windows: &mut Windows, stage: &mut Stage, clock: FrameClock) -> bool {
    let window = windows.keyboard.target.take().and(window(&stage.tree));
    let exit = match windows.keyboard.is_held {
        true => stock::stay(HOLDER_MILLIS),
        false => stock::input_method(Side::Exit),
    };
    window.inspect(|window| windows.dismiss(stage, clock, *window, Some(exit))).is_some()
}

/// When a holder lets go, the core finishes any exit.
pub(crate) fn set_held(windows: &mut Windows, stage: &mut Stage, clock: FrameClock, is_held: bool) {
    if std::mem::replace(&mut windows.keyboard.is_held, is_held) && !is_held {
        let leaving = stage.tree.windows(stage.tree.fixtures.ime).filter(|(_, it)| it.exiting);
        for id in Vec::from_iter(leaving.map(|(id, _)| id)) {
            put_on_leash(stage, id);
            animate(stage, clock, id, &stock::input_method(Side::Exit));
        }
    }
}

/// Takes it from its activity, but leaves it on the screen for [`leave_with`].
pub(crate) fn release(windows: &mut Windows) {
    windows.keyboard.target = None;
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
    let window = window(tree).filter(|_| windows.keyboard.target.is_none_or(is_carriers))?;
    let picture = layers.create_temporary("ime:snapshot");
    let offset = Point::default() - tree.bounds(carrier).origin();
    layers.animate(
        LayerUpdate::new(picture).parent(tree[carrier].layer).z(i32::MAX).position(offset),
    );
    layers.copy(tree[tree.fixtures.ime].layer, picture, &[]);
    if windows.keyboard.target.is_none() {
        windows.remove_subtree(stage, window);
    }
    Some(picture)
}

/// Hides it while a picture stands in for it, as a gesture may yet be called off.
pub(crate) fn stand_aside(Stage { tree, layers, .. }: &mut Stage, is_replaced: bool) {
    let layer = window(tree).map(|window| tree[window].layer);
    let stale = layer.filter(|layer| layers.at_rest(*layer).visible == is_replaced);
    layers.lay_out(stale.map(|layer| LayerUpdate::new(layer).visible(!is_replaced)));
}
