//! Reads a ZIP archive as a folder of the same name.

use vouchsafe_extract::{Format, is_image_name};
use vouchsafe_formats::{FileType, Member, Unpacked};

use super::folders::{Folders, is_rules_name};
use super::load::{Bytes, Item, load_one};
use super::walk::Found;
use super::{Problem, ProblemCode};
use crate::Result;

/// Returns whether all of it could be read.
pub(super) fn load_archive(
    archive: &Found,
    bytes: Vec<u8>,
    folders: &mut Folders,
    problems: &mut Vec<Problem>,
    take: &mut dyn FnMut(Item) -> Result<()>,
) -> Result<bool> {
    let members = match folders.parsers.unpack(&bytes)? {
        Unpacked::Members(members) => members,
        Unpacked::Document => {
            return load_one(archive, 0, Bytes { bytes, flaw: None }, folders, problems, take);
        }
        Unpacked::Failed(flaw) => {
            // It stands as one document without text, so that receipts count it.
            let file = Bytes { bytes: Vec::new(), flaw: Some(flaw) };
            return load_one(archive, 0, file, folders, problems, take).map(|_| false);
        }
    };
    drop(bytes);
    let inside = |member: &Member| Found {
        file: archive.file.join(&member.path),
        real: archive.real.clone(),
        path: format!("{}/{}", archive.path, member.path),
    };
    let mut documents = Vec::new();
    for member in members {
        let (found, name) = (inside(&member), member.path.rsplit('/').next().unwrap_or_default());
        let bytes = member.bytes.as_deref().unwrap_or_default();
        let is_document = Format::of(name).is_some() || FileType::is_converted(name, bytes);
        problems.extend(
            (!is_document && !member.is_hidden()).then(|| Problem::unsupported(&found.path)),
        );
        if is_rules_name(name) || is_image_name(name) {
            folders.packed.insert(found.file, member.bytes);
        } else if is_document && !member.is_hidden() {
            documents.push((found, member.bytes));
        }
    }
    let empty =
        || Problem::new(&archive.path, ProblemCode::Warning, "the archive holds no documents");
    problems.extend(documents.is_empty().then(empty));
    let mut is_whole = true;
    for ((found, bytes), line) in documents.into_iter().zip(1..) {
        let file = Bytes { flaw: bytes.as_ref().err().cloned(), bytes: bytes.unwrap_or_default() };
        is_whole &= load_one(&found, line, file, folders, problems, take)?;
    }
    folders.packed.clear();
    Ok(is_whole)
}
