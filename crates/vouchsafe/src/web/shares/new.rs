//! Making a share. A link is made only from a preview, and only if it would still be the same.

use askama::Template;
use vouchsafe_engine::libraries::LibrarySummary;
use vouchsafe_engine::scopes::Flag;
use vouchsafe_engine::search::Filters;
use vouchsafe_engine::shares::{
    Allowed, AuthorityKind, Extra, Identity, LegalAuthority, NewShare, SharePreview, Shared, Timing,
};
use vouchsafe_engine::{Classification, Error, Rendition, Result};

use crate::http::Form;
use crate::phrases::{capitalised, count};
use crate::share_words as words;
use crate::web::frame::{Page, Section, Trouble};
use crate::web::guest::prose_of;
use crate::web::labels::{self, Badge};
use crate::web::visit::{Visit, unknown_form};

/// Of the documents, and of those left out. The rest are counted.
const LISTED: usize = 500;

#[derive(Template)]
#[template(path = "shares/new.html")]
struct New<'a> {
    visit: &'a Visit,
    libraries: Vec<LibrarySummary>,
    preview: Option<SharePreview>,
    /// The title and HTML of one of its documents.
    opened: Option<(String, String)>,
}

#[derive(Template)]
#[template(path = "shares/made.html")]
struct Made<'a> {
    shared: &'a Shared,
}

impl New<'_> {
    /// A link to this page can only choose what is to be shared.
    fn value(&self, name: &str) -> &str {
        let is_choice = ["documents", "library", "path"].contains(&name);
        if is_choice { self.visit.form.text(name) } else { self.visit.posted.text(name) }
    }

    fn has(&self, name: &str, value: &str) -> bool {
        self.visit.posted.all(name).any(|own| own == value)
    }

    fn is_library(&self) -> bool {
        self.has("what", "library")
            || (self.visit.wants().is_empty() && !self.value("library").is_empty())
    }

    fn may_need_review(&self) -> bool {
        self.libraries.iter().any(|one| one.can_manage && one.flags.contains(&Flag::Privileged))
    }

    fn is_ceiling(&self, level: &Classification) -> bool {
        self.visit.posted.get("ceiling").unwrap_or("internal") == level.as_str()
    }
}

fn all_of<T: std::str::FromStr<Err = String>, C: FromIterator<T>>(
    form: &Form,
    name: &str,
) -> Result<C> {
    form.all(name).map(|value| value.parse().map_err(Error::invalid)).collect()
}

fn request(form: &Form) -> Result<NewShare> {
    let (mut new, mut selector) = (NewShare::default(), Filters::default());
    if form.text("what") == "library" {
        (selector.path, selector.tags, selector.kind) =
            (form.list("path"), form.list("tags"), form.list("type"));
        new.selector = Some(selector).filter(|selector| *selector != Filters::default());
        new.library = form.parsed("library")?;
    } else {
        let names = form.text("documents").lines().map(str::trim).filter(|name| !name.is_empty());
        new.documents = Some(names.map(str::to_owned).collect());
    }
    (new.ceiling, new.mode, new.include) =
        (form.parsed("ceiling")?, form.parsed("mode")?, Some(all_of(form, "include")?));
    (new.subject, new.recipient) = (form.text("subject").into(), form.text("recipient").into());
    let reference = form.text("reference").into();
    new.authority = form.parsed("authority")?.map(|kind| LegalAuthority { kind, reference });
    new.max_redemptions = form.parsed("redemptions")?;
    new.ttl_seconds = form.parsed::<u16>("days")?.map(|days| i64::from(days) * 86_400);
    (new.identity, new.allow) = (form.parsed("identity")?, all_of(form, "allow")?);
    if new.identity == Some(Identity::Email) {
        new.emails = form.list("emails");
    }
    (new.watermark, new.reviewed) =
        (Some(form.given("unmarked").is_none()), form.given("reviewed").is_some());
    Ok(new)
}

async fn show(
    visit: Visit,
    preview: Option<SharePreview>,
    opened: Option<(String, String)>,
) -> Page {
    let mut libraries = visit.engine.list_libraries(&visit.session).await?.results;
    libraries.retain(|one| one.usable && one.documents > 0);
    visit.show("Share", Section::Shares, &New { visit: &visit, libraries, preview, opened })
}

pub(in crate::web) async fn page(visit: Visit) -> Page {
    show(visit, None, None).await
}

async fn opened(visit: &Visit, new: NewShare) -> Result<Option<(String, String)>, Trouble> {
    let Some(name) = visit.posted.given("open") else { return Ok(None) };
    let reading = visit.engine.preview_shared(&visit.session, new, name).await?;
    let title = reading.document.title.clone();
    Ok(Some((title, prose_of(reading, "", &Form::default()).await?.0.html)))
}

pub(in crate::web) async fn act(mut visit: Visit) -> Page {
    let new = match request(&visit.posted) {
        Ok(new) => new,
        Err(error) => return page(visit.failed(error)).await,
    };
    if visit.wants() == "create" {
        let mut confirmed = new.clone();
        confirmed.statement =
            Some(visit.posted.given("statement").ok_or_else(unknown_form)?.into());
        confirmed.signature = visit.posted.parsed("signature")?;
        match visit.engine.share(&visit.session, confirmed, Some(&visit.site)).await {
            Ok(shared) => {
                return visit.show("Your link", Section::Shares, &Made { shared: &shared });
            }
            Err(error) => visit = visit.failed(error),
        }
    }
    match visit.engine.preview_share(&visit.session, new.clone()).await {
        Ok(preview) => {
            let opened = opened(&visit, new).await?;
            show(visit, Some(preview), opened).await
        }
        Err(error) => page(visit.failed(error)).await,
    }
}
