//! Probes a DRM connector, and chooses its screen's mode, rotation and density from what the screen
//! reports and what the config says.

use std::collections::BTreeMap;
use std::time::Duration;

use smithay::backend::drm::DrmDevice;
use smithay::reexports::drm::control::connector::{Handle, Interface, State};
use smithay::reexports::drm::control::property::{Info, RawValue, Value};
use smithay::reexports::drm::control::{
    Device, Mode, ModeFlags, ModeTypeFlags, ResourceHandle, encoder,
};
use tracing::warn;
use wm_engine::{Config, Panel, ScreenRule};
use wm_model::{Rotation, Size};

use crate::backend::interface::ScreenInfo;

/// Android's dp is a 160th of an inch.
const DP_PER_MILLIMETRE: f32 = 160.0 / 25.4;
/// A density outside this range means that the screen has made up its physical size, as projectors
/// and adapters do.
const PLAUSIBLE_DENSITIES: std::ops::Range<f32> = 0.15..5.0;
/// The types of connector that a device's own panel is attached to.
const BUILT_IN: [Interface; 5] = [
    Interface::EmbeddedDisplayPort,
    Interface::LVDS,
    Interface::DSI,
    Interface::DPI,
    Interface::SPI,
];

/// The part of the config that the DRM back end needs.
#[derive(Clone)]
pub(super) struct DeviceRules {
    screens: BTreeMap<String, ScreenRule>,
    /// The default density and scale apply to screens whose rule sets neither.
    default_density: Option<f32>,
    default_scale: Option<f32>,
    /// A kiosk does not let the user switch to another virtual terminal.
    pub is_kiosk: bool,
}

impl DeviceRules {
    pub(super) fn from_config(config: &Config) -> Self {
        Self {
            screens: config.screens.clone(),
            default_density: config.density,
            default_scale: config.scale,
            is_kiosk: config.kiosk,
        }
    }

    /// Returns the name of the screen that the config assigns this touchscreen to.
    pub(super) fn screen_for_touchscreen(&self, device: &str) -> Option<&str> {
        self.screens
            .iter()
            .find(|(_, rule)| rule.touch.as_deref() == Some(device))
            .map(|(name, _)| name.as_str())
    }
}

/// A connector that has a screen attached, and the mode that was chosen for it.
pub(super) struct Connector {
    pub handle: Handle,
    pub encoders: Vec<encoder::Handle>,
    pub mode: Mode,
    pub screen: ScreenInfo,
}

impl Connector {
    /// Examines a connector, and adds the name that it gets to `taken_names`. Returns `None` if
    /// nothing is connected, or if the screen is to stay off.
    pub(super) fn probe(
        device: &DrmDevice,
        handle: Handle,
        rules: &DeviceRules,
        taken_names: &mut Vec<String>,
    ) -> Option<Self> {
        let info = device.get_connector(handle, true).ok()?;
        // Two cards may each number their connectors from 1.
        let mut names =
            (info.interface_id()..).map(|number| format!("{}-{number}", info.interface().as_str()));
        let name = names.find(|name| !taken_names.contains(name))?;
        taken_names.push(name.clone());
        let rule = rules.screens.get(&name.to_lowercase()).cloned().unwrap_or_default();
        let is_headset =
            property(device, handle, "non-desktop").is_some_and(|(_, value)| value != 0);
        if info.state() != State::Connected || rule.is_off || is_headset {
            return None;
        }
        let mode = choose_mode(&name, info.modes(), &rule)?;
        let mount = rule.rotation.unwrap_or_else(|| panel_orientation(device, handle));
        let (density, scale) = match (rule.density, rule.scale) {
            (None, None) => (rules.default_density, rules.default_scale),
            own => own,
        };
        let natural = natural_density(mode_size(mode), info.size());
        let panel = Panel::new(mount.turn(mode_size(mode)), period(mode), natural, density, scale);
        // The config's choice outranks a built-in panel, which outranks any other.
        let rank = 2 * u8::from(rule.is_first) + u8::from(BUILT_IN.contains(&info.interface()));
        let screen = ScreenInfo { name, panel, mount: Some(mount), rank };
        Some(Self { handle, encoders: info.encoders().to_vec(), mode, screen })
    }

    /// Returns whether this is the same connector in the same mode, so that its scanout can go on.
    pub(super) fn has_same_mode(&self, other: &Self) -> bool {
        (self.handle, self.mode) == (other.handle, other.mode)
    }
}

/// Finds a DRM object's property by name, and returns its description and its value.
pub(super) fn property(
    device: &impl Device,
    object: impl ResourceHandle,
    name: &str,
) -> Option<(Info, RawValue)> {
    let all = device.get_properties(object).ok()?;
    let mut described =
        all.iter().filter_map(|(handle, value)| Some((device.get_property(*handle).ok()?, *value)));
    described.find(|(info, _)| info.name().to_bytes() == name.as_bytes())
}

pub(super) fn mode_size(mode: Mode) -> Size {
    Size::new(mode.size().0.into(), mode.size().1.into())
}

/// Computes the length of a frame from a mode's timings. The mode's own refresh rate is in whole
/// hertz, and would be off by a frame every few seconds.
fn period(mode: Mode) -> Duration {
    let pixels = u64::from(mode.hsync().2) * u64::from(mode.vsync().2);
    let fields = if mode.flags().contains(ModeFlags::INTERLACE) { 2 } else { 1 };
    // The clock is in kilohertz.
    let nanos = (pixels * 1_000_000).checked_div(u64::from(mode.clock()) * fields);
    let plausible = nanos.filter(|nanos| (1_000_000..=1_000_000_000).contains(nanos));
    plausible.map_or(Duration::from_secs(1) / 60, Duration::from_nanos)
}

/// Chooses, among the modes of the rule's size, the one nearest to the rule's refresh rate. The
/// screen's preferred mode wins a tie. If no mode has that size, the rule is ignored.
fn choose_mode(name: &str, modes: &[Mode], rule: &ScreenRule) -> Option<Mode> {
    let rate = |mode: &Mode| period(*mode).as_secs_f32().recip();
    let rank = |mode: &&Mode| {
        let error_millihertz =
            rule.refresh.map(|wanted| ((wanted - rate(mode)).abs() * 1000.0) as u32);
        (error_millihertz, !mode.mode_type().contains(ModeTypeFlags::PREFERRED))
    };
    let fitting =
        modes.iter().filter(|mode| rule.size.is_none_or(|size| size == mode_size(**mode)));
    if let Some(best) = fitting.min_by_key(rank) {
        return Some(*best);
    }
    let wanted = rule.size?;
    let mut offered =
        Vec::from_iter(modes.iter().map(|mode| format!("{}@{:.0}", mode_size(*mode), rate(mode))));
    offered.dedup();
    warn!("{name} has no mode {wanted}, but only {}", offered.join(", "));
    choose_mode(name, modes, &ScreenRule::default())
}

/// Reads how the panel is mounted, as the firmware or the kernel's command line gives it.
fn panel_orientation(device: &DrmDevice, handle: Handle) -> Rotation {
    let Some((info, raw)) = property(device, handle, "panel orientation") else {
        return Rotation::R0;
    };
    match info.value_type().convert_value(raw) {
        Value::Enum(Some(value)) => match value.name().to_bytes() {
            b"Right Side Up" => Rotation::R90,
            b"Upside Down" => Rotation::R180,
            b"Left Side Up" => Rotation::R270,
            _ => Rotation::R0,
        },
        _ => Rotation::R0,
    }
}

/// Returns the pixels in a dp, from the screen's physical size if that is plausible. The result is
/// at least 1, because a monitor is further from the eye than a phone.
fn natural_density(size: Size, millimetres: Option<(u32, u32)>) -> f32 {
    let measured = millimetres.map(|(width, height)| {
        size.width.max(size.height) as f32 / width.max(height) as f32 / DP_PER_MILLIMETRE
    });
    let guessed = if size.height > size.width {
        Panel::density_of_a_phone(size)
    } else {
        size.height as f32 / 1080.0
    };
    measured.filter(|density| PLAUSIBLE_DENSITIES.contains(density)).unwrap_or(guessed).max(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_density_follows_the_physical_size_if_that_can_be_true() {
        let density = |width, height, millimetres| {
            (natural_density(Size::new(width, height), millimetres) * 100.0).round()
        };
        // Densities are in hundredths. The cases are a phone, a monitor, a screen that gives its
        // aspect ratio as its size, and a phone that gives none.
        assert_eq!(density(720, 1440, Some((68, 136))), 168.0);
        assert_eq!(density(1920, 1080, Some((527, 296))), 100.0);
        assert_eq!([density(3840, 2160, Some((16, 9))), density(720, 1440, None)], [200.0, 175.0]);
    }

    #[test]
    fn a_screen_with_no_modes_has_none_to_choose() {
        for size in [None, Some(Size::new(800, 600))] {
            assert_eq!(
                choose_mode("DSI-1", &[], &ScreenRule { size, ..ScreenRule::default() }),
                None
            );
        }
    }
}
