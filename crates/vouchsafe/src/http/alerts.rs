//! Alert channels, and their approval.

use axum::Json;
use axum::body::Body;
use vouchsafe_engine::Listing;
use vouchsafe_engine::alerts::{ChannelState, NewAlertApproval};

use super::body::json_body;
use super::caller::{Caller, Named};
use super::error::{Answer, Refusals};
use crate::failure::{Acknowledged, Failure};

/// List the alert channels of the settings.
#[utoipa::path(get, path = "/api/alerts",
    responses((status = 200, description = "In the settings' order", body = Listing<ChannelState>), Refusals))]
pub(super) async fn list_alert_channels(
    Caller(engine, session): Caller,
) -> Answer<Listing<ChannelState>> {
    Ok(Json(engine.list_alert_channels(&session).await?))
}

/// Let the titles of documents, within some terms, go to a channel.
#[utoipa::path(put, path = "/api/alerts/{channel}/approval", params(("channel" = String, Path)), request_body = NewAlertApproval,
    responses((status = 200, description = "The channel", body = ChannelState), Refusals))]
pub(super) async fn approve_alert_channel(
    Caller(engine, session): Caller,
    Named(name): Named,
    body: Body,
) -> Answer<ChannelState> {
    let approval = Some(json_body(&engine, body).await?);
    Ok(Json(engine.set_alert_approval(&session, &name, approval).await?))
}

/// Take a channel's approval back.
#[utoipa::path(delete, path = "/api/alerts/{channel}/approval", params(("channel" = String, Path)),
    responses((status = 200, description = "The channel", body = ChannelState), Refusals))]
pub(super) async fn withdraw_alert_channel(
    Caller(engine, session): Caller,
    Named(name): Named,
) -> Answer<ChannelState> {
    Ok(Json(engine.set_alert_approval(&session, &name, None).await?))
}

/// Send an approved channel a message that tells of no document.
#[utoipa::path(post, path = "/api/alerts/{channel}/test", params(("channel" = String, Path)), responses(
    (status = 200, description = "It has arrived", body = Acknowledged),
    (status = 503, description = "It has not", body = Failure),
    Refusals,
))]
pub(super) async fn test_alert_channel(
    Caller(engine, session): Caller,
    Named(name): Named,
) -> Answer<Acknowledged> {
    Ok(Json(engine.test_alert(&session, &name).await?.into()))
}
