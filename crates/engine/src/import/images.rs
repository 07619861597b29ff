//! Reads the images that a page shows from the folders of its source.

use std::fs;
use std::path::PathBuf;

use vouchsafe_extract::{Document, folder_of, image_type, is_image_name};

use super::folders::Folders;
use super::walk::Found;
use super::{Problem, ProblemCode};
use crate::access::join;
use crate::documents::Images;

/// An image that is missing or outside the source is left out, and shows as missing.
pub(super) fn images_of(
    found: &Found,
    document: &Document,
    folders: &mut Folders,
    problems: &mut Vec<Problem>,
) -> Images {
    let mut images = Images::default();
    for name in Images::named_in(&document.text, document.format) {
        let Some((path, place, real)) = locate(&name, found, folders) else { continue };
        let (folder, is_first) =
            (folders.governing(&place, &real), folders.shown.insert(path.clone()));
        let packed = folders.packed.get(&place);
        let is_small = packed.is_some()
            || real.metadata().is_ok_and(|file| file.len() <= folders.limits.file_bytes);
        let read = || packed.map_or_else(|| fs::read(&real).ok(), |bytes| bytes.clone().ok());
        // Otherwise anyone who can edit an open page could lift an image out of a closed folder.
        let cause = if folder.broken.is_some()
            || !folder.defaults.restriction().is_met_by(&document.governance)
        {
            "its folder is closed to some who may read that page"
        } else if !is_small {
            "it is larger than the limit for a file"
        } else if let Some(bytes) = read().filter(|bytes| image_type(bytes).is_some()) {
            images.0.insert(name, bytes);
            continue;
        } else {
            "it cannot be read as an image"
        };
        // Under the image's path, since the page's readers may not know that it exists.
        let problem = Problem::new(
            &path,
            ProblemCode::Warning,
            format!("left out of a page that shows it: {cause}"),
        );
        if is_first || !problems.contains(&problem) {
            problems.push(problem);
        }
    }
    images
}

/// The image's path in the library, its place on disk, and where that leads if it is a link.
fn locate(name: &str, page: &Found, folders: &Folders) -> Option<(String, PathBuf, PathBuf)> {
    let (base, folder) = (&folders.source.base, folder_of(&page.path));
    // A site serves `a/b.md` as `a/b/`, and its authors write links from there.
    let starts = if name.starts_with('/') { vec![""] } else { vec![folder, &page.path, ""] };
    starts.into_iter().filter(|_| is_image_name(name)).find_map(|start| {
        let path = join(start, name);
        let place = base.join(&path);
        if folders.packed.contains_key(&place) {
            return Some((path, place, page.real.clone()));
        }
        let real =
            place.canonicalize().ok().filter(|real| real.starts_with(base) && real.is_file())?;
        Some((path, place, real))
    })
}
