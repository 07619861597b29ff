//! Takes files that someone has sent. Each becomes a page of the app, which can then be edited.

use serde::Serialize;
use utoipa::ToSchema;
use vouchsafe_extract::{decode, folder_of, is_image_name};

use super::compose::page_path;
use super::{DocumentEdit, Images, NewDocument, Saved};
use crate::access::join;
use crate::audit::{Event, resource};
use crate::governance::Rights;
use crate::import::{Problem, ProblemCode};
use crate::{
    Amendment, Code, DocumentId, Engine, Error, Format, Governance, Observer, ReasonCode, Result,
    Session,
};

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Upload {
    pub library: String,
    pub folder: String,
    /// Names and contents. An image goes with each page here that shows it.
    pub files: Vec<(String, Vec<u8>)>,
    /// For every page. A file's front matter can only tighten these access fields.
    pub governance: Amendment,
    /// Make a file the next version of the page at its path, which is otherwise a problem.
    pub replace: bool,
}

#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub struct UploadReport {
    pub documents: Vec<Saved>,
    pub problems: Vec<Problem>,
}

impl Engine {
    /// A file that cannot be taken costs that file alone.
    pub async fn upload(&self, session: &Session, mut upload: Upload) -> Result<UploadReport> {
        self.audited(Event::new(session, "document.add"), async {
            let access = self.access(session).await?;
            let library = &access.library(&upload.library)?.id;
            match Rights::of(&access, session, library, &Governance::default()).writes {
                true => Ok(()),
                false => Err(Error::forbidden(
                    "only an editor or admin may upload here",
                    ReasonCode::Role,
                )
                .about(resource(library))),
            }
        })
        .await?;
        if upload.files.is_empty() {
            return Err(Error::invalid("no file was sent"));
        }
        // Taking the pages without their folder's rules would open them.
        if let Some((name, _)) =
            upload.files.iter().find(|(name, _)| name.to_lowercase().ends_with(".vouchsafe.toml"))
        {
            let help = "leave it out and set its fields for the upload, or ask whoever runs the server to import the folder";
            return Err(Error::invalid(format!(
                "nothing was uploaded, since the rules in {name:?} would not be applied"
            ))
            .with_help(help));
        }
        let sent = Images(upload.files.extract_if(.., |(name, _)| is_image_name(name)).collect());
        let mut unused: Vec<&String> = sent.0.keys().collect();
        let (mut stored, mut problems) = (Vec::new(), Vec::new());
        for (name, bytes) in std::mem::take(&mut upload.files) {
            let Some(format) = Format::of(&name) else {
                let cause = "only Markdown and plain text, and the images in them, are read";
                problems.push(Problem::new(&name, ProblemCode::Unsupported, cause));
                continue;
            };
            let decoded = match decode(&bytes) {
                Ok(decoded) => decoded,
                Err(cause) => {
                    problems.push(Problem::new(&name, ProblemCode::Unreadable, cause));
                    continue;
                }
            };
            let mut doubts = decoded.doubts();
            doubts.extend(decoded.text.trim().is_empty().then(|| "the file is empty".into()));
            let mut images = Images::default();
            for shown in Images::named_in(&decoded.text, format) {
                let beside = join(folder_of(&name), &shown);
                let by_name = shown.rsplit('/').next().unwrap_or_default();
                let mut namesakes =
                    sent.0.iter().filter(|(file, _)| file.rsplit('/').next() == Some(by_name));
                let only_namesake = namesakes.next().filter(|_| namesakes.next().is_none());
                match sent.0.get_key_value(&beside).or(only_namesake) {
                    Some((file, bytes)) => {
                        unused.retain(|other| *other != file);
                        images.0.insert(shown, bytes.clone());
                    }
                    None => doubts.push(format!("the image {shown:?} was not among the files")),
                }
            }
            match self.upload_page(session, &upload, &name, (decoded.text, bytes), images).await {
                Ok((id, mut warnings)) => {
                    warnings.extend(doubts);
                    problems.extend(
                        warnings
                            .iter()
                            .map(|cause| Problem::new(&name, ProblemCode::Warning, cause)),
                    );
                    stored.push(id);
                }
                Err(error) if error.is_for_caller() => problems.push(problem_of(&name, &error)),
                Err(error) => return Err(error),
            }
        }
        problems.extend(unused.into_iter().map(|name| {
            Problem::new(name, ProblemCode::Unsupported, "no page in this upload shows this image")
                .with_help("upload it with its page, or add it in that page's editor")
        }));
        self.update_index(&Observer::silent()).await?;
        let access = self.access(session).await?;
        let documents = stored.iter().filter_map(|id| access.document(id.as_str()).ok());
        Ok(UploadReport {
            documents: documents.map(|document| Saved::of(document, Vec::new())).collect(),
            problems,
        })
    }

    async fn upload_page(
        &self,
        session: &Session,
        upload: &Upload,
        name: &str,
        (text, bytes): (String, Vec<u8>),
        images: Images,
    ) -> Result<(DocumentId, Vec<String>)> {
        let path = page_path(&format!("{}/{name}", upload.folder), "")?;
        let (governance, original) = (upload.governance.clone(), Some(bytes));
        let full_name = format!("{}/{path}", upload.library);
        if upload.replace && self.access(session).await?.document(&full_name).is_ok() {
            let edit = DocumentEdit {
                text: Some(text),
                governance,
                images,
                original,
                ..Default::default()
            };
            return self.edit_page(session, &full_name, edit).await;
        }
        let library = upload.library.clone();
        self.create_page(
            session,
            NewDocument { library, path, title: None, text, governance, images, original },
        )
        .await
    }
}

fn problem_of(name: &str, error: &Error) -> Problem {
    let (code, otherwise) = match error.code() {
        Code::TooLarge => (ProblemCode::TooLarge, None),
        Code::Conflict => {
            (ProblemCode::Conflict, Some("rename the file, or choose to replace the page"))
        }
        _ => (ProblemCode::Refused, None),
    };
    error.help().or(otherwise).into_iter().fold(Problem::new(name, code, error), Problem::with_help)
}
