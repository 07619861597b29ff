//! A PDF says only where each glyph is drawn. Words, columns, tables and paragraphs are found
//! again from that.
//!
//! ```text
//! glyphs → runs → without margins → columns → tables and paragraphs → joined across pages
//! ```

mod active;
mod bold;
mod columns;
mod fields;
mod flow;
mod glyphs;
mod hyphens;
mod margins;
mod ocr;
mod page;
mod paragraphs;
mod script;
mod tables;
mod watermark;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use hayro_syntax::object::Dict;
use hayro_syntax::{LoadPdfError, Pdf};

pub use self::ocr::Ocr;
use self::page::{Page, State};
pub(crate) use self::script::text_string;
pub use self::watermark::watermark;
use crate::blocks::Content;
use crate::file_type::holds;
use crate::read::Job;
use crate::{Flaw, FlawCode};

/// Each thread loads the fonts anew, which fewer pages than this do not repay.
const PAGES_PER_THREAD: usize = 16;
const MAX_THREADS: usize = 4;

pub(crate) fn read(bytes: Vec<u8>, job: &Job) -> Result<Content, Flaw> {
    let is_cut = is_cut_short(&bytes);
    let pdf = Pdf::new(bytes).map_err(|error| match error {
        LoadPdfError::Decryption(_) => Flaw::encrypted(),
        LoadPdfError::Invalid => Flaw::damaged("its list of pages cannot be read"),
    })?;
    let count = pdf.pages().len();
    let mut pages = each(count, PAGES_PER_THREAD, glyphs::Cache::default, |cache, index| {
        catch_unwind(AssertUnwindSafe(|| glyphs::read(&pdf.pages()[index], cache)))
            .unwrap_or_else(|_| Page::damaged())
    });
    let has_words = pages.iter().any(Page::has_body);
    pages.iter_mut().for_each(|page| page.judge(has_words));

    let mut flaws = Vec::new();
    if is_cut || count == 0 {
        flaws.push(Flaw::damaged("its end is missing"));
    } else {
        let damaged = numbers(&pages, &State::Damaged);
        flaws.extend(damaged.map(|pages| Flaw::damaged(format!("{pages} cannot be read"))));
    }
    let found = active::find(&pdf);
    let unread = read_scans(&pdf, &mut pages, job).or_else(|| only_a_cover(&pdf)).or_else(|| {
        let flaw =
            Flaw::new(FlawCode::NoText, "the documents that are attached to it are not read");
        found.has_documents.then(|| flaw.with_help("save them as files beside it"))
    });
    let blocks = flow::blocks(pages);
    let is_blank = unread.is_none() && blocks.is_empty() && count > 0;
    let blank = is_blank.then(|| Flaw::new(FlawCode::NoText, "no text was found on its pages"));
    // What is wrong with a damaged file is said once.
    flaws.extend(unread.or(blank).filter(|_| flaws.is_empty()));
    Ok(Content {
        title: pdf.metadata().title.as_deref().map(script::text_string),
        active: found.active,
        flaws,
        ..Content::of(blocks)
    })
}

/// The parser mends what it can without a word, so it would pass half a file for a whole one.
fn is_cut_short(bytes: &[u8]) -> bool {
    let end = bytes.windows(5).rposition(|window| window == b"%%EOF");
    end.is_none_or(|end| holds(&bytes[end..], b" obj"))
}

/// The pages of these only ask for another viewer.
fn only_a_cover(pdf: &Pdf) -> Option<Flaw> {
    let root = pdf.xref().get::<Dict<'_>>(pdf.xref().root_id())?;
    let kind = match root.get::<bool>("NeedsRendering") {
        Some(true) => "a dynamic form",
        _ => root.contains_key("Collection").then_some("a portfolio of other files")?,
    };
    let flaw =
        Flaw::new(FlawCode::NoText, format!("it is {kind}, of which only the cover is read"));
    Some(flaw.with_help("print what it shows to a new PDF"))
}

/// Fills in the scanned pages, and says which stay unread.
fn read_scans(pdf: &Pdf, pages: &mut [Page], job: &Job) -> Option<Flaw> {
    let scans = Vec::from_iter((0..pages.len()).filter(|&at| pages[at].state == State::Scan));
    let mut failure = None;
    if let Some(ocr) = job.options.ocr.as_ref().filter(|_| !scans.is_empty() && Ocr::is_installed())
    {
        let (bytes, on_scanned_page) = (pdf.data().as_ref(), job.on_scanned_page);
        let read = |(): &(), at: usize| {
            on_scanned_page();
            ocr.read(bytes, scans[at] + 1)
        };
        for (text, &at) in each(scans.len(), 1, || (), read).into_iter().zip(&scans) {
            match text {
                Ok(text) if text.trim().is_empty() => pages[at].state = State::Text,
                Ok(text) => pages[at] = Page { state: State::Read(text), ..Page::default() },
                Err(error) => failure = Some(error),
            }
        }
    }
    let unread = numbers(pages, &State::Scan)?;
    let flaw =
        |why| Flaw::new(FlawCode::NoText, format!("{unread} can only be read by OCR, {why}"));
    Some(match (failure, &job.options.ocr) {
        (Some(error), _) => flaw(format!("and {error}")).with_help("`vouchsafe doctor` checks OCR"),
        (None, Some(_)) => flaw("which is not installed".into())
            .with_help("install Tesseract and Poppler; `vouchsafe doctor` says how"),
        (None, None) => flaw("which is turned off".into()).with_help("set ocr_languages"),
    })
}

/// Such as "pages 1, 4-6".
fn numbers(pages: &[Page], state: &State) -> Option<String> {
    let found =
        Vec::from_iter((1..=pages.len()).filter(|number| pages[number - 1].state == *state));
    let mut spans = found.chunk_by(|a, b| a + 1 == *b).map(|span| match span {
        [first, .., last] => format!("{first}-{last}"),
        _ => span[0].to_string(),
    });
    let listed = Vec::from_iter(spans.by_ref().take(12)).join(", ");
    let more = if spans.next().is_some() { " and others" } else { "" };
    let noun = if found.len() == 1 { "page" } else { "pages" };
    (!found.is_empty()).then(|| format!("{noun} {listed}{more}"))
}

/// Does `work` for `0..count` on a few threads, each with a `start` of its own.
fn each<S, T: Send>(
    count: usize,
    per_thread: usize,
    start: impl Fn() -> S + Sync,
    work: impl Fn(&S, usize) -> T + Sync,
) -> Vec<T> {
    let cores = thread::available_parallelism().map_or(1, usize::from);
    let next = AtomicUsize::new(0);
    let share = || {
        let state = start();
        let claims = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        Vec::from_iter(claims.take_while(|&at| at < count).map(|at| (at, work(&state, at))))
    };
    let mut done = thread::scope(|scope| {
        let threads = (count / per_thread).min(cores).min(MAX_THREADS);
        let others = Vec::from_iter((1..threads).map(|_| scope.spawn(share)));
        let mut done = share();
        for other in others {
            done.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        done
    });
    done.sort_by_key(|(at, _)| *at);
    done.into_iter().map(|(_, result)| result).collect()
}
