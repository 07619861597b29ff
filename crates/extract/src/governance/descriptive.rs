//! The fields that do not decide access. A bad value in one is only a warning.

use std::fmt::Display;
use std::str::FromStr;

use super::keys::squeeze;
use super::{Approver, Governance, VersionKind};
use crate::redaction::Personal;
use crate::syntax::{Field, Value};

type Read<T> = Result<T, String>;

/// Sets a field, or keeps it as an unknown key. The error says what is wrong with its value.
pub(super) fn read(into: &mut Governance, field: &Field) -> Read<()> {
    let value = &field.value;
    if value.is_blank() {
        return Ok(());
    }
    match squeeze(&field.key).as_str() {
        "title" => drop(text(value)?),
        "type" => into.kind = Some(text(value)?.to_lowercase()),
        "slug" => into.slug = Some(text(value)?),
        "status" => into.status = Some(parsed(value)?),
        "area" => into.area = Some(list(value)?.join(", ").to_lowercase()),
        "tags" | "tag" => {
            for tag in list(value)?.iter().map(|tag| tag.to_lowercase()) {
                if !into.tags.contains(&tag) {
                    into.tags.push(tag);
                }
            }
        }
        "authoritylevel" => into.authority_level = parsed(value)?,
        "owneruser" => into.owner_user = Some(text(value)?),
        "ownerteam" => into.owner_team = Some(text(value)?),
        "approvers" => into.approvers = approvers(value)?,
        "approvedat" => into.approved_at = Some(parsed(value)?),
        "lastverifiedat" => into.last_verified_at = Some(parsed(value)?),
        "reviewcadencedays" => {
            let days = parsed(value).map_err(|_| "it is not a whole number of days")?;
            into.review_cadence_days = Some(days);
        }
        "nextreviewdue" => into.next_review_due = Some(parsed(value)?),
        "validfrom" => into.valid_from = Some(parsed(value)?),
        "validuntil" => into.valid_until = Some(parsed(value)?),
        "supersedes" => into.supersedes = list(value)?,
        "supersededby" => into.superseded_by = Some(text(value)?),
        "piiflags" | "piiflag" => into.pii_flags = pii_flags(value),
        "datasubjects" => into.data_subjects = list(value)?,
        "legalhold" => into.legal_hold = Some(flag(value)?),
        "highstakes" => {
            into.high_stakes = flag(value)?;
            into.extra.retain(|own, _| squeeze(own) != "highstakes");
        }
        "retentionuntil" => into.retention_until = Some(parsed(value)?),
        "sourcetype" => into.source_type = Some(parsed(value)?),
        "confidence" => {
            let number = text(value)?.replace(',', ".").parse().ok();
            let number = number.filter(|number| (0.0..=1.0).contains(number));
            into.confidence = Some(number.ok_or("it is not a number from 0 to 1")?);
        }
        "provenance" => {
            let Value::Map(fields) = value else {
                return Err("it is not a set of `key: value` pairs".into());
            };
            let filled = fields.iter().filter(|field| !field.value.is_blank());
            let pairs = filled.map(|field| Ok((field.key.clone(), text(&field.value)?)));
            into.provenance = pairs.collect::<Read<_>>()?;
        }
        key => {
            if key == "versionkind" {
                parsed::<VersionKind>(value)?;
            }
            // A file's key takes the place of its folder's, however each is spelt.
            if Governance::is_filing_key(key) {
                into.extra.retain(|own, _| squeeze(own) != key);
            }
            into.extra.insert(field.key.clone(), value.to_json());
            if Governance::is_filing_key(key) && key.ends_with("date") {
                parsed::<crate::When>(value)?;
            }
        }
    }
    Ok(())
}

/// A value that cannot be read redacts every kind, so that a slip opens nothing.
fn pii_flags(value: &Value) -> Vec<String> {
    let flags = list(value).unwrap_or_else(|_| vec![Personal::EVERY_KIND.into()]);
    let flags = flags.iter().map(|flag| flag.to_lowercase());
    flags.filter(|flag| !["none", "false", "no"].contains(&flag.as_str())).collect()
}

fn text(value: &Value) -> Read<String> {
    Ok(value.scalar().ok_or("it takes a single value")?.trim().to_owned())
}

fn parsed<T: FromStr<Err: Display>>(value: &Value) -> Read<T> {
    text(value)?.parse().map_err(|error: T::Err| error.to_string())
}

fn list(value: &Value) -> Read<Vec<String>> {
    let items = value.items().ok_or("it is not a list of names")?;
    Ok(items.into_iter().map(str::to_owned).collect())
}

fn flag(value: &Value) -> Read<bool> {
    match text(value)?.to_lowercase().as_str() {
        "true" | "yes" | "on" | "1" => Ok(true),
        "false" | "no" | "off" | "0" => Ok(false),
        _ => Err("it is not true or false".into()),
    }
}

fn approvers(value: &Value) -> Read<Vec<Approver>> {
    match value {
        Value::List(items) => {
            let each = items.iter().map(approvers).collect::<Read<Vec<_>>>()?;
            Ok(each.concat())
        }
        Value::Map(fields) => {
            let get = |key| fields.iter().find(|field| squeeze(&field.key) == key);
            Ok(vec![Approver {
                email: text(&get("email").ok_or("an approver has no email")?.value)?,
                role: get("role").map(|field| text(&field.value)).transpose()?,
            }])
        }
        _ => Ok(list(value)?.iter().map(|text| approver(text)).collect()),
    }
}

/// `NAME`, or `NAME (ROLE)`.
fn approver(text: &str) -> Approver {
    match text.strip_suffix(')').and_then(|text| text.split_once('(')) {
        Some((email, role)) => {
            Approver { email: email.trim().into(), role: Some(role.trim().into()) }
        }
        None => Approver { email: text.into(), role: None },
    }
}
