//! Shared views, and how several meet.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use vouchsafe_policy::named;

use crate::access::{AccessSet, Readable};
use crate::search::Filters;
use crate::{Classification, DocumentId, Error, LibraryId, Result};

named! {
    /// Which moment a recipient sees. Where views meet, the one that stands first here wins.
    #[derive(Default)]
    pub enum Timing {
        #[default]
        Snapshot = "snapshot" | "snapshot_at_share",
        /// A snapshot that says which documents have changed since.
        Drift = "snapshot_with_drift" | "snapshot_at_share_with_drift_disclosure",
        Live = "live" | "live_view",
        /// Live, and says which documents were added or changed since.
        Logged = "live_with_change_log" | "live_view_with_change_log",
    }
}

named! {
    /// What a view gives beside the documents themselves.
    pub enum Extra {
        /// The part of a filing, its dates, and the dates of approval and review.
        Metadata = "metadata",
        /// Which shared document replaces another, or is a version of it.
        Relationships = "relationships",
        /// The sharer's own.
        Annotations = "annotations",
        /// The sharer's own.
        Memories = "memories",
    }
}

/// Some documents, or a library with an optional selector.
#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SharedView {
    /// Each by id or `LIBRARY/PATH`.
    pub documents: Option<Vec<String>>,
    pub library: Option<String>,
    /// The filters of a search.
    pub selector: Option<Filters>,
    pub ceiling: Option<Classification>,
    pub mode: Option<Timing>,
    pub include: Option<BTreeSet<Extra>>,
}

/// How much of a document a recipient gets.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Bounds {
    pub(crate) ceiling: Classification,
    pub(crate) mode: Timing,
    pub(crate) include: BTreeSet<Extra>,
}

/// A view of one library, as it is signed.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct View {
    pub(crate) library: LibraryId,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) documents: Option<BTreeSet<DocumentId>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) selector: Option<Filters>,
    #[serde(flatten)]
    pub(crate) bounds: Bounds,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Views(pub(crate) Vec<View>);

impl Timing {
    pub fn is_live(self) -> bool {
        self >= Self::Live
    }
}

impl Bounds {
    pub(super) fn meet(self, other: Self) -> Self {
        Self {
            ceiling: self.ceiling.min(other.ceiling),
            mode: self.mode.min(other.mode),
            include: &self.include & &other.include,
        }
    }
}

impl View {
    /// Whether a document that it does not give now can come into it.
    pub(super) fn can_grow(&self) -> bool {
        self.bounds.mode.is_live() && self.documents.is_none()
    }
}

impl SharedView {
    /// One view for each library that it draws on. `outer` has what it leaves unsaid.
    pub(super) fn resolve(&self, outer: &Self, access: &AccessSet) -> Result<Vec<View>> {
        let bounds = Bounds {
            ceiling: self.ceiling.or(outer.ceiling).unwrap_or(Classification::Internal),
            mode: self.mode.or(outer.mode).unwrap_or_default(),
            include: self.include.as_ref().or(outer.include.as_ref()).cloned().unwrap_or_default(),
        };
        let whole = |library: &LibraryId| View {
            library: library.clone(),
            documents: None,
            selector: self.selector.clone(),
            bounds: bounds.clone(),
        };
        let names = match (&self.documents, &self.library) {
            (None, Some(name)) => {
                self.selector.iter().try_for_each(Filters::check)?;
                return Ok(vec![whole(&access.usable_library(name)?.id)]);
            }
            (Some(names), None) if !names.is_empty() && self.selector.is_none() => names,
            _ => {
                return Err(Error::invalid("name either some `documents` or a `library`")
                    .with_help("a `selector` goes with a library"));
            }
        };
        let mut views = Vec::<View>::new();
        for name in names {
            let document = access.document(name)?;
            let named = name.split_once('/').and_then(|(library, _)| access.library(library).ok());
            let through = named.filter(|library| document.is_held_by(&library.id));
            let library = &through.map_or_else(|| access.library(document.library_name()), Ok)?.id;
            let at = views.iter().position(|view| view.library == *library).unwrap_or_else(|| {
                views.push(whole(library));
                views.len() - 1
            });
            views[at].documents.get_or_insert_default().insert(document.entry().id.clone());
        }
        Ok(views)
    }
}

impl Views {
    pub(crate) fn libraries(&self) -> Vec<LibraryId> {
        Vec::from_iter(BTreeSet::from_iter(self.0.iter().map(|view| view.library.clone())))
    }

    pub(crate) fn lists(&self, id: &DocumentId) -> bool {
        self.0.iter().any(|view| view.documents.as_ref().is_some_and(|ids| ids.contains(id)))
    }

    /// Those of each library's own views, met.
    pub(super) fn by_library(&self) -> Vec<(LibraryId, Bounds)> {
        let met = |library: LibraryId| {
            let own = self.0.iter().filter(|view| view.library == library);
            Some((library.clone(), own.map(|view| view.bounds.clone()).reduce(Bounds::meet)?))
        };
        self.libraries().into_iter().filter_map(met).collect()
    }

    /// Those of the views of every library that holds it, met.
    pub(crate) fn bounds_of(&self, document: Readable) -> Option<Bounds> {
        let own = self.0.iter().filter(|view| document.is_held_by(&view.library));
        own.map(|view| view.bounds.clone()).reduce(Bounds::meet)
    }

    /// Gives a document's bounds if some view is of a library that holds it, and every such view
    /// picks it. Its ceiling is still to be applied.
    pub(crate) fn test<'a>(
        &'a self,
        access: &'a AccessSet,
    ) -> Result<impl Fn(Readable) -> Option<Bounds> + 'a> {
        let test = |view: &View| view.selector.clone().map(|one| one.test(access)).transpose();
        let selectors = self.0.iter().map(test).collect::<Result<Vec<_>>>()?;
        Ok(move |document: Readable| {
            let is_picked = self.0.iter().zip(&selectors).all(|(view, selects)| {
                !document.is_held_by(&view.library)
                    || (view
                        .documents
                        .as_ref()
                        .is_none_or(|ids| ids.contains(&document.entry().id))
                        && selects.as_ref().is_none_or(|selects| selects(document)))
            });
            is_picked.then(|| self.bounds_of(document))?
        })
    }
}
