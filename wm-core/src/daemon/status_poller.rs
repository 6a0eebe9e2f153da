//! Reads the time of day and the battery's charge, for the built-in status bar.
//!
//! The manual clock, which moves only when stepped, is for runs that have to repeat exactly.

use std::fs;
use std::path::Path;
use std::time::{Duration, Instant};

use wm_config::ClockKind;
use wm_engine::{Engine, StatusReadings, SystemEvent};

const POWER_SUPPLIES: &str = "/sys/class/power_supply";

/// Gives the engine new readings once a minute, while the status bar can be seen.
pub(super) struct StatusPoller {
    /// Whether the clock is real. On the manual clock the bar shows sample icons, so that every run
    /// gives the same frames.
    is_real: bool,
    /// When the next reading is due, or `None` while nobody can see the bar.
    due: Option<Instant>,
}

impl StatusPoller {
    pub(super) fn new(clock: ClockKind) -> Self {
        Self { is_real: clock == ClockKind::Real, due: None }
    }

    /// Takes a reading if one is due. Returns when to run again, which is as the minute changes.
    pub(super) fn run(&mut self, engine: &mut Engine) -> Option<Instant> {
        let config = engine.config();
        if !self.is_real || !config.bars || config.kiosk || engine.clients().is_asleep() {
            self.due = None;
        } else if self.due.is_none_or(|due| due <= Instant::now()) {
            let now = jiff::ZonedDateTime::now();
            let time = Some((now.hour() as u8, now.minute() as u8));
            let battery = battery(Path::new(POWER_SUPPLIES));
            engine.system_changed(SystemEvent::StatusReadings(StatusReadings { time, battery }));
            self.due = Some(Instant::now() + Duration::from_secs(60 - now.second() as u64));
        }
        self.due
    }
}

/// Returns the percentage of the first battery that powers the device itself, and not a mouse or a
/// pen, and whether it is charging.
fn battery(supplies: &Path) -> Option<(u8, bool)> {
    let mut folders =
        Vec::from_iter(fs::read_dir(supplies).ok()?.flatten().map(|entry| entry.path()));
    folders.sort();
    folders.iter().find_map(|folder| {
        let read = |name: &str| fs::read_to_string(folder.join(name)).unwrap_or_default();
        let is_own = read("type").trim() == "Battery" && read("scope").trim() != "Device";
        if !is_own {
            return None;
        }
        let percent: u8 = read("capacity").trim().parse().ok()?;
        Some((percent.min(100), read("status").trim() == "Charging"))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_devices_own_battery_counts() {
        let supplies = tempfile::tempdir().unwrap();
        let add = |name: &str, files: &[(&str, &str)]| {
            let folder = supplies.path().join(name);
            fs::create_dir(&folder).unwrap();
            for (file, text) in files {
                fs::write(folder.join(file), text).unwrap();
            }
        };
        add("AC", &[("type", "Mains\n")]);
        add("a-mouse", &[("type", "Battery\n"), ("scope", "Device\n"), ("capacity", "5\n")]);
        assert_eq!(battery(supplies.path()), None);
        add("axp", &[("type", "Battery\n"), ("capacity", "62\n"), ("status", "Charging\n")]);
        assert_eq!(battery(supplies.path()), Some((62, true)));
    }
}
