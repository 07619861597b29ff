//! Authorisation codes and refresh tokens, each of which works once.

use serde::{Deserialize, Serialize};

use super::clients::Client;
use super::grants::{Call, Granted, invalid_grant};
use super::{Audience, narrowed};
use crate::audit::{Event, resource};
use crate::clock::{DAY, now};
use crate::sessions::{Purpose, Secret, SessionState};
use crate::{ReasonCode, Result, Session};

/// After this, the user is asked again.
const CONSENT_SECONDS: i64 = 90 * DAY;

/// What a code or refresh token may be redeemed for, and by whom.
#[derive(Serialize, Deserialize)]
pub(super) struct Binding {
    pub(super) audience: Audience,
    pub(super) challenge: Option<String>,
    pub(super) redirect_uri: Option<String>,
}

impl Call<'_> {
    /// Spends a code or a refresh token, and gives the next refresh token.
    pub(super) async fn redeem(
        &self,
        client: &Client,
        purpose: Purpose,
        secret: &str,
        is_proven: impl FnOnce(&Binding) -> bool,
    ) -> Result<Granted> {
        let mut write = self.engine.db.write().await?;
        let found = purpose.find(write.connection(), secret).await?;
        let found = found.filter(|found| found.session.client.as_ref() == Some(&client.id));
        let Secret { session: mut record, binding, spent } =
            found.ok_or_else(|| invalid_grant("the grant is unknown, or another client's"))?;
        let binding: Binding = serde_json::from_str(&binding)?;
        if !is_proven(&binding) {
            return Err(invalid_grant("the code_verifier or redirect_uri is not that of the code")
                .about(resource(&record.id)));
        }
        let user = record.user.clone();
        let session_of = |record| Session::over(vec![record], self.tool, self.request.clone());
        if spent {
            // One of the two who held it is a thief, and there is no telling which.
            let event = Event::new(&session_of(record.clone())?, "session.revoke")
                .under(ReasonCode::ReusedSecret.as_str());
            let revoked = record.revoke(&mut write, &user).await?;
            write.commit(vec![event.about(revoked.iter().map(resource))]).await?;
            return Err(invalid_grant("the grant was used before, so its session is revoked"));
        }
        let audience = self.audience(Some(binding.audience))?;
        if purpose == Purpose::Code {
            if record.expires <= Some(now()) {
                return Err(invalid_grant("the code has expired"));
            }
            record.expires = Some(now() + CONSENT_SECONDS);
            record.become_state(&mut write, SessionState::Active, &user).await?;
        }
        let session = session_of(record.clone())?;
        // All that can refuse comes before the secret is spent, or the client would be left with none.
        session.require_active()?;
        narrowed(
            session.capabilities(self.engine.access(&session).await?.directory()),
            &self.scope,
        )?;
        Secret::spend(&mut write, secret).await?;
        let next =
            serde_json::to_string(&Binding { audience, challenge: None, redirect_uri: None })?;
        let refresh_token = Some(Purpose::Refresh.issue(&mut write, &record, &next).await?);
        let action = if purpose == Purpose::Code { "session.open" } else { "session.refresh" };
        write
            .commit(vec![
                Event::new(&session, action).under("consent").about([resource(&record.id)]),
            ])
            .await?;
        Ok(Granted { session, audience, refresh_token })
    }
}
