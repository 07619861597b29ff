//! Writes a few lines of text on every page of a PDF.

use lopdf::content::{Content, Operation};
use lopdf::{Dictionary, Document, Object, ObjectId, Stream, dictionary};

const FONT: &str = "VouchsafeMark";
const LETTER: [f32; 4] = [0.0, 0.0, 612.0, 792.0];
/// Of Helvetica's size: a little more than the mean width of its letters.
const WIDTH: f32 = 0.56;
/// Pages that name each other as parents would otherwise never end.
const MAX_DEPTH: usize = 64;

/// `across` runs faintly from corner to corner, and `foot` stands at the bottom. Gives `None` for
/// a file that is locked, or that has a page which cannot be marked.
pub fn watermark(bytes: &[u8], [across, foot]: [&str; 2]) -> Option<Vec<u8>> {
    let mut pdf = Document::load_mem(bytes).ok()?;
    let pages = pdf.get_pages();
    if pdf.is_encrypted() || pdf.was_encrypted() || pages.is_empty() {
        return None;
    }
    let font = dictionary! {
        "Type" => "Font", "Subtype" => "Type1", "BaseFont" => "Helvetica", "Encoding" => "WinAnsiEncoding",
    };
    let resources = pdf.add_object(dictionary! {
        "Font" => dictionary! { FONT => font },
        "ExtGState" => dictionary! { FONT => dictionary! { "ca" => 0.16 } },
    });
    // Whatever state a page's own content leaves behind must not move or hide the mark.
    let save = pdf.add_object(Stream::new(Dictionary::new(), b"q\n".to_vec()));
    for (number, page) in pages {
        let name = format!("{FONT}{number}");
        let mark = mark_for(&pdf, page, resources, [across, foot])?;
        let mark = pdf.add_object(mark);
        pdf.add_xobject(page, name.as_str(), mark).ok()?;
        let draw = Stream::new(Dictionary::new(), format!("\nQ /{name} Do\n").into_bytes());
        let all = [vec![save], pdf.get_page_contents(page), vec![pdf.add_object(draw)]].concat();
        let contents = Vec::from_iter(all.into_iter().map(Object::from));
        pdf.get_dictionary_mut(page).ok()?.set("Contents", contents);
    }
    let mut marked = Vec::new();
    pdf.save_to(&mut marked).ok().map(|()| marked)
}

fn inherited<'a>(pdf: &'a Document, page: ObjectId, key: &str) -> Option<&'a Object> {
    let parent = |node: &&'a Dictionary| node.get_deref(b"Parent", pdf).ok()?.as_dict().ok();
    let lineage = std::iter::successors(pdf.get_dictionary(page).ok(), parent);
    lineage.take(MAX_DEPTH).find_map(|node| node.get_deref(key.as_bytes(), pdf).ok())
}

/// Left, bottom, right and top of what is shown.
fn edges(pdf: &Document, page: ObjectId) -> [f32; 4] {
    let read = |key| {
        let numbers = inherited(pdf, page, key)?.as_array().ok()?.iter();
        let numbers = numbers.map(|one| pdf.dereference(one).ok()?.1.as_float().ok());
        let [a, b, c, d] = numbers.collect::<Option<Vec<_>>>()?.try_into().ok()?;
        Some([a.min(c), b.min(d), a.max(c), b.max(d)]).filter(|_| a != c && b != d)
    };
    read("CropBox").or_else(|| read("MediaBox")).unwrap_or(LETTER)
}

/// A form that is upright however the page is turned.
fn mark_for(
    pdf: &Document,
    page: ObjectId,
    resources: ObjectId,
    [across, foot]: [&str; 2],
) -> Option<Stream> {
    let [left, bottom, right, top] = edges(pdf, page);
    let turn = inherited(pdf, page, "Rotate").and_then(|turn| turn.as_i64().ok()).unwrap_or(0);
    let (wide, high) = (right - left, top - bottom);
    let (matrix, wide, high) = match turn.rem_euclid(360) {
        90 => ([0.0, 1.0, -1.0, 0.0, right, bottom], high, wide),
        180 => ([-1.0, 0.0, 0.0, -1.0, right, top], wide, high),
        270 => ([0.0, -1.0, 1.0, 0.0, left, top], high, wide),
        _ => ([1.0, 0.0, 0.0, 1.0, left, bottom], wide, high),
    };
    let length = |text: &str| WIDTH * text.chars().count().max(1) as f32;
    let (diagonal, (sin, cos)) = (wide.hypot(high), high.atan2(wide).sin_cos());
    let large = (0.8 * diagonal / length(across)).min(diagonal / 16.0);
    let start = (diagonal - large * length(across)) / 2.0;
    let small = (0.94 * wide / length(foot)).min(wide / 80.0);

    let numbers = |all: &[f32]| Vec::from_iter(all.iter().copied().map(Object::from));
    let line = |text: &str, size: f32, place: [f32; 6]| {
        [
            Operation::new("BT", vec![]),
            Operation::new("Tf", vec![FONT.into(), size.into()]),
            Operation::new("Tm", numbers(&place)),
            Operation::new("Tj", vec![Object::string_literal(latin(text))]),
            Operation::new("ET", vec![]),
        ]
    };
    let operations = [Operation::new("g", numbers(&[0.35]))]
        .into_iter()
        .chain(line(foot, small, [1.0, 0.0, 0.0, 1.0, 0.03 * wide, small]))
        .chain([Operation::new("gs", vec![FONT.into()])])
        .chain(line(across, large, [cos, sin, -sin, cos, start * cos, start * sin]));
    let form = dictionary! {
        "Type" => "XObject", "Subtype" => "Form", "Resources" => resources,
        "BBox" => numbers(&[0.0, 0.0, wide, high]), "Matrix" => numbers(&matrix),
    };
    Some(Stream::new(form, Content { operations: Vec::from_iter(operations) }.encode().ok()?))
}

/// The fonts that every viewer has cover Windows-1252 alone.
fn latin(text: &str) -> Vec<u8> {
    let byte = |letter: char| match encoding_rs::WINDOWS_1252.encode(&letter.to_string()) {
        (bytes, _, false) => bytes.first().copied().unwrap_or(b'?'),
        _ => b'?',
    };
    text.chars().map(byte).collect()
}
