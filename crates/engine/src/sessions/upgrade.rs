//! Format 2 kept tokens and cookies in tables of their own. Each becomes a session with the same id.

use jiff::Timestamp;
use sqlx::AnyConnection;

use super::{Means, Purpose, Record, SessionState};
use crate::Result;
use crate::db::stored;
use crate::sign_in::SESSION_SECONDS;

type Text = Option<String>;
type TokenRow = (String, Vec<u8>, String, Text, String, Text, Text);

pub(crate) async fn adopt_tokens_and_cookies(connection: &mut AnyConnection) -> Result<()> {
    let seconds = |text: &str| stored::<Timestamp>(text).map(Timestamp::as_second);
    let tokens: Vec<TokenRow> = sqlx::query_as(
        "SELECT id, hash, user_id, agent_id, created_at, expires_at, revoked_at FROM tokens",
    )
    .fetch_all(&mut *connection)
    .await?;
    for (id, hash, user, agent, created, expires, revoked) in tokens {
        let record = Record {
            id: id.into(),
            state: if revoked.is_some() { SessionState::Revoked } else { SessionState::Active },
            created: seconds(&created)?,
            expires: expires.as_deref().map(seconds).transpose()?,
            changed: revoked.as_deref().map(seconds).transpose()?,
            ..Record::new(Means::Token, user.into(), agent.map(Into::into))
        };
        record.insert(connection).await?;
        Purpose::Token.store(connection, hash, &record, "").await?;
    }
    let cookies: Vec<(String, Vec<u8>, String, i64)> =
        sqlx::query_as("SELECT id, hash, user_id, expires FROM browser_sessions")
            .fetch_all(&mut *connection)
            .await?;
    for (id, hash, user, expires) in cookies {
        let record = Record {
            id: id.into(),
            created: expires - SESSION_SECONDS,
            expires: Some(expires),
            ..Record::new(Means::Browser, user.into(), None)
        };
        record.insert(connection).await?;
        Purpose::Cookie.store(connection, hash, &record, "").await?;
    }
    sqlx::raw_sql(
        "UPDATE sessions SET viewed_user = b.viewed_user, viewed_agent = b.viewed_agent
            FROM browser_sessions b WHERE b.id = sessions.id;
         DROP TABLE tokens; DROP TABLE browser_sessions",
    )
    .execute(connection)
    .await?;
    Ok(())
}
