//! Whether two questions ask the same, so that one's answer may be served for the other.

use crate::Models;
use crate::words::words;

/// Below this nearness two questions are not even compared.
pub const NEAR_QUESTIONS: f32 = 0.8;

/// `nearness` is (cosine - floor) / (1 - floor) of the two questions' query vectors, where floor is
/// the cosine that the embedder gives to unrelated texts. False when the judge cannot run.
pub fn ask_the_same(a: &str, b: &str, nearness: f32, models: Models) -> bool {
    nearness >= NEAR_QUESTIONS && words(a) == words(b) && (models.judge)(a, b).is_some()
}
