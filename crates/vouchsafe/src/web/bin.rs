//! The recycle bin.

use askama::Template;
use vouchsafe_engine::Listing;
use vouchsafe_engine::documents::Binned;

use super::frame::{Page, Section};
use super::labels;
use super::visit::{Visit, unknown_form};

#[derive(Template)]
#[template(path = "bin.html")]
struct Bin<'a> {
    visit: &'a Visit,
    bin: Listing<Binned>,
}

pub(super) async fn page(visit: Visit) -> Page {
    let bin = visit.engine.list_bin(&visit.session, visit.form.given("cursor")).await?;
    visit.show("Recycle bin", Section::Libraries, &Bin { visit: &visit, bin })
}

pub(super) async fn act(visit: Visit) -> Page {
    let (engine, session, document) = (&visit.engine, &visit.session, visit.form.text("document"));
    let outcome = match visit.wants() {
        "restore" => engine.restore_document(session, document).await.map(|saved| {
            format!(
                "/read/{}?done={}",
                saved.id,
                if saved.path.contains(" (deleted ") { "renamed" } else { "restored" }
            )
        }),
        "purge" => {
            engine.purge_document(session, document).await.map(|_| "/bin?done=purged".into())
        }
        _ => Err(unknown_form()),
    };
    visit.then(outcome, page).await
}
