//! Where SQL must compare times, they are kept as seconds since 1970.

use jiff::Timestamp;

use crate::When;

pub(crate) const HOUR: i64 = 3600;
pub(crate) const DAY: i64 = 24 * HOUR;

pub(crate) fn now() -> i64 {
    Timestamp::now().as_second()
}

pub(crate) fn timestamp(seconds: i64) -> Timestamp {
    Timestamp::from_second(seconds).unwrap_or(Timestamp::MAX)
}

pub(crate) fn when(seconds: i64) -> When {
    timestamp(seconds).into()
}
