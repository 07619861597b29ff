//! A page as runs of text. Lengths are points, along and across the text, and `base` grows downwards.

/// The share of a page's height, at each end, in which headers and footers stand.
const MARGIN: f32 = 0.15;
/// The most bytes of real text that a scan bears: as a label, as a stamp, and with its margins.
const LABEL: usize = 30;
const STAMP: usize = 300;
const FRAME: usize = 800;
pub(super) const TITLE_SIZE: f32 = 16.0;

/// Words on one line with no wide gap between them.
#[derive(Clone, Debug, Default)]
pub(super) struct Run {
    pub(super) text: String,
    pub(super) left: f32,
    pub(super) right: f32,
    pub(super) base: f32,
    pub(super) size: f32,
    pub(super) bold: bool,
    /// Its direction, in steps of 15 degrees.
    pub(super) turn: i8,
    /// When it is drawn. Most programs draw in the order of reading.
    pub(super) order: usize,
    /// The file itself marks it as a header or a footer.
    pub(super) is_furniture: bool,
}

#[derive(Debug, Default, PartialEq)]
pub(super) enum State {
    #[default]
    Text,
    Damaged,
    /// Its words can be seen, but not copied.
    Scan,
    /// By OCR.
    Read(String),
}

#[derive(Default)]
pub(super) struct Page {
    pub(super) runs: Vec<Run>,
    pub(super) height: f32,
    /// The share of it that pictures cover. Text that was turned into outlines counts as one.
    pub(super) pictured: f32,
    /// Wider than it is high, as slides are.
    pub(super) is_wide: bool,
    /// A scanner has put the words that it read behind the picture.
    pub(super) has_unseen_text: bool,
    pub(super) state: State,
}

impl Page {
    pub(super) fn damaged() -> Self {
        Self { state: State::Damaged, ..Self::default() }
    }

    pub(super) fn is_in_margin(&self, run: &Run) -> bool {
        run.turn == 0 && !(MARGIN..1.0 - MARGIN).contains(&(run.base / self.height))
    }

    fn body(&self) -> impl Iterator<Item = &Run> {
        self.runs.iter().filter(|run| !self.is_in_margin(run))
    }

    fn says_at_most(&self, in_body: usize) -> bool {
        self.body().map(|run| run.text.len()).sum::<usize>() <= in_body
            && self.runs.iter().map(|run| run.text.len()).sum::<usize>() <= FRAME
    }

    pub(super) fn has_body(&self) -> bool {
        !self.says_at_most(LABEL)
    }

    /// Tells a scan from a figure, a cover or a slide with a backdrop. `among_text` says that some
    /// page of the file has a body.
    pub(super) fn judge(&mut self, among_text: bool) {
        let least = match (among_text, self.runs.is_empty()) {
            (true, _) => 0.5,
            (false, false) => 0.25,
            (false, true) => 0.0,
        };
        let has_title = self.body().any(|run| run.turn == 0 && run.size >= TITLE_SIZE);
        let most = match self.pictured > 0.75 {
            _ if self.is_wide || (among_text && has_title) => 0,
            true => STAMP,
            false if among_text => 0,
            false => LABEL,
        };
        let is_scan = self.pictured > least && !self.has_unseen_text && self.says_at_most(most);
        if self.state == State::Text && is_scan {
            self.state = State::Scan;
        }
    }
}

/// Runs that share a baseline, from left to right. Never empty.
pub(super) type Line = Vec<Run>;

/// From top to bottom.
pub(super) fn lines(mut runs: Vec<Run>) -> Vec<Line> {
    runs.sort_by(|a, b| a.base.total_cmp(&b.base));
    let mut lines: Vec<Line> = Vec::new();
    for run in runs {
        match lines.last_mut() {
            Some(line) if run.base - line[0].base < 0.45 * run.size.min(line[0].size) => {
                line.push(run);
            }
            _ => lines.push(vec![run]),
        }
    }
    for line in &mut lines {
        line.sort_by(|a, b| a.left.total_cmp(&b.left));
        // Bold and shadows are faked by drawing twice.
        line.dedup_by(|a, b| (a.left - b.left).abs() < 0.2 * a.size && a.text == b.text);
    }
    lines
}

/// The least left and the most right.
pub(super) fn extent<'a>(runs: impl IntoIterator<Item = &'a Run>) -> (f32, f32) {
    let widen = |(left, right): (f32, f32), run: &Run| (left.min(run.left), right.max(run.right));
    runs.into_iter().fold((f32::MAX, f32::MIN), widen)
}
