//! Reads a mail's attachments into sections of it.

use std::panic::{AssertUnwindSafe, catch_unwind};

use vouchsafe_extract::{Defaults, Document, Format, Limits, decode, is_image_name};

use super::calendar::events;
use super::{demoted, paragraphs};
use crate::archive::{MAX_DEPTH, too_deep, unpack_within};
use crate::blocks::{Block, Content};
use crate::file_type::extension;
use crate::read::Job;
use crate::{FileType, Flaw, FlawCode, Location, Unpacked};

const PROGRAMS: [&str; 12] =
    ["exe", "com", "scr", "bat", "cmd", "js", "vbs", "ps1", "jar", "msi", "lnk", "hta"];
/// Documents that are not read, so their text is missing.
const UNREAD: [&str; 12] =
    ["doc", "ppt", "msg", "xlsb", "pages", "numbers", "key", "dat", "tif", "tiff", "rar", "7z"];
const PLAIN: [&str; 6] = ["xml", "json", "yaml", "yml", "log", "vcf"];
/// Digital signatures and style sheets.
const TRAPPINGS: [&str; 4] = ["p7s", "asc", "sig", "css"];

pub(super) fn attach(content: &mut Content, name: &str, bytes: Vec<u8>, job: &Job) {
    let extension = extension(name).unwrap_or_default();
    if PROGRAMS.contains(&&*extension) {
        content.active.insert("an attached program".into());
    }
    let read = if is_image_name(name) || TRAPPINGS.contains(&&*extension) {
        return;
    } else if job.depth >= MAX_DEPTH {
        Err(too_deep())
    } else if has_own_rules(name, &bytes) {
        return leave_out(content);
    } else if FileType::is_archive(name, &bytes) {
        match unpack_within(&bytes, job.options, &job.budget, job.depth) {
            Unpacked::Members(members)
                if members.iter().any(|one| one.path.to_lowercase().contains(".vouchsafe.")) =>
            {
                return leave_out(content);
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
        let is_text = Format::of(name).is_some() || PLAIN.contains(&&*extension);
        let code = if UNREAD.contains(&&*extension) { FlawCode::NoText } else { FlawCode::Warning };
        match decode(&bytes) {
            Ok(file) if is_text => Ok(Content::of(paragraphs(&file.text))),
            Ok(file) if extension == "ics" => Ok(Content::of(events(&file.text))),
            _ => Err(Flaw::new(code, "files of its type are not read")),
        }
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

/// Its name may say as much as its text.
fn leave_out(content: &mut Content) {
    let cause = "an attachment is left out, since it sets access fields of its own";
    let flaw = Flaw::new(FlawCode::Unreadable, cause);
    content.flaws.push(flaw.with_help("save it as a file beside the mail"));
    content.withholds_original = true;
}

pub(super) fn append(content: &mut Content, name: &str, read: Result<Content, Flaw>) {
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
