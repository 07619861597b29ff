//! Finds what each citation names, and whether an AI's answer may rest on it.

use std::collections::HashSet;

use vouchsafe_grounding::Runs;

use super::inquiry::{Examination, Row};
use super::{CheckKind, CheckedClaim, Cite, Inquiry, SourceStanding, Support};
use crate::access::Readable;
use crate::audit::{Event, documents_given};
use crate::engine::blocking;
use crate::{AiAccess, Error, Rendition, Result};

/// A citation of a document whose text the session reads.
pub(super) struct Found<'a> {
    pub(super) claim: usize,
    pub(super) assertion: usize,
    pub(super) document: Readable<'a>,
    pub(super) quotes: Vec<String>,
}

/// The name without a wiki link's heading and label, and any version after `@`.
pub(crate) fn cited_name(name: &str) -> (&str, Option<u32>) {
    let name = name.split(['|', '#']).next().unwrap_or(name).trim();
    let pinned = name
        .rsplit_once('@')
        .and_then(|(name, version)| Some((name, version.trim_start_matches('v').parse().ok()?)));
    pinned.map_or((name, None), |(name, version)| (name, Some(version)))
}

impl<'a> Examination<'a> {
    fn resolve(&self, cite: &Cite) -> Result<(Readable<'a>, Option<u32>)> {
        let (access, (short, version)) = (self.access, cited_name(&cite.name));
        match access.document(&cite.name) {
            Ok(document) => Ok((document, cite.version)),
            Err(_) => Ok((access.document(short)?, cite.version.or(version))),
        }
    }

    /// Whether this session was sent the document. It knows of that one already, so may be told.
    /// Only the record of the past decides, so what became of the document since does not show.
    async fn was_given(&self, name: &str, log: &HashSet<(String, u32)>) -> Result<bool> {
        let Some((library, path)) = name.split_once('/').filter(|_| !log.is_empty()) else {
            return Ok(log.iter().any(|(id, _)| id == name));
        };
        let find = sqlx::query_as::<_, (String, i64)>(
            "SELECT v.document_id, v.number FROM versions v JOIN documents d ON d.id = v.document_id
             JOIN libraries l ON l.id = d.library_id WHERE v.path = $1 AND l.name = $2",
        );
        let [path, library] = [path, library].map(|text| text.replace('\0', " "));
        let once = find.bind(path).bind(library).fetch_all(&self.engine.db.pool).await?;
        Ok(once.into_iter().any(|(id, version)| log.contains(&(id, version as u32))))
    }

    /// Adds a claim for each citation. A hidden document gives what a missing one does.
    pub(super) async fn find_sources(&mut self, inquiry: &Inquiry) -> Result<Vec<Found<'a>>> {
        let (mut found, mut refused, mut log) = (Vec::new(), HashSet::new(), None);
        for (at, assertion) in inquiry.assertions.iter().enumerate() {
            let bare = CheckedClaim { text: assertion.text.clone(), ..CheckedClaim::default() };
            if assertion.cites.is_empty() {
                self.fail(CheckKind::ClaimUncited, self.claims.len(), "it cites nothing");
                self.claims.push(CheckedClaim { support: Some(Support::Uncited), ..bare.clone() });
            }
            for cite in &assertion.cites {
                let (claim, bare) =
                    (self.claims.len(), CheckedClaim { marker: cite.marker, ..bare.clone() });
                let refusal = match self.resolve(cite) {
                    Ok((document, version)) => {
                        let given =
                            inquiry.given.iter().find(|(_, given)| given.id == document.entry().id);
                        self.add(bare, document, version.or(given.map(|(_, given)| given.version)));
                        let quotes = cite.quotes.clone();
                        let has_text = document.rendition() != Rendition::Metadata;
                        found.extend(has_text.then_some(Found {
                            claim,
                            assertion: at,
                            document,
                            quotes,
                        }));
                        continue;
                    }
                    Err(Error::Refused(refusal)) => refusal,
                    Err(error) => return Err(error),
                };
                if refused.insert(&cite.name) {
                    self.denials.push(Event::new(self.session, "document.read").refused(&refusal));
                }
                if let Some(id) = self.session.id().filter(|_| log.is_none()) {
                    log = Some(
                        documents_given(&mut *self.engine.db.pool.acquire().await?, id.as_str())
                            .await?,
                    );
                }
                if self.was_given(cited_name(&cite.name).0, log.get_or_insert_default()).await? {
                    self.fail(
                        CheckKind::PermissionViolation,
                        claim,
                        "this session no longer reads the cited document",
                    );
                    self.claims.push(bare);
                } else {
                    self.fail(
                        CheckKind::CitationUnsupported,
                        claim,
                        "the cited document is not found",
                    );
                    self.claims.push(CheckedClaim { support: Some(Support::Unrelated), ..bare });
                }
            }
        }
        Ok(found)
    }

    fn add(&mut self, bare: CheckedClaim, document: Readable<'a>, pinned: Option<u32>) {
        let (entry, claim) = (document.entry(), self.claims.len());
        self.name(document, true);
        if entry.governance.ai_access == AiAccess::None {
            self.fail(
                CheckKind::AiAccessBlocked,
                claim,
                "the source is closed to AI, so no answer may rest on it",
            );
        } else if document.rendition() == Rendition::Metadata {
            // Whatever the claim. A verdict that depended on the text would let it be guessed.
            let reason = "the source is retrieval_only, so an agent cannot cite its text";
            self.fail(CheckKind::AiAccessBlocked, claim, reason);
        }
        self.claims.push(CheckedClaim {
            document: Some(document.name()),
            document_id: Some(entry.id.clone()),
            title: Some(entry.title.clone()),
            version: Some(entry.version),
            cited_version: pinned.filter(|&version| version != entry.version),
            governance: Some(SourceStanding::of(document)),
            ..bare
        });
    }

    /// The ten-word check.
    pub(super) async fn check_quoting(&mut self, rows: &[Row<'a>], answer: &str) -> Result<()> {
        let mut known = HashSet::new();
        for row in rows
            .iter()
            .filter(|row| row.document.entry().governance.ai_access == AiAccess::RetrievalOnly)
        {
            if !known.insert(row.document.slot()) {
                continue;
            }
            let (text, answer) =
                (self.shelf.text(self.engine, row.document).await?, answer.to_owned());
            if blocking(move || Ok(Runs::of(&text).are_in(&answer))).await? {
                let reason =
                    "the source is retrieval_only, and the answer has ten of its words in a row";
                self.fail(CheckKind::AiAccessBlocked, row.claim, reason);
            }
        }
        Ok(())
    }
}
