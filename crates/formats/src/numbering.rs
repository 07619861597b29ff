//! Counts the items of a list, since files store "the next number" and readers cite "clause 4.2".

pub(crate) const LEVELS: usize = 10;

#[derive(Clone, Default)]
pub(crate) struct Level {
    /// `1`, `a`, `A`, `i` or `I`. `None` is a bullet.
    pub(crate) style: Option<char>,
    /// With `%1` for the outermost level's number, and so on.
    pub(crate) pattern: String,
    pub(crate) start: u32,
}

#[derive(Clone, Default)]
pub(crate) struct List {
    pub(crate) levels: [Level; LEVELS],
    counts: [Option<u32>; LEVELS],
}

impl List {
    /// The label of the next item at a depth, from 0.
    pub(crate) fn next(&mut self, depth: usize) -> Option<String> {
        let depth = depth.min(LEVELS - 1);
        let level = &self.levels[depth];
        self.counts[depth] = Some(self.counts[depth].map_or(level.start, |n| n.saturating_add(1)));
        self.counts[depth + 1..].fill(None);
        level.style?;
        let mut label = level.pattern.clone();
        for (outer, level) in self.levels.iter().enumerate().take(depth + 1).rev() {
            let number = spelt(self.counts[outer].unwrap_or(level.start), level.style);
            label = label.replace(&format!("%{}", outer + 1), &number);
        }
        Some(label.trim().to_owned()).filter(|label| !label.is_empty())
    }

    pub(crate) fn restart(&mut self, depth: usize, number: Option<u32>) {
        let depth = depth.min(LEVELS - 1);
        self.counts[depth..].fill(None);
        self.counts[depth] = number.and_then(|number| number.checked_sub(1));
    }
}

pub(crate) fn spelt(number: u32, style: Option<char>) -> String {
    let text = match style.map(|style| style.to_ascii_lowercase()) {
        Some('a') if (1..=260).contains(&number) => {
            let letter = char::from(b'a' + ((number - 1) % 26) as u8);
            letter.to_string().repeat((number as usize - 1) / 26 + 1)
        }
        Some('i') if (1..400).contains(&number) => {
            let tens = ["", "x", "xx", "xxx", "xl", "l", "lx", "lxx", "lxxx", "xc"];
            let ones = ["", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix"];
            let number = number as usize;
            "c".repeat(number / 100) + tens[number / 10 % 10] + ones[number % 10]
        }
        _ => number.to_string(),
    };
    if style.is_some_and(char::is_uppercase) { text.to_uppercase() } else { text }
}
