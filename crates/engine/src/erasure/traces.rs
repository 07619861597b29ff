//! Every other place where words are kept. A new table with text belongs in one of these lists.

use std::sync::Arc;

use sqlx::AssertSqlSafe;

use super::Words;
use crate::audit::{erasable_details, erase_details};
use crate::db::select_in;
use crate::engine::blocking;
use crate::libraries::Synonyms;
use crate::{Engine, Result};

const ROWS_PER_READ: i64 = 500;

/// A table, and its columns with text. Each is keyed by `id`, and a row that has the words is deleted.
const DELETED: [(&str, &[&str]); 9] = [
    ("kept_answers", &["content"]),
    ("feedback", &["content"]),
    ("contradictions", &["content"]),
    ("proposals", &["content", "text"]),
    ("questions", &["content"]),
    ("saved_searches", &["content"]),
    ("share_requests", &["bearer"]),
    ("share_uploads", &["content"]),
    ("topic_reviews", &["path"]),
];

/// A table, a column in which the words are masked, and which rows that is for.
const MASKED: [(&str, &str, &str); 9] = [
    ("conversations", "title", "1 = 1"),
    ("holds", "reason", "released > 0"),
    ("holds", "release_reason", "1 = 1"),
    ("clearances", "reason", "1 = 1"),
    ("cascades", "reason", "1 = 1"),
    ("disposals", "path", "1 = 1"),
    ("erasures", "reason", "1 = 1"),
    ("erased_documents", "path", "1 = 1"),
    ("erased_documents", "origin", "1 = 1"),
];

/// What no erasure changes, in words and as a query for its texts.
const LASTING: [(&str, &str); 9] = [
    (
        "an account",
        "SELECT name FROM users UNION SELECT COALESCE(email, '') FROM users UNION SELECT name FROM agents
         UNION SELECT subject FROM identities UNION SELECT rights FROM identities",
    ),
    ("a library's name", "SELECT name FROM libraries UNION SELECT other FROM library_ties"),
    (
        "the name or rules of an imported folder",
        "SELECT location FROM sources UNION SELECT location FROM folder_rules UNION SELECT rule FROM folder_rules",
    ),
    (
        "the record of a link or a disclosure",
        "SELECT statement FROM shares UNION SELECT content FROM shares UNION SELECT bearer FROM share_bearers",
    ),
    ("the reason of a hold that stands", "SELECT reason FROM holds WHERE released = 0"),
    ("an access policy", "SELECT source FROM policies UNION SELECT COALESCE(note, '') FROM policies"),
    ("a privacy topic", "SELECT content FROM topics"),
    ("an exclusion", "SELECT path FROM exclusions UNION SELECT reason FROM exclusions"),
    ("a document's domain or type", "SELECT DISTINCT governance FROM versions v WHERE NOT EXISTS (SELECT 1 FROM held h WHERE h.document_id = v.document_id)"),
];

impl Engine {
    /// The keys of a table's rows that have the words in some columns.
    pub(super) async fn rows_with(
        &self,
        words: &Arc<Words>,
        table: &str,
        key: &str,
        columns: &[&str],
    ) -> Result<Vec<String>> {
        let mut found = Vec::new();
        for column in columns {
            let statement = format!(
                "SELECT {key}, {column} FROM {table} WHERE {key} > $1 ORDER BY {key} LIMIT $2"
            );
            let mut after = String::new();
            loop {
                let next = sqlx::query_as::<_, (String, String)>(AssertSqlSafe(statement.as_str()));
                let rows = next.bind(after).bind(ROWS_PER_READ).fetch_all(&self.db.pool).await?;
                let (Some(last), words) = (rows.last(), Arc::clone(words)) else { break };
                after = last.0.clone();
                let matching = move || {
                    Ok(Vec::from_iter(
                        rows.into_iter()
                            .filter(|(_, text)| words.are_in_stored(text))
                            .map(|row| row.0),
                    ))
                };
                found.extend(blocking(matching).await?);
            }
        }
        Ok(found)
    }

    /// Those of a query's texts that have the words.
    async fn texts_with(&self, words: &Arc<Words>, statement: String) -> Result<Vec<String>> {
        let texts: Vec<String> =
            sqlx::query_scalar(AssertSqlSafe(statement)).fetch_all(&self.db.pool).await?;
        let words = Arc::clone(words);
        blocking(move || Ok(texts.into_iter().filter(|text| words.are_in_stored(text)).collect()))
            .await
    }

    pub(super) async fn erase_traces(&self, words: &Arc<Words>) -> Result<()> {
        for (table, columns) in DELETED {
            let mut ids = self.rows_with(words, table, "id", columns).await?;
            if table == "share_uploads" {
                ids.extend(self.uploads_with(words).await?);
            }
            if !ids.is_empty() {
                let mut write = self.db.write().await?;
                // Every process holds official answers and feedback in memory.
                ids.iter()
                    .filter(|_| ["kept_answers", "feedback"].contains(&table))
                    .for_each(|id| write.item_changed(id));
                let delete = format!("DELETE FROM {table} WHERE id IN {{list}}");
                select_in::<()>(
                    write.connection(),
                    &delete,
                    ids.into_iter().map(Into::into).collect(),
                )
                .await?;
                write.commit(Vec::new()).await?;
            }
        }
        for (table, column, rows) in MASKED {
            for text in self
                .texts_with(words, format!("SELECT DISTINCT {column} FROM {table} WHERE {rows}"))
                .await?
            {
                let (mut write, mut new) = (self.db.write().await?, text.clone());
                words.mask(&mut new);
                let returned = if table == "conversations" { "id" } else { "''" };
                let update = format!(
                    "UPDATE {table} SET {column} = $1 WHERE {column} = $2 AND {rows} RETURNING {returned}"
                );
                let update =
                    sqlx::query_scalar::<_, String>(AssertSqlSafe(update)).bind(new).bind(text);
                for id in
                    update.fetch_all(write.connection()).await?.iter().filter(|id| !id.is_empty())
                {
                    write.item_changed(id);
                }
                write.commit(Vec::new()).await?;
            }
        }
        self.erase_in_sources_and_synonyms(words).await?;
        self.erase_in_audit(words).await
    }

    /// A file that waits for its sharer is read as it stands, since it has not been converted.
    async fn uploads_with(&self, words: &Words) -> Result<Vec<String>> {
        let mut found = Vec::new();
        for id in sqlx::query_scalar::<_, String>("SELECT id FROM share_uploads")
            .fetch_all(&self.db.pool)
            .await?
        {
            let bytes =
                sqlx::query_scalar::<_, Vec<u8>>("SELECT bytes FROM share_uploads WHERE id = $1");
            let bytes =
                bytes.bind(id.as_str()).fetch_optional(&self.db.pool).await?.unwrap_or_default();
            let is_in_text =
                || vouchsafe_extract::decode(&bytes).is_ok_and(|file| words.are_in(&file.text));
            found.extend((words.are_in_bytes(&bytes) || is_in_text()).then_some(id));
        }
        Ok(found)
    }

    async fn erase_in_sources_and_synonyms(&self, words: &Arc<Words>) -> Result<()> {
        let problems = self.texts_with(words, "SELECT problem FROM source_problems".into()).await?;
        let libraries = self.rows_with(words, "synonyms", "library_id", &["content"]).await?;
        let mut write = self.db.write().await?;
        let delete = "DELETE FROM source_problems WHERE problem IN {list}";
        select_in::<()>(write.connection(), delete, problems.into_iter().map(Into::into).collect())
            .await?;
        for library in libraries {
            let find = sqlx::query_scalar::<_, String>(
                "SELECT content FROM synonyms WHERE library_id = $1",
            );
            let mut synonyms: Synonyms =
                serde_json::from_str(&find.bind(&library).fetch_one(write.connection()).await?)?;
            // The rest of its group are other names of the same person.
            synonyms.groups.retain(|group| !group.iter().any(|term| words.are_in(term)));
            let update = sqlx::query("UPDATE synonyms SET content = $1 WHERE library_id = $2");
            update
                .bind(serde_json::to_string(&synonyms)?)
                .bind(library)
                .execute(write.connection())
                .await?;
            write.directory_changed();
        }
        write.commit(Vec::new()).await
    }

    async fn erase_in_audit(&self, words: &Arc<Words>) -> Result<()> {
        let mut from = 0;
        loop {
            let details = erasable_details(&mut *self.db.pool.acquire().await?, &mut from).await?;
            let (Some(details), words) = (details, Arc::clone(words)) else { return Ok(()) };
            let matching =
                details.into_iter().filter(move |(_, _, text)| words.are_in_stored(text));
            let found: Vec<_> =
                blocking(move || Ok(matching.map(|(event, name, _)| (event, name)).collect()))
                    .await?;
            if !found.is_empty() {
                let mut write = self.db.write().await?;
                erase_details(write.connection(), &found).await?;
                write.commit(Vec::new()).await?;
            }
        }
    }

    pub(super) async fn lasting_records(&self, words: &Arc<Words>) -> Result<Vec<String>> {
        let mut kinds = Vec::new();
        for (kind, statement) in LASTING {
            kinds.extend(
                (!self.texts_with(words, statement.into()).await?.is_empty()).then(|| kind.into()),
            );
        }
        Ok(kinds)
    }
}
