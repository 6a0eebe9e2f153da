use std::collections::BTreeMap;
use std::time::Duration;

use wm_compositor::Image;
use wm_model::Size;
use wm_model::animation::{AnimationRule, Settings};

/// Pixels in a dp, and the shorter side of the phone that has them.
const REFERENCE: (f32, f32) = (2.625, 1080.0);
/// On that phone, which makes it 540 logical pixels wide.
const REFERENCE_SCALE: f32 = 2.0;

/// How the device is built and tuned.
#[derive(Clone, Debug, PartialEq)]
pub struct Config {
    /// Of the first display's panel.
    pub size: Size,
    /// Frames a second.
    pub refresh: u32,
    /// Pixels in a dp. By default the shorter side is 411 dp, as on a common phone.
    pub density: Option<f32>,
    /// Pixels in one of a Wayland client's logical pixels. By default it follows the density.
    pub scale: Option<f32>,
    /// By Wayland app id, in lower case.
    pub apps: BTreeMap<String, AppRule>,
    /// Cut for the display upright, and on its side.
    pub wallpaper: Option<[Image; 2]>,
    pub keyboard: KeyboardLayout,
    /// The first program that is launched fills the display, and cannot be left.
    pub kiosk: bool,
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

/// What is special about one app.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct AppRule {
    pub scale: Option<f32>,
    /// Its windows start fullscreen.
    pub fullscreen: bool,
    /// It gets Back as a key, and is not left by it.
    pub takes_back: bool,
}

/// XKB's names for a keymap. An empty one stands for the default.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct KeyboardLayout {
    pub layout: String,
    pub variant: String,
    pub options: String,
    pub model: String,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            size: Size::new(1080, 2400),
            refresh: 60,
            density: None,
            scale: None,
            apps: BTreeMap::new(),
            wallpaper: None,
            keyboard: KeyboardLayout::default(),
            kiosk: false,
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
    fn density(&self) -> f32 {
        self.density.unwrap_or(self.size.shorter_side() as f32 * REFERENCE.0 / REFERENCE.1)
    }

    pub fn rule(&self, app_id: Option<&str>) -> AppRule {
        app_id.and_then(|id| self.apps.get(&id.to_lowercase())).copied().unwrap_or_default()
    }

    /// For a client with this rule. It is in 120ths, as Wayland says it.
    pub fn client_scale(&self, rule: AppRule) -> f32 {
        let natural = (self.density() * REFERENCE_SCALE / REFERENCE.0).max(1.0);
        (rule.scale.or(self.scale).unwrap_or(natural) * 120.0 - 0.01).ceil() / 120.0
    }

    pub fn settings(&self) -> Settings {
        let density = self.density();
        Settings {
            animation_scale: self.animation_scale,
            density,
            corner_radius: self.corner_radius_dp * density,
            animations: self.animations.clone(),
        }
    }
}
