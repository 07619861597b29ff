//! Works out what a link would give, by building the very access that its recipient would get.

use std::collections::{BTreeSet, HashMap};

use jiff::Timestamp;
use serde::Serialize;
use utoipa::ToSchema;
use vouchsafe_audit::sharing::{STATEMENT_KIND, Statement, documents_digest};
use vouchsafe_policy::Outcome;

use super::link::{Audience, Content};
use super::recipient::{SharedDocument, SharedReading, in_order, resources_of};
use super::request::Terms;
use super::{Bounds, Identity, Link, NewShare, Offer, Pin, Welcome};
use crate::access::{AccessSet, Readable, Relation};
use crate::audit::Event;
use crate::clock::{HOUR, now, timestamp};
use crate::documents::Summary;
use crate::explain::meaning;
use crate::notes::{Note, NoteKind};
use crate::{Code, DocumentId, Engine, Error, EventId, ReasonCode, Result, Session, ShareId};

/// Exactly what the recipient would get, if the link were made now.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct SharePreview {
    #[serde(flatten)]
    pub welcome: Welcome,
    pub documents: Vec<SharedDocument>,
    pub notes: Vec<Note>,
    /// What the sharer reads in these views, and the recipient would not.
    pub left_out: Vec<LeftOut>,
    /// What is to be signed. Send it back with the same request.
    pub statement: String,
    /// The sharer holds their own key, so must send a `signature` too.
    pub needs_signature: bool,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct LeftOut {
    pub document: Summary,
    pub rule: String,
    pub reason: String,
}

pub(super) struct Draft {
    pub(super) link: Link,
    pub(super) offer: Offer,
    /// A recipient, and what they would read.
    recipient: Session,
    pub(super) access: AccessSet,
    pub(super) left_out: Vec<LeftOut>,
}

pub(super) const ABOVE_CEILING: &str = "above-ceiling";
pub(super) const UNREVIEWED: &str = "unreviewed";

/// The id and the time of a new link, or those of the preview that it confirms.
fn identity_of(previewed: Option<&str>) -> Result<(ShareId, Timestamp)> {
    let Some(text) = previewed else { return Ok((ShareId::random(), Timestamp::now())) };
    let is_ours = |statement: &Statement<Terms>| {
        let digits = statement.share.strip_prefix(ShareId::PREFIX).unwrap_or_default();
        digits.len() == 24 && digits.bytes().all(|byte| byte.is_ascii_hexdigit())
    };
    let statement = serde_json::from_str(text).ok().filter(is_ours);
    let Statement { share, issued_at, .. } =
        statement.ok_or_else(|| Error::invalid("the statement is not one that a preview gave"))?;
    if !(0..HOUR).contains(&(now() - issued_at.as_second())) {
        return Err(Error::request(Code::Conflict, "the preview is more than an hour old")
            .with_help("preview it again"));
    }
    Ok((share.into(), issued_at))
}

impl Draft {
    pub(super) fn is_empty(&self) -> bool {
        self.offer.pins.is_empty()
    }

    fn audiences(&self) -> BTreeSet<Audience> {
        let views = &self.offer.views;
        let (libraries, mut all) = (views.libraries(), BTreeSet::new());
        for document in self.access.documents().filter(|document| !document.is_for_few()) {
            let Some(Pin { governance, .. }) = self.offer.pins.get(&document.entry().id) else {
                continue;
            };
            let (level, domains) = (governance.classification, governance.restriction().domains);
            let holders = libraries.iter().filter(|id| document.is_held_by(id));
            all.extend(holders.map(|id| Audience(id.clone(), level, domains.clone())));
        }
        let growing = views.0.iter().filter(|view| view.can_grow());
        all.extend(
            growing.map(|view| Audience(view.library.clone(), view.bounds.ceiling, Vec::new())),
        );
        all
    }
}

impl Engine {
    /// `own` is the sharer's access.
    pub(super) async fn draft_share(
        &self,
        session: &Session,
        own: &AccessSet,
        new: &NewShare,
    ) -> Result<Draft> {
        let (grant, (max_redemptions, seconds)) = (new.grant(&session.user)?, new.envelope()?);
        let (emails, terms) = (new.addresses()?, new.terms(own)?);
        // After the names are looked up, so that a hidden one is missing to an agent too.
        session.require_person()?;
        if terms.identity == Identity::Email {
            self.require_mail()?;
        }
        let (id, issued_at) = identity_of(new.statement.as_deref())?;
        let statement = Statement {
            kind: STATEMENT_KIND.into(),
            share: id.to_string(),
            expires_at: timestamp(issued_at.as_second() + seconds),
            documents_sha256: String::new(),
            fixed: !terms.views.0.iter().any(|view| view.can_grow()),
            grant,
            max_redemptions,
            issued_at,
            terms,
        };
        let (event, audiences) = (EventId::random(), BTreeSet::new());
        let content = Content { event, passcode: None, emails, audiences, revocation: None };
        let (user, text) = (session.user.clone(), String::new());
        let link =
            Link { id, user, text, statement, content, redemptions: 0, searches: 0, views: 0 };

        let recipient = self.as_recipient(&link, session)?;
        let outside = own.for_link(&recipient)?;
        let (pins, left_out) = self.pick((session, own), &outside, link.terms()).await?;
        let views = link.terms().views.clone();
        let offer = Offer { views, since: issued_at, pins, pasts: HashMap::new() };
        let mut draft = Draft { access: outside.within(&offer)?, link, offer, recipient, left_out };
        draft.link.statement.documents_sha256 = documents_digest(&resources_of(&draft.access));
        draft.link.text = serde_json::to_string(&draft.link.statement)?;
        draft.link.content.audiences = draft.audiences();
        Ok(draft)
    }

    /// A recipient's session that is not stored, in the same request as `session`.
    pub(super) fn as_recipient(&self, link: &Link, session: &Session) -> Result<Session> {
        let chain = vec![link.new_session(&self.settings.limits)];
        Session::over(chain, &session.tool, session.request.clone())
    }

    async fn pick(
        &self,
        (session, own): (&Session, &AccessSet),
        outside: &AccessSet,
        terms: &Terms,
    ) -> Result<(HashMap<DocumentId, Pin>, Vec<LeftOut>)> {
        let (picks, mut pins, mut left_out) = (terms.views.test(own)?, HashMap::new(), Vec::new());
        let picked = Vec::from_iter(own.documents().filter_map(|one| Some((one, picks(one)?))));
        drop(picks);
        let limit = self.settings.limits.share_documents;
        if picked.len() > limit {
            let message = format!("that is more than the limit of {limit} documents in one share");
            return Err(
                Error::request(Code::TooLarge, message).with_help("narrow it with a selector")
            );
        }
        for (document, bounds) in picked {
            if own.relation(document.slot()) > Some(Relation::General) {
                let message = "a document is from another matter than the active one";
                return Err(Error::forbidden(message, ReasonCode::OtherMatter)
                    .with_help("share it from its own matter")
                    .about(document.listed()));
            }
            match self.pin_for((session, terms), document, outside, &bounds).await? {
                Ok(pin) => drop(pins.insert(pin.pinned.id.clone(), pin)),
                Err(rule) => {
                    let (document, reason) = (Summary::of(document), meaning(&rule));
                    left_out.push(LeftOut { document, rule, reason });
                }
            }
        }
        left_out.sort_by(|a, b| {
            let [a, b] =
                [a, b].map(|one| (&one.document.library, &one.document.path, &one.document.id));
            a.cmp(&b)
        });
        Ok((pins, left_out))
    }

    /// Or the rule that leaves it out.
    async fn pin_for(
        &self,
        (session, terms): (&Session, &Terms),
        own: Readable<'_>,
        outside: &AccessSet,
        bounds: &Bounds,
    ) -> Result<Result<Pin, String>> {
        let Some(document) = outside.readable(own.slot()) else {
            return Ok(Err(outside.why_not_outside(own).map_or("closed".into(), String::from)));
        };
        if own.entry().governance.classification > bounds.ceiling {
            return Ok(Err(ABOVE_CEILING.into()));
        }
        let needs_review = own.needs_review_to_leave();
        if needs_review && !(terms.reviewed && own.access().manages_home(session, own.entry())) {
            let verdict = self.weigh_share(session, own).await?;
            match verdict.outcome {
                Outcome::Parked => return Ok(Err(UNREVIEWED.into())),
                Outcome::Refused => return Ok(Err("answered-no".into())),
                Outcome::Allowed if verdict.rules.contains("answered-redacted") => {
                    return Ok(Err("export-redacted-only".into()));
                }
                Outcome::Allowed => {}
            }
        }
        Ok(document.pin(bounds.mode, needs_review).ok_or("closed".into()))
    }

    /// It makes nothing, and sends nothing outside.
    pub async fn preview_share(
        &self,
        session: &Session,
        mut new: NewShare,
    ) -> Result<SharePreview> {
        let event = || Event::new(session, "sharing.preview");
        new.statement = None;
        self.audited(event(), async {
            let own = self.access(session).await?;
            let draft = Box::pin(self.draft_share(session, &own, &new)).await?;
            let notes =
                draft.access.notes(&draft.recipient, |facts| facts.kind != NoteKind::Message);
            let documents = in_order(&draft.access);
            let preview = SharePreview {
                welcome: Welcome::of(&draft.link, own.directory(), None),
                documents: documents.iter().copied().map(SharedDocument::of).collect(),
                notes: self.placed(&draft.recipient, &notes).await?,
                needs_signature: self.signing_key_of(session).await?.held_by_user,
                left_out: draft.left_out.clone(),
                statement: draft.link.text.clone(),
            };
            let left_out = preview.left_out.iter().map(|one| one.document.resource());
            let event = event().about(documents.iter().map(|one| one.listed())).about(left_out);
            let event = event.about(draft.link.resources().skip(1)).returning(&preview)?;
            self.record_or_refuse((session, &own), &documents, &notes, event).await?;
            Ok(preview)
        })
        .await
    }

    /// One document of a preview, as the recipient would read it.
    pub async fn preview_shared(
        &self,
        session: &Session,
        mut new: NewShare,
        name: &str,
    ) -> Result<SharedReading> {
        let event = || Event::new(session, "sharing.preview");
        new.statement = None;
        self.audited(event(), async {
            let own = self.access(session).await?;
            let draft = Box::pin(self.draft_share(session, &own, &new)).await?;
            let document = draft.access.document(name)?;
            let reading = self.reading_outside(document).await?;
            let event = event().about([document.resource()]).returning(&reading)?;
            self.record_or_refuse((session, &own), &[], &[], event).await.map(|()| reading)
        })
        .await
    }
}
