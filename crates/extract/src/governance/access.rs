//! The four access fields. One that cannot be read quarantines the document.

use super::keys::{AccessKey, squeeze};
use super::{AiAccess, Classification, UnknownValue};
use crate::syntax::{Field, Value};
use crate::{Problem, When};

/// The domain that everyone holds.
pub const PUBLIC_DOMAIN: &str = "public";

/// What one file or folder says about access.
#[derive(Default)]
pub(super) struct Access {
    pub(super) classification: Option<Line<Classification>>,
    pub(super) domains: Option<Line<Vec<String>>>,
    pub(super) ai_access: Option<Line<AiAccess>>,
    pub(super) embargo_until: Option<Line<Option<When>>>,
}

/// A value, and the line that it stands on.
pub(super) type Line<T> = (T, usize);

/// Checks and lower-cases the name of a domain.
pub fn domain_name(text: &str) -> Result<String, UnknownValue> {
    let name = text.trim().to_lowercase();
    let allowed = |c: char| c.is_alphanumeric() || "-_./& ".contains(c);
    if name.starts_with(char::is_alphanumeric) && name.len() <= 100 && name.chars().all(allowed) {
        return Ok(name);
    }
    Err(UnknownValue {
        field: "domain",
        value: text.chars().take(80).collect(),
        help: "name a domain with letters, digits and hyphens, such as it-support".into(),
    })
}

impl Access {
    /// Takes a field if it bears on access. Returns whether it did.
    pub(super) fn read(&mut self, field: &Field) -> Result<bool, Problem> {
        let Some(key) = AccessKey::exact(&field.key) else {
            return misplaced(field).map_or(Ok(false), Err);
        };
        match key {
            AccessKey::Classification => set(&mut self.classification, word(key, field)?, field),
            AccessKey::AiAccess => set(&mut self.ai_access, word(key, field)?, field),
            AccessKey::Domain => set(&mut self.domains, domains(field)?, field),
            AccessKey::EmbargoUntil => set(&mut self.embargo_until, embargo(field)?, field),
            // Any value of it closes, so it is read with the other fields.
            AccessKey::PiiFlags => Ok(false),
        }
    }
}

fn set<T: PartialEq>(slot: &mut Option<Line<T>>, value: T, field: &Field) -> Result<bool, Problem> {
    match slot {
        Some((first, line)) if *first != value => Err(Problem::quarantine(
            field.line,
            format!("{:?} was already given on line {line}, with another value", field.key),
            "keep one of the two",
        )),
        _ => {
            *slot = Some((value, field.line));
            Ok(true)
        }
    }
}

fn unknown(field: &Field, error: UnknownValue) -> Problem {
    let cause = match error.value.as_str() {
        "" => format!("{} has no value", error.field),
        value => format!("unknown {} {value:?}", error.field),
    };
    Problem::quarantine(field.line, cause, error.help)
}

fn word<T: std::str::FromStr<Err = UnknownValue>>(
    key: AccessKey,
    field: &Field,
) -> Result<T, Problem> {
    let items = if field.value.is_blank() { Some(vec![""]) } else { field.value.items() };
    match items.as_deref() {
        Some([text]) => text.parse().map_err(|error| unknown(field, error)),
        _ => {
            let cause = format!("{} takes one value", key.name());
            Err(Problem::quarantine(field.line, cause, "write it as a single word"))
        }
    }
}

fn domains(field: &Field) -> Result<Vec<String>, Problem> {
    let items = field.value.items().filter(|items| !items.is_empty()).ok_or_else(|| {
        let help = "give one name or a list of names, or `public` for everyone";
        Problem::quarantine(field.line, "domain names no domain", help)
    })?;
    let names = items.into_iter().map(domain_name).collect::<Result<Vec<_>, _>>();
    let mut names = names.map_err(|error| unknown(field, error))?;
    names.sort();
    names.dedup();
    Ok(names)
}

fn embargo(field: &Field) -> Result<Option<When>, Problem> {
    let bad = |cause| Problem::quarantine(field.line, cause, "write the date as YYYY-MM-DD");
    match field.value.scalar() {
        _ if field.value.is_blank() => Ok(None),
        Some(text) if text.trim().eq_ignore_ascii_case("none") => Ok(None),
        Some(text) => text.parse().map(Some).map_err(|error| bad(format!("embargo_until {error}"))),
        None => Err(bad("embargo_until takes one date".into())),
    }
}

/// Finds an access key that is misspelt, or that stands where it would be ignored.
fn misplaced(field: &Field) -> Option<Problem> {
    // `classification:restricted` with no space can parse as one key.
    if let Some(key) = AccessKey::like(&field.key).or_else(|| {
        field.key.contains(super::keys::SEPARATORS).then(|| AccessKey::mentioned(&field.key))?
    }) {
        let cause = format!("unknown key {:?}, which looks like {}", field.key, key.name());
        let help = format!("spell it {}, or give it an unrelated name", key.name());
        return Some(Problem::quarantine(field.line, cause, help));
    }
    // Other tools nest a `domain` that means a host name, so it counts only under these.
    let about_access = matches!(
        squeeze(&field.key).as_str(),
        "" | "access"
            | "default"
            | "defaults"
            | "extra"
            | "governance"
            | "meta"
            | "metadata"
            | "params"
            | "permissions"
            | "security"
            | "vouchsafe"
    );
    let (key, line) = nested(&field.value, about_access)?;
    let cause = format!("{} is nested under {:?}, where it has no effect", key.name(), field.key);
    Some(Problem::quarantine(line, cause, "move it to the top level"))
}

fn nested(value: &Value, about_access: bool) -> Option<(AccessKey, usize)> {
    match value {
        Value::List(items) => items.iter().find_map(|item| nested(item, about_access)),
        Value::Map(fields) => fields.iter().find_map(|field| match AccessKey::like(&field.key) {
            Some(key) if about_access || key != AccessKey::Domain => Some((key, field.line)),
            _ => nested(&field.value, about_access),
        }),
        _ => None,
    }
}
