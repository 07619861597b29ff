//! Calls a provider. Each attempt passes the gate, is recorded, and passes the gate again.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use vouchsafe_models::chat::{Api, Endpoint, Failure, Piece, Prompt, Usage};

use super::{Approval, ModelProvider};
use crate::audit::{Event, Resource, resource};
use crate::egress::Clearance;
use crate::notes::Pinned;
use crate::{Engine, Error, Result, Session, is_loopback};

const FIRST_PAUSE: Duration = Duration::from_millis(500);
/// Someone is waiting, so past this the next provider is tried instead.
const LONGEST_PAUSE: Duration = Duration::from_secs(20);

/// What a process keeps of each provider between calls.
#[derive(Default)]
pub(crate) struct Lines {
    clients: Mutex<HashMap<String, reqwest::Client>>,
    /// When each said `Retry-After`, and for how long.
    resting: Mutex<HashMap<String, (Instant, Duration)>>,
}

/// One session's use of one approved provider.
pub(crate) struct Line<'a> {
    engine: &'a Engine,
    session: &'a Session,
    pub(crate) provider: &'a ModelProvider,
    pub(crate) approval: Approval,
    endpoint: Endpoint,
    used: Mutex<Usage>,
}

pub(crate) enum Heard {
    /// An attempt starts, so whatever came before is void.
    Anew,
    Piece(Piece),
}

#[derive(Clone)]
pub(crate) enum Stop {
    /// With why, in words for the asker.
    Failed(String),
    /// A document in the prompt may no longer go there.
    Closed,
}

impl Engine {
    /// Gives why not, if the provider cannot be used.
    pub(crate) async fn line<'a>(
        &'a self,
        session: &'a Session,
        name: &str,
    ) -> Result<Result<Line<'a>, String>> {
        let provider = self.settings.providers.iter().find(|one| one.name == name);
        let provider = provider.ok_or_else(|| Error::Internal(format!("no provider {name}")))?;
        let state = self.state_of(provider).await?;
        let (obstacle, (api, url)) = (state.obstacle(), provider.address()?);
        let Some(approval) = state.approval.filter(|_| obstacle.is_none()) else {
            return Ok(Err(format!("it {}", obstacle.unwrap_or_default().0)));
        };
        if !approval.may_hear(&*self.access(session).await?) {
            return Ok(Err("what is asked in this matter may not leave".into()));
        }
        let known = self.provider_lines.clients.lock().get(name).cloned();
        let http = known.map_or_else(
            || {
                // A redirect would lead to an address that nobody approved.
                let builder =
                    reqwest::Client::builder().redirect(reqwest::redirect::Policy::none());
                if approval.local || is_loopback(&url) { builder.no_proxy() } else { builder }
                    .build()
            },
            Ok,
        );
        let http = http.map_err(|error| Error::Internal(error.to_string()))?;
        self.provider_lines.clients.lock().insert(name.into(), http.clone());
        let (model, key, max_tokens) =
            (provider.model.clone(), provider.key(), provider.max_tokens);
        let timeout = Duration::from_secs(provider.timeout_seconds.into());
        let (counts_tokens, used) = (provider.count_tokens, Mutex::default());
        let endpoint = Endpoint { http, api, url, model, key, max_tokens, counts_tokens, timeout };
        Ok(Ok(Line { engine: self, session, provider, approval, endpoint, used }))
    }
}

impl Line<'_> {
    pub(crate) fn api(&self) -> Api {
        self.endpoint.api
    }

    /// By all its calls so far.
    pub(crate) fn used(&self) -> Usage {
        *self.used.lock()
    }

    /// The documents as the audit log names them, if each may still go in the form that it has.
    async fn cleared(&self, documents: &[(Pinned, Clearance)]) -> Result<Option<Vec<Resource>>> {
        let (engine, mut named) = (self.engine, Vec::new());
        let access = engine.access(self.session).await?;
        if engine.approval_of(self.provider).await?.as_ref() != Some(&self.approval)
            || !self.approval.may_hear(&access)
        {
            return Ok(None);
        }
        for (pinned, form) in documents {
            let Some(document) = engine.still_read(&access, pinned).await? else { return Ok(None) };
            let now = engine.clear_for_model(self.session, document, &self.approval).await?;
            let is_redacted = *form == Clearance::Redacted;
            // A redacted copy that was made before a new mark lacks that mask.
            if now != Clearance::Whole
                && !(is_redacted && now == *form && pinned.has_marks_of(document))
            {
                return Ok(None);
            }
            let rendition =
                if is_redacted { Some("redacted".into()) } else { document.resource().rendition };
            named.push(Resource {
                version: Some(pinned.version),
                rendition,
                ..document.resource()
            });
        }
        named.extend(access.active_matter().map(|matter| resource(&matter.id)));
        Ok(Some(named))
    }

    /// One turn, with retries. `documents` are all whose words are in the prompt.
    pub(crate) async fn call(
        &self,
        prompt: &Prompt,
        documents: &[(Pinned, Clearance)],
        hear: &mut (dyn FnMut(Heard) + Send),
    ) -> Result<Result<(), Stop>> {
        let (body, name) = (self.endpoint.body(prompt), &self.provider.name);
        let resting = &self.engine.provider_lines.resting;
        let (mut why, mut pause) =
            ("it asked not to be called for a while".to_owned(), Duration::ZERO);
        for attempt in 0..=self.provider.retries {
            let asked =
                resting.lock().get(name).map(|(since, rest)| rest.saturating_sub(since.elapsed()));
            if asked > Some(LONGEST_PAUSE) {
                break;
            }
            tokio::time::sleep(pause.max(asked.unwrap_or_default())).await;
            let Some(named) = self.cleared(documents).await? else { return Ok(Err(Stop::Closed)) };
            let event = (Event::new(self.session, "answer.send").under("provider-approval"))
                .about(named)
                .about([resource(format!("provider:{name}"))])
                .detail("destination", self.approval.destination().as_str())
                .detail("model", &self.provider.model);
            self.engine.recorder.record(vec![event.returning_bytes(&body)]).await?;
            if self.cleared(documents).await?.is_none() {
                return Ok(Err(Stop::Closed));
            }
            let Err(failure) = self.attempt(body.clone(), hear).await else { return Ok(Ok(())) };
            tracing::warn!("the provider {name} failed: {failure}");
            resting
                .lock()
                .extend(failure.retry_after().map(|rest| (name.clone(), (Instant::now(), rest))));
            (why, pause) =
                (failure.to_string(), (FIRST_PAUSE * (1 << attempt.min(8))).min(LONGEST_PAUSE));
            if !failure.may_pass() {
                break;
            }
        }
        Ok(Err(Stop::Failed(why)))
    }

    async fn attempt(
        &self,
        body: Vec<u8>,
        hear: &mut (dyn FnMut(Heard) + Send),
    ) -> Result<(), Failure> {
        hear(Heard::Anew);
        let mut reply = self.endpoint.send(body).await?;
        while let Some(piece) = reply.next().await? {
            if let Piece::Used(usage) = piece {
                *self.used.lock() += usage;
                self.engine.metrics.used(usage);
            }
            hear(Heard::Piece(piece));
        }
        Ok(())
    }
}
