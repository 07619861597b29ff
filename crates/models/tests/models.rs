//! Runs the real models, which are downloaded on first use.
#![cfg(test)]

use vouchsafe_models::{EMBEDDERS, Embedder, Error, Judge, Reranker, Store};

const QUESTION: &str = "How many days of leave can I carry over?";
const ANSWER: &str = "Up to five days of unused holiday move to next year.";
const UNRELATED: &str = "Restart the database replica before promoting it.";

fn store() -> Store {
    Store::new(None, std::env::var("HF_ENDPOINT").ok().as_deref())
}

fn cosine(a: &[f32], b: &[f32]) -> f32 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[test]
fn a_query_vector_equals_that_of_onnx_runtime() {
    let expected = [0.0574, 0.00653, 0.04701, 0.05757, 0.07687, 0.01276];
    let embedder = Embedder::load(&store(), &EMBEDDERS[0]).unwrap();
    let reference = embedder.reference_queries(&[QUESTION]).unwrap().remove(0);
    for (got, expected) in reference.iter().zip(expected) {
        assert!((got - expected).abs() < 1e-4, "{got} is not {expected}");
    }
    assert!(cosine(&reference, &embedder.query(QUESTION).unwrap()) > 0.999_99);
}

#[test]
fn a_passage_vector_is_close_to_fp32_and_ignores_its_batch() {
    let embedder = Embedder::load(&store(), &EMBEDDERS[0]).unwrap();
    let long = UNRELATED.repeat(100);
    let together = embedder.passages(&[&long, ANSWER, ""]).unwrap();
    assert_eq!(embedder.passages(&[ANSWER]).unwrap()[0], together[1]);
    assert!(cosine(&embedder.query(ANSWER).unwrap(), &together[1]) > 0.995);
}

#[test]
fn every_embedder_puts_the_answer_nearer() {
    for model in &EMBEDDERS {
        let embedder = Embedder::load(&store(), model).unwrap();
        let query = embedder.query(QUESTION).unwrap();
        let passages = embedder.passages(&[ANSWER, UNRELATED]).unwrap();
        assert!(
            cosine(&query, &passages[0]) > cosine(&query, &passages[1]) + 0.03,
            "{}",
            model.repo
        );
    }
}

#[test]
fn the_reranker_prefers_the_answer() {
    let reranker = Reranker::load(&store()).unwrap();
    let scores = reranker.score(QUESTION, &[UNRELATED.into(), ANSWER.into()]).unwrap();
    assert!(scores[1] > scores[0] + 3.0, "{scores:?}");
}

#[test]
fn the_judge_s_logits_equal_those_of_pytorch() {
    let judge = Judge::load(&store()).unwrap();
    let (evidence, claim) =
        ("Staff may carry over five days of leave.", "Staff may carry over some leave.");
    // The second is long enough for distances that share a row.
    let long = format!("{evidence} {}", format!("{UNRELATED} ").repeat(20));
    for (evidence, expected) in
        [(evidence, [3.799, -0.127, -3.515]), (&long, [4.662, -2.084, -2.394])]
    {
        let logits = judge.weigh(evidence, claim).unwrap();
        assert!(logits.iter().zip(expected).all(|(a, b)| (a - b).abs() < 0.05), "{logits:?}");
    }
    assert!(judge.weigh(evidence, &UNRELATED.repeat(100)).is_err());
}

#[test]
fn a_damaged_model_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::new(Some(folder.path().into()), None);
    let model = store.folder_of(&EMBEDDERS[0]);
    std::fs::create_dir_all(&model).unwrap();
    for name in ["tokenizer.json", "model.safetensors"] {
        std::fs::write(model.join(name), "{}").unwrap();
    }
    assert!(matches!(Embedder::load(&store, &EMBEDDERS[0]), Err(Error::Checksum(_))));
}
