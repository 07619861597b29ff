//! What a document's overlays mean for access, without their words. It is part of its access class.

use std::collections::BTreeSet;

use super::{Overlay, OverlayKind};
use crate::{Governance, UserId};

/// Which ranges are masked: one bit for each [`Mark`], by its place.
pub(crate) type Mask = u32;

/// The overlays of one kind with the same grants.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Mark {
    pub(crate) kind: OverlayKind,
    pub(crate) is_ranged: bool,
    grants: Vec<UserId>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Marks {
    /// Sorted.
    all: Vec<Mark>,
    unplaced: Mask,
}

/// All that an overlay asks of a reader.
#[derive(Clone, Copy)]
pub(crate) struct Reader<'a> {
    pub(crate) user: Option<&'a UserId>,
    /// A manager of the home library, in person.
    pub(crate) manages: bool,
    /// An agent whose model may be anywhere.
    pub(crate) is_remote: bool,
}

impl Mark {
    /// `pii_flags` bind as a plain redaction does.
    const PERSONAL: Self =
        Self { kind: OverlayKind::RedactedOnly, is_ranged: true, grants: Vec::new() };

    fn of(overlay: &Overlay) -> Self {
        Self {
            kind: overlay.kind,
            is_ranged: overlay.spans.is_some(),
            grants: overlay.grants.clone(),
        }
    }

    /// Whether it narrows what a reader gets here. Exports are another matter.
    pub(crate) fn binds(&self, reader: Reader) -> bool {
        match self.kind {
            _ if reader.user.is_some_and(|user| self.grants.contains(user)) => false,
            OverlayKind::RedactedOnly => !(self.is_ranged && reader.manages),
            OverlayKind::NotShareable => false,
            OverlayKind::LocalOnly => reader.is_remote,
            _ => true,
        }
    }
}

/// A mark past the last bit shares that bit, and so masks more.
fn bit(place: usize) -> Mask {
    1 << place.min(Mask::BITS as usize - 1)
}

impl Marks {
    pub(crate) fn of(overlays: &[Overlay], governance: &Governance) -> Self {
        let personal = (!governance.pii_flags.is_empty()).then_some(Mark::PERSONAL);
        let all = BTreeSet::from_iter(overlays.iter().map(Mark::of).chain(personal));
        let mut marks = Self { all: Vec::from_iter(all), unplaced: 0 };
        let unplaced = overlays.iter().filter(|overlay| overlay.is_unplaced());
        marks.unplaced = unplaced.fold(0, |mask, overlay| mask | marks.bit_of(overlay));
        marks
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Mark> {
        self.all.iter()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    pub(crate) fn has_whole(&self, kind: OverlayKind) -> bool {
        self.all.iter().any(|mark| mark.kind == kind && !mark.is_ranged)
    }

    fn mask(&self, keep: impl Fn(&Mark) -> bool) -> Mask {
        let kept = self.all.iter().enumerate().filter(|(_, mark)| mark.is_ranged && keep(mark));
        kept.fold(0, |mask, (place, _)| mask | bit(place))
    }

    pub(super) fn bit_of(&self, overlay: &Overlay) -> Mask {
        let own = Mark::of(overlay);
        self.mask(|mark| *mark == own)
    }

    pub(super) fn personal_bit(&self) -> Mask {
        self.mask(|mark| *mark == Mark::PERSONAL)
    }

    /// The bit of each overlay on a range, and of each kind of personal data, with a name for it
    /// that lasts from one version to the next.
    pub(crate) fn named(
        &self,
        overlays: &[Overlay],
        governance: &Governance,
    ) -> Vec<(Mask, String)> {
        let ranged = overlays.iter().map(|overlay| (self.bit_of(overlay), overlay.id.to_string()));
        let personal = governance.pii_flags.iter().map(|flag| (self.personal_bit(), flag.clone()));
        ranged.chain(personal).filter(|(bit, _)| *bit != 0).collect()
    }

    pub(crate) fn every_range(&self) -> Mask {
        self.mask(|_| true)
    }

    pub(crate) fn mask_for(&self, reader: Reader) -> Mask {
        let redacts_all = |mark: &Mark| {
            !mark.is_ranged
                && matches!(mark.kind, OverlayKind::RedactedOnly | OverlayKind::PreviewOnly)
                && mark.binds(reader)
        };
        match self.all.iter().any(redacts_all) {
            true => self.every_range(),
            false => self.mask(|mark| mark.binds(reader)),
        }
    }

    /// Whether a copy with this mask might show words that it should not.
    pub(crate) fn is_in_doubt(&self, mask: Mask) -> bool {
        self.unplaced & mask != 0
    }

    /// Every mask that some reader has, and the one that covers them all.
    pub(super) fn masks(&self) -> BTreeSet<Mask> {
        let users = self.all.iter().flat_map(|mark| &mark.grants).map(Some).chain([None]);
        let readers = users.flat_map(|user| {
            [(true, false), (false, false), (false, true)].map(|(manages, is_remote)| Reader {
                user,
                manages,
                is_remote,
            })
        });
        let mut masks = BTreeSet::from_iter(readers.map(|reader| self.mask_for(reader)));
        masks.insert(self.every_range());
        masks.retain(|&mask| {
            mask != 0 || (self.every_range() == 0 && self.has_whole(OverlayKind::RedactedOnly))
        });
        masks
    }
}
