//! The secrets that stand for a session. Only their hashes are stored.

use sqlx::AnyConnection;

use super::Record;
use crate::Result;
use crate::db::Write;
use crate::secret::{hash, new_secret};

/// The binding of a token that works over MCP alone.
pub(crate) const AGENTS_ONLY: &str = "mcp";

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    Token,
    Cookie,
    /// An authorisation code.
    Code,
    Refresh,
}

pub(crate) struct Secret {
    pub(crate) session: Record,
    /// What a code or refresh token may be redeemed for, as JSON.
    pub(crate) binding: String,
    /// It is kept once spent, so that a second use is noticed.
    pub(crate) spent: bool,
}

impl Purpose {
    /// Its name in the table, and the prefix by which a secret scanner knows it.
    fn spelling(self) -> (&'static str, &'static str) {
        match self {
            Self::Token => ("token", "vs_"),
            Self::Cookie => ("cookie", ""),
            Self::Code => ("code", "vsc_"),
            Self::Refresh => ("refresh", "vsr_"),
        }
    }

    pub(crate) async fn issue(
        self,
        write: &mut Write,
        session: &Record,
        binding: &str,
    ) -> Result<String> {
        let secret = format!("{}{}", self.spelling().1, new_secret());
        self.store(write.connection(), hash(&secret), session, binding).await?;
        Ok(secret)
    }

    pub(super) async fn store(
        self,
        connection: &mut AnyConnection,
        hash: Vec<u8>,
        session: &Record,
        binding: &str,
    ) -> Result<()> {
        sqlx::query("INSERT INTO secrets (hash, session_id, purpose, binding, spent) VALUES ($1, $2, $3, $4, 0)")
            .bind(hash)
            .bind(session.id.as_str())
            .bind(self.spelling().0)
            .bind(binding)
            .execute(connection)
            .await?;
        Ok(())
    }

    pub(crate) async fn find(
        self,
        connection: &mut AnyConnection,
        secret: &str,
    ) -> Result<Option<Secret>> {
        let find = sqlx::query_as(
            "SELECT session_id, binding, spent FROM secrets WHERE hash = $1 AND purpose = $2",
        );
        let found: Option<(String, String, i64)> = find
            .bind(hash(secret))
            .bind(self.spelling().0)
            .fetch_optional(&mut *connection)
            .await?;
        let Some((id, binding, spent)) = found else { return Ok(None) };
        let session = Record::find(connection, &id).await?;
        Ok(session.map(|session| Secret { session, binding, spent: spent != 0 }))
    }
}

impl Secret {
    pub(crate) async fn spend(write: &mut Write, secret: &str) -> Result<()> {
        let spend = sqlx::query("UPDATE secrets SET spent = 1 WHERE hash = $1");
        spend.bind(hash(secret)).execute(write.connection()).await?;
        Ok(())
    }
}
