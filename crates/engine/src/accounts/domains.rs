//! The domains that a user or agent holds.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use vouchsafe_extract::{PUBLIC_DOMAIN, UnknownValue, domain_name};
use vouchsafe_policy::Holdings;

const ALL: &str = "*";

/// Sorted names, or `*` alone for every domain. Everyone holds `public` without naming it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(try_from = "Vec<String>")]
pub struct Domains(Vec<String>);

impl Domains {
    pub fn all() -> Self {
        Self(vec![ALL.into()])
    }

    pub(crate) fn covers(&self, other: &Self) -> bool {
        self.0 == [ALL] || other.0.iter().all(|name| name == PUBLIC_DOMAIN || self.0.contains(name))
    }

    /// Those that both hold.
    pub(crate) fn meet(mut self, other: &Self) -> Self {
        if self.0 == [ALL] {
            return other.clone();
        }
        self.0.retain(|name| other.0 == [ALL] || other.0.contains(name));
        self
    }

    pub fn names(&self) -> &[String] {
        &self.0
    }

    pub(crate) fn holdings(&self) -> Holdings<'_> {
        Holdings { all: self.0 == [ALL], domains: &self.0 }
    }
}

impl FromStr for Domains {
    type Err = UnknownValue;

    fn from_str(list: &str) -> Result<Self, UnknownValue> {
        let names = list.split(',').map(str::trim).filter(|name| !name.is_empty());
        if names.clone().any(|name| name == ALL) {
            return Ok(Self::all());
        }
        let mut names = names.map(domain_name).collect::<Result<Vec<_>, _>>()?;
        names.sort();
        names.dedup();
        Ok(Self(names))
    }
}

impl TryFrom<Vec<String>> for Domains {
    type Error = UnknownValue;

    fn try_from(names: Vec<String>) -> Result<Self, UnknownValue> {
        names.join(",").parse()
    }
}

impl fmt::Display for Domains {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.join(","))
    }
}
