//! Converts the timestamps of a log's lines to nanoseconds. Most of logcat's formats leave the year
//! out, so new years and leap days are inferred from the order of the dates.

use jiff::civil::Date;

const SECOND: u64 = 1_000_000_000;
const DAY: u64 = 86_400 * SECOND;

/// A time as it was logged: `hh:mm:ss.fff` with or without a date, or `seconds.fff`.
#[derive(Clone, Copy)]
pub(super) struct LogTimestamp<'a> {
    /// `MM-DD` or `YYYY-MM-DD`.
    pub date: Option<&'a str>,
    pub time: &'a str,
}

/// Turns timestamps into nanoseconds since 1970. A log without years is taken to start in 1970.
#[derive(Default)]
pub(super) struct Calendar {
    /// The month of the latest date.
    month: i8,
    /// The days that new years and leap days have added since.
    days_passed: u64,
    /// The latest date is 29 February.
    is_leap_day: bool,
    /// The last step from February to March added a leap day to `days_passed`, which has to be
    /// taken off again if the log jumps back to February.
    has_leapt: bool,
}

impl Calendar {
    /// Converts the log's next timestamp. Returns `None` if it is invalid or out of range.
    pub(super) fn nanos(&mut self, LogTimestamp { date, time }: LogTimestamp<'_>) -> Option<u64> {
        let (whole, fraction) = time.split_once(['.', ',']).unwrap_or((time, "0"));
        let scale = 10_u64.pow(9_u32.checked_sub(fraction.len() as u32)?);
        let seconds = whole
            .split(':')
            .try_fold(0_u64, |sum, part| sum.checked_mul(60)?.checked_add(part.parse().ok()?))?;
        let days = date.map_or(Some(0), |date| self.days(date))?;
        let nanos = days.checked_mul(DAY)?.checked_add(seconds.checked_mul(SECOND)?)?;
        // Perfetto's times are signed, so larger ones would overflow.
        nanos.checked_add(fraction.parse::<u64>().ok()? * scale).filter(|total| *total < 1 << 62)
    }

    /// Returns the days from the start of 1970 to `date`. A date without a year also updates the
    /// count of new years and leap days, so dates must be passed in the log's order.
    fn days(&mut self, date: &str) -> Option<u64> {
        let mut parts = date.rsplit('-');
        let day = parts.next()?.parse().ok()?;
        let month = parts.next()?.parse().ok()?;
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
        self.month = month;
        self.is_leap_day = (month, day) == (2, 29);
        // 1970 has no such day, so it takes the next one's place, and March moves on by one.
        let (month, day) = if self.is_leap_day { (3, 1) } else { (month, day) };
        Some(since_1970(1970, month, day)? + self.days_passed)
    }
}
