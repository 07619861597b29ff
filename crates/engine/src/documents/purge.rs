//! Destroys one document for good, because someone asks.

use serde::Serialize;
use utoipa::ToSchema;

use crate::access::{AccessSet, Filed};
use crate::accounts::Role;
use crate::audit::{Event, resource};
use crate::disposal::{Bar, DisposalCause, Ground, Rubble, bar_texts, destroy};
use crate::holds::{pass_document, under_hold};
use crate::{Code, Engine, Error, Governance, ReasonCode, Result, Session, When};

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Purged {
    pub ok: bool,
    /// The file that it was imported from, which is left as it is and is not imported again.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source_file: Option<String>,
    /// False if a long transaction kept its bytes from leaving the disk. A server tries again.
    #[schema(required = false)]
    pub scrubbed: bool,
}

impl Engine {
    /// It may be in the recycle bin, revoked, or without its file.
    pub async fn purge_document(&self, session: &Session, name: &str) -> Result<Purged> {
        let event = || Event::new(session, "document.purge");
        self.audited(
            event(),
            Box::pin(async {
                let mut write = self.db.write().await?;
                let access = self.access(session).await?;
                let filed = access.filed(write.connection(), session, name).await?;
                let about = |refusal: Error| refusal.about(filed.resource());
                require_purger(&access, session, &filed).map_err(about)?;
                let passed = pass_document(&mut write, &filed.id)
                    .await?
                    .ok_or_else(|| about(under_hold()))?;
                require_unretained(&filed.governance).map_err(about)?;
                if !filed.origin.is_empty() {
                    bar_texts(&mut write, (&filed.home, Bar::Purged, ""), &filed.id).await?;
                }
                let (ground, mut rubble) =
                    (Ground::of(DisposalCause::Purge, &session.user), Rubble::default());
                destroy(&mut write, passed, (ground, Some(&session.user)), &mut rubble).await?;
                rubble.clear(&mut write, self.db.dialect).await?;
                write
                    .commit(vec![event().about([filed.resource(), resource(&filed.home)])])
                    .await?;
                let source_file = filed.source_file().map(str::to_owned);
                Ok(Purged { ok: true, source_file, scrubbed: self.scrub_or_leave().await })
            }),
        )
        .await
    }
}

fn require_purger(access: &AccessSet, session: &Session, filed: &Filed) -> Result<()> {
    let may = match access.kept_for(session, filed.id.as_str()) {
        _ if session.is_operator() => true,
        Ok(document) => document.rights(session).purges(),
        Err(_) => access.require_role(session, &[Role::Admin]).is_ok(),
    };
    let refusal =
        || Error::forbidden("only an admin may delete a document for good", ReasonCode::Role);
    may.then_some(()).ok_or_else(refusal)
}

pub(crate) fn require_unretained(governance: &Governance) -> Result<()> {
    match governance.retention_until.filter(|&until| until > When::now()) {
        Some(until) => Err(Error::refused(
            Code::Conflict,
            format!("the document must be kept until {until}"),
            ReasonCode::Retention,
        )),
        None => Ok(()),
    }
}
