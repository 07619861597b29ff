//! A version that is about to be stored.

use std::collections::BTreeSet;

use sha2::{Digest, Sha256};
use vouchsafe_extract::{Document, Format};

use super::Images;
use super::links::links_in;
use super::renditions::{NewPassage, full_rendition};
use crate::Result;
use crate::erasure::{Wording, Words};
use crate::files::Conversion;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum State {
    Live,
    /// Its access cannot be told, so nobody reads it.
    Quarantined,
    /// Its file is gone. It keeps its id and versions, and returns if the file does.
    Removed,
}

impl State {
    pub(super) fn as_str(self) -> &'static str {
        match self {
            Self::Live => "live",
            Self::Quarantined => "quarantined",
            Self::Removed => "removed",
        }
    }

    pub(crate) fn of(text: &str) -> Self {
        [Self::Live, Self::Removed]
            .into_iter()
            .find(|state| state.as_str() == text)
            .unwrap_or(Self::Quarantined)
    }
}

/// A file's content as read, with the hashes that tell whether it has changed.
pub(crate) struct Version {
    pub(crate) document: Document,
    pub(crate) state: State,
    pub(crate) fingerprint: [u8; 32],
    /// Of the original if the text is converted, so that it is known before the converting.
    pub(crate) text_hash: [u8; 32],
    pub(crate) original: Vec<u8>,
    pub(crate) conversion: Option<Conversion>,
    pub(super) original_hash: [u8; 32],
    pub(super) governance: String,
    /// Each with its name and hash.
    pub(super) images: Vec<(String, [u8; 32], Vec<u8>)>,
}

/// A version, cut into passages. That is the slow step, so it is done before the write begins.
pub(crate) struct NewVersion {
    pub(super) version: Version,
    pub(super) passages: Vec<NewPassage>,
    pub(super) links: BTreeSet<String>,
}

impl Version {
    pub(crate) fn new(
        document: Document,
        original: Vec<u8>,
        images: Images,
        quarantined: bool,
    ) -> Result<Self> {
        let state = if quarantined { State::Quarantined } else { State::Live };
        let governance = serde_json::to_string(&document.governance)?;
        let original_hash: [u8; 32] = Sha256::digest(&original).into();
        let hashed = |(name, bytes)| (name, Sha256::digest(&bytes).into(), bytes);
        let images: Vec<(String, [u8; 32], Vec<u8>)> = images.0.into_iter().map(hashed).collect();
        let mut fingerprint = Sha256::new()
            .chain_update(original_hash)
            .chain_update(&governance)
            .chain_update(state.as_str());
        images.iter().for_each(|(_, hash, _)| fingerprint.update(hash));
        Ok(Self {
            images,
            fingerprint: fingerprint.finalize().into(),
            text_hash: Sha256::digest(&document.text).into(),
            document,
            state,
            original,
            original_hash,
            governance,
            conversion: None,
        })
    }

    /// Of a file that is converted. It has no text until [`Version::fill`] is called.
    pub(crate) fn of_file(
        document: Document,
        original: Vec<u8>,
        quarantined: bool,
    ) -> Result<Self> {
        let document = Document { text: String::new(), format: Format::Markdown, ..document };
        let version = Self::new(document, original, Images::default(), quarantined)?;
        Ok(Self { text_hash: version.original_hash, ..version })
    }

    pub(crate) fn fill(&mut self, conversion: Conversion, text: String) {
        (self.conversion, self.document.text) = (Some(conversion), text);
    }

    pub(crate) fn wording(&mut self) -> Wording<'_> {
        let Document { title, text, governance, .. } = &mut self.document;
        Wording {
            title,
            text,
            governance,
            original: &mut self.original,
            conversion: self.conversion.as_mut(),
        }
    }

    /// Masks some words in all of it. The hashes by which its file is known again stay.
    pub(crate) fn erase(&mut self, words: &Words) -> Result<()> {
        self.wording().erase(words)?;
        self.images.retain(|(name, _, bytes)| !words.are_in(name) && !words.are_in_bytes(bytes));
        self.governance = serde_json::to_string(&self.document.governance)?;
        self.original_hash = Sha256::digest(&self.original).into();
        Ok(())
    }

    /// Empty pages and files all look alike.
    pub(crate) fn is_empty(&self) -> bool {
        self.text_hash == <[u8; 32]>::from(Sha256::digest(""))
    }

    pub(super) fn image_hashes(&self) -> BTreeSet<Vec<u8>> {
        self.images.iter().map(|(_, hash, _)| hash.to_vec()).collect()
    }

    /// About how much memory it holds.
    pub(crate) fn size(&self) -> usize {
        let images: usize = self.images.iter().map(|image| image.2.len()).sum();
        self.document.text.len().max(self.original.len()) + images
    }

    pub(crate) fn cut(self) -> NewVersion {
        let document = &self.document;
        let pages = self.conversion.as_ref().map_or(&[][..], |conversion| &conversion.locations);
        let (passages, links) = match self.state {
            State::Live => {
                (full_rendition(document, pages), links_in(&document.text, document.format))
            }
            _ => Default::default(),
        };
        NewVersion { version: self, passages, links }
    }
}
