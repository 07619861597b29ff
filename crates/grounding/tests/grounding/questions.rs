use vouchsafe_grounding::{Models, NEAR_QUESTIONS, Scores, ask_the_same, is_of_the_moment};

const PUT_TWO_WAYS: [&str; 2] =
    ["How can I stop my screen flickering?", "My screen flickers. What would fix it?"];

fn odds(entails: f32) -> Option<Scores> {
    Some(Scores { entails, neutral: 0.0, contradicts: -20.0 })
}

/// With a judge that agrees to everything, and vectors that are the same.
fn words_allow(a: &str, b: &str) -> bool {
    let models = Models { judge: &|_, _| odds(20.0), ..Models::NONE };
    let matches = ask_the_same(a, b, 1.0, models);
    assert_eq!(matches, ask_the_same(b, a, 1.0, models), "not symmetric: {a} / {b}");
    matches
}

/// No two of the fillers give the same question in any of the frames.
fn assert_apart(frames: &[&str], fillers: &str) {
    let fillers = Vec::from_iter(fillers.split('|'));
    for frame in frames {
        for (at, one) in fillers.iter().enumerate() {
            for other in &fillers[..at] {
                let (a, b) = (frame.replace('_', one), frame.replace('_', other));
                assert!(!words_allow(&a, &b), "{a} / {b}");
            }
        }
    }
}

#[test]
fn ordinary_rewordings_match() {
    for [a, b] in [
        ["How many days of study leave can I take?", "How many study leave days can I take?"],
        ["What is the meal allowance?", "How much is the meal allowance?"],
        ["How do I reset my password?", "how can i reset my password"],
        ["What is the policy on remote work?", "What's the remote work policy?"],
        ["Can I work from home?", "Am I allowed to work from home?"],
        ["What is the hotel limit in Leeds?", "In Leeds, what is the hotel limit?"],
        ["Can I carry over five days?", "Can I carry over 5 days?"],
        ["How do I order a laptop?", "What is the process for ordering a laptop?"],
        ["Can I carry over unused leave?", "Can unused leave be carried over?"],
        ["How many days do I get per year?", "How many days do I get each year?"],
        [
            "What is the difference between sick leave and carer leave?",
            "What is the difference between carer leave and sick leave?",
        ],
        PUT_TWO_WAYS,
    ] {
        assert!(words_allow(a, b), "{a} / {b}");
    }
}

#[test]
fn another_date_or_amount_never_matches() {
    assert_apart(&["What was the bonus in _?"], "2023|2024|March|may|june|Q1|Q2|3/4/2024|4/3/2024");
    assert_apart(
        &["Who approves a purchase of _?", "Is _ too much?"],
        "$500|€500|₹500|₩500|500|$5,000|500 euros|500 pounds|fifty euros|fifteen euros|5k|5m",
    );
    assert_apart(&["Can I leave after _?"], "2 days|2 weeks|two months|the 2nd week|9 am|9 pm");
}

#[test]
fn another_country_never_matches() {
    assert_apart(
        &["What is the sick pay in _?", "In _, who pays?", "_ sick pay?"],
        "Germany|france|austria|australia|the UK|the US|south africa|the republic of ireland",
    );
    assert_apart(&["What is the _ leave policy?"], "|german|French|uk|us|it|U.K.");
}

#[test]
fn another_role_never_matches() {
    assert_apart(
        &["Can a _ approve expenses?", "What does a _ earn?", "Does a _ get a bonus as a _?"],
        "manager|employee|employer|contractor|intern|nurse|doctor|senior nurse|junior nurse\
        |full-time nurse|part-time nurse|head of sales|doctor on call|management",
    );
}

#[test]
fn a_negation_never_matches() {
    assert_apart(&["Which costs _ refunded?"], "are|are not|are never");
    assert_apart(&["Why _ I book a train?"], "can|can't");
    assert_apart(&["Can I claim _ a receipt?"], "with|without");
    assert_apart(&["How do I book _ leave?"], "paid|unpaid|non-paid");
    assert!(!words_allow("Is it not required to sign?", "Is it required not to sign?"));
}

#[test]
fn one_swapped_or_added_word_never_matches() {
    assert_apart(&["What is the _ stay?"], "|minimum|maximum");
    assert_apart(&["Do I pay _ the trip?"], "before|after|for|on");
    assert_apart(&["How do I _ leave?"], "buy|sell");
    assert_apart(&["_ approves leave?", "_ is leave approved?"], "Who|When|Where|Why|How|What");
    assert_apart(&["_ I travel?", "When _ staff wear a badge?"], "can|must|should|will|did");
    assert_apart(&["Who _ the treasurer?"], "is|was");
    assert_apart(&["Who reviews _ code?"], "C|C#|C++|my|their");
    assert_apart(
        &["What is the allowance _?"],
        "|for contractors|for those who are on call|abroad",
    );
}

#[test]
fn swapped_arguments_never_match() {
    for [a, b] in [
        ["How do I move from Leeds to Brno?", "How do I move from Brno to Leeds?"],
        ["How do I move from Leeds to Brno?", "How do I move to Leeds from Brno?"],
        ["How do I move from leeds to brno?", "Which forms does a move to leeds from brno take?"],
        ["Can a manager review a director?", "Can a director review a manager?"],
        ["Can a manager review a director?", "Can a manager be reviewed by a director?"],
        ["Who is the deputy of the chair?", "Who is the chair of the deputy?"],
        ["Who is the deputy of the chair?", "Who is the deputy's chair?"],
        ["When are managers reviewed?", "When do managers review?"],
    ] {
        assert!(!words_allow(a, b), "{a} / {b}");
    }
}

#[test]
fn a_rewording_must_keep_figures_names_and_negations() {
    let kept = "My screen flickers in Leeds after 2 hours. What would fix it?";
    let asked = "How can I stop my screen flickering after 2 hours in Leeds?";
    assert!(words_allow(asked, kept));
    for (was, now) in
        [("2", "3"), ("hours", "days"), ("Leeds", "Brno"), ("after", "before"), ("fix", "not fix")]
    {
        assert!(!words_allow(asked, &kept.replace(was, now)), "{now}");
    }
}

#[test]
fn other_languages_match_only_word_for_word() {
    assert!(words_allow("Wie viele Urlaubstage habe ich?", "wie viele urlaubstage habe ich"));
    assert!(!words_allow("Wie beantrage ich Urlaub?", "Wo kann ich Urlaub beantragen?"));
    assert!(!words_allow("Kdo schvaluje dovolenou?", "Dovolenou mi musí schválit kdo?"));
}

#[test]
fn the_judge_must_agree_both_ways_and_more_surely_from_afar() {
    let [a, b] = PUT_TWO_WAYS;
    let matches = |there, back, nearness| {
        let judge = |evidence: &str, _: &str| odds(if evidence == a { there } else { back });
        ask_the_same(a, b, nearness, Models { judge: &judge, ..Models::NONE })
    };
    assert!(matches(1.0, 1.0, 0.95) && matches(5.0, 5.0, 0.85));
    assert!(!matches(5.0, -1.0, 0.95) && !matches(-1.0, 5.0, 0.95));
    assert!(!matches(1.0, 1.0, 0.85));
    assert!(!matches(5.0, 5.0, NEAR_QUESTIONS - 0.01) && !matches(5.0, 5.0, f32::NAN));
}

#[test]
fn a_long_question_may_tell_a_little_more_and_not_much() {
    let a =
        "My screen has been flickering since the morning and it hurts my eyes. How can I stop it?";
    let b =
        "What would fix a screen that flickers? It started in the morning, and makes my eyes sore.";
    let with = |there, back| {
        let judge = |first: &str, _: &str| odds(if first == a { there } else { back });
        ask_the_same(a, b, NEAR_QUESTIONS, Models { judge: &judge, ..Models::NONE })
    };
    assert!(with(4.0, -1.0) && with(-1.0, 4.0));
    assert!(!with(6.0, -3.0) && !with(-3.0, 6.0) && !with(1.0, -1.0));
}

#[test]
fn nothing_matches_without_the_judge_or_without_words() {
    assert!(!ask_the_same("Who pays?", "Who pays?", 1.0, Models::NONE));
    assert!(!words_allow("?", ""));
}

#[test]
fn questions_about_now_or_the_askers_doings_are_of_the_moment() {
    for question in [
        "What is on today's menu?",
        "Who is currently on call?",
        "Who is on call?",
        "What shipped last week?",
        "What is the budget this fiscal year?",
        "What broke in the last 30 days?",
        "Is the office open next friday?",
        "When is the next payday?",
        "What have we spent so far?",
        "How many days left until the audit?",
        "How much leave do I have left?",
        "What did I edit?",
        "List the pages I edited",
        "What am I working on?",
        "Show my open tasks",
        "Wer hat heute Dienst?",
        "Qui est là aujourd'hui ?",
        "¿Quién trabaja mañana?",
        "Kdo má zítra službu?",
    ] {
        assert!(is_of_the_moment(question), "{question}");
    }
}

#[test]
fn questions_about_standing_rules_are_not() {
    for question in [
        "How many days of leave can I carry over?",
        "How do I reset my password?",
        "Can I carry leave over to the next year?",
        "Is pay sent on the last day of the month?",
        "What do I return on my last day?",
        "How long does probation last?",
        "Do I have to book the hotel I need?",
        "",
    ] {
        assert!(!is_of_the_moment(question), "{question}");
    }
}
