//! Whether a session reads what a document once said. That decides its history, and all that was
//! derived from it then.

use std::collections::{BTreeSet, HashMap};

use jiff::Timestamp;
use sqlx::AnyConnection;

use super::class::{Class, Sight};
use super::{Entry, Readable, Rendition};
use crate::db::{select_in, stored};
use crate::governance::Standing;
use crate::notes::Pinned;
use crate::overlays::{Marks, Mask};
use crate::{DocumentId, Governance, LibraryId, Result, UserId, When};

/// What bound one version.
#[derive(Clone)]
pub(crate) struct Past {
    version: u32,
    governance: Governance,
    author: UserId,
    marks: Marks,
    masks: Vec<(Mask, String)>,
    /// The versions on both sides have its text, so whatever it closed was not cut meanwhile.
    is_passing: bool,
}

fn named(masks: &[(Mask, String)], mask: Mask) -> BTreeSet<String> {
    masks.iter().filter(|(bit, _)| bit & mask != 0).map(|(_, name)| name.clone()).collect()
}

impl Past {
    /// Every version of each, the newest first.
    pub(crate) async fn of_all(
        connection: &mut AnyConnection,
        ids: impl IntoIterator<Item = &DocumentId>,
    ) -> Result<HashMap<DocumentId, Vec<Self>>> {
        let statement = "SELECT v.document_id, v.number, v.governance, s.standing, v.author_id, v.created_at, v.text_hash
            FROM versions v LEFT JOIN standings s ON s.document_id = v.document_id AND s.version = v.number
            WHERE v.document_id IN {list} AND NOT EXISTS
                (SELECT 1 FROM closed_versions c WHERE c.document_id = v.document_id AND c.version = v.number)
            ORDER BY v.document_id, v.number DESC";
        let ids = ids.into_iter().map(|id| id.as_str().into()).collect();
        type Row = (String, i64, String, Option<String>, String, String, Vec<u8>);
        let rows: Vec<Row> = select_in(connection, statement, ids).await?;
        let (mut all, mut replaced) = (HashMap::<_, Vec<Self>>::new(), None::<When>);
        let mut passing = vec![false; rows.len()];
        for (at, three) in rows.windows(3).enumerate() {
            passing[at + 1] =
                three.iter().all(|row| (&row.0, &row.6) == (&three[0].0, &three[0].6));
        }
        for ((id, number, declared, standing, author, created_at, _), is_passing) in
            rows.into_iter().zip(passing)
        {
            let (own, standing) =
                (all.entry(id.into()).or_default(), Standing::read(standing.as_deref())?);
            let mut governance = standing.over(serde_json::from_str(&declared)?);
            // A version that was replaced under embargo was never released, whatever the date is now.
            if !own.is_empty() && governance.embargo_until > replaced {
                governance.embargo_until = Some(Timestamp::MAX.into());
            }
            replaced = Some(stored(&created_at)?);
            let marks = Marks::of(&standing.overlays, &governance);
            let masks = marks.named(&standing.overlays, &governance);
            own.push(Self {
                version: number.try_into()?,
                governance,
                author: author.into(),
                marks,
                masks,
                is_passing,
            });
        }
        Ok(all)
    }

    pub(crate) async fn of(connection: &mut AnyConnection, id: &DocumentId) -> Result<Vec<Self>> {
        Ok(Self::of_all(connection, [id]).await?.remove(id).unwrap_or_default())
    }

    /// Those that can close anything to a reader of the document as it is now. Most have none.
    pub(super) fn that_differ(mut all: Vec<Self>, now: &Entry) -> Vec<Self> {
        let class = |past: &Self| {
            let libraries = now.class.libraries.clone();
            let class =
                Class::new(&now.home, libraries, &past.governance, past.author.clone(), None);
            (class, past.marks.clone(), past.masks.clone())
        };
        let plain = (now.class.without_overlays().unclosed(), Marks::default(), Vec::new());
        all.retain(|past| past.version < now.version && class(past) != plain);
        all.dedup_by(|a, b| !a.is_passing && !b.is_passing && class(a) == class(b));
        all
    }

    pub(super) fn version(&self) -> u32 {
        self.version
    }

    /// Its class, in the libraries that the document is in now.
    pub(super) fn class_within(&self, now: &Class) -> Class {
        let (libraries, author) = (now.libraries.clone(), self.author.clone());
        let mut class = Class::new(&now.home, libraries, &self.governance, author, None);
        class.marks = self.marks.clone();
        class
    }

    /// What bound it, if it is that version or a later one which can have closed something.
    pub(super) fn governance_from(&self, version: u32) -> Option<&Governance> {
        let counts = self.version == version || (self.version > version && !self.is_passing);
        counts.then_some(&self.governance)
    }

    /// Whether all who read `other`, a version in the same library, would read this in full.
    pub(crate) fn is_as_open_as(&self, other: &Self, home: &LibraryId) -> bool {
        let class =
            |past: &Self| Class::new(home, Vec::new(), &past.governance, past.author.clone(), None);
        self.marks == Marks::default() && class(self) == class(other)
    }
}

impl Readable<'_> {
    fn sight_of(self, past: &Past) -> Sight {
        self.sight_with(&past.governance, &past.author, past.marks.clone())
    }

    /// The version after the last that was closed to the session, or 0 if none was. Text that was
    /// once tightened and then cut would otherwise show through the versions before that.
    pub(crate) fn first_open_of(self, all: &[Past]) -> u32 {
        let mut earlier = all.iter().filter(|past| past.version < self.entry().version);
        earlier.find(|past| self.sight_of(past) != Sight::Full).map_or(0, |past| past.version + 1)
    }

    /// The overlays and kinds of personal data that its redacted copy masks.
    pub(crate) fn masked(self) -> Option<BTreeSet<String>> {
        let whole = self.access.catalog.entry(self.slot())?;
        let own = whole.copies.iter().find(|(_, copy)| std::ptr::eq(copy, self.entry()));
        let (mask, _) = own.filter(|_| self.rendition() == Rendition::Redacted)?;
        Some(named(&whole.class.marks.named(&whole.standing.overlays, &whole.governance), *mask))
    }

    /// Whether the session gets all that was read for `pinned`, and could in each version since.
    pub(crate) fn covers(self, pinned: &Pinned, all: &[Past]) -> bool {
        let was_masked = |names: BTreeSet<String>| pinned.was_masked(&names);
        let now = match self.rendition() {
            Rendition::Full => true,
            _ if pinned.is_of_copy(self) => return true,
            _ => self.masked().is_some_and(was_masked),
        };
        let current = self.access.catalog.entry(self.slot()).map_or(0, |whole| whole.version);
        let mut since = all.iter().filter(|past| {
            (pinned.version..current).contains(&past.version)
                && (past.version == pinned.version || !past.is_passing)
        });
        now && since.all(|past| match self.sight_of(past) {
            Sight::Redacted(mask) => was_masked(named(&past.masks, mask)),
            sight => sight == Sight::Full,
        })
    }
}
