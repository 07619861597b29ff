use clap::Args;
use vouchsafe_engine::Result;
use vouchsafe_engine::documents::Document;

use super::{Context, Done};
use crate::phrases::{labels, missing_text, one_line};

#[derive(Args)]
pub(super) struct Show {
    /// A document's id, or LIBRARY/PATH
    #[arg(value_name = "DOC")]
    document: String,
}

impl Show {
    pub(super) async fn run(self, context: &Context) -> Result<Done> {
        let document =
            context.engine.document(&context.session("cli show").await?, &self.document).await?;
        context.out.print(&document, render)
    }
}

fn render(document: &Document) -> String {
    let Document { id, library, path, title, version, text, .. } = document;
    let labels = labels(&document.governance, document.rendition).join(", ");
    let place = one_line(&format!("{library}/{path}  [{labels}]"));
    let loss = document.file.as_ref().and_then(missing_text).map(|loss| loss + "\n");
    format!("{title}\n{place}\n{id}, version {version}\n{}\n{text}", loss.unwrap_or_default())
}
