//! Checks that the log's account of sharing holds together. It remembers each user's key and the
//! links that have not yet expired, and nothing else.

use std::collections::{BTreeSet, HashMap, HashSet};

use jiff::{SignedDuration, Timestamp};
use serde::de::IgnoredAny;

use crate::sharing::{self, Grant, Record, Statement, documents, documents_digest, sha256};
use crate::{Decision, Detail, Leaf, PublicKey};

/// How far servers' clocks may differ before a link that one has expired is forgotten.
const SKEW: SignedDuration = SignedDuration::from_hours(24);

struct Link {
    grant: Grant,
    scope: String,
    event: String,
    max_redemptions: u32,
    redeemed: u32,
    expires_at: Timestamp,
    is_revoked: bool,
    /// All that it can give, if that is fixed.
    documents: Option<HashSet<Box<str>>>,
    sessions: Vec<String>,
}

#[derive(Default)]
pub(crate) struct Acceptance {
    keys: HashMap<String, PublicKey>,
    links: HashMap<String, Link>,
    by_expiry: BTreeSet<(Timestamp, String)>,
    /// The link of each recipient's session.
    sessions: HashMap<String, String>,
    pub(crate) shares: u64,
    pub(crate) disclosures: u64,
}

/// Why an event fails.
type Outcome<T = ()> = Result<T, &'static str>;

fn require(holds: bool, otherwise: &'static str) -> Outcome {
    holds.then_some(()).ok_or(otherwise)
}

fn detail<'a>(details: &'a [Detail], name: &str) -> Outcome<&'a str> {
    let found = details.iter().find(|detail| detail.name == name);
    Ok(&found.ok_or("a part of its record has been erased")?.value)
}

impl Acceptance {
    /// For a disclosure, gives the record that must be stored for it.
    pub(crate) fn check(&mut self, leaf: &Leaf, details: &[Detail]) -> Outcome<Option<Record>> {
        if leaf.decision == Decision::Deny {
            return Ok(None);
        }
        let mut record = None;
        match leaf.action.as_str() {
            sharing::KEY_SET => {
                let user = leaf.human_actor.clone().ok_or("it names no user")?;
                self.keys.insert(user, detail(details, sharing::KEY)?.parse()?);
            }
            sharing::AUTHORIZED => self.authorise(leaf, details)?,
            sharing::DISCLOSED => record = Some(self.disclose(leaf, details)?),
            sharing::REVOKED => {
                let link = leaf.resources.first().and_then(|link| self.links.get_mut(&link.id));
                link.into_iter().for_each(|link| link.is_revoked = true);
            }
            _ => {}
        }
        let link = leaf.session_id.as_ref().and_then(|id| self.links.get(self.sessions.get(id)?));
        if let Some(signed) = link.and_then(|link| link.documents.as_ref()) {
            let is_within = documents(&leaf.resources).all(|one| signed.contains(&*one.id));
            require(
                is_within,
                "a recipient was given a document that the sharer did not sign for",
            )?;
        }
        Ok(record)
    }

    fn authorise(&mut self, leaf: &Leaf, details: &[Detail]) -> Outcome {
        let text = detail(details, sharing::STATEMENT)?;
        let statement = serde_json::from_str::<Statement<IgnoredAny>>(text).ok();
        let statement = statement.filter(|statement| statement.kind == sharing::STATEMENT_KIND);
        let Statement {
            share, grant, expires_at, max_redemptions, documents_sha256, fixed, ..
        } = statement.ok_or("its statement cannot be read")?;
        let is_own = leaf.human_actor.as_ref() == Some(&grant.authorised_by);
        require(is_own && leaf.agent_actor.is_none(), "its statement is in another's name")?;
        let key = self.keys.get(&grant.authorised_by).ok_or("the sharer has no key on record")?;
        let signature = key.confirm(text, detail(details, sharing::SIGNATURE)?);
        signature.ok_or("its signature is not by the sharer's key")?;
        let is_filled =
            ![&grant.subject, &grant.recipient, &grant.reference].contains(&&String::new());
        let is_grounded = sharing::AUTHORITIES.contains(&grant.authority.as_str());
        require(is_filled && is_grounded, "it lacks a subject, a recipient or an authority")?;
        let is_as_signed = documents_sha256 == documents_digest(&leaf.resources);
        require(is_as_signed, "its documents are not those that the sharer signed for")?;

        let now: Timestamp = leaf.timestamp.parse().map_err(|_| "its time cannot be read")?;
        self.forget_expired(now);
        // Otherwise a statement could be used again, once its link was forgotten.
        require(now.duration_since(expires_at) < SKEW, "its statement had long expired")?;
        require(!self.links.contains_key(&share), "its link was authorised before")?;
        let signed = || documents(&leaf.resources).map(|one| one.id.as_str().into()).collect();
        let link = Link {
            scope: sha256(text),
            event: leaf.id.clone(),
            max_redemptions,
            redeemed: 0,
            is_revoked: false,
            documents: fixed.then(signed),
            sessions: Vec::new(),
            expires_at,
            grant,
        };
        self.by_expiry.insert((expires_at, share.clone()));
        self.links.insert(share, link);
        self.shares += 1;
        Ok(())
    }

    fn disclose(&mut self, leaf: &Leaf, details: &[Detail]) -> Outcome<Record> {
        let record = serde_json::from_str::<Record>(detail(details, sharing::DISCLOSURE)?);
        let record = record.map_err(|_| "its record has a field too many or too few")?;
        let actors = [&leaf.human_actor, &leaf.agent_actor, &leaf.agent_client_id];
        let is_nameless = actors.iter().all(|actor| actor.is_none()) && leaf.commitments.len() == 1;
        require(is_nameless, "it records something about the bearer")?;
        require(record.event == leaf.id, "its record belongs to another event")?;
        let link =
            self.links.get_mut(&record.share).ok_or("its link has no authorisation in force")?;
        let is_as_signed = (&record.grant, &record.scope, &record.authorisation_event)
            == (&link.grant, &link.scope, &link.event);
        require(is_as_signed, "its record differs from what the sharer signed")?;
        require(!link.is_revoked, "its link had been revoked")?;
        require(record.disclosed_at < link.expires_at, "its link had expired")?;
        link.redeemed += 1;
        require(link.redeemed <= link.max_redemptions, "its link had been used up")?;
        require(
            record.redemption == link.redeemed,
            "it is out of turn among its link's redemptions",
        )?;
        let session = leaf.session_id.clone().ok_or("it opened no session")?;
        link.sessions.push(session.clone());
        self.sessions.insert(session, record.share.clone());
        self.disclosures += 1;
        Ok(record)
    }

    fn forget_expired(&mut self, now: Timestamp) {
        while self.by_expiry.first().is_some_and(|(end, _)| now.duration_since(*end) >= SKEW) {
            let link = self.by_expiry.pop_first().and_then(|(_, id)| self.links.remove(&id));
            for session in link.into_iter().flat_map(|link| link.sessions) {
                self.sessions.remove(&session);
            }
        }
    }
}
