//! The time and the battery, for the built-in status bar.

use std::fs;
use std::path::Path;
use std::time::{Duration, Instant};

use wm_config::ClockKind;
use wm_engine::{Engine, StatusReadings, SystemEvent};

const POWER_SUPPLIES: &str = "/sys/class/power_supply";

pub(super) struct Reader {
    /// On the manual clock the bar shows samples, so that every run gives the same frames.
    is_real: bool,
    /// `None` while nobody can see the bar.
    due: Option<Instant>,
}

impl Reader {
    pub(super) fn new(clock: ClockKind) -> Self {
        Self { is_real: clock == ClockKind::Real, due: None }
    }

    /// Returns when to run again, which is as the minute changes.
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

/// The charge of the first that powers the device itself, and not a mouse or a pen.
fn battery(supplies: &Path) -> Option<(u8, bool)> {
    let mut folders = Vec::from_iter(fs::read_dir(supplies).ok()?.flatten().map(|it| it.path()));
    folders.sort();
    folders.iter().find_map(|folder| {
        let read = |name: &str| fs::read_to_string(folder.join(name)).unwrap_or_default();
        let is_own = read("type").trim() == "Battery" && read("scope").trim() != "Device";
        let percent: u8 = is_own.then(|| read("capacity"))?.trim().parse().ok()?;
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
            files.iter().for_each(|(file, text)| fs::write(folder.join(file), text).unwrap());
        };
        add("AC", &[("type", "Mains\n")]);
        add("a-mouse", &[("type", "Battery\n"), ("scope", "Device\n"), ("capacity", "5\n")]);
        assert_eq!(battery(supplies.path()), None);
        add("axp", &[("type", "Battery\n"), ("capacity", "62\n"), ("status", "Charging\n")]);
        assert_eq!(battery(supplies.path()), Some((62, true)));
    }
}
