//! Users, agents and tokens. No route makes a user's token, so that one cannot outlive itself.

use axum::Json;
use axum::body::Body;
use axum::http::HeaderMap;
use serde::Deserialize;
use utoipa::ToSchema;
use vouchsafe_engine::accounts::{
    Agent, AgentChange, AgentDetail, AgentSecret, Domains, Role, Token, User, UserChange,
};
use vouchsafe_engine::sign_in::SignInLink;
use vouchsafe_engine::{Classification, Listing};

use super::body::json_body;
use super::browser::site;
use super::caller::{Caller, Named};
use super::error::{Answer, Refusals};
use crate::failure::Acknowledged;

/// List the users.
#[utoipa::path(get, path = "/api/users",
    responses((status = 200, description = "By name", body = Listing<User>), Refusals))]
pub(super) async fn list_users(Caller(engine, session): Caller) -> Answer<Listing<User>> {
    Ok(Json(engine.list_users(&session).await?))
}

/// By default a reader with no domains, cleared for `internal`.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct NewUser {
    name: String,
    email: Option<String>,
    role: Option<Role>,
    domains: Option<Domains>,
    clearance: Option<Classification>,
}

/// Add a user.
#[utoipa::path(post, path = "/api/users", request_body = NewUser,
    responses((status = 200, description = "The user", body = User), Refusals))]
pub(super) async fn add_user(Caller(engine, session): Caller, body: Body) -> Answer<User> {
    let (new, mut rights): (NewUser, _) = (json_body(&engine, body).await?, UserChange::default());
    (rights.email, rights.role, rights.domains, rights.clearance) =
        (new.email, new.role, new.domains, new.clearance);
    Ok(Json(engine.add_user(&session, &new.name, rights).await?))
}

/// Change or disable a user.
#[utoipa::path(patch, path = "/api/users/{user}", params(("user" = String, Path)), request_body = UserChange,
    responses((status = 200, description = "The user", body = User), Refusals))]
pub(super) async fn change_user(
    Caller(engine, session): Caller,
    Named(name): Named,
    body: Body,
) -> Answer<User> {
    Ok(Json(engine.change_user(&session, &name, json_body(&engine, body).await?).await?))
}

/// Make a one-time link that invites a user, or lets them choose a new password.
#[utoipa::path(post, path = "/api/users/{user}/link", params(("user" = String, Path)),
    responses((status = 200, description = "The link, which is not shown again", body = SignInLink), Refusals))]
pub(super) async fn create_link(
    Caller(engine, session): Caller,
    Named(name): Named,
    headers: HeaderMap,
) -> Answer<SignInLink> {
    Ok(Json(engine.create_sign_in_link(&session, &name, Some(&site(&engine, &headers))).await?))
}

/// List the agents.
#[utoipa::path(get, path = "/api/agents",
    responses((status = 200, description = "By name", body = Listing<Agent>), Refusals))]
pub(super) async fn list_agents(Caller(engine, session): Caller) -> Answer<Listing<Agent>> {
    Ok(Json(engine.list_agents(&session).await?))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct NewAgent {
    name: String,
    domains: Domains,
}

/// Add an agent.
#[utoipa::path(post, path = "/api/agents", request_body = NewAgent,
    responses((status = 200, description = "The agent", body = Agent), Refusals))]
pub(super) async fn add_agent(Caller(engine, session): Caller, body: Body) -> Answer<Agent> {
    let new: NewAgent = json_body(&engine, body).await?;
    Ok(Json(engine.add_agent(&session, &new.name, new.domains).await?))
}

/// Get an agent, with the capabilities and limits that it ends up with.
#[utoipa::path(get, path = "/api/agents/{agent}", params(("agent" = String, Path)),
    responses((status = 200, description = "The agent", body = AgentDetail), Refusals))]
pub(super) async fn get_agent(
    Caller(engine, session): Caller,
    Named(name): Named,
) -> Answer<AgentDetail> {
    Ok(Json(engine.agent(&session, &name).await?))
}

/// Give an agent a new client secret, with which it acts alone.
#[utoipa::path(post, path = "/api/agents/{agent}/secret", params(("agent" = String, Path)),
    responses((status = 200, description = "The secret, which is not shown again", body = AgentSecret), Refusals))]
pub(super) async fn create_secret(
    Caller(engine, session): Caller,
    Named(name): Named,
) -> Answer<AgentSecret> {
    Ok(Json(engine.create_agent_secret(&session, &name).await?))
}

/// Take an agent's secret away, and end the sessions that came from it.
#[utoipa::path(delete, path = "/api/agents/{agent}/secret", params(("agent" = String, Path)),
    responses((status = 200, description = "Done", body = Acknowledged), Refusals))]
pub(super) async fn remove_secret(
    Caller(engine, session): Caller,
    Named(name): Named,
) -> Answer<Acknowledged> {
    Ok(Json(engine.remove_agent_secret(&session, &name).await?.into()))
}

/// Change or disable an agent.
#[utoipa::path(patch, path = "/api/agents/{agent}", params(("agent" = String, Path)), request_body = AgentChange,
    responses((status = 200, description = "The agent", body = Agent), Refusals))]
pub(super) async fn change_agent(
    Caller(engine, session): Caller,
    Named(name): Named,
    body: Body,
) -> Answer<Agent> {
    Ok(Json(engine.change_agent(&session, &name, json_body(&engine, body).await?).await?))
}

/// List the caller's tokens or, for an admin, everyone's.
#[utoipa::path(get, path = "/api/tokens",
    responses((status = 200, description = "Without their secrets", body = Listing<Token>), Refusals))]
pub(super) async fn list_tokens(Caller(engine, session): Caller) -> Answer<Listing<Token>> {
    Ok(Json(engine.list_tokens(&session).await?))
}

/// Revoke a token, from its next request on.
#[utoipa::path(delete, path = "/api/tokens/{token}", params(("token" = String, Path, description = "Its id")),
    responses((status = 200, description = "Done", body = Acknowledged), Refusals))]
pub(super) async fn revoke_token(
    Caller(engine, session): Caller,
    Named(id): Named,
) -> Answer<Acknowledged> {
    Ok(Json(engine.revoke_token(&session, &id).await?.into()))
}
