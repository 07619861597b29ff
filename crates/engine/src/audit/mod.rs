//! The audit log: every read, denial and change is a leaf of one Merkle tree.

mod by_agent;
mod checkpoints;
mod denials;
mod entry;
mod erase;
mod event;
mod export;
mod list;
mod naming;
mod recorder;
mod store;
mod uses;
mod verify;
mod viewer;

pub(crate) use by_agent::{documents_given, index_agent_denials, index_agent_events};
pub use checkpoints::{OpenedDetail, Proof, ProofOf, SignedCheckpoint};
pub use entry::AuditEntry;
pub(crate) use erase::{Vocabulary, erasable_details, erase_details, erase_details_on};
pub(crate) use event::{Event, RECEIPT_DETAIL, resource};
pub use list::AuditQuery;
pub(crate) use list::Scan;
pub(crate) use naming::Naming;
pub(crate) use recorder::Recorder;
pub(crate) use store::{append, log_size, mark_is_ours, mark_now, read_by_id, restore_tree};
pub(crate) use uses::{USE_DAYS, lately_used};
pub use verify::Verification;
pub use vouchsafe_audit::{Decision, Resource, Verified};
