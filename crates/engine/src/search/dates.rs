//! A range of dates on a chosen field. Which day a time falls on depends on the time zone, and a
//! deadline can turn on that.

use std::cmp::Ordering;

use jiff::Timestamp;
use jiff::civil::{DateTime, Time};
use jiff::fmt::temporal::{DateTimeParser, Pieces};
use jiff::tz::{Offset, TimeZone};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::access::Readable;
use crate::{Error, Governance, Rendition, Result, When};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct DateRange {
    /// `updated` (the default), a governance date such as `valid_from`, or any other key of the
    /// front matter, such as `filing_date`.
    pub field: Option<String>,
    /// A date, which stands for that whole day, or a time.
    pub from: Option<String>,
    pub to: Option<String>,
    /// Whether `from` and `to` themselves are within. The default is true.
    pub inclusive: Option<bool>,
    /// `originating` (the default) reads each time as it was written. Otherwise `utc`, an offset
    /// such as `-05:00`, or a name such as `America/New_York`.
    pub time_zone: Option<String>,
}

/// A date, or a time with any offset that it was written with.
#[derive(Clone, Copy)]
struct Written {
    clock: DateTime,
    offset: Option<Offset>,
    is_date: bool,
}

impl Written {
    fn parse(text: &str) -> Result<Self, String> {
        let when: When = text.parse().map_err(|error| format!("{error}"))?;
        let iso = text.trim().replace(" +", "+").replace(" -", "-").replace(" UTC", "Z");
        let Ok(pieces) = Pieces::parse(&iso) else {
            return Ok(Self { offset: None, ..when.into() });
        };
        let clock = pieces.date().to_datetime(pieces.time().unwrap_or(Time::midnight()));
        Ok(Self { clock, offset: pieces.to_numeric_offset(), is_date: pieces.time().is_none() })
    }

    fn at(time: Timestamp) -> Self {
        Self { clock: Offset::UTC.to_datetime(time), offset: Some(Offset::UTC), is_date: false }
    }

    fn instant(self) -> Option<Timestamp> {
        self.offset?.to_timestamp(self.clock).ok().filter(|_| !self.is_date)
    }

    /// A date, and a time with no offset, are the same everywhere.
    fn in_zone(self, zone: Option<&TimeZone>) -> DateTime {
        self.instant().zip(zone).map_or(self.clock, |(instant, zone)| zone.to_datetime(instant))
    }
}

impl From<When> for Written {
    fn from(when: When) -> Self {
        Self { is_date: when.is_date(), ..Self::at(when.timestamp()) }
    }
}

pub(super) struct DateTest {
    /// In lower case, with nothing between its words.
    field: String,
    bounds: [Option<Written>; 2],
    inclusive: bool,
    zone: Option<TimeZone>,
}

fn zone_named(name: &str) -> Result<Option<TimeZone>> {
    match name.trim().to_lowercase().as_str() {
        "" | "originating" => Ok(None),
        _ => DateTimeParser::new().parse_time_zone(name.trim()).map(Some).map_err(|_| {
            Error::invalid("date.time_zone is not a time zone").with_help(
                "use originating, utc, an offset such as -05:00, or a name such as Europe/Paris",
            )
        }),
    }
}

impl DateRange {
    pub(super) fn test(&self) -> Result<DateTest> {
        let bound = |name: &str, text: &Option<String>| {
            let written = text
                .as_deref()
                .map(|text| Written::parse(&String::from_iter(text.chars().take(100))));
            written.transpose().map_err(|cause| Error::invalid(format!("date.{name}: {cause}")))
        };
        let field = self.field.as_deref().unwrap_or("updated").to_lowercase();
        let test = DateTest {
            field: field.chars().filter(|c| c.is_alphanumeric()).collect(),
            bounds: [bound("from", &self.from)?, bound("to", &self.to)?],
            inclusive: self.inclusive.unwrap_or(true),
            zone: zone_named(self.time_zone.as_deref().unwrap_or_default())?,
        };
        match test.bounds {
            [None, None] => Err(Error::invalid("a date range needs `from` or `to`")),
            [Some(from), Some(to)] if test.order(from, to).is_gt() => {
                Err(Error::invalid("the date range ends before it starts"))
            }
            _ => Ok(test),
        }
    }
}

impl DateTest {
    fn order(&self, a: Written, b: Written) -> Ordering {
        let [first, second] = [a, b].map(|one| one.in_zone(self.zone.as_ref()));
        match a.instant().zip(b.instant()) {
            Some((a, b)) => a.cmp(&b),
            None if a.is_date || b.is_date => first.date().cmp(&second.date()),
            None => first.cmp(&second),
        }
    }

    fn holds(&self, value: Written) -> bool {
        let is_within = |order: Ordering| order.is_gt() || (self.inclusive && order.is_eq());
        let [from, to] = self.bounds;
        from.is_none_or(|from| is_within(self.order(value, from)))
            && to.is_none_or(|to| is_within(self.order(to, value)))
    }

    pub(super) fn is_on_updates(&self) -> bool {
        ["updated", "updatedat", "ingestedat"].contains(&self.field.as_str())
    }

    /// For a note, which has a time of its own. Any other field is its documents' to pass.
    pub(super) fn admits_own(&self, updated: When) -> bool {
        !self.is_on_updates() || self.holds(Written::at(updated.timestamp()))
    }

    /// A document without the field is outside every range.
    pub(super) fn admits(&self, document: Readable) -> bool {
        let (entry, governance) = (document.entry(), &document.entry().governance);
        // Any other key is text that a session with the metadata alone must not be able to probe.
        let is_shown =
            document.rendition() != Rendition::Metadata || Governance::is_filing_key(&self.field);
        let own = || Written::parse(&governance.extra_text(&self.field).filter(|_| is_shown)?).ok();
        let value = match self.field.as_str() {
            _ if self.is_on_updates() => Some(Written::at(entry.updated_at)),
            "validfrom" => governance.valid_from.map(Written::from),
            "validuntil" => governance.valid_until.map(Written::from),
            "approvedat" => governance.approved_at.map(Written::from),
            "lastverifiedat" => governance.last_verified_at.map(Written::from),
            "nextreviewdue" => governance.next_review_due.map(Written::from),
            "retentionuntil" => governance.retention_until.map(Written::from),
            "effectivedate" => own().or(governance.valid_from.map(Written::from)),
            _ => own(),
        };
        value.is_some_and(|value| self.holds(value))
    }
}
