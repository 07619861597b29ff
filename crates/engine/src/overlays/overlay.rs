//! An overlay as it is stored.

use std::collections::BTreeSet;
use std::ops::Range;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use vouchsafe_policy::named;

use crate::governance::Signature;
use crate::{OverlayId, UserId};

named! {
    /// On a range, each kind masks that range for those whom it would restrict.
    pub enum OverlayKind {
        /// Nobody reads it.
        Blocked = "blocked",
        /// Only those with a grant read it. For others it is withheld.
        ExplicitAccess = "explicit_access" | "explicit_access_required",
        /// Those with no grant get its opening lines.
        PreviewOnly = "preview_only",
        /// On a range: masked for all but the home library's managers and those with a grant. On
        /// the document: managers get the redacted copy too.
        RedactedOnly = "redacted_only" | "redacted",
        /// It is neither shared nor saved as a file.
        NotShareable = "not_shareable",
        /// It never reaches a remote model or an outsider.
        LocalOnly = "local_only",
    }
}

impl OverlayKind {
    pub fn takes_grants(self) -> bool {
        matches!(self, Self::ExplicitAccess | Self::PreviewOnly | Self::RedactedOnly)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Overlay {
    pub(crate) id: OverlayId,
    pub(crate) kind: OverlayKind,
    /// Sorted. It does not bind these users.
    pub(crate) grants: Vec<UserId>,
    /// `None` is the whole document.
    pub(crate) spans: Option<Spans>,
    pub(crate) added: Signature,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Spans {
    /// It is masked wherever it stands, in later versions too.
    pub(crate) phrase: Option<String>,
    /// In bytes of the text whose hash is `placed_on`.
    pub(crate) ranges: Vec<Range<usize>>,
    pub(super) placed_on: String,
    /// Words that it once covered, and that a title or field had too. They stay masked there.
    pub(super) in_labels: BTreeSet<String>,
    /// An edit has moved some of it out of reach, and nobody has looked since.
    pub(crate) unplaced: bool,
}

pub(super) fn hash(text: &str) -> String {
    hex::encode(&Sha256::digest(text)[..16])
}

impl Spans {
    pub(super) fn new(text: &str, phrase: Option<String>, ranges: Vec<Range<usize>>) -> Self {
        Self { phrase, ranges, placed_on: hash(text), in_labels: BTreeSet::new(), unplaced: false }
    }

    /// Follows an erasure from the old text to the new. `mask` masks a text, and says if it did.
    pub(crate) fn rewrite(
        &mut self,
        [old, new]: [&str; 2],
        moved: impl Fn(&Range<usize>) -> Range<usize>,
        mask: impl Fn(&mut String) -> bool,
    ) {
        if self.placed_on == hash(old) {
            (self.ranges, self.placed_on) = (self.ranges.iter().map(moved).collect(), hash(new));
        }
        let masked = |mut text: String| {
            mask(&mut text);
            text.contains(char::is_alphanumeric).then_some(text)
        };
        self.phrase = self.phrase.take().and_then(masked);
        self.in_labels =
            std::mem::take(&mut self.in_labels).into_iter().filter_map(masked).collect();
    }
}

impl Overlay {
    pub(crate) fn is_unplaced(&self) -> bool {
        self.spans.as_ref().is_some_and(|spans| spans.unplaced)
    }

    /// The same for another document, unless that has it already.
    pub(crate) fn copy_into(&self, others: &mut Vec<Self>) {
        let is_same = |other: &Self| *other == Self { id: other.id.clone(), ..self.clone() };
        if !others.iter().any(is_same) {
            others.push(Self { id: OverlayId::random(), ..self.clone() });
        }
    }
}
