use vouchsafe_extract::{AiAccess, BadRecord, Classification, Defaults, Limits, Record};

use crate::{page, read, read_under};

#[test]
fn an_access_field_that_cannot_be_read_quarantines_and_names_its_line() {
    for (text, line, cause) in [
        (page("title: Pay\nclassification: secret"), 3, "unknown classification \"secret\""),
        (page("classification:"), 2, "has no value"),
        (page("classification: [public, restricted]"), 2, "takes one value"),
        (page("classification: public\nClassification: restricted"), 3, "already given on line 2"),
        (page("domain: hr\ndomains: [legal]"), 3, "already given"),
        (page("domain: []"), 2, "names no domain"),
        (page("domain: '*'"), 2, "unknown domain"),
        (page("ai_access: false"), 2, "unknown ai_access"),
        (page("embargo_until: 03/04/2026"), 2, "ambiguous"),
        (page("clasification: restricted"), 2, "looks like classification"),
        (page("domian: hr"), 2, "looks like domain"),
        (page("ai_acess: none"), 2, "looks like ai_access"),
        (page("embargo: 2099-01-01"), 2, "looks like embargo_until"),
        (page("governance:\n  domain: hr"), 3, "nested under"),
        (page("classification:restricted"), 2, "mentions classification"),
        (page("classification restricted"), 2, "mentions classification"),
        (page("title: Pay: 2026\ndomain: hr"), 2, "line 3 mentions domain"),
        ("---\nclassification: restricted\n\n# Pay\n".into(), 1, "no closing ---"),
        ("+++\nai_access = none\n+++\nBody".into(), 2, "mentions ai_access"),
        ("+++\na = '''\ndomain = 'hr'\n'''\n+++\nBody".into(), 3, "part of another field"),
        ("classification: restricted\n---\nBody".into(), 1, "outside the front matter"),
        ("{\n  \"domain\": \"hr\"\n}\nBody".into(), 2, "outside the front matter"),
        ("----\ndomain: hr\n----\nBody".into(), 2, "outside the front matter"),
        ("<!-- draft -->\n---\ndomain: hr\n---\nBody".into(), 3, "outside the front matter"),
        ("---\ntitle: Pay\n---\n---\ndomain: hr\n---\nBody".into(), 5, "outside the front matter"),
    ] {
        let document = read(&text);
        let problem = document.problems.iter().find(|problem| problem.quarantines());
        let problem = problem.unwrap_or_else(|| panic!("not quarantined: {text}"));
        assert!(problem.cause.contains(cause), "{text}: {}", problem.cause);
        assert_eq!(problem.line, line, "{text}");
    }
}

#[test]
fn a_folders_access_line_inside_a_long_string_quarantines() {
    let source = "note = '''\nclassification = 'restricted'\n'''";
    let problems = Defaults::default().add_folder(source, Limits::default());
    assert!(problems[0].quarantines() && problems[0].line == 2, "{problems:?}");
}

#[test]
fn a_lone_fence_is_reported_on_its_own_line() {
    assert_eq!([read("---").problems[0].line, read("\n+++").problems[0].line], [1, 2]);
}

#[test]
fn other_faults_only_warn() {
    for text in [
        page("title: Our domain names: a guide"),
        page("authority_level: gospel"),
        page("last_verified_at: 03/04/2026"),
        page("tags: a\ntags: b"),
        "# Design note\nDomain: Payments\n\n---\n\nText.".into(),
        "---\nA rule, and then a sentence about our domain.\n".into(),
    ] {
        let document = read(&text);
        assert!(!document.problems.is_empty() && !document.is_quarantined(), "{text}");
    }
}

#[test]
fn ordinary_pages_raise_no_problem() {
    for text in [
        page("classification: internal\nClassification: Internal\nembargo_until: null"),
        page("clarification: see below\naccess: by badge\nanalytics:\n  domain: stats.example"),
        page("description: |\n  domain: this is prose"),
        "# Front matter\n\nWrite it like this:\n\n```\n---\nclassification: secret\n---\n```\n"
            .into(),
    ] {
        assert_eq!(read(&text).problems, [], "{text}");
    }
}

#[test]
fn text_between_two_rules_is_kept() {
    for text in ["---\nA first paragraph of prose.\n---\nA second.", "---\n# Heading\n---\nText."] {
        assert_eq!(read(text).text, text);
    }
}

#[test]
fn front_matter_past_a_limit_is_refused_by_name() {
    let bomb: String =
        (1..12).map(|n| format!("a{n}: &a{n} [{}]\n", format!("*a{},", n - 1).repeat(9))).collect();
    for (block, limit) in [
        (format!("a: {}", "x".repeat(300_000)), "256 KB"),
        (format!("a0: &a0 x\n{bomb}"), "256 KB"),
        (format!("a: {}{}", "[".repeat(40), "]".repeat(40)), "32 levels"),
    ] {
        let document = read(&page(&block));
        assert!(document.is_quarantined());
        assert!(document.problems[0].cause.contains(limit), "{}", document.problems[0].cause);
    }
}

#[test]
fn a_file_tightens_its_folders_and_never_loosens_them() {
    let folders = [
        "classification = 'confidential'\ndomain = 'hr'\nembargo_until = 2099-01-01",
        "ai_access = 'none'",
    ];
    let loose =
        page("classification: public\nai_access: full\ndomain: public\nembargo_until: 2020-01-01");
    let document = read_under(&folders, &loose);
    assert_eq!(document.governance, read_under(&folders, "Body.").governance);
    assert_eq!(document.problems.len(), 4);

    let tight = read_under(&folders, &page("classification: restricted\ndomain: legal")).governance;
    assert_eq!(tight.classification, Classification::Restricted);
    assert_eq!(tight.domain_groups().collect::<Vec<_>>(), [&["hr"], &["legal"]]);
}

#[test]
fn area_and_type_give_defaults_even_in_broken_front_matter() {
    for block in ["area: Support\ntype: Person", "title: a: b: [\narea: support\ntype: person"] {
        let governance = read(&page(block)).governance;
        assert_eq!(governance.domain, ["it-support"]);
        assert_eq!(governance.ai_access, AiAccess::RetrievalOnly);
    }
    let declared =
        read(&page("area: hr\ndomain: public\ntype: decision\nai_access: full")).governance;
    assert_eq!((&declared.domain[0][..], declared.ai_access), ("public", AiAccess::Full));
}

#[test]
fn unknown_keys_are_kept_and_the_next_review_is_worked_out() {
    let block =
        "weight: 3\nsidebar: {show: true}\nlast_verified_at: 2026-01-01\nreview_cadence_days: 31";
    let governance = serde_json::to_value(read(&page(block)).governance).unwrap();
    assert_eq!(governance["extra"], serde_json::json!({"weight": 3, "sidebar": {"show": true}}));
    assert_eq!(governance["next_review_due"], "2026-02-01");
}

#[test]
fn the_title_comes_from_front_matter_then_the_heading_then_the_name() {
    assert_eq!(read("---\ntitle: 007\n---\n# Heading").title, "007");
    assert_eq!(read("# The *real* heading\nText").title, "The real heading");
    assert_eq!(read("## A section\nText").title, "My page");
}

#[test]
fn a_json_line_obeys_the_same_rules() {
    let read =
        |line: &str| Record::parse(line, 7).unwrap().read(&Defaults::default(), Limits::default());
    let document =
        read(r#"{"_id": 12, "text": "---\ndomain: hr\n---\na\u0000", "aiAccess": "none"}"#);
    assert_eq!((document.title.as_str(), document.text.as_str()), ("12", "a\u{fffd}"));
    assert_eq!(document.governance.ai_access, AiAccess::None);
    assert_eq!(document.governance.domain, ["hr"]);

    let twice =
        r#"{"path": "a", "text": "", "classification": "restricted", "classification": "public"}"#;
    let document = read(twice);
    assert!(document.is_quarantined() && document.problems[0].line == 7);
    assert_eq!(Record::parse(r#"{"text": "a"}"#, 1).unwrap_err(), BadRecord::NoPath);
}

#[test]
fn a_file_cannot_take_over_its_folders_embargo_or_widen_by_repeating_an_area() {
    let document =
        read_under(&["embargo_until = 2099-01-01\nowner_user = 'pat'"], &page("owner_user: sam"));
    assert_eq!(
        (document.governance.owner_user.as_deref(), document.problems.len()),
        (Some("pat"), 1)
    );
    let governance = read(&page("area: hr\narea: legal")).governance;
    assert_eq!(governance.domain_groups().collect::<Vec<_>>(), [&["hr"], &["legal"]]);
}
