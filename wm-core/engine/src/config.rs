use std::time::Duration;

use wm_model::Size;
use wm_model::animation::{AnimationRule, Settings};

/// How the device is built and tuned.
#[derive(Clone, Debug, PartialEq)]
pub struct Config {
    /// Of the first display's panel.
    pub size: Size,
    /// Frames a second.
    pub refresh: u32,
    /// Pixels in a dp. By default the shorter side is 411 dp, as on a common phone.
    pub density: Option<f32>,
    pub corner_radius_dp: f32,
    pub animation_scale: f32,
    pub animations: Vec<AnimationRule>,
    /// How long a transition waits for its windows to draw.
    pub sync_timeout: Duration,
    /// The same, for the type CHANGE.
    pub change_sync_timeout: Duration,
    /// On the legacy path, a runner gets the navigation bar too when a task opens.
    pub attach_navigation_bar: bool,
    /// How many frames of transitions are kept for traces.
    pub journal_frames: usize,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            size: Size::new(1080, 2400),
            refresh: 60,
            density: None,
            corner_radius_dp: 24.0,
            animation_scale: 1.0,
            animations: Vec::new(),
            sync_timeout: Duration::from_secs(5),
            change_sync_timeout: Duration::from_secs(2),
            attach_navigation_bar: true,
            journal_frames: 600,
        }
    }
}

impl Config {
    pub fn settings(&self) -> Settings {
        let density = self.density.unwrap_or(self.size.shorter_side() as f32 * 2.625 / 1080.0);
        Settings {
            animation_scale: self.animation_scale,
            density,
            corner_radius: self.corner_radius_dp * density,
            animations: self.animations.clone(),
        }
    }
}
