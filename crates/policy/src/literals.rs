//! The strings that policies compare attributes with. The schema knows them only as strings, so a
//! misspelt one passes validation and then never matches.

use std::str::FromStr;

use cedar_policy::PolicySet;
use serde_json::Value;

/// Each attribute's name with a string that it is tested against, in policies that are valid.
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
    let members = expression.as_object().into_iter().flat_map(|object| object.values());
    members
        .chain(expression.as_array().into_iter().flatten())
        .for_each(|inner| collect(inner, found));
}
