//! What a calendar file says of its events, without its time zones and ids.

use crate::blocks::Block;

const EVENT_FIELDS: [(&str, &str); 5] = [
    ("SUMMARY", "Event"),
    ("DTSTART", "Starts"),
    ("DTEND", "Ends"),
    ("LOCATION", "Place"),
    ("DESCRIPTION", "Details"),
];

pub(super) fn events(calendar: &str) -> Vec<Block> {
    let field = |line: &str| {
        let (head, value) = line.split_once(':')?;
        let (_, label) =
            EVENT_FIELDS.iter().find(|field| head.split(';').next() == Some(field.0))?;
        Some(format!("{label}: {}", value.replace("\\n", "\n").replace('\\', "")))
    };
    let unfolded = calendar.replace("\n ", "").replace("\n\t", "");
    let event = |rest: &str| {
        let lines = rest.lines().take_while(|line| !["END:VEVENT", "BEGIN:VALARM"].contains(line));
        Block::Paragraph(Vec::from_iter(lines.filter_map(field)).join("\n"))
    };
    unfolded.split("BEGIN:VEVENT").skip(1).map(event).collect()
}
