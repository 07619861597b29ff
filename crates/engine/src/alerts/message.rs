//! An alert in words, as an email and in Slack's format.

use serde_json::json;
use vouchsafe_extract::one_line;

use super::due::{Item, What};
use crate::access::AccessSet;

const TITLE_CHARS: usize = 120;

pub(super) struct Message {
    /// It has no title in it, since a subject line is shown on locked screens.
    pub(super) subject: String,
    pub(super) text: String,
}

impl Message {
    pub(super) fn of(access: &AccessSet, site: &str, items: &[Item]) -> Self {
        let entry = |item: &Item| {
            let titles = item.titled.iter().filter_map(|id| {
                let title = one_line(&access.document_if_any(id.as_str())?.entry().title)?;
                Some(format!("“{}”", String::from_iter(title.chars().take(TITLE_CHARS))))
            });
            let titles = Vec::from_iter(titles).join(" and ");
            let news = match item.what {
                What::Contradiction => format!("{titles} contradict each other."),
                What::FlaggedAnswer if titles.is_empty() => {
                    "An answer that cites nothing was flagged.".into()
                }
                What::FlaggedAnswer => format!("An answer from {titles} was flagged."),
                What::FlaggedDocument => format!("{titles} was flagged."),
                What::Overdue(due) => format!("{titles} was due for review on {}.", due.day()),
            };
            format!("{news}\n{site}{}", item.path)
        };
        let subject = match items.len() {
            1 => "Vouchsafe: 1 thing needs review".into(),
            count => format!("Vouchsafe: {count} things need review"),
        };
        Self { subject, text: Vec::from_iter(items.iter().map(entry)).join("\n\n") }
    }

    pub(super) fn test() -> Self {
        let text = "Alerts will arrive here. This one tells of no document.".into();
        Self { subject: "Vouchsafe: a test".into(), text }
    }

    /// Slack reads these three characters as its own, even with formatting off. A title could otherwise
    /// call a whole channel, or pass for a link.
    pub(super) fn for_slack(&self) -> Vec<u8> {
        let text = format!("{}\n\n{}", self.subject, self.text);
        let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        let body =
            json!({"text": text, "mrkdwn": false, "unfurl_links": false, "unfurl_media": false});
        body.to_string().into_bytes()
    }
}
