//! One share: its use, who and what waits for its sharer, and its revocation.

use askama::Template;
use vouchsafe_engine::libraries::LibrarySummary;
use vouchsafe_engine::sessions::SessionState;
use vouchsafe_engine::shares::{
    Acceptance, CacheRule, CopyRule, RequestState, SessionRule, Share, ShareRevoke,
};
use vouchsafe_engine::{Code, Error, Result};

use super::state;
use crate::http::Form;
use crate::phrases::{capitalised, count, joined};
use crate::share_words as words;
use crate::web::frame::{Page, Section};
use crate::web::labels;
use crate::web::libraries::writable;
use crate::web::notice::Notice;
use crate::web::urls::encoded;
use crate::web::visit::{Visit, unknown_form};

#[derive(Template)]
#[template(path = "shares/one.html")]
struct One<'a> {
    visit: &'a Visit,
    share: &'a Share,
    /// Where an upload can go.
    libraries: Vec<LibrarySummary>,
}

impl One<'_> {
    /// A second revocation can end a period of grace, or add a recall.
    fn can_revoke(&self) -> bool {
        let summary = &self.share.summary;
        summary.revocation.as_ref().is_none_or(|done| {
            summary.open_sessions > 0
                || (done.downloaded_copies_disposition == CopyRule::Leave && summary.downloads > 0)
        })
    }
}

pub(in crate::web) async fn page(visit: Visit) -> Page {
    let share = visit.engine.show_share(&visit.session, &visit.name).await?;
    let libraries = if share.uploads.is_empty() { Vec::new() } else { writable(&visit).await? };
    visit.show(
        &format!("Share with {}", share.summary.recipient),
        Section::Shares,
        &One { visit: &visit, share: &share, libraries },
    )
}

fn revocation(form: &Form) -> Result<ShareRevoke> {
    let mut asked = ShareRevoke::default();
    asked.reason = form.text("reason").into();
    asked.active_session_disposition = form.parsed("sessions")?.unwrap_or_default();
    asked.downloaded_copies_disposition = form.parsed("copies")?.unwrap_or_default();
    asked.cached_response_disposition = form.parsed("answers")?.unwrap_or_default();
    Ok(asked)
}

pub(in crate::web) async fn act(visit: Visit) -> Page {
    if visit.wants() != "revoke" {
        let next =
            apply(&visit).await.map(|done| format!("/shares/{}?done={done}", encoded(&visit.name)));
        return visit.then(next, page).await;
    }
    match visit.engine.revoke_share(&visit.session, &visit.name, revocation(&visit.posted)?).await {
        Ok(revoked) => {
            let tone = if revoked.recall_failed_for.is_empty() { "good" } else { "warn" };
            let (notice, name) = (
                Notice { tone, text: "Revoked.".into(), more: vec![revoked.message] },
                visit.name.clone(),
            );
            page(Visit { notice: Some(notice), ..visit.onward(name) }).await
        }
        Err(error) => page(visit.failed(error)).await,
    }
}

async fn apply(visit: &Visit) -> Result<&'static str> {
    let (engine, session, form) = (&visit.engine, &visit.session, &visit.posted);
    let ids = (visit.name.as_str(), form.text("id"));
    match visit.wants() {
        answer @ ("approve" | "decline") => {
            engine.answer_request(session, ids, answer == "approve").await.map(|_| "answered")
        }
        "end" => {
            engine.set_session_state(session, ids.1, SessionState::Revoked).await.map(|_| "revoked")
        }
        "reject" => engine.reject_upload(session, ids).await.map(|()| "purged"),
        "accept" => {
            let mut place = Acceptance::default();
            (place.library, place.folder) =
                (form.text("library").into(), form.text("folder").into());
            let report = engine.accept_upload(session, ids, place).await?;
            let problem = report.problems.iter().find(|problem| problem.code.is_error());
            let has_twin =
                report.problems.iter().any(|problem| problem.message.contains("already at"));
            problem.map_or(Ok(if has_twin { "twin" } else { "accepted" }), |problem| {
                Err(Error::request(Code::Conflict, &problem.message)
                    .with_help("choose another folder, or delete it"))
            })
        }
        _ => Err(unknown_form()),
    }
}
