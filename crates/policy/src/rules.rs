//! Evaluates the Cedar rules in `read.cedar` and meets their caps.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::error::Error;

use cedar_policy::{
    Authorizer, Context, Entities, Entity, EntityUid, PolicyId, PolicySet,
    RestrictedExpression as Expr,
};

use crate::literals::libraries_sought;
use crate::source::{check_added, validated};
use crate::{Action, Effect, Effective, Input, Permission, RulesError};

const SHIPPED: &str = include_str!("read.cedar");

type Failure = Box<dyn Error>;

/// The domains that a user or agent holds.
#[derive(Clone, Copy, Debug)]
pub struct Holdings<'a> {
    pub all: bool,
    pub domains: &'a [String],
}

#[derive(Clone, Copy, Debug)]
pub struct AgentFacts<'a> {
    pub name: &'a str,
    pub holds: Holdings<'a>,
    /// The document has been granted to this agent by id.
    pub granted: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct DocumentFacts<'a> {
    pub classification: &'a str,
    /// A reader needs one domain of each group.
    pub domain_groups: &'a [Vec<String>],
    /// The names of the libraries that hold it.
    pub libraries: &'a [&'a str],
    pub kind: &'a str,
    pub ai_access: &'a str,
    pub embargoed: bool,
    pub quarantined: bool,
}

/// Everything that decides whether a session reads a document.
#[derive(Clone, Copy, Debug)]
pub struct Request<'a> {
    pub name: &'a str,
    pub role: &'a str,
    /// The kind of session.
    pub session: &'a str,
    pub holds: Holdings<'a>,
    pub cleared_for: &'a [&'a str],
    /// The user is a member of a library that holds the document.
    pub member: bool,
    /// The user is the one who may read the document during its embargo.
    pub holds_embargo: bool,
    pub agent: Option<AgentFacts<'a>>,
    pub document: DocumentFacts<'a>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decision {
    pub effective: Effective,
    /// The ids of the rules that decided it.
    pub rules: BTreeSet<String>,
    caps: Caps,
}

/// By the id of the rule that sets each.
type Caps = BTreeMap<String, Permission>;

impl Decision {
    /// The rules that stand against reading, for the meet.
    pub fn into_inputs(self) -> impl Iterator<Item = Input> {
        self.caps.into_iter().map(|(rule, cap)| Input::new(rule, Action::Read, Effect::Cap(cap)))
    }
}

/// A validated set of Cedar policies.
pub struct Rules {
    policies: PolicySet,
    libraries_sought: Option<HashSet<String>>,
    authorizer: Authorizer,
    user: EntityUid,
    action: EntityUid,
    document: EntityUid,
}

impl Rules {
    /// The rules that ship with the binary.
    pub fn shipped() -> Result<Self, RulesError> {
        Self::with("")
    }

    /// Those, and an administrator's. These can only take away.
    pub fn with(added: &str) -> Result<Self, RulesError> {
        if !added.is_empty() {
            check_added(added, &validated(SHIPPED)?)?;
        }
        let all = validated(&format!("{added}\n{SHIPPED}"))?;
        Self::of(all).map_err(|error| RulesError::new(error.to_string()))
    }

    fn of(policies: PolicySet) -> Result<Self, Failure> {
        Ok(Self {
            libraries_sought: libraries_sought(&policies),
            policies,
            authorizer: Authorizer::new(),
            user: r#"User::"asking""#.parse()?,
            action: r#"Action::"read""#.parse()?,
            document: r#"Document::"class""#.parse()?,
        })
    }

    /// False if no decision changes when a library of this name holds the document or does not.
    pub fn tells_apart(&self, library: &str) -> bool {
        self.libraries_sought.as_ref().is_none_or(|names| names.contains(library))
    }

    /// Decides a request. Any error hides the document.
    pub fn decide(&self, request: &Request) -> Decision {
        let (mut caps, groups) = (Caps::new(), request.document.domain_groups);
        // Cedar has no "for all", so each domain group is decided alone and the results are met.
        if groups.is_empty()
            || groups.iter().any(|group| self.evaluate(request, group, &mut caps).is_err())
        {
            caps.insert("policy-error".into(), Permission::HIDDEN);
        }
        let permission = caps.values().copied().fold(Permission::OPEN, Permission::meet);
        let mut rules = BTreeSet::from_iter(caps.keys().cloned());
        rules.extend(caps.is_empty().then(|| "read".into()));
        Decision { effective: permission.effective(), rules, caps }
    }

    fn evaluate(
        &self,
        request: &Request,
        domains: &[String],
        caps: &mut Caps,
    ) -> Result<(), Failure> {
        let question = cedar_policy::Request::new(
            self.user.clone(),
            self.action.clone(),
            self.document.clone(),
            context(request)?,
            None,
        )?;
        let entities = self.entities(request, domains)?;
        let response = self.authorizer.is_authorized(&question, &self.policies, &entities);
        // Cedar skips a forbid that errors, which would open the document.
        if let Some(error) = response.diagnostics().errors().next() {
            return Err(error.to_string().into());
        }
        if response.decision() == cedar_policy::Decision::Deny {
            let mut forbids = response.diagnostics().reason().peekable();
            forbids.peek().ok_or("nothing permits it")?;
            for id in forbids {
                let name = self.policies.annotation(id, "id").ok_or("a rule has no id")?;
                let cap = caps.entry(name.into()).or_insert(Permission::OPEN);
                *cap = cap.meet(self.cap(id));
            }
        }
        Ok(())
    }

    fn cap(&self, forbid: &PolicyId) -> Permission {
        match self.policies.annotation(forbid, "cap") {
            Some("metadata") => Permission::METADATA,
            Some("withheld") => Permission::WITHHELD,
            _ => Permission::HIDDEN,
        }
    }

    fn entities(&self, request: &Request, domains: &[String]) -> Result<Entities, Failure> {
        let facts = &request.document;
        let user = named([
            ("name", Expr::new_string(request.name.into())),
            ("role", Expr::new_string(request.role.into())),
            ("holds", holdings(request.holds)?),
            ("cleared_for", strings(request.cleared_for)),
        ]);
        let document = named([
            ("classification", Expr::new_string(facts.classification.into())),
            ("domains", strings(domains)),
            ("libraries", strings(facts.libraries)),
            ("kind", Expr::new_string(facts.kind.into())),
            ("ai_access", Expr::new_string(facts.ai_access.into())),
            ("embargoed", Expr::new_bool(facts.embargoed)),
            ("quarantined", Expr::new_bool(facts.quarantined)),
        ]);
        let entities = [
            Entity::new(self.user.clone(), user, HashSet::new())?,
            Entity::new(self.document.clone(), document, HashSet::new())?,
        ];
        Ok(Entities::from_entities(entities, None)?)
    }
}

fn context(request: &Request) -> Result<Context, Failure> {
    let mut fields = named([
        ("session", Expr::new_string(request.session.into())),
        ("member", Expr::new_bool(request.member)),
        ("holds_embargo", Expr::new_bool(request.holds_embargo)),
    ]);
    if let Some(agent) = request.agent {
        let record = named([
            ("name", Expr::new_string(agent.name.into())),
            ("holds", holdings(agent.holds)?),
            ("granted", Expr::new_bool(agent.granted)),
        ]);
        fields.insert("agent".into(), Expr::new_record(record)?);
    }
    Ok(Context::from_pairs(fields)?)
}

fn holdings(holds: Holdings) -> Result<Expr, Failure> {
    Ok(Expr::new_record(named([
        ("all", Expr::new_bool(holds.all)),
        ("domains", strings(holds.domains)),
    ]))?)
}

fn strings(items: &[impl AsRef<str>]) -> Expr {
    Expr::new_set(items.iter().map(|item| Expr::new_string(item.as_ref().into())))
}

fn named<const N: usize>(fields: [(&str, Expr); N]) -> HashMap<String, Expr> {
    fields.into_iter().map(|(name, value)| (name.to_owned(), value)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const EVERYTHING: Holdings = Holdings { all: true, domains: &[] };
    const NOTHING: Holdings = Holdings { all: false, domains: &[] };

    fn request(domain_groups: &[Vec<String>]) -> Request<'_> {
        Request {
            name: "dana",
            role: "reader",
            session: "host",
            holds: EVERYTHING,
            cleared_for: &["public", "internal"],
            member: true,
            holds_embargo: false,
            agent: None,
            document: DocumentFacts {
                classification: "internal",
                domain_groups,
                libraries: &["handbook"],
                kind: "",
                ai_access: "full",
                embargoed: false,
                quarantined: false,
            },
        }
    }

    fn decide(request: &Request) -> Effective {
        Rules::shipped().unwrap().decide(request).effective
    }

    #[test]
    fn a_reader_needs_one_domain_of_each_group() {
        let groups = [vec!["hr".into(), "it".into()], vec!["legal".into()]];
        let holding = |domains: &[&str]| {
            let domains: Vec<String> = domains.iter().map(|&name| name.into()).collect();
            let holds = Holdings { all: false, domains: &domains };
            decide(&Request { holds, ..request(&groups) })
        };
        assert_eq!(holding(&["it", "legal"]), Permission::OPEN.effective());
        assert_eq!(holding(&["hr", "it"]), Permission::HIDDEN.effective());
    }

    #[test]
    fn what_only_the_agent_lacks_is_withheld_unless_it_is_also_hidden() {
        let groups = [vec!["hr".into()]];
        let mut asked = request(&groups);
        asked.agent = Some(AgentFacts { name: "helper", holds: NOTHING, granted: false });
        assert_eq!(decide(&asked), Permission::WITHHELD.effective());
        asked.document.ai_access = "none";
        assert_eq!(decide(&asked), Permission::HIDDEN.effective());
    }

    #[test]
    fn unknown_values_and_missing_inputs_hide() {
        let groups = [vec!["public".into()]];
        let mut unknown_class = request(&groups);
        unknown_class.document.classification = "secret";
        let mut unknown_access = request(&groups);
        unknown_access.agent =
            Some(AgentFacts { name: "helper", holds: EVERYTHING, granted: true });
        unknown_access.document.ai_access = "some";
        for asked in [unknown_class, unknown_access, request(&[])] {
            assert_eq!(decide(&asked), Permission::HIDDEN.effective());
        }
    }

    #[test]
    fn a_library_that_is_not_told_apart_changes_no_decision() {
        let (groups, names) = ([vec!["public".into()]], ["a", "b", "c", "dana"]);
        for (condition, told_apart) in [
            ("resource.embargoed", &[][..]),
            (r#"!resource.libraries.contains("a")"#, &["a"]),
            (r#"resource["libraries"].containsAny(["a", "b"])"#, &["a", "b"]),
            (r#"{r: resource}.r.libraries.containsAll(["b", "c"])"#, &["b", "c"]),
            ("resource.libraries.contains(principal.name)", &names),
            (r#"resource.libraries.containsAny(["a", principal.name])"#, &names),
            (r#"["a", "b"].containsAll(resource.libraries)"#, &names),
            (r#"resource.libraries == ["a"]"#, &names),
            ("resource.libraries.isEmpty()", &names),
            (r#"{all: resource.libraries}.all.contains("b")"#, &names),
            (r#"{libraries: resource.libraries}.libraries.contains("b")"#, &names),
        ] {
            let source = format!(
                "@id(\"mine\") forbid (principal, action, resource) when {{ {condition} }};"
            );
            let rules = Rules::with(&source).unwrap();
            let counted = |names: &[&'static str]| {
                Vec::from_iter(names.iter().copied().filter(|name| rules.tells_apart(name)))
            };
            let decide = |libraries: &[&str]| {
                let asked = request(&groups);
                rules.decide(&Request {
                    document: DocumentFacts { libraries, ..asked.document },
                    ..asked
                })
            };
            assert_eq!(counted(&names), told_apart, "{condition}");
            for bits in 0..16 {
                let held = Vec::from_iter((0..4).filter(|n| bits >> n & 1 == 1).map(|n| names[n]));
                assert_eq!(decide(&held), decide(&counted(&held)), "{condition} in {held:?}");
            }
        }
    }

    #[test]
    fn a_forbid_that_errors_hides() {
        let overflow = r#"@id("overflow")
            forbid (principal, action, resource) when { 9223372036854775807 + 1 < 0 };"#;
        let decision = Rules::with(overflow).unwrap().decide(&request(&[vec!["public".into()]]));
        assert_eq!(decision.effective, Permission::HIDDEN.effective());
        assert!(decision.rules.contains("policy-error"));
    }
}
