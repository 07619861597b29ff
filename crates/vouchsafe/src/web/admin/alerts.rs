//! Alert channels, and their approval.

use askama::Template;
use vouchsafe_engine::Classification;
use vouchsafe_engine::alerts::{ChannelState, NewAlertApproval};

use crate::phrases::{capitalised, joined};
use crate::trust_words::terms;
use crate::web::frame::Page;
use crate::web::labels;
use crate::web::visit::{Visit, unknown_form};

#[derive(Template)]
#[template(path = "admin/alerts.html")]
struct Alerts<'a> {
    visit: &'a Visit,
    channels: Vec<ChannelState>,
}

fn ceiling(channel: &ChannelState) -> Classification {
    channel.approval.as_ref().map(|approval| approval.ceiling).unwrap_or_default()
}

pub(in crate::web) async fn page(visit: Visit) -> Page {
    let channels = visit.engine.list_alert_channels(&visit.session).await?.results;
    super::show(&visit, "Alerts", &Alerts { visit: &visit, channels })
}

pub(in crate::web) async fn change(visit: Visit) -> Page {
    let (engine, session, form) = (&visit.engine, &visit.session, &visit.posted);
    let name = form.text("channel");
    let done = async {
        match visit.wants() {
            "approve" => {
                let mut approval = NewAlertApproval::default();
                approval.ceiling = form.parsed("ceiling")?.unwrap_or_default();
                approval.domains = form.parsed("domains")?.unwrap_or_default();
                approval.libraries = form.list("libraries");
                engine.set_alert_approval(session, name, Some(approval)).await.map(|_| "saved")
            }
            "withdraw" => engine.set_alert_approval(session, name, None).await.map(|_| "revoked"),
            "test" => engine.test_alert(session, name).await.map(|()| "sent"),
            _ => Err(unknown_form()),
        }
    };
    let next = done.await.map(|done| format!("/admin/alerts?done={done}"));
    visit.then(next, page).await
}
