//! Takes files that someone has sent. Markdown and text become pages that can then be edited.
//! Other files are converted, and keep their text until they are replaced.

mod checks;
mod texts;

use serde::Serialize;
use utoipa::ToSchema;
use vouchsafe_extract::is_image_name;
use vouchsafe_formats::is_litter;

use self::texts::SentImages;
use super::compose::{Typed, file_path, page_path};
use super::{DocumentEdit, Images, NewDocument, Saved, SentFile};
use crate::audit::{Event, resource};
use crate::engine::blocking;
use crate::files::FileType;
use crate::governance::Rights;
use crate::import::{Problem, ProblemCode};
use crate::privacy::{Arriving, PointerKind};
use crate::{
    Amendment, Code, DocumentId, Engine, Error, Format, Governance, ReasonCode, Result, Session,
};

const RULES_HELP: &str = "leave it out and set its fields for the upload, or ask whoever runs the server to import the folder";

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Upload {
    pub library: String,
    pub folder: String,
    /// Names and contents. An image goes with each page here that shows it.
    pub files: Vec<(String, Vec<u8>)>,
    /// For every document. A file's front matter can only tighten these access fields.
    pub governance: Amendment,
    /// Make a file the next version of the document at its path, which is otherwise a problem.
    pub replace: bool,
    /// The recipient of a link sent them.
    pub(crate) is_from_outside: bool,
}

#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub struct UploadReport {
    pub documents: Vec<Saved>,
    pub problems: Vec<Problem>,
}

/// A file that has passed its checks.
struct Checked {
    typed: Typed,
    file: SentFile,
    images: Images,
    /// To be told if it is stored.
    problems: Vec<Problem>,
}

/// Taking the files without their folder's rules would open them.
fn is_rules(name: &str) -> bool {
    name.rsplit('/').next().is_some_and(|name| name.to_lowercase().contains(".vouchsafe."))
}

impl Engine {
    /// A file that cannot be taken costs that file alone.
    pub async fn upload(&self, session: &Session, mut upload: Upload) -> Result<UploadReport> {
        self.require_uploader(session, &upload.library).await?;
        if upload.files.is_empty() {
            return Err(Error::invalid("no file was sent"));
        } else if let Some((name, _)) = upload.files.iter().find(|(name, _)| is_rules(name)) {
            let message =
                format!("nothing was uploaded, since the rules in {name:?} would not be applied");
            return Err(Error::invalid(message).with_help(RULES_HELP));
        }
        let litter = upload.files.extract_if(.., |(name, _)| is_litter(name)).map(|(name, _)| {
            Problem::new(&name, ProblemCode::Unsupported, "it is a lock, backup or system file")
        });
        let (mut stored, mut problems) = (Vec::new(), Vec::from_iter(litter));
        let (archives, loose): (Vec<_>, Vec<_>) = (std::mem::take(&mut upload.files).into_iter())
            .partition(|(name, bytes)| FileType::is_archive(name, bytes));
        self.take_files(session, &upload, loose, &mut stored, &mut problems).await?;
        // One at a time, so that no more than one is in memory unpacked.
        for (name, bytes) in archives {
            let files = self.unpack_sent(name, bytes, &mut problems).await?;
            self.take_files(session, &upload, files, &mut stored, &mut problems).await?;
        }
        self.index_what_committed().await;
        let access = self.access(session).await?;
        let documents = stored.iter().filter_map(|id| access.document(id.as_str()).ok());
        Ok(UploadReport {
            documents: documents.map(|document| Saved::of(document, Vec::new())).collect(),
            problems,
        })
    }

    async fn require_uploader(&self, session: &Session, library: &str) -> Result<()> {
        self.audited(Event::new(session, "document.add"), async {
            let access = self.access(session).await?;
            let library = &access.usable_library(library)?.id;
            let refusal =
                || Error::forbidden("only an editor or admin may upload here", ReasonCode::Role);
            match Rights::of(&access, session, library, &Governance::default()).writes {
                true => Ok(()),
                false => Err(refusal().about(resource(library))),
            }
        })
        .await
    }

    async fn take_files(
        &self,
        session: &Session,
        upload: &Upload,
        mut files: Vec<(String, Vec<u8>)>,
        stored: &mut Vec<DocumentId>,
        problems: &mut Vec<Problem>,
    ) -> Result<()> {
        let mut images = SentImages::new(files.extract_if(.., |(name, _)| is_image_name(name)));
        for (name, bytes) in files {
            match self.check(&name, bytes, &mut images).await? {
                Ok(checked) => match self.store_sent(session, upload, &name, checked).await {
                    Ok((id, told)) => {
                        problems.extend(told);
                        stored.push(id);
                    }
                    Err(error) if error.is_for_caller() => problems.push(problem_of(&name, &error)),
                    Err(error) => return Err(error),
                },
                Err(problem) => problems.push(problem),
            }
        }
        problems.extend(images.unused());
        Ok(())
    }

    async fn check(
        &self,
        name: &str,
        bytes: Vec<u8>,
        images: &mut SentImages,
    ) -> Result<Result<Checked, Problem>> {
        Ok(match Format::of(name) {
            _ if FileType::is_converted(name, &bytes) => self.check_file(name, bytes).await?,
            Some(format) => texts::check(name, bytes, format, images, self.settings.limits),
            None => Err(Problem::unsupported(name)),
        })
    }

    /// Makes an upload's checks on a file, and stores nothing. Gives its warnings, or the first thing
    /// that would keep it, or any file in it, out.
    pub(crate) async fn vet(
        &self,
        session: &Session,
        name: &str,
        bytes: Vec<u8>,
    ) -> Result<Result<Vec<Problem>, Problem>> {
        let mut problems = Vec::new();
        let mut files = match FileType::is_archive(name, &bytes) {
            true => self.unpack_sent(name.into(), bytes, &mut problems).await?,
            false => vec![(name.into(), bytes)],
        };
        let mut images = SentImages::new(files.extract_if(.., |(name, _)| is_image_name(name)));
        if files.is_empty() || problems.iter().any(|problem| problem.code.is_error()) {
            problems.sort_by_key(|problem| !problem.code.is_error());
            return Ok(Err(problems
                .into_iter()
                .next()
                .unwrap_or_else(|| Problem::unsupported(name))));
        }
        for (name, bytes) in files {
            match self.check(&name, bytes, &mut images).await? {
                Ok(checked) if self.is_collected(session, &name, &checked.typed).await? => {
                    problems.extend(checked.problems);
                }
                // A topic's name is not for an outsider.
                Ok(_) => {
                    let cause = "it may be on a subject that is not collected here";
                    let problem = Problem::new(&name, ProblemCode::Refused, cause);
                    return Ok(Err(problem.with_help("ask whoever gave you the link")));
                }
                Err(problem) => return Ok(Err(problem)),
            }
        }
        Ok(Ok(problems))
    }

    async fn is_collected(&self, session: &Session, name: &str, typed: &Typed) -> Result<bool> {
        let (kind, labels) = (PointerKind::Page, format!("{name}\n{}", typed.labels()));
        let screen =
            self.screen(session, Arriving { kind, text: &typed.body, labels, place: None });
        match self.audited(Event::new(session, "sharing.upload"), screen).await {
            Err(error) if error.code() == Code::NotCollected => Ok(false),
            passed => passed.map(|()| true),
        }
    }

    async fn store_sent(
        &self,
        session: &Session,
        upload: &Upload,
        name: &str,
        Checked { mut typed, file, images, problems }: Checked,
    ) -> Result<(DocumentId, Vec<Problem>)> {
        typed.is_from_outside = upload.is_from_outside;
        let path = format!("{}/{name}", upload.folder);
        let path = if file.conversion.is_some() { file_path(&path) } else { page_path(&path, "") }?;
        let (directory, texts) =
            (self.directory().await?, [path.clone(), typed.labels(), typed.body.clone()]);
        let screen = blocking(move || {
            directory.privacy.require_unerased(&texts.each_ref().map(String::as_str))
        });
        self.audited(Event::new(session, "document.add"), screen).await?;
        let (library, governance) = (upload.library.clone(), upload.governance.clone());
        let full_name = format!("{library}/{path}");
        let twins = self.holders_of(&file.bytes).await?;
        let (id, warnings) =
            if upload.replace && self.access(session).await?.document(&full_name).is_ok() {
                let sent = Some((typed, file));
                let edit = DocumentEdit { governance, images, sent, ..DocumentEdit::default() };
                self.edit_page(session, &full_name, edit).await?
            } else {
                let original = Some(file);
                let new = NewDocument {
                    library,
                    path,
                    governance,
                    images,
                    original,
                    ..NewDocument::default()
                };
                self.create_page(session, new, Some(typed)).await?
            };
        let twin = self.tell_of_twin(session, &id, &twins).await?;
        let warning = |cause| Problem::new(name, ProblemCode::Warning, cause);
        Ok((id, warnings.into_iter().chain(twin).map(warning).chain(problems).collect()))
    }
}

fn problem_of(name: &str, error: &Error) -> Problem {
    let (code, otherwise) = match error.code() {
        Code::TooLarge => (ProblemCode::TooLarge, None),
        Code::Conflict => {
            (ProblemCode::Conflict, Some("rename the file, or choose to replace the document"))
        }
        _ => (ProblemCode::Refused, None),
    };
    error.help().or(otherwise).into_iter().fold(Problem::new(name, code, error), Problem::with_help)
}
