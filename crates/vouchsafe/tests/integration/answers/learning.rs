//! Whose searches feedback may shape.

use vouchsafe_engine::libraries::Membership;

use super::*;

/// The open wiki, and the private library `case`, of which `lena` and `omar` are members.
struct Office {
    app: TestApp,
    lena: Client,
    omar: Client,
    /// No member.
    nils: Client,
}

impl Office {
    async fn open() -> Self {
        let app = TestApp::wiki().await;
        app.write("case/memo.md", "# Memo\n\nThe hearing is held in Leeds.");
        app.import_with("case", |request| request.private = true).await.unwrap();
        let user = async |name| app.user(name, "reader", "", "internal").await;
        let (lena, omar, nils) = (user("lena").await, user("omar").await, user("nils").await);
        for user in ["lena", "omar"] {
            app.engine
                .set_member(&app.operator, "case", user, Some(Membership::Member))
                .await
                .unwrap();
        }
        Self { app, lena, omar, nils }
    }

    async fn protect(&self, change: Value) {
        let owner = self.app.owner().await;
        assert_eq!(
            owner.send(Method::PATCH, "/api/libraries/case/protection", change).await.status,
            200
        );
    }
}

impl Client {
    /// Of the page on leave, in thousandths. It is the only match, so nothing else moves it.
    async fn score(&self, matter: Option<&str>) -> i64 {
        let request =
            json!({"query": "unused", "mode": "keyword", "types": ["document"], "matter": matter});
        (self.search(request).await.json["results"][0]["score"].as_f64().unwrap() * 1e3) as i64
    }
}

#[tokio::test]
async fn each_person_has_one_voice_on_one_version() {
    let Office { app, lena, omar, nils } = Office::open().await;
    app.write("wiki/a.md", "The shed is locked.").write("wiki/b.md", "The shed is painted.");
    app.import("wiki").await;
    let shed = async || nils.search(json!({"query": "shed", "types": ["document"]})).await.paths();
    assert_eq!(shed().await, ["a.md", "b.md"]);
    lena.react("Is the shed locked?", json!({"kind": "better_source", "document": "wiki/b.md"}))
        .await;
    assert_eq!(shed().await, ["b.md", "a.md"]);

    let plain = nils.score(None).await;
    lena.react(HOW_MANY, json!({"kind": "correct"})).await;
    let once = nils.score(None).await;
    lena.react(HOW_MANY, json!({"kind": "correct"})).await;
    assert!(once > plain && nils.score(None).await == once);
    let flag = omar.react(HOW_MANY, json!({"kind": "incorrect"})).await;
    assert_eq!(nils.score(None).await, plain);
    app.owner().await.decide(&flag, "reject").await;
    assert_eq!(nils.score(None).await, once);

    let text = std::fs::read_to_string(app.path(LEAVE)).unwrap();
    app.write(LEAVE, text.replace("28", "30")).import("wiki").await;
    assert_eq!(nils.score(None).await, plain);
}

#[tokio::test]
async fn nothing_is_learnt_in_a_sealed_matter() {
    let office = Office::open().await;
    let (omar, case) = (&office.omar, Some("case"));
    office.protect(json!({"set": ["matter"]})).await;
    let plain = [omar.score(None).await, omar.score(case).await];
    office.protect(json!({"set": ["sealed"]})).await;
    assert_eq!(
        office.lena.react(HOW_MANY, json!({"kind": "correct", "matter": case})).await.status,
        201
    );
    assert_eq!([omar.score(None).await, omar.score(case).await], plain);
    office.protect(json!({"clear": ["sealed"]})).await;
    assert_eq!([omar.score(None).await, omar.score(case).await], plain);

    // What a matter has taught stays with its members, and ends when it is sealed.
    omar.react(HOW_MANY, json!({"kind": "correct", "matter": case})).await;
    assert!(omar.score(None).await > plain[0]);
    assert_eq!(office.nils.score(None).await, plain[0]);
    office.protect(json!({"set": ["privileged"]})).await;
    assert!(omar.score(None).await == plain[0] && omar.score(case).await > plain[1]);
    office.protect(json!({"set": ["sealed"]})).await;
    assert_eq!([omar.score(None).await, omar.score(case).await], plain);
}

#[tokio::test]
async fn nothing_is_learnt_across_a_wall() {
    let Office { app, lena, omar, nils } = Office::open().await;
    let plain = nils.score(None).await;
    lena.react(HOW_MANY, json!({"kind": "correct", "matter": "case"})).await;
    assert!(omar.score(None).await > plain);
    app.ok("wall add case --against omar");
    assert_eq!([omar.score(None).await, nils.score(None).await], [plain; 2]);
    assert!(lena.score(None).await > plain);
    // Nor from someone who has been walled off since.
    app.ok("wall add case --against lena");
    assert_eq!(app.owner().await.score(None).await, plain);
}

#[tokio::test]
async fn nothing_is_learnt_from_a_link_until_its_sharer_accepts_it() {
    let Office { app, nils, .. } = Office::open().await;
    let (owner, plain) = (app.owner().await, nils.score(None).await);
    let guest = app.open(&owner.link(json!({"library": "wiki", "allow": ["ask"]})).await).await;
    let outside = guest.score(None).await;
    let said = guest.react(HOW_MANY, json!({"kind": "correct"})).await;
    assert_eq!(nils.score(None).await, plain);
    assert_eq!(owner.decide(&said, "accept").await.json["state"], "accepted");
    assert!(nils.score(None).await > plain);
    assert_eq!(guest.score(None).await, outside);
}
