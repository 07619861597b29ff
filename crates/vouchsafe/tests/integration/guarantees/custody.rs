//! The first guarantee again, for an officer, while hidden documents are held, revoked and destroyed.

use serde_json::json;

use super::asking::About;
use super::model::{Rights, WORDS};
use super::probes::{PAGES, READS};
use super::world::{World, check};
use crate::app::Answer;

const OWN: [&str; 7] =
    ["hold", "revocation", "retention", "disposal", "erasure", "subject", "topic"];

impl World {
    async fn told_as_officer(&self, round: usize) -> Vec<String> {
        let reads =
            READS.iter().copied().filter(|probe| OWN.iter().any(|own| probe.1.contains(own)));
        let pages = PAGES.iter().copied().filter(|probe| probe.1.starts_with("/compliance"));
        let mut answers = About::Nothing.ask(self.client(false), &Vec::from_iter(reads)).await;
        answers.extend(About::Nothing.visit(self.browser(false), &Vec::from_iter(pages)).await);
        answers.push(self.client(false).get("/api/topics/Pay").await);
        answers.push(
            self.client(false).search(json!({"query": WORDS.join(" "), "mode": "keyword"})).await,
        );
        let export = self.app.run(&format!("hold export out{round} --as dana --json")).stdout;
        let export = export.split_once("exported_by").unwrap().1.to_owned();
        answers.iter().map(Answer::bytes).chain([export]).collect()
    }
}

#[test]
fn what_is_done_to_hidden_documents_changes_no_byte_for_an_officer() {
    check(22, 1, proptest::bool::ANY, async |mut world, is_admin| {
        let role = if is_admin { "admin" } else { "compliance" };
        world.set_rights(Rights { role, clearance: 1, ..world.rights.clone() }).await;
        let (app, owner) = (&world.app, world.app.owner().await);
        app.write("commons/open.md", "The salary audit of Imre Halloran.").import("commons").await;
        app.ok("hold place --library commons --reason suit");
        app.ok("retention enable");
        app.ok("topic add Pay --mode exclude --term salami");
        let erasure = json!({"subject": "Odile Quarry", "reason": "x"});
        app.write("shut/first.md", "x").import("shut").await;
        let hidden = "classification: restricted\nretention_until: 2020-01-01";
        app.page("shut/held.md", &format!("{hidden}\nlegal_hold: true"), "Odile Quarry")
            .import("shut")
            .await;
        let erasure = world.client(false).post("/api/erasures", erasure).await;
        assert_eq!(erasure.json["state"], "complete");
        let before = world.told_as_officer(0).await;

        for name in ["commons/a.md", "commons/b.md", "shut/c.md", "shut/d.md"] {
            app.page(name, hidden, &format!("The salary audit has salami, in {name}."));
        }
        app.import("commons").await;
        app.import("shut").await;
        owner.annotate("commons/a.md", "salary", "salami").await;
        let hold = owner.get("/api/holds?document=shut/held.md").await.each("id").remove(0);
        let on_library = owner.get("/api/holds?document=commons/b.md").await.each("id").remove(0);
        for line in [
            "hold place --document commons/a.md --reason suit".into(),
            "revoke commons/a.md".into(),
            format!("hold clear {hold} --reason order"),
            format!("hold clear {on_library} --document commons/b.md --reason order"),
            "page delete shut/c.md --purge".into(),
        ] {
            app.ok(&line);
        }
        assert_eq!(before, world.told_as_officer(1).await);
        assert!(app.json("retention run")["disposed"].as_array().unwrap().len() >= 2);
        assert_eq!(before, world.told_as_officer(2).await);
    });
}
