//! Tells a webhook or a mailbox of contradictions, flags and overdue reviews. A channel is an outside
//! destination: the operator names it, an admin approves it, and each message passes the egress gate.
//!
//! ```text
//! what its approver reads → within its terms → not yet told → gate → audit commit → sent
//! ```

mod approval;
mod due;
mod message;
mod send;
mod settings;

pub use approval::{AlertApproval, ChannelState, NewAlertApproval};
pub use send::Delivery;
pub use settings::{AlertChannel, AlertKind};
