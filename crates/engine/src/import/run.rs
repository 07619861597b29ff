//! An import from start to end.

use std::path::PathBuf;

use super::plan::{Held, Reach, Survey};
use super::source::Source;
use super::{ImportReport, Problem, ProblemCode};
use crate::accounts::Role;
use crate::audit::{Event, resource};
use crate::engine::blocking;
use crate::libraries::{Library, LibraryKind};
use crate::{Code, Engine, Error, Observer, Result, Session};

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ImportRequest {
    /// A folder, or one file.
    pub path: PathBuf,
    /// The default is the folder's name. The library is created if need be.
    pub library: Option<String>,
    pub private: bool,
    pub embed: bool,
    /// Remove the source's documents even though it is missing or empty.
    pub allow_empty: bool,
    /// Make this the library's only source: take over the others' paths and remove the rest.
    pub replace: bool,
}

impl ImportRequest {
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self {
            path: path.into(),
            library: None,
            private: false,
            embed: true,
            allow_empty: false,
            replace: false,
        }
    }
}

impl Engine {
    /// Returns when the documents are searchable and, if asked, embedded.
    pub async fn import(
        &self,
        session: &Session,
        request: &ImportRequest,
        observer: &Observer,
    ) -> Result<ImportReport> {
        let mirroring = self.mirror(session, request, observer);
        let (library, mut report) = self.audited(Event::new(session, "import"), mirroring).await?;
        self.update_index(observer).await?;
        if request.embed {
            match self.embed_library(&library.id, observer).await {
                Ok(count) => report.embedded = count,
                Err(Error::Model(cause)) => report.problems.push(
                    Problem::new(
                        &library.name,
                        ProblemCode::Warning,
                        format!("not embedded: {cause}"),
                    )
                    .with_help("keyword search works; import again once the model can be had"),
                ),
                Err(error) => return Err(error),
            }
        }
        Ok(ImportReport { library: library.name, ..report })
    }

    async fn mirror(
        &self,
        session: &Session,
        request: &ImportRequest,
        observer: &Observer,
    ) -> Result<(Library, ImportReport)> {
        let source = Source::new(&request.path)?;
        let name = request.library.clone().unwrap_or_else(|| source.folder_name());
        let reach = match (request.replace, session.is_operator()) {
            (true, _) => session.require_operator().map(|()| Reach::Everything)?,
            (false, true) => Reach::Orphans,
            (false, false) => Reach::OwnOnly,
        };
        let library = self.library_for(session, request, &source, &name).await?;
        // A command and a watching server take turns, so that neither plans from a stale list.
        let _turn = self.folder.lock(library.id.as_str()).await?;
        let source = source.within_known_folder(&self.db, &library.id).await?;
        let held = Held::all(&self.db, &library.id).await?;

        let (data, limits) = (self.folder.root().to_owned(), self.settings.limits);
        let (surveyed, watching) = (source.clone(), observer.clone());
        let mut survey = blocking(move || Survey::of(&surveyed, &data, limits, &watching)).await?;
        let at_stake = held.iter().any(|held| held.is_from(&source) || request.replace);
        if survey.is_empty() && !request.allow_empty && (at_stake || !source.target.exists()) {
            return Err(nothing_there(request, &source, at_stake));
        }
        if !survey.is_empty() && source.target == source.base {
            self.remember_folder(session, &library, &source).await?;
        }

        let (survey, plan) = blocking(move || {
            let plan = survey.plan(&source, held, reach);
            Ok((survey, plan))
        })
        .await?;
        let report = self.apply(session, &library.id, survey.files, plan, observer).await?;
        Ok((library, report))
    }

    async fn library_for(
        &self,
        session: &Session,
        request: &ImportRequest,
        source: &Source,
        name: &str,
    ) -> Result<Library> {
        // Two first imports at once should share the library, not fight over its name.
        let _turn = self.folder.lock("libraries").await?;
        let access = self.access(session).await?;
        access.require_role(session, &[Role::Editor, Role::Admin])?;
        match access.known_library(session, name) {
            Ok(library) if request.private && library.kind == LibraryKind::Open => {
                let help =
                    format!("close it first: vouchsafe library set {:?} --private", library.name);
                Err(Error::request(Code::Conflict, "the library exists and is open to every user")
                    .with_help(help))
            }
            Ok(library) => access.managed_library(session, library.id.as_str()).cloned(),
            Err(_) if !source.target.exists() => Err(nothing_there(request, source, false)),
            Err(_) => self.create_library(session, name, request.private).await,
        }
    }

    async fn remember_folder(
        &self,
        session: &Session,
        library: &Library,
        source: &Source,
    ) -> Result<()> {
        let folder = source.base.to_string_lossy();
        let mut write = self.db.write().await?;
        let insert = sqlx::query(
            "INSERT INTO sources (library_id, folder) VALUES ($1, $2) ON CONFLICT DO NOTHING",
        );
        if insert
            .bind(library.id.as_str())
            .bind(&*folder)
            .execute(write.connection())
            .await?
            .rows_affected()
            == 0
        {
            return Ok(());
        }
        let event = Event::new(session, "library.source.add").about([resource(&library.id)]);
        write.commit(vec![event.detail("folder", folder)]).await
    }
}

fn nothing_there(request: &ImportRequest, source: &Source, at_stake: bool) -> Error {
    let fact = if source.target.exists() { "holds no documents" } else { "does not exist" };
    let message = format!("{} {fact}", request.path.display());
    if !at_stake {
        return Error::request(Code::NotFound, message);
    }
    Error::request(Code::SourceEmpty, format!("{message}, so nothing was removed")).with_help(
        "if its disk is not mounted, mount it; to remove its documents, import with --allow-empty",
    )
}
