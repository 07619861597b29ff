//! Puts pairs of sentences before the judge, each pair once.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use vouchsafe_grounding::{Models, Statement};
use vouchsafe_models::Pace;

use super::{DetectedBy, Record, Side};
use crate::audit::{Event, Resource, resource};
use crate::db::{Rows, select_in};
use crate::engine::blocking;
use crate::{Engine, RequestId, Result, Session};

pub(crate) struct Candidate {
    pub(crate) pair: [u8; 32],
    sides: [(Side, Statement, Resource); 2],
}

#[derive(Clone, Copy)]
pub(crate) enum Finder<'a> {
    Validator(&'a Session),
    /// A server's own pass has no session.
    Scan(Option<&'a Session>),
}

impl Candidate {
    pub(crate) fn new(mut sides: [(Side, Statement, Resource); 2]) -> Self {
        // So that the verdict does not depend on who came upon the pair.
        sides.sort_by(|a, b| a.1.text.cmp(&b.1.text));
        Self { pair: Side::pair([&sides[0].0, &sides[1].0]), sides }
    }

    pub(crate) fn judge(&self, models: Models) -> Option<bool> {
        self.sides[0].1.contradicts(&self.sides[1].1, models)
    }
}

impl Engine {
    async fn judged_among(&self, pairs: &[[u8; 32]]) -> Result<HashSet<Vec<u8>>> {
        let wanted = pairs.iter().map(|&pair| pair.into()).collect();
        let find = "SELECT pair FROM judged_pairs WHERE pair IN {list}";
        let known =
            select_in::<(Vec<u8>,)>(&mut *self.db.pool.acquire().await?, find, wanted).await?;
        Ok(known.into_iter().map(|(pair,)| pair).collect())
    }

    /// As [`Engine::judge_and_record`], for the pairs that no other server has in hand. Also gives
    /// whether it left any to another.
    pub(super) async fn judge_own_share(
        &self,
        mut candidates: Vec<Candidate>,
        finder: Finder<'_>,
    ) -> Result<(Vec<Option<bool>>, bool)> {
        let known =
            self.judged_among(&Vec::from_iter(candidates.iter().map(|one| one.pair))).await?;
        candidates.retain(|one| !known.contains(&one.pair[..]));
        let job = |one: &Candidate| format!("judge {}", hex::encode(one.pair));
        let (lease, wanted) =
            (self.claim(candidates.iter().map(job).collect()).await?, candidates.len());
        candidates.retain(|one| lease.jobs().contains(&job(one)));
        let has_left_some = candidates.len() < wanted;
        Ok((lease.over(self.judge_and_record(candidates, finder)).await?, has_left_some))
    }

    /// For each pair, whether it is a new contradiction, or `None` if the judge could not run.
    pub(crate) async fn judge_and_record(
        &self,
        candidates: Vec<Candidate>,
        finder: Finder<'_>,
    ) -> Result<Vec<Option<bool>>> {
        if candidates.is_empty() {
            return Ok(Vec::new());
        }
        let pairs = Vec::from_iter(candidates.iter().map(|candidate| candidate.pair));
        let mut known = self.judged_among(&pairs).await?;
        let new = candidates.into_iter().filter(|candidate| known.insert(candidate.pair.to_vec()));
        let new = Vec::from_iter(new.map(Arc::new));

        let judge = |candidate: &Arc<Candidate>, models: Models| candidate.judge(models);
        let verdicts = if matches!(finder, Finder::Scan(None)) {
            let (models, new) = (Arc::clone(&self.models), new.clone());
            blocking(move || models.judging(Pace::Idle, &new, judge)).await?
        } else {
            self.judging(new.clone(), judge).await?
        };
        let mut outcomes = HashMap::new();
        if !new.is_empty() {
            let (mut write, mut events) = (self.db.write().await?, Vec::new());
            let mut judged =
                Rows::new("INSERT INTO judged_pairs VALUES {rows} ON CONFLICT DO NOTHING");
            for (candidate, mut verdict) in new.iter().zip(verdicts) {
                verdict.iter().for_each(|_| judged.push([candidate.pair.into()]));
                if verdict == Some(true) {
                    let (by, session) = match finder {
                        Finder::Validator(session) => (DetectedBy::Validator, Some(session)),
                        Finder::Scan(session) => (DetectedBy::Scan, session),
                    };
                    let record =
                        Record::new(candidate.sides.each_ref().map(|side| side.0.clone()), by);
                    let is_new = record.insert(write.connection()).await?;
                    let action = "contradiction.detect";
                    let event = session.map_or_else(
                        || Event::anonymous(action, "scan", &RequestId::random()),
                        |session| Event::new(session, action),
                    );
                    let event = event.about(candidate.sides.iter().map(|side| side.2.clone()));
                    events.extend(is_new.then(|| event.about([resource(&record.id)])));
                    verdict = Some(is_new);
                }
                outcomes.insert(candidate.pair, verdict);
            }
            judged.insert(write.connection()).await?;
            write.commit(events).await?;
        }
        // A pair that is here twice is new only once.
        let outcome = |pair| match outcomes.get_mut(pair) {
            Some(verdict) => verdict.as_mut().map(std::mem::take),
            None => Some(false),
        };
        Ok(pairs.iter().map(outcome).collect())
    }
}
