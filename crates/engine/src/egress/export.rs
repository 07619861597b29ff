//! A copy of a document's text, for a destination.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use vouchsafe_policy::{Destination, Flag, Obligation, Verdict};

use super::Departure;
use crate::access::Readable;
use crate::audit::{Event, Resource};
use crate::engine::blocking;
use crate::overlays::Source;
use crate::{DocumentId, Engine, Error, Format, Rendition, Result, Session};

#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct ExportRequest {
    /// By id or `LIBRARY/PATH`.
    pub document: String,
    /// The default is `file`.
    #[serde(default)]
    pub destination: Destination,
    /// Give the redacted copy, even if the whole could go.
    #[serde(default)]
    pub redacted: bool,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Export {
    pub id: DocumentId,
    /// For saving it.
    pub name: String,
    pub version: u32,
    pub destination: Destination,
    /// `redacted` has every range masked, and every email, phone number and identity number.
    pub rendition: Rendition,
    pub obligations: BTreeSet<Obligation>,
    /// With front matter that gives its title and classification.
    pub text: String,
}

/// The name under which a document's text is saved.
pub(crate) fn text_name(path: &str) -> String {
    let file = path.rsplit('/').next().unwrap_or_default();
    if Format::of(file).is_some() { file.into() } else { format!("{file}.md") }
}

/// The protections of its matter, as a paragraph for the top of a copy.
pub(crate) fn label(document: Readable) -> String {
    let flags = document
        .access()
        .scope_of(&document.entry().home)
        .into_iter()
        .flat_map(|scope| &scope.flags);
    let words = flags.filter_map(|flag| match flag {
        Flag::ClientConfidential => Some("CLIENT CONFIDENTIAL"),
        Flag::Privileged => Some("PRIVILEGED"),
        Flag::Sealed => Some("SEALED"),
        Flag::Matter | Flag::LocalOnly | Flag::HighStakes => None,
    });
    format!("{}\n\n", Vec::from_iter(words).join(" · "))
}

impl Engine {
    /// An export that needs a person's answer fails with `E_PARKED`. Repeat it once that is given.
    pub async fn export(&self, session: &Session, request: ExportRequest) -> Result<Export> {
        let departure = Departure {
            to: request.destination,
            form: request.redacted.then_some(Obligation::Redact),
        };
        let pack = async |document: Readable<'_>, verdict: &Verdict| {
            let export = self.copy_for(document, verdict, departure.to).await?;
            session
                .limits(document.access().directory())
                .require_chars(&export.text)
                .map(|()| export)
        };
        // The hash is the text's own, so that a copy can be traced to its export.
        let describe = |event: Event, export: &Export, document| {
            let sent = Resource { rendition: Some(export.rendition.as_str().into()), ..document };
            Ok(event.about([sent]).returning_bytes(export.text.as_bytes()))
        };
        self.send(session, ("document.export", &request.document), departure, pack, describe).await
    }

    /// Its title and text.
    pub(crate) async fn redacted_for_export(
        &self,
        document: Readable<'_>,
    ) -> Result<(String, String)> {
        let source =
            Source::load(&mut *self.db.pool.acquire().await?, &document.entry().id).await?;
        let source = source.ok_or_else(Error::changed_meanwhile)?;
        blocking(move || source.for_export()).await
    }

    async fn copy_for(
        &self,
        document: Readable<'_>,
        verdict: &Verdict,
        destination: Destination,
    ) -> Result<Export> {
        let (entry, owes) = (document.entry(), |one| verdict.obligations.contains(&one));
        let (rendition, (title, text)) = if owes(Obligation::Redact) {
            (Rendition::Redacted, self.redacted_for_export(document).await?)
        } else {
            (Rendition::Full, (entry.title.clone(), self.text_at(document, entry.version).await?))
        };
        let (title, classification) =
            (serde_json::to_string(&title)?, entry.governance.classification);
        let label = if owes(Obligation::Label) { label(document) } else { String::new() };
        Ok(Export {
            id: entry.id.clone(),
            name: text_name(&entry.path),
            version: entry.version,
            obligations: verdict.obligations.clone(),
            text: format!(
                "---\ntitle: {title}\nclassification: {classification}\n---\n{label}{text}"
            ),
            destination,
            rendition,
        })
    }
}
