//! Privacy topics, their review queue, and excluded sources.

use axum::Json;
use axum::body::Body;
use axum::http::StatusCode;
use vouchsafe_engine::Listing;
use vouchsafe_engine::privacy::{
    Exclusion, NewExclusion, NewTopic, Topic, TopicPreview, TopicReview,
};

use super::body::json_body;
use super::caller::{Caller, Named, Params};
use super::documents::Paging;
use super::error::{Answer, Created, Refusals};
use crate::failure::Acknowledged;

/// List the privacy topics.
#[utoipa::path(get, path = "/api/topics", responses((status = 200, description = "The oldest first", body = Listing<Topic>), Refusals))]
pub(super) async fn list_topics(Caller(engine, session): Caller) -> Answer<Listing<Topic>> {
    Ok(Json(engine.list_topics(&session).await?))
}

/// Add a topic. A risky one is inert until it is confirmed.
#[utoipa::path(post, path = "/api/topics", request_body = NewTopic,
    responses((status = 201, description = "The topic", body = Topic), Refusals))]
pub(super) async fn add_topic(Caller(engine, session): Caller, body: Body) -> Created<Topic> {
    Ok((
        StatusCode::CREATED,
        Json(engine.add_topic(&session, json_body(&engine, body).await?).await?),
    ))
}

/// Get a topic, with the caller's documents that have its terms.
#[utoipa::path(get, path = "/api/topics/{topic}", params(("topic" = String, Path)),
    responses((status = 200, description = "The topic", body = TopicPreview), Refusals))]
pub(super) async fn get_topic(
    Caller(engine, session): Caller,
    Named(name): Named,
) -> Answer<TopicPreview> {
    Ok(Json(engine.topic(&session, &name).await?))
}

/// Remove a topic.
#[utoipa::path(delete, path = "/api/topics/{topic}", params(("topic" = String, Path)),
    responses((status = 200, description = "Done", body = Acknowledged), Refusals))]
pub(super) async fn remove_topic(
    Caller(engine, session): Caller,
    Named(name): Named,
) -> Answer<Acknowledged> {
    Ok(Json(engine.remove_topic(&session, &name).await?.into()))
}

/// Put a risky topic in force. For `exclude`, that destroys what has its terms.
#[utoipa::path(post, path = "/api/topics/{topic}/confirm", params(("topic" = String, Path)),
    responses((status = 200, description = "The topic", body = Topic), Refusals))]
pub(super) async fn confirm_topic(
    Caller(engine, session): Caller,
    Named(name): Named,
) -> Answer<Topic> {
    Ok(Json(engine.confirm_topic(&session, &name).await?))
}

/// List the unclear matches that wait for a decision.
#[utoipa::path(get, path = "/api/topic-reviews", params(Paging),
    responses((status = 200, description = "The oldest first", body = Listing<TopicReview>), Refusals))]
pub(super) async fn list_topic_reviews(
    Caller(engine, session): Caller,
    Params(paging): Params<Paging>,
) -> Answer<Listing<TopicReview>> {
    Ok(Json(engine.list_topic_reviews(&session, paging.cursor.as_deref()).await?))
}

/// Let that text be stored when it next arrives.
#[utoipa::path(post, path = "/api/topic-reviews/{review}/admit", params(("review" = String, Path)),
    responses((status = 200, description = "Done", body = Acknowledged), Refusals))]
pub(super) async fn admit_text(
    Caller(engine, session): Caller,
    Named(id): Named,
) -> Answer<Acknowledged> {
    Ok(Json(engine.decide_topic_review(&session, &id, true).await?.into()))
}

/// Keep that text out. A stored document is destroyed.
#[utoipa::path(post, path = "/api/topic-reviews/{review}/suppress", params(("review" = String, Path)),
    responses((status = 200, description = "Done", body = Acknowledged), Refusals))]
pub(super) async fn suppress_text(
    Caller(engine, session): Caller,
    Named(id): Named,
) -> Answer<Acknowledged> {
    Ok(Json(engine.decide_topic_review(&session, &id, false).await?.into()))
}

/// List the excluded folders and files.
#[utoipa::path(get, path = "/api/exclusions", responses((status = 200, description = "The oldest first", body = Listing<Exclusion>), Refusals))]
pub(super) async fn list_exclusions(Caller(engine, session): Caller) -> Answer<Listing<Exclusion>> {
    Ok(Json(engine.list_exclusions(&session).await?))
}

/// Stop collecting a folder or a file, and reach what was derived from it as far as the closure says.
#[utoipa::path(post, path = "/api/exclusions", request_body = NewExclusion,
    responses((status = 201, description = "The rule", body = Exclusion), Refusals))]
pub(super) async fn add_exclusion(
    Caller(engine, session): Caller,
    body: Body,
) -> Created<Exclusion> {
    Ok((
        StatusCode::CREATED,
        Json(engine.add_exclusion(&session, json_body(&engine, body).await?).await?),
    ))
}

/// Lift an exclusion.
#[utoipa::path(delete, path = "/api/exclusions/{exclusion}", params(("exclusion" = String, Path)),
    responses((status = 200, description = "Done", body = Acknowledged), Refusals))]
pub(super) async fn remove_exclusion(
    Caller(engine, session): Caller,
    Named(id): Named,
) -> Answer<Acknowledged> {
    Ok(Json(engine.remove_exclusion(&session, &id).await?.into()))
}
