//! What an import did, and what it could not read.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use vouchsafe_extract::{Severity, is_image_name};
use vouchsafe_formats::{Flaw, FlawCode};

use crate::libraries::LibraryKind;

#[derive(Clone, Debug, Default, Serialize)]
pub struct ImportReport {
    pub library: String,
    /// The kind of the library, if this import created it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub created: Option<LibraryKind>,
    /// These four count readable documents. One that is quarantined, or whose text is all missing, is
    /// among the problems alone.
    pub added: usize,
    /// Edited or renamed.
    pub updated: usize,
    pub unchanged: usize,
    pub removed: usize,
    /// Passages that had no vector before this run.
    pub embedded: usize,
    pub problems: Vec<Problem>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Problem {
    pub path: String,
    pub code: ProblemCode,
    /// Starts with the file and, where there is one, the line.
    pub message: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub help: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum ProblemCode {
    Quarantined,
    /// Another source of the same library has a document at this path.
    Conflict,
    /// An upload that fails a check, or asks for more than its sender may.
    Refused,
    /// The file needs a password.
    Encrypted,
    /// It holds only pictures of its text, and OCR is missing or found none.
    NoText,
    TooLarge,
    Unreadable,
    Unsupported,
    Warning,
}

impl ImportReport {
    /// Whether every document that should be searchable is.
    pub fn is_complete(&self) -> bool {
        !self.problems.iter().any(|problem| problem.code.is_error())
    }

    pub fn changed_anything(&self) -> bool {
        self.added + self.updated + self.removed > 0
    }
}

impl ProblemCode {
    pub fn is_error(self) -> bool {
        !matches!(self, Self::Unsupported | Self::Warning)
    }
}

impl Problem {
    pub(crate) fn new(path: &str, code: ProblemCode, cause: impl std::fmt::Display) -> Self {
        Self { path: path.into(), code, message: format!("{path}: {cause}"), help: None }
    }

    pub(crate) fn with_help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    pub(crate) fn of_flaw(path: &str, flaw: &Flaw) -> Self {
        let code = match flaw.code {
            FlawCode::Encrypted => ProblemCode::Encrypted,
            FlawCode::NoText => ProblemCode::NoText,
            FlawCode::TooLarge => ProblemCode::TooLarge,
            FlawCode::Unreadable => ProblemCode::Unreadable,
            FlawCode::Warning => ProblemCode::Warning,
        };
        Self { help: flaw.help.clone(), ..Self::new(path, code, &flaw.cause) }
    }

    pub(crate) fn unsupported(path: &str) -> Self {
        let is_office = |end: &str| ["doc", "ppt", "pages", "key", "xlsb"].contains(&end);
        let cause = match path.rsplit_once('.').map(|(_, end)| end.to_lowercase()).as_deref() {
            _ if is_image_name(path) => "no page shows this image",
            Some(end) if is_office(end) => {
                "this format is not read; save it as PDF, DOCX, PPTX or XLSX"
            }
            Some("msg") => "this format is not read; save the mail as EML",
            _ => "files of this type are not read",
        };
        Self::new(path, ProblemCode::Unsupported, cause)
    }

    /// A problem of the document at `path`, whose cause is in `file`.
    pub(super) fn of_metadata(path: &str, file: &str, found: &vouchsafe_extract::Problem) -> Self {
        let (code, help) = if found.quarantines() {
            let fix = found.help.as_deref().unwrap_or("correct it");
            let code = if found.severity == Severity::PastLimit {
                ProblemCode::TooLarge
            } else {
                ProblemCode::Quarantined
            };
            (code, Some(format!("{fix}; until then nobody can find {path}")))
        } else {
            (ProblemCode::Warning, found.help.clone())
        };
        Self {
            path: path.into(),
            code,
            message: format!("{file}:{}: {}", found.line, found.cause),
            help,
        }
    }
}
