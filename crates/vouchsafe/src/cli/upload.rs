use std::path::PathBuf;

use clap::Args;
use vouchsafe_engine::{Result, documents};

use super::import::tell_problems;
use super::input::read_bytes;
use super::page::{Fields, saved};
use super::{Context, Done};
use crate::phrases::count;

#[derive(Args)]
pub(super) struct Upload {
    /// Markdown with its images, text, PDF, Office, HTML, CSV, mail or ZIP files
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The library that they go into
    #[arg(long, value_name = "NAME")]
    library: String,
    /// The folder in that library
    #[arg(long)]
    folder: Option<String>,
    /// Make a file the next version of the document at its path
    #[arg(long)]
    replace: bool,
    #[command(flatten)]
    fields: Fields,
}

impl Upload {
    pub(super) async fn run(self, context: &Context) -> Result<Done> {
        let mut upload = documents::Upload::default();
        (upload.library, upload.folder) = (self.library, self.folder.unwrap_or_default());
        (upload.governance, upload.replace) = (self.fields.amendment(), self.replace);
        for path in &self.files {
            let name = path.file_name().unwrap_or_default().to_string_lossy().into();
            upload
                .files
                .push((name, read_bytes(path, context.engine.settings().limits.file_bytes)?));
        }
        let report = context.engine.upload(&context.session("cli upload").await?, upload).await?;
        report_upload(context, &report)
    }
}

pub(super) fn report_upload(context: &Context, report: &documents::UploadReport) -> Result<Done> {
    if !context.out.json {
        tell_problems(report.problems.iter());
    }
    context.out.print(report, |report| {
        let total = format!("{} saved", count(report.documents.len(), "document"));
        Vec::from_iter(report.documents.iter().map(saved).chain([total])).join("\n")
    })?;
    Ok(Done::whole_if(!report.problems.iter().any(|problem| problem.code.is_error())))
}
