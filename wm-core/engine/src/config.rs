//! The settings that the engine runs with. `wm-config` reads them from flags and a file.

use std::collections::BTreeMap;
use std::time::Duration;

use wm_compositor::Image;
use wm_model::animation::{AnimationRule, Settings};
use wm_model::{Recovery, Rotation, Size, limits};

/// The shorter side of a common phone, in pixels.
const REFERENCE_SIDE: f32 = 1080.0;
/// Pixels in a dp on that phone.
const REFERENCE_DENSITY: f32 = 2.625;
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
    /// By connector, in lower case.
    pub screens: BTreeMap<String, ScreenRule>,
    /// The first program that is launched fills the display, and cannot be left.
    pub kiosk: bool,
    pub corner_radius_dp: f32,
    pub animation_scale: f32,
    pub animations: Vec<AnimationRule>,
    pub recovery: Recovery,
    /// How long a transition waits for its windows to draw.
    pub sync_timeout: Duration,
    /// The same, for the type CHANGE.
    pub change_sync_timeout: Duration,
    /// On the legacy path, a runner gets the navigation bar too when a task opens.
    pub attach_navigation_bar: bool,
    /// How many frames of transitions are kept for traces.
    pub journal_frames: usize,
    /// Every frame is checked, and each fault is an event.
    pub check: bool,
    /// The core draws a status bar and a navigation bar where no client does.
    pub bars: bool,
    /// Commands for a supervisor to keep running. The core starts none.
    pub programs: Vec<Vec<String>>,
    pub lock: Option<Locker>,
    /// There is such a supervisor.
    pub is_supervised: bool,
}

/// The program that a supervisor starts when the device has been locked.
#[derive(Clone, Debug, PartialEq)]
pub struct Locker {
    pub command: Vec<String>,
    /// The device starts locked, and locks whenever it goes to sleep.
    pub on_sleep: bool,
}

/// What is special about one app.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct AppRule {
    pub scale: Option<f32>,
    /// Its windows start fullscreen.
    pub fullscreen: bool,
    /// It gets Back as a key, and is not left by it.
    pub takes_back: bool,
    /// It is pinned when the user goes home.
    pub pip: bool,
}

/// What is special about one real screen.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ScreenRule {
    pub size: Option<Size>,
    pub refresh: Option<f32>,
    pub density: Option<f32>,
    pub scale: Option<f32>,
    /// How far the picture is turned clockwise, to stand upright on it.
    pub rotation: Option<Rotation>,
    /// The name of its touchscreen.
    pub touch: Option<String>,
    /// It shows the first display whenever it is there.
    pub is_first: bool,
    pub is_off: bool,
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
            screens: BTreeMap::new(),
            kiosk: false,
            corner_radius_dp: 24.0,
            animation_scale: 1.0,
            animations: Vec::new(),
            recovery: Recovery::default(),
            sync_timeout: Duration::from_secs(5),
            change_sync_timeout: Duration::from_secs(2),
            attach_navigation_bar: true,
            journal_frames: 600,
            check: false,
            bars: true,
            programs: Vec::new(),
            lock: None,
            is_supervised: false,
        }
    }
}

/// What the engine knows of the screen that a display is shown on.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Panel {
    /// Upright, however it is mounted.
    pub size: Size,
    /// Of one frame.
    pub period: Duration,
    pub density: f32,
    /// For clients with no rule of their own.
    pub scale: f32,
}

impl Panel {
    /// Either of `density` and `scale` gives the other. With neither, `natural` is the density.
    pub fn new(
        size: Size,
        period: Duration,
        natural: f32,
        density: Option<f32>,
        scale: Option<f32>,
    ) -> Self {
        let dp_per_logical_pixel = REFERENCE_SCALE / REFERENCE_DENSITY;
        let density =
            density.or(scale.map(|scale| scale / dp_per_logical_pixel)).unwrap_or(natural);
        let scale = scale.unwrap_or((density * dp_per_logical_pixel).max(1.0));
        Self {
            size,
            period,
            density,
            scale: in_120ths(scale.max(least_scale(size, scale).min(1.0))),
        }
    }

    /// Returns the density that makes a panel of this size as wide as a common phone.
    pub fn density_of_a_phone(size: Size) -> f32 {
        size.shorter_side() as f32 * REFERENCE_DENSITY / REFERENCE_SIDE
    }
}

/// Below this scale, a client that fills a window of this size needs more memory than it may have.
/// Many clients know only their screen's scale, rounded up, whatever scale they are shown at.
pub fn least_scale(window: Size, panel_scale: f32) -> f32 {
    // A client draws into one buffer while another is shown, and the core may keep a copy of each.
    const BUFFERS: f32 = 4.0;
    let width = window.width as f32;
    let height = window.height as f32;
    let by_area = (width * height * BUFFERS / limits::CLIENT_PIXELS.max as f32).sqrt();
    let by_side = width.max(height) / limits::SIDE_PIXELS.max as f32;
    by_area.max(by_side) * panel_scale.ceil()
}

/// Rounds a scale up to the 120ths that Wayland says it in. The slack keeps a float that is just
/// over a step from going up to the next.
fn in_120ths(scale: f32) -> f32 {
    (scale * 120.0 - 0.01).ceil() / 120.0
}

impl AppRule {
    pub fn scale_on(self, panel_scale: f32, window: Size) -> f32 {
        let least = least_scale(window, panel_scale).min(panel_scale);
        self.scale.map_or(panel_scale, |scale| in_120ths(scale.max(least)))
    }
}

impl Config {
    /// Of the first display.
    pub fn panel(&self) -> Panel {
        let period = Duration::from_secs(1) / self.refresh.max(1);
        let density = self.density();
        Panel::new(self.size, period, density, Some(density), self.scale)
    }

    pub fn set_panel(&mut self, Panel { size, period, density, scale }: Panel) {
        self.size = size;
        self.refresh = period.as_secs_f32().recip().round() as u32;
        self.density = Some(density);
        self.scale = Some(scale);
    }

    fn density(&self) -> f32 {
        self.density.unwrap_or(Panel::density_of_a_phone(self.size))
    }

    /// With nobody to start it, the device would lock its user out.
    pub fn locker(&self) -> Option<&Locker> {
        if self.is_supervised { self.lock.as_ref() } else { None }
    }

    /// Returns the changes in a new config that this core cannot carry out, each as a sentence for
    /// the user.
    pub(crate) fn what_needs_a_restart(&self, new: &Self) -> Vec<String> {
        let mut notes = Vec::new();
        let keys =
            [("`programs`", self.programs != new.programs), ("`[lock]`", self.lock != new.lock)];
        for (key, has_changed) in keys {
            if has_changed && !self.is_supervised {
                notes.push(format!("{key} takes effect only once Leash is started by `wmctl up`"));
            }
        }
        notes
    }

    pub(crate) fn locks_on_sleep(&self) -> bool {
        self.locker().is_some_and(|locker| locker.on_sleep)
    }

    pub fn rule(&self, app_id: Option<&str>) -> AppRule {
        app_id.and_then(|id| self.apps.get(&id.to_lowercase())).copied().unwrap_or_default()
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
