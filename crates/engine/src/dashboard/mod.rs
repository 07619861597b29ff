//! How far a team's knowledge can be trusted, counted over what the viewer reads.

mod figures;
mod lists;
mod outcome;
mod show;

pub use figures::{Day, Figures};
pub use lists::{AgeGroup, AgentDenials, CitedPage, OwnerBacklog, Unanswered};
pub(crate) use outcome::Outcome;
pub use show::{Dashboard, DashboardQuery};
