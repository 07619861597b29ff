//! A page that has been proposed, and is not yet written.

use serde::{Deserialize, Serialize};
use sqlx::AnyConnection;
use vouchsafe_extract::PUBLIC_DOMAIN;

use super::NewDocument;
use super::compose::{Typed, apply_strictly, page_path, title};
use crate::accounts::Domains;
use crate::db::Write;
use crate::governance::Standing;
use crate::import::folder_rule;
use crate::typed_text::cleaned;
use crate::{
    Amendment, Authority, Classification, DocumentId, Engine, Error, Governance, LibraryId, Limits,
    Result, Session,
};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Draft {
    pub(crate) library: LibraryId,
    pub(crate) path: String,
    pub(crate) title: String,
    pub(crate) classification: Option<Classification>,
    pub(crate) domains: Domains,
}

/// Front matter would be applied with the rights of whoever accepts the text, so there may be none.
pub(crate) fn plain_body(text: &str, limits: Limits) -> Result<String> {
    let clean = cleaned(text);
    let body = Typed::read(&clean, limits)?.body;
    if clean.trim().is_empty() {
        Err(Error::invalid("the text is empty"))
    } else if body != clean {
        Err(Error::invalid("a proposed text cannot have front matter")
            .with_help("give its title, classification and domains as arguments"))
    } else {
        Ok(body)
    }
}

impl Draft {
    /// With its title and path as they will be stored.
    pub(crate) fn tidied(self) -> Result<Self> {
        let title = title(&self.title).ok_or_else(|| Error::invalid("a draft needs a title"))?;
        Ok(Self { path: page_path(&self.path, &title)?, title, ..self })
    }

    fn fields(&self) -> Amendment {
        let mut fields = Amendment::default();
        self.classification.iter().for_each(|level| fields.set("classification", level.as_str()));
        if !self.domains.names().is_empty() {
            fields.set("domain", &self.domains.to_string());
        }
        fields
    }

    /// What the page would have, with its folder's rules as they are now. `None` if those are broken.
    pub(crate) async fn governance(
        &self,
        connection: &mut AnyConnection,
        limits: Limits,
    ) -> Result<Option<Governance>> {
        let mut declared = Governance {
            domain: vec![PUBLIC_DOMAIN.into()],
            authority_level: Authority::Draft,
            ..Governance::default()
        };
        apply_strictly(&self.fields(), &mut declared, limits)?;
        let folder = folder_rule(connection, &self.library, &self.path).await?;
        Ok((!folder.broken).then(|| Standing { folder, ..Standing::default() }.over(declared)))
    }
}

impl Engine {
    /// Writes the page as the session's own, and commits.
    pub(crate) async fn store_draft(
        &self,
        write: Write,
        session: &Session,
        id: DocumentId,
        draft: Draft,
        text: &str,
    ) -> Result<Vec<String>> {
        let new = NewDocument {
            governance: draft.fields(),
            library: draft.library.to_string(),
            path: draft.path,
            title: Some(draft.title),
            ..NewDocument::default()
        };
        self.store_new(write, session, id, new, Typed::read(text, self.settings.limits)?).await
    }
}
