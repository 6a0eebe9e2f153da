//! From animations to the layer changes of each frame. The shell's handlers and the core share this.

use std::time::Duration;

use wm_model::animation::{Animation, Settings};
use wm_model::{LayerChange, LayerId, Matrix, RectF, Rotation, RotationAnimation, Size};

use crate::stock::{self, Side};
use crate::{Playable, RectMotion, Resize, Stage};

/// Animations on several layers that start together.
#[derive(Clone, Debug, Default)]
pub struct Timeline {
    parts: Vec<Part>,
    resizes: Vec<Resize>,
    is_uncropped: bool,
}

#[derive(Clone, Debug)]
struct Part {
    layer: LayerId,
    playable: Playable,
    /// What the layer is cropped to when the animation has no clip of its own.
    frame: RectF,
    corner_radius: f32,
    /// Acts before the animation's matrix.
    inner: Matrix,
}

/// A display that turns.
#[derive(Clone, Copy, Debug)]
pub struct Rotating {
    /// The display's new content.
    pub content: LayerId,
    /// Its old content, in a sibling above.
    pub snapshot: LayerId,
    pub start: Rotation,
    pub end: Rotation,
    pub end_size: Size,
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
        self.parts.push(Part {
            layer,
            playable: Playable::new(animation, stage, settings.animation_scale),
            frame: window.into(),
            corner_radius: if animation.rounded_corners { settings.corner_radius } else { 0.0 },
            inner: Matrix::IDENTITY,
        });
    }

    /// Turns a display. The first frame looks on the panel just as the one before it did.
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
        let start_size = start.turn(end.turn(end_size));
        if let Some(part) = self.parts.last_mut() {
            part.frame = start_size.into();
            part.inner =
                end.to_panel(end_size).inverse().unwrap_or_default() * start.to_panel(start_size);
        }
    }

    /// For layers whose size may change while they are animated.
    pub fn leave_uncropped(&mut self) {
        self.is_uncropped = true;
    }

    pub fn add_resize(&mut self, resize: Resize) {
        self.resizes.push(resize);
    }

    /// Where the layers that are being resized are, and how fast they move.
    pub fn resizes(&self, elapsed: Duration) -> impl Iterator<Item = (LayerId, RectMotion)> {
        self.resizes.iter().map(move |resize| (resize.layer(), resize.motion(elapsed)))
    }

    pub fn duration(&self) -> Duration {
        let parts = self.parts.iter().map(|part| part.playable.duration());
        parts.chain(self.resizes.iter().map(Resize::duration)).max().unwrap_or_default()
    }

    /// The state of each layer. One whose animation is over holds its last frame.
    pub fn frame<C>(&self, elapsed: Duration) -> impl Iterator<Item = LayerChange<C>> {
        let resizes = self.resizes.iter().flat_map(move |resize| resize.frame(elapsed));
        resizes.chain(self.parts.iter().map(move |part| {
            let pose = part.playable.pose(elapsed.min(part.playable.duration()));
            let crop = pose.clip.map_or(part.frame, |clip| clip.intersect(part.frame));
            LayerChange::new(part.layer)
                .matrix(pose.matrix * part.inner)
                .crop(if self.is_uncropped { RectF::default() } else { crop })
                .extension(pose.extension)
                .corner_radius(part.corner_radius)
                // To a layer an empty crop means no crop, so a closed clip has to hide it instead.
                .alpha(if crop.is_empty() { 0.0 } else { pose.alpha })
        }))
    }
}
