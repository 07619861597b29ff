//! Embeds the passages that have no vector. Vectors are kept by model and by the hash of their
//! text, so the job resumes anywhere and no text is embedded twice.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::db::{Rows, stored};
use crate::documents::model_input;
use crate::engine::blocking;
use crate::{Engine, LibraryId, Observer, Result, Stage};

const BATCH: i64 = 128;
/// How often a long job makes its vectors searchable, and a failed one is tried again.
const INTERVAL: Duration = Duration::from_secs(5);
/// How often a server looks for work.
const IDLE: Duration = Duration::from_millis(250);

/// The tables and conditions that pick passages from id `$1` on with no vector of model `$2`,
/// in the library `$3` or, when that is empty, in any. `CROSS JOIN` keeps SQLite to this order.
macro_rules! pending {
    ($columns:literal, $ending:literal) => {
        concat!(
            "SELECT ", $columns, " FROM passages p CROSS JOIN renditions r CROSS JOIN documents d CROSS JOIN versions v
             WHERE r.first_passage = p.rendition AND d.id = r.document_id
               AND v.document_id = r.document_id AND v.number = r.version
               AND p.id >= $1 AND (d.library_id = $3 OR $3 = '')
               AND NOT EXISTS (SELECT 1 FROM vectors x WHERE x.input_hash = p.input_hash AND x.model = $2) ",
            $ending
        )
    };
}

impl Engine {
    /// Embeds all that is pending. Returns how many texts that took.
    pub async fn embed_all(&self, observer: &Observer) -> Result<usize> {
        self.embed_pending(None, &mut 0, observer).await
    }

    /// A server's background work: follows other processes' writes and, if asked, embeds them.
    pub async fn keep_index_current(&self, embed: bool) {
        let following = async {
            loop {
                pause_after(self.catch_up().await).await;
            }
        };
        let embedding = async {
            let mut from = 0;
            loop {
                pause_after(
                    self.embed_pending(None, &mut from, &Observer::silent()).await.map(drop),
                )
                .await;
            }
        };
        tokio::select! {
            () = following => {}
            () = embedding, if embed => {}
        }
    }

    pub(crate) async fn embed_library(
        &self,
        library: &LibraryId,
        observer: &Observer,
    ) -> Result<usize> {
        self.embed_pending(Some(library), &mut 0, observer).await
    }

    pub(crate) async fn count_unembedded(&self, library: &str, from: i64) -> Result<usize> {
        let count =
            sqlx::query_scalar(pending!("COUNT(*)", "")).bind(from).bind(self.models.model.repo);
        let count: i64 = count.bind(library).fetch_one(&self.db.pool).await?;
        Ok(count.try_into()?)
    }

    /// Starts at the passage id `from`, and moves it past what is done.
    pub(crate) async fn embed_pending(
        &self,
        library: Option<&LibraryId>,
        from: &mut i64,
        observer: &Observer,
    ) -> Result<usize> {
        let library = library.map_or("", LibraryId::as_str);
        let end: i64 =
            sqlx::query_scalar("SELECT next_passage FROM head").fetch_one(&self.db.pool).await?;
        if *from >= end {
            return Ok(0);
        }
        self.embed_notes(*from).await?;
        let total = self.count_unembedded(library, *from).await?;
        let (mut seen, mut embedded, mut published) = (0, 0, Instant::now());
        while total > 0
            && let Some((passages, texts)) = self.embed_batch(library, from).await?
        {
            (seen, embedded) = (seen + passages, embedded + texts);
            observer.tell(Stage::Embedding, seen, total);
            if published.elapsed() > INTERVAL {
                self.catch_up().await?;
                published = Instant::now();
            }
        }
        self.update_index(&Observer::silent()).await?;
        *from = end.max(*from);
        Ok(embedded)
    }

    /// Returns how many passages and distinct texts were done, or `None` when none are left.
    async fn embed_batch(&self, library: &str, from: &mut i64) -> Result<Option<(usize, usize)>> {
        // Held for one batch, so that a command and a server share the work without repeating it.
        let _turn = self.folder.lock("embed").await?;
        let model = self.models.model.repo;
        let rows: Vec<(i64, Vec<u8>, String, String, String, String)> = sqlx::query_as(pending!(
            "p.id, p.input_hash, CASE WHEN r.face = '' THEN v.title ELSE r.title END, p.headings, p.text, v.format",
            "ORDER BY p.id LIMIT $4"
        ))
        .bind(*from)
        .bind(model)
        .bind(library)
        .bind(BATCH)
        .fetch_all(&self.db.pool)
        .await?;
        let Some(last) = rows.last().map(|row| row.0) else { return Ok(None) };

        let (mut distinct, mut hashes, mut inputs) = (HashSet::new(), Vec::new(), Vec::new());
        for (_, hash, title, headings, text, format) in
            rows.iter().filter(|row| distinct.insert(&row.1))
        {
            inputs.push(model_input(title, headings, text, stored(format)?));
            hashes.push(hash.clone());
        }
        let texts = inputs.len();
        self.embed_and_store(hashes, inputs).await?;
        *from = last + 1;
        Ok(Some((rows.len(), texts)))
    }

    pub(super) async fn embed_and_store(
        &self,
        hashes: Vec<Vec<u8>>,
        inputs: Vec<String>,
    ) -> Result<()> {
        let (models, model) = (Arc::clone(&self.models), self.models.model.repo);
        let vectors = blocking(move || models.embed_passages(&inputs)).await?;

        let mut write = self.db.write().await?;
        let mut table = Rows::new(
            "INSERT INTO vectors (number, model, input_hash, vector) VALUES {rows} ON CONFLICT DO NOTHING",
        );
        let stored = hashes.iter().cloned().map(Into::into).collect();
        for (hash, vector) in hashes.into_iter().zip(vectors) {
            let bytes: Vec<u8> = vector.into_iter().flat_map(f32::to_le_bytes).collect();
            table.push([write.new_vector_number().into(), model.into(), hash.into(), bytes.into()]);
        }
        table.insert(write.connection()).await?;
        // A text may have been revoked or destroyed while it was being embedded.
        crate::disposal::drop_unused_vectors(write.connection(), stored).await?;
        write.commit(Vec::new()).await
    }
}

async fn pause_after(outcome: Result<()>) {
    let pause = match outcome {
        Ok(()) => IDLE,
        // The loader has said why, and says so again when it next tries.
        Err(crate::Error::Model(_)) => INTERVAL,
        Err(error) => {
            tracing::error!("{error}");
            INTERVAL
        }
    };
    tokio::time::sleep(pause).await;
}
