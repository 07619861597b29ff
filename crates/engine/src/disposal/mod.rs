//! What a purge, a retention run and an erasure share: destroying a document, the record of that,
//! keeping its file from coming back, and scrubbing what is left of it from the disk.

mod bars;
mod destroy;
mod record;
mod scrub;

pub(crate) use bars::{
    Bar, Bars, bar, bar_texts, intake, intake_changed, is_barred, lift_bars, place_hash,
    wording_hash,
};
pub(crate) use destroy::{
    Rubble, destroy, drop_unused_originals, drop_unused_vectors, forget_derived_text,
};
pub(crate) use record::Ground;
pub use record::{Disposal, DisposalCause};
pub(crate) use scrub::want_scrub;
