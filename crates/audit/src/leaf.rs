//! The hashed part of an event.
//!
//! A leaf is stored as the JSON bytes that were hashed, and is never encoded again. Leaves cannot
//! be migrated, so every version of the encoding must stay readable.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

pub const LEAF_VERSION: u32 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Decision {
    Allow,
    Deny,
}

/// Something that an event read, changed or was refused.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Resource {
    pub id: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub version: Option<u32>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub classification: Option<String>,
    /// Which rendition was given, for a read.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rendition: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Leaf {
    /// The version of this encoding.
    pub v: u32,
    pub id: String,
    pub timestamp: String,
    pub action: String,
    pub decision: Decision,
    /// The user's id. Absent when the caller was not recognised.
    pub human_actor: Option<String>,
    pub agent_actor: Option<String>,
    /// The id of the credential that the agent presented.
    pub agent_client_id: Option<String>,
    /// The request came from the operator's command line, perhaps acting as someone else.
    pub by_operator: bool,
    pub tool_name: String,
    pub resources: Vec<Resource>,
    pub policy_id: String,
    pub request_id: String,
    pub session_id: Option<String>,
    /// Each detail's commitment, by its name.
    pub commitments: BTreeMap<String, String>,
}

impl Leaf {
    pub fn encode(&self) -> serde_json::Result<Vec<u8>> {
        serde_json::to_vec(self)
    }

    pub fn decode(bytes: &[u8]) -> serde_json::Result<Self> {
        serde_json::from_slice(bytes)
    }
}
