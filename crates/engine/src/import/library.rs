//! Which library an import goes into.

use std::path::Path;

use super::run::nothing_there;
use super::source::Source;
use super::{ImportRequest, Problem, ProblemCode};
use crate::access::AccessSet;
use crate::accounts::Role;
use crate::audit::{Event, resource};
use crate::libraries::{Library, LibraryKind};
use crate::{Code, Engine, Error, Result, Session};

pub(super) struct Destination {
    pub(super) library: Library,
    pub(super) created: bool,
    pub(super) warning: Option<Problem>,
}

impl Engine {
    pub(super) async fn destination(
        &self,
        session: &Session,
        request: &ImportRequest,
        source: &Source,
    ) -> Result<Destination> {
        // Two first imports at once should share the library, not fight over its name.
        self.in_turn("libraries", self.find_or_create(session, request, source)).await
    }

    async fn find_or_create(
        &self,
        session: &Session,
        request: &ImportRequest,
        source: &Source,
    ) -> Result<Destination> {
        let access = self.access(session).await?;
        access.require_role(session, &[Role::Editor, Role::Admin])?;
        let name = request.library.clone().unwrap_or_else(|| source.folder_name());
        let existing = access.known_library(session, &name).ok();
        let is_open =
            existing.map_or(!request.private, |library| library.kind == LibraryKind::Open);
        if is_open && request.private {
            let help = format!("close it first: vouchsafe library set {name:?} --private");
            return Err(Error::request(
                Code::Conflict,
                "the library exists and is open to every user",
            )
            .with_help(help));
        } else if existing.is_none() && !source.target.exists() {
            return Err(nothing_there(request, source, false));
        }

        let other = match request.library {
            None => self.other_mirror(&access, session, source, existing).await?,
            Some(_) => None,
        };
        if let Some(other) = other.filter(|other| is_open && other.kind != LibraryKind::Open) {
            let message = format!(
                "files here belong to the private library {:?}, and this would open them to every user",
                other.name
            );
            let help = format!(
                "say which library you mean: --library {:?}, or --library {name:?}",
                other.name
            );
            return Err(Error::request(Code::Conflict, message).with_help(help));
        }
        let warning = other.map(|other| {
            let cause = format!(
                "files here are also in the library {:?}, which this import does not update",
                other.name
            );
            Problem::new(&name, ProblemCode::Warning, cause)
                .with_help(format!("to update that one, use --library {:?}", other.name))
        });
        let library = match existing {
            Some(_) => access.managed_library(session, &name)?.clone(),
            None => self.create_library(session, &name, request.private).await?,
        };
        Ok(Destination { library, created: existing.is_none(), warning })
    }

    /// Another library that mirrors some of the same files, unless `own` already mirrors them all.
    async fn other_mirror<'a>(
        &self,
        access: &'a AccessSet,
        session: &Session,
        source: &Source,
        own: Option<&Library>,
    ) -> Result<Option<&'a Library>> {
        let sources: Vec<(String, String)> =
            sqlx::query_as("SELECT library_id, location FROM sources")
                .fetch_all(&self.db.pool)
                .await?;
        let mut overlapping = Vec::new();
        for (id, location) in &sources {
            let is_inside = source.target.starts_with(location);
            if own.is_some_and(|own| own.id.as_str() == id) {
                if is_inside {
                    return Ok(None);
                }
            } else if is_inside || Path::new(location).starts_with(&source.target) {
                overlapping.extend(access.known_library(session, id).ok());
            }
        }
        Ok(overlapping
            .into_iter()
            .min_by_key(|library| (library.kind == LibraryKind::Open, &library.name)))
    }

    pub(super) async fn remember_source(
        &self,
        session: &Session,
        library: &Library,
        source: &Source,
    ) -> Result<()> {
        let location = source.target.to_string_lossy();
        let insert = sqlx::query(
            "INSERT INTO sources (library_id, location) VALUES ($1, $2) ON CONFLICT DO NOTHING",
        );
        let mut write = self.db.write().await?;
        let inserted =
            insert.bind(library.id.as_str()).bind(&*location).execute(write.connection()).await?;
        if inserted.rows_affected() == 0 {
            return Ok(());
        }
        let event = Event::new(session, "library.source.add").about([resource(&library.id)]);
        write.commit(vec![event.detail("path", location)]).await
    }
}
