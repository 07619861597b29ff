//! What a sharer asks for.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use vouchsafe_audit::sharing::Grant;
use vouchsafe_policy::named;

use super::view::{Extra, SharedView, Timing, Views};
use crate::access::AccessSet;
use crate::clock::DAY;
use crate::search::Filters;
use crate::secret::without_secrets;
use crate::{Classification, Code, Error, Result, UserId, mail};

const DEFAULT_SECONDS: i64 = 7 * DAY;
const MAX_SECONDS: i64 = 366 * DAY;
const MAX_VIEWS: usize = 20;
const MAX_EMAILS: usize = 50;
const MAX_FIELD_CHARS: usize = 500;

named! {
    pub enum AuthorityKind {
        Consent = "consent",
        LegalHold = "legal-hold",
        Regulatory = "regulatory",
    }
}

named! {
    /// What a bearer must show beside the link. The last two say who they are.
    #[derive(Default)]
    pub enum Identity {
        #[default]
        Anonymous = "anonymous",
        Passcode = "passcode" | "passcode_required",
        /// A code that is sent to one of the link's addresses.
        Email = "email" | "email_bound",
        /// They give their name, and the sharer approves it.
        Named = "named",
    }
}

named! {
    /// What a recipient may do beside browsing, searching and reading.
    pub enum Allowed {
        Ask = "ask",
        Download = "download",
        /// Connect an agent over MCP.
        Agent = "agent" | "mcp",
        Upload = "upload",
    }
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct LegalAuthority {
    #[serde(rename = "type")]
    pub kind: AuthorityKind,
    /// Such as the number of a consent form, a hold or a statute.
    pub reference: String,
}

// No `Debug`, since it may hold a passcode.
#[derive(Clone, Default, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct NewShare {
    /// Each by id or `LIBRARY/PATH`.
    pub documents: Option<Vec<String>>,
    pub library: Option<String>,
    /// With a library: the filters of a search.
    pub selector: Option<Filters>,
    /// The highest classification that is shared. The default is `internal`.
    pub ceiling: Option<Classification>,
    /// The default is `snapshot`.
    pub mode: Option<Timing>,
    pub include: Option<BTreeSet<Extra>>,
    /// More views. Those of one library meet, and a document must pass them all.
    pub views: Vec<SharedView>,
    /// Whom or what the documents are about.
    #[schema(required = true)]
    pub subject: String,
    /// For whom the link is meant.
    #[schema(required = true)]
    pub recipient: String,
    #[schema(required = true)]
    pub authority: Option<LegalAuthority>,
    /// The default is 1.
    pub max_redemptions: Option<u32>,
    /// The default is seven days.
    pub ttl_seconds: Option<i64>,
    /// The default follows from `passcode` or `emails`, and is otherwise `anonymous`.
    pub identity: Option<Identity>,
    /// Without it, the identity `passcode` has one made.
    pub passcode: Option<String>,
    /// Who may ask for a code. The default is the recipient, if that is an address.
    pub emails: Vec<String>,
    pub allow: BTreeSet<Allowed>,
    /// With `false`, a download is the original file, unmarked.
    pub watermark: Option<bool>,
    /// A manager of a privileged library has reviewed its documents, and lets them leave.
    pub reviewed: bool,
    /// That of a preview. The share is refused if it would no longer be the same.
    pub statement: Option<String>,
    /// On that statement, in hex or base64, from a sharer who holds their own key.
    pub signature: Option<String>,
}

/// The rest of what is signed.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Terms {
    pub(crate) identity: Identity,
    pub(crate) allow: BTreeSet<Allowed>,
    pub(crate) watermark: bool,
    pub(crate) reviewed: bool,
    pub(crate) views: Views,
}

impl Identity {
    pub fn identifies(self) -> bool {
        matches!(self, Self::Email | Self::Named)
    }
}

/// One line of plain text, which is never empty.
pub(super) fn field(name: &str, text: &str) -> Result<String> {
    if text.chars().nth(MAX_FIELD_CHARS).is_some() {
        let message =
            format!("the {name} is longer than the limit of {MAX_FIELD_CHARS} characters");
        return Err(Error::request(Code::TooLarge, message));
    }
    let words = text.split(|c: char| c.is_whitespace() || c.is_control() || c == '\u{feff}');
    let line = Vec::from_iter(words.filter(|word| !word.is_empty())).join(" ");
    let missing = || Error::invalid(format!("the {name} is missing"));
    (!line.is_empty()).then(|| without_secrets(line)).ok_or_else(missing)
}

impl NewShare {
    pub(super) fn grant(&self, sharer: &UserId) -> Result<Grant> {
        let (subject, recipient) =
            (field("subject", &self.subject)?, field("recipient", &self.recipient)?);
        let authority = self.authority.as_ref().ok_or_else(|| {
            Error::invalid("the authority is missing")
                .with_help("give its type (consent, legal-hold or regulatory) and a reference")
        })?;
        Ok(Grant {
            authorised_by: sharer.to_string(),
            authority: authority.kind.to_string(),
            reference: field("authority's reference", &authority.reference)?,
            subject,
            recipient,
        })
    }

    /// How often it can be redeemed, and for how many seconds.
    pub(super) fn envelope(&self) -> Result<(u32, i64)> {
        match (self.max_redemptions.unwrap_or(1), self.ttl_seconds.unwrap_or(DEFAULT_SECONDS)) {
            (0, _) => Err(Error::invalid("the number of redemptions must be at least 1")),
            (count, seconds @ 1..=MAX_SECONDS) => Ok((count, seconds)),
            _ => Err(Error::invalid("a link lasts from one second to 366 days")),
        }
    }

    fn identity(&self) -> Result<Identity> {
        let implied = match (&self.passcode, self.emails.is_empty()) {
            (None, true) => return Ok(self.identity.unwrap_or_default()),
            (Some(_), true) => Some(Identity::Passcode),
            (None, false) => Some(Identity::Email),
            (Some(_), false) => None,
        };
        implied.filter(|implied| self.identity.is_none_or(|named| named == *implied)).ok_or_else(
            || {
                Error::invalid(
                    "a passcode goes with the identity passcode, and addresses with email",
                )
            },
        )
    }

    /// In lower case. Empty unless the link is bound to some.
    pub(super) fn addresses(&self) -> Result<BTreeSet<String>> {
        if self.identity()? != Identity::Email {
            return Ok(BTreeSet::new());
        } else if self.emails.len() > MAX_EMAILS {
            let message = format!("that is more than the limit of {MAX_EMAILS} addresses");
            return Err(Error::request(Code::TooLarge, message));
        } else if self.emails.is_empty() {
            let missing = |_| Error::invalid("name the email addresses that may open the link");
            return Ok([mail::address(&self.recipient).map_err(missing)?].into());
        }
        let address = |text: &String| {
            let text = field("email address", text)?;
            mail::address(&text)
                .map_err(|_| Error::invalid(format!("{text:?} is not an email address")))
        };
        self.emails.iter().map(address).collect()
    }

    pub(super) fn terms(&self, access: &AccessSet) -> Result<Terms> {
        if self.views.len() > MAX_VIEWS {
            let message = format!("that is more than the limit of {MAX_VIEWS} views");
            return Err(Error::request(Code::TooLarge, message));
        }
        let Self { documents, library, selector, ceiling, mode, include, .. } = self.clone();
        let has_own =
            self.views.is_empty() || documents.is_some() || library.is_some() || selector.is_some();
        let outer = SharedView { documents, library, selector, ceiling, mode, include };
        let mut views = Vec::new();
        for view in has_own.then_some(&outer).into_iter().chain(&self.views) {
            views.extend(view.resolve(&outer, access)?);
        }
        Ok(Terms {
            identity: self.identity()?,
            allow: self.allow.clone(),
            watermark: self.watermark.unwrap_or(true),
            reviewed: self.reviewed,
            views: Views(views),
        })
    }
}
