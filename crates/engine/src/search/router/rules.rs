//! The English patterns that say what a query is after. `patterns.rs` has their syntax. They were
//! tuned on `routing/tuning.tsv` among the tests.

use super::{Intent, Parts, Posture};

pub(super) struct Rule {
    pub(super) name: &'static str,
    pub(super) intent: Intent,
    pub(super) posture: Posture,
    pub(super) patterns: &'static [&'static str],
}

pub(super) const ARGUMENT_SEARCH: &str = "argument_search";
pub(super) const THEMES: [&str; 5] = ["theme", "themes", "patterns", "trends", "arguments"];

pub(super) const CLASSES: &[(&str, &str)] = &[
    ("NOTES", "notes annotations annotation comments highlights marginalia remarks commentary"),
    ("NOTES", "bookmarks memories jottings scribbles markup markups chats chat conversations"),
    ("NOTES", "discussions threads"),
    ("NOTE", "note comment highlight memory remark conversation discussion thread feedback"),
    ("NOTED", "noted highlighted annotated underlined jotted scribbled bookmarked commented"),
    ("NOTED", "flagged marked discussed talked chatted remembered memorised memorized starred"),
    ("TO_NOTE", "note highlight annotate underline jot scribble bookmark comment flag mark"),
    ("TO_NOTE", "discuss talk chat remember memorise memorize save"),
    ("DOCS", "documents docs files briefs filings policies reports contracts agreements pages"),
    ("DOCS", "specs opinions depositions guidelines manuals runbooks postmortems papers leases"),
    ("DOCS", "studies letters statements protocols motions cases transcripts handbooks proposals"),
    ("DOCS", "sources materials minutes reviews complaints memos rfcs pleadings declarations"),
    ("DOCS", "affidavits exhibits records responses interviews surveys audits plans ndas sops"),
    ("DOCS", "procedures summaries orders rulings decisions descriptions paperwork documentation"),
    ("DOCS", "wiki articles assessments evaluations tickets charts drafts oppositions"),
    ("DOC", "document doc file brief filing policy report contract agreement page spec opinion"),
    ("DOC", "deposition guideline manual runbook postmortem paper lease study letter statement"),
    ("DOC", "protocol motion transcript handbook proposal complaint memo rfc pleading declaration"),
    ("DOC", "affidavit exhibit plan nda sop procedure order guide form template checklist draft"),
    ("DOC", "diagram playbook spreadsheet deck version subpoena stipulation opposition reply"),
    ("CHANGED", "filed updated modified edited changed revised reviewed approved signed created"),
    ("CHANGED", "written authored published uploaded imported issued served submitted added"),
    ("CHANGED", "drafted verified touched superseded amended executed entered docketed lodged"),
    ("WROTE", "wrote authored drafted approved signed reviewed edited updated modified changed"),
    ("WROTE", "created uploaded filed added touched published submitted prepared revised verified"),
    ("WITH", "attachments enclosures appendices annexes exhibits addenda"),
    ("AND", "and or plus + & also alongside with nor"),
    (
        "ARGUE",
        "argue argues argued arguing contend contends contended assert asserts allege alleges",
    ),
    ("OURS", "my our team teams his her their colleagues everyone everybody anyone people"),
];

/// In these, a word of the rules means something else.
pub(super) const OTHER_SENSES: &[&str] = &[
    "release|promissory|soap|clinical|progress|discharge|meeting|patch|speaker|credit notes|note",
    "code|public|ingress|java|doc comments|comment|annotations|annotation",
    "difficult|crucial|career conversations|conversation",
    "worker|main|background threads|thread",
    "design|usage|access|shift patterns",
    "compare and",
    "notice and comment",
    "live|group|support chat",
];

/// The first that fits decides.
pub(super) const RULES: &[Rule] = &[
    Rule {
        name: "documents_and_notes",
        intent: Intent::Evidence,
        posture: Posture::Mixed,
        patterns: &[
            "$DOCS ~6 $AND ~3 $NOTES",
            "$DOCS $NOTES ~1 $AND|$NOTES",
            "$NOTES ~1 $AND ~3 $DOCS",
            "$DOCS ~8 $AND ~4 i|we|team|people ~2 $NOTED|said|saved",
            "$DOCS ~2 $AND ~1 saved|stored",
            "including|incl|include|includes ~4 $NOTES",
            "$NOTES ~1 included|too|alike",
            "$NOTES as well",
            "as well as ~3 $NOTES",
            "not|don ~3 just|only|limit|limited ~3 $DOCS",
            "any|every|all ~1 source|sources",
        ],
    },
    Rule {
        name: "notes",
        intent: Intent::Notes,
        posture: Posture::DerivedMemory,
        patterns: &[
            "$OURS|any|previous|past|earlier|saved|old|unresolved|margin|sticky|what|which ~2 $NOTES",
            "my|our|that|earlier|previous|last|past $NOTE",
            "^ $NOTES on|about|from|by|for|in|regarding|left|that|where|i|we",
            "$NOTES|$NOTE ~3 left|attached|jotted|scribbled|stored|saved",
            "$NOTES|$NOTE|chat ~1 i|we ~1 made|had|wrote|added|took",
            "show|list|find|get|pull|retrieve|see ~3 $NOTES",
            "i|we|you|anyone|anybody|someone|team|colleagues|agent|assistant ~2 $NOTED",
            "did ~3 $TO_NOTE",
            "did|have i|we|anyone|someone make|leave|left|made|write|wrote ~2 $NOTE|$NOTES|down|myself",
            "did i|we|you ~1 tell|say|ask|decide|conclude",
            "what|anything ~1 i|we remember",
            "i|we ~1 told|asked you",
            "you|agent|assistant|agents ~1 remember|recall|learn|learned|learnt|record|recorded|saved|stored",
            "saved|stored|remembered|bookmarked|highlighted|pinned ~1 facts|fact|passages|items|findings",
            "facts|fact ~3 saved|stored|remembered",
            "in the margin|margins",
        ],
    },
    Rule {
        name: "across_sources",
        intent: Intent::Synthesis,
        posture: Posture::Synthesis,
        patterns: &[
            "across|among|amongst|throughout ~4 $DOCS",
            "across|throughout the|these|those|our|all|every|each|multiple",
            "themes|trends|patterns|commonalities|similarities|inconsistencies|outliers in|across|among|from|over|emerge|between|that|do|are",
            "main|common|recurring|key|overall|overarching|broad|what|by ~1 themes|theme|trends|patterns|threads",
            "common thread|threads",
            "in common",
            "^ ~2 compare|contrast|synthesize|synthesise",
            "$DOCS ~4 differ|vary|agree|disagree|diverge|compare|tend|converge|overlap",
            "differences|difference ~5 $DOCS",
            "recurring|recur|recurs|repeatedly|consensus|systemic ~6 $DOCS",
            "$DOCS ~6 recurring|recur|recurs|repeatedly|consensus",
            "keep|keeps ~1 coming|showing|appearing|cropping|popping",
            "again and again",
            "side by side",
            "taken together",
            "each|all of the|our|these ~2 $DOCS",
            "most common|frequent|often|frequently ~6 $DOCS",
            "evolve|evolved|shifted ~6 $DOC|$DOCS",
        ],
    },
    Rule {
        name: "everything",
        intent: Intent::Evidence,
        posture: Posture::Mixed,
        patterns: &[
            "everything|anything|whatever ~3 on|about|regarding|concerning|related|relating|touching|mentioning|re",
            "everything|anything|whatever|all ~1 we ~1 have|know|got|hold",
            "what do|have we have|know|got on|about",
            "all ~1 info|information|material|mentions|references on|about|of|to|regarding",
            "search|look|check everywhere|everything",
            "full|whole|complete picture|story|dossier",
        ],
    },
    Rule {
        name: "about_documents",
        intent: Intent::Metadata,
        posture: Posture::Metadata,
        patterns: &[
            "who ~1 $WROTE",
            "which|what person|attorney|lawyer|partner|team|user|doctor|engineer|manager ~1 $WROTE|owns",
            "who|whose ~3 owns|maintains|maintaining|owner|approver ~6 $DOC|$DOCS",
            "author|authors|owner|approver|signatory|signatories of|for|on ~6 $DOC|$DOCS",
            "who is|s|was|are the ~1 author|owner|approver|authors|maintainer",
            "when|date|day was|were|did ~9 $CHANGED",
            "when did ~3 file|update|sign|approve|publish|upload|review|edit|serve",
            "when ~9 due ~1 review",
            "last|recently $CHANGED",
            "filing|review|creation|approval|publication|upload|revision|modified date|dates",
            "what|which ~2 $DOCS|$DOC ~4 $CHANGED|author|owned|belong",
            "$DOCS owned|authored|written|uploaded|filed|modified|updated|edited by|in|since|after|before|last|this",
            "filed|submitted|came|arrived|served|attached|sent|bundled ~1 with|alongside|together",
            "how many versions|pages|revisions|drafts|$WITH",
            "version|revision|edit|change history",
            "what|which|any ~1 $WITH ~2 accompany|accompanied|attached|came|were|go|does",
            "have|has any $WITH",
            "docket number",
            "still a|in draft",
        ],
    },
    Rule {
        name: ARGUMENT_SEARCH,
        intent: Intent::Evidence,
        posture: Posture::DocumentText,
        patterns: &[
            "find|show|list|which|$DOCS ~6 that|which|who ~1 $ARGUE",
            "$DOCS arguing|contending",
        ],
    },
    Rule {
        name: "source_words",
        intent: Intent::Evidence,
        posture: Posture::DocumentText,
        patterns: &[
            "what|how|why does|do|did ~5 $ARGUE|say|state|require|claim|justify",
            "^ ~1 quote",
            "verbatim",
            "exact wording|words|language|text",
            "^ find ~6 cite|cites|cited|rely|relies",
        ],
    },
    Rule {
        name: "open",
        intent: Intent::KnownItem,
        posture: Posture::DocumentText,
        patterns: &[
            "^ ~1 show|get|give|take me ~1 the|our|this",
            "^ ~1 open|view|read the|our|this",
            "^ ~1 pull|bring up",
            "^ go to the|our",
            "^ where is|s the|our ~5 $DOC",
        ],
    },
];

/// The first that fits decides.
pub(super) const PARTS: &[(Parts, &[&str])] = &[
    (Parts::Orders, &["proposed order|orders"]),
    (Parts::Exhibits, &["exhibit|exhibits"]),
    (Parts::LeadArgument, &["what|how does|do|did ~5 $ARGUE", "^ ~1 quote what"]),
];

/// Words that say what kind of thing is wanted, under every posture or under one.
pub(super) const CUES: &[(Option<Posture>, &str)] = &[
    (None, "show find list get give open view read pull bring take go up see search please me any"),
    (None, "all document documents doc docs file files"),
    (
        Some(Posture::Metadata),
        "$CHANGED $WROTE owns owner owned maintains author last date recently",
    ),
    (Some(Posture::Metadata), "many versions history together next review due"),
    (Some(Posture::DerivedMemory), "$NOTES $NOTE $NOTED $TO_NOTE $OURS left made wrote write down"),
    (Some(Posture::DerivedMemory), "previous past earlier saved stored facts agent say said tell"),
    (Some(Posture::Mixed), "$NOTES $NOTED everything anything whatever including know both info"),
    (Some(Posture::Synthesis), "$DOCS across among themes patterns trends common compare come"),
];
