//! Showing and hiding the on-screen keyboard, which is up for one activity at a time.
//!
//! The core slides the keyboard in and out, unless the shell or a runner has taken that over with a
//! hold, which is the right to move some layers outside any transition.
//!
//! A layer has a laid-out state, which `lay_out` writes and `at_rest` reads, and an animated one,
//! which the layer tree's `animate` writes. A snapshot here is a picture, made of copied layers.

use wm_animation::stock::{self, Side};
use wm_compositor::LayerUpdate;
use wm_model::animation::Animation;
use wm_model::{LayerId, Point, Result};

use super::{Windows, animate, put_on_leash, system_windows};
use crate::services::clock::FrameClock;
use crate::services::trees::Trees;
use crate::trees::{
    BuiltInContent, ContainerId, ContainerTree, Drawing, StackEnd, SystemWindowLayout, WindowFrame,
    WindowRole, WindowState,
};

const KEYBOARD_DP: f32 = 260.0;
/// How long a hold that moves the keyboard has to take it out of sight.
const HOLDER_MILLIS: u64 = 1000;

/// Returns the activity, or the keyguard, that the keyboard is up for.
pub(crate) fn target(windows: &Windows) -> Option<ContainerId> {
    windows.keyboard.target
}

/// Returns the keyboard's window, unless that is playing its exit animation.
pub(crate) fn window(tree: &ContainerTree) -> Option<ContainerId> {
    tree.window_in_role(tree.well_known.ime, WindowRole::System)
}

/// Brings the keyboard up for `target`. If there is no keyboard window, the built-in picture of one
/// is shown.
pub(crate) fn show(windows: &mut Windows, trees: &mut Trees, target: ContainerId) {
    windows.keyboard.target = Some(target);
    if window(&trees.containers).is_none() {
        let token = trees.containers.well_known.ime;
        let screen = trees.containers.display_size();
        let height = trees.pixels(KEYBOARD_DP).min(screen.shorter_side() as i32 * 2 / 3);
        let window = WindowState {
            frame: WindowFrame::Bottom(height),
            enter: Some(stock::input_method(Side::Enter)),
            ..WindowState::painted(WindowRole::System, BuiltInContent::Drawing(Drawing::Keyboard))
        };
        let id = windows.add(trees, token, "window", window);
        leave_entrance_to_holder(windows, trees, id);
    }
}

/// Opens a client's keyboard window for `target`, in place of any other.
pub(crate) fn open(
    windows: &mut Windows,
    trees: &mut Trees,
    clock: FrameClock,
    target: ContainerId,
    name: &str,
    layout: SystemWindowLayout,
) -> Result<ContainerId> {
    // `hide` needs a target, and a keyboard that `release` has left on the screen has none.
    windows.keyboard.target.get_or_insert(target);
    hide(windows, trees, clock);
    let id = system_windows::open(windows, trees, name, layout)?;
    leave_entrance_to_holder(windows, trees, id);
    windows.keyboard.target = Some(target);
    // The keyboard lies over the keyguard only to type into that.
    let ime = trees.containers.well_known.ime;
    let keyguard = trees.containers.well_known.keyguard;
    trees.containers.reorder(if target == keyguard { ime } else { keyguard }, StackEnd::Top);
    Ok(id)
}

/// Drops the keyboard's own entrance animation if a hold moves it in instead.
fn leave_entrance_to_holder(windows: &Windows, trees: &mut Trees, id: ContainerId) {
    if windows.keyboard.is_held
        && let Some(window) = trees.containers[id].window_mut()
    {
        window.enter = Some(Animation::default());
    }
}

/// Hides the keyboard, and returns whether it was up.
pub(crate) fn hide(windows: &mut Windows, trees: &mut Trees, clock: FrameClock) -> bool {
    if windows.keyboard.target.take().is_none() {
        return false;
    }
    let Some(window) = window(&trees.containers) else { return false };
    let exit = if windows.keyboard.is_held {
        stock::stay(HOLDER_MILLIS)
    } else {
        stock::input_method(Side::Exit)
    };
    windows.dismiss(trees, clock, window, Some(exit));
    true
}

/// Records whether a hold moves the keyboard. When the hold lets go, the core finishes any exit
/// animation.
pub(crate) fn set_held(windows: &mut Windows, trees: &mut Trees, clock: FrameClock, is_held: bool) {
    let was_held = windows.keyboard.is_held;
    windows.keyboard.is_held = is_held;
    if was_held && !is_held {
        let leaving =
            trees.containers.windows(trees.containers.well_known.ime).filter(|(_, it)| it.exiting);
        for id in Vec::from_iter(leaving.map(|(id, _)| id)) {
            put_on_leash(trees, id);
            animate(trees, clock, id, &stock::input_method(Side::Exit));
        }
    }
}

/// Detaches the keyboard from its activity, but leaves it on the screen for [`snapshot_into`]. Use
/// this instead of `hide` when a transition takes the activity's whole task away: the keyboard then
/// leaves with the task, as a picture, and does not slide down alone. This has nothing to do with
/// holds or `set_held`.
pub(crate) fn release(windows: &mut Windows) {
    windows.keyboard.target = None;
}

/// Puts a picture of the keyboard inside `carrier`, so that it moves with that container, and
/// removes a keyboard that has been released. Returns the picture, which the caller has to remove.
pub(crate) fn snapshot_into(
    windows: &mut Windows,
    trees: &mut Trees,
    carrier: ContainerId,
) -> Option<LayerId> {
    let Trees { containers: tree, layers, .. } = trees;
    let is_carriers =
        |target: ContainerId| tree.get(target).is_some() && tree.is_within(target, carrier);
    let window = window(tree)?;
    if !windows.keyboard.target.is_none_or(is_carriers) {
        return None;
    }
    let picture = layers.create_temporary("ime:snapshot");
    let offset = Point::default() - tree.bounds(carrier).origin();
    layers.animate(
        LayerUpdate::new(picture).parent(tree[carrier].layer).z(i32::MAX).position(offset),
    );
    layers.copy(tree[tree.well_known.ime].layer, picture, &[]);
    if windows.keyboard.target.is_none() {
        windows.remove_subtree(trees, window);
    }
    Some(picture)
}

/// Hides the keyboard's layer while the picture from `snapshot_into` moves with an app, and shows
/// it again afterwards. The window stays, because the user may yet cancel the swipe to home or the
/// overview that is moving the app.
pub(crate) fn set_replaced_by_picture(
    Trees { containers: tree, layers, .. }: &mut Trees,
    is_replaced: bool,
) {
    let Some(window) = window(tree) else { return };
    let layer = tree[window].layer;
    if layers.at_rest(layer).visible == is_replaced {
        layers.lay_out([LayerUpdate::new(layer).visible(!is_replaced)]);
    }
}
