use reqwest::Method;
use serde_json::json;

use crate::app::TestApp;

fn forbid(condition: &str) -> String {
    format!("@id(\"ours\")\nforbid (principal, action, resource)\nwhen {{ {condition} }};\n")
}

const NO_HR_FOR_AGENTS: &str = "context has agent && resource.domains.contains(\"hr\")";

#[tokio::test]
async fn a_dry_run_logs_what_enforcing_then_denies_and_revert_undoes() {
    let app = TestApp::firm().await;
    let (owner, agent) = (app.owner().await, app.agent("helper", "*", "owner").await);
    app.write("hr.cedar", forbid(NO_HR_FOR_AGENTS)).write("all.cedar", forbid("context has agent"));
    let would_deny = async || {
        let events =
            app.events().await.into_iter().filter(|event| event.action == "policy.would_deny");
        Vec::from_iter(events.map(|event| {
            format!("{} {:?}", event.policy_id, Vec::from_iter(event.resource_names.values()))
        }))
    };

    app.ok("policy apply hr.cedar --dry-run");
    assert_eq!([agent.finds("budget").await.len(), owner.find("budget").await.len()], [3, 3]);
    agent.show("firm/hr.md").await;
    assert_eq!(would_deny().await, ["ours [\"firm/hr.md\"]"; 2]);

    app.ok("policy apply hr.cedar --note tried");
    assert_eq!(agent.finds("budget").await, ["all.md", "finance.md"]);
    assert_eq!(agent.show("firm/hr.md").await.bytes(), agent.show("firm/none.md").await.bytes());
    assert_eq!(app.events().await[1].policy_id, "ours");
    assert_eq!((owner.find("budget").await.len(), would_deny().await.len()), (3, 2));

    for (command, found) in [
        ("apply all.cedar", 0),
        ("apply hr.cedar --dry-run", 0),
        ("revert", 0),
        ("revert", 2),
        ("revert", 3),
        ("revert --to 3", 0),
        ("revert --to 0", 3),
    ] {
        app.ok(&format!("policy {command}"));
        assert_eq!(agent.finds("budget").await.len(), found, "{command}");
    }
    assert_eq!([app.run("policy revert").status, app.run("policy revert --to 1").status], [1, 2]);
    assert_eq!(app.json("policy history")["history"][7]["note"], "tried");
    assert_eq!(app.ok("policy show 2"), forbid(NO_HR_FOR_AGENTS));
}

#[tokio::test]
async fn a_policy_can_name_users_agents_sessions_libraries_and_types() {
    let app = TestApp::firm().await;
    app.page("legal/nda.md", "type: contract", "The budget of the deal.").import("legal").await;
    app.user("dana", "editor", "*", "internal").await;
    let (owner, agent) = (app.owner().await, app.agent("helper", "*", "dana").await);
    let child = app.child(&agent, &[("domains", "hr")]).await;
    for (condition, found) in [
        ("resource.kind == \"contract\" && principal.role == \"editor\"", [3, 2]),
        ("resource.libraries.contains(\"firm\") && principal.name == \"dana\"", [1, 1]),
        ("context has agent && context.agent.name == \"helper\"", [0, 0]),
        ("context.session == \"subagent\"", [4, 0]),
        // None of these may leave an agent with more than whoever it came from.
        ("context.session == \"host\" && principal.name == \"dana\"", [0, 0]),
        ("context has agent && context.agent.holds.all", [0, 0]),
        ("!(context has agent) && principal.name == \"dana\"", [0, 0]),
    ] {
        assert_eq!(
            owner
                .send(Method::PUT, "/api/policies", json!({"source": forbid(condition)}))
                .await
                .status,
            200
        );
        assert_eq!(
            [agent.finds("budget").await.len(), child.finds("budget").await.len()],
            found,
            "{condition}"
        );
        assert_eq!(owner.find("budget").await.len(), 4);
    }
    let source = format!("@cap(\"withheld\") {}", forbid(NO_HR_FOR_AGENTS));
    owner.send(Method::PUT, "/api/policies", json!({"source": source})).await;
    assert_eq!(
        agent.search(json!({"query": "a", "mode": "keyword"})).await.json["receipt"]["withheld"],
        "one"
    );
}

#[tokio::test]
async fn an_invalid_policy_is_refused_and_only_an_admin_sets_one() {
    let app = TestApp::firm().await;
    app.write("bad.cedar", forbid("resource.clasification == \"public\""));
    for command in ["policy check bad.cedar", "policy apply bad.cedar"] {
        let ran = app.run(command);
        assert!(
            ran.status == 2
                && ran.stderr.contains("line 3")
                && ran.stderr.contains("did you mean `classification`"),
            "{}",
            ran.stderr
        );
    }
    assert!(
        app.write("empty.cedar", "\n").run("policy apply empty.cedar").stderr.contains("is empty")
    );
    for condition in [
        "resource.classification == \"Confidential\"",
        "true && [\"host\", \"sub_agent\"].contains(context.session)",
        "!resource.domains.containsAny([\"HR\"])",
        "\"secret\" != principal.role",
    ] {
        let ran = app.write("typo.cedar", forbid(condition)).run("policy apply typo.cedar");
        assert!(ran.status == 2 && ran.stderr.contains("is never"), "{condition}");
    }
    let cora = app.user("cora", "compliance", "", "internal").await;
    assert_eq!(cora.send(Method::PUT, "/api/policies", json!({"source": ""})).await.status, 403);
    assert_eq!(cora.get("/api/policies").await.json["history"], json!([]));
}

#[tokio::test]
async fn a_stored_policy_that_no_longer_passes_hides_everything_until_it_is_reverted() {
    let app = TestApp::firm().await;
    let owner = app.owner().await;
    app.write("hr.cedar", forbid(NO_HR_FOR_AGENTS)).ok("policy apply hr.cedar");
    app.sql("UPDATE policies SET source = 'forbid ('; UPDATE head SET directory = directory + 1")
        .await;
    assert!(owner.find("budget").await.is_empty());
    assert!(app.run("doctor").stdout.contains("vouchsafe policy revert"));
    assert_eq!(owner.post("/api/policies/revert", json!({})).await.status, 200);
    assert_eq!(owner.find("budget").await.len(), 3);
}
