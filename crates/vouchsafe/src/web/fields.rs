//! The governance form. Each field is sent with the value that it had, and only those that differ
//! are changed, so that a form that has been open a while undoes nobody else's work.

use askama::Template;
use vouchsafe_engine::{AiAccess, Amendment, Authority, Classification, Governance, Status, When};

use super::labels;
use crate::http::Form;
use crate::phrases::capitalised;

const WAS: &str = "was.";
/// The editor sends these in the same way, but they are not governance.
const CONTENT: [&str; 2] = ["title", "path"];

pub(super) struct Field {
    name: &'static str,
    label: &'static str,
    hint: &'static str,
    /// The `type` of its input, or `select`.
    control: &'static str,
    choices: Vec<(&'static str, String)>,
    pub(super) was: String,
    pub(super) value: String,
}

#[derive(Template)]
#[template(path = "parts/fields.html")]
pub(super) struct Fields {
    groups: Vec<(&'static str, Vec<Field>)>,
}

/// Which fields a form has.
#[derive(Clone, Copy, Default)]
pub(super) struct Offer {
    pub(super) care: bool,
    pub(super) approvers: bool,
    pub(super) authority: bool,
    /// Those that only a file's own front matter can set, if it is imported.
    pub(super) description: bool,
}

impl Field {
    /// Shows what the user typed if they changed it, and otherwise what holds now.
    pub(super) fn new(name: &'static str, now: impl ToString, form: &Form) -> Self {
        let was = now.to_string();
        let value = changed(form, name).map_or(was.clone(), Into::into);
        Self { name, label: "", hint: "", control: "text", choices: Vec::new(), was, value }
    }

    fn shown(self, label: &'static str, control: &'static str, hint: &'static str) -> Self {
        Self { label, control, hint, ..self }
    }

    fn choice(
        self,
        label: &'static str,
        choices: impl Iterator<Item = (&'static str, String)>,
    ) -> Self {
        Self { label, control: "select", choices: choices.collect(), ..self }
    }
}

/// What the user put in a field, if that is not what it had.
pub(super) fn changed<'a>(form: &'a Form, name: &str) -> Option<&'a str> {
    let was = form.get(&format!("{WAS}{name}"))?;
    form.get(name).filter(|&value| value != was)
}

pub(super) fn amendment(form: &Form) -> Amendment {
    let mut amendment = Amendment::default();
    let names = form.fields().filter_map(|(name, _)| name.strip_prefix(WAS));
    for name in names.filter(|name| !CONTENT.contains(name)).take(100) {
        if let Some(value) = changed(form, name) {
            amendment.set(
                name,
                if name == "domain" && value.trim().is_empty() { "public" } else { value },
            );
        }
    }
    amendment
}

impl Fields {
    pub(super) fn of(governance: &Governance, form: &Form, offer: Offer) -> Self {
        let field = |name, now: &str| Field::new(name, now, form);
        let text = |name, now: &Option<String>| field(name, now.as_deref().unwrap_or_default());
        let date = |name, label, hint, now: Option<When>| {
            text(name, &now.map(|when| when.day().to_string())).shown(label, "date", hint)
        };
        let word = |word: &'static str| (word, capitalised(word));
        let domains = if governance.domain == ["public"] {
            String::new()
        } else {
            governance.domain.join(", ")
        };
        let mut groups = vec![(
            "Who can read it",
            vec![
                field("classification", governance.classification.as_str()).choice(
                    "Classification",
                    Classification::ALL.iter().map(|level| word(level.as_str())),
                ),
                field("domain", &domains).shown(
                    "Domains",
                    "text",
                    "Such as hr, legal. A reader needs one of them. Empty means everyone.",
                ),
                field("ai_access", governance.ai_access.as_str()).choice(
                    "AI agents",
                    AiAccess::ALL
                        .iter()
                        .map(|access| (access.as_str(), labels::ai_access(access).into())),
                ),
                field("pii_flags", &governance.pii_flags.join(", ")).shown(
                    "Personal data to redact",
                    "text",
                    "Any of email, phone and id. Its library’s managers still see them.",
                ),
                date(
                    "embargo_until",
                    "Embargo until",
                    "Until then, only its owner reads it.",
                    governance.embargo_until,
                ),
            ],
        )];

        let approvers = governance.approvers.iter().map(|approver| match &approver.role {
            Some(role) => format!("{} ({role})", approver.email),
            None => approver.email.clone(),
        });
        let approvers = field("approvers", &Vec::from_iter(approvers).join(", "));
        let cadence = governance.review_cadence_days.map(|days| days.to_string());
        let care = [
            offer.care.then(|| {
                text("owner_user", &governance.owner_user).shown(
                    "Owner",
                    "text",
                    "A user’s name or email.",
                )
            }),
            offer.approvers.then(|| {
                approvers.shown(
                    "Approvers",
                    "text",
                    "Names or emails, with commas between them. Each must approve.",
                )
            }),
            offer.care.then(|| {
                text("review_cadence_days", &cadence).shown("Days between reviews", "number", "")
            }),
            offer.care.then(|| {
                let choices = [("", "May be reused"), ("true", "High stakes: never reused")];
                field("high_stakes", if governance.high_stakes { "true" } else { "" }).choice(
                    "Answers from it",
                    choices.into_iter().map(|(value, label)| (value, label.into())),
                )
            }),
            offer.authority.then(|| {
                // The ways up, and deprecation, are steps on the document's own page.
                let now = governance.authority_level;
                let is_offered = |level: &&Authority| {
                    **level == now || matches!(level, Authority::Reference | Authority::Draft)
                };
                field("authority_level", now.as_str()).choice(
                    "Authority",
                    Authority::ALL.iter().filter(is_offered).map(|level| word(level.as_str())),
                )
            }),
        ];
        groups.push(("Who looks after it", care.into_iter().flatten().collect()));

        let statuses = [("", "Not set".into())]
            .into_iter()
            .chain(Status::ALL.iter().map(|status| word(status.as_str())));
        groups.extend(offer.description.then(|| {
            (
                "What it is",
                vec![
                    text("type", &governance.kind).shown(
                        "Type",
                        "text",
                        "Such as policy, runbook or decision.",
                    ),
                    field("tags", &governance.tags.join(", ")).shown("Tags", "text", ""),
                    field("status", governance.status.map_or("", Status::as_str))
                        .choice("Status", statuses),
                    date("valid_from", "Valid from", "", governance.valid_from),
                    date("valid_until", "Valid until", "", governance.valid_until),
                    date(
                        "retention_until",
                        "Keep until",
                        "It cannot be deleted for good before then.",
                        governance.retention_until,
                    ),
                ],
            )
        }));
        groups.retain(|(_, fields)| !fields.is_empty());
        Self { groups }
    }
}
