//! Turns animations into the layer changes of each frame. The shell's handlers and the core both
//! use this.

use std::time::Duration;

use wm_model::animation::{Animation, Settings};
use wm_model::{LayerChange, LayerId, Matrix, RectF, Rotation, RotationAnimation, Size};

use crate::stock::{self, Side};
use crate::{Playable, RectMotion, Resize, Stage};

/// Animations on several layers that start together.
#[derive(Clone, Debug, Default)]
pub struct Timeline {
    layers: Vec<LayerTimeline>,
    resizes: Vec<Resize>,
    /// Whether the layers are left without a crop; see [`Timeline::leave_uncropped`].
    is_uncropped: bool,
}

/// One layer of a [`Timeline`], and the animation that it plays.
#[derive(Clone, Debug)]
struct LayerTimeline {
    layer: LayerId,
    playable: Playable,
    /// The window's bounds in the layer's own space, which the layer is cropped to.
    bounds: RectF,
    corner_radius: f32,
    /// A transform that acts before the animation's own.
    base_matrix: Matrix,
}

/// The rotation of a display, for [`Timeline::add_rotation`].
#[derive(Clone, Copy, Debug)]
pub struct Rotating {
    /// The layer with the display's new content.
    pub content: LayerId,
    /// The layer with the display's old content, which is a sibling above `content`.
    pub snapshot: LayerId,
    /// The display's rotation before the transition.
    pub start: Rotation,
    /// The display's rotation after the transition.
    pub end: Rotation,
    /// The size of the display's picture after the transition.
    pub end_size: Size,
    /// Whether the picture turns, cross-fades or cuts.
    pub style: RotationAnimation,
}

impl Timeline {
    /// Plays `animation` on a layer of size `window` in a parent of size `parent`. The layer's
    /// position is left alone.
    pub fn add(
        &mut self,
        layer: LayerId,
        animation: &Animation,
        window: Size,
        parent: Size,
        settings: &Settings,
    ) {
        let stage = Stage { window, parent, density: settings.density };
        self.layers.push(LayerTimeline {
            layer,
            playable: Playable::new(animation, stage, settings.animation_scale),
            bounds: window.into(),
            corner_radius: if animation.rounded_corners { settings.corner_radius } else { 0.0 },
            base_matrix: Matrix::IDENTITY,
        });
    }

    /// Plays the rotation of a display. On the panel, the first frame looks just like the one
    /// before it.
    pub fn add_rotation(&mut self, rotating: Rotating, settings: &Settings) {
        let Rotating { content, snapshot, start, end, end_size, style } = rotating;
        let degrees = end.degrees_since(start);
        let exit = match style {
            RotationAnimation::Rotate => {
                self.add(
                    content,
                    &stock::screen_rotation(degrees, Side::Enter),
                    end_size,
                    end_size,
                    settings,
                );
                stock::screen_rotation(degrees, Side::Exit)
            }
            RotationAnimation::Crossfade => stock::plain_fade(Side::Exit, 300),
            RotationAnimation::Jumpcut => stock::plain_fade(Side::Exit, 0),
        };
        self.add(snapshot, &exit, end_size, end_size, settings);
        // The snapshot still has the old orientation, so turn it to where it was on the panel.
        let start_size = start.turn(end.turn(end_size));
        if let Some(animated) = self.layers.last_mut() {
            animated.bounds = start_size.into();
            animated.base_matrix =
                end.to_panel(end_size).inverse().unwrap_or_default() * start.to_panel(start_size);
        }
    }

    /// Stops the layers being cropped to their windows, for when their sizes may change during the
    /// animation.
    pub fn leave_uncropped(&mut self) {
        self.is_uncropped = true;
    }

    /// Plays a window's move to new bounds.
    pub fn add_resize(&mut self, resize: Resize) {
        self.resizes.push(resize);
    }

    /// Returns where each layer that is being resized is, and how fast it moves, so that another
    /// animation can take over.
    pub fn resizes(&self, elapsed: Duration) -> impl Iterator<Item = (LayerId, RectMotion)> {
        self.resizes.iter().map(move |resize| (resize.layer(), resize.motion(elapsed)))
    }

    /// Returns the time until the last of the animations has ended.
    pub fn duration(&self) -> Duration {
        let durations = self.layers.iter().map(|animated| animated.playable.duration());
        durations.chain(self.resizes.iter().map(Resize::duration)).max().unwrap_or_default()
    }

    /// Returns the change to each layer at this time since the start. A layer whose animation is
    /// over holds its last frame.
    pub fn frame<C>(&self, elapsed: Duration) -> impl Iterator<Item = LayerChange<C>> {
        let resizes = self.resizes.iter().flat_map(move |resize| resize.frame(elapsed));
        resizes.chain(self.layers.iter().map(move |animated| {
            let pose = animated.playable.pose(elapsed.min(animated.playable.duration()));
            let crop = pose.clip.map_or(animated.bounds, |clip| clip.intersect(animated.bounds));
            LayerChange::new(animated.layer)
                .matrix(pose.matrix * animated.base_matrix)
                .crop(if self.is_uncropped { RectF::default() } else { crop })
                .extension(pose.extension)
                .corner_radius(animated.corner_radius)
                // To a layer an empty crop means no crop, so a closed clip has to hide it instead.
                .alpha(if crop.is_empty() { 0.0 } else { pose.alpha })
        }))
    }
}
