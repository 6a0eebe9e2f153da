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
/// The Wayland scale of that phone, which makes it 540 logical pixels wide.
const REFERENCE_SCALE: f32 = 2.0;

/// Everything that the command line and the config file can set about the device.
#[derive(Clone, Debug, PartialEq)]
pub struct Config {
    /// The size of the first display's panel, in pixels.
    pub size: Size,
    /// The first display's refresh rate, in frames a second.
    pub refresh: u32,
    /// Pixels in a dp. By default the shorter side is 411 dp, as on a common phone.
    pub density: Option<f32>,
    /// Pixels in one of a Wayland client's logical pixels. By default it follows the density.
    pub scale: Option<f32>,
    /// The rules for single apps, by Wayland app id in lower case.
    pub apps: BTreeMap<String, AppRule>,
    /// The wallpaper, cut once for the upright display and once for the display on its side.
    pub wallpaper: Option<[Image; 2]>,
    pub keyboard: KeyboardLayout,
    /// The rules for real screens, by connector name in lower case.
    pub screens: BTreeMap<String, ScreenRule>,
    /// The first program that is launched fills the display, and cannot be left.
    pub kiosk: bool,
    /// The radius of the display's corners, which animators give to the windows that they move.
    pub corner_radius_dp: f32,
    /// The factor on the duration of every animation. Zero turns animations off.
    pub animation_scale: f32,
    /// The user's replacements for the stock animations.
    pub animations: Vec<AnimationRule>,
    /// Whether windows glide (move smoothly) or snap to their places when an animator dies or runs
    /// out of time.
    pub recovery: Recovery,
    /// How long a transition waits for its windows to draw.
    pub sync_timeout: Duration,
    /// How long a transition of the type CHANGE waits for its windows, on the shell path.
    pub change_sync_timeout: Duration,
    /// On the legacy path, a runner gets the navigation bar too when a task opens.
    pub attach_navigation_bar: bool,
    /// How many frames of transitions are kept for traces.
    pub journal_frames: usize,
    /// Whether the frame checker looks at every frame, and reports each glitch as an event.
    pub check: bool,
    /// The core draws a status bar and a navigation bar where no client does.
    pub bars: bool,
    /// Commands for a supervisor to keep running. The core starts none.
    pub programs: Vec<Vec<String>>,
    /// The screen locker, if one is configured. See [`Config::locker`].
    pub lock: Option<Locker>,
    /// Whether a supervisor (`wmctl up`) is there to start `programs` and the locker.
    pub is_supervised: bool,
}

/// The program that a supervisor starts when the device has been locked.
#[derive(Clone, Debug, PartialEq)]
pub struct Locker {
    pub command: Vec<String>,
    /// The device starts locked, and locks whenever it goes to sleep.
    pub on_sleep: bool,
}

/// The config's settings for one app.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct AppRule {
    /// The Wayland scale for this app, in place of its display's.
    pub scale: Option<f32>,
    /// Whether the app's windows start fullscreen.
    pub fullscreen: bool,
    /// Whether the app gets Back as a key press, instead of Back navigating away from the app.
    pub takes_back: bool,
    /// Whether the app enters picture-in-picture when the user goes home.
    pub pip: bool,
}

/// The config's settings for one real screen. A field that is `None` keeps its default.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ScreenRule {
    pub size: Option<Size>,
    pub refresh: Option<f32>,
    pub density: Option<f32>,
    pub scale: Option<f32>,
    /// How far the picture is turned clockwise, so that it stands upright on this screen.
    pub rotation: Option<Rotation>,
    /// The name of the touchscreen that belongs to this screen.
    pub touch: Option<String>,
    /// Whether this screen shows the first display whenever it is connected.
    pub is_first: bool,
    /// Whether this screen is left unused.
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

/// What the engine knows of the monitor that a display is shown on.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Panel {
    /// The size in pixels when upright, however the screen is mounted.
    pub size: Size,
    /// The duration of one frame.
    pub period: Duration,
    /// The number of pixels in a dp.
    pub density: f32,
    /// The Wayland scale for clients that have no rule of their own.
    pub scale: f32,
}

impl Panel {
    /// Makes a panel, deriving whichever of `density` and `scale` is missing from the other. If
    /// both are missing, `natural` is the density.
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

/// Returns the lowest scale at which a client can fill a window of this size within its memory
/// limit. Many clients know only their screen's scale, rounded up, whatever scale they are shown
/// at.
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
    /// Returns the Wayland scale for one of the app's windows, on a panel of this scale.
    pub fn scale_on(self, panel_scale: f32, window: Size) -> f32 {
        let least = least_scale(window, panel_scale).min(panel_scale);
        self.scale.map_or(panel_scale, |scale| in_120ths(scale.max(least)))
    }
}

impl Config {
    /// Returns the panel of the first display.
    pub fn panel(&self) -> Panel {
        let period = Duration::from_secs(1) / self.refresh.max(1);
        let density = self.density();
        Panel::new(self.size, period, density, Some(density), self.scale)
    }

    /// Makes the config describe this panel as the first display's.
    pub fn set_panel(&mut self, Panel { size, period, density, scale }: Panel) {
        self.size = size;
        self.refresh = period.as_secs_f32().recip().round() as u32;
        self.density = Some(density);
        self.scale = Some(scale);
    }

    fn density(&self) -> f32 {
        self.density.unwrap_or(Panel::density_of_a_phone(self.size))
    }

    /// Returns the locker (a lock-screen program such as swaylock), but only if a supervisor can
    /// start it. Otherwise locking the device would lock its user out.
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

    /// Returns the rule for an app, or the default rule if it has none.
    pub fn rule(&self, app_id: Option<&str>) -> AppRule {
        app_id.and_then(|id| self.apps.get(&id.to_lowercase())).copied().unwrap_or_default()
    }

    /// Returns the part of the config that animators are sent.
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
