//! Sends what is due. An item is claimed in the commit that records it, so two servers do not both send it.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::time::Duration;

use serde::Serialize;
use utoipa::ToSchema;

use super::AlertChannel;
use super::approval::Terms;
use super::due::Item;
use super::message::Message;
use super::settings::Target;
use crate::access::{AccessSet, Readable};
use crate::accounts::Role;
use crate::audit::Event;
use crate::clock::now;
use crate::db::Write;
use crate::{Code, Engine, Error, Listing, RequestId, Result, Session, UserId, outbound};

const INTERVAL: Duration = Duration::from_secs(15);
/// Until a claim runs out, so also the pause after a failure.
const RETRY_SECONDS: i64 = 300;
const ITEMS_PER_MESSAGE: usize = 25;

/// What one pass did on one channel.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Delivery {
    pub channel: String,
    /// How many things it was told of.
    pub sent: usize,
    pub failure: Option<String>,
}

/// An approved channel, as its approver.
struct Outlet<'a> {
    engine: &'a Engine,
    channel: &'a AlertChannel,
    target: Target,
    terms: Terms,
    approver: Session,
}

impl Engine {
    /// It never returns.
    pub async fn keep_sending_alerts(&self) {
        loop {
            for channel in &self.settings.alerts {
                match self.deliver(channel, false).await.map(|done| done?.failure) {
                    Ok(None) => {}
                    Ok(Some(why)) => {
                        tracing::warn!("the alert channel {} failed: {why}", channel.name)
                    }
                    Err(error) => tracing::error!("{error}"),
                }
            }
            tokio::time::sleep(INTERVAL).await;
        }
    }

    /// Sends all that is due now, with whatever has failed before. The counts are of what each
    /// channel's approver reads, so only the operator may.
    pub async fn send_alerts(&self, session: &Session) -> Result<Listing<Delivery>> {
        self.audited_read(session, "alert.flush", async {
            session.require_operator()?;
            let mut all = Vec::new();
            for channel in &self.settings.alerts {
                all.extend(self.deliver(channel, true).await?);
            }
            Ok(all.into_iter().collect())
        })
        .await
    }

    /// Sends a message that tells of no document. For `owners`, it goes to the caller.
    pub async fn test_alert(&self, session: &Session, name: &str) -> Result<()> {
        let event = || Event::new(session, "alert.test");
        self.audited(event(), async {
            let access = self.access(session).await?;
            access.require_role(session, &[Role::Admin])?;
            let (channel, conflict) =
                (self.channel(name)?, |why| Error::request(Code::Conflict, why));
            let outlet = self
                .outlet(channel)
                .await?
                .ok_or_else(|| conflict("the channel is not approved"))?;
            let target = match &outlet.target {
                Target::Owners => access.user().email.clone().map(Target::Mailbox),
                target => Some(target.clone()),
            };
            let target =
                target.ok_or_else(|| conflict("you have no email address to send the test to"))?;
            self.recorder.record(vec![event().about([channel.resource()])]).await?;
            let sent = outlet.post(&target, &Message::test()).await;
            sent.map_err(|why| {
                Error::request(Code::Unavailable, format!("the test did not arrive: {why}"))
            })
        })
        .await
    }

    /// It tells of any document, so it is for `doctor` alone.
    pub(crate) async fn awaits_retry(&self, channel: &str) -> Result<bool> {
        let count =
            "SELECT COUNT(*) FROM alerts_sent WHERE channel = $1 AND again > $2 AND again < $3";
        let count = sqlx::query_scalar::<_, i64>(count).bind(channel).bind(now() - RETRY_SECONDS);
        Ok(count.bind(i64::MAX).fetch_one(&self.db.pool).await? > 0)
    }

    async fn outlet<'a>(&'a self, channel: &'a AlertChannel) -> Result<Option<Outlet<'a>>> {
        let (approved, directory) = (self.terms_of(channel).await?, self.directory().await?);
        Ok(approved.filter(|(_, terms)| terms.hold_in(&directory)).map(|(target, terms)| {
            let approver = Session::of(terms.signed.user.clone(), "alerts", RequestId::random());
            Outlet { engine: self, channel, target, terms, approver }
        }))
    }

    /// A server's own pass sends one message to each address, so that a backlog is no flood. `None` if
    /// the channel is not approved.
    async fn deliver(&self, channel: &AlertChannel, is_flush: bool) -> Result<Option<Delivery>> {
        let mut done = Delivery { channel: channel.name.clone(), sent: 0, failure: None };
        let Some(outlet) = self.outlet(channel).await? else { return Ok(None) };
        // Only what has arrived is put off for good.
        let until = if is_flush { i64::MAX - 1 } else { now() };
        for (owner, items) in outlet.due(until).await? {
            for some in items.chunks(ITEMS_PER_MESSAGE).take(if is_flush { usize::MAX } else { 1 })
            {
                match Box::pin(outlet.send(owner.as_ref(), some, until)).await? {
                    Ok(count) => done.sent += count,
                    Err(why) => {
                        done.failure = Some(why);
                        break;
                    }
                }
            }
        }
        Ok(Some(done))
    }
}

impl Outlet<'_> {
    /// The documents of an item, if it may go. An owner must read them too.
    async fn cleared<'a>(
        &self,
        access: &'a AccessSet,
        owner: Option<&UserId>,
        item: &Item,
    ) -> Result<Option<Vec<Readable<'a>>>> {
        let Some(documents) = self.terms.take_in(access, item) else { return Ok(None) };
        if let Some(owner) = owner {
            let theirs = Session::of(owner.clone(), "alerts", RequestId::random());
            let theirs = self.engine.access(&theirs).await?;
            let is_within = item.libraries.iter().all(|library| theirs.works_in(library));
            if !is_within || !documents.iter().all(|one| one.still_holds_in(&theirs)) {
                return Ok(None);
            }
        }
        Ok(self.engine.may_alert(&self.approver, &documents).await?.then_some(documents))
    }

    /// By the owner that they go to, if the channel is for owners.
    async fn due(&self, until: i64) -> Result<BTreeMap<Option<UserId>, Vec<Item>>> {
        let (engine, mut due) = (self.engine, BTreeMap::<_, Vec<_>>::new());
        let told =
            sqlx::query_scalar("SELECT item FROM alerts_sent WHERE channel = $1 AND again > $2");
        let told = told.bind(&*self.channel.name).bind(until).fetch_all(&engine.db.pool).await?;
        let (told, access) =
            (HashSet::<String>::from_iter(told), engine.access(&self.approver).await?);
        let owner = |id: &crate::DocumentId| {
            let name =
                access.document_if_any(id.as_str())?.entry().governance.owner_user.as_ref()?;
            let user = access.directory().user(name).ok()?;
            (user.email.is_some() && !user.disabled).then(|| Some(user.id.clone()))
        };
        for item in engine.news(&access, |kind| self.channel.on.contains(&kind)).await? {
            let owners = match self.target {
                Target::Owners => BTreeSet::from_iter(item.titled.iter().filter_map(owner)),
                _ => BTreeSet::from([None]),
            };
            for owner in owners {
                let key = format!("{} {}", item.key, owner.as_ref().map_or("", UserId::as_str));
                if !told.contains(&key)
                    && self.cleared(&access, owner.as_ref(), &item).await?.is_some()
                {
                    due.entry(owner).or_default().push(Item { key, ..item.clone() });
                }
            }
        }
        Ok(due)
    }

    /// False if it is not due by `until`.
    async fn put_off(
        &self,
        write: &mut Write,
        item: &Item,
        until: i64,
        again: i64,
    ) -> Result<bool> {
        let claim = sqlx::query(
            "INSERT INTO alerts_sent VALUES ($1, $2, $3)
             ON CONFLICT (channel, item) DO UPDATE SET again = $3 WHERE alerts_sent.again <= $4",
        );
        let claim = claim.bind(&*self.channel.name).bind(&*item.key).bind(again).bind(until);
        Ok(claim.execute(write.connection()).await?.rows_affected() > 0)
    }

    /// Gives how many went, or why the message did not arrive.
    async fn send(
        &self,
        owner: Option<&UserId>,
        planned: &[Item],
        until: i64,
    ) -> Result<Result<usize, String>> {
        let engine = self.engine;
        // While this write is open no access can change, so what is decided here holds at its commit.
        let mut write = engine.db.write().await?;
        if engine.outlet(self.channel).await?.is_none_or(|now| now.terms != self.terms) {
            return Ok(Ok(0));
        }
        let access = engine.access(&self.approver).await?;
        let mut event = Event::anonymous("alert.send", "alerts", self.approver.request_id());
        let mut items = Vec::new();
        for item in planned {
            if let Some(documents) = self.cleared(&access, owner, item).await?
                && self.put_off(&mut write, item, until, now() + RETRY_SECONDS).await?
            {
                event = event.adding(documents.into_iter().map(Readable::listed));
                event = event.adding(item.libraries.iter().map(crate::audit::resource));
                items.push(item.clone());
            }
        }
        let target = match owner {
            Some(id) => access.directory().user(id.as_str())?.email.clone().map(Target::Mailbox),
            None => Some(self.target.clone()),
        };
        let Some(target) = target.filter(|_| !items.is_empty()) else { return Ok(Ok(0)) };
        let message = Message::of(&access, &engine.site(None), &items);
        let event = match target {
            Target::Webhook(_) => event.returning_bytes(&message.for_slack()),
            _ => event.returning_bytes(message.text.as_bytes()),
        };
        let event = event.under("alert-approval").about([self.channel.resource()]);
        write.commit(vec![event.detail("destination", target.shown())]).await?;

        if let Err(why) = self.post(&target, &message).await {
            return Ok(Err(why));
        }
        let mut write = engine.db.write().await?;
        for item in &items {
            self.put_off(&mut write, item, i64::MAX, i64::MAX).await?;
        }
        write.commit(Vec::new()).await.map(|()| Ok(items.len()))
    }

    async fn post(&self, target: &Target, message: &Message) -> Result<(), String> {
        let outcome = match target {
            Target::Webhook(url) => outbound::post_json(url, message.for_slack()).await,
            Target::Mailbox(to) => {
                let sent = self.engine.send_mail(to, &message.subject, message.text.clone()).await;
                sent.map_err(|error| error.to_string())
            }
            Target::Owners => Err("it has no address".into()),
        };
        self.engine.metrics.alerted(outcome.is_ok());
        outcome
    }
}
