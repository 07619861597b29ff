//! Starts an erasure, resumes those that were cut short, and lets a name be imported again.

use serde::Deserialize;
use utoipa::ToSchema;

use super::preview::is_broad;
use super::run::Pass;
use super::{Erasure, ErasureMode, Job, Subject, Words};
use crate::access::AccessSet;
use crate::audit::{Event, resource};
use crate::disposal::{intake_changed, lift_bars};
use crate::documents::checked_reason;
use crate::{Code, Engine, Error, Result, Session};

#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct NewErasure {
    /// The person's name, as documents and `data_subjects` have it.
    #[schema(required = true)]
    pub subject: String,
    /// Whatever else identifies them: other spellings, an email address, a number.
    pub also: Vec<String>,
    pub mode: ErasureMode,
    /// Such as the request's reference. It is kept, with the name masked.
    #[schema(required = true)]
    pub reason: String,
    /// Go on even if over 20 documents, and over a quarter of those that you read, have the words.
    pub broad: bool,
}

impl Engine {
    /// It reaches every document, whoever may read it, and returns once the disk is scrubbed.
    pub async fn erase(&self, session: &Session, new: NewErasure) -> Result<Erasure> {
        let event = || Event::new(session, "erasure.request");
        self.audited(
            event(),
            Box::pin(async {
                let access = self.access(session).await?;
                access.require_officer(session)?;
                let words = Subject { subject: new.subject, also: new.also }.words()?;
                let mut reason = checked_reason(&new.reason)?;
                if !new.broad {
                    self.require_narrow((&access, session), &words).await?;
                }
                let mut write = self.db.write().await?;
                let access = self.access(session).await?;
                access.require_officer(session)?;
                words.mask(&mut reason);
                let job = Job::new(&session.user, new.mode, words.terms().to_vec(), reason);
                job.save(&mut write).await?;
                intake_changed(&mut write).await?;
                write.directory_changed();
                let event = event().about([resource(&job.id)]).detail("mode", new.mode.as_str());
                write.commit(vec![event.detail("reason", &job.reason)]).await?;
                let mut pass = Pass::new(Some((&access, session)));
                self.run_erasure(&job.id, &mut pass).await?;
                self.scrub_or_leave().await;
                self.send_erasure(session, job.id.as_str(), pass.files).await
            }),
        )
        .await
    }

    async fn require_narrow(&self, asker: (&AccessSet, &Session), words: &Words) -> Result<()> {
        let found = self.documents_with(asker, (words, None), 0).await?;
        if !is_broad(&found, asker.0) {
            return Ok(());
        }
        let message = format!(
            "nothing was erased, since {} documents have those words, which is over a quarter of them",
            found.len()
        );
        Err(Error::request(Code::Conflict, message)
            .with_help("look at the preview, and give `broad` if all of them are meant"))
    }

    /// Returns once every erasure, sweep and scrub has gone as far as it can.
    pub async fn resume_erasures(&self, session: &Session) -> Result<()> {
        let event = || Event::new(session, "erasure.resume");
        self.audited(
            event(),
            Box::pin(async {
                self.access(session).await?.require_officer(session)?;
                self.recorder.record(vec![event()]).await?;
                self.run_erasures().await?;
                self.sweep_by_meaning().await
            }),
        )
        .await
    }

    /// Forgets the hashes by which imports know the name, as when the person comes back. What was
    /// erased stays so until its file changes.
    pub async fn readmit(&self, session: &Session, id: &str) -> Result<Erasure> {
        let event = || Event::new(session, "erasure.readmit");
        self.audited(event(), async {
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            let mut job = Job::known(write.connection(), (&access, session), id).await?;
            job.content.prints.clear();
            job.save(&mut write).await?;
            lift_bars(&mut write, id).await?;
            write.directory_changed();
            write.commit(vec![event().about([resource(id)])]).await?;
            self.send_erasure(session, id, Default::default()).await
        })
        .await
    }
}
