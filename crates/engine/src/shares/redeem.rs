//! Redeems a link. The count, the disclosure, its event and the session commit as one.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use vouchsafe_audit::sharing::{DISCLOSED, DISCLOSURE, Record, sha256};

use super::disclosures::folded;
use super::link::TOKEN_PREFIX;
use super::recipient::resources_of;
use super::{Identity, Link};
use crate::audit::{Event, resource};
use crate::clock::when;
use crate::db::Write;
use crate::secret::hash;
use crate::sessions::Purpose;
use crate::{
    Code, DisclosureId, Engine, Error, EventId, ReasonCode, RequestId, Result, Session, ShareId,
    When,
};

// No `Debug` on these, since they hold secrets.
#[derive(Clone, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Redemption {
    /// The whole link does too.
    pub token: String,
    pub passcode: Option<String>,
    /// From `/api/shares/request`.
    pub ticket: Option<String>,
    /// From the email.
    pub code: Option<String>,
}

#[derive(Clone, Serialize, ToSchema)]
pub struct Redeemed {
    pub disclosure_id: DisclosureId,
    /// A bearer token for the API and, if the link allows it, for MCP.
    pub session_token: String,
    pub share: ShareId,
    pub expires_at: When,
}

/// What the holder of a link is told before they open it.
#[derive(Clone, Debug, Serialize)]
pub struct Invitation {
    pub share: ShareId,
    pub shared_by: String,
    pub identity: Identity,
    pub expires_at: When,
    pub is_last_use: bool,
}

impl Engine {
    pub(super) async fn link_of(&self, token: &str) -> Result<Link> {
        // A mail program may have wrapped the link, or put brackets around it.
        let token = String::from_iter(token.split_whitespace());
        let token = token.rfind(&format!("#{TOKEN_PREFIX}")).map_or(&*token, |at| &token[at + 1..]);
        let token =
            token.trim_end_matches(|c: char| !c.is_ascii_alphanumeric() && !"-_".contains(c));
        let found =
            Link::select(&mut *self.db.pool.acquire().await?, "hash = $1", hash(token).into())
                .await?
                .pop();
        found.ok_or_else(|| {
            Error::not_found("link", "missing").with_help("check that you have the whole link")
        })
    }

    /// Which link a token is for, whatever its state. It is for finding a session that a browser has.
    pub async fn link_id(&self, token: &str) -> Option<ShareId> {
        self.link_of(token).await.ok().map(|link| link.id)
    }

    /// It spends nothing.
    pub async fn invitation(
        &self,
        token: &str,
        tool: &str,
        request: &RequestId,
    ) -> Result<Invitation> {
        let event = || Event::anonymous("sharing.look", tool, request);
        self.audited(event(), async {
            let link = self.link_of(token).await?;
            link.require_open()?;
            self.recorder.record(vec![event().about([resource(&link.id)])]).await?;
            Ok(Invitation {
                shared_by: self.directory().await?.name_of(&link.user),
                identity: link.terms().identity,
                expires_at: when(link.expires()),
                is_last_use: link.redemptions + 1 == link.statement.max_redemptions,
                share: link.id,
            })
        })
        .await
    }

    /// It takes no caller, so there is nothing about the bearer that it could record.
    pub async fn redeem(
        &self,
        asked: Redemption,
        tool: &str,
        request: &RequestId,
    ) -> Result<Redeemed> {
        self.audited(Event::anonymous("sharing.redeem", tool, request), async {
            let link = self.link_of(&asked.token).await?;
            link.require_open()?;
            self.check_guess(&link, &asked).await?;

            // Every process takes this lock, so the count that is read under it is the true one.
            let mut write = self.db.write().await?;
            let link = Link::find(write.connection(), link.id.as_str()).await?;
            let disclosed_at = Timestamp::now();
            link.require_open()?;
            let bearer = link.take_bearer(&mut write, &asked).await?;
            self.require_room(&mut write, &link).await?;
            let opened = link.new_session(&self.settings.limits);
            let session = Session::over(vec![opened.clone()], tool, request.clone())?;
            let access = self.access(&session).await.map_err(|error| match error.code() {
                Code::Unauthenticated => Error::refused(
                    Code::ShareRevoked,
                    "this link no longer works",
                    ReasonCode::ShareRevoked,
                )
                .under("disabled".into())
                .about(resource(&link.id)),
                _ => error,
            })?;
            opened.open(&mut write).await?;
            let session_token = Purpose::Token.issue(&mut write, &opened, "").await?;
            if let Some(bearer) = bearer {
                let keep =
                    sqlx::query("INSERT INTO share_bearers (session_id, bearer) VALUES ($1, $2)");
                keep.bind(opened.id.as_str()).bind(bearer).execute(write.connection()).await?;
            }

            let (disclosure_id, event_id) = (DisclosureId::random(), EventId::random());
            let record = serde_json::to_string(&Record {
                id: disclosure_id.to_string(),
                share: link.id.to_string(),
                redemption: link.redemptions + 1,
                grant: link.statement.grant.clone(),
                scope: sha256(&link.text),
                authorisation_event: link.content.event.to_string(),
                event: event_id.to_string(),
                disclosed_at,
            })?;
            sqlx::query(
                "INSERT INTO disclosures (share_id, redemption, event, subject, record)
                 VALUES ($1, $2, $3, $4, $5)",
            )
            .bind(link.id.as_str())
            .bind(i64::from(link.redemptions) + 1)
            .bind(event_id.as_str())
            .bind(folded(&link.statement.grant.subject))
            .bind(record.as_str())
            .execute(write.connection())
            .await?;
            let given = resources_of(&access);
            let event = Event::new(&session, DISCLOSED)
                .with_id(&event_id)
                .about([resource(&disclosure_id)]);
            write
                .commit(vec![event.about(link.resources()).about(given).detail(DISCLOSURE, record)])
                .await?;
            Ok(Redeemed {
                disclosure_id,
                session_token,
                expires_at: when(link.expires()),
                share: link.id,
            })
        })
        .await
    }

    async fn require_room(&self, write: &mut Write, link: &Link) -> Result<()> {
        let (sessions, limit) =
            (link.sessions(write.connection()).await?, self.settings.limits.share_sessions);
        if sessions.iter().filter(|one| !one.state_now().has_ended()).count() < limit {
            return Ok(());
        }
        let message = format!("this link is at its limit of {limit} sessions at once");
        Err(Error::refused(Code::RateLimited, message, ReasonCode::RateLimit)
            .with_help("someone who has it open can leave, or its sender can end their session")
            .about(resource(&link.id)))
    }
}
