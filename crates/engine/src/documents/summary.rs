//! A document in a list.

use serde::Serialize;
use utoipa::ToSchema;

use crate::access::Readable;
use crate::audit::{Event, Resource};
use crate::{Authority, Classification, DocumentId, Engine, Error, Listing, Result, Session, When};

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Summary {
    pub id: DocumentId,
    pub library: String,
    pub path: String,
    pub title: String,
    pub version: u32,
    pub updated_at: When,
    pub authority_level: Authority,
    pub classification: Classification,
}

impl Summary {
    pub(crate) fn of(document: Readable) -> Self {
        let entry = document.entry();
        Self {
            id: entry.id.clone(),
            library: document.library_name().into(),
            path: entry.path.to_string(),
            title: entry.title.clone(),
            version: entry.version,
            updated_at: entry.updated_at.into(),
            authority_level: entry.governance.authority_level,
            classification: entry.governance.classification,
        }
    }

    /// `LIBRARY/PATH`.
    pub fn name(&self) -> String {
        format!("{}/{}", self.library, self.path)
    }

    pub(crate) fn resource(&self) -> Resource {
        Resource {
            id: self.id.to_string(),
            version: Some(self.version),
            classification: Some(self.classification.to_string()),
            rendition: Some("title".into()),
        }
    }
}

impl Engine {
    /// Records that these titles are leaving.
    pub(crate) async fn listed(
        &self,
        event: Event,
        list: Listing<Summary>,
    ) -> Result<Listing<Summary>> {
        let event = event.under("read").about(list.results.iter().map(Summary::resource));
        self.recorder.record(vec![event.returning(&list)?]).await?;
        Ok(list)
    }

    /// Runs a read of one document, and records what it returns or that it was refused.
    pub(crate) async fn about_document<T: Serialize>(
        &self,
        session: &Session,
        action: &str,
        name: &str,
        read: impl AsyncFnOnce(Readable<'_>) -> Result<T>,
    ) -> Result<T> {
        let describe = |event: Event, data: &T, read| event.about([read]).returning(data);
        self.read_recorded(session, action, name, read, describe).await
    }

    /// `describe` adds to the event what was read, and the hash of what leaves.
    pub(crate) async fn read_recorded<T>(
        &self,
        session: &Session,
        action: &str,
        name: &str,
        read: impl AsyncFnOnce(Readable<'_>) -> Result<T>,
        describe: impl FnOnce(Event, &T, Resource) -> Result<Event>,
    ) -> Result<T> {
        let event = || Event::new(session, action);
        let asked: String = name.chars().take(2_000).collect();
        self.audited(event().detail("name", asked), async {
            let access = self.access(session).await?;
            let document = access.document(name)?;
            let data =
                read(document).await.map_err(|error| error.telling_of(document.resource()))?;
            let event = event().under(access.rules_behind([document]));
            let event = event.detail("path", &*document.entry().path);
            let event = describe(event, &data, document.resource())?;
            let events =
                [event].into_iter().chain(access.trial_event(session, [document])).collect();
            if self.record_sending(session, &access, &[document], events).await? {
                return Ok(data);
            }
            self.access(session).await?.document(name).and(Err(Error::changed_meanwhile()))
        })
        .await
    }
}
