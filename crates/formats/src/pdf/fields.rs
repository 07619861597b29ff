//! What is filled in on a page and not drawn as text: ticked boxes, and fields and typed notes
//! that leave their look to the viewer.

use hayro_interpret::RectExt;
use hayro_interpret::kurbo::{Affine, Point};
use hayro_syntax::object::{self, Array, Dict, Name};
use hayro_syntax::page::Page;

use super::page::Run;
use super::script::text_string;

/// The flags "hidden" and "not on screen".
const UNSEEN: u32 = 2 | 32;
const SIZE: f32 = 10.0;

pub(super) fn add(page: &Page<'_>, upright: Affine, runs: &mut Vec<Run>) {
    let Some(notes) = page.raw().get::<Array<'_>>("Annots") else { return };
    let mut order = runs.last().map_or(0, |run| run.order);
    for note in notes.iter::<Dict<'_>>() {
        let Some((text, area)) = words(&note).zip(note.get::<object::Rect>("Rect")) else {
            continue;
        };
        let area = upright.transform_rect_bbox(area.to_kurbo());
        // A box draws its tick as a letter of a symbol font.
        runs.retain(|run| {
            run.text.chars().nth(1).is_some()
                || !area.contains(Point::new(run.left.into(), run.base.into()))
        });
        let (left, height) = (area.x0 as f32, area.height() as f32);
        let first = area.y0 as f32 + (height / 2.0 + 0.35 * SIZE).min(1.5 * SIZE);
        for (index, line) in text.split(['\r', '\n']).filter(|line| !line.is_empty()).enumerate() {
            let (base, width) = (first + 1.2 * SIZE * index as f32, line.len() as f32 * SIZE / 2.0);
            let right = (left + width).min(area.x1 as f32);
            order += 1;
            runs.push(Run {
                text: line.into(),
                left,
                right,
                base,
                size: SIZE,
                order,
                ..Run::default()
            });
        }
    }
}

fn words(note: &Dict<'_>) -> Option<String> {
    let text = |text: object::String<'_>| text_string(text.as_bytes());
    let (kind, is_drawn) = (note.get::<Name<'_>>("Subtype")?, note.contains_key("AP"));
    // A field that shows in several places keeps its type and value in their parent.
    let field = |key| {
        note.get::<Dict<'_>>("Parent").filter(|_| !note.contains_key(key)).unwrap_or(note.clone())
    };
    match &*kind {
        _ if note.get::<u32>("F").unwrap_or(0) & UNSEEN != 0 => None,
        b"FreeText" if !is_drawn => note.get("Contents").map(text),
        b"Widget" if &*field("FT").get::<Name<'_>>("FT")? == b"Btn" => {
            Some(if &*note.get::<Name<'_>>("AS")? == b"Off" { "☐" } else { "☒" }.into())
        }
        b"Widget" if !is_drawn => field("V").get("V").map(text),
        _ => None,
    }
}
