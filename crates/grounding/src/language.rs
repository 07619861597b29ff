//! Tells English, which is all that the judge knows, from other languages.

use whatlang::{Lang, Script};

use crate::words::{Class, Word, words};

/// Words that other languages in the Latin script hardly have.
const ENGLISH: &str = "the and are that with for this you your have has be from by it or not must \
    should can were they their which at when each every any after";
const FOREIGN: &str = "der die das und ist nicht ein eine mit für werden sind haben zu im von le la les \
    des du est et une pour dans sont pas el los las es una por para con que del il di che per sono \
    não uma com os het een van en zijn niet je se na v z w nie się jest och är att på og er ve bir";

/// Detectors guess badly on one sentence, so common words decide first.
pub(crate) fn is_english(text: &str) -> bool {
    let Some(guess) = whatlang::detect(text) else { return true };
    if guess.script() != Script::Latin {
        return false;
    }
    let words = words(text);
    let count = |list| {
        words.iter().filter(|word| word.class != Class::Name && word.is_one_of(list)).count()
    };
    let is_accented = |word: &&Word| {
        word.class == Class::Other && word.text.chars().any(|c| ('à'..='ž').contains(&c))
    };
    let (english, foreign) =
        (count(ENGLISH), count(FOREIGN) + words.iter().filter(is_accented).count());
    match guess.lang() {
        _ if english > 0 && english >= foreign => true,
        Lang::Eng => foreign < 2 || guess.is_reliable(),
        _ if foreign > 0 => count("of is to in") >= foreign,
        _ => !guess.is_reliable() || count("of is to in was a an") > 0,
    }
}
