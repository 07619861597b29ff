//! Access fields that are laid over a document's own, and can only tighten them.

use serde::{Deserialize, Serialize};

use super::{AiAccess, Classification, Governance, PUBLIC_DOMAIN};
use crate::When;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Restriction {
    pub classification: Option<Classification>,
    /// A reader needs one domain of each list.
    pub domains: Vec<Vec<String>>,
    pub ai_access: Option<AiAccess>,
    pub embargo_until: Option<When>,
}

impl Restriction {
    pub fn add(&mut self, other: &Self) {
        self.classification = self.classification.max(other.classification);
        self.ai_access = self.ai_access.max(other.ai_access);
        self.embargo_until = self.embargo_until.max(other.embargo_until);
        for group in &other.domains {
            if !self.domains.contains(group) {
                self.domains.push(group.clone());
            }
        }
    }

    /// As a folder does: the document's own domains stay its `domain`.
    pub fn enclose(&self, governance: &mut Governance) {
        let own = governance.restricting_groups();
        self.tighten(governance, [self.domains.clone(), own].concat());
    }

    /// As a later decision does: its domains become the document's `domain`.
    pub fn overlay(&self, governance: &mut Governance) {
        let own = governance.restricting_groups();
        self.tighten(governance, [own, self.domains.clone()].concat());
    }

    fn tighten(&self, governance: &mut Governance, groups: Vec<Vec<String>>) {
        governance.classification =
            self.classification.into_iter().fold(governance.classification, Ord::max);
        governance.ai_access = self.ai_access.into_iter().fold(governance.ai_access, Ord::max);
        governance.embargo_until = governance.embargo_until.max(self.embargo_until);
        let mut distinct = Vec::new();
        for group in groups {
            if !is_public(&group) && !distinct.contains(&group) {
                distinct.push(group);
            }
        }
        if let Some(last) = distinct.pop() {
            (governance.domain, governance.folder_domains) = (last, distinct);
        }
    }

    /// Whether everyone whom `governance` admits passes this too.
    pub fn is_met_by(&self, governance: &Governance) -> bool {
        let own = governance.restricting_groups();
        let is_implied = |group: &Vec<String>| {
            is_public(group) || own.iter().any(|own| own.iter().all(|name| group.contains(name)))
        };
        self.classification <= Some(governance.classification)
            && self.ai_access <= Some(governance.ai_access)
            && self.embargo_until.filter(|&end| end > When::now()) <= governance.embargo_until
            && self.domains.iter().all(is_implied)
    }
}

impl Governance {
    /// Its access fields.
    pub fn restriction(&self) -> Restriction {
        Restriction {
            classification: Some(self.classification),
            domains: self.restricting_groups(),
            ai_access: Some(self.ai_access),
            embargo_until: self.embargo_until,
        }
    }

    fn restricting_groups(&self) -> Vec<Vec<String>> {
        self.domain_groups().filter(|group| !is_public(group)).cloned().collect()
    }
}

pub(super) fn is_public(domains: &[String]) -> bool {
    domains.iter().any(|name| name == PUBLIC_DOMAIN)
}
