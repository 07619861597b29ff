//! Reads postings and positions, by passage id.

use std::path::Path;

use tantivy::postings::Postings as _;
use tantivy::schema::{Field, IndexRecordOption};
use tantivy::{DocSet, ReloadPolicy, SegmentReader, TERMINATED, Term};

use super::schema::{Fields, ID, LENGTH, schema};
use crate::Error;

/// Stands for a deleted document. No selection holds this id.
const DELETED: u32 = u32::MAX;

pub(crate) struct Postings {
    pub(super) fields: Fields,
    /// Each segment, with the passage id of each of its documents.
    segments: Vec<(SegmentReader, Vec<u32>)>,
    /// By passage id: its number of words, if it is indexed.
    lengths: Vec<Option<u16>>,
}

impl Postings {
    pub(crate) fn empty() -> Self {
        Self { fields: schema().1, segments: Vec::new(), lengths: Vec::new() }
    }

    pub(crate) fn open(folder: &Path) -> Result<Self, Error> {
        let index = tantivy::Index::open_in_dir(folder)?;
        let reader: tantivy::IndexReader =
            index.reader_builder().reload_policy(ReloadPolicy::Manual).try_into()?;
        let mut postings = Self::empty();
        for segment in reader.searcher().segment_readers() {
            let column =
                |name| segment.fast_fields().u64(name).map(|column| column.first_or_default_col(0));
            let (id_of, length_of) = (column(ID)?, column(LENGTH)?);
            let mut ids = vec![DELETED; segment.max_doc() as usize];
            for document in segment.doc_ids_alive() {
                let id = id_of.get_val(document) as usize;
                if postings.lengths.len() <= id {
                    postings.lengths.resize(id + 1, None);
                }
                postings.lengths[id] =
                    Some(length_of.get_val(document).try_into().unwrap_or(u16::MAX));
                ids[document as usize] = id as u32;
            }
            postings.segments.push((segment.clone(), ids));
        }
        Ok(postings)
    }

    pub(crate) fn passages(&self) -> usize {
        self.segments.iter().map(|(segment, _)| segment.num_docs() as usize).sum()
    }

    pub(crate) fn length(&self, passage: u32) -> Option<u16> {
        *self.lengths.get(passage as usize)?
    }

    /// Calls `found` with the terms of a field that start with `prefix`, whichever passages have them.
    pub(super) fn each_term_from(
        &self,
        field: Field,
        prefix: &str,
        mut found: impl FnMut(&str),
    ) -> Result<(), Error> {
        for (segment, _) in &self.segments {
            let inverted = segment.inverted_index(field)?;
            let terms = inverted.terms().range().ge(prefix).into_stream();
            let mut terms = terms.map_err(tantivy::TantivyError::from)?;
            while terms.advance() && terms.key().starts_with(prefix.as_bytes()) {
                found(&String::from_utf8_lossy(terms.key()));
            }
        }
        Ok(())
    }

    /// Calls `found` with each passage whose field has `terms` in a row, and how many times.
    pub(super) fn each(
        &self,
        field: Field,
        terms: &[String],
        mut found: impl FnMut(u32, u32),
    ) -> Result<(), Error> {
        for (segment, ids) in &self.segments {
            let found = |document: u32, count| found(ids[document as usize], count);
            match terms {
                [term] => each_term(segment, &Term::from_field_text(field, term), found)?,
                _ => each_sequence(segment, field, terms, found)?,
            }
        }
        Ok(())
    }
}

fn each_term(
    segment: &SegmentReader,
    term: &Term,
    mut found: impl FnMut(u32, u32),
) -> Result<(), Error> {
    let inverted = segment.inverted_index(term.field())?;
    if let Some(mut block) = inverted.read_block_postings(term, IndexRecordOption::WithFreqs)? {
        while !block.docs().is_empty() {
            block
                .docs()
                .iter()
                .zip(block.freqs())
                .for_each(|(&document, &count)| found(document, count));
            block.advance();
        }
    }
    Ok(())
}

fn each_sequence(
    segment: &SegmentReader,
    field: Field,
    terms: &[String],
    mut found: impl FnMut(u32, u32),
) -> Result<(), Error> {
    let inverted = segment.inverted_index(field)?;
    let mut lists = Vec::new();
    for term in terms {
        let term = Term::from_field_text(field, term);
        match inverted.read_postings(&term, IndexRecordOption::WithFreqsAndPositions)? {
            Some(list) => lists.push(list),
            None => return Ok(()),
        }
    }
    let (mut starts, mut positions) = (Vec::new(), Vec::new());
    let mut target = 0;
    while target != TERMINATED {
        let at_or_after = lists
            .iter_mut()
            .map(|list| if list.doc() < target { list.seek(target) } else { list.doc() });
        let furthest = at_or_after.max().unwrap_or(TERMINATED);
        if furthest == target {
            lists[0].positions(&mut starts);
            for (offset, list) in (0..).zip(&mut lists).skip(1) {
                list.positions(&mut positions);
                starts.retain(|start| positions.binary_search(&(start + offset)).is_ok());
            }
            if !starts.is_empty() {
                found(target, starts.len() as u32);
            }
        }
        target = furthest.max(target + 1).min(TERMINATED);
    }
    Ok(())
}
