//! Each library's lists of words that mean the same. A search uses them in that library alone.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use sqlx::AnyConnection;
use utoipa::ToSchema;
use vouchsafe_extract::one_line;
use vouchsafe_index::Phrase;

use crate::audit::{Event, resource};
use crate::typed_text::cleaned;
use crate::{Code, Engine, Error, LibraryId, Result, Session};

const MAX_TERMS: usize = 5_000;
const MAX_IN_GROUP: usize = 20;
const MAX_TERM_CHARS: usize = 200;
const QUOTES: [char; 3] = ['"', '“', '”'];

#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Synonyms {
    /// Each has two or more words, phrases or citations, any of which finds the others.
    #[schema(example = json!([["PTO", "paid time off", "annual leave"]]))]
    pub groups: Vec<Vec<String>>,
}

pub(crate) type Group = Vec<(String, Phrase)>;

#[derive(Default)]
pub(crate) struct Thesaurus(pub(crate) BTreeMap<LibraryId, Vec<Group>>);

impl Thesaurus {
    pub(crate) async fn load(connection: &mut AnyConnection) -> Result<Self> {
        let rows =
            sqlx::query_as::<_, (String, String)>("SELECT library_id, content FROM synonyms");
        let read = |(library, json): (String, String)| {
            let parsed = |term: String| Phrase::of(&term).map(|phrase| (term, phrase));
            let groups = serde_json::from_str::<Synonyms>(&json)?.groups.into_iter();
            Ok((
                library.into(),
                groups.map(|group| group.into_iter().filter_map(parsed).collect()).collect(),
            ))
        };
        rows.fetch_all(connection).await?.into_iter().map(read).collect::<Result<_>>().map(Self)
    }
}

impl Synonyms {
    /// One group to a line. Its terms have tabs or semicolons between them, or else commas or `=`. A
    /// term that has one of those goes in double quotes, as a spreadsheet saves it. `#` starts a
    /// comment line.
    pub fn from_lines(text: &str) -> Self {
        let group = |line: &str| {
            let mut unquoted = line.split(QUOTES).step_by(2);
            let has_cells = unquoted.any(|piece| piece.contains(['\t', ';']));
            let (marks, mut is_quoted) = (if has_cells { "\t;" } else { ",=，" }, false);
            let terms = line.split(|c| {
                is_quoted ^= QUOTES.contains(&c);
                !is_quoted && marks.contains(c)
            });
            let terms = terms.map(|term| term.trim().trim_matches(QUOTES).trim());
            Vec::from_iter(terms.filter(|term| !term.is_empty()).map(str::to_owned))
        };
        let text = cleaned(text);
        let lines = text
            .lines()
            .filter(|line| !line.trim_start().starts_with('#') && !line.starts_with("sep="));
        Self { groups: lines.map(group).filter(|group| !group.is_empty()).collect() }
    }

    pub fn to_lines(&self) -> String {
        let quoted =
            |term: &String| match term.contains([',', ';', '=', '，']) || term.starts_with('#') {
                true => format!("\"{term}\""),
                false => term.clone(),
            };
        self.groups
            .iter()
            .map(|group| Vec::from_iter(group.iter().map(quoted)).join(", ") + "\n")
            .collect()
    }

    fn checked(mut self) -> Result<Self> {
        let past = |what: String| {
            Err(Error::request(Code::TooLarge, format!("that is past the limit of {what}")))
        };
        if self.groups.iter().map(Vec::len).sum::<usize>() > MAX_TERMS {
            return past(format!("{MAX_TERMS} terms in one library"));
        }
        for (number, group) in (1..).zip(&mut self.groups) {
            if group.len() > MAX_IN_GROUP
                || group.iter().any(|term| term.chars().count() > MAX_TERM_CHARS)
            {
                return past(format!(
                    "{MAX_IN_GROUP} terms of {MAX_TERM_CHARS} characters, in group {number}"
                ));
            }
            group.iter_mut().for_each(|term| *term = one_line(&cleaned(term)).unwrap_or_default());
            if group.len() < 2 || group.iter().any(|term| Phrase::of(term).is_none()) {
                return Err(Error::invalid(format!(
                    "group {number}, {group:?}, needs two terms or more, each with a word"
                ))
                .with_help("write a group as: PTO, paid time off"));
            }
        }
        Ok(self)
    }
}

impl Engine {
    /// For the library's managers, since a list may have words of documents that others lack.
    pub async fn synonyms(&self, session: &Session, library: &str) -> Result<Synonyms> {
        self.audited_read(session, "library.synonyms.read", async {
            let access = self.access(session).await?;
            let groups =
                access.directory().thesaurus.0.get(&access.managed_library(session, library)?.id);
            let terms = |group: &Group| group.iter().map(|(term, _)| term.clone()).collect();
            Ok(Synonyms { groups: groups.into_iter().flatten().map(terms).collect() })
        })
        .await
    }

    /// Replaces all of a library's groups.
    pub async fn set_synonyms(
        &self,
        session: &Session,
        library: &str,
        new: Synonyms,
    ) -> Result<Synonyms> {
        let event = || Event::new(session, "library.synonyms.set");
        self.audited(event(), async {
            let (new, mut write) = (new.checked()?, self.db.write().await?);
            let access = self.access(session).await?;
            let id = &access.managed_library(session, library)?.id;
            let save = sqlx::query(
                "INSERT INTO synonyms (library_id, content) VALUES ($1, $2)
                 ON CONFLICT (library_id) DO UPDATE SET content = excluded.content",
            );
            save.bind(id.as_str())
                .bind(serde_json::to_string(&new)?)
                .execute(write.connection())
                .await?;
            write.directory_changed();
            write.commit(vec![event().about([resource(id)]).returning(&new)?]).await.map(|()| new)
        })
        .await
    }
}
