//! Drafts, edits and flags that wait for a person.

use axum::Json;
use axum::body::Body;
use axum::http::StatusCode;
use vouchsafe_engine::Listing;
use vouchsafe_engine::proposals::{
    Decided, NewFlag, NewProposal, Proposal, ProposalDetail, ProposalQuery, Verdict,
};

use super::body::json_body;
use super::caller::{Caller, Named, Params};
use super::error::{Answer, Created, Refusals};

/// Propose a new page, or an edit of a document.
#[utoipa::path(post, path = "/api/proposals", request_body = NewProposal,
    responses((status = 201, description = "It waits for a person", body = Proposal), Refusals))]
pub(super) async fn propose(Caller(engine, session): Caller, body: Body) -> Created<Proposal> {
    Ok((
        StatusCode::CREATED,
        Json(engine.propose(&session, json_body(&engine, body).await?).await?),
    ))
}

/// Say that a document looks wrong.
#[utoipa::path(post, path = "/api/flags", request_body = NewFlag,
    responses((status = 201, description = "It waits for a person", body = Proposal), Refusals))]
pub(super) async fn flag(Caller(engine, session): Caller, body: Body) -> Created<Proposal> {
    Ok((StatusCode::CREATED, Json(engine.flag(&session, json_body(&engine, body).await?).await?)))
}

/// List the caller's own proposals and flags, and those that they can decide.
#[utoipa::path(get, path = "/api/proposals", params(ProposalQuery),
    responses((status = 200, description = "Without their texts", body = Listing<Proposal>), Refusals))]
pub(super) async fn list_proposals(
    Caller(engine, session): Caller,
    Params(query): Params<ProposalQuery>,
) -> Answer<Listing<Proposal>> {
    Ok(Json(engine.list_proposals(&session, query).await?))
}

/// Get a proposal, with its text and what it would change.
#[utoipa::path(get, path = "/api/proposals/{proposal}", params(("proposal" = String, Path)),
    responses((status = 200, description = "The proposal", body = ProposalDetail), Refusals))]
pub(super) async fn get_proposal(
    Caller(engine, session): Caller,
    Named(id): Named,
) -> Answer<ProposalDetail> {
    Ok(Json(engine.proposal(&session, &id).await?))
}

/// Write what was proposed, or close a flag as dealt with.
#[utoipa::path(post, path = "/api/proposals/{proposal}/accept", params(("proposal" = String, Path)), request_body = Option<Verdict>,
    responses((status = 200, description = "The proposal", body = Decided), Refusals))]
pub(super) async fn accept_proposal(
    Caller(engine, session): Caller,
    Named(id): Named,
    body: Body,
) -> Answer<Decided> {
    Ok(Json(engine.decide_proposal(&session, &id, true, json_body(&engine, body).await?).await?))
}

/// Turn a proposal down, or withdraw one's own.
#[utoipa::path(post, path = "/api/proposals/{proposal}/reject", params(("proposal" = String, Path)), request_body = Option<Verdict>,
    responses((status = 200, description = "The proposal", body = Decided), Refusals))]
pub(super) async fn reject_proposal(
    Caller(engine, session): Caller,
    Named(id): Named,
    body: Body,
) -> Answer<Decided> {
    Ok(Json(engine.decide_proposal(&session, &id, false, json_body(&engine, body).await?).await?))
}
