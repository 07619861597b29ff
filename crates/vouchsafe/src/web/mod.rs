//! The web app. Pages render on the server from `templates/`, and work without the scripts in
//! `assets/`. A form posts to its own page, with what to do in the field `do`.

mod account;
mod admin;
mod ask;
mod assets;
mod bin;
mod compliance;
mod connect;
mod consent;
mod contradictions;
mod editor;
mod explain;
mod export;
mod fields;
mod find;
mod frame;
mod govern;
mod guest;
mod history;
mod labels;
mod libraries;
mod markdown;
mod matter;
mod members;
mod notes;
mod notice;
mod overlays;
mod portion;
mod proposals;
mod protection;
mod provider;
mod questions;
mod read;
mod review;
mod search_form;
mod sessions;
mod shares;
mod sign_in;
mod trust;
mod upload;
mod urls;
mod verdict;
mod verify;
mod visit;

use axum::routing::{MethodRouter, get, post};
use axum::{Router, middleware};
use vouchsafe_engine::Engine;
use vouchsafe_engine::provider::CALLBACK_PATH;

pub(crate) use self::frame::failure_page;

/// The pages that need a signed-in user.
fn pages() -> Vec<(&'static str, MethodRouter<Engine>)> {
    vec![
        ("/", get(find::page)),
        ("/find", get(find::page).post(find::act)),
        ("/notes", get(notes::list)),
        ("/notes/{note}", get(notes::page).post(notes::act)),
        ("/ask", get(ask::page).post(ask::act)),
        ("/ask/{conversation}", get(ask::page).post(ask::act)),
        ("/verify", get(verify::page).post(verify::check)),
        ("/trust", get(trust::dashboard::page)),
        ("/answers", get(trust::official::list).post(trust::official::act)),
        ("/feedback", get(trust::feedback::queue).post(trust::feedback::decide)),
        ("/contradictions", get(contradictions::list).post(contradictions::report)),
        (
            "/contradictions/{contradiction}",
            get(contradictions::page).post(contradictions::resolve),
        ),
        ("/libraries", get(libraries::list).post(libraries::add)),
        ("/libraries/{library}", get(libraries::tree).post(libraries::leave)),
        ("/libraries/{library}/settings", get(members::page).post(members::change)),
        ("/libraries/{library}/protection", get(protection::page).post(protection::change)),
        ("/matter", post(matter::choose)),
        ("/read/{*document}", get(read::page).post(read::act)),
        ("/still-open/{document}", get(read::still_open)),
        ("/history/{document}", get(history::page)),
        ("/new", get(editor::new_page).post(editor::create)),
        ("/edit/{document}", get(editor::edit_page).post(editor::save)),
        ("/preview", post(editor::preview)),
        ("/govern/{document}", get(govern::page).post(govern::change)),
        ("/overlays/{document}", get(overlays::page).post(overlays::change)),
        ("/explain/{document}", get(explain::page)),
        ("/export/{document}", get(export::page).post(export::act)),
        ("/questions", get(questions::page).post(questions::answer)),
        ("/shares", get(shares::list).post(shares::change_key)),
        ("/shares/new", get(shares::new::page).post(shares::new::act)),
        ("/shares/{share}", get(shares::one::page).post(shares::one::act)),
        ("/disclosures", get(shares::disclosures::page)),
        ("/disclosures.csv", get(shares::disclosures::export)),
        ("/upload", get(upload::page).post(upload::send)),
        ("/review", get(review::page)),
        ("/proposals", get(proposals::list)),
        ("/proposals/{proposal}", get(proposals::page).post(proposals::decide)),
        ("/bin", get(bin::page).post(bin::act)),
        ("/account", get(account::page).post(account::act)),
        ("/connect", get(connect::page)),
        ("/oauth/authorize", get(consent::page).post(consent::answer)),
        ("/sessions/{session}", get(sessions::page).post(sessions::change)),
        ("/compliance", get(compliance::holds::page).post(compliance::holds::act)),
        (
            "/compliance/revocations",
            get(compliance::revocations::page).post(compliance::revocations::revoke),
        ),
        (
            "/compliance/retention",
            get(compliance::retention::page).post(compliance::retention::act),
        ),
        ("/compliance/erasure", get(compliance::erasure::page).post(compliance::erasure::act)),
        ("/compliance/privacy", get(compliance::privacy::page).post(compliance::privacy::act)),
        ("/admin/users", get(admin::users::list).post(admin::users::invite)),
        ("/admin/users/{user}", get(admin::users::page).post(admin::users::change)),
        ("/admin/agents", get(admin::agents::list).post(admin::agents::add)),
        ("/admin/agents/{agent}", get(admin::agent::page).post(admin::agent::change)),
        ("/admin/sessions", get(admin::sessions::list)),
        ("/admin/policies", get(admin::policies::page).post(admin::policies::change)),
        ("/admin/providers", get(admin::providers::page).post(admin::providers::change)),
        ("/admin/alerts", get(admin::alerts::page).post(admin::alerts::change)),
        ("/admin/libraries", get(admin::libraries::list)),
        ("/admin/tokens", get(admin::tokens::list).post(admin::tokens::revoke)),
        ("/admin/sources", get(admin::sources::page)),
        ("/admin/view-as", get(admin::view_as::page).post(admin::view_as::change)),
        ("/admin/audit", get(admin::audit::page)),
        ("/admin/audit.csv", get(admin::audit::export)),
    ]
}

/// Their patterns, so that a test can tell when one is not probed.
pub fn page_patterns() -> Vec<&'static str> {
    pages().into_iter().map(|(pattern, _)| pattern).collect()
}

/// The same for the pages of a link's recipient.
pub fn recipient_page_patterns() -> Vec<&'static str> {
    guest::pages().into_iter().map(|(pattern, _)| pattern).collect()
}

pub(crate) fn router(engine: &Engine) -> Router<Engine> {
    let pages = pages()
        .into_iter()
        .fold(Router::new(), |router, (pattern, page)| router.route(pattern, page));
    pages
        .route_layer(middleware::from_fn_with_state(engine.clone(), visit::signed_in))
        .merge(guest::router(engine))
        .route("/sign-in", get(sign_in::page).post(sign_in::by_password))
        .route("/sign-in/provider", get(provider::leave))
        .route(CALLBACK_PATH, get(provider::come_back))
        .route("/sign-in/{link}", get(sign_in::link_page).post(sign_in::by_link))
        .route("/assets/{version}/{name}", get(assets::serve))
}
