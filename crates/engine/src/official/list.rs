//! Shows kept answers to those who may know of them.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::AnswerState;
use crate::access::AccessSet;
use crate::accounts::Role;
use crate::answer::{CacheLayer, Citation};
use crate::audit::Event;
use crate::cache::{Kept, Key, Seen, Stage};
use crate::clock::when;
use crate::search::{Scope, Within};
use crate::verify::Report;
use crate::{AnswerId, Engine, Error, Listing, Result, Session, When};

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct CanonicalAnswer {
    pub id: AnswerId,
    pub state: AnswerState,
    pub question: String,
    /// With `[[LIBRARY/PATH]]` after each claim.
    pub answer: String,
    pub citations: Vec<Citation>,
    /// With its sources' standing as of now.
    #[serde(flatten)]
    pub report: Report,
    /// When its claims were last judged against their sources.
    pub checked_at: When,
    pub expires_at: Option<When>,
    pub approved_by: Option<String>,
    pub approved_at: Option<When>,
    /// Why it is invalidated, or was withdrawn.
    pub invalidated_reason: Option<String>,
    /// These two are for admins and its asker.
    pub proposed_by: Option<String>,
    pub hit_count: Option<usize>,
    /// The caller may approve it and check it again.
    pub can_approve: bool,
    pub can_withdraw: bool,
}

#[derive(Clone, Debug, Default, Deserialize, IntoParams)]
#[serde(default, deny_unknown_fields)]
#[into_params(parameter_in = Query)]
#[non_exhaustive]
pub struct CanonicalQuery {
    /// The caller's own cached answers are listed only when they are asked for.
    #[param(inline)]
    pub state: Option<AnswerState>,
    /// From 1 to 500. The default is 100.
    pub limit: Option<usize>,
    pub cursor: Option<String>,
}

#[derive(Clone, Debug, Default, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
#[non_exhaustive]
pub struct LookupQuery {
    #[serde(alias = "q")]
    pub question: String,
    /// `all` (the default), `library:ID` or `document:ID`.
    #[param(value_type = Option<String>)]
    pub scope: Option<Scope>,
}

/// Both are null if the question would be answered afresh.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Lookup {
    pub cache: Option<CacheLayer>,
    pub answer: Option<CanonicalAnswer>,
}

fn is_admin(access: &AccessSet, session: &Session) -> bool {
    access.require_role(session, &[Role::Admin]).is_ok()
}

impl Seen<'_> {
    /// A user's proposals are theirs through any agent, and their cached answers are not.
    pub(super) fn is_own(&self, session: &Session) -> bool {
        let is_users = self.kept.stage != Stage::Cached && session.require_person().is_ok();
        self.kept.asker == session.cache_owner()
            || (is_users && self.kept.content.user == session.user)
    }

    /// Once it is approved, it is no longer its asker's to take back.
    pub(super) fn may_be_withdrawn_by(&self, access: &AccessSet, session: &Session) -> bool {
        is_admin(access, session) || (self.is_own(session) && self.kept.content.approval.is_none())
    }

    fn is_known_to(&self, access: &AccessSet, session: &Session) -> bool {
        self.is_own(session)
            || self.state() == AnswerState::Official
            || (self.kept.stage != Stage::Cached && is_admin(access, session))
    }

    /// Two equal searches give the same, however often it is asked for between them.
    pub(crate) fn above_results(&self, access: &AccessSet, session: &Session) -> CanonicalAnswer {
        CanonicalAnswer { hit_count: None, ..self.shown(access, session) }
    }

    pub(super) fn shown(&self, access: &AccessSet, session: &Session) -> CanonicalAnswer {
        let (kept, content, directory) = (&self.kept, &self.kept.content, access.directory());
        let is_concerned = is_admin(access, session) || self.is_own(session);
        CanonicalAnswer {
            id: kept.id.clone(),
            state: self.state(),
            question: content.question.clone(),
            answer: self.answer.answer.clone(),
            citations: self.answer.citations.clone(),
            report: self.answer.report.clone(),
            checked_at: when(content.checked),
            expires_at: (kept.expires < i64::MAX).then(|| when(kept.expires)),
            approved_by: content.approval.as_ref().map(|one| directory.name_of(&one.user)),
            approved_at: content.approval.as_ref().map(|one| one.at),
            invalidated_reason: content.reason.clone().or(self.fault.clone()),
            proposed_by: is_concerned.then(|| directory.name_of(&content.user)),
            hit_count: is_concerned.then_some(kept.hits as usize),
            can_approve: is_admin(access, session),
            can_withdraw: kept.stage != Stage::Withdrawn
                && self.may_be_withdrawn_by(access, session),
        }
    }
}

type Asker<'a> = (&'a Session, &'a Arc<AccessSet>);

impl Engine {
    async fn known_answer<'a>(&'a self, asker: Asker<'a>, kept: Kept) -> Result<Option<Seen<'a>>> {
        let ((session, access), seen) = (asker, self.look_at(asker, kept).await?);
        let Some(mut seen) = seen.filter(|seen| seen.is_known_to(access, session)) else {
            return Ok(None);
        };
        if seen.state() == AnswerState::Cached {
            let content = &seen.kept.content;
            let key = Key::of(self, (session, access), &content.question, content.scope.as_ref());
            if key.await?.is_none_or(|key| key.basis(access) != seen.kept.basis) {
                seen.fault =
                    Some("the documents that you read, or the models, have changed".into());
            }
        }
        Ok(Some(seen))
    }

    /// Hidden and missing look the same.
    pub(super) async fn seen_answer<'a>(&'a self, asker: Asker<'a>, id: &str) -> Result<Seen<'a>> {
        let missing = || Error::not_found("answer", "missing");
        let kept = Kept::find(&mut *self.db.pool.acquire().await?, id).await?;
        self.known_answer(asker, kept.ok_or_else(missing)?).await?.ok_or_else(missing)
    }

    /// For feedback. Whoever has stopped one with a flag can still take that back.
    pub(crate) async fn official_answer<'a>(
        &'a self,
        asker: Asker<'a>,
        id: &str,
    ) -> Result<Seen<'a>> {
        let ((session, access), missing) = (asker, || Error::not_found("answer", "missing"));
        let kept = Kept::find(&mut *self.db.pool.acquire().await?, id).await?;
        let kept = kept.filter(|kept| kept.content.approval.is_some() && !access.is_outside());
        let has_flagged = |seen: &Seen| {
            seen.kept.stage == Stage::Flagged
                && access.all_signals().any(|one| one.is_given_on(session, id))
        };
        let seen = self.look_at(asker, kept.ok_or_else(missing)?).await?;
        seen.filter(|seen| seen.is_known_to(access, session) || has_flagged(seen))
            .ok_or_else(missing)
    }

    async fn send_kept(&self, asker: Asker<'_>, seen: &[Seen<'_>], event: Event) -> Result<()> {
        let event = seen.iter().fold(event, |event, one| one.named_in(event));
        let named = Vec::from_iter(seen.iter().flat_map(|one| one.named.iter().copied()));
        self.record_or_refuse((asker.0, asker.1), &named, &[], event).await
    }

    pub async fn canonical_answer(&self, session: &Session, id: &str) -> Result<CanonicalAnswer> {
        let event = || Event::new(session, "canonical.read");
        self.audited(event(), async {
            let access = self.access(session).await?;
            let seen = self.seen_answer((session, &access), id).await?;
            let shown = seen.shown(&access, session);
            let event = event().returning(&shown)?;
            self.send_kept((session, &access), &[seen], event).await.map(|()| shown)
        })
        .await
    }

    /// Those that wait for an admin first, and each kind by its question.
    pub async fn list_canonical_answers(
        &self,
        session: &Session,
        query: CanonicalQuery,
    ) -> Result<Listing<CanonicalAnswer>> {
        let event = || Event::new(session, "canonical.list");
        self.audited(event(), async {
            let (access, mut seen) = (self.access(session).await?, Vec::new());
            let (condition, value) = match query.state {
                Some(AnswerState::Cached) => ("asker = $1", session.cache_owner()),
                Some(AnswerState::Proposed) => ("stage = $1", Stage::Proposed.to_string()),
                _ => ("stage <> $1", Stage::Cached.to_string()),
            };
            let all = Kept::select(&mut *self.db.pool.acquire().await?, condition, &value).await?;
            for kept in all {
                seen.extend(self.known_answer((session, &access), kept).await?);
            }
            seen.retain(|one| query.state.is_none_or(|wanted| wanted == one.state()));
            seen.sort_by_cached_key(|one| {
                (one.state(), one.kept.content.question.to_lowercase(), one.kept.id.clone())
            });
            let Listing { results: seen, page } =
                Listing::page_of(seen, query.cursor.as_deref(), query.limit)?;
            let results = seen.iter().map(|one| one.shown(&access, session)).collect();
            let list = Listing { results, page };
            self.send_kept((session, &access), &seen, event().returning(&list)?)
                .await
                .map(|()| list)
        })
        .await
    }

    /// What a question would be answered with. Nothing is saved, and no hit is counted.
    pub async fn look_up_answer(&self, session: &Session, query: LookupQuery) -> Result<Lookup> {
        self.settings.limits.check_query(&query.question)?;
        let session = &self.discreet(session, &query.question).await?;
        let event = || Event::new(session, "canonical.lookup").detail("query", &query.question);
        self.audited(event(), async {
            let (question, scope) = (query.question.trim(), query.scope.as_ref());
            let (session, access) = &self.asker_within(session, scope).await?;
            self.admit(session, "search").await?;
            let (mut layer, mut seen) = (None, None);
            if let Some(key) = Key::of(self, (session, access), question, scope).await? {
                let basis = key.basis(access);
                if let Some(found) = self.find_answer((session, access), &key, &basis).await? {
                    let id = found.id.as_str();
                    let kept = Kept::find(&mut *self.db.pool.acquire().await?, id).await?;
                    seen = self.confirm((session, access), kept, &basis).await?;
                    layer = seen.is_some().then_some(found.layer);
                }
            }
            let answer = seen.as_ref().map(|seen| seen.shown(access, session));
            let lookup = Lookup { cache: layer, answer };
            let event =
                event().about(Within::asked_in(access, session, scope)).returning(&lookup)?;
            self.send_kept((session, access), seen.as_slice(), event).await.map(|()| lookup)
        })
        .await
    }
}
