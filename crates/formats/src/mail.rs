//! A mail: who wrote to whom, its body, and then its attachments as sections of it.

use std::borrow::Cow;
use std::panic::{AssertUnwindSafe, catch_unwind};

use mail_parser::{Address, Message, MessageParser, MessagePart, MimeHeaders, PartType};
use vouchsafe_extract::{Defaults, Document, Format, Limits, decode, is_image_name};

use crate::archive::{MAX_DEPTH, too_deep, unpack_within};
use crate::blocks::{Block, Content};
use crate::escape::one_line;
use crate::file_type::extension;
use crate::read::Job;
use crate::{FileType, Flaw, FlawCode, Location, Unpacked, html};

const PROGRAMS: [&str; 12] =
    ["exe", "com", "scr", "bat", "cmd", "js", "vbs", "ps1", "jar", "msi", "lnk", "hta"];
/// Documents that are not read, so their text is missing.
const UNREAD: [&str; 6] = ["doc", "ppt", "msg", "xlsb", "pages", "dat"];
/// Signatures, calendars and cards, which only repeat the mail.
const TRAPPINGS: [&str; 6] = ["p7s", "asc", "sig", "ics", "vcf", "css"];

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
    if message.parts.iter().any(|part| part.is_encoding_problem) {
        content.flaws.push(Flaw::damaged("a part of the mail breaks off"));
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

fn attach(content: &mut Content, name: &str, bytes: Vec<u8>, job: &Job) {
    let extension = extension(name).unwrap_or_default();
    if PROGRAMS.contains(&&*extension) {
        content.active.insert("an attached program".into());
    }
    let read = if is_image_name(name) || TRAPPINGS.contains(&&*extension) {
        return;
    } else if job.depth >= MAX_DEPTH {
        Err(too_deep())
    } else if has_own_rules(name, &bytes) {
        content.withholds_original = true;
        Err(own_rules())
    } else if FileType::is_archive(name, &bytes) {
        match unpack_within(&bytes, job.options, &job.budget, job.depth) {
            Unpacked::Members(members)
                if members.iter().any(|one| one.path.to_lowercase().contains(".vouchsafe.")) =>
            {
                content.withholds_original = true;
                Err(own_rules())
            }
            Unpacked::Members(members) => {
                for member in members {
                    let name = format!("{name}/{}", member.path);
                    match member.bytes {
                        Ok(bytes) => attach(content, &name, bytes, job),
                        Err(flaw) => append(content, &name, Err(flaw)),
                    }
                }
                return;
            }
            Unpacked::Failed(flaw) => Err(flaw),
            Unpacked::Document => crate::read::read(name, bytes, job).1,
        }
    } else if FileType::is_converted(name, &bytes) {
        catch_unwind(AssertUnwindSafe(|| crate::read::read(name, bytes, job).1))
            .unwrap_or_else(|_| Err(Flaw::damaged("its parser failed")))
    } else {
        let text = Format::of(name).and_then(|_| decode(&bytes).ok());
        let code = if UNREAD.contains(&&*extension) { FlawCode::NoText } else { FlawCode::Warning };
        let other = || Flaw::new(code, "files of its type are not read");
        text.map(|text| Content::of(paragraphs(&text.text))).ok_or_else(other)
    };
    append(content, name, read);
}

/// A mail is one document under one set of rules, so it cannot hold a page with others.
fn has_own_rules(name: &str, bytes: &[u8]) -> bool {
    let (defaults, limits) = (Defaults::default(), Limits::default());
    let read = |text: &str| Document::read(name, text, Format::Text, &defaults, limits);
    decode(bytes).is_ok_and(|decoded| {
        let page = read(&decoded.text);
        page.is_quarantined() || !page.governance.restriction().is_met_by(&read("").governance)
    })
}

fn own_rules() -> Flaw {
    Flaw::new(FlawCode::Unreadable, "it is left out, since it sets access fields of its own")
        .with_help("save it as a file beside the mail")
}

fn append(content: &mut Content, name: &str, read: Result<Content, Flaw>) {
    let read = read.unwrap_or_else(|flaw| Content { flaws: vec![flaw], ..Content::default() });
    let within = |location: Location| {
        let inner = location.attachment.map(|inner| format!("/{inner}")).unwrap_or_default();
        Block::At(Location { attachment: Some(format!("{name}{inner}")), ..location })
    };
    content.blocks.extend([within(Location::default()), Block::Heading(2, name.into())]);
    content.blocks.extend(demoted(read.blocks, 2).map(|block| match block {
        Block::At(location) => within(location),
        other => other,
    }));
    let of_attachment =
        |flaw: Flaw| Flaw { cause: format!("attachment {name}: {}", flaw.cause), ..flaw };
    content.flaws.extend(read.flaws.into_iter().map(of_attachment));
    content.active.extend(read.active);
    content.withholds_original |= read.withholds_original;
}
