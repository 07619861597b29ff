//! What a bearer shows beside the link: a passcode, an emailed code, or the sharer's approval.
//! None of it, and nothing about who showed it, goes into the audit log.

use serde::{Deserialize, Serialize};
use sqlx::AnyConnection;
use utoipa::ToSchema;
use vouchsafe_policy::named;

use super::request::field;
use super::{Identity, Link, Redemption, passcodes};
use crate::audit::{Event, resource};
use crate::capabilities::count_use;
use crate::clock::{HOUR, now, when};
use crate::db::{Write, stored};
use crate::ids::random_bytes;
use crate::secret::{hash, new_secret};
use crate::sign_in::{LOCKOUT_SECONDS, forget_guesses};
use crate::{
    AccessRequestId, Code, Engine, Error, ReasonCode, RequestId, Result, Session, When, mail,
};

/// A code ends when its count of guesses would start again.
const CODE_SECONDS: i64 = LOCKOUT_SECONDS;
const REQUESTS_PER_HOUR: u32 = 20;

named! {
    pub enum RequestState {
        Waiting = "waiting",
        Approved = "approved",
        Declined = "declined",
    }
}

// No `Debug`, since it holds the token.
#[derive(Clone, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Knock {
    pub token: String,
    /// For a link that is bound to addresses.
    pub email: Option<String>,
    /// For a link whose sharer approves each recipient.
    pub name: Option<String>,
}

#[derive(Clone, Serialize, ToSchema)]
pub struct Ticket {
    /// Redeem the link with it, and with the code if one was sent.
    pub ticket: String,
}

/// Someone who has asked the sharer to let them in.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct AccessRequest {
    pub id: AccessRequestId,
    /// As they typed it. Nothing has checked it.
    pub name: String,
    pub state: RequestState,
    pub asked_at: When,
}

fn code_mail(code: &str, sharer: &str) -> String {
    format!(
        "Your code is {code}\n\nIt opens the documents that {sharer} has shared with you, and \
         works once, for 15 minutes. If you did not ask for it, someone else has the link: tell \
         {sharer}.\n"
    )
}

/// A code is too short to be hashed alone.
fn proof(ticket: &str, code: &str) -> Vec<u8> {
    let digits = String::from_iter(code.chars().filter(char::is_ascii_digit));
    hash(&format!("{} {digits}", ticket.trim()))
}

impl Link {
    pub(super) async fn requests(
        &self,
        connection: &mut AnyConnection,
    ) -> Result<Vec<AccessRequest>> {
        if self.terms().identity != Identity::Named || self.require_open().is_err() {
            return Ok(Vec::new());
        }
        let find = sqlx::query_as(
            "SELECT id, bearer, state, created FROM share_requests WHERE share_id = $1 ORDER BY created, id",
        );
        let rows: Vec<(String, String, String, i64)> =
            find.bind(self.id.as_str()).fetch_all(connection).await?;
        let request = |(id, name, state, created): (String, _, String, _)| {
            Ok(AccessRequest {
                id: id.into(),
                name,
                state: stored(&state)?,
                asked_at: when(created),
            })
        };
        rows.into_iter().map(request).collect()
    }

    fn unproven(&self, message: &str, reason: ReasonCode) -> Error {
        Error::refused(Code::Unauthenticated, message, reason).about(resource(&self.id))
    }

    /// Uses up the bearer's ticket, and gives their address or name. `None` if the link asks for neither.
    pub(super) async fn take_bearer(
        &self,
        write: &mut Write,
        asked: &Redemption,
    ) -> Result<Option<String>> {
        let wrong = match self.terms().identity {
            Identity::Anonymous | Identity::Passcode => return Ok(None),
            Identity::Email => "the code is wrong, or has expired",
            Identity::Named => "the ticket is not valid here",
        };
        let proof = proof(
            asked.ticket.as_deref().unwrap_or_default(),
            asked.code.as_deref().unwrap_or_default(),
        );
        let take = sqlx::query_as(
            "DELETE FROM share_requests WHERE ticket = $1 AND share_id = $2 AND expires > $3 RETURNING bearer, state",
        );
        let take = take.bind(proof).bind(self.id.as_str()).bind(now());
        let found: Option<(String, String)> = take.fetch_optional(write.connection()).await?;
        let (bearer, state) = found.ok_or_else(|| self.unproven(wrong, ReasonCode::WrongProof))?;
        // A refusal ends the write, which puts the row back.
        let (code, message, reason) = match stored(&state)? {
            RequestState::Approved => return Ok(Some(bearer)),
            RequestState::Waiting => {
                (Code::Parked, "its sender has not let you in yet", ReasonCode::ApprovalPending)
            }
            RequestState::Declined => (
                Code::Forbidden,
                "its sender has declined your request",
                ReasonCode::ApprovalDeclined,
            ),
        };
        Err(Error::refused(code, message, reason).about(resource(&self.id)))
    }
}

impl Engine {
    /// Does the slow part of a proof, and counts each guess, before the redemption takes its lock.
    pub(super) async fn check_guess(&self, link: &Link, asked: &Redemption) -> Result<()> {
        let needs = |what: &str, help: &str| {
            link.unproven(&format!("this link needs {what}"), ReasonCode::ProofNeeded)
                .with_help(help)
        };
        let guess = async |account: &[u8], what| {
            self.count_guess(account, what)
                .await
                .map_err(|refusal| refusal.about(resource(&link.id)))
        };
        match (link.terms().identity, &asked.passcode, &asked.ticket, &asked.code) {
            (Identity::Anonymous, ..) | (Identity::Named, _, Some(_), _) => Ok(()),
            (Identity::Passcode, Some(passcode), ..) => {
                let account = hash(link.id.as_str());
                guess(&account, "passcodes").await?;
                if !self
                    .password_fits(&passcodes::plain(passcode), link.content.passcode.clone())
                    .await?
                {
                    return Err(link.unproven("the passcode is wrong", ReasonCode::WrongProof));
                }
                let mut write = self.db.write().await?;
                forget_guesses(&mut write, &account).await?;
                write.commit(Vec::new()).await
            }
            (Identity::Email, _, Some(ticket), Some(_)) => {
                guess(&hash(ticket.trim()), "codes").await
            }
            (Identity::Passcode, ..) => Err(needs("its passcode", "send it as `passcode`")),
            (Identity::Email, ..) => Err(needs(
                "a code from an email",
                "send your `email` to /api/shares/request, and then its `ticket` with the `code`",
            )),
            (Identity::Named, ..) => Err(needs(
                "its sender's approval",
                "send your `name` to /api/shares/request, and then its `ticket`",
            )),
        }
    }

    /// Has a code sent, or asks the sharer. An address that is not on the link gets a ticket too,
    /// and no mail, so that the link does not tell whom it is for.
    pub async fn knock(&self, knock: Knock, tool: &str, request: &RequestId) -> Result<Ticket> {
        let event = || Event::anonymous("sharing.request", tool, request);
        self.audited(event(), async {
            let link = self.link_of(&knock.token).await?;
            link.require_open()?;
            let (bearer, code, state, expires) =
                match (link.terms().identity, &knock.email, &knock.name) {
                    (Identity::Email, Some(email), None) => {
                        let code =
                            format!("{:08}", u64::from_le_bytes(random_bytes()) % 100_000_000);
                        (mail::address(email)?, code, RequestState::Approved, now() + CODE_SECONDS)
                    }
                    (Identity::Named, None, Some(name)) => {
                        (field("name", name)?, String::new(), RequestState::Waiting, link.expires())
                    }
                    (Identity::Email, ..) => {
                        return Err(Error::invalid("this link needs your `email`"));
                    }
                    (Identity::Named, ..) => {
                        return Err(Error::invalid("this link needs your `name`"));
                    }
                    _ => return Err(Error::invalid("this link is redeemed without asking")),
                };
            let (ticket, mut write) = (new_secret(), self.db.write().await?);
            let limit = (REQUESTS_PER_HOUR, HOUR, "requests an hour");
            let counted = count_use(&mut write, ("link", link.id.as_str()), limit).await;
            counted.map_err(|refusal| refusal.about(resource(&link.id)))?;
            sqlx::query("DELETE FROM share_requests WHERE expires <= $1")
                .bind(now())
                .execute(write.connection())
                .await?;
            let is_welcome = code.is_empty() || link.content.emails.contains(&bearer);
            if is_welcome {
                sqlx::query(
                    "INSERT INTO share_requests
                     (id, share_id, ticket, bearer, state, created, expires)
                     VALUES ($1, $2, $3, $4, $5, $6, $7)",
                )
                .bind(AccessRequestId::random().as_str())
                .bind(link.id.as_str())
                .bind(proof(&ticket, &code))
                .bind(bearer.as_str())
                .bind(state.as_str())
                .bind(now())
                .bind(expires)
                .execute(write.connection())
                .await?;
            }
            let event = event().about([resource(&link.id)]);
            write
                .commit(vec![if is_welcome { event } else { event.denied("not-a-recipient") }])
                .await?;
            if is_welcome && !code.is_empty() {
                let sharer = self.directory().await?.name_of(&link.user);
                let text = code_mail(&code, &sharer);
                self.send_mail(&bearer, "Your code for the shared documents", text).await?;
            }
            Ok(Ticket { ticket })
        })
        .await
    }

    /// Until they have redeemed the link, the answer can be changed.
    pub async fn answer_request(
        &self,
        session: &Session,
        (share, id): (&str, &str),
        approve: bool,
    ) -> Result<AccessRequest> {
        let event =
            || Event::new(session, if approve { "sharing.approve" } else { "sharing.decline" });
        self.audited(event(), async {
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            let link = Link::known(write.connection(), (&access, session), share).await?;
            link.require_host(session)?;
            let found = link
                .requests(write.connection())
                .await?
                .into_iter()
                .find(|one| one.id.as_str() == id);
            let request = found.ok_or_else(|| Error::not_found("request", "missing"))?;
            let state = if approve { RequestState::Approved } else { RequestState::Declined };
            let update = sqlx::query("UPDATE share_requests SET state = $1 WHERE id = $2");
            update.bind(state.as_str()).bind(id).execute(write.connection()).await?;
            write.commit(vec![event().about(link.resources()).about([resource(id)])]).await?;
            Ok(AccessRequest { state, ..request })
        })
        .await
    }
}
