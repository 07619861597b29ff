//! What a session may do, and how much. What it may read is decided apart, in `access`.

mod admit;
mod limits;
mod policy;
mod registry;

pub use admit::Allowance;
pub use limits::SessionLimits;
pub(crate) use limits::count_use;
pub(crate) use policy::check_agents_policy;
pub use policy::{CapabilityMode, CapabilityPolicy, Pattern};
pub use registry::Capability;
