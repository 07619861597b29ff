//! Governance that can be saved, but probably is not what its author meant.

use super::changed_fields;
use crate::access::AccessSet;
use crate::{Governance, LibraryId, Result};

/// `asked` is what was given, and `after` is what now holds. Only changed fields are doubted.
pub(crate) fn doubts(
    access: &AccessSet,
    home: &LibraryId,
    [before, asked, after]: [&Governance; 3],
) -> Result<Vec<String>> {
    let (changed, overruled) = (changed_fields(before, asked)?, changed_fields(asked, after)?);
    let mut doubts = Vec::new();
    for field in
        ["classification", "ai_access"].into_iter().filter(|&field| changed.contains_key(field))
    {
        let held = overruled.get(field).and_then(|values| values[1].as_str());
        doubts.extend(held.map(|held| format!("its folder makes its {field} {held}")));
    }
    let owner = after.owner_user.iter().filter(|_| changed.contains_key("owner_user"));
    let approvers = after.approvers.iter().filter(|approver| !before.approvers.contains(approver));
    for (name, part) in
        owner.map(|name| (name, "owner")).chain(approvers.map(|one| (&one.email, "approver")))
    {
        match access.directory().user(name) {
            Err(_) => {
                doubts.push(format!("the {part} {name:?} is not the name or email of any user"))
            }
            // Only an admin names approvers, and an admin may know their rights.
            Ok(user) if part == "approver" && !access.other_would_read(user, home, after) => {
                doubts.push(format!(
                    "the approver {name:?} cannot read it, and so cannot approve it"
                ));
            }
            Ok(_) => {}
        }
    }
    let is_inverted = after.valid_until.is_some_and(|until| after.valid_from > Some(until));
    if is_inverted && (changed.contains_key("valid_from") || changed.contains_key("valid_until")) {
        doubts.push("its validity ends before it starts".into());
    }
    Ok(doubts)
}
