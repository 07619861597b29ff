//! Layers metadata from the outermost folder down to the file. Access only ever tightens.

use std::collections::HashMap;
use std::fmt::Display;

use super::access::{Access, Line, PUBLIC_DOMAIN};
use super::keys::squeeze;
use super::restriction::is_public;
use super::{AiAccess, Classification, Governance, Restriction, descriptive};
use crate::redaction::Personal;
use crate::syntax::{self, Field, Limits};
use crate::{Problem, When};

const RETRIEVAL_ONLY_TYPES: [&str; 3] = ["person", "customer", "decision"];

/// What the folders above a file have declared.
#[derive(Clone, Debug, Default)]
pub struct Defaults {
    described: Governance,
    classification: Option<Classification>,
    /// Outermost first. A list with `public` in it restricts nobody, and is left out.
    domain_groups: Vec<Vec<String>>,
    ai_access: Option<AiAccess>,
    embargo_until: Option<When>,
}

impl Defaults {
    /// Adds a folder's `.vouchsafe.toml`.
    pub fn add_folder(&mut self, source: &str, limits: Limits) -> Vec<Problem> {
        let source = &syntax::plain_spaces(source);
        match syntax::toml::parse(source, 1, limits) {
            Ok(fields) => {
                let mut problems = self.add(&fields);
                problems.extend(crate::front_matter::swallowed(source, 1, &fields));
                problems
            }
            Err(broken) => {
                let cause = format!("not valid TOML: {}", broken.cause);
                let help = "write lines such as classification = \"confidential\"";
                vec![Problem::quarantine(broken.line, cause, help)]
            }
        }
    }

    /// Adds the access fields of other folders, for a file that is reached through a link.
    pub fn tighten(&mut self, other: &Self) {
        let classification = other.classification.unwrap_or_default();
        self.classification = self.classification.max(Some(classification));
        self.ai_access = self.ai_access.max(other.ai_access);
        self.embargo_until = self.embargo_until.max(other.embargo_until);
        self.described.flag_pii(&other.described.pii_flags);
        other.domain_groups.iter().for_each(|group| self.require(group.clone()));
    }

    /// The other fields that the folders set.
    pub fn described(&self) -> &Governance {
        &self.described
    }

    /// The access fields that the folders set.
    pub fn restriction(&self) -> Restriction {
        Restriction {
            classification: self.classification,
            domains: self.domain_groups.clone(),
            ai_access: self.ai_access,
            embargo_until: self.embargo_until,
        }
    }

    pub(crate) fn add(&mut self, fields: &[Field]) -> Vec<Problem> {
        let (mut access, mut problems) = (Access::default(), Vec::new());
        let mut seen = HashMap::new();
        let embargo_holder = self.embargo_until.and(self.described.owner_user.clone());
        for field in fields {
            match access.read(field) {
                Ok(true) => continue,
                Ok(false) => {}
                Err(problem) => {
                    problems.push(problem);
                    continue;
                }
            }
            let flagged = std::mem::take(&mut self.described.pii_flags);
            let was_high_stakes = self.described.high_stakes;
            if let Err(cause) = descriptive::read(&mut self.described, field) {
                let cause = format!("{} is ignored: {cause}", field.key);
                problems.push(Problem::warning(field.line, cause));
            }
            if let Some(flag) =
                self.described.pii_flags.iter().find(|flag| Personal::named(flag).is_none())
            {
                let cause = format!(
                    "pii_flags: {flag:.80} cannot be detected, so emails, phone numbers and identity numbers are redacted, and nothing else"
                );
                problems.push(Problem::warning(field.line, cause));
            }
            // A file can add to what its folder flags, and take nothing away.
            self.described.flag_pii(&flagged);
            self.described.high_stakes |= was_high_stakes;
            if seen.insert(squeeze(&field.key), &field.value).is_some_and(|old| *old != field.value)
            {
                let cause = format!("{:?} is given twice, with two values", field.key);
                problems.push(Problem::warning(field.line, cause));
            }
        }

        if embargo_holder.is_some() && self.described.owner_user != embargo_holder {
            let line = named(fields, "owneruser").next().map_or(1, |field| field.line);
            let cause = "owner_user is ignored: its folder's embargo names who may read it";
            problems.push(Problem::warning(line, cause));
            self.described.owner_user = embargo_holder;
        }
        if access.ai_access.is_none() && implied_ai_access(fields) > AiAccess::Full {
            self.ai_access = self.ai_access.max(Some(implied_ai_access(fields)));
        }
        match access.domains {
            Some((domains, line)) => {
                if is_public(&domains) && !self.domain_groups.is_empty() {
                    let cause = "domain public does not lift the domains that its folder names";
                    problems.push(Problem::warning(line, cause));
                }
                self.require(domains);
            }
            None if self.domain_groups.is_empty() => {
                implied_domains(fields).for_each(|group| self.require(group));
            }
            None => {}
        }
        let embargo = access.embargo_until.and_then(|(when, line)| Some((when?, line)));
        problems.extend(raise(&mut self.classification, access.classification, "classification"));
        problems.extend(raise(&mut self.ai_access, access.ai_access, "ai_access"));
        problems.extend(raise(&mut self.embargo_until, embargo, "embargo_until"));
        problems
    }

    fn require(&mut self, group: Vec<String>) {
        if !group.is_empty() && !is_public(&group) && !self.domain_groups.contains(&group) {
            self.domain_groups.push(group);
        }
    }

    pub(crate) fn into_governance(mut self) -> Governance {
        let described = self.described;
        Governance {
            classification: self.classification.unwrap_or_default(),
            domain: self.domain_groups.pop().unwrap_or_else(|| vec![PUBLIC_DOMAIN.into()]),
            folder_domains: self.domain_groups,
            ai_access: self.ai_access.unwrap_or_default(),
            embargo_until: self.embargo_until,
            next_review_due: described.next_review_due.or_else(|| described.due_by_cadence()),
            ..described
        }
    }
}

/// Takes the tighter value, and warns of an attempt to loosen.
fn raise<T: Ord + Display>(
    held: &mut Option<T>,
    given: Option<Line<T>>,
    key: &str,
) -> Option<Problem> {
    let (given, line) = given?;
    match held {
        Some(held) if *held > given => {
            let cause = format!("{key} {given} is looser than its folder's {held}, which applies");
            Some(Problem::warning(line, cause))
        }
        _ => {
            *held = Some(given);
            None
        }
    }
}

/// The default that a `type` gives.
pub(super) fn implied_ai_access(fields: &[Field]) -> AiAccess {
    let mut kinds = named(fields, "type").flat_map(words_of);
    let is_implied = kinds.any(|kind| RETRIEVAL_ONLY_TYPES.contains(&&*kind));
    if is_implied { AiAccess::RetrievalOnly } else { AiAccess::Full }
}

/// The default that each `area` gives.
pub(super) fn implied_domains(fields: &[Field]) -> impl Iterator<Item = Vec<String>> {
    named(fields, "area").map(|area| words_of(area).filter_map(domain_of_area).collect())
}

/// Every field with this key, so that repeating `type` or `area` cannot shed what it implies.
fn named<'a>(fields: &'a [Field], key: &'a str) -> impl Iterator<Item = &'a Field> {
    fields.iter().filter(move |field| squeeze(&field.key) == key)
}

fn words_of(field: &Field) -> impl Iterator<Item = String> {
    field.value.items().unwrap_or_default().into_iter().map(str::to_lowercase)
}

fn domain_of_area(area: String) -> Option<String> {
    match area.as_str() {
        "security" => Some("engineering".into()),
        "support" => Some("it-support".into()),
        "engineering" | "product" | "design" | "sales" | "marketing" | "operations" | "finance"
        | "legal" | "hr" => Some(area),
        _ => None,
    }
}
