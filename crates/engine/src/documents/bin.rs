//! The recycle bin. A document in it is found by nobody, and keeps all that it had.

use serde::Serialize;
use utoipa::ToSchema;

use super::{Saved, Summary, cut_afresh, require_unretained};
use crate::access::{AccessSet, Readable};
use crate::audit::Event;
use crate::disposal::is_barred;
use crate::governance::{Signature, Standing, save_standing};
use crate::holds::held_documents;
use crate::{Code, Engine, Error, Listing, ReasonCode, Result, Session, When};

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Binned {
    #[serde(flatten)]
    pub document: Summary,
    pub deleted_by: String,
    pub deleted_at: When,
    /// The caller may destroy it.
    pub can_purge: bool,
}

/// Only those who could have deleted a document see it in the bin.
fn is_shown(document: Readable, session: &Session) -> bool {
    let rights = document.rights(session);
    rights.writes || rights.is_admin
}

pub(super) fn revoked(message: &str) -> Error {
    Error::refused(Code::Conflict, message, ReasonCode::Revoked).with_help("a revocation is final")
}

impl Engine {
    /// An imported file is left as it is, and stays in the bin through later imports.
    pub async fn delete_document(&self, session: &Session, name: &str) -> Result<()> {
        let event = || Event::new(session, "document.delete");
        self.audited(event(), async {
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            let document = access.document(name)?;
            let entry = document.entry();
            document
                .require_unmasked("deleting it")
                .map_err(|refusal| refusal.about(document.resource()))?;
            if !document.actions(session).delete {
                let message =
                    "only an editor may delete a document, and only an admin a canonical one";
                return Err(Error::forbidden(message, ReasonCode::Role).about(entry.resource()));
            }
            let binned = Some(Signature::now(&session.user));
            let standing = Standing { binned, ..Standing::clone(&entry.standing) };
            save_standing(&mut write, &entry.id, entry.version, &standing).await?;
            write.commit(vec![event().about([entry.resource()]).detail("path", &*entry.path)]).await
        })
        .await
    }

    /// Revocations and exclusions may have come while it was in the bin, and are checked again.
    pub async fn restore_document(&self, session: &Session, name: &str) -> Result<Saved> {
        let event = || Event::new(session, "document.restore");
        self.audited(event(), async {
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            let entry = access.filed(write.connection(), session, name).await?;
            if entry.standing.revoked.is_some() {
                return Err(revoked("the document was revoked").about(entry.resource()));
            }
            let entry = access.kept_for(session, entry.id.as_str())?.entry();
            if entry.standing.binned.is_none() {
                return Err(Error::request(
                    Code::Conflict,
                    "the document is not in the recycle bin",
                ));
            }
            let about = |refusal: Error| refusal.about(entry.resource());
            access.directory().privacy.require_included(&entry.home, &entry.path).map_err(about)?;
            let text = sqlx::query_scalar(
                "SELECT text_hash FROM versions WHERE document_id = $1 AND number = $2",
            );
            let text = text.bind(entry.id.as_str()).bind(i64::from(entry.version));
            let text: Vec<u8> = text.fetch_one(write.connection()).await?;
            if is_barred(write.connection(), &entry.home, &text).await? {
                return Err(about(revoked("a document with this text was revoked")));
            }
            let standing = Standing { binned: None, ..Standing::clone(&entry.standing) };
            save_standing(&mut write, &entry.id, entry.version, &standing).await?;
            cut_afresh(&mut write, &entry.id).await?;
            let held = held_documents(write.connection(), vec![entry.id.as_str().into()]).await?;
            let event = event().about([entry.resource()]).detail("path", &*entry.path);
            write.commit(vec![event.detail("held", (!held.is_empty()).to_string())]).await?;
            self.saved(session, &entry.id, Vec::new()).await
        })
        .await
    }

    /// The last to be deleted comes first.
    pub async fn list_bin(
        &self,
        session: &Session,
        cursor: Option<&str>,
    ) -> Result<Listing<Binned>> {
        let event = || Event::new(session, "bin.list");
        self.audited(event(), async {
            let access = self.access(session).await?;
            let shown = access.binned().filter(|&document| is_shown(document, session));
            let mut items = Vec::from_iter(shown.filter_map(|document| {
                let deletion = document.entry().standing.binned.as_ref()?;
                Some(Binned {
                    document: Summary::of(document),
                    deleted_by: access.directory().name_of(&deletion.user),
                    deleted_at: deletion.at,
                    can_purge: document.rights(session).purges()
                        && require_unretained(&document.entry().governance).is_ok(),
                })
            }));
            items.sort_by_cached_key(|item| {
                (std::cmp::Reverse(item.deleted_at), item.document.id.clone())
            });
            let mut page = Listing::page_of(items, cursor, None)?;
            let ids = page.results.iter().map(|item| item.document.id.as_str().into()).collect();
            let held = held_documents(&mut *self.db.pool.acquire().await?, ids).await?;
            page.results
                .iter_mut()
                .for_each(|item| item.can_purge &= !held.contains(item.document.id.as_str()));
            let named = page.results.iter().map(|item| item.document.resource());
            self.recorder
                .record(vec![event().under("read").about(named).returning(&page)?])
                .await?;
            Ok(page)
        })
        .await
    }
}

impl AccessSet {
    /// A readable document, or one that this session sees in the bin.
    pub(crate) fn kept_for(&self, session: &Session, name: &str) -> Result<Readable<'_>> {
        match self.kept_document(name) {
            Ok(document) if is_shown(document, session) => Ok(document),
            _ => self.document(name),
        }
    }
}
