//! A cursor names the last result that was given, and the search that it belongs to.

use base64::Engine as _;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use sha2::{Digest, Sha256};

use super::SearchRequest;
use crate::notes::NoteKind;
use crate::{DocumentId, Error, Result};

pub(super) struct Cursor {
    /// The next page starts after this result, wherever edits have moved it.
    pub(super) last: DocumentId,
    /// If that is gone, the next page starts where it stood.
    pub(super) given: usize,
}

impl Cursor {
    pub(super) fn read(request: &SearchRequest) -> Result<Option<Self>> {
        let Some(text) = request.cursor.as_deref().filter(|text| !text.is_empty()) else {
            return Ok(None);
        };
        let search = fingerprint(request)?;
        let parse = || {
            let text = String::from_utf8(URL_SAFE_NO_PAD.decode(text).ok()?).ok()?;
            let (given, last) = text.strip_prefix(&search)?.split_once(' ')?;
            Some(Self { last: last.to_owned().into(), given: given.parse::<u32>().ok()? as usize })
        };
        let help = "send it with the same query, mode, scope and filters that gave it";
        parse()
            .map(Some)
            .ok_or_else(|| Error::invalid("the cursor is not from this search").with_help(help))
    }

    pub(super) fn write(&self, request: &SearchRequest) -> Result<String> {
        Ok(URL_SAFE_NO_PAD.encode(format!("{}{} {}", fingerprint(request)?, self.given, self.last)))
    }
}

fn fingerprint(request: &SearchRequest) -> Result<String> {
    let flags = [request.rerank, request.prefix].map(|flag| flag.unwrap_or(false));
    let ranking = (&request.query, request.mode.unwrap_or_default(), flags);
    let mut hash = Sha256::new_with_prefix(serde_json::to_vec(&(ranking, selectors(request)?))?);
    request.intent.into_iter().for_each(|intent| hash.update(intent.as_str()));
    request.posture.into_iter().for_each(|posture| hash.update(posture.as_str()));
    Ok(hex::encode(&hash.finalize()[..6]))
}

/// The scope and filters, written the same way whether their defaults were given or left out.
pub(super) fn selectors(request: &SearchRequest) -> Result<String> {
    let scope = request.scope.clone().unwrap_or(super::Scope::All);
    let (filters, kinds) = (request.filters.clone().unwrap_or_default(), request.note_kinds());
    let some_kinds =
        if kinds == NoteKind::ALL { String::new() } else { serde_json::to_string(&kinds)? };
    Ok(serde_json::to_string(&(scope, request.wants_documents(), filters))? + &some_kinds)
}
