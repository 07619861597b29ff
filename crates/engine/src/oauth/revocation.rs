//! A client gives up a token (RFC 7009), which ends its session and all below it.

use super::{Audience, claimed_issuer};
use crate::audit::{Event, resource};
use crate::sessions::{Purpose, Record, SessionState};
use crate::{Engine, Error, ReasonCode, RequestId, Result, Session};

impl Engine {
    /// Holding the token is proof enough, and one that is not ours is no error.
    pub async fn surrender_token(
        &self,
        site: &str,
        token: &str,
        tool: &str,
        request: RequestId,
    ) -> Result<()> {
        let signed = match claimed_issuer(token) {
            Some(issuer) if self.is_provider(&issuer) => {
                return Err(Error::invalid("that token is the outside provider's")
                    .with_help("revoke its session instead"));
            }
            Some(_) => match self.verify_access_token(token, site, Audience::ALL).await {
                Err(Error::Refused(_)) => return Ok(()),
                verified => Some(verified?.0),
            },
            None => None,
        };
        let mut write = self.db.write().await?;
        let found = match signed {
            Some(id) => Record::find(write.connection(), id.as_str()).await?,
            None => {
                let made = Purpose::Token.find(write.connection(), token).await?;
                made.or(Purpose::Refresh.find(write.connection(), token).await?)
                    .map(|found| found.session)
            }
        };
        let Some(record) = found else { return Ok(()) };
        let session =
            Session::over(record.clone().chain(write.connection()).await?, tool, request)?;
        let event = Event::new(&session, "session.revoke");
        // A system agent could otherwise shed its suspension, and open a new session.
        if record.state_now() == SessionState::Suspended {
            let event =
                event.about([resource(&record.id)]).denied(ReasonCode::SessionSuspended.as_str());
            return write.commit(vec![event]).await.and(session.require_active());
        }
        let revoked = record.revoke(&mut write, &session.user).await?;
        write.commit(vec![event.under("surrendered").about(revoked.iter().map(resource))]).await
    }
}
