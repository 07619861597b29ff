//! A mail: who wrote to whom, its body, and then its attachments as sections of it.

mod attachments;
mod calendar;

use std::borrow::Cow;

use mail_parser::{Address, Message, MessageParser, MessagePart, MimeHeaders, PartType};

use self::attachments::{append, attach};
use crate::archive::{MAX_DEPTH, too_deep};
use crate::blocks::{Block, Content};
use crate::escape::one_line;
use crate::read::Job;
use crate::{FileType, Flaw, FlawCode, html};

/// `text` is the same mail decoded, for one that was saved in an encoding that it does not name.
pub(crate) fn read(bytes: &[u8], text: &str, job: &Job) -> Result<Content, Flaw> {
    let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
    let is_raw = bytes.first().is_some_and(u8::is_ascii_graphic)
        && bytes.get(1) != Some(&0)
        && bytes.contains(&b'\n')
        && says_its_encoding(bytes);
    let message = MessageParser::default().parse(if is_raw { bytes } else { text.as_bytes() });
    let is_mail = |message: &Message| {
        message.from().is_some() || message.subject().is_some() || message.content_type().is_some()
    };
    let message = message.filter(is_mail).ok_or_else(|| {
        Flaw::new(FlawCode::Unreadable, "its content is not a mail: it has no sender or subject")
    })?;
    Ok(read_message(&message, job))
}

/// Bytes that are not UTF-8 need a part that declares them.
fn says_its_encoding(bytes: &[u8]) -> bool {
    let text = match String::from_utf8_lossy(bytes) {
        Cow::Borrowed(_) => return true,
        Cow::Owned(text) => text.to_lowercase(),
    };
    let mut names = text.split("charset=").skip(1).map(|rest| rest.trim_start_matches('"'));
    text.contains("encoding: binary")
        || names.any(|name| !name.starts_with("utf") && !name.starts_with("us-"))
}

fn read_message(message: &Message, job: &Job) -> Content {
    let mut content = Content::default();
    content.blocks.extend(message.subject().map(|subject| Block::Heading(1, subject.into())));
    let people = [("From", message.from()), ("To", message.to()), ("Cc", message.cc())];
    let people =
        people.into_iter().filter_map(|(role, who)| Some(format!("{role}: {}", named(who?))));
    let date = message.date().map(|date| format!("Date: {}", date.to_rfc3339().replace('T', " ")));
    content.blocks.push(Block::Paragraph(Vec::from_iter(people.chain(date)).join("\n")));

    // Where a mail has both, its HTML has the tables and its plain text may be a stub.
    for part in message.html_bodies() {
        match &part.body {
            PartType::Html(page) => {
                let page = html::read(page);
                content.active.extend(page.active);
                content.blocks.extend(demoted(page.blocks, 1));
            }
            PartType::Text(text) => content.blocks.extend(paragraphs(text)),
            _ => {}
        }
    }
    if message.parts.iter().any(is_sealed) {
        content.flaws.push(Flaw::new(FlawCode::Encrypted, "the mail's body is encrypted"));
        return content;
    }
    let inner = Job { depth: job.depth + 1, budget: job.budget.clone(), ..*job };
    for part in message.attachments() {
        let name = part.attachment_name().map(one_line);
        match (&part.body, name) {
            (PartType::Message(attached), name) => {
                let name = name.or(attached.subject().map(one_line)).unwrap_or("message".into());
                let read = (inner.depth < MAX_DEPTH).then(|| read_message(attached, &inner));
                append(&mut content, &name, read.ok_or_else(too_deep));
            }
            (_, Some(name)) => attach(&mut content, &name, part.contents().to_vec(), &inner),
            (PartType::Text(_), None) if !part.is_content_type("text", "plain") => {}
            (PartType::Text(text), None) => content.blocks.extend(paragraphs(text)),
            (_, None) if FileType::is_converted("", part.contents()) => {
                attach(&mut content, "unnamed", part.contents().to_vec(), &inner);
            }
            _ => {}
        }
    }
    if message.parts.iter().any(|part| part.is_encoding_problem) {
        // That the attachment which was cut is damaged too need not be said.
        content
            .flaws
            .pop_if(|last| last.code == FlawCode::Unreadable && !content.withholds_original);
        content.flaws.push(Flaw::damaged("a part of the mail breaks off"));
    }
    content
}

fn is_sealed(part: &MessagePart) -> bool {
    let kind = part.content_type();
    part.is_content_type("multipart", "encrypted")
        || kind.and_then(|kind| kind.attribute("smime-type")) == Some("enveloped-data")
}

fn named(address: &Address) -> String {
    let one = |one: &mail_parser::Addr| match (one.name(), one.address()) {
        (Some(name), Some(address)) => format!("{name} ({address})"),
        (name, address) => name.or(address).unwrap_or("").into(),
    };
    Vec::from_iter(address.iter().map(one)).join(", ")
}

fn paragraphs(text: &str) -> Vec<Block> {
    let lines = Vec::from_iter(text.lines().map(str::trim));
    let filled = lines.split(|line| line.is_empty());
    filled.map(|lines| Block::Paragraph(lines.join("\n"))).collect()
}

fn demoted(blocks: Vec<Block>, by: usize) -> impl Iterator<Item = Block> {
    blocks.into_iter().map(move |block| match block {
        Block::Heading(level, text) => Block::Heading(level + by, text),
        other => other,
    })
}
