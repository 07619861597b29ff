//! Dates as people write them.

use std::fmt;
use std::str::FromStr;

use jiff::civil::{Date, DateTime, Time};
use jiff::tz::Offset;
use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A date, or a time in UTC. A date stands for its first instant, and is written back as a date.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, utoipa::ToSchema)]
#[schema(value_type = String, example = "2026-05-11")]
pub struct When(Timestamp);

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadDate {
    #[error("{0:?} is ambiguous: the day and the month could be either way round")]
    Ambiguous(String),
    #[error("{0:?} is not a date")]
    Unreadable(String),
}

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

impl When {
    pub fn now() -> Self {
        Self(Timestamp::now())
    }

    pub fn timestamp(self) -> Timestamp {
        self.0
    }

    pub fn is_date(self) -> bool {
        Offset::UTC.to_datetime(self.0).time() == Time::midnight()
    }

    /// The date in UTC.
    pub fn day(self) -> Self {
        Self::in_utc(Offset::UTC.to_datetime(self.0).start_of_day())
    }

    /// Calendar days from `earlier` to this. Negative if this comes first.
    pub fn days_after(self, earlier: Self) -> i64 {
        (self.day().0.as_second() - earlier.day().0.as_second()) / 86_400
    }

    pub fn plus_days(self, days: u32) -> Option<Self> {
        self.0.checked_add(SignedDuration::from_hours(24 * i64::from(days))).ok().map(Self)
    }

    fn in_utc(time: DateTime) -> Self {
        // 9999-12-31 is a common way to say "never", and lies just past the last timestamp.
        let last = if time.year() > 0 { Timestamp::MAX } else { Timestamp::MIN };
        Self(Offset::UTC.to_timestamp(time).unwrap_or(last))
    }
}

impl From<Timestamp> for When {
    fn from(timestamp: Timestamp) -> Self {
        Self(timestamp)
    }
}

impl FromStr for When {
    type Err = BadDate;

    fn from_str(text: &str) -> Result<Self, BadDate> {
        let text = text.trim();
        // Jekyll puts a space before the offset.
        let iso = text.replace(" +", "+").replace(" -", "-").replace(" UTC", "Z");
        if let Ok(timestamp) = iso.parse() {
            return Ok(Self(timestamp));
        }
        if let Ok(time) = iso.parse() {
            return Ok(Self::in_utc(time));
        }
        let (date, time) = match text.rsplit_once(' ') {
            Some((date, time)) if time.contains(':') => (date, time.parse().ok()),
            _ => (text, Some(Time::midnight())),
        };
        let time = time.ok_or_else(|| BadDate::Unreadable(text.to_owned()))?;
        Ok(Self::in_utc(spelt_out(date)?.to_datetime(time)))
    }
}

fn spelt_out(text: &str) -> Result<Date, BadDate> {
    let unreadable = || BadDate::Unreadable(text.to_owned());
    let lower = text.to_lowercase();
    let abbreviates = |word: &str, name: &str| word.len() >= 3 && name.starts_with(word);
    let (mut numbers, mut month) = (Vec::<i16>::new(), None);
    for word in lower.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()) {
        let digits = ["st", "nd", "rd", "th"].iter().find_map(|end| word.strip_suffix(end));
        if let Ok(number) = digits.unwrap_or(word).parse() {
            numbers.push(number);
        } else if let Some(index) = MONTHS.iter().position(|name| abbreviates(word, name)) {
            if month.replace(index as i16 + 1).is_some() {
                return Err(unreadable());
            }
        } else if word != "of" && !WEEKDAYS.iter().any(|name| abbreviates(word, name)) {
            return Err(unreadable());
        }
    }
    let (year, month, day) = match (month, numbers.as_slice()) {
        (Some(month), &[day, year @ 1000..=9999] | &[year @ 1000..=9999, day]) => {
            (year, month, day)
        }
        (None, &[year @ 1000..=9999, month, day]) => (year, month, day),
        (
            None,
            &[day @ 13..=31, month, year @ 1000..=9999]
            | &[month, day @ 13..=31, year @ 1000..=9999],
        ) => (year, month, day),
        (None, &[day, month, year @ 1000..=9999]) if day == month => (year, month, day),
        (None, &[1..=12, 1..=12, _]) => return Err(BadDate::Ambiguous(text.to_owned())),
        _ => return Err(unreadable()),
    };
    let small = |number: i16| i8::try_from(number).map_err(|_| unreadable());
    Date::new(year, small(month)?, small(day)?).map_err(|_| unreadable())
}

impl fmt::Display for When {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_date() {
            Offset::UTC.to_datetime(self.0).date().fmt(f)
        } else if self.0 == Timestamp::MAX {
            f.write_str("9999-12-31")
        } else {
            self.0.fmt(f)
        }
    }
}

impl Serialize for When {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for When {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}
