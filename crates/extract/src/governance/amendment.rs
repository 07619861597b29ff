//! Governance fields to set or clear. A request, a form and front matter all read the same way.

use serde::de::{DeserializeSeed, Error as _};
use serde::{Deserialize, Deserializer};

use super::access::Access;
use super::defaults::{implied_ai_access, implied_domains};
use super::keys::squeeze;
use super::restriction::is_public;
use super::{Governance, descriptive};
use crate::syntax::{self, Field, Limits, Value};
use crate::{Problem, front_matter};

/// An empty value clears its field.
#[derive(Clone, Debug, Default)]
pub struct Amendment(Vec<Field>);

impl Amendment {
    /// Parts a text into its front matter, its body, and what is wrong with the front matter.
    pub fn in_front_of(text: &str, limits: Limits) -> (Self, &str, Vec<Problem>) {
        let split = front_matter::split(text, limits);
        (Self(split.fields), split.body, split.problems)
    }

    pub fn set(&mut self, key: &str, value: &str) {
        let (key, value) = (syntax::storable(key), Value::Text(syntax::storable(value)));
        self.0.push(Field { key, value, line: 1 });
    }

    /// All its keys and values, as plain words.
    pub fn text(&self) -> String {
        Vec::from_iter(
            self.0.iter().map(|field| format!("{} {}", field.key, field.value.to_json())),
        )
        .join("\n")
    }

    pub fn has(&self, key: &str) -> bool {
        self.0.iter().any(|field| squeeze(&field.key) == squeeze(key))
    }

    /// Removes a field. Returns its text if it was there, which is empty unless it is a scalar.
    pub fn take(&mut self, key: &str) -> Option<String> {
        let taken = self.0.extract_if(.., |field| squeeze(&field.key) == squeeze(key)).last()?;
        Some(taken.value.scalar().unwrap_or_default().to_owned())
    }

    /// A field with a problem is left as it was.
    pub fn apply(&self, governance: &mut Governance, limits: Limits) -> Vec<Problem> {
        let fields = match syntax::within(self.0.clone(), limits) {
            Ok(fields) => fields,
            Err(broken) => return vec![Problem::past_limit(broken.line, &broken.cause)],
        };
        let before = governance.clone();
        // Reading tags adds them, since `tag` and `tags` may both be there.
        let is_tags = |field: &Field| matches!(squeeze(&field.key).as_str(), "tags" | "tag");
        if fields.iter().any(|field| is_tags(field) && field.value.items().is_some()) {
            governance.tags.clear();
        }
        let (mut access, mut problems) = (Access::default(), Vec::new());
        for field in &fields {
            let read = match access.read(field) {
                Ok(true) => Ok(()),
                Ok(false) if field.value.is_blank() => clear(governance, &field.key),
                Ok(false) => descriptive::read(governance, field),
                Err(problem) => {
                    problems.push(problem);
                    continue;
                }
            };
            let warning = |cause| Problem::warning(field.line, format!("{}: {cause}", field.key));
            problems.extend(read.err().map(warning));
        }

        if let Some((classification, _)) = access.classification {
            governance.classification = classification;
        }
        if let Some((until, _)) = access.embargo_until {
            governance.embargo_until = until;
        }
        match access.ai_access {
            Some((ai_access, _)) => governance.ai_access = ai_access,
            None if governance.kind != before.kind => {
                governance.ai_access = governance.ai_access.max(implied_ai_access(&fields));
            }
            None => {}
        }
        match access.domains {
            Some((domains, _)) => governance.domain = domains,
            None if governance.area != before.area && is_public(&governance.domain) => {
                let implied = implied_domains(&fields).find(|group| !group.is_empty());
                governance.domain = implied.unwrap_or(before.domain);
            }
            None => {}
        }
        let rhythm = |of: &Governance| (of.last_verified_at, of.review_cadence_days);
        let had = (before.last_verified_at, before.review_cadence_days);
        if rhythm(governance) != had && !self.has("next_review_due") {
            governance.next_review_due = governance.due_by_cadence().or(governance.next_review_due);
        }
        problems
    }
}

fn clear(governance: &mut Governance, key: &str) -> Result<(), String> {
    let key = squeeze(key);
    // These two come from elsewhere, and no key names them.
    if key == "folderdomains" || key == "extra" {
        return Ok(());
    }
    governance.extra.retain(|name, _| squeeze(name) != key);
    let mut json = serde_json::to_value(&*governance).map_err(|error| error.to_string())?;
    if let Some(fields) = json.as_object_mut() {
        fields.retain(|name, _| squeeze(name) != key);
    }
    *governance = serde_json::from_value(json).map_err(|error| error.to_string())?;
    Ok(())
}

impl<'de> Deserialize<'de> for Amendment {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        match syntax::json::OnLine(1).deserialize(input)? {
            // A program may send back the governance that it was given.
            Value::Map(fields) => {
                Ok(Self(Vec::from_iter(fields.into_iter().flat_map(|field| match field {
                    Field { key, .. } if key == "folder_domains" => Vec::new(),
                    Field { key, value: Value::Map(unknown), .. } if key == "extra" => unknown,
                    field => vec![field],
                }))))
            }
            Value::Null => Ok(Self::default()),
            _ => Err(D::Error::custom("expected an object of governance fields")),
        }
    }
}
