//! A stamp as it is stored, and how it follows changes of policy.

use std::collections::BTreeSet;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use sqlx::{AnyConnection, AssertSqlSafe};
use vouchsafe_policy::{Action, Ask, Destination, Effect, Input, Permission, Stamp};

use crate::access::{Grounds, Judge, Protections};
use crate::audit::{Event, resource};
use crate::db::{Write, stored};
use crate::governance::Signature;
use crate::{DocumentId, Engine, RequestId, Result, StampId, When};

/// How many are decided again under one hold of the database's write lock.
const BATCH: usize = 100;
const INTERVAL: Duration = Duration::from_secs(5);

pub(super) struct Record {
    pub(super) id: StampId,
    pub(super) document: DocumentId,
    pub(super) destination: Destination,
    pub(super) content: Content,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Content {
    pub(super) stamp: Stamp,
    pub(super) issued: Signature,
    pub(super) expires: Option<When>,
    /// What whoever made it was looking at.
    pub(super) under: Protections,
}

impl Record {
    /// Those that meet a condition on `$1`, by id.
    pub(super) async fn select(
        connection: &mut AnyConnection,
        condition: &str,
        value: &str,
    ) -> Result<Vec<Self>> {
        let sql =
            format!("SELECT id, document_id, destination, content FROM stamps WHERE {condition}");
        let rows: Vec<(String, String, String, String)> = sqlx::query_as(AssertSqlSafe(sql))
            .bind(value.replace('\0', " "))
            .fetch_all(connection)
            .await?;
        let record = |(id, document, destination, content): (String, String, String, String)| {
            let (destination, content) = (stored(&destination)?, serde_json::from_str(&content)?);
            Ok(Self { id: id.into(), document: document.into(), destination, content })
        };
        rows.into_iter().map(record).collect()
    }

    pub(super) async fn find(
        connection: &mut AnyConnection,
        document: &DocumentId,
        ask: Ask,
    ) -> Result<Option<Self>> {
        let all = Self::select(connection, "document_id = $1", document.as_str()).await?;
        Ok(all.into_iter().find(|record| record.ask() == ask))
    }

    pub(super) fn ask(&self) -> Ask {
        Ask::export(self.destination)
    }

    /// It takes the place of any other for the same action and destination.
    pub(super) async fn save(&self, write: &mut Write) -> Result<()> {
        sqlx::query(
            "INSERT INTO stamps (id, document_id, action, destination, content) VALUES ($1, $2, $3, $4, $5)
             ON CONFLICT (document_id, action, destination) DO UPDATE SET id = $1, content = $5",
        )
        .bind(self.id.as_str())
        .bind(self.document.as_str())
        .bind(self.ask().action.as_str())
        .bind(self.destination.as_str())
        .bind(serde_json::to_string(&self.content)?)
        .execute(write.connection())
        .await?;
        Ok(())
    }

    /// Its maker's own grounds today, and whether it would cross a wall. It covers no more than
    /// they saw: not a higher classification, a lifted redaction or a new wall.
    pub(super) fn grounds(&self, judge: &Judge) -> Result<(Grounds, bool)> {
        let Content { issued, expires, under, .. } = &self.content;
        let mut grounds = judge.grounds((&issued.user, None), &self.document, self.ask())?;
        let now = judge.protections(&self.document).unwrap_or_default();
        let outgrown = [
            ("stamp-expired", expires.is_some_and(|end| end <= When::now())),
            ("reclassified-since-stamp", now.classification > under.classification),
            ("redaction-lifted-since-stamp", !now.redactions.is_superset(&under.redactions)),
            ("wall-since-stamp", !BTreeSet::is_subset(&now.walls, &under.walls)),
        ];
        let closed = |(rule, _)| Input::new(rule, Action::Export, Effect::Cap(Permission::HIDDEN));
        grounds.inputs.extend(outgrown.into_iter().filter(|&(_, holds)| holds).map(closed));
        Ok((grounds, !now.walls.is_empty()))
    }

    pub(super) fn restamped(&self, judge: &Judge) -> Result<Stamp> {
        let (grounds, crosses_wall) = self.grounds(judge)?;
        Ok(self.content.stamp.restamp(self.ask(), grounds.case(None), crosses_wall))
    }
}

impl Engine {
    /// Every use of a stamp decides it again, so a failure here opens nothing.
    pub(crate) async fn after_policy_change(&self) {
        if let Err(error) = Box::pin(self.restamp_all()).await {
            tracing::error!("{error}");
        }
    }

    /// A server's background work, for the changes that imports and other processes make.
    pub async fn keep_stamps_current(&self) {
        let mut swept = None;
        loop {
            let now = self.db.generation().await.ok();
            if std::mem::replace(&mut swept, now) != now {
                self.after_policy_change().await;
            }
            tokio::time::sleep(INTERVAL).await;
        }
    }

    async fn restamp_all(&self) -> Result<()> {
        let next = format!("id > $1 ORDER BY id LIMIT {BATCH}");
        let (mut after, request) = (String::new(), RequestId::random());
        while !Record::select(&mut *self.db.pool.acquire().await?, &next, &after).await?.is_empty()
        {
            // Under the lock, so that neither the policy nor a stamp can change beneath it.
            let mut write = self.db.write().await?;
            let (judge, mut events) = (self.judge().await?, Vec::new());
            for mut record in Record::select(write.connection(), &next, &after).await? {
                after = record.id.to_string();
                let stamp = record.restamped(&judge)?;
                if stamp != record.content.stamp {
                    let event = Event::anonymous("stamp.restamp", "restamp", &request);
                    let event = event.about([resource(&record.document), resource(&record.id)]);
                    events.push(event.json_detail("after", &stamp.permission())?);
                    record.content.stamp = stamp;
                    record.save(&mut write).await?;
                }
            }
            if !events.is_empty() {
                write.commit(events).await?;
            }
        }
        Ok(())
    }
}
