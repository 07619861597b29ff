//! The disclosures about a subject, and where a watermarked copy came from.

use askama::Template;
use vouchsafe_engine::shares::{Disclosure, DisclosureQuery, Download};
use vouchsafe_engine::{Code, Listing, Result};

use crate::disclosure_csv::disclosure_csv;
use crate::share_words as words;
use crate::spreadsheet::spreadsheet_response;
use crate::web::frame::{Page, Section};
use crate::web::labels;
use crate::web::urls::varied;
use crate::web::visit::Visit;

#[derive(Template)]
#[template(path = "shares/disclosures.html")]
struct Disclosures<'a> {
    visit: &'a Visit,
    tab: &'a str,
    disclosures: Listing<Disclosure>,
    traced: Option<Download>,
}

fn query(visit: &Visit) -> Result<DisclosureQuery> {
    let (form, mut query) = (&visit.form, DisclosureQuery::default());
    (query.subject, query.share, query.cursor) =
        (form.parsed("subject")?, form.parsed("share")?, form.parsed("cursor")?);
    Ok(query)
}

pub(in crate::web) async fn page(visit: Visit) -> Page {
    let (engine, session) = (&visit.engine, &visit.session);
    let traced = match visit.form.given("watermark") {
        Some(id) => match engine.trace_watermark(session, id).await {
            Err(error) if error.code() == Code::NotFound => None,
            found => Some(found?),
        },
        None => None,
    };
    let disclosures = engine.list_disclosures(session, query(&visit)?).await?;
    visit.show(
        "Disclosures",
        Section::Shares,
        &Disclosures { visit: &visit, tab: "disclosures", disclosures, traced },
    )
}

pub(in crate::web) async fn export(visit: Visit) -> Page {
    let csv = disclosure_csv(&visit.engine, &visit.session, query(&visit)?).await?;
    Ok(spreadsheet_response("disclosures.csv", &csv))
}
