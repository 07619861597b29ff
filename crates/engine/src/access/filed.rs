//! Every document that is still stored, found or not, and which of them an officer may know of.
//!
//! Holds, retention and erasure reach what nobody finds any more. An officer is told of such a
//! document only if they would read it, were it open.

use serde::{Deserialize, Serialize};
use sqlx::AnyConnection;
use utoipa::ToSchema;
use vouchsafe_policy::{Ask, Destination, Obligation, Outcome, named};

use super::class::{Class, Sight};
use super::{AccessSet, Past, Session};
use crate::accounts::Role;
use crate::audit::{Resource, resource};
use crate::db::{Value, select_in, stored};
use crate::documents::State;
use crate::governance::Standing;
use crate::overlays::Marks;
use crate::{DocumentId, Governance, LibraryId, Result, UserId, When};

const PAGE: i64 = 500;

named! {
    /// Whether a stored document is found and, if not, why.
    pub enum Presence {
        Live = "live",
        InBin = "in_bin",
        /// Its file is gone, or is no longer imported.
        Removed = "removed",
        Quarantined = "quarantined",
        Revoked = "revoked",
    }
}

/// A stored document in an officer's list.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct OnFile {
    pub id: DocumentId,
    /// `LIBRARY/PATH`.
    pub name: String,
    pub presence: Presence,
}

/// A document as its last version stands in the database.
pub(crate) struct Filed {
    pub(crate) id: DocumentId,
    pub(crate) home: LibraryId,
    pub(crate) path: String,
    pub(crate) state: State,
    pub(crate) version: u32,
    /// The file that it mirrors, or empty.
    pub(crate) origin: String,
    pub(crate) updated_at: When,
    pub(crate) standing: Standing,
    pub(crate) governance: Governance,
    author: UserId,
    /// Its access could not be told.
    is_in_doubt: bool,
}

/// Who may know of a document once it has been destroyed.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Readers {
    pub(crate) library: LibraryId,
    /// Its access fields, and nothing that describes it.
    access: Governance,
    /// If more than those fields closed it: the few who are known to have read it.
    only: Option<Vec<UserId>>,
}

impl Filed {
    /// Those that exist, by id.
    pub(crate) async fn all(
        connection: &mut AnyConnection,
        ids: impl IntoIterator<Item = &str>,
    ) -> Result<Vec<Self>> {
        type Row =
            (String, String, String, String, i64, String, String, String, String, String, i64);
        let statement =
            "SELECT d.id, d.library_id, d.path, d.state, d.version, d.origin, v.created_at,
                v.author_id, v.governance, COALESCE(s.standing, '{}'), COALESCE(c.version, 0)
            FROM documents d JOIN versions v ON v.document_id = d.id AND v.number = d.version
            LEFT JOIN standings s ON s.document_id = d.id AND s.version = d.version
            LEFT JOIN closed_versions c ON c.document_id = d.id AND c.version = d.version
            WHERE d.id IN {list}";
        let ids: Vec<Value> = ids.into_iter().map(|id| id.replace('\0', " ").into()).collect();
        let read = |row: Row| {
            let (id, home, path, state, version, origin, at, author, declared, standing, closed) =
                row;
            let (standing, state) = (Standing::read(Some(&standing))?, State::of(&state));
            Ok(Self {
                id: id.into(),
                home: home.into(),
                version: version.try_into()?,
                updated_at: stored(&at)?,
                governance: standing.over(serde_json::from_str(&declared)?),
                author: author.into(),
                is_in_doubt: closed > 0 || state == State::Quarantined || standing.folder.broken,
                standing,
                path,
                state,
                origin,
            })
        };
        let rows: Vec<Row> = select_in(connection, statement, ids).await?;
        let mut all = rows.into_iter().map(read).collect::<Result<Vec<_>>>()?;
        all.sort_by(|a, b| a.id.cmp(&b.id));
        Ok(all)
    }

    pub(crate) async fn find(connection: &mut AnyConnection, id: &str) -> Result<Option<Self>> {
        Ok(Self::all(connection, Vec::from([id])).await?.pop())
    }

    /// The next ones in a walk through a library or, with `None`, through all. Empty at its end.
    pub(crate) async fn after(
        connection: &mut AnyConnection,
        library: Option<&LibraryId>,
        after: &mut String,
    ) -> Result<Vec<Self>> {
        let next = sqlx::query_scalar::<_, String>(
            "SELECT id FROM documents WHERE id > $1 AND (library_id = $2 OR $2 = '') ORDER BY id LIMIT $3",
        );
        let next = next.bind(after.as_str()).bind(library.map_or("", LibraryId::as_str)).bind(PAGE);
        let ids = next.fetch_all(&mut *connection).await?;
        ids.last().into_iter().for_each(|last| after.clone_from(last));
        Self::all(connection, Vec::from_iter(ids.iter().map(String::as_str))).await
    }

    pub(crate) fn presence(&self) -> Presence {
        match self.state {
            _ if self.standing.revoked.is_some() => Presence::Revoked,
            State::Removed => Presence::Removed,
            _ if self.is_in_doubt => Presence::Quarantined,
            _ if self.standing.binned.is_some() => Presence::InBin,
            _ => Presence::Live,
        }
    }

    /// Its file, if that was there at the last import.
    pub(crate) fn source_file(&self) -> Option<&str> {
        (self.state != State::Removed && !self.origin.is_empty()).then_some(&self.origin)
    }

    pub(crate) fn resource(&self) -> Resource {
        let classification = Some(self.governance.classification.to_string());
        Resource { version: Some(self.version), classification, ..resource(&self.id) }
    }

    /// `witness` has read it, and keeps knowing of it although an overlay or an embargo closed it.
    pub(crate) fn readers(&self, witness: Option<&UserId>) -> Readers {
        let is_plain = !self.is_in_doubt
            && Marks::of(&self.standing.overlays, &self.governance).is_empty()
            && self.governance.embargo_until < Some(When::now());
        let readers = Readers::of(&self.home, &self.governance);
        if is_plain { readers } else { readers.only(witness) }
    }
}

impl Readers {
    pub(crate) fn of(library: &LibraryId, governance: &Governance) -> Self {
        let Governance { classification, domain, folder_domains, ai_access, kind, .. } =
            governance.clone();
        let access = Governance {
            classification,
            domain,
            folder_domains,
            ai_access,
            kind,
            ..Default::default()
        };
        Self { library: library.clone(), access, only: None }
    }

    pub(crate) fn only(self, witness: Option<&UserId>) -> Self {
        Self { only: Some(Vec::from_iter(witness.cloned())), ..self }
    }
}

impl AccessSet {
    pub(crate) fn require_officer(&self, session: &Session) -> Result<()> {
        self.require_role(session, &[Role::Compliance, Role::Admin])
    }

    fn class_if_open(&self, filed: &Filed) -> Class {
        let slot = self.catalog.slot_of(filed.id.as_str());
        if let Some(entry) = slot.and_then(|slot| self.catalog.entry(slot)) {
            return entry.class.unclosed();
        }
        let Filed { home, governance, author, standing, .. } = filed;
        let mut class = Class::new(home, vec![home.clone()], governance, author.clone(), None);
        class.marks = Marks::of(&standing.overlays, governance);
        class
    }

    fn would_see(&self, session: &Session, filed: &Filed, least: Sight) -> bool {
        session.is_operator()
            || (!filed.is_in_doubt && self.decide(&self.class_if_open(filed), false).0 >= least)
    }

    /// The document, if the session would read its whole text. The operator knows of them all.
    pub(crate) fn on_file(&self, session: &Session, filed: &Filed) -> Option<OnFile> {
        self.would_see(session, filed, Sight::Full).then(|| self.named_on_file(filed))
    }

    /// As [`AccessSet::on_file`], where a part of it would do.
    pub(crate) fn by_name_on_file(&self, session: &Session, filed: &Filed) -> Option<OnFile> {
        self.would_see(session, filed, Sight::Metadata).then(|| self.named_on_file(filed))
    }

    fn named_on_file(&self, filed: &Filed) -> OnFile {
        let class = self.class_if_open(filed);
        let known = class.libraries.iter().filter(|id| self.works_in(id));
        let known = known.min_by_key(|id| (**id != filed.home, self.directory().library_name(id)));
        let library = self.directory().library_name(known.unwrap_or(&filed.home));
        let name = format!("{library}/{}", filed.path);
        OnFile { id: filed.id.clone(), name, presence: filed.presence() }
    }

    /// The versions that the session would read in full: those after the last that was closed to it.
    pub(crate) async fn open_versions(
        &self,
        connection: &mut AnyConnection,
        session: &Session,
        filed: &Filed,
    ) -> Result<Vec<u32>> {
        if session.is_operator() {
            return Ok(Vec::from_iter(1..=filed.version));
        }
        let (pasts, now) = (Past::of(connection, &filed.id).await?, self.class_if_open(filed));
        let is_open = |past: &&Past| self.decide(&past.class_within(&now), false).0 == Sight::Full;
        Ok(pasts.iter().take_while(is_open).map(Past::version).collect())
    }

    /// Whether the session could save it as a file, unmasked and with no question asked.
    pub(crate) fn would_export(&self, session: &Session, filed: &Filed) -> bool {
        let (class, ask) = (self.class_if_open(filed), Ask::export(Destination::File));
        let rules = self.catalog.rules.enforced.as_ref();
        let mut grounds = self.grounds(rules, &class, false, &mut Default::default());
        let Some(scope) = self.scope_of(&class.home) else { return session.is_operator() };
        self.using_inputs(&class, scope, ask, &mut grounds.inputs);
        let verdict = grounds.decide(ask);
        session.is_operator()
            || (verdict.outcome == Outcome::Allowed
                && !verdict.obligations.contains(&Obligation::Redact))
    }

    pub(crate) fn is_among(&self, session: &Session, readers: &Readers) -> bool {
        session.is_operator()
            || (readers.only.as_ref().is_none_or(|few| few.contains(&session.user))
                && self.would_read_new(&readers.library, &readers.access))
    }

    /// A document by id or `LIBRARY/PATH`. An officer may also name one that nobody finds.
    pub(crate) async fn filed(
        &self,
        connection: &mut AnyConnection,
        session: &Session,
        name: &str,
    ) -> Result<Filed> {
        let refusal = match self.kept_for(session, name) {
            Ok(document) => {
                let found = Filed::find(connection, document.entry().id.as_str()).await?;
                return found.ok_or_else(crate::Error::changed_meanwhile);
            }
            Err(refusal) if self.require_officer(session).is_ok() => refusal,
            Err(refusal) => return Err(refusal),
        };
        let ids = match name.split_once('/') {
            None => vec![name.to_owned()],
            Some((library, path)) => {
                let Ok(library) = self.known_library(session, library) else { return Err(refusal) };
                let at = sqlx::query_scalar(
                    "SELECT id FROM documents WHERE library_id = $1 AND path = $2",
                );
                let at = at.bind(library.id.as_str()).bind(path.replace('\0', " "));
                at.fetch_all(&mut *connection).await?
            }
        };
        let all = Filed::all(connection, Vec::from_iter(ids.iter().map(String::as_str))).await?;
        let known = all.into_iter().filter(|one| self.on_file(session, one).is_some());
        known.max_by_key(|one| (one.state != State::Removed, one.updated_at)).ok_or(refusal)
    }
}

impl OnFile {
    /// For the event of a list.
    pub(crate) fn listed(&self) -> Resource {
        Resource { rendition: Some("title".into()), ..resource(&self.id) }
    }
}
