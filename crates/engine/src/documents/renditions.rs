//! Cuts a version into the renditions that sessions get, and those into passages.

use std::ops::Range;

use sha2::{Digest, Sha256};
use vouchsafe_extract::{Document, Format, passages_of_pages, plain_text};

use super::links::{LinkRows, links_in};
use crate::db::{Rows, Value, Write};
use crate::disposal::drop_unused_vectors;
use crate::engine::blocking;
use crate::files::{Located, Location};
use crate::overlays::{Source, rebuild_copies};
use crate::{DocumentId, Governance, Rendition, Result};

pub(crate) struct NewPassage {
    range: Range<usize>,
    /// One to a line.
    headings: String,
    text: String,
    input_hash: [u8; 32],
    location: Option<Location>,
}

impl NewPassage {
    fn new(
        title: &str,
        format: Format,
        range: Range<usize>,
        headings: &[String],
        text: &str,
    ) -> Self {
        let headings = headings.join("\n");
        let input = model_input(title, &headings, text, format);
        let input_hash = Sha256::digest(input).into();
        Self { range, headings, text: text.into(), input_hash, location: None }
    }
}

pub(crate) fn full_rendition(document: &Document, pages: &[Located]) -> Vec<NewPassage> {
    let passage = |range: Range<usize>, headings: &[String], text: &str| {
        let begun = &pages[..pages.partition_point(|page| page.start <= range.start)];
        let location = begun.last().map(|page| page.location.clone());
        NewPassage {
            location,
            ..NewPassage::new(&document.title, document.format, range, headings, text)
        }
    };
    let starts = Vec::from_iter(pages.iter().map(|page| page.start));
    let cut = passages_of_pages(&document.text, document.format, &starts).into_iter();
    let mut full = Vec::from_iter(
        cut.map(|cut| passage(cut.range, &cut.headings, &[cut.table_header, cut.text].concat())),
    );
    if full.is_empty() {
        // A page with no text is still found by its title.
        full.push(passage(0..0, &[], ""));
    }
    full
}

pub(crate) fn metadata_rendition(
    title: &str,
    format: Format,
    governance: &Governance,
) -> Vec<NewPassage> {
    let labels = [&governance.kind, &governance.area, &governance.owner_team].into_iter().flatten();
    let labels: Vec<&str> = labels.chain(&governance.tags).map(String::as_str).collect();
    vec![NewPassage::new(title, format, 0..0, &[], &labels.join(", "))]
}

pub(crate) struct RenditionRows {
    renditions: Rows<8>,
    passages: Rows<8>,
}

impl RenditionRows {
    pub(crate) fn new() -> Self {
        Self {
            renditions: Rows::new(
                "INSERT INTO renditions (first_passage, passages, document_id, version, kind, title, face, body) VALUES {rows}",
            ),
            passages: Rows::new(
                "INSERT INTO passages (id, rendition, input_hash, range_start, range_end, headings, text, location)
                 VALUES {rows}",
            ),
        }
    }

    /// `own` is the title, face and body of a copy.
    pub(crate) fn push(
        &mut self,
        write: &mut Write,
        (document, version): (&DocumentId, u32),
        kind: Rendition,
        passages: Vec<NewPassage>,
        own: Option<[String; 3]>,
    ) -> Result<()> {
        let [title, face, body] = own.unwrap_or_default().map(Value::from);
        let ids = write.new_passage_ids(passages.len())?;
        let (first, count) = (ids.start, ids.end - ids.start);
        self.renditions.push([
            first.into(),
            count.into(),
            document.as_str().into(),
            version.into(),
            kind.as_str().into(),
            title,
            face,
            body,
        ]);
        for (id, NewPassage { range, headings, text, input_hash, location }) in ids.zip(passages) {
            let location = location.as_ref().map(serde_json::to_string).transpose()?;
            let (start, end) =
                (i64::try_from(range.start)?.into(), i64::try_from(range.end)?.into());
            self.passages.push([
                id.into(),
                first.into(),
                input_hash.into(),
                start,
                end,
                headings.into(),
                text.into(),
                location.unwrap_or_default().into(),
            ]);
        }
        Ok(())
    }

    pub(crate) async fn insert(self, write: &mut Write) -> Result<()> {
        self.renditions.insert(write.connection()).await?;
        self.passages.insert(write.connection()).await
    }
}

/// What a model reads of a passage: its title and headings, then its words without markup.
pub(crate) fn model_input(title: &str, headings: &str, text: &str, format: Format) -> String {
    let words = match format {
        Format::Markdown => plain_text(text),
        Format::Text => text.split_whitespace().collect::<Vec<_>>().join(" "),
    };
    let context = headings.lines().filter(|&heading| heading != title);
    let context = [title].into_iter().chain(context).filter(|line| !words.starts_with(line));
    context.chain([words.as_str()]).collect::<Vec<_>>().join("\n")
}

/// Takes a document out of the index, with its vectors and its links. Its versions stay.
pub(crate) async fn drop_renditions(write: &mut Write, id: &DocumentId) -> Result<()> {
    let passages = sqlx::query_scalar::<_, Vec<u8>>(
        "DELETE FROM passages WHERE rendition IN (SELECT first_passage FROM renditions WHERE document_id = $1)
         RETURNING input_hash",
    );
    let inputs = passages.bind(id.as_str()).fetch_all(write.connection()).await?;
    for statement in [
        "DELETE FROM renditions WHERE document_id = $1",
        "DELETE FROM links WHERE document_id = $1",
    ] {
        sqlx::query(statement).bind(id.as_str()).execute(write.connection()).await?;
    }
    write.document_changed(id);
    drop_unused_vectors(write.connection(), inputs.into_iter().map(Value::from).collect()).await
}

/// Undoes [`drop_renditions`], from the current version as it is stored. Otherwise it does nothing.
pub(crate) async fn cut_afresh(write: &mut Write, id: &DocumentId) -> Result<()> {
    let full = sqlx::query(
        "SELECT 1 FROM renditions WHERE document_id = $1 AND kind = 'full' AND frozen = 0",
    );
    if full.bind(id.as_str()).fetch_optional(write.connection()).await?.is_some() {
        return Ok(());
    }
    let Some(source) = Source::load(write.connection(), id).await? else { return Ok(()) };
    let (version, document, pages) = source.into_whole();
    let cut =
        move || Ok((full_rendition(&document, &pages), links_in(&document.text, document.format)));
    let ((passages, targets), mut rows, mut links) =
        (blocking(cut).await?, RenditionRows::new(), LinkRows::new());
    rows.push(write, (id, version), Rendition::Full, passages, None)?;
    links.push(id.as_str(), targets);
    rows.insert(write).await?;
    links.insert(write.connection()).await?;
    write.document_changed(id);
    rebuild_copies(write, id, None).await
}
