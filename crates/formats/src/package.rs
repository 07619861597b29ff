//! A ZIP file under the limits on expansion. Office files are ZIP files of XML.

use std::cell::Cell;
use std::io::{Cursor, Read};
use std::rc::Rc;

use zip::ZipArchive;
use zip::result::ZipError;

use crate::{Flaw, FlawCode, Options};

/// How much a file may still expand. Files within it draw on the same budget.
#[derive(Clone)]
pub(crate) struct Budget {
    left: Rc<Cell<u64>>,
    refusal: Flaw,
}

impl Budget {
    pub(crate) fn new(size: usize, options: &Options) -> Self {
        let by_ratio = (size as u64).saturating_mul(options.expansion_ratio);
        let (limit, setting) = match by_ratio < options.expanded_bytes {
            true => (format!("{} times its size", options.expansion_ratio), "expansion_ratio"),
            false => (format!("{} MB", options.expanded_bytes as f64 / 1e6), "expanded_bytes"),
        };
        let refusal =
            Flaw::new(FlawCode::TooLarge, format!("it expands past the limit of {limit}"))
                .with_help(format!("if you trust it, raise limits.{setting}"));
        Self { left: Rc::new(by_ratio.min(options.expanded_bytes).into()), refusal }
    }

    fn spend(&self, bytes: u64) -> Result<(), Flaw> {
        self.left.set(self.left.get().checked_sub(bytes).ok_or_else(|| self.refusal.clone())?);
        Ok(())
    }
}

pub(crate) struct Entry {
    pub(crate) name: String,
    pub(crate) size: u64,
    /// Not a folder or a link.
    pub(crate) is_file: bool,
}

pub(crate) struct Package<'a> {
    archive: ZipArchive<Cursor<&'a [u8]>>,
    pub(crate) entries: Vec<Entry>,
}

impl<'a> Package<'a> {
    /// Refuses by the sizes that it declares, before anything is expanded.
    pub(crate) fn open(bytes: &'a [u8], budget: &Budget) -> Result<Self, Flaw> {
        let unlisted = |_| Flaw::damaged("its list of contents cannot be read");
        let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(unlisted)?;
        let mut entries = Vec::new();
        for index in 0..archive.len() {
            let file = archive.by_index_raw(index).map_err(unlisted)?;
            budget.spend(file.size())?;
            // Many programs write UTF-8 names without saying so.
            let name = match std::str::from_utf8(file.name_raw()) {
                Ok(name) => name.into(),
                Err(_) => file.name().map_err(unlisted)?,
            };
            let name = name.replace('\\', "/");
            let is_file = !name.ends_with('/') && !file.is_symlink();
            entries.push(Entry { name, size: file.size(), is_file });
        }
        Ok(Self { archive, entries })
    }

    pub(crate) fn bytes(&mut self, index: usize) -> Result<Vec<u8>, Flaw> {
        if self.archive.by_index_raw(index).is_ok_and(|file| file.encrypted()) {
            return Err(Flaw::encrypted());
        }
        let file = self.archive.by_index(index).map_err(|error| match error {
            ZipError::CompressionMethodNotSupported(_) | ZipError::UnsupportedArchive(_) => {
                Flaw::new(FlawCode::Unreadable, "it is compressed by an unusual method")
                    .with_help("make the archive again with the default method, deflate")
            }
            error => Flaw::damaged(error),
        })?;
        let (size, mut bytes) = (file.size(), Vec::new());
        file.take(size.saturating_add(1)).read_to_end(&mut bytes).map_err(Flaw::damaged)?;
        match bytes.len() as u64 == size {
            true => Ok(bytes),
            false => Err(Flaw::damaged("a part is not of the size that it declares")),
        }
    }

    pub(crate) fn find(&self, name: &str) -> Option<usize> {
        let loosely =
            || self.entries.iter().position(|entry| entry.name.eq_ignore_ascii_case(name));
        self.archive.index_for_name(name).or_else(loosely)
    }

    /// A part's text, or `None` if there is no such part.
    pub(crate) fn text(&mut self, name: &str) -> Result<Option<String>, Flaw> {
        let Some(index) = self.find(name) else { return Ok(None) };
        match String::from_utf8(self.bytes(index)?) {
            Ok(text) => Ok(Some(text)),
            Err(other) => {
                Ok(Some(vouchsafe_extract::decode(other.as_bytes()).map_err(Flaw::damaged)?.text))
            }
        }
    }
}
