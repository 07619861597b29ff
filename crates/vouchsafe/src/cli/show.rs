use clap::Args;
use vouchsafe_engine::documents::Document;
use vouchsafe_engine::{Governance, Rendition, Result, When};

use super::output::one_line;
use super::{Context, Done};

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
    format!("{title}\n{place}\n{id}, version {version}\n\n{text}")
}

/// What a reader should know before relying on a document.
pub(super) fn labels(governance: &Governance, rendition: Rendition) -> Vec<String> {
    let mut labels =
        vec![governance.classification.to_string(), governance.authority_level.to_string()];
    labels.extend(governance.superseded_by.as_ref().map(|name| format!("replaced by {name}")));
    let now = When::now();
    labels.extend(
        governance
            .next_review_due
            .filter(|&due| due < now)
            .map(|due| format!("review due since {due}")),
    );
    labels.extend(
        governance
            .embargo_until
            .filter(|&end| end > now)
            .map(|end| format!("embargoed until {end}")),
    );
    labels.extend((rendition == Rendition::Metadata).then(|| "title and metadata only".to_owned()));
    labels
}
