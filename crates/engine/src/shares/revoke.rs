//! Revokes a link, and says truly what that does and does not reach.

use serde::{Deserialize, Serialize};
use sqlx::AnyConnection;
use utoipa::ToSchema;
use vouchsafe_audit::sharing::REVOKED;
use vouchsafe_policy::named;

use super::pins::thaw;
use super::request::field;
use super::{Identity, Link};
use crate::audit::{Event, read_by_id, resource};
use crate::clock::{DAY, now, when};
use crate::conversations::erase_thread;
use crate::db::Write;
use crate::sessions::Record;
use crate::{Code, Engine, Error, Result, Session, ShareId, When};

const DEFAULT_GRACE: u32 = 300;

named! {
    /// What becomes of those who have the link open.
    #[derive(Default)]
    pub enum SessionRule {
        #[default]
        EndNow = "terminate_immediately" | "now",
        Grace = "terminate_after_grace" | "grace",
        /// They read on until the link would have expired.
        Finish = "allow_session_complete" | "finish",
    }
}

named! {
    #[derive(Default)]
    pub enum CopyRule {
        #[default]
        Leave = "no_recall_attempt",
        /// Ask for them to be deleted, and have their watermarks trace as not valid.
        Recall = "best_effort_recall_request" | "recall",
    }
}

named! {
    /// What becomes of the answers that are kept here for its recipients.
    #[derive(Default)]
    pub enum CacheRule {
        #[default]
        Delete = "session_local_invalidate",
        Keep = "no_action",
    }
}

#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ShareRevoke {
    /// It goes into the audit log, and into a recall's email.
    #[schema(required = true)]
    pub reason: String,
    pub active_session_disposition: SessionRule,
    /// For `terminate_after_grace`. The default is 300.
    pub active_session_grace_period_seconds: Option<u32>,
    pub downloaded_copies_disposition: CopyRule,
    pub cached_response_disposition: CacheRule,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Revocation {
    pub revoked_by: String,
    pub revoked_at: When,
    pub reason: String,
    pub active_session_disposition: SessionRule,
    pub sessions_end_at: When,
    pub downloaded_copies_disposition: CopyRule,
    pub cached_response_disposition: CacheRule,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = ShareRevoked)]
pub struct Revoked {
    pub id: ShareId,
    #[serde(flatten)]
    pub revocation: Revocation,
    /// How many were open.
    pub sessions: usize,
    /// How many copies have left. None can be taken back.
    pub downloads: usize,
    pub recall_sent_to: Vec<String>,
    pub recall_failed_for: Vec<String>,
    /// All of that in words.
    pub message: String,
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl ShareRevoke {
    fn sessions_end(&self, link: &Link) -> Result<i64> {
        let end = match (self.active_session_disposition, self.active_session_grace_period_seconds)
        {
            (SessionRule::Grace, Some(seconds)) if !(1..=DAY).contains(&seconds.into()) => {
                return Err(Error::invalid("a period of grace lasts from one second to a day"));
            }
            (SessionRule::Grace, seconds) => now() + i64::from(seconds.unwrap_or(DEFAULT_GRACE)),
            (_, Some(_)) => {
                return Err(Error::invalid("a period of grace needs terminate_after_grace"));
            }
            (SessionRule::EndNow, None) => now(),
            (SessionRule::Finish, None) => i64::MAX,
        };
        let earlier =
            link.content.revocation.iter().map(|one| one.sessions_end_at.timestamp().as_second());
        Ok(earlier.fold(end.min(link.expires()), i64::min))
    }
}

impl Revocation {
    fn recall_mail(&self, files: usize) -> String {
        let (Self { revoked_by, reason, .. }, files) = (self, counted(files, "file"));
        format!(
            "{revoked_by} has revoked the link that you opened, and asks you to delete the {files} \
             that you downloaded from it, with any copies.\n\nReason: {reason}\n\nThis is a \
             request. Nobody can remove files from your devices but you.\n"
        )
    }
}

impl Revoked {
    fn in_words(&self) -> String {
        let Revocation { sessions_end_at, .. } = self.revocation;
        let mut text = String::from("The link is revoked, and nobody else can open it.");
        let open = counted(self.sessions, "open session");
        text += &match self.revocation.active_session_disposition {
            _ if self.sessions == 0 => String::new(),
            SessionRule::EndNow => format!(" It had {open}, now ended."),
            _ => format!(" It has {open}, which can go on reading until {sessions_end_at}."),
        };
        if self.revocation.downloaded_copies_disposition == CopyRule::Recall {
            for (addresses, outcome) in
                [(&self.recall_sent_to, "went"), (&self.recall_failed_for, "could not be sent")]
            {
                text.extend((!addresses.is_empty()).then(|| {
                    format!(
                        " A request to delete the copies {outcome} to {}.",
                        addresses.join(", ")
                    )
                }));
            }
            text += " Whoever opens the link is asked to delete their copies.";
        }
        text + &match self.downloads {
            0 => " No file was downloaded, but what was read or copied from a page cannot be taken back.".into(),
            count => format!(
                " We cannot take back the {} downloaded, nor what was read: copies last until their holders delete them.",
                counted(count, "file")
            ),
        }
    }
}

impl Link {
    /// The addresses of those who have downloaded something, each with how many files.
    async fn downloaders(&self, connection: &mut AnyConnection) -> Result<Vec<(String, i64)>> {
        let find = sqlx::query_as(
            "SELECT b.bearer, COUNT(*) FROM share_downloads d JOIN share_bearers b ON b.session_id = d.session_id
             WHERE d.share_id = $1 GROUP BY b.bearer ORDER BY b.bearer",
        );
        let all = find.bind(self.id.as_str()).fetch_all(connection).await?;
        Ok(if self.terms().identity == Identity::Email { all } else { Vec::new() })
    }
}

async fn end_session(write: &mut Write, record: Record, end: i64, by: &Session) -> Result<()> {
    if end <= now() {
        return record.revoke(write, &by.user).await.map(drop);
    }
    let shorten = sqlx::query("UPDATE sessions SET expires = $1 WHERE id = $2 AND expires > $1");
    Ok(shorten.bind(end).bind(record.id.as_str()).execute(write.connection()).await.map(drop)?)
}

impl Engine {
    /// Its sharer, compliance or an admin may. A second revocation can only go further than the first.
    pub async fn revoke_share(
        &self,
        session: &Session,
        id: &str,
        asked: ShareRevoke,
    ) -> Result<Revoked> {
        self.audited(Event::new(session, "sharing.revoke"), async {
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            let mut link = Link::known(write.connection(), (&access, session), id).await?;
            let (reason, end) = (field("reason", &asked.reason)?, asked.sessions_end(&link)?);
            let all = link.sessions(write.connection()).await?;
            let open =
                Vec::from_iter(all.iter().filter(|one| !one.state_now().has_ended()).cloned());
            let recalls =
                asked.downloaded_copies_disposition == CopyRule::Recall && !link.is_recalled();
            if link.content.revocation.is_some()
                && !recalls
                && open.iter().all(|one| one.expires <= Some(end))
            {
                return Err(Error::request(Code::Conflict, "the link has been revoked already"));
            }
            let sessions = open.len();
            for record in open {
                end_session(&mut write, record, end, session).await?;
            }
            if asked.cached_response_disposition == CacheRule::Delete {
                for thread in all.iter().flat_map(|record| access.all_threads_of(&record.id)) {
                    erase_thread(&mut write, &access, thread).await?;
                }
            }
            let revocation = Revocation {
                revoked_by: access.user().name.clone(),
                revoked_at: when(now()),
                reason: reason.clone(),
                active_session_disposition: asked.active_session_disposition,
                sessions_end_at: when(end),
                downloaded_copies_disposition: if link.is_recalled() {
                    CopyRule::Recall
                } else {
                    asked.downloaded_copies_disposition
                },
                cached_response_disposition: asked.cached_response_disposition,
            };
            link.content.revocation = Some(revocation.clone());
            link.save(&mut write, end).await?;
            sqlx::query("DELETE FROM share_requests WHERE share_id = $1")
                .bind(id)
                .execute(write.connection())
                .await?;
            thaw(&mut write).await?;

            let downloads = link.count(write.connection(), "share_downloads").await?;
            let mut downloaders = link.downloaders(write.connection()).await?;
            downloaders.retain(|_| recalls);
            // The reason may tell of the documents, so the event names all that its authorisation did.
            let authorisation = read_by_id(write.connection(), link.content.event.as_str()).await?;
            let named = authorisation
                .map(|event| event.leaf())
                .transpose()?
                .into_iter()
                .flat_map(|leaf| leaf.resources);
            let event = Event::new(session, REVOKED).about([resource(&link.id)]).adding(named);
            write.record(event.json_detail("revocation", &revocation)?);
            let recall = |_| Event::new(session, "sharing.recall").about(link.resources());
            write.commit(downloaders.iter().map(recall).collect()).await?;

            let (recall_sent_to, recall_failed_for, message) = Default::default();
            let mut revoked = Revoked {
                id: link.id.clone(),
                revocation,
                sessions,
                downloads,
                recall_sent_to,
                recall_failed_for,
                message,
            };
            for (address, count) in downloaders {
                let text = revoked.revocation.recall_mail(count.try_into()?);
                match self
                    .send_mail(&address, "Please delete the files that you downloaded", text)
                    .await
                {
                    Ok(()) => revoked.recall_sent_to.push(address),
                    Err(_) => revoked.recall_failed_for.push(address),
                }
            }
            revoked.message = revoked.in_words();
            Ok(revoked)
        })
        .await
    }
}
