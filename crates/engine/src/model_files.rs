//! Lists and installs the models' files. It needs no database, and every function blocks.

use std::path::{Path, PathBuf};

use serde::Serialize;
use vouchsafe_models::{EMBEDDERS, JUDGE, Model, RERANKER};

use crate::{Code, Error, Listing, Result, Settings};

#[derive(Clone, Debug, Serialize)]
pub struct ModelFiles {
    pub name: &'static str,
    /// `embedder`, `reranker` or `judge`.
    pub job: &'static str,
    /// Whether the settings have it loaded.
    pub in_use: bool,
    pub installed: bool,
    pub folder: PathBuf,
}

fn all(settings: &Settings) -> Result<Vec<(&'static Model, ModelFiles)>> {
    let (store, chosen) = (settings.model_store(), settings.embedder()?);
    let embedders = EMBEDDERS.iter().map(|model| (model, "embedder", model == chosen));
    let described = |(model, job, in_use): (&'static Model, _, _)| {
        let (installed, folder) = (store.holds(model), store.folder_of(model));
        (model, ModelFiles { name: model.name(), job, in_use, installed, folder })
    };
    Ok(embedders
        .chain([(&RERANKER, "reranker", true), (&JUDGE, "judge", true)])
        .map(described)
        .collect())
}

pub fn list(settings: &Settings) -> Result<Listing<ModelFiles>> {
    Ok(all(settings)?.into_iter().map(|(_, files)| files).collect())
}

/// Puts them in `to`, or else in the settings' folder. With no names, those that are in use.
/// A name is a model's, its repository's or its job's.
pub fn install(
    settings: &Settings,
    names: &[String],
    from: Option<&Path>,
    to: Option<PathBuf>,
) -> Result<Listing<ModelFiles>> {
    let all = all(settings)?;
    let named = |name: &String| {
        let is_it = |(model, files): &&(&Model, ModelFiles)| {
            [model.repo, files.name].iter().any(|own| own.eq_ignore_ascii_case(name))
                || (files.in_use && files.job == name)
        };
        all.iter().find(is_it).ok_or_else(|| {
            Error::invalid(format!("unknown model {name:?}"))
                .with_help("see `vouchsafe model list`")
        })
    };
    let wanted = match names {
        [] => all.iter().filter(|(_, files)| files.in_use).collect(),
        names => names.iter().map(named).collect::<Result<Vec<_>>>()?,
    };
    let mut target = settings.clone();
    target.models_dir = to.or(target.models_dir);
    let store = target.model_store();
    let installed = wanted.into_iter().map(|(model, files)| {
        let folder = store.folder_of(model);
        let own = (files.installed && files.folder != folder).then_some(files.folder.as_path());
        store.install(model, from.or(own)).map_err(|error| {
            Error::request(Code::Unavailable, error.to_string()).with_help(
                "run `vouchsafe model install --to DIR` where there is a network, and `--from DIR` here",
            )
        })?;
        Ok(ModelFiles { installed: true, folder, ..files.clone() })
    });
    installed.collect()
}
