//! Masks words in every version of a document, for good. This is the only code that overwrites one.

use std::ops::Range;

use sha2::{Digest, Sha256};
use sqlx::AnyConnection;
use vouchsafe_extract::decode;
use vouchsafe_extract::redaction::{MASK, masked};

use super::Words;
use super::find::image_has;
use super::words::texts_of;
use crate::access::Filed;
use crate::audit::Vocabulary;
use crate::db::{Value, Write, select_in};
use crate::disposal::{Rubble, drop_unused_originals, forget_derived_text};
use crate::documents::cut_afresh;
use crate::files::Conversion;
use crate::governance::Standing;
use crate::holds::Passed;
use crate::notes::{Record, follow_spans};
use crate::{DocumentId, Error, Governance, LibraryId, Result};

/// All of a version that can say a name.
pub(crate) struct Wording<'a> {
    pub(crate) title: &'a mut String,
    pub(crate) text: &'a mut String,
    pub(crate) governance: &'a mut Governance,
    pub(crate) original: &'a mut Vec<u8>,
    pub(crate) conversion: Option<&'a mut Conversion>,
}

/// Not its domains or its type: those decide who reads it, and a mask there could open it.
pub(super) fn each_field(governance: &mut Governance, mut visit: impl FnMut(&mut String)) {
    let Governance { slug, area, owner_user, owner_team, superseded_by, .. } = governance;
    [slug, area, owner_user, owner_team, superseded_by].into_iter().flatten().for_each(&mut visit);
    let Governance { tags, supersedes, data_subjects, provenance, approvers, .. } = governance;
    [tags, supersedes, data_subjects]
        .into_iter()
        .flatten()
        .chain(provenance.values_mut())
        .for_each(&mut visit);
    approvers
        .iter_mut()
        .flat_map(|one| [Some(&mut one.email), one.role.as_mut()])
        .flatten()
        .for_each(visit);
}

impl Wording<'_> {
    /// For finding the words in.
    pub(crate) fn labels(&self) -> String {
        let mut all =
            vec![self.title.as_str().into(), super::find::field_texts(self.governance).into()];
        let conversion = self.conversion.as_ref();
        all.extend(
            conversion.and_then(|one| serde_json::to_value((&one.report, &one.locations)).ok()),
        );
        texts_of(&all.into())
    }

    /// A text file as it was saved, with its front matter, or what another holds beside its text.
    pub(crate) fn file_text(&self) -> String {
        if self.conversion.is_some() {
            return vouchsafe_formats::unshown_text(self.original);
        }
        let text = decode(self.original).map(|file| file.text).unwrap_or_default();
        serde_json::from_str(&text).map_or(text, |json| texts_of(&json))
    }

    /// Gives the bytes of the old text that are masked now.
    pub(crate) fn erase(self, words: &Words) -> Result<Vec<Range<usize>>> {
        let is_told = words.are_in(&self.labels());
        let Self { title, text, governance, original, conversion } = self;
        let ranges = words.ranges(text);
        let starts = Vec::from_iter(
            conversion.iter().flat_map(|one| &one.locations).map(|place| place.start),
        );
        let misfit = || Error::Corrupt("a name does not fit its text".into());
        let starts = masked(text, ranges.iter().cloned(), &starts)
            .map(|(new, starts)| (*text = new, starts).1)
            .ok_or_else(misfit)?;
        words.mask(title);
        each_field(governance, |text| _ = words.mask(text));
        governance.provenance.retain(|key, _| !words.are_in(key));
        governance.extra.retain(|key, _| !words.are_in(key));
        governance.extra.values_mut().for_each(|value| words.mask_json(value));
        let Some(Conversion { outcome, report, locations }) = conversion else {
            if let Ok(mut file) = decode(original).map(|file| file.text) {
                match serde_json::from_str(&file) {
                    Ok(mut json @ serde_json::Value::Object(_)) if words.are_in_stored(&file) => {
                        words.mask_json(&mut json);
                        *original = json.to_string().into();
                    }
                    _ if words.mask(&mut file) => *original = file.into(),
                    _ => {}
                }
            }
            return Ok(ranges);
        };
        // A PDF cannot be masked without being written afresh, so it goes, and its text stays.
        if is_told || !ranges.is_empty() || words.are_in_file(original) {
            (*original, outcome.has_original) = (Vec::new(), false);
        }
        let flaws =
            report.flaws.iter_mut().flat_map(|flaw| [Some(&mut flaw.cause), flaw.help.as_mut()]);
        flaws.chain([report.title.as_mut()]).flatten().for_each(|text| _ = words.mask(text));
        for (place, start) in locations.iter_mut().zip(starts) {
            place.start = start;
            let names = [&mut place.location.sheet, &mut place.location.attachment];
            names.into_iter().flatten().for_each(|name| _ = words.mask(name));
        }
        Ok(ranges)
    }
}

fn erase_in_standing(
    standing: &mut Standing,
    words: &Words,
    texts: [&str; 2],
    ranges: &[Range<usize>],
) {
    let Standing { owner_user, approvers, folder, review, approvals, overlays, .. } = standing;
    let approvers = approvers.iter_mut().flat_map(|one| [Some(&mut one.email), one.role.as_mut()]);
    let signed = review.iter_mut().chain(approvals).flat_map(|signature| &mut signature.names);
    let names =
        approvers.chain([owner_user.as_mut()]).flatten().chain(signed).chain(folder.names());
    names.for_each(|name| _ = words.mask(name));
    // Where a byte of the old text lies in the new. One within a mask goes to its start or its end.
    let moved = |at: usize, is_end: bool| {
        let before = ranges.iter().take_while(|range| range.start < at);
        before.fold(at, |moved, range| match range.end <= at {
            true => moved + MASK.len() - range.len(),
            false => moved - (at - range.start) + if is_end { MASK.len() } else { 0 },
        })
    };
    for spans in overlays.iter_mut().flat_map(|overlay| &mut overlay.spans) {
        spans.rewrite(
            texts,
            |range| moved(range.start, false)..moved(range.end, true),
            |text| words.mask(text),
        );
    }
}

pub(crate) async fn source_locations(
    connection: &mut AnyConnection,
    library: &LibraryId,
) -> Result<Vec<String>> {
    let find = sqlx::query_scalar("SELECT location FROM sources WHERE library_id = $1");
    Ok(find.bind(library.as_str()).fetch_all(connection).await?)
}

/// Gives the hash of the file that it had.
async fn redact_version(
    write: &mut Write,
    id: &DocumentId,
    number: i64,
    words: &Words,
) -> Result<Vec<u8>> {
    type Row = (String, String, String, String, Option<String>, Vec<u8>, Vec<u8>, Option<i64>);
    let find = sqlx::query_as::<_, Row>(
        "SELECT v.path, v.title, v.governance, v.text, s.standing, v.original, o.bytes, c.version
         FROM versions v JOIN originals o ON o.hash = v.original
         LEFT JOIN standings s ON s.document_id = v.document_id AND s.version = v.number
         LEFT JOIN conversions c ON c.document_id = v.document_id AND c.version = v.number
         WHERE v.document_id = $1 AND v.number = $2",
    );
    let connection = write.connection();
    let (path, mut title, declared, old, standing, hash, mut original, converted) =
        find.bind(id.as_str()).bind(number).fetch_one(&mut *connection).await?;
    let mut conversion = match converted {
        Some(_) => Some(Conversion::stored(connection, id, number.try_into()?).await?),
        None => None,
    };
    let (mut text, mut governance) = (old.clone(), serde_json::from_str(&declared)?);
    let wording = Wording {
        title: &mut title,
        text: &mut text,
        governance: &mut governance,
        original: &mut original,
        conversion: conversion.as_mut(),
    };
    let ranges = wording.erase(words)?;
    if let Some(mut standing) =
        standing.as_deref().map(|json| Standing::read(Some(json))).transpose()?
    {
        erase_in_standing(&mut standing, words, [&old, &text], &ranges);
        let update = sqlx::query(
            "UPDATE standings SET standing = $3 WHERE document_id = $1 AND version = $2",
        );
        update
            .bind(id.as_str())
            .bind(number)
            .bind(serde_json::to_string(&standing)?)
            .execute(&mut *connection)
            .await?;
    }
    if let Some(Conversion { outcome, report, locations }) = &conversion {
        sqlx::query("UPDATE conversions SET outcome = $3, report = $4, locations = $5 WHERE document_id = $1 AND version = $2")
            .bind(id.as_str())
            .bind(number)
            .bind(serde_json::to_string(outcome)?)
            .bind(serde_json::to_string(report)?)
            .bind(serde_json::to_string(locations)?)
            .execute(&mut *connection)
            .await?;
    }
    let new_hash = Sha256::digest(&original).to_vec();
    let keep = sqlx::query("INSERT INTO originals VALUES ($1, $2) ON CONFLICT DO NOTHING");
    keep.bind(new_hash.as_slice()).bind(original).execute(&mut *connection).await?;
    // The hash of its text stays, by which an import knows its file again.
    let update = sqlx::query(
        "UPDATE versions SET path = $3, title = $4, governance = $5, text = $6, original = $7
         WHERE document_id = $1 AND number = $2",
    );
    (update.bind(id.as_str()).bind(number).bind(words.masked_path(&path)).bind(title))
        .bind(serde_json::to_string(&governance)?)
        .bind(text)
        .bind(new_hash)
        .execute(connection)
        .await?;
    Ok(hash)
}

pub(super) async fn redact(
    write: &mut Write,
    passed: Passed<DocumentId>,
    words: &Words,
    rubble: &mut Rubble,
) -> Result<()> {
    let id = passed.into_inner();
    let Some(filed) = Filed::find(write.connection(), id.as_str()).await? else { return Ok(()) };
    forget_derived_text(write, &id).await?;
    let mut unused = Vec::<Value>::new();
    let numbers = sqlx::query_scalar("SELECT number FROM versions WHERE document_id = $1");
    for number in numbers.bind(id.as_str()).fetch_all(write.connection()).await? {
        unused.push(redact_version(write, &id, number, words).await?.into());
    }
    let images = sqlx::query_as::<_, (String, Vec<u8>)>(
        "SELECT DISTINCT name, original FROM images WHERE document_id = $1",
    );
    for (name, hash) in images.bind(id.as_str()).fetch_all(write.connection()).await? {
        if image_has(write.connection(), words, &name, &hash).await? {
            let delete = sqlx::query(
                "DELETE FROM images WHERE document_id = $1 AND name = $2 AND original = $3",
            );
            delete
                .bind(id.as_str())
                .bind(name)
                .bind(hash.as_slice())
                .execute(write.connection())
                .await?;
            unused.push(hash.into());
        }
    }
    drop_unused_originals(write.connection(), unused).await?;
    let mut path = words.masked_path(&filed.path);
    let taken = sqlx::query(
        "SELECT 1 FROM documents WHERE library_id = $1 AND path = $2 AND id <> $3 AND state <> 'removed'",
    );
    let taken = taken.bind(filed.home.as_str()).bind(path.as_str()).bind(id.as_str());
    if path != filed.path && taken.fetch_optional(write.connection()).await?.is_some() {
        path = path.replacen(
            "erased-",
            &format!("erased-{}-", &id.as_str()[DocumentId::PREFIX.len()..][..6]),
            1,
        );
    }
    let origin = words
        .masked_origin(&filed.origin, &source_locations(write.connection(), &filed.home).await?);
    let rename = sqlx::query("UPDATE documents SET path = $2, origin = $3 WHERE id = $1");
    rename.bind(id.as_str()).bind(path).bind(origin).execute(write.connection()).await?;
    cut_afresh(write, &id).await?;
    erase_in_anchors(write, &id, words).await?;
    rubble.add(&id, Vocabulary::of_redacted(words.terms()));
    Ok(())
}

/// An anchor keeps the words around its own, and may have a part of a name that no search would find.
async fn erase_in_anchors(write: &mut Write, id: &DocumentId, words: &Words) -> Result<()> {
    let resting =
        "SELECT note_id FROM note_sources WHERE document_id IN {list} AND note_id NOT LIKE 'msg%'";
    let ids = select_in::<(String,)>(write.connection(), resting, vec![id.as_str().into()]).await?;
    for mut note in
        Record::find(write.connection(), ids.into_iter().map(|(id,)| id.into()).collect()).await?
    {
        if super::notes::erase_anchors(&mut note, words) {
            note.facts.touch();
            note.save(write).await?;
        }
    }
    follow_spans(write, vec![id.as_str().into()]).await
}
