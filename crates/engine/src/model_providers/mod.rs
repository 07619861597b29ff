//! Models at other addresses, which write answers or judge them. The operator names one in the
//! settings, and it is used once an admin has approved it.

mod approval;
mod line;
mod settings;

pub use approval::{Approval, NewApproval, ProviderState};
pub(crate) use line::{Heard, Line, Lines, Stop};
pub(crate) use settings::LOCAL_JUDGE;
pub use settings::ModelProvider;
