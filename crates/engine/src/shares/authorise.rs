//! Makes a link, under its sharer's signature.

use serde::Serialize;
use utoipa::ToSchema;
use vouchsafe_audit::sharing::{AUTHORIZED, SIGNATURE, STATEMENT};
use vouchsafe_policy::Destination;

use super::draft::{ABOVE_CEILING, Draft, UNREVIEWED};
use super::link::TOKEN_PREFIX;
use super::pins::thaw;
use super::recipient::resources_of;
use super::{Identity, LeftOut, Link, NewShare, passcodes};
use crate::access::AccessSet;
use crate::audit::Event;
use crate::clock::when;
use crate::db::Write;
use crate::egress::QuestionKind;
use crate::secret::{hash, new_secret};
use crate::{Code, Engine, Error, ReasonCode, Result, Session, ShareId, When};

// No `Debug`, since it holds the token.
#[derive(Clone, Serialize, ToSchema)]
pub struct Shared {
    pub id: ShareId,
    /// It is shown this once. Only its hash is kept.
    pub token: String,
    /// The token follows a `#`, so no browser sends it to a proxy or in a `Referer`.
    pub url: String,
    /// The one that was made, if none was given. Send it by another way than the link.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub passcode: Option<String>,
    pub expires_at: When,
    /// How many it gives now.
    pub documents: usize,
    pub left_out: Vec<LeftOut>,
}

impl Draft {
    /// A document that was asked for by name is shared, or nothing is.
    fn require_whole(&self) -> Result<()> {
        let listed = self.left_out.iter().find(|one| self.offer.views.lists(&one.document.id));
        let is_useless = self.is_empty() && self.link.statement.fixed;
        let Some(LeftOut { document, rule, reason }) =
            listed.or(self.left_out.first().filter(|_| is_useless))
        else {
            let nothing = || {
                Error::invalid("these views hold no document, so there is nothing to share")
                    .with_help("where a library has several views, a document must be in them all")
            };
            return if is_useless { Err(nothing()) } else { Ok(()) };
        };
        let message = format!("{}/{} may not be shared: {reason}", document.library, document.path);
        let help = match rule.as_str() {
            ABOVE_CEILING => {
                format!("to share it, raise the ceiling to {}", document.classification)
            }
            UNREVIEWED => {
                "a manager can share it as reviewed; anyone else names it, and so asks one".into()
            }
            _ => "a preview lists all that would be left out".into(),
        };
        let refusal = Error::forbidden(message, ReasonCode::ExportRefused).with_help(help);
        Err(refusal.under(rule.clone()).about(document.resource()))
    }
}

impl Link {
    async fn insert(&self, write: &mut Write, token: &str) -> Result<()> {
        let insert = sqlx::query(
            "INSERT INTO shares (id, hash, user_id, created, ends, searches, views, content, statement)
             VALUES ($1, $2, $3, $4, $5, 0, 0, $6, $7) ON CONFLICT DO NOTHING",
        );
        let done = (insert.bind(self.id.as_str()).bind(hash(token)).bind(self.user.as_str()))
            .bind(jiff::Timestamp::now().as_microsecond())
            .bind(self.expires())
            .bind(serde_json::to_string(&self.content)?)
            .bind(self.text.as_str())
            .execute(write.connection())
            .await?;
        let repeated =
            || Error::request(Code::Conflict, "a link has been made from that preview already");
        (done.rows_affected() == 1).then_some(()).ok_or_else(repeated)
    }
}

impl Engine {
    /// `site` is where the caller reached the server, if they did.
    pub async fn share(
        &self,
        session: &Session,
        new: NewShare,
        site: Option<&str>,
    ) -> Result<Shared> {
        self.audited(Event::new(session, "sharing.authorize"), async {
            let is_to_be_made = new.identity == Some(Identity::Passcode) && new.passcode.is_none();
            let passcode = is_to_be_made.then(passcodes::random);
            let hashed = match new.passcode.as_ref().or(passcode.as_ref()) {
                Some(text) => Some(self.hash_password(&passcodes::checked(text)?).await?),
                None => None,
            };

            // While this is open no document can change, so each pin has its rendition.
            let mut write = self.db.write().await?;
            let own = self.access(session).await?;
            let mut draft = Box::pin(self.draft_share(session, &own, &new)).await?;
            if let Err(refusal) = draft.require_whole() {
                drop(write);
                return Err(self.ask_for_reviews(session, &own, &draft).await?.unwrap_or(refusal));
            } else if new.statement.as_ref().is_some_and(|text| text.trim() != draft.link.text) {
                let message = "the share would no longer be as it was previewed";
                return Err(Error::request(Code::Conflict, message).with_help("preview it again"));
            }
            let signature =
                self.sign_statement(&mut write, session, &draft.link.text, &new).await?;
            let token = format!("{TOKEN_PREFIX}{}", new_secret());
            draft.link.content.passcode = hashed;
            draft.link.insert(&mut write, &token).await?;
            draft.offer.save(&mut write, &draft.link.id).await?;
            thaw(&mut write).await?;

            let event = Event::new(session, AUTHORIZED).with_id(&draft.link.content.event);
            let event = event.about(draft.link.resources()).about(resources_of(&draft.access));
            let event = event.detail(STATEMENT, &draft.link.text).detail(SIGNATURE, signature);
            write.commit(vec![event]).await?;
            Ok(Shared {
                url: format!("{}/shared#{token}", self.site(site)),
                expires_at: when(draft.link.expires()),
                documents: draft.offer.pins.len(),
                id: draft.link.id,
                left_out: draft.left_out,
                token,
                passcode,
            })
        })
        .await
    }

    /// Asks a manager about each privileged document that was named, if nothing else stands in the way.
    async fn ask_for_reviews(
        &self,
        session: &Session,
        own: &AccessSet,
        draft: &Draft,
    ) -> Result<Option<Error>> {
        let listed = draft.left_out.iter().filter(|one| draft.offer.views.lists(&one.document.id));
        let (listed, mut parked) = (Vec::from_iter(listed), None);
        if listed.iter().all(|one| one.rule == UNREVIEWED) {
            for one in listed {
                let (document, asked) =
                    (own.document(one.document.id.as_str())?, [QuestionKind::Privileged]);
                let refusal = self.park(session, document, Destination::Share, &asked).await?;
                let help = "share it again once they have; a manager can also share it as reviewed";
                parked.get_or_insert(refusal.with_help(help).about(document.listed()));
            }
        }
        Ok(parked)
    }
}
