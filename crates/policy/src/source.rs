//! Checks Cedar text before it is used.

use std::collections::HashSet;
use std::str::FromStr;

use cedar_policy::{Effect, Policy, PolicySet, Schema, ValidationMode, Validator};
use miette::Diagnostic;

/// What a policy can name.
pub const SCHEMA: &str = include_str!("read.cedarschema");

const MAX_BYTES: usize = 64_000;
// Cedar's parser recurses without a bound, and a stack overflow would end the process.
const MAX_NESTING: usize = 12;
const MAX_OPERATORS: usize = 200;

#[derive(Debug, thiserror::Error)]
#[error("{}{cause}", line.map(|line| format!("line {line}: ")).unwrap_or_default())]
pub struct RulesError {
    line: Option<usize>,
    cause: String,
    pub help: Option<String>,
}

impl RulesError {
    pub(crate) fn new(cause: impl Into<String>) -> Self {
        Self { line: None, cause: cause.into(), help: None }
    }

    fn helped(cause: impl Into<String>, help: &str) -> Self {
        Self { help: Some(help.into()), ..Self::new(cause) }
    }

    fn of(error: &dyn Diagnostic, source: &str) -> Self {
        let label = error.labels().and_then(|mut labels| labels.next());
        let before = label.as_ref().and_then(|label| source.get(..label.offset()));
        // Cedar numbers the policies itself, and its names for them would only confuse.
        let text = error.to_string();
        let cause = text.strip_prefix("for policy `").and_then(|rest| rest.split_once("`, "));
        Self {
            line: before.map(|before| before.matches('\n').count() + 1),
            cause: cause.map_or(text.as_str(), |(_, cause)| cause).into(),
            help: (error.help().map(|help| help.to_string()))
                .or_else(|| Some(label?.label()?.into())),
        }
    }
}

pub(crate) fn validated(source: &str) -> Result<PolicySet, RulesError> {
    let (schema, _warnings) =
        Schema::from_cedarschema_str(SCHEMA).map_err(|error| RulesError::of(&error, SCHEMA))?;
    let policies = PolicySet::from_str(source).map_err(|error| RulesError::of(&error, source))?;
    let validation = Validator::new(schema).validate(&policies, ValidationMode::Strict);
    let first = validation.validation_errors().map(|error| RulesError::of(error, source));
    first.min_by_key(|error| error.line).map_or(Ok(policies), Err)
}

/// An administrator's policies: each a `forbid` with a name of its own for the audit log.
pub(crate) fn check_added(source: &str, shipped: &PolicySet) -> Result<(), RulesError> {
    check_size(source)?;
    let added = validated(source)?;
    if added.templates().next().is_some() {
        return Err(RulesError::new("a template with ?principal or ?resource would never apply"));
    }
    let mut names: HashSet<&str> = shipped.policies().filter_map(name_of).collect();
    for policy in added.policies() {
        if policy.effect() == Effect::Permit {
            let help = "write a `forbid`, with `unless` for its exceptions";
            return Err(RulesError::helped("a `permit` cannot widen access", help));
        }
        let Some(name) = name_of(policy) else {
            let help = "put @id(\"a-short-name\") above it, in letters, digits and hyphens";
            return Err(RulesError::helped("a policy has no name for the audit log", help));
        };
        if !names.insert(name) {
            return Err(RulesError::new(format!("the name {name:?} is in use")));
        } else if !matches!(policy.annotation("cap"), None | Some("withheld")) {
            let help = "use \"withheld\", or leave it out to hide the document";
            return Err(RulesError::helped(format!("{name} has an unknown @cap"), help));
        }
    }
    Ok(())
}

fn name_of(policy: &Policy) -> Option<&str> {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_.".contains(c);
    policy.annotation("id").filter(|id| (1..=64).contains(&id.len()) && id.chars().all(is_plain))
}

fn check_size(source: &str) -> Result<(), RulesError> {
    if source.len() > MAX_BYTES {
        return Err(RulesError::new("the policies are larger than the limit of 64 KB"));
    }
    for policy in code_of(source).split(';') {
        let (mut depth, mut deepest, mut operators) = (0_usize, 0, 0);
        for c in policy.chars() {
            depth += usize::from("([{".contains(c));
            deepest = deepest.max(depth);
            depth = depth.saturating_sub(usize::from(")]}".contains(c)));
            operators += usize::from("&|.+-*[{".contains(c));
        }
        let branches = policy.split(|c: char| !c.is_alphabetic()).filter(|&word| word == "if");
        if deepest + branches.count() > MAX_NESTING || operators > MAX_OPERATORS {
            let cause = format!(
                "a policy is past the limit of {MAX_NESTING} levels or {MAX_OPERATORS} operators"
            );
            return Err(RulesError::helped(cause, "split it in two"));
        }
    }
    Ok(())
}

/// The text without its strings and comments.
fn code_of(source: &str) -> String {
    let (mut code, mut rest) = (String::new(), source.chars().peekable());
    while let Some(c) = rest.next() {
        match c {
            '"' => {
                while let Some(c) = rest.next().filter(|&c| c != '"') {
                    rest.next_if(|_| c == '\\');
                }
            }
            '/' if rest.peek() == Some(&'/') => {
                while rest.next_if(|&c| c != '\n' && c != '\r').is_some() {}
            }
            _ => code.push(c),
        }
    }
    code
}

#[cfg(test)]
mod tests {
    use crate::Rules;

    fn refusal(source: &str) -> String {
        Rules::with(source).err().map(|error| error.to_string()).unwrap_or_default()
    }

    fn when(condition: &str) -> String {
        format!("@id(\"mine\")\nforbid (principal, action, resource)\nwhen {{ {condition} }};")
    }

    #[test]
    fn a_mistake_is_refused_with_its_line() {
        assert!(refusal(&when("resource.embargod")).starts_with("line 3: attribute `embargod`"));
        assert!(refusal(&when("resource.kind ==")).starts_with("line 3: unexpected token"));
        assert!(refusal(&when("context.agent.name == \"a\"")).contains("optional attribute"));
    }

    #[test]
    fn only_a_named_forbid_is_taken() {
        assert_eq!(refusal(&when("resource.kind == \"((((((((((((((;\"")), "");
        assert!(refusal("@id(\"a\") permit (principal, action, resource);").contains("widen"));
        assert!(refusal("forbid (principal, action, resource);").contains("no name"));
        assert!(refusal(&when("true").replace("mine", "embargoed")).contains("in use"));
        assert!(refusal(&format!("@cap(\"full\") {}", when("true"))).contains("@cap"));
    }

    #[test]
    fn what_would_overflow_the_parser_is_refused() {
        let nested = |depth| format!("{}true{}", "(".repeat(depth), ")".repeat(depth));
        assert_eq!(refusal(&when(&nested(11))), "");
        assert_eq!(refusal(&when(&format!("{}true", "true && ".repeat(95)))), "");
        for condition in [nested(9000), "if true then ".repeat(4000), "true && ".repeat(7000)] {
            assert!(refusal(&when(&condition)).contains("past the limit"));
        }
    }
}
