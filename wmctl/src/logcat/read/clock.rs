//! The times in front of a log's lines.

use jiff::civil::Date;

const SECOND: u64 = 1_000_000_000;
const DAY: u64 = 86_400 * SECOND;

/// A time as it was logged: `hh:mm:ss.fff` with or without a date, or `seconds.fff`.
#[derive(Clone, Copy)]
pub(super) struct Stamp<'a> {
    /// `MM-DD` or `YYYY-MM-DD`.
    pub date: Option<&'a str>,
    pub time: &'a str,
}

/// Turns stamps into nanoseconds since 1970, which is where a log without years starts.
#[derive(Default)]
pub(super) struct Calendar {
    /// Of the latest date, as is `is_leap_day`.
    month: i8,
    /// The days that new years and leap days have added since.
    days_passed: u64,
    is_leap_day: bool,
    /// The last step into March added one of those days.
    has_leapt: bool,
}

impl Calendar {
    pub(super) fn nanos(&mut self, Stamp { date, time }: Stamp<'_>) -> Option<u64> {
        let (whole, fraction) = time.split_once(['.', ',']).unwrap_or((time, "0"));
        let scale = 10_u64.pow(9_u32.checked_sub(fraction.len() as u32)?);
        let seconds = whole
            .split(':')
            .try_fold(0_u64, |sum, part| sum.checked_mul(60)?.checked_add(part.parse().ok()?))?;
        let days = date.map_or(Some(0), |date| self.days(date))?;
        let nanos = days.checked_mul(DAY)?.checked_add(seconds.checked_mul(SECOND)?)?;
        // Perfetto's times have a sign.
        nanos.checked_add(fraction.parse::<u64>().ok()? * scale).filter(|it| *it < 1 << 62)
    }

    fn days(&mut self, date: &str) -> Option<u64> {
        let mut parts = date.rsplit('-');
        let (day, month) = (parts.next()?.parse().ok()?, parts.next()?.parse().ok()?);
        let since_1970 = |year, month, day| {
            let since =
                Date::new(year, month, day).ok()?.duration_since(Date::constant(1970, 1, 1));
            u64::try_from(since.as_hours() / 24).ok()
        };
        if let Some(year) = parts.next() {
            return since_1970(year.parse().ok()?, month, day);
        }
        self.days_passed = match (self.month, month) {
            (12, 1) => self.days_passed + 365,
            // A bugreport's next section starts over.
            (1, 12) => self.days_passed.saturating_sub(365),
            (2, 3) => {
                self.has_leapt = self.is_leap_day;
                self.days_passed + u64::from(self.has_leapt)
            }
            (3, 2) => self.days_passed.saturating_sub(self.has_leapt.into()),
            _ => self.days_passed,
        };
        (self.month, self.is_leap_day) = (month, (month, day) == (2, 29));
        // 1970 has no such day, so it takes the next one's place, and March moves on by one.
        let (month, day) = if self.is_leap_day { (3, 1) } else { (month, day) };
        Some(since_1970(1970, month, day)? + self.days_passed)
    }
}
