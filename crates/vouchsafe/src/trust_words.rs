//! Reused answers, feedback, alerts and the dashboard's indicators in words, for every surface.

use vouchsafe_engine::When;
use vouchsafe_engine::alerts::AlertApproval;
use vouchsafe_engine::answer::Reused;
use vouchsafe_engine::dashboard::Figures;
use vouchsafe_engine::feedback::{Feedback, FeedbackKind, FeedbackState};
use vouchsafe_engine::official::CanonicalAnswer;

use crate::phrases::{joined, one_line, who};

/// One of the dashboard's figures, with the level that a healthy team reaches.
pub(crate) struct Indicator {
    pub(crate) name: &'static str,
    pub(crate) meaning: &'static str,
    pub(crate) value: fn(&Figures) -> Option<f64>,
    pub(crate) unit: Unit,
    pub(crate) target: f64,
    pub(crate) is_ceiling: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Unit {
    Share,
    Seconds,
    Count,
}

pub(crate) const INDICATORS: [Indicator; 7] = [
    Indicator {
        name: "Verified answers",
        meaning: "Answers that passed every check",
        value: |all| {
            let judged = all.ok + all.warning + all.error;
            (judged > 0).then(|| all.ok as f64 / judged as f64)
        },
        unit: Unit::Share,
        target: 0.7,
        is_ceiling: false,
    },
    Indicator {
        name: "Citation accuracy",
        meaning: "Claims that the judge found in their source",
        value: |all| all.citation_accuracy,
        unit: Unit::Share,
        target: 0.95,
        is_ceiling: false,
    },
    Indicator {
        name: "Flag rate",
        meaning: "Flags for each question",
        value: |all| all.flag_rate,
        unit: Unit::Share,
        target: 0.02,
        is_ceiling: true,
    },
    Indicator {
        name: "Cache hit rate",
        meaning: "Among the ten most asked questions",
        value: |all| all.top_hit_rate,
        unit: Unit::Share,
        target: 0.3,
        is_ceiling: false,
    },
    Indicator {
        name: "Old contradictions",
        meaning: "Open for more than seven days",
        value: |all| Some(all.old_contradictions as f64),
        unit: Unit::Count,
        target: 0.0,
        is_ceiling: true,
    },
    Indicator {
        name: "Time to check",
        meaning: "For 95 in 100 fresh answers",
        value: |all| all.check_p95_ms.map(|ms| ms as f64 / 1e3),
        unit: Unit::Seconds,
        target: 5.0,
        is_ceiling: true,
    },
    Indicator {
        name: "Tokens saved",
        meaning: "Of what the providers would have used",
        value: |all| all.token_reduction,
        unit: Unit::Share,
        target: 0.4,
        is_ceiling: false,
    },
];

impl Unit {
    pub(crate) fn spell(self, value: f64) -> String {
        let short = |number: f64| format!("{number:.1}").trim_end_matches(".0").to_owned();
        match self {
            Self::Share => format!("{}%", short(value * 100.0)),
            Self::Seconds if value > 0.0 && value < 1.0 => format!("{:.0} ms", value * 1e3),
            Self::Seconds => format!("{} s", short(value)),
            Self::Count => short(value),
        }
    }
}

impl Indicator {
    pub(crate) fn reading(&self, figures: &Figures) -> String {
        (self.value)(figures).map_or("–".into(), |value| self.unit.spell(value))
    }

    pub(crate) fn goal(&self) -> String {
        let level = self.unit.spell(self.target);
        match self.is_ceiling {
            _ if self.target == 0.0 => "none".into(),
            true => format!("at most {level}"),
            false => format!("at least {level}"),
        }
    }

    /// `None` where there is nothing to count.
    pub(crate) fn is_met(&self, figures: &Figures) -> Option<bool> {
        let value = (self.value)(figures)?;
        Some(if self.is_ceiling { value <= self.target } else { value >= self.target })
    }
}

fn moment(when: &When) -> String {
    when.timestamp().strftime("%-d %b %Y at %H:%M UTC").to_string()
}

pub(crate) fn reused(reused: &Reused) -> String {
    let (question, checked) = (&reused.question, moment(&reused.checked_at));
    one_line(&match &reused.approved_by {
        Some(admin) => format!(
            "The official answer to “{question}”, approved by {admin} and checked on {checked}."
        ),
        None => format!(
            "Your earlier answer to “{question}”, checked on {checked}. Its sources have not changed."
        ),
    })
}

/// Only its first line is at the margin.
pub(crate) fn official(one: &CanonicalAnswer) -> String {
    let by = one.approved_by.as_ref().map(|admin| format!(", approved by {admin}"));
    let until = one.expires_at.map(|end| format!(", until {}", end.day()));
    let facts = format!(
        "  [{}{}{}] {}",
        one.state,
        by.unwrap_or_default(),
        until.unwrap_or_default(),
        one.id
    );
    let text = one.answer.lines().map(|line| format!("  {line}"));
    let why = one.invalidated_reason.iter().map(|reason| format!("  Not in use: {reason}"));
    let lines = [one.question.clone(), facts].into_iter().chain(text).chain(why);
    Vec::from_iter(lines.map(|line| one_line(&line))).join("\n")
}

pub(crate) fn kind(kind: &FeedbackKind) -> &'static str {
    match kind {
        FeedbackKind::Correct => "Correct",
        FeedbackKind::Incorrect => "Incorrect",
        FeedbackKind::WrongCitation => "Wrong citation",
        FeedbackKind::BetterSource => "Better source",
    }
}

pub(crate) fn giver(feedback: &Feedback) -> String {
    let known =
        feedback.user.as_deref().and_then(|user| who(Some(user), feedback.agent.as_deref()));
    known.unwrap_or("a link’s recipient".into())
}

/// What its giver is told.
pub(crate) fn thanks(feedback: &Feedback) -> &'static str {
    match feedback.state {
        FeedbackState::Held => "It goes to whoever shared this with you.",
        FeedbackState::Open => {
            "It waits for those who look after its sources, and the answer has left the cache."
        }
        FeedbackState::Accepted | FeedbackState::Rejected => "It is recorded.",
    }
}

/// What a channel may be told of.
pub(crate) fn terms(approval: &AlertApproval) -> String {
    let with = |what: &str, names: &[String]| {
        (!names.is_empty()).then(|| format!(", with {what} {}", joined(names)))
    };
    let more =
        [with("the domains", approval.domains.names()), with("the libraries", &approval.libraries)];
    format!("up to {}{}", approval.ceiling, String::from_iter(more.into_iter().flatten()))
}
