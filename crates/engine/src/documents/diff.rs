//! What differs between two texts, by line and by word.

use std::time::Duration;

use serde::Serialize;
use similar::{ChangeTag, TextDiff};
use utoipa::ToSchema;

const CONTEXT_LINES: usize = 3;
/// After this, the diff is still right but no longer the shortest.
const PATIENCE: Duration = Duration::from_secs(2);

/// Runs of changed lines, each with a few unchanged ones around it.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Diff {
    pub hunks: Vec<Vec<DiffLine>>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct DiffLine {
    pub change: LineChange,
    pub pieces: Vec<Piece>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum LineChange {
    Same,
    Added,
    Removed,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Piece {
    pub text: String,
    /// These are the words that differ, in a line that is otherwise alike.
    pub differs: bool,
}

impl Diff {
    pub(crate) fn between(old: &str, new: &str) -> Self {
        // Whether the last line ends in a line break is no change to a reader.
        let ended = |text: &str| text.lines().flat_map(|line| [line, "\n"]).collect::<String>();
        let (old, new) = (ended(old), ended(new));
        let diff = TextDiff::configure().timeout(PATIENCE).diff_lines(&old, &new);
        let line = |change: similar::InlineChange<str>| DiffLine {
            change: match change.tag() {
                ChangeTag::Equal => LineChange::Same,
                ChangeTag::Insert => LineChange::Added,
                ChangeTag::Delete => LineChange::Removed,
            },
            pieces: (change.iter_strings_lossy())
                .map(|(differs, text)| Piece { text: text.trim_end_matches('\n').into(), differs })
                .collect(),
        };
        let groups = diff.grouped_ops(CONTEXT_LINES);
        let hunks = groups.iter().map(|group| {
            group
                .iter()
                .flat_map(|operation| diff.iter_inline_changes(operation))
                .map(line)
                .collect()
        });
        Self { hunks: hunks.collect() }
    }
}
