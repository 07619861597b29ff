//! The strings that policies compare attributes with.

use std::collections::HashSet;
use std::str::FromStr;

use cedar_policy::PolicySet;
use serde_json::Value;

/// Each attribute's name with a string that it is tested against, in policies that are valid. The
/// schema knows them only as strings, so a misspelt one passes validation and then never matches.
pub fn compared_strings(source: &str) -> Vec<(String, String)> {
    let mut found = Vec::new();
    for policy in PolicySet::from_str(source).iter().flat_map(PolicySet::policies) {
        policy.to_json().iter().for_each(|json| collect(json, &mut found));
    }
    found
}

fn collect(expression: &Value, found: &mut Vec<(String, String)>) {
    for operator in ["==", "!=", "contains", "containsAny", "containsAll"] {
        let (left, right) = (&expression[operator]["left"], &expression[operator]["right"]);
        for (attribute, other) in [(left, right), (right, left)] {
            let Some(name) = attribute["."]["attr"].as_str() else { continue };
            let items = other["Set"].as_array().into_iter().flatten().chain([other]);
            found.extend(
                items.filter_map(|item| Some((name.into(), item["Value"].as_str()?.into()))),
            );
        }
    }
    parts(expression).for_each(|inner| collect(inner, found));
}

/// The names that policies look for in `resource.libraries`. `None` if one uses that set in any
/// other way, since any name may then count.
pub(crate) fn libraries_sought(policies: &PolicySet) -> Option<HashSet<String>> {
    let mut names = HashSet::new();
    policies.policies().try_for_each(|policy| seek(&policy.to_json().ok()?, &mut names))?;
    Some(names)
}

fn seek(expression: &Value, names: &mut HashSet<String>) -> Option<()> {
    let is_the_set = |value: &Value| value["."]["attr"] == "libraries";
    let tests = ["contains", "containsAny", "containsAll"].map(|operator| &expression[operator]);
    if let Some(test) = tests.into_iter().find(|test| is_the_set(&test["left"])) {
        let sought = &test["right"];
        for item in sought["Set"].as_array().map_or(std::slice::from_ref(sought), Vec::as_slice) {
            names.insert(item["Value"].as_str()?.into());
        }
        seek(&test["left"]["."]["left"], names)
    } else if is_the_set(expression) {
        None
    } else {
        parts(expression).try_for_each(|inner| seek(inner, names))
    }
}

fn parts(expression: &Value) -> impl Iterator<Item = &Value> {
    let members = expression.as_object().into_iter().flat_map(|object| object.values());
    members.chain(expression.as_array().into_iter().flatten())
}
