//! The policies that hold now.

use sqlx::AnyConnection;
use vouchsafe_policy::Rules;

use crate::Result;

#[derive(Clone, Default, PartialEq)]
pub(crate) struct InForce {
    enforced: String,
    trial: Option<String>,
}

#[derive(Default)]
pub(crate) struct Compiled {
    source: Option<InForce>,
    /// Absent if stored text no longer passes. Every document is then hidden.
    pub(crate) enforced: Option<Rules>,
    pub(crate) trial: Option<Rules>,
}

impl InForce {
    pub(crate) async fn load(connection: &mut AnyConnection) -> Result<Self> {
        let rows: Vec<(i64, String)> = sqlx::query_as(
            "SELECT dry_run, source FROM policies WHERE version = (SELECT MAX(version) FROM policies)
                OR version = (SELECT MAX(version) FROM policies WHERE dry_run = 0)",
        )
        .fetch_all(connection)
        .await?;
        let source =
            |is_trial| rows.iter().find(|row| (row.0 != 0) == is_trial).map(|row| row.1.clone());
        Ok(Self { enforced: source(false).unwrap_or_default(), trial: source(true) })
    }

    pub(crate) fn any(&self) -> bool {
        *self != Self::default()
    }

    pub(crate) fn flaw(&self) -> Option<String> {
        Rules::with(&self.enforced).err().map(|error| error.to_string())
    }
}

impl Compiled {
    pub(crate) fn new(source: &InForce) -> Self {
        let compile = |text: &String| {
            Rules::with(text)
                .inspect_err(|_| {
                    tracing::error!("a stored policy is not valid: run `vouchsafe doctor`")
                })
                .ok()
        };
        Self {
            enforced: compile(&source.enforced),
            trial: source.trial.as_ref().and_then(compile),
            source: Some(source.clone()),
        }
    }

    pub(crate) fn is_of(&self, source: &InForce) -> bool {
        self.source.as_ref() == Some(source)
    }
}
