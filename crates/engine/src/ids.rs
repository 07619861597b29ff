//! Ids are random, so that none reveals a sequence.

use std::borrow::Borrow;
use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub(crate) fn random_bytes<const N: usize>() -> [u8; N] {
    let mut bytes = [0; N];
    #[expect(clippy::expect_used, reason = "nothing can be done safely without randomness")]
    getrandom::fill(&mut bytes).expect("the system has no source of randomness");
    bytes
}

macro_rules! ids {
    ($($name:ident = $prefix:literal),+) => {$(
        #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, utoipa::ToSchema)]
        #[schema(value_type = String)]
        pub struct $name(Arc<str>);

        impl $name {
            pub const PREFIX: &str = $prefix;

            pub fn random() -> Self {
                format!("{}{}", $prefix, hex::encode(random_bytes::<12>())).into()
            }

            pub fn as_str(&self) -> &str {
                &self.0
            }
        }

        impl From<String> for $name {
            fn from(id: String) -> Self {
                Self(id.into())
            }
        }

        impl Borrow<str> for $name {
            fn borrow(&self) -> &str {
                &self.0
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(&self.0)
            }
        }
    )+};
}

ids! {
    AccessRequestId = "ask_",
    AgentId = "agt_",
    AnswerId = "ans_",
    ClearanceId = "clr_",
    ContradictionId = "ctr_",
    ConversationId = "cnv_",
    DisclosureId = "dsc_",
    DisposalId = "dsp_",
    DocumentId = "doc_",
    DownloadId = "wm_",
    ErasureId = "era_",
    EventId = "evt_",
    ExclusionId = "exc_",
    FeedbackId = "fbk_",
    HoldId = "hld_",
    LibraryId = "lib_",
    MessageId = "msg_",
    NoteId = "",
    OverlayId = "ovl_",
    ProposalId = "prp_",
    QuestionId = "qst_",
    RequestId = "req_",
    ReviewId = "rev_",
    RevocationId = "rvk_",
    SavedSearchId = "svs_",
    SessionId = "ses_",
    ShareId = "shr_",
    StampId = "stp_",
    TokenId = "tok_",
    TopicId = "top_",
    UploadId = "upl_",
    UserId = "usr_"
}
