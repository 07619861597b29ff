//! Who reads a document.

use serde::Serialize;
use utoipa::ToSchema;
use vouchsafe_policy::Ask;

use super::{Reason, reasons};
use crate::access::Readable;
use crate::accounts::User;
use crate::{Engine, Error, Listing, ReasonCode, Rendition, Result, Session};

#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = AudienceMember)]
pub struct Member {
    pub user: String,
    /// What they get while they work in its matter. `null` is nothing.
    pub rendition: Option<Rendition>,
    pub reasons: Vec<Reason>,
}

impl Readable<'_> {
    /// Whether the session may be told how others stand to the document.
    pub(crate) fn is_overseen_by(self, session: &Session) -> bool {
        self.access().guarded_library(session, self.entry().home.as_str()).is_ok()
    }

    pub(super) fn require_overseeing(self, session: &Session) -> Result<()> {
        let message =
            "only its home library's managers, compliance or an admin may ask about others";
        self.is_overseen_by(session)
            .then_some(())
            .ok_or_else(|| Error::forbidden(message, ReasonCode::NotAManager))
    }
}

impl Engine {
    /// Every user, with those who read the most first.
    pub async fn audience(
        &self,
        session: &Session,
        name: &str,
        cursor: Option<&str>,
    ) -> Result<Listing<Member>> {
        self.about_document(session, "document.audience", name, async |document| {
            document.require_overseeing(session)?;
            let (judge, users) =
                (document.access().judge(), document.access().directory().users.values());
            let member = |user: &User| {
                let grounds = judge.grounds((&user.id, None), &document.entry().id, Ask::READ)?;
                let reasons = reasons(&grounds.decide(Ask::READ));
                Ok(Member { user: user.name.clone(), rendition: grounds.rendition(), reasons })
            };
            let mut all =
                users.filter(|user| !user.is_system()).map(member).collect::<Result<Vec<_>>>()?;
            all.sort_by_cached_key(|one| {
                (one.rendition.map_or(u8::MAX, |rendition| rendition as u8), one.user.clone())
            });
            Listing::page_of(all, cursor, None)
        })
        .await
    }
}
