//! The registry of reasons for a refusal, and who is told each. A document that is not found has
//! none: only the audit log has the rules that hid it.

use crate::sessions::SessionKind;
use vouchsafe_policy::named;

named! {
    /// Why something was refused, for programs.
    pub enum ReasonCode {
        NoToken = "no-token",
        ForeignOrigin = "foreign-origin",
        Disabled = "disabled",
        SessionNotStarted = "session-not-started",
        SessionExpired = "session-expired",
        SessionRevoked = "session-revoked",
        SessionSuspended = "session-suspended",
        RateLimit = "rate-limit",
        SizeLimit = "size-limit",
        SpawnDepth = "spawn-depth",
        SpawnChildren = "spawn-children",
        NotAvailable = "not-available",
        WrongAudience = "wrong-audience",
        ExpiredToken = "expired-token",
        InvalidClient = "invalid-client",
        InvalidGrant = "invalid-grant",
        InvalidScope = "invalid-scope",
        InvalidTarget = "invalid-target",
        InvalidRedirectUri = "invalid-redirect-uri",
        InvalidClientMetadata = "invalid-client-metadata",
        UnsupportedGrantType = "unsupported-grant-type",
        UnsupportedResponseType = "unsupported-response-type",
        WrongPassword = "wrong-password",
        TooManyAttempts = "too-many-attempts",
        UnknownLink = "unknown-link",
        ProviderRefused = "provider-refused",
        NameTaken = "name-taken",
        ShareExhausted = "share-exhausted",
        ShareExpired = "share-expired",
        ShareRevoked = "share-revoked",
        ProofNeeded = "proof-needed",
        WrongProof = "wrong-proof",
        ApprovalPending = "approval-pending",
        ApprovalDeclined = "approval-declined",
        RecipientOnly = "recipient-only",
        SignatureNeeded = "signature-needed",
        CapabilityDenied = "capability-denied",
        SpawnDenied = "spawn-denied",
        OtherAgent = "other-agent",
        Role = "role",
        AgentsDoNotAdminister = "agents-do-not-administer",
        ViewingAs = "viewing-as",
        OperatorOnly = "operator-only",
        BrowserOnly = "browser-only",
        NotAManager = "not-a-manager",
        NotASteward = "not-a-steward",
        NotAnApprover = "not-an-approver",
        NotTheAuthor = "not-the-author",
        RememberRefused = "remember-refused",
        Downgrade = "downgrade",
        PersonalLibrary = "personal-library",
        GrantsMoreThanHeld = "grants-more-than-held",
        OwnRights = "own-rights",
        OwnTokens = "own-tokens",
        Owner = "owner",
        BuiltIn = "built-in",
        SuspendedByAdmin = "suspended-by-admin",
        LocksOutAuthor = "locks-out-author",
        MetadataOnly = "metadata-only",
        OriginalKeptBack = "original-kept-back",
        Redacted = "redacted",
        Sealed = "sealed",
        OtherMatter = "other-matter",
        ExportRefused = "export-refused",
        QuestionOpen = "question-open",
        LegalHold = "legal-hold",
        Retention = "retention",
        Revoked = "revoked",
        PrivacyTopic = "privacy-topic",
        AwaitsReview = "awaits-review",
        ExcludedSource = "excluded-source",
        ErasedName = "erased-name",
        UnknownToken = "unknown-token",
        UnknownCookie = "unknown-cookie",
        WrongIssuer = "wrong-issuer",
        BadSignature = "bad-signature",
        UnknownAccount = "unknown-account",
        ReusedSecret = "reused-secret",
        Mistake = "mistake",
    }
}

/// Who learns a reason. The audit log has every one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Told {
    Everyone,
    /// A user, alone or through an agent. Any other session gets `not-available`.
    Host,
    /// Nobody. Most of these would help someone who is guessing at credentials.
    Log,
}

impl ReasonCode {
    pub fn told(self) -> Told {
        use ReasonCode::*;
        match self {
            NoToken
            | ForeignOrigin
            | Disabled
            | SessionNotStarted
            | SessionExpired
            | SessionRevoked
            | SessionSuspended
            | RateLimit
            | SizeLimit
            | SpawnDepth
            | SpawnChildren
            | NotAvailable
            | WrongAudience
            | ExpiredToken
            | InvalidClient
            | InvalidGrant
            | InvalidScope
            | InvalidTarget
            | InvalidRedirectUri
            | InvalidClientMetadata
            | UnsupportedGrantType
            | UnsupportedResponseType
            | WrongPassword
            | TooManyAttempts
            | UnknownLink
            | ProviderRefused
            | OtherMatter
            | QuestionOpen
            | ShareExhausted
            | ShareExpired
            | ShareRevoked
            | ProofNeeded
            | WrongProof
            | ApprovalPending
            | ApprovalDeclined
            | NameTaken => Told::Everyone,
            CapabilityDenied
            | SpawnDenied
            | OtherAgent
            | Role
            | AgentsDoNotAdminister
            | ViewingAs
            | OperatorOnly
            | BrowserOnly
            | NotAManager
            | NotASteward
            | NotAnApprover
            | NotTheAuthor
            | RememberRefused
            | Downgrade
            | PersonalLibrary
            | GrantsMoreThanHeld
            | OwnRights
            | OwnTokens
            | Owner
            | BuiltIn
            | SuspendedByAdmin
            | LocksOutAuthor
            | MetadataOnly
            | OriginalKeptBack
            | Redacted
            | Sealed
            | ExportRefused
            | LegalHold
            | Revoked
            | PrivacyTopic
            | AwaitsReview
            | ExcludedSource
            | ErasedName
            | RecipientOnly
            | SignatureNeeded
            | Retention => Told::Host,
            UnknownToken | UnknownCookie | WrongIssuer | BadSignature | UnknownAccount
            | ReusedSecret | Mistake => Told::Log,
        }
    }

    pub(crate) fn is_kept_from(self, kind: SessionKind) -> bool {
        self.told() == Told::Host && kind != SessionKind::Host
    }
}
