//! Conversations, their plain messages, and whom they are shared with.

use axum::Json;
use axum::body::Body;
use axum::http::StatusCode;
use serde::Deserialize;
use utoipa::IntoParams;
use vouchsafe_engine::Listing;
use vouchsafe_engine::conversations::{
    Conversation, ConversationSummary, NewConversation, NewMessage, NewSharing,
};
use vouchsafe_engine::notes::Note;

use super::body::json_body;
use super::caller::{Caller, Named, Params};
use super::error::{Answer, Created, Refusals};
use crate::failure::Acknowledged;

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct Whose {
    /// Those that others have shared with the caller, in place of their own.
    shared: Option<bool>,
    cursor: Option<String>,
}

/// List the caller's own conversations, or those that are shared with them.
#[utoipa::path(get, path = "/api/conversations", params(Whose),
    responses((status = 200, description = "The newest first", body = Listing<ConversationSummary>), Refusals))]
pub(super) async fn list_conversations(
    Caller(engine, session): Caller,
    Params(Whose { shared, cursor }): Params<Whose>,
) -> Answer<Listing<ConversationSummary>> {
    Ok(Json(match shared {
        Some(true) => engine.list_shared_conversations(&session, cursor.as_deref()).await?,
        _ => engine.list_conversations(&session, cursor.as_deref()).await?,
    }))
}

/// Start an empty conversation, which is private.
#[utoipa::path(post, path = "/api/conversations", request_body = NewConversation,
    responses((status = 201, description = "The conversation", body = ConversationSummary), Refusals))]
pub(super) async fn start_conversation(
    Caller(engine, session): Caller,
    body: Body,
) -> Created<ConversationSummary> {
    let new = json_body(&engine, body).await?;
    Ok((StatusCode::CREATED, Json(engine.start_conversation(&session, new).await?)))
}

/// Get a conversation, without what was built on sources that the caller does not read.
#[utoipa::path(get, path = "/api/conversations/{conversation}", params(("conversation" = String, Path)),
    responses((status = 200, description = "Its questions, answers and messages", body = Conversation), Refusals))]
pub(super) async fn get_conversation(
    Caller(engine, session): Caller,
    Named(id): Named,
) -> Answer<Conversation> {
    Ok(Json(engine.conversation(&session, &id).await?))
}

/// Delete a conversation.
#[utoipa::path(delete, path = "/api/conversations/{conversation}", params(("conversation" = String, Path)),
    responses((status = 200, description = "Done", body = Acknowledged), Refusals))]
pub(super) async fn delete_conversation(
    Caller(engine, session): Caller,
    Named(id): Named,
) -> Answer<Acknowledged> {
    Ok(Json(engine.delete_conversation(&session, &id).await?.into()))
}

/// Add a plain message to one of the caller's own conversations. Nothing answers it.
#[utoipa::path(post, path = "/api/conversations/{conversation}/messages", params(("conversation" = String, Path)),
    request_body = NewMessage, responses((status = 201, description = "The message", body = Note), Refusals))]
pub(super) async fn post_message(
    Caller(engine, session): Caller,
    Named(id): Named,
    body: Body,
) -> Created<Note> {
    let new = json_body(&engine, body).await?;
    Ok((StatusCode::CREATED, Json(engine.post_message(&session, &id, new).await?)))
}

/// Make a conversation private or public, or share it to libraries.
#[utoipa::path(put, path = "/api/conversations/{conversation}/sharing", params(("conversation" = String, Path)),
    request_body = NewSharing, responses((status = 200, description = "The conversation", body = ConversationSummary), Refusals))]
pub(super) async fn share_conversation(
    Caller(engine, session): Caller,
    Named(id): Named,
    body: Body,
) -> Answer<ConversationSummary> {
    Ok(Json(engine.share_conversation(&session, &id, json_body(&engine, body).await?).await?))
}
