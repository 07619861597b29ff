//! Legal and standards references, read the same however they are spaced and dotted. A change here
//! needs a new `manifest::FORMAT`.

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::LazyLock;

use regex::{Captures, Regex};

/// Each line is one authority: its spellings, with a space wherever dots or spaces may stand.
/// These follow a title or volume, as in `15 U.S.C. § 78u-4`.
const AFTER_A_NUMBER: [&str; 15] = [
    "u s c|u s c a|u s c s|u s code|united states code",
    "c f r",
    "u s",
    "s ct",
    "l ed 2d",
    "f 2d",
    "f 3d",
    "f 4th",
    "f supp",
    "f supp 2d",
    "f supp 3d",
    "f app x|fed appx|f app'x",
    "fed reg|f r",
    "stat",
    "w l",
];
const ALONE: [&str; 26] = [
    "i s o|iso iec|iso iec ieee|iso ts|iso tr",
    "i e c",
    "i e e e|ieee std",
    "r f c",
    "nist s p|nist|nist special publication",
    "f i p s|fips pub",
    "c v e",
    "c w e",
    "e n",
    "b s",
    "d i n",
    "a s c",
    "i f r s",
    "i a s",
    "pub l|public law|p l",
    "exec order|executive order",
    "fed r civ p|f r c p|fed r civ proc|federal rule of civil procedure|federal rules of civil procedure",
    "fed r crim p|federal rule of criminal procedure",
    "fed r app p|f r a p|federal rule of appellate procedure",
    "fed r evid|f r e|federal rule of evidence|federal rules of evidence",
    "u c c",
    "i r c",
    "regulation eu|regulation ec|regulation \\(eu\\)|regulation \\(ec\\)",
    "§|§§|section|sections|sec",
    "article|art",
    "rule",
];
/// These number the parts of any text, and so name nothing by themselves.
const VAGUE: [&str; 3] = ["§", "article", "rule"];
/// Two letters before a shorter number are more often a word.
const SHORT_NAME_DIGITS: usize = 3;

const PLACE: &str =
    r"[0-9]+[a-z]{0,3}(?:(?: ?[-‐‑–] ?|[.:/])[0-9]+[a-z]{0,2})*(?: ?\([a-z0-9]{1,4}\))*";

static PATTERN: LazyLock<Option<Regex>> = LazyLock::new(|| {
    let gap = r"[\s./]{0,3}";
    let any_of = |table: &[&str]| {
        let mut all = Vec::from_iter(table.iter().flat_map(|line| line.split('|')));
        all.retain(|spelling| !spelling.starts_with('§'));
        all.sort_by_key(|spelling| Reverse(spelling.len()));
        all.join("|").replace(' ', gap)
    };
    let (numbered, alone) = (any_of(&AFTER_A_NUMBER), any_of(&ALONE));
    let filler = r"[\s.,-]{0,3}(?:(?:§§?|sections?|secs?|part|pt|no|rule)[\s.]{0,3})?";
    let start = format!(r"(?-u:\b)(?:([0-9]{{1,4}})\s{{0,2}}({numbered})|({alone}))|(§§?)");
    Regex::new(&format!("(?i)(?:{start}){filler}({PLACE})")).ok()
});
/// The next of a list, as in `§§ 1331, 1332`.
static NEXT: LazyLock<Option<Regex>> =
    LazyLock::new(|| Regex::new(&format!(r"^(?:,\s?and|,|\sand|\s?&)\s?({PLACE})")).ok());

#[derive(Clone, Debug)]
pub(crate) struct Reference {
    pub(crate) bytes: Range<usize>,
    /// Its term, without any subsection or year.
    pub(crate) base: String,
    /// Its term in full, then those of all that it lies within.
    pub(crate) terms: Vec<String>,
    pub(crate) is_vague: bool,
}

fn squeezed(text: &str) -> String {
    text.chars().filter(|&c| c.is_alphanumeric() || c == '§').flat_map(char::to_lowercase).collect()
}

/// The first spelling of the authority that is spelt so.
fn authority(table: &[&str], spelt: &str) -> Option<String> {
    let spelt = squeezed(spelt);
    let line = table.iter().find(|line| line.split('|').any(|one| squeezed(one) == spelt))?;
    line.split('|').next().map(squeezed)
}

/// `164.312(a)` lies within `164.312` and `164`, but `78u-4` is not within `78u`.
fn enclosing(place: &str) -> impl Iterator<Item = &str> {
    let is_edge = |&(at, mark): &(usize, char)| match mark {
        '(' | '.' | ':' => true,
        '-' | '‐' | '‑' | '–' => !place[..at].trim_end().ends_with(char::is_alphabetic),
        _ => false,
    };
    let starts = place.char_indices().rev().filter(is_edge).map(|(at, _)| &place[..at]);
    [place].into_iter().chain(starts)
}

impl Reference {
    /// The one at `place`, under the authority that was `found`.
    fn of(found: &Captures, place: &str, bytes: Range<usize>) -> Option<Self> {
        let title = found.get(1).map_or("", |one| one.as_str());
        let name = match found.get(2) {
            Some(spelt) => authority(&AFTER_A_NUMBER, spelt.as_str())?,
            None => authority(&ALONE, found.get(3).or(found.get(4))?.as_str())?,
        };
        let digits = place.bytes().take_while(u8::is_ascii_digit).count();
        if title.is_empty() && name.chars().count() == 2 && digits < SHORT_NAME_DIGITS {
            return None;
        }
        let term = |prefix: &str, place: &str| {
            let parts = place.split(|c: char| !c.is_alphanumeric()).filter(|part| !part.is_empty());
            format!("§{prefix}:{}", Vec::from_iter(parts).join(".").to_lowercase())
        };
        let own = format!("{title}{name}");
        let mut terms = Vec::from_iter(enclosing(place).map(|place| term(&own, place)));
        // People also say "section 1983" and "rule 12(b)(6)".
        let short = match name.as_str() {
            "usc" | "cfr" | "ucc" | "irc" => Some("§"),
            rules if rules.starts_with("fedr") && title.is_empty() => Some("rule"),
            _ => None,
        };
        terms
            .extend(short.into_iter().flat_map(|short| enclosing(place).map(|at| term(short, at))));
        // The rules under the Securities Exchange Act go by their last numbers.
        let rule = place.strip_prefix("240.").filter(|_| own == "17cfr");
        terms.extend(rule.into_iter().flat_map(enclosing).map(|at| term("rule", at)));
        Some(Self {
            bytes,
            base: term(&own, place.split(['(', ':']).next()?),
            is_vague: VAGUE.contains(&name.as_str()),
            terms,
        })
    }

    /// The one reference that is all of a text.
    pub(crate) fn whole(text: &str) -> Option<Self> {
        let is_bare = |rest: &str| !rest.contains(char::is_alphanumeric);
        references(text)
            .next()
            .filter(|one| is_bare(&text[..one.bytes.start]) && is_bare(&text[one.bytes.end..]))
    }
}

pub(crate) fn references(text: &str) -> impl Iterator<Item = Reference> {
    // Most queries have no digit, and so never pay for building the pattern.
    let pattern = text.bytes().any(|byte| byte.is_ascii_digit()).then(|| PATTERN.as_ref());
    let found = pattern.flatten().into_iter().flat_map(move |pattern| pattern.captures_iter(text));
    found.flat_map(|found| {
        let (whole, first) = (found.get_match(), found.get(5).map_or("", |place| place.as_str()));
        let is_list = whole.as_str().contains("§§") || whole.as_str().contains("ections");
        let places = std::iter::successors(Some((first, whole.range())), |(_, last)| {
            let next = is_list.then(|| NEXT.as_ref())??.captures(&text[last.end..])?.get(1)?;
            Some((next.as_str(), last.end + next.start()..last.end + next.end()))
        });
        Vec::from_iter(places.filter_map(|(place, bytes)| Reference::of(&found, place, bytes)))
    })
}
