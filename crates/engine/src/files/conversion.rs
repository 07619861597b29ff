//! What is kept of a conversion, beside its text.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use sqlx::AnyConnection;
use utoipa::ToSchema;
use vouchsafe_extract::decode;
use vouchsafe_formats::{Converted, FileType, Flaw, FlawCode, Located};

use crate::db::Rows;
use crate::import::{Problem, ProblemCode};
use crate::{DocumentId, Result};

/// How much of what a file says is not in its document's text, and so is not searched.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum MissingText {
    None,
    Part,
    All,
}

/// The file that a document's text was read from.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct SourceFile {
    /// By its content. Absent if that is of no known type.
    #[serde(rename = "type", skip_serializing_if = "Option::is_none")]
    pub file_type: Option<FileType>,
    pub missing_text: MissingText,
    /// Why text is missing.
    pub problems: Vec<String>,
    /// What would run when the original is opened, such as "macros".
    pub active_content: BTreeSet<String>,
}

/// The part of a conversion that every request may need.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Outcome {
    pub(crate) file_type: Option<FileType>,
    pub(crate) missing_text: MissingText,
    /// False if the original is kept back, or was too large to keep.
    pub(crate) has_original: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Conversion {
    pub(crate) outcome: Outcome,
    pub(crate) report: Report,
    pub(crate) locations: Vec<Located>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Report {
    /// The one that the file gives itself.
    pub(crate) title: Option<String>,
    pub(crate) flaws: Vec<Flaw>,
    pub(crate) active_content: BTreeSet<String>,
}

impl Conversion {
    /// Parts what a parser gave from its text.
    pub(crate) fn of(converted: Converted) -> (Self, String) {
        let missing_text = match (converted.lacks_text(), converted.text.is_empty()) {
            (false, _) => MissingText::None,
            (true, false) => MissingText::Part,
            (true, true) => MissingText::All,
        };
        let Converted { file_type, title, text, locations, flaws, active_content, .. } = converted;
        // Bytes of no known type may be text, with front matter that closes it.
        let is_known = file_type.is_some_and(|kind| kind != FileType::Zip);
        let has_original = is_known && !converted.withholds_original;
        let title = title.as_deref().and_then(crate::documents::title);
        let outcome = Outcome { file_type, missing_text, has_original };
        (Self { outcome, report: Report { title, flaws, active_content }, locations }, text)
    }

    /// From the columns of `conversions`.
    pub(crate) fn read(outcome: &str, report: &str, locations: &str) -> Result<Self> {
        Ok(Self {
            outcome: serde_json::from_str(outcome)?,
            report: serde_json::from_str(report)?,
            locations: serde_json::from_str(locations)?,
        })
    }

    /// INVARIANT: the version is a converted one.
    pub(crate) async fn stored(
        connection: &mut AnyConnection,
        id: &DocumentId,
        version: u32,
    ) -> Result<Self> {
        let find = sqlx::query_as(
            "SELECT outcome, report, locations FROM conversions WHERE document_id = $1 AND version = $2",
        );
        let (outcome, report, locations): (String, String, String) =
            find.bind(id.as_str()).bind(i64::from(version)).fetch_one(connection).await?;
        Self::read(&outcome, &report, &locations)
    }

    /// Says so if the file at `path` is of another type than its name says.
    pub(crate) fn misnamed(&self, path: &str) -> Option<String> {
        self.outcome.file_type?.misnamed(path)
    }

    pub(crate) fn problems(&self, path: &str) -> Vec<Problem> {
        let flaws = self.report.flaws.iter().map(|flaw| Problem::of_flaw(path, flaw));
        let misnamed =
            self.misnamed(path).filter(|_| self.outcome.missing_text != MissingText::All);
        flaws.chain(misnamed.map(|cause| Problem::new(path, ProblemCode::Warning, cause))).collect()
    }

    pub(crate) fn into_facts(self) -> (SourceFile, Vec<Located>) {
        let Outcome { file_type, missing_text, .. } = self.outcome;
        let Report { flaws, active_content, .. } = self.report;
        let losses = flaws.into_iter().filter(|flaw| flaw.code != FlawCode::Warning);
        let problems = losses.map(|flaw| flaw.cause).collect();
        (SourceFile { file_type, missing_text, problems, active_content }, self.locations)
    }
}

/// A web page or a CSV file may start with front matter. This gives its text if so, and else none.
pub(crate) fn front_matter_of(bytes: &[u8]) -> String {
    // Whatever the encoding, its fence is the first printed ASCII.
    let first = bytes.iter().find(|byte| byte.is_ascii_graphic());
    let decoded = matches!(first, Some(b'-' | b'+')).then(|| decode(bytes).ok());
    decoded.flatten().map(|decoded| decoded.text).unwrap_or_default()
}

pub(crate) struct ConversionRows(Rows<5>);

impl ConversionRows {
    pub(crate) fn new() -> Self {
        Self(Rows::new(
            "INSERT INTO conversions (document_id, version, outcome, report, locations) VALUES {rows}",
        ))
    }

    pub(crate) fn push(&mut self, id: &DocumentId, version: u32, one: &Conversion) -> Result<()> {
        self.0.push([
            id.as_str().into(),
            version.into(),
            serde_json::to_string(&one.outcome)?.into(),
            serde_json::to_string(&one.report)?.into(),
            serde_json::to_string(&one.locations)?.into(),
        ]);
        Ok(())
    }

    pub(crate) async fn insert(self, connection: &mut AnyConnection) -> Result<()> {
        self.0.insert(connection).await
    }
}
