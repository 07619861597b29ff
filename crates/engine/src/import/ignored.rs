//! `.gitignore` files. They are decoded like any other text, since one that PowerShell saved as
//! UTF-16 would otherwise match nothing, and let in what it was meant to keep out.

use std::io;
use std::path::Path;
use std::sync::Arc;

use ignore::gitignore::{Gitignore, GitignoreBuilder};

use super::load::read_rules;
use crate::Limits;

/// The files in force in one folder, outermost first.
#[derive(Clone, Default)]
pub(super) struct Ignored(Vec<Arc<Gitignore>>);

impl Ignored {
    /// Those above `folder` in its repository. Outside one, a `.gitignore` further up (often `*`
    /// in a home folder) is not about this source.
    pub(super) fn above(folder: &Path, limits: Limits) -> io::Result<Self> {
        let root = folder.ancestors().position(|above| above.join(".git").exists()).unwrap_or(0);
        let above: Vec<&Path> = folder.ancestors().skip(1).take(root).collect();
        above.into_iter().rev().try_fold(Self::default(), |all, folder| all.with(folder, limits))
    }

    /// These, and the folder's own.
    pub(super) fn with(&self, folder: &Path, limits: Limits) -> io::Result<Self> {
        let (mut all, file) = (self.clone(), folder.join(".gitignore"));
        if file.is_file() {
            let unreadable =
                |cause: String| io::Error::other(format!("a .gitignore is unreadable: {cause}"));
            let mut builder = GitignoreBuilder::new(folder);
            for line in
                read_rules(&file, limits).map_err(|error| unreadable(error.to_string()))?.lines()
            {
                // As in git, a pattern that is not valid matches nothing.
                let _ = builder.add_line(None, line);
            }
            all.0.push(Arc::new(builder.build().map_err(|error| unreadable(error.to_string()))?));
        }
        Ok(all)
    }

    pub(super) fn covers(&self, path: &Path, is_folder: bool) -> bool {
        let mut verdicts = self.0.iter().rev().map(|file| file.matched(path, is_folder));
        verdicts.find(|verdict| !verdict.is_none()).is_some_and(|verdict| verdict.is_ignore())
    }
}
