//! Logs whose hashes and seals are all sound, as someone who holds the log's key could write them.
#![cfg(test)]

use serde_json::{Value, json};
use vouchsafe_audit::sharing::{self, documents_digest, sha256};
use vouchsafe_audit::{Detail, Flaw, Leaf, PrivateKey, Tree, Verifier};

struct Draft {
    leaf: Value,
    details: Vec<(&'static str, String)>,
}

fn draft(
    action: &str,
    user: Option<&str>,
    ids: &[&str],
    details: Vec<(&'static str, String)>,
) -> Draft {
    let leaf = json!({
        "v": 1, "id": format!("evt_{action}"), "timestamp": "2026-01-01T00:00:00Z", "action": action,
        "decision": "allow", "human_actor": user, "by_operator": false, "tool_name": "test", "policy_id": "",
        "resources": Vec::from_iter(ids.iter().map(|id| json!({"id": id}))), "request_id": "req_1",
        "session_id": if user.is_some() { "ses_host" } else { "ses_guest" }, "commitments": {},
    });
    Draft { leaf, details }
}

/// A key, an authorisation, its one disclosure, a read and a revocation.
fn honest() -> Vec<Draft> {
    let key = PrivateKey::from_seed(&[7; 32]);
    let grant = json!({"authorised_by": "usr_1", "subject": "S", "recipient": "R", "authority": "consent", "reference": "7"});
    let documents = serde_json::from_value::<Vec<_>>(json!([{"id": "doc_1"}])).unwrap();
    let statement = json!({
        "kind": sharing::STATEMENT_KIND, "share": "shr_1", "grant": grant, "max_redemptions": 1, "fixed": true, "terms": {},
        "issued_at": "2026-01-01T00:00:00Z", "expires_at": "2026-01-08T00:00:00Z", "documents_sha256": documents_digest(&documents),
    })
    .to_string();
    let record = json!({
        "id": "dsc_1", "share": "shr_1", "redemption": 1, "grant": grant, "scope": sha256(&statement),
        "authorisation_event": "evt_sharing.authorized", "event": "evt_sharing.disclosed", "disclosed_at": "2026-01-02T00:00:00Z",
    });
    let signed = vec![(sharing::SIGNATURE, key.sign(&statement)), (sharing::STATEMENT, statement)];
    vec![
        draft(sharing::KEY_SET, Some("usr_1"), &[], vec![(sharing::KEY, key.public().to_string())]),
        draft(sharing::AUTHORIZED, Some("usr_1"), &["shr_1", "doc_1"], signed),
        draft(
            sharing::DISCLOSED,
            None,
            &["doc_1"],
            vec![(sharing::DISCLOSURE, record.to_string())],
        ),
        draft("document.read", None, &["doc_1"], Vec::new()),
        draft(sharing::REVOKED, Some("usr_1"), &["shr_1"], Vec::new()),
    ]
}

fn verify(log: Vec<Draft>) -> Result<u64, Flaw> {
    let (mut tree, mut verifier) = (Tree::default(), Verifier::default());
    for (number, Draft { leaf, details }) in (0..).zip(log) {
        let detail =
            |(name, value): (&str, String)| Detail { name: name.into(), salt: [0; 16], value };
        let (mut leaf, details): (Leaf, Vec<_>) =
            (serde_json::from_value(leaf).unwrap(), details.into_iter().map(detail).collect());
        leaf.commitments.extend(details.iter().map(|one| (one.name.clone(), one.commitment())));
        let bytes = leaf.encode().unwrap();
        verifier.check(number, &bytes, &tree.append(&bytes), &details)?;
        verifier.check_record(|| Some(details[0].value.clone()))?;
    }
    verifier.finish(&tree).map(|verified| verified.disclosures)
}

fn rewrite(log: &mut [Draft], at: usize, from: &str, to: &str) {
    log[at].details.iter_mut().for_each(|(_, value)| *value = value.replace(from, to));
}

#[test]
fn each_breach_of_the_rules_of_sharing_is_found_at_its_event() {
    assert_eq!(verify(honest()), Ok(1));
    type Forgery = fn(&mut Vec<Draft>);
    let forgeries: [(Forgery, u64, &str); 17] = [
        (|log| drop(log.remove(0)), 0, "no key on record"),
        (
            |log| log[0].details[0].1 = PrivateKey::from_seed(&[8; 32]).public().to_string(),
            1,
            "not by the sharer's key",
        ),
        (
            |log| rewrite(log, 1, "\"max_redemptions\":1", "\"max_redemptions\":9"),
            1,
            "not by the sharer's key",
        ),
        (|log| log[1].leaf["human_actor"] = "usr_2".into(), 1, "another's name"),
        (
            |log| log[1].leaf["resources"][1]["id"] = "doc_2".into(),
            1,
            "not those that the sharer signed",
        ),
        (|log| log[1].leaf["timestamp"] = "2026-02-01T00:00:00Z".into(), 1, "long expired"),
        (|log| log.insert(2, honest().remove(1)), 2, "authorised before"),
        (|log| drop(log.remove(1)), 1, "no authorisation"),
        (|log| log[2].leaf["human_actor"] = "usr_2".into(), 2, "about the bearer"),
        (|log| log[2].details.push(("address", "203.0.113.7".into())), 2, "about the bearer"),
        (|log| rewrite(log, 2, "\"scope\"", "\"redeemer\":\"X\",\"scope\""), 2, "a field too many"),
        (|log| rewrite(log, 2, "\"R\"", "\"Q\""), 2, "differs from what the sharer signed"),
        (|log| rewrite(log, 2, "01-02", "01-09"), 2, "had expired"),
        (|log| rewrite(log, 2, "\"redemption\":1", "\"redemption\":2"), 2, "out of turn"),
        (|log| log.insert(3, honest().remove(2)), 3, "used up"),
        (|log| log.swap(2, 4), 4, "had been revoked"),
        (|log| log[3].leaf["resources"][0]["id"] = "doc_2".into(), 3, "did not sign for"),
    ];
    for (forge, number, words) in forgeries {
        let mut log = honest();
        forge(&mut log);
        let flaw = verify(log).unwrap_err();
        assert!(
            matches!(flaw, Flaw::Sharing(at, why) if at == number && why.contains(words)),
            "{words}: {flaw}"
        );
    }
}
