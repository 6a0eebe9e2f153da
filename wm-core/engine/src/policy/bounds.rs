//! The geometry that keeps a task with bounds of its own on its display.

use wm_model::{Rect, Size};

/// How much of a floating task stays on the display, so that the user can still touch it.
pub(super) const REACH_DP: f32 = 48.0;

/// Moves `bounds` just far enough that `reach` pixels of it are on the display along each axis.
pub(super) fn within_reach(bounds: Rect, display: Rect, reach: i32) -> Rect {
    let shift = |(from, to): (i32, i32), (least, most): (i32, i32)| {
        let reach = reach.min(to - from).min(most - least);
        (least + reach - to).max(0) + (most - reach - from).min(0)
    };
    bounds.offset(
        shift((bounds.left, bounds.right), (display.left, display.right)),
        shift((bounds.top, bounds.bottom), (display.top, display.bottom)),
    )
}

/// Moves `bounds` to a display of another size. The size stays, and the free space around it is
/// shared out in the same proportions. `old` and `new` are the sizes of the displays, and both
/// rectangles are in display pixels.
pub(super) fn carried_over(bounds: Rect, old: Size, new: Size) -> Rect {
    let shift = |start: i32, length: u32, old: u32, new: u32| {
        let old_room = old as f32 - length as f32;
        let new_room = new as f32 - length as f32;
        let share = if old_room > 0.0 { (start as f32 / old_room).clamp(0.0, 1.0) } else { 0.5 };
        (share * new_room.max(0.0)).round() as i32 - start
    };
    let Size { width, height } = bounds.size();
    if old == new {
        return bounds;
    }
    bounds.offset(
        shift(bounds.left, width, old.width, new.width),
        shift(bounds.top, height, old.height, new.height),
    )
}
