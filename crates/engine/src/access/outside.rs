//! What the recipient of a link reads: what its sharer could send outside at this moment, within
//! its views, and as it was when it was shared unless they are live.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use jiff::Timestamp;
use vouchsafe_policy::{
    Ask, Destination, Effect, Flag, Floor, Obligation, Outcome, Permission, Rule, Verdict,
};

use super::askers::Party;
use super::catalog::Catalog;
use super::class::{Class, Sight};
use super::{AccessSet, Entry, Grounds, Readable, Rendition, Session};
use crate::db::Db;
use crate::engine::blocking;
use crate::notes::{Facts, NoteKind, Pinned, Source};
use crate::overlays::OverlayKind;
use crate::shares::{Bounds, Change, Extra, Offer, Pin, Timing};
use crate::{Authority, Governance, LibraryId, Result};

/// The documents of a link, each in place of the catalog's entry.
pub(super) struct Shown {
    since: Timestamp,
    documents: HashMap<u32, Given>,
    by_path: HashMap<Arc<str>, Vec<u32>>,
}

struct Given {
    entry: Entry,
    rendition: Rendition,
    bounds: Bounds,
    change: Option<Change>,
    /// The first version that the link gave.
    first_version: u32,
}

impl Shown {
    pub(super) fn get(&self, slot: u32) -> Option<(&Entry, Rendition)> {
        self.documents.get(&slot).map(|given| (&given.entry, given.rendition))
    }

    /// A snapshot answers to the path that it had, and never to a later one.
    pub(super) fn at(&self, library: &LibraryId, path: &str) -> Vec<u32> {
        let entry = |slot: &u32| &self.documents[slot].entry;
        let mut slots = self.by_path.get(path).cloned().unwrap_or_default();
        slots.retain(|slot| entry(slot).class.libraries.contains(library));
        slots.sort_by_key(|slot| (entry(slot).home != *library, &entry(slot).id));
        slots
    }
}

/// People, teams, domains and unknown keys stay inside. What tells how far to trust it goes along.
fn for_outsiders(own: &Governance, include: &BTreeSet<Extra>) -> Governance {
    let mut shown = Governance {
        classification: own.classification,
        ai_access: own.ai_access,
        authority_level: own.authority_level,
        kind: own.kind.clone(),
        tags: own.tags.clone(),
        status: own.status,
        valid_from: own.valid_from,
        valid_until: own.valid_until,
        ..Governance::default()
    };
    if include.contains(&Extra::Metadata) {
        (shown.approved_at, shown.last_verified_at) = (own.approved_at, own.last_verified_at);
        (shown.next_review_due, shown.extra) = (own.next_review_due, own.extra.clone());
        shown.keep_filing(|_| true);
        shown.set_version_of(None);
    }
    if include.contains(&Extra::Relationships) {
        (shown.supersedes, shown.superseded_by) =
            (own.supersedes.clone(), own.superseded_by.clone());
        shown.set_version_of(own.version_of().map(String::from));
    }
    shown
}

impl AccessSet {
    pub(crate) fn is_outside(&self) -> bool {
        self.party.link.is_some()
    }

    /// Turns the grounds for reading into what may be sent. The link is the stamp, and whether a
    /// privileged document was reviewed is asked of each by itself.
    pub(super) fn outside_sight(&self, class: &Class, mut grounds: Grounds) -> (Sight, Verdict) {
        let ask = Ask::export(Destination::Share);
        if let Some(scope) = self.scope_of(&class.home) {
            self.using_inputs(class, scope, ask, &mut grounds.inputs);
        }
        let question = Effect::Floor(Floor::Question);
        grounds.inputs.retain(|input| !(input.rule == "privileged" && input.effect == question));
        let mut verdict = grounds.case(Some(Permission::OPEN)).decide(ask);
        // Any other cause asks for all personal data to be masked, and no stored copy does that.
        grounds.inputs.retain(|input| input.rule != "redacted");
        let redacts = |verdict: &Verdict| verdict.obligations.contains(&Obligation::Redact);
        let sight = match verdict.outcome {
            Outcome::Allowed if !redacts(&verdict) => Sight::Full,
            Outcome::Allowed if !redacts(&grounds.case(Some(Permission::OPEN)).decide(ask)) => {
                Sight::Redacted(class.marks.every_range())
            }
            Outcome::Allowed => {
                verdict.stopped_by = Some("export-redacted-only".into());
                Sight::Hidden
            }
            _ => Sight::Hidden,
        };
        (sight, verdict)
    }

    /// What the link of a session could give at most, whatever its views pick.
    pub(crate) fn for_link(&self, recipient: &Session) -> Result<Self> {
        Self::build(Arc::clone(&self.catalog), Party::of(recipient), Timestamp::now())
    }

    /// The rule that keeps from outsiders a document which its sharer reads.
    pub(crate) fn why_not_outside(&self, own: Readable) -> Option<Rule> {
        let (class, rules) = (&own.entry().class, self.catalog.rules.enforced.as_ref());
        let grounds = self.grounds(rules, class, false, &mut Default::default());
        self.outside_sight(class, grounds).1.stopped_by
    }

    pub(super) async fn of_link(
        catalog: Arc<Catalog>,
        party: Party,
        id: &str,
        db: &Db,
    ) -> Result<Self> {
        let version =
            |pin: &Pin| Some(catalog.entry(catalog.slot_of(pin.pinned.id.as_str())?)?.version);
        let offer =
            Offer::load(&mut *db.read().await?, id, |pin| version(pin) > Some(pin.pinned.version))
                .await?;
        blocking(move || Self::build(catalog, party, Timestamp::now())?.within(&offer)).await
    }

    /// Narrows what [`AccessSet::for_link`] gave to what the link gives.
    pub(crate) fn within(mut self, offer: &Offer) -> Result<Self> {
        let picks = offer.views.test(&self)?;
        let given =
            self.documents().filter_map(|now| Some((now.slot(), now.given(offer, picks(now))?)));
        let documents = HashMap::from_iter(given);
        drop(picks);
        let mut by_path = HashMap::<_, Vec<_>>::new();
        for (&slot, Given { entry, .. }) in &documents {
            by_path.entry(Arc::clone(&entry.path)).or_default().push(slot);
        }
        self.keep_only(documents.keys().copied().collect());
        self.shown = Some(Shown { since: offer.since, documents, by_path });
        Ok(self)
    }

    /// Whether a link gives an annotation or a memory that rests on these documents. One from
    /// before the version that was shared could quote words that the link does not give.
    pub(super) fn offers(&self, facts: &Facts, sources: &[Readable]) -> bool {
        let extra =
            if facts.kind == NoteKind::Memory { Extra::Memories } else { Extra::Annotations };
        let is_given = |(document, source): (&Readable, &Source)| {
            document.as_given().zip(self.shown.as_ref()).is_some_and(|(given, shown)| {
                given.bounds.include.contains(&extra)
                    && (given.first_version..=given.entry.version).contains(&source.pinned.version)
                    && (given.bounds.mode.is_live()
                        || facts.updated <= shown.since.as_microsecond())
            })
        };
        facts.user == self.user.id
            && !facts.is_pending
            && sources.iter().zip(&facts.sources).all(is_given)
    }
}

impl<'a> Readable<'a> {
    /// Its library lists it. One that a user merely keeps does not count.
    pub(crate) fn is_held_by(self, library: &LibraryId) -> bool {
        self.entry().class.libraries.contains(library)
    }

    pub(crate) fn needs_review_to_leave(self) -> bool {
        self.access.scope_of(&self.entry().home).is_none_or(|scope| scope.has(Flag::Privileged))
    }

    /// An overlay keeps it from some who hold its domains and clearance.
    pub(crate) fn is_for_few(self) -> bool {
        self.entry().class.marks.has_whole(OverlayKind::ExplicitAccess)
    }

    fn own_version(self) -> u32 {
        self.access.catalog.entry(self.slot()).map_or(0, |whole| whole.version)
    }

    pub(crate) fn pin(self, mode: Timing, reviewed: bool) -> Option<Pin> {
        let (entry, mut pinned) = (self.entry(), Pinned::of(self));
        pinned.version = self.own_version();
        Some(Pin {
            is_snapshot: !mode.is_live(),
            is_redacted: self.rendition() == Rendition::Redacted,
            passages: self.passages()?,
            fingerprint: format!("{:x}", entry.fingerprint),
            path: entry.path.to_string(),
            title: entry.title.clone(),
            version: entry.version,
            updated_at: entry.updated_at,
            converted: entry.converted,
            governance: Governance::clone(&entry.governance),
            pinned,
            reviewed,
        })
    }

    /// `bounds` is what the views say of it as it is now.
    fn given(self, offer: &Offer, bounds: Option<Bounds>) -> Option<Given> {
        let (now, pin) = (self.entry(), offer.pins.get(&self.entry().id));
        let is_same = pin.is_some_and(|pin| pin.fingerprint == format!("{:x}", now.fingerprint));
        let is_reviewed = pin.is_some_and(|pin| pin.reviewed && (pin.is_snapshot || is_same));
        if self.needs_review_to_leave() && !is_reviewed {
            return None;
        }
        let (mut entry, rendition, bounds) = match pin.filter(|pin| pin.is_snapshot) {
            // A selector chose it once, and a later edit does not undo that.
            Some(pin) => self.as_pinned(offer, pin, offer.views.bounds_of(self)?)?,
            None => {
                // A document that was removed has lost its pin, and another may now have its id.
                let is_open = |bounds: &Bounds| {
                    bounds.mode.is_live()
                        && now.governance.classification <= bounds.ceiling
                        && (pin.is_some() || !offer.views.lists(&now.id))
                };
                (now.clone(), self.rendition(), bounds.filter(is_open)?)
            }
        };
        entry.governance = for_outsiders(&entry.governance, &bounds.include).into();
        entry.copies.clear();
        let change = match bounds.mode {
            Timing::Drift | Timing::Logged if pin.is_none() => Some(Change::Added),
            Timing::Drift | Timing::Logged if !is_same => Some(Change::Changed),
            _ => None,
        };
        let first_version = pin.map_or(entry.version, |pin| pin.version);
        Some(Given { entry, rendition, bounds, change, first_version })
    }

    /// Only while nothing has restricted it since, not even in a version that was then replaced.
    fn as_pinned(
        self,
        offer: &Offer,
        pin: &Pin,
        bounds: Bounds,
    ) -> Option<(Entry, Rendition, Bounds)> {
        let (now, mut governance) = (self.entry(), pin.governance.clone());
        let pasts = offer.pasts.get(&now.id).map_or(&[][..], Vec::as_slice);
        let mut since = pasts.iter().filter_map(|past| past.governance_from(pin.pinned.version));
        let is_no_tighter = |later: &Governance| later.restriction().is_met_by(&governance);
        let holds = self.covers(&pin.pinned, pasts)
            && governance.classification <= bounds.ceiling
            && is_no_tighter(&now.governance)
            && since.all(is_no_tighter);
        // An answer must not be called sound when its source has been retired.
        if now.governance.authority_level == Authority::Deprecated {
            governance.authority_level = Authority::Deprecated;
        }
        let rendition = if pin.is_redacted { Rendition::Redacted } else { Rendition::Full };
        let entry = Entry {
            path: pin.path.as_str().into(),
            title: pin.title.clone(),
            version: pin.version,
            updated_at: pin.updated_at,
            converted: pin.converted,
            governance: governance.into(),
            renditions: vec![(rendition, pin.passages.clone())],
            fingerprint: u128::from_str_radix(&pin.fingerprint, 16).ok()?,
            ..now.clone()
        };
        holds.then_some((entry, rendition, bounds))
    }

    fn as_given(self) -> Option<&'a Given> {
        self.access.shown.as_ref()?.documents.get(&self.slot())
    }

    /// What its view tells the recipient of the time since it was shared.
    pub(crate) fn change(self) -> Option<Change> {
        self.as_given()?.change
    }
}
