//! Plain words for holds, revocation, retention and erasure, which the command line and the web app share.

use vouchsafe_engine::disposal::DisposalCause;
use vouchsafe_engine::erasure::{Erasure, ErasureOutcome, ErasureState, FoundDocument};
use vouchsafe_engine::holds::Hold;
use vouchsafe_engine::privacy::{PointerKind, TopicReview};
use vouchsafe_engine::revocations::{Plane, Recipient};
use vouchsafe_engine::{OnFile, Presence};

use crate::phrases::{count, who};

/// Its name and, if nobody finds it, why.
pub(crate) fn on_file(document: &OnFile) -> String {
    let why = match document.presence {
        Presence::Live => return document.name.clone(),
        Presence::InBin => "in the bin",
        Presence::Removed => "no longer imported",
        Presence::Quarantined => "quarantined",
        Presence::Revoked => "revoked",
    };
    format!("{} ({why})", document.name)
}

pub(crate) fn held(hold: &Hold) -> String {
    match (&hold.library, &hold.document) {
        (Some(library), _) => format!("All of {library}"),
        (_, Some(document)) => on_file(document),
        _ => "A document that was destroyed".into(),
    }
}

pub(crate) fn plane(plane: &Plane) -> &'static str {
    match plane {
        Plane::Memories => "Memories",
        Plane::LibraryEntries => "Library entries",
        Plane::Delivery => "Cached answers and shared views",
        Plane::RankingSignals => "Ranking signals",
        Plane::App => "Annotations, messages and the index",
    }
}

pub(crate) fn recipient(one: &Recipient) -> String {
    match &one.link {
        Some(link) => format!("{}, by a link from {}", link.recipient, link.shared_by),
        None => who(one.user.as_deref(), one.agent.as_deref())
            .or_else(|| one.agent.clone())
            .unwrap_or_default(),
    }
}

pub(crate) fn cause(cause: &DisposalCause) -> &'static str {
    match cause {
        DisposalCause::Purge => "Deleted for good",
        DisposalCause::Retention => "Retention ended",
        DisposalCause::Erasure => "Erasure",
        DisposalCause::Topic => "Privacy topic",
    }
}

pub(crate) fn outcome(outcome: &ErasureOutcome) -> &'static str {
    match outcome {
        ErasureOutcome::Redacted => "Redacted",
        ErasureOutcome::RedactedForRetention => "Redacted, since it must be retained",
        ErasureOutcome::Purged => "Purged",
        ErasureOutcome::Deferred => "Deferred by a hold",
    }
}

/// What an erasure would meet in it.
pub(crate) fn found(document: &FoundDocument) -> String {
    let facts = [
        (document.is_data_subject, "in its data_subjects".into()),
        (true, format!("in {}", count(document.versions.len(), "version"))),
        (document.held, "a hold defers it".into()),
        (document.retained, "it must be retained".into()),
    ];
    Vec::<String>::from_iter(facts.into_iter().filter(|fact| fact.0).map(|fact| fact.1)).join(", ")
}

/// Where it stands, a sentence at a time.
pub(crate) fn erasure_standing(erasure: &Erasure) -> Vec<String> {
    let state = match erasure.state {
        ErasureState::Running => "It is still running.",
        ErasureState::Deferred => {
            "A legal hold defers a part of it, which goes ahead when the hold is released or cleared."
        }
        ErasureState::Complete if erasure.is_whole => "It is complete.",
        ErasureState::Complete => "It is complete for all that you read.",
    };
    let lines = [
        (true, state.into()),
        (erasure.deferred_notes > 0, format!("A hold keeps {}.", count(erasure.deferred_notes, "note"))),
        (
            !erasure.is_whole,
            "It reaches other documents too, unless they are held. Only the operator's command line shows those.".into(),
        ),
        (!erasure.scrubbed, "The index and the database's files are still to be written afresh.".into()),
        (
            !erasure.remains_in.is_empty(),
            format!("The words are still in: {}.", erasure.remains_in.join("; ")),
        ),
    ];
    lines.into_iter().filter(|line| line.0).map(|line| line.1).collect()
}

/// Where the text is, since the queue does not have it.
pub(crate) fn pointer(review: &TopicReview) -> String {
    let library = review.library.as_deref();
    let path = || {
        format!("{}/{}", library.unwrap_or_default(), review.path.as_deref().unwrap_or_default())
    };
    let sender = who(review.sent_by.as_deref(), review.agent.as_deref()).unwrap_or_default();
    let place = library.map(|name| format!(" for {name}")).unwrap_or_default();
    match review.kind {
        PointerKind::File => format!("The file {}", path()),
        PointerKind::Document => format!("The stored document {}", path()),
        PointerKind::Page => format!("A page{place}, from {sender}"),
        PointerKind::Note => format!("A note{place}, from {sender}"),
    }
}
