//! Links for outsiders, and the record of what each disclosed.
//!
//! ```text
//! request → draft → signed statement → link → proof of identity → redemption → session
//!                                                    └ disclosure + event, in one commit
//! ```
//!
//! A recipient's session stands on its sharer's access, which `access/outside.rs` narrows to the
//! link's views. It then searches and reads through the same use cases as anyone.

mod admit;
mod authorise;
mod disclosures;
mod download;
mod draft;
mod identity;
mod keys;
mod link;
mod list;
mod passcodes;
mod pins;
mod recipient;
mod redeem;
mod request;
mod revoke;
mod uploads;
mod view;

pub use authorise::Shared;
pub(crate) use disclosures::disclosures_of;
pub use disclosures::{DisclosedDocument, Disclosure, DisclosureQuery};
pub use download::Download;
pub use draft::{LeftOut, SharePreview};
pub use identity::{AccessRequest, Knock, RequestState, Ticket};
pub use keys::{KeyChoice, SigningKey, new_private_key};
pub(crate) use link::Link;
pub use link::ShareState;
pub use list::{RecipientSession, Share, ShareQuery, ShareSummary, ViewSummary};
pub(crate) use pins::{Offer, Pin, retire_renditions};
pub use recipient::{Change, Received, SharedDocument, SharedReading, Welcome};
pub use redeem::{Invitation, Redeemed, Redemption};
pub use request::{Allowed, AuthorityKind, Identity, LegalAuthority, NewShare};
pub use revoke::{CacheRule, CopyRule, Revocation, Revoked, SessionRule, ShareRevoke};
pub use uploads::{Acceptance, HeldUpload, UploadReceipt};
pub(crate) use view::{Bounds, Views};
pub use view::{Extra, SharedView, Timing};
pub use vouchsafe_audit::{PrivateKey, PublicKey};
