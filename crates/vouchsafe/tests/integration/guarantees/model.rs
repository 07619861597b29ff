//! The access rules again, as plainly as they can be written, and generators for their inputs.

use proptest::prelude::*;
use proptest::sample::{select, subsequence};

pub const LEVELS: [&str; 4] = ["public", "internal", "confidential", "restricted"];
pub const LIBRARIES: [&str; 2] = ["commons", "vault"];
pub const WORDS: [&str; 10] =
    ["leave", "salary", "merger", "backup", "zije", "žije", "DEC-0054", "東京", "audit", "policy"];
/// Every page has this word.
pub const EVERYWHERE: &str = "handbook";
const DOMAINS: [&str; 3] = ["hr", "legal", "it"];

#[derive(Clone, Debug)]
pub struct Page {
    /// Its home is the private library.
    pub in_vault: bool,
    /// It lies in `legal/`, whose folder file names that domain.
    pub in_legal_folder: bool,
    pub level: usize,
    pub domains: Vec<&'static str>,
    pub ai_access: &'static str,
    /// The date and its `owner_user`.
    pub embargo: Option<(&'static str, &'static str)>,
    /// A front-matter line that cannot be read.
    pub fault: Option<&'static str>,
    pub authority: &'static str,
    pub successor: Option<usize>,
    /// The pages that it links to, which may not exist.
    pub links: Vec<usize>,
    pub tag: &'static str,
    pub sections: Vec<Vec<&'static str>>,
}

/// The user `dana` and her agent.
#[derive(Clone, Debug)]
pub struct Rights {
    /// `compliance` or `admin`. Neither opens a document.
    pub role: &'static str,
    pub in_vault: bool,
    /// A wall around the private library stands against her.
    pub walled: bool,
    pub clearance: usize,
    pub domains: Vec<&'static str>,
    pub agent_domains: Vec<&'static str>,
}

/// What has been done to a page beside its file.
#[derive(Clone, Copy, Debug, Default)]
pub struct Extras {
    pub granted: bool,
    pub also_in_commons: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sight {
    Full,
    Metadata,
    Withheld,
    Hidden,
}

impl Rights {
    pub fn knows_vault(&self) -> bool {
        self.in_vault && !self.walled
    }

    /// Such a user is told the path of a quarantined file, though they cannot read it.
    pub fn oversees(&self) -> bool {
        self.role == "admin" && self.domains == ["*"] && self.clearance == 3
    }
}

impl Sight {
    pub fn reads(self) -> bool {
        matches!(self, Self::Full | Self::Metadata)
    }
}

impl Page {
    pub fn sight(&self, rights: &Rights, extras: Extras, through_agent: bool) -> Sight {
        let has_domains = |held: &[&str]| {
            let holds = |domain: &&str| held.contains(domain) || held.contains(&"*");
            (self.domains.is_empty() || self.domains.iter().any(holds))
                && (!self.in_legal_folder || holds(&"legal"))
        };
        let user_reads = (!self.in_vault
            || ((rights.in_vault || extras.also_in_commons) && !rights.walled))
            && has_domains(&rights.domains)
            && self.level <= rights.clearance
            && !self.embargo.is_some_and(|(date, holder)| date > "2050" && holder != "dana")
            && self.fault.is_none();
        match through_agent {
            _ if !user_reads => Sight::Hidden,
            false => Sight::Full,
            true if self.ai_access == "none" => Sight::Hidden,
            true if !has_domains(&rights.agent_domains) || (self.level == 3 && !extras.granted) => {
                Sight::Withheld
            }
            true if self.ai_access == "retrieval_only" => Sight::Metadata,
            true => Sight::Full,
        }
    }

    pub fn library(&self) -> &'static str {
        LIBRARIES[usize::from(self.in_vault)]
    }

    pub fn has(&self, word: &str) -> bool {
        let fold = |word: &str| word.replace('ž', "z");
        self.sections.iter().flatten().any(|own| fold(own) == fold(word))
    }

    /// The number keeps two pages from having the same text, which could read as a rename.
    pub fn file(&self, number: usize) -> String {
        let mut lines = vec![
            format!("title: The {EVERYWHERE}"),
            format!("classification: {}", LEVELS[self.level]),
            format!("ai_access: {}", self.ai_access),
            format!("tags: {}", self.tag),
            format!("authority_level: {}", self.authority),
        ];
        lines.extend(
            (!self.domains.is_empty()).then(|| format!("domain: [{}]", self.domains.join(", "))),
        );
        lines.extend(
            self.embargo
                .map(|(date, holder)| format!("embargo_until: {date}\nowner_user: {holder}")),
        );
        lines.extend(self.successor.map(|number| format!("superseded_by: p{number}.md")));
        lines.extend(self.fault.map(str::to_owned));
        let sections =
            self.sections.iter().map(|words| format!("## Part {number}\n{}\n", words.join(" ")));
        let links = self.links.iter().map(|number| format!("[[p{number}]]\n"));
        format!("---\n{}\n---\n{}", lines.join("\n"), sections.chain(links).collect::<String>())
    }
}

pub fn fault() -> impl Strategy<Value = &'static str> + Clone {
    select(vec![
        "classification: secret",
        "clasification: public",
        "Classification: [",
        "aiAccess: maybe",
        "domains: []",
        "embargo-until: 03/04/2026",
        "access: {domain: public}",
        "note: \"unclosed",
    ])
}

prop_compose! {
    pub fn page()(
        (in_vault, in_legal_folder) in (prop::bool::weighted(0.3), prop::bool::weighted(0.15)),
        level in select(vec![0, 1, 1, 1, 2, 3]),
        domains in prop_oneof![Just(Vec::new()), subsequence(DOMAINS.to_vec(), 1..3)],
        ai_access in select(vec!["full", "full", "full", "retrieval_only", "none"]),
        embargo in prop::option::weighted(0.2, (select(vec!["2001-01-01", "2099-01-01"]), select(vec!["dana", "owner"]))),
        fault in prop::option::weighted(0.08, fault()),
        authority in select(vec!["canonical", "reference", "draft", "deprecated"]),
        successor in prop::option::weighted(0.4, 0..30_usize),
        links in prop::collection::vec(0..32_usize, 0..8),
        tag in select(vec!["red", "green", "blue"]),
        sections in prop::collection::vec(prop::collection::vec(select(WORDS.to_vec()), 1..6), 1..3),
    ) -> Page {
        Page { in_vault, in_legal_folder, level, domains, ai_access, embargo, fault, authority, successor, links, tag, sections }
    }
}

prop_compose! {
    pub fn rights()(
        role in select(vec!["compliance", "admin"]),
        (in_vault, walled) in (prop::bool::weighted(0.6), prop::bool::weighted(0.3)),
        clearance in select(vec![0, 1, 2, 2, 3, 3]),
        [domains, agent_domains] in prop::array::uniform2(
            prop_oneof![1 => Just(vec!["*"]), 3 => subsequence(DOMAINS.to_vec(), 0..=2)],
        ),
    ) -> Rights {
        Rights { role, in_vault, walled, clearance, domains, agent_domains }
    }
}
