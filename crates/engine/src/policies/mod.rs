//! Administrators' Cedar policies. They are added to the shipped rules, and can only take away.
//!
//! Every change is a new version. The last one that is no dry run is enforced, and a dry run is
//! under way if it is the very last.

mod change;
mod check;
mod in_force;

pub use change::{Policies, PolicyChange, PolicyVersion};
pub use check::check_policies;
pub(crate) use in_force::{Compiled, InForce};
pub use vouchsafe_policy::SCHEMA;
