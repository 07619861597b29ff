//! Finds what is past its retention, and disposes of it.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Schedule;
use crate::access::{AccessSet, Filed, OnFile, Presence};
use crate::audit::{Event, resource};
use crate::disposal::{Bar, DisposalCause, Ground, Rubble, bar, destroy};
use crate::holds::{held_documents, pass_document};
use crate::{Code, Engine, Error, RequestId, Result, Session, When};

const DOCUMENTS_PER_WRITE: usize = 100;

#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct RetentionRequest {
    /// Say what would go, and change nothing. It works while disposal is off.
    pub dry_run: bool,
    /// For a dry run: as if it were this day.
    pub as_of: Option<When>,
}

/// A run reaches every document. These lists have those that the caller would read.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct RetentionRun {
    pub dry_run: bool,
    /// Destroyed or, in a dry run, to be destroyed.
    pub disposed: Vec<Due>,
    /// Past their retention, and kept by a hold.
    pub held: Vec<Due>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = DueDocument)]
pub struct Due {
    pub document: OnFile,
    /// The last day on which it had to be kept.
    pub kept_until: When,
    /// Its type gave that day, and not `retention_until`.
    pub by_type: bool,
    /// It is left as it is, and is not imported again until it changes.
    pub source_file: Option<String>,
}

impl Schedule {
    /// What a quarantined file says of its retention cannot be relied on.
    fn lapse_of(&self, filed: &Filed, now: When) -> Option<(When, bool)> {
        let is_over = |end: When| if end.is_date() { end < now.day() } else { end < now };
        self.end_of(filed)
            .filter(|&(end, _)| is_over(end) && filed.presence() != Presence::Quarantined)
    }
}

impl RetentionRun {
    fn note(
        &mut self,
        asker: Option<(&AccessSet, &Session)>,
        filed: &Filed,
        end: (When, bool),
        is_held: bool,
    ) -> bool {
        let Some(document) = asker.and_then(|(access, session)| access.on_file(session, filed))
        else {
            return false;
        };
        let source_file = filed.source_file().map(str::to_owned);
        let list = if is_held { &mut self.held } else { &mut self.disposed };
        list.push(Due { document, kept_until: end.0, by_type: end.1, source_file });
        true
    }
}

impl Engine {
    pub async fn run_retention(
        &self,
        session: &Session,
        request: RetentionRequest,
    ) -> Result<RetentionRun> {
        let event = || {
            Event::new(session, if request.dry_run { "retention.dry_run" } else { "retention.run" })
        };
        self.audited(
            event(),
            Box::pin(async {
                let access = self.access(session).await?;
                access.require_officer(session)?;
                if request.as_of.is_some() && !request.dry_run {
                    return Err(Error::invalid("only a dry run can be as of another day"));
                }
                if !request.dry_run
                    && !Schedule::load(&mut *self.db.pool.acquire().await?).await?.enabled
                {
                    return Err(Error::request(
                        Code::Conflict,
                        "disposal is off, so nothing was disposed of",
                    )
                    .with_help("try a dry run, and then have an admin turn it on"));
                }
                let run = self.dispose_of_due(Some((&access, session)), &request).await?;
                let named = run.disposed.iter().chain(&run.held).map(|due| due.document.listed());
                self.recorder
                    .record(vec![event().about(named).returning(&run)?])
                    .await
                    .map(|()| run)
            }),
        )
        .await
    }

    /// A server's own run.
    pub(crate) async fn apply_retention(&self) -> Result<()> {
        if Schedule::load(&mut *self.db.pool.acquire().await?).await?.enabled {
            self.dispose_of_due(None, &RetentionRequest::default()).await?;
        }
        Ok(())
    }

    async fn dispose_of_due(
        &self,
        asker: Option<(&AccessSet, &Session)>,
        request: &RetentionRequest,
    ) -> Result<RetentionRun> {
        let mut run =
            RetentionRun { dry_run: request.dry_run, disposed: Vec::new(), held: Vec::new() };
        let (mut connection, now) =
            (self.db.pool.acquire().await?, request.as_of.unwrap_or_else(When::now));
        let (schedule, mut after, mut due) =
            (Schedule::load(&mut connection).await?, String::new(), Vec::new());
        loop {
            let mut next = Filed::after(&mut connection, None, &mut after).await?;
            if next.is_empty() {
                break;
            }
            next.retain(|filed| schedule.lapse_of(filed, now).is_some());
            let held = held_documents(
                &mut connection,
                next.iter().map(|one| one.id.as_str().into()).collect(),
            )
            .await?;
            for (filed, end) in
                next.iter().filter_map(|filed| Some((filed, schedule.lapse_of(filed, now)?)))
            {
                match held.contains(filed.id.as_str()) {
                    false if !request.dry_run => due.push(filed.id.to_string()),
                    is_held => _ = run.note(asker, filed, end, is_held),
                }
            }
        }
        drop(connection);
        if !due.is_empty() {
            self.before_any_scrub(async {
                for ids in due.chunks(DOCUMENTS_PER_WRITE) {
                    Box::pin(self.dispose_of(asker, ids, &mut run)).await?;
                }
                Ok(())
            })
            .await?;
        }
        if !request.dry_run {
            self.scrub_or_leave().await;
        }
        [&mut run.disposed, &mut run.held]
            .into_iter()
            .for_each(|list| list.sort_by(|a, b| a.document.name.cmp(&b.document.name)));
        Ok(run)
    }

    /// All is decided again, since a date, a hold or the switch may have changed.
    async fn dispose_of(
        &self,
        asker: Option<(&AccessSet, &Session)>,
        ids: &[String],
        run: &mut RetentionRun,
    ) -> Result<()> {
        let (mut write, mut rubble, request) =
            (self.db.write().await?, Rubble::default(), RequestId::random());
        let schedule = Schedule::load(write.connection()).await?;
        for filed in
            Filed::all(write.connection(), Vec::from_iter(ids.iter().map(String::as_str))).await?
        {
            let Some(end) = schedule.lapse_of(&filed, When::now()).filter(|_| schedule.enabled)
            else {
                continue;
            };
            let passed = pass_document(&mut write, &filed.id).await?;
            let (is_seen, by) =
                (run.note(asker, &filed, end, passed.is_none()), asker.map(|asker| &asker.1.user));
            let Some(passed) = passed else { continue };
            // A file whose date is put off comes back.
            let file = sqlx::query_scalar(
                "SELECT fingerprint FROM documents WHERE id = $1 AND origin <> ''",
            );
            let file = file.bind(filed.id.as_str()).fetch_all(write.connection()).await?;
            bar(&mut write, (&filed.home, Bar::Expired, ""), file).await?;
            let ground =
                Ground { cause: DisposalCause::Retention, by: by.cloned(), due: Some(end.0) };
            destroy(&mut write, passed, (ground, by.filter(|_| is_seen)), &mut rubble).await?;
            let event = match asker {
                Some((_, session)) => Event::new(session, "retention.dispose"),
                None => Event::anonymous("retention.dispose", "retention", &request),
            };
            write.record(event.about([filed.resource(), resource(&filed.home)]));
        }
        rubble.clear(&mut write, self.db.dialect).await?;
        write.commit(Vec::new()).await
    }
}
