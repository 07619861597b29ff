//! Finding a person, erasing them, and the subject-access export. A name is only ever posted, so
//! that it gets into no address.

use askama::Template;
use vouchsafe_engine::erasure::{Erasure, ErasureState, NewErasure, Subject, SubjectReport};
use vouchsafe_engine::{Error, Listing};

use super::{badge, lines};
use crate::custody_words as words;
use crate::http::saved_file;
use crate::web::frame::Page;
use crate::web::labels::{self, Badge};
use crate::web::urls::varied;
use crate::web::visit::{Visit, unknown_form};

#[derive(Template)]
#[template(path = "compliance/erasure.html")]
struct ErasurePage<'a> {
    visit: &'a Visit,
    preview: Option<SubjectReport>,
    erasures: Listing<Erasure>,
    /// The id of the one that has just run.
    fresh: String,
}

fn state(state: &ErasureState) -> Badge {
    match state {
        ErasureState::Running => badge("warn", "Running"),
        ErasureState::Deferred => badge("warn", "Deferred by a hold"),
        ErasureState::Complete => badge("good", "Complete"),
    }
}

/// `fresh` names its source files as they are, which no stored report can.
async fn show(visit: &Visit, preview: Option<SubjectReport>, fresh: Option<Erasure>) -> Page {
    let mut erasures =
        visit.engine.list_erasures(&visit.session, visit.form.given("cursor")).await?;
    let id = fresh.as_ref().map_or(visit.form.text("open").into(), |one| one.id.to_string());
    erasures.results.retain(|one| fresh.as_ref().is_none_or(|fresh| fresh.id != one.id));
    erasures.results.splice(..0, fresh);
    super::show(visit, "Erasure", &ErasurePage { visit, preview, erasures, fresh: id })
}

pub(in crate::web) async fn page(visit: Visit) -> Page {
    show(&visit, None, None).await
}

pub(in crate::web) async fn act(visit: Visit) -> Page {
    let (engine, session, form) = (&visit.engine, &visit.session, &visit.posted);
    let mut subject = Subject::default();
    (subject.subject, subject.also) = (form.text("subject").into(), lines(&visit, "also"));
    let outcome = match visit.wants() {
        "preview" => match engine.preview_erasure(session, subject).await {
            Ok(preview) => return show(&visit, Some(preview), None).await,
            Err(error) => Err(error),
        },
        "export" => match engine.export_subject(session, subject).await {
            Ok(export) => {
                let json = serde_json::to_vec_pretty(&export).map_err(Error::from)?;
                return Ok(saved_file("subject-access.json", "application/json".into(), json));
            }
            Err(error) => Err(error),
        },
        "erase" => {
            let mut new = NewErasure::default();
            (new.subject, new.also, new.reason) =
                (subject.subject, subject.also, form.text("reason").into());
            new.mode = form.parsed("mode")?.unwrap_or_default();
            new.broad = form.given("broad").is_some();
            match engine.erase(session, new).await {
                Ok(erasure) => {
                    return show(&visit.clone().onward(String::new()), None, Some(erasure)).await;
                }
                Err(error) => Err(error),
            }
        }
        "readmit" => engine
            .readmit(session, form.text("erasure"))
            .await
            .map(|_| "/compliance/erasure?done=saved".into()),
        _ => Err(unknown_form()),
    };
    visit.then(outcome, page).await
}
