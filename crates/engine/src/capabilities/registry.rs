//! Every capability, and the actions that need it.

use vouchsafe_policy::named;

named! {
    pub enum Capability {
        Search = "search.query",
        Ask = "answers.ask",
        Verify = "answers.verify",
        Read = "documents.read",
        List = "documents.list",
        Export = "documents.export",
        Protect = "documents.protect",
        Write = "documents.write",
        Review = "documents.review",
        ReadNotes = "notes.read",
        WriteNotes = "notes.write",
        Remember = "notes.remember",
        ListLibraries = "libraries.list",
        ManageLibraries = "libraries.manage",
        Propose = "proposals.create",
        Flag = "proposals.flag",
        ListProposals = "proposals.list",
        Decide = "proposals.decide",
        Share = "shares.manage",
        Spawn = "sessions.spawn",
        ListSessions = "sessions.list",
        ManageSessions = "sessions.manage",
        Accounts = "admin.accounts",
        Audit = "admin.audit",
        Compliance = "admin.compliance",
        Policies = "admin.policies",
        Maintain = "admin.maintain",
    }
}

/// Every session may learn whether it is active, and what it may do. The last follows an action
/// that was admitted.
const FREE_ACTIONS: [&str; 3] = ["session.start", "capability.list", "policy.recheck"];

impl Capability {
    pub fn namespace(self) -> &'static str {
        self.as_str().split('.').next().unwrap_or_default()
    }

    pub fn description(self) -> &'static str {
        match self {
            Self::Search => "Search documents, and see excerpts",
            Self::Ask => "Ask questions, and keep conversations",
            Self::Verify => "Check an answer against its sources",
            Self::Read => "Read documents, and where they contradict each other",
            Self::List => "List documents and folders",
            Self::Export => "Export copies of documents",
            Self::Protect => "Redact and restrict documents, and authorise exports",
            Self::Write => "Write, upload, import and delete pages",
            Self::Review => {
                "Review, approve and retire documents and official answers, and settle contradictions"
            }
            Self::ReadNotes => "Search and read annotations, messages and memories",
            Self::WriteNotes => "Annotate documents, and share conversations",
            Self::Remember => "Save facts that are checked against their sources",
            Self::ListLibraries => "List libraries",
            Self::ManageLibraries => {
                "Add libraries, and change their members, protections and walls"
            }
            Self::Propose => "Propose drafts, edits and official answers, for a person to review",
            Self::Flag => "Flag documents that look wrong, and give feedback on answers",
            Self::ListProposals => "See what became of proposals and feedback",
            Self::Decide => "Accept and reject proposals, feedback, and memories that wait",
            Self::Share => "Share documents with outsiders, and see what was disclosed",
            Self::Spawn => "Start sub-agents, with no more than its own rights",
            Self::ListSessions => "See sessions and what they did",
            Self::ManageSessions => "Suspend and revoke sessions and tokens",
            Self::Accounts => "Manage users and agents",
            Self::Audit => "Read the audit log",
            Self::Compliance => {
                "Place holds, revoke, dispose of and erase documents, and set what is never collected"
            }
            Self::Policies => {
                "Manage access policies, and approve model providers and alert channels"
            }
            Self::Maintain => "Rebuild the index and check the installation",
        }
    }

    /// Only a person does the rest, whatever an agent's policy allows.
    pub fn is_for_agents(self) -> bool {
        use Capability::*;
        matches!(
            self,
            Search
                | Ask
                | Verify
                | Read
                | List
                | Export
                | ReadNotes
                | Remember
                | ListLibraries
                | Propose
                | Flag
                | ListProposals
                | Spawn
                | ListSessions
        )
    }

    /// Whether an action of the audit log needs no capability.
    pub(super) fn is_free(action: &str) -> bool {
        FREE_ACTIONS.contains(&action)
    }

    /// What an action of the audit log needs. One that is not here is refused to every bounded session.
    pub(super) fn of_action(action: &str) -> Option<Self> {
        Some(match action.split_once('.').unwrap_or((action, "")) {
            ("search" | "receipt", _) => Self::Search,
            (
                "document",
                "read" | "download" | "history" | "image" | "trust" | "backlinks" | "preview"
                | "reach" | "explain" | "audience",
            ) => Self::Read,
            ("answer", "verify" | "recheck") => Self::Verify,
            ("note", _) => Self::ReadNotes,
            ("annotation", _) | ("conversation", "share") => Self::WriteNotes,
            ("memory", "accept") => Self::Decide,
            ("memory", _) => Self::Remember,
            ("answer" | "conversation" | "message", _) => Self::Ask,
            ("canonical", "list" | "read" | "lookup") => Self::Ask,
            ("canonical", "proposed") => Self::Propose,
            ("canonical", _) => Self::Review,
            ("chat", _) => Self::Flag,
            ("feedback", "list") => Self::ListProposals,
            ("feedback", _) => Self::Decide,
            ("dashboard", _) => Self::List,
            ("contradiction", "list" | "read") => Self::Read,
            ("contradiction", "scan") => Self::Maintain,
            ("contradiction", _) => Self::Review,
            ("document", "export") | ("question", "list") => Self::Export,
            ("overlay" | "stamp" | "question", _) => Self::Protect,
            ("document" | "review" | "bin", "list") | ("library", "tree") => Self::List,
            ("document", "add" | "update" | "delete" | "restore" | "purge") | ("import", _) => {
                Self::Write
            }
            ("document", step) if step.starts_with("governance.") => Self::Review,
            ("library", "list" | "read" | "member.list") => Self::ListLibraries,
            ("library" | "source" | "wall", _) => Self::ManageLibraries,
            ("proposal", "add") => Self::Propose,
            ("proposal", "flag") => Self::Flag,
            ("proposal", "list" | "read") => Self::ListProposals,
            ("proposal", "accept" | "reject") => Self::Decide,
            ("sharing", _) => Self::Share,
            ("session", "spawn" | "exchange") => Self::Spawn,
            ("session", "list" | "transcript") | ("token", "list") => Self::ListSessions,
            ("session" | "token" | "oauth", _) => Self::ManageSessions,
            ("user" | "agent", _) => Self::Accounts,
            ("hold" | "revocation" | "retention" | "erasure" | "topic" | "exclusion", _)
            | ("document", "revoke") => Self::Compliance,
            ("audit", _) => Self::Audit,
            ("policy" | "provider" | "alert", _) => Self::Policies,
            ("doctor" | "reindex" | "backup" | "copy" | "restore", _) => Self::Maintain,
            _ => return None,
        })
    }
}
