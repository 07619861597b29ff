//! Reads an uploaded Markdown or text file, with the images that it shows.

use std::collections::{BTreeMap, BTreeSet};

use vouchsafe_extract::{decode, folder_of};

use super::{Checked, problem_of};
use crate::access::join;
use crate::documents::compose::Typed;
use crate::documents::{Images, SentFile};
use crate::import::{Problem, ProblemCode};
use crate::{Format, Limits};

pub(super) struct SentImages {
    all: BTreeMap<String, Vec<u8>>,
    used: BTreeSet<String>,
}

impl SentImages {
    pub(super) fn new(files: impl Iterator<Item = (String, Vec<u8>)>) -> Self {
        Self { all: files.collect(), used: BTreeSet::new() }
    }

    /// The one at that path from the page, or else the only one of that name.
    fn find(&mut self, page: &str, shown: &str) -> Option<Vec<u8>> {
        let name = shown.rsplit('/').next();
        let mut namesakes = self.all.iter().filter(|(file, _)| file.rsplit('/').next() == name);
        let only_namesake = namesakes.next().filter(|_| namesakes.next().is_none());
        let (file, bytes) =
            self.all.get_key_value(&join(folder_of(page), shown)).or(only_namesake)?;
        self.used.insert(file.clone());
        Some(bytes.clone())
    }

    pub(super) fn unused(&self) -> impl Iterator<Item = Problem> {
        self.all.keys().filter(|name| !self.used.contains(*name)).map(|name| {
            Problem::new(name, ProblemCode::Unsupported, "no page in this upload shows this image")
                .with_help("upload it with its page, or add it in that page's editor")
        })
    }
}

pub(super) fn check(
    name: &str,
    bytes: Vec<u8>,
    format: Format,
    sent: &mut SentImages,
    limits: Limits,
) -> Result<Checked, Problem> {
    let decoded =
        decode(&bytes).map_err(|cause| Problem::new(name, ProblemCode::Unreadable, cause))?;
    let mut doubts = decoded.doubts();
    doubts.extend(decoded.text.trim().is_empty().then(|| "the file is empty".into()));
    let mut images = Images::default();
    for shown in Images::named_in(&decoded.text, format) {
        match sent.find(name, &shown) {
            Some(bytes) => _ = images.0.insert(shown, bytes),
            None => doubts.push(format!("the image {shown:?} was not among the files")),
        }
    }
    Ok(Checked {
        typed: Typed::read(&decoded.text, limits).map_err(|error| problem_of(name, &error))?,
        file: SentFile { bytes, conversion: None },
        problems: doubts
            .iter()
            .map(|cause| Problem::new(name, ProblemCode::Warning, cause))
            .collect(),
        images,
    })
}
