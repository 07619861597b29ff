//! What an agent, or anyone who may not write, puts before a person: a draft, an edit or a flag.
//! Nothing changes, and no search finds it, until that person accepts it.

mod decide;
mod list;
mod record;
mod submit;

pub use decide::{Decided, Verdict};
pub use list::{Proposal, ProposalDetail, ProposalQuery};
pub use record::{ProposalKind, ProposalState};
pub use submit::{NewFlag, NewProposal};
