//! What a connected screen is, from what it says of itself and what the config says of it.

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

use crate::backend::interface::Screen;

/// Android's dp is a 160th of an inch.
const DP_A_MILLIMETRE: f32 = 160.0 / 25.4;
/// Outside these densities a screen has made its size up, as projectors and adapters do.
const BELIEVABLE: std::ops::Range<f32> = 0.15..5.0;
const BUILT_IN: [Interface; 5] = [
    Interface::EmbeddedDisplayPort,
    Interface::LVDS,
    Interface::DSI,
    Interface::DPI,
    Interface::SPI,
];

/// The part of the config that is about devices.
#[derive(Clone)]
pub(super) struct Rules {
    screens: BTreeMap<String, ScreenRule>,
    /// For screens that have neither of their own.
    density_and_scale: (Option<f32>, Option<f32>),
    pub is_kiosk: bool,
}

impl Rules {
    pub(super) fn of(config: &Config) -> Self {
        Self {
            screens: config.screens.clone(),
            density_and_scale: (config.density, config.scale),
            is_kiosk: config.kiosk,
        }
    }

    /// The screen that an input device of this name lies on.
    pub(super) fn screen_under(&self, device: &str) -> Option<&str> {
        self.screens
            .iter()
            .find(|(_, rule)| rule.touch.as_deref() == Some(device))
            .map(|it| &**it.0)
    }
}

pub(super) struct Connector {
    pub handle: Handle,
    pub encoders: Vec<encoder::Handle>,
    pub mode: Mode,
    pub screen: Screen,
}

impl Connector {
    /// `None` if nothing is connected, or it is to stay off.
    pub(super) fn probe(
        device: &DrmDevice,
        handle: Handle,
        rules: &Rules,
        taken: &mut Vec<String>,
    ) -> Option<Self> {
        let info = device.get_connector(handle, true).ok()?;
        // Two cards may each number their connectors from 1.
        let mut names =
            (info.interface_id()..).map(|it| format!("{}-{it}", info.interface().as_str()));
        let name = names.find(|name| !taken.contains(name))?;
        taken.push(name.clone());
        let rule = rules.screens.get(&name.to_lowercase()).cloned().unwrap_or_default();
        let is_headset =
            property(device, handle, "non-desktop").is_some_and(|(_, value)| value != 0);
        if info.state() != State::Connected || rule.is_off || is_headset {
            return None;
        }
        let mode = choose_mode(&name, info.modes(), &rule)?;
        let mount = rule.rotation.unwrap_or_else(|| mounting(device, handle));
        let (density, scale) = match (rule.density, rule.scale) {
            (None, None) => rules.density_and_scale,
            own => own,
        };
        let natural = natural_density(size_of(mode), info.size());
        let panel = Panel::new(mount.turn(size_of(mode)), period(mode), natural, density, scale);
        // The config's choice outranks a built-in panel, which outranks any other.
        let rank = 2 * u8::from(rule.is_first) + u8::from(BUILT_IN.contains(&info.interface()));
        let screen = Screen { name, panel, mount: Some(mount), rank };
        Some(Self { handle, encoders: info.encoders().to_vec(), mode, screen })
    }

    pub(super) fn is_driven_like(&self, other: &Self) -> bool {
        (self.handle, self.mode) == (other.handle, other.mode)
    }
}

pub(super) fn property(
    device: &impl Device,
    of: impl ResourceHandle,
    name: &str,
) -> Option<(Info, RawValue)> {
    let all = device.get_properties(of).ok()?;
    let mut described =
        all.iter().filter_map(|(it, value)| Some((device.get_property(*it).ok()?, *value)));
    described.find(|(info, _)| info.name().to_bytes() == name.as_bytes())
}

pub(super) fn size_of(mode: Mode) -> Size {
    Size::new(mode.size().0.into(), mode.size().1.into())
}

/// From the mode's timings. Its own rate, in whole hertz, would be off by a frame every few seconds.
fn period(mode: Mode) -> Duration {
    let pixels = u64::from(mode.hsync().2) * u64::from(mode.vsync().2);
    let fields = if mode.flags().contains(ModeFlags::INTERLACE) { 2 } else { 1 };
    // The clock is in kilohertz.
    let nanos = (pixels * 1_000_000).checked_div(u64::from(mode.clock()) * fields);
    let believable = nanos.filter(|nanos| (1_000_000..=1_000_000_000).contains(nanos));
    believable.map_or(Duration::from_secs(1) / 60, Duration::from_nanos)
}

/// Of those with the rule's size, the nearest to its rate, and then the one that the screen prefers.
fn choose_mode(name: &str, modes: &[Mode], rule: &ScreenRule) -> Option<Mode> {
    let rate = |mode: &Mode| period(*mode).as_secs_f32().recip();
    let best = |fits: &dyn Fn(&Mode) -> bool| {
        let error = |mode: &Mode| rule.refresh.map(|it| ((it - rate(mode)).abs() * 1000.0) as u32);
        let order =
            |mode: &&Mode| (error(mode), !mode.mode_type().contains(ModeTypeFlags::PREFERRED));
        modes.iter().filter(|mode| fits(mode)).min_by_key(order).copied()
    };
    best(&|mode| rule.size.is_none_or(|size| size == size_of(*mode))).or_else(|| {
        let wanted = rule.size?;
        let mut offered =
            Vec::from_iter(modes.iter().map(|it| format!("{}@{:.0}", size_of(*it), rate(it))));
        offered.dedup();
        warn!("{name} has no mode {wanted}, but only {}", offered.join(", "));
        choose_mode(name, modes, &ScreenRule::default())
    })
}

/// As the firmware or the kernel's command line has it.
fn mounting(device: &DrmDevice, handle: Handle) -> Rotation {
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

/// A monitor is further away than a phone, so a dp is never less than a pixel.
fn natural_density(size: Size, millimetres: Option<(u32, u32)>) -> f32 {
    let measured = millimetres.map(|(width, height)| {
        size.width.max(size.height) as f32 / width.max(height) as f32 / DP_A_MILLIMETRE
    });
    let guessed = match size.height > size.width {
        true => Panel::density_of_a_phone(size),
        false => size.height as f32 / 1080.0,
    };
    measured.filter(|it| BELIEVABLE.contains(it)).unwrap_or(guessed).max(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_density_follows_the_physical_size_if_that_can_be_true() {
        let density = |width, height, millimetres| {
            (natural_density(Size::new(width, height), millimetres) * 100.0).round()
        };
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
