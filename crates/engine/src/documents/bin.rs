//! The recycle bin. A document in it is found by nobody, and keeps all that it had.

use serde::Serialize;
use utoipa::ToSchema;

use super::purge::require_destroyable;
use super::{Saved, Summary};
use crate::access::{AccessSet, Readable};
use crate::audit::Event;
use crate::governance::{Signature, Standing, save_standing};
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

    pub async fn restore_document(&self, session: &Session, name: &str) -> Result<Saved> {
        let event = || Event::new(session, "document.restore");
        self.audited(event(), async {
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            let entry = access.kept_for(session, name)?.entry();
            if entry.standing.binned.is_none() {
                return Err(Error::request(
                    Code::Conflict,
                    "the document is not in the recycle bin",
                ));
            }
            let standing = Standing { binned: None, ..Standing::clone(&entry.standing) };
            save_standing(&mut write, &entry.id, entry.version, &standing).await?;
            write
                .commit(vec![event().about([entry.resource()]).detail("path", &*entry.path)])
                .await?;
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
                    can_purge: require_destroyable(document, session).is_ok(),
                })
            }));
            items.sort_by_cached_key(|item| {
                (std::cmp::Reverse(item.deleted_at), item.document.id.clone())
            });
            let page = Listing::page_of(items, cursor, None)?;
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
