//! Joins the glyphs of a page into runs, as the interpreter draws them.

use hayro_font::FontCache;
use hayro_interpret::font::{Glyph, GlyphRun};
use hayro_interpret::hayro_cmap::{BfString, WritingMode};
use hayro_interpret::kurbo::{Affine, BezPath, Point, Rect, Shape};
use hayro_interpret::{
    BlendMode, ClipPath, Context, Device, DrawMode, DrawProps, Image, ImageDrawProps,
    InterpreterCache, InterpreterSettings, SoftMask, TransformExt, interpret_page,
};
use hayro_syntax::object::{self, Dict, Name};

use super::bold::BoldFonts;
use super::page::{Page, Run, State};
use super::{fields, script};

/// Gaps, in ems: the least that parts two words, two cells with a rule between, and any two runs.
const SPACE: f32 = 0.15;
const RULED_GAP: f32 = 0.3;
const WIDE_GAP: f32 = 0.95;
/// So many curves on a page without text are letters.
const OUTLINED_TEXT: usize = 5000;
/// Past this many, looking through the list is slower than asking the font.
const SEEN_CODES: usize = 64;

#[derive(Default)]
struct Collector<'a> {
    bold: BoldFonts<'a>,
    area: Rect,
    runs: Vec<Run>,
    /// The last glyph's left edge and baseline, and whether it was raised.
    last: (f32, f32, bool),
    after_space: bool,
    /// Upright lines, which may part cells.
    rules: Vec<Rect>,
    /// For each open mark, whether it is a header or footer, and whether it has `replacement`.
    marks: Vec<(bool, bool)>,
    /// What the file says that the next glyphs mean. Empty once it has been used.
    replacement: Option<String>,
    pictured: f64,
    curves: usize,
    glyphs: usize,
    unmapped: usize,
    unseen: usize,
}

/// The width and letters of each code in one drawing operation. Fonts look them up slowly, by name.
#[derive(Default)]
struct Seen(Vec<(u32, Option<f32>, Option<BfString>)>);

impl Seen {
    fn read(&mut self, glyph: &Glyph<'_>) -> (Option<f32>, Option<BfString>) {
        let outline = match glyph {
            Glyph::Outline(outline) => outline,
            Glyph::Type3(drawn) => return (drawn.advance_width(), drawn.as_unicode()),
        };
        let code = outline.char_code();
        if let Some((_, width, letters)) = self.0.iter().find(|seen| seen.0 == code) {
            return (*width, letters.clone());
        }
        let (width, letters) = (outline.advance_width(), outline.as_unicode());
        if self.0.len() < SEEN_CODES {
            self.0.push((code, width, letters.clone()));
        }
        (width, letters)
    }
}

/// What one thread keeps from page to page.
#[derive(Default)]
pub(super) struct Cache<'a> {
    interpreter: InterpreterCache<'a>,
    bold: FontCache<'a>,
}

pub(super) fn read<'a>(page: &hayro_syntax::page::Page<'a>, cache: &Cache<'a>) -> Page {
    let parts = page.raw().get::<object::Array<'_>>("Contents");
    let has_content = page.raw().contains_key("Contents")
        && parts.is_none_or(|parts| parts.raw_iter().next().is_some());
    if has_content && page.page_stream().is_none() {
        return Page::damaged();
    }
    let (width, height) = page.render_dimensions();
    let area = Rect::new(0.0, 0.0, width.into(), height.into());
    let (upright, settings) = (page.initial_transform(true), InterpreterSettings::default());
    let bold = BoldFonts::of(page, &cache.bold, &settings);
    let mut context =
        Context::new(upright.to_kurbo(), area, &cache.interpreter, page.xref(), settings);
    let mut found = Collector { bold, area, ..Collector::default() };
    interpret_page(page, &mut context, &mut found);

    // A font with no table of its letters shows words that cannot be copied.
    let is_garbled = found.unmapped > 20 && found.unmapped * 4 > found.glyphs;
    let pictured = if found.curves > OUTLINED_TEXT { 1.0 } else { found.pictured / area.area() };
    let has_unseen_text = found.unseen > 0;
    let mut runs = found.finish();
    fields::add(page, upright.to_kurbo(), &mut runs);
    Page {
        state: if is_garbled { State::Scan } else { State::Text },
        pictured: pictured as f32,
        is_wide: width > height,
        has_unseen_text,
        runs,
        height,
    }
}

impl Collector<'_> {
    /// `glyph` has no text yet. `is_first` says that it starts a drawing operation.
    fn push(&mut self, text: &str, mut glyph: Run, is_first: bool) {
        if !text.is_empty() && text.chars().all(char::is_whitespace) {
            self.after_space = true;
            return;
        }
        let (last_left, last_base, was_raised) = self.last;
        let after_space = std::mem::take(&mut self.after_space);
        self.last = (glyph.left, glyph.base, false);
        let is_near = |run: &&mut Run| {
            let drift = (glyph.base - last_base).abs().min((glyph.base - run.base).abs());
            run.turn == glyph.turn && drift < 0.62 * run.size.max(glyph.size)
        };
        if let Some(run) = self.runs.last_mut().filter(is_near) {
            let em = run.size.max(glyph.size);
            let gap = (glyph.left - run.right) / em;
            let widest = match (after_space, is_first) {
                (true, _) => WIDE_GAP + 0.3,
                (false, true) => RULED_GAP,
                (false, false) => WIDE_GAP,
            };
            let is_again = is_first && (glyph.left - last_left).abs() < 0.05 * em;
            if is_again && !text.is_empty() && run.text.ends_with(text) {
                return;
            } else if glyph.left < run.left && script::is_right_to_left(text) {
                let gap = (run.left - glyph.right) / em;
                if (-0.3..WIDE_GAP).contains(&gap) {
                    run.text.insert_str(0, if gap > SPACE { " " } else { "" });
                    run.text.insert_str(0, text);
                    run.left = glyph.left;
                    return;
                }
            } else if gap < widest && glyph.left > last_left - 0.5 * em {
                let is_raised = glyph.size < 0.9 * run.size && run.base - glyph.base > 0.2 * em;
                // The run has begun with a footnote's number.
                let was_mark = run.size < 0.9 * glyph.size && glyph.base - run.base > 0.2 * em;
                let starts_word = text.starts_with(char::is_alphanumeric);
                if gap > SPACE
                    || after_space
                    || was_mark
                    || (was_raised && !is_raised && starts_word)
                {
                    run.text.push(' ');
                } else if is_raised && !was_raised && text.starts_with(|c: char| c.is_ascii_digit())
                {
                    run.text.push('^');
                }
                let text = script::meant(text, &run.text);
                let has_begun = run.text.contains(char::is_alphanumeric);
                match gap < -0.2 {
                    true => script::push_overlapping(&mut run.text, text),
                    false => run.text.push_str(text),
                }
                if was_mark || !has_begun {
                    (run.base, run.size, run.bold) = (glyph.base, glyph.size, glyph.bold);
                }
                run.bold &= glyph.bold || !starts_word;
                run.right = run.right.max(glyph.right);
                self.last.2 = is_raised;
                return;
            }
        }
        glyph.text.push_str(text);
        glyph.order = self.runs.len();
        glyph.is_furniture = self.marks.iter().any(|mark| mark.0);
        self.runs.push(glyph);
    }

    /// Rules may be drawn after the text, so narrow gaps are only now known to be spaces.
    fn finish(mut self) -> Vec<Run> {
        self.runs.retain(|run| !run.text.is_empty());
        self.runs.dedup_by(|next, run| {
            let gap = (next.left - run.right) / run.size.max(next.size);
            let is_between = |rule: &Rect| {
                (run.right - 0.5..next.left + 0.5).contains(&(rule.x0 as f32))
                    && (rule.y0..rule.y1).contains(&f64::from(run.base - 0.3 * run.size))
            };
            let is_one = (0.0..WIDE_GAP).contains(&gap)
                && run.turn == next.turn
                && (run.base - next.base).abs() < 0.45 * run.size.max(next.size)
                && !self.rules.iter().any(is_between);
            if is_one {
                run.absorb(next);
            }
            is_one
        });
        self.runs.iter_mut().for_each(|run| script::to_reading_order(&mut run.text));
        self.runs
    }
}

impl Run {
    /// Takes in the next run on its line. The longer of the two sets the look.
    pub(super) fn absorb(&mut self, next: &Self) {
        let has_letters = |run: &Self| run.text.contains(char::is_alphabetic);
        self.bold = (self.bold || !has_letters(self))
            && (next.bold || !has_letters(next))
            && (self.bold || next.bold);
        if next.text.len() > self.text.len() || !has_letters(self) {
            (self.base, self.size) = (next.base, next.size);
        }
        self.text.extend([" ", &next.text]);
        self.right = self.right.max(next.right);
    }
}

impl<'a> Device<'a> for Collector<'_> {
    fn draw_glyph_run(&mut self, run: &GlyphRun<'_, 'a>, props: DrawProps<'a>, mode: &DrawMode) {
        let Some(first) = run.glyphs().first() else { return };
        self.unseen += if matches!(mode, DrawMode::Invisible) { run.glyphs().len() } else { 0 };
        let [a, b, c, d, ..] = (props.transform * first.transform()).as_coeffs();
        let is_vertical = run.writing_mode() == WritingMode::Vertical;
        let angle = if is_vertical { (-d).atan2(-c) } else { b.atan2(a) };
        let turn = (angle.to_degrees() / 15.0).round().rem_euclid(24.0);
        let level = Affine::rotate(-(turn * 15.0).to_radians());
        // Glyph space has a thousand units to the em.
        let size = ((a * d - b * c).abs() / a.hypot(b) * 1000.0) as f32;
        let (bold, turn) = (self.bold.draw(first), turn as i8);
        // A stand-in font is stretched glyph by glyph. Text that is really stretched is so throughout.
        let stretch = first.transform().as_coeffs()[0];
        let is_even = run.glyphs().len() > 2
            && run.glyphs().iter().all(|glyph| glyph.transform().as_coeffs()[0] == stretch);
        let scale = if is_even { a.hypot(b) as f32 } else { size / 1000.0 };

        let mut seen = Seen::default();
        for (index, glyph) in run.glyphs().iter().enumerate() {
            let origin = props.transform * (glyph.transform() * Point::ZERO);
            if !self.area.inflate(20.0, 20.0).contains(origin) || !size.is_normal() {
                continue;
            }
            let (advance, letters) = seen.read(glyph);
            let advance = if is_vertical { Some(1000.0) } else { advance };
            let Point { x, y } = level * origin;
            let (left, base) = (x as f32, y as f32);
            let right = left + advance.unwrap_or(500.0) * scale;
            let place = Run { left, right, base, size, bold, turn, ..Run::default() };
            self.glyphs += 1;
            let replaced = self.replacement.as_mut().map(std::mem::take).map(BfString::String);
            match replaced.or(letters) {
                Some(BfString::Char(c)) if !matches!(c, '\0' | '\u{fffd}') => {
                    self.push(c.encode_utf8(&mut [0; 4]), place, index == 0);
                }
                Some(BfString::String(text)) => {
                    self.push(&script::as_drawn(text), place, index == 0)
                }
                _ => self.unmapped += 1,
            }
        }
    }

    fn draw_path(&mut self, path: &BezPath, props: DrawProps<'a>, _: &DrawMode) {
        self.curves += path.elements().len();
        if path.elements().len() <= 6 && self.rules.len() < 4096 {
            let bounds = props.transform.transform_rect_bbox(path.bounding_box());
            if bounds.height() > 4.0 {
                let edges = [bounds.x0, bounds.x1].map(|x| Rect::new(x, bounds.y0, x, bounds.y1));
                self.rules.extend(edges);
            }
        }
    }

    fn draw_image(&mut self, image: Image<'a, '_>, props: ImageDrawProps<'a>) {
        let pixels = Rect::new(0.0, 0.0, image.width().into(), image.height().into());
        self.pictured += props.transform.transform_rect_bbox(pixels).intersect(self.area).area();
    }

    fn begin_marked_content(&mut self, tag: &[u8], properties: Option<&Dict<'_>>) {
        let kind = properties.and_then(|found| found.get::<Name<'_>>("Type"));
        let is_furniture = tag == b"Artifact" && kind.is_some_and(|kind| &*kind == b"Pagination");
        let meaning = properties.and_then(|found| found.get::<object::String<'_>>("ActualText"));
        let meaning = meaning.filter(|_| self.replacement.is_none());
        self.marks.push((is_furniture, meaning.is_some()));
        if let Some(meaning) = meaning {
            self.replacement = Some(script::text_string(meaning.as_bytes()));
        }
    }

    fn end_marked_content(&mut self) {
        if self.marks.pop().is_some_and(|mark| mark.1) {
            self.replacement = None;
        }
    }

    fn push_clip_path(&mut self, _: &ClipPath) {}
    fn push_transparency_group(&mut self, _: f32, _: Option<SoftMask<'a>>, _: BlendMode) {}
    fn pop_clip(&mut self) {}
    fn pop_transparency_group(&mut self) {}
}
