use encoding_rs::{SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};
use vouchsafe_extract::{BadDate, NotText, When, decode};

use crate::{page, read};

#[test]
fn every_ordinary_encoding_and_line_end_gives_the_same_text() {
    let text = "---\ntitle: Café\n---\nThe café’s menu changes each Friday.\n";
    let utf16 = |unit: fn(u16) -> [u8; 2], text: &str| text.encode_utf16().flat_map(unit).collect();
    let marked = format!("\u{feff}{text}");
    let files: [Vec<u8>; 9] = [
        marked.clone().into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        utf16(u16::to_le_bytes, &marked),
        utf16(u16::to_be_bytes, &marked),
        utf16(u16::to_le_bytes, text),
        utf16(u16::to_be_bytes, text),
        marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        WINDOWS_1252.encode(text).0.into(),
    ];
    for file in files {
        assert_eq!(decode(&file).unwrap().text, text);
    }
}

#[test]
fn legacy_code_pages_are_detected() {
    for (encoding, text) in [
        (WINDOWS_1250, "Náš tým žije v Brně a každý čtvrtek se schází v kanceláři."),
        (WINDOWS_1250, "Łódź i Łomża mają 5 sądów, a każdy ma własną salę."),
        (WINDOWS_1252, "Chair,£5.00\nDesk,£80.00\nLamp,£9.50"),
        (WINDOWS_1252, "Dose,50 µg\nDose,75 µg"),
        (WINDOWS_1251, "Наш отдел работает по будням и отвечает на письма."),
        (SHIFT_JIS, "大阪の事務所は平日の九時から開いています。"),
    ] {
        assert_eq!(decode(&encoding.encode(text).0).unwrap().text, text);
    }
}

#[test]
fn one_bad_byte_leaves_utf8_readable_and_binary_is_refused() {
    let decoded = decode(&["žije žába čáp ".as_bytes(), &[0xFF]].concat()).unwrap();
    assert!(decoded.damaged && decoded.text.starts_with("žije žába"));
    assert_eq!(decode(b"a padded\0 field").unwrap().text, "a padded field");
    assert_eq!(
        decode(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\x01\x02\x03\x04\x05\x06\x07\x08\x90\x91"),
        Err(NotText)
    );
}

#[test]
fn utf16_appended_to_a_page_cannot_hide_its_front_matter() {
    let appended = "A line that another program added.".encode_utf16().flat_map(u16::to_le_bytes);
    let mixed: Vec<u8> = page("domain: hr").bytes().chain(appended).collect();
    assert_eq!(decode(&mixed), Err(NotText));
}

#[test]
fn keys_values_and_lists_read_the_same_however_they_are_spelt() {
    let clean = read(&page(
        "classification: confidential\nai_access: retrieval_only\ndomain: [hr, legal]\nembargo_until: 2026-05-11",
    ));
    for text in [
        page("Classification: CONFIDENTIAL\nＡＩ-Access: Retrieval Only\nDomains: HR, Legal\nembargoUntil: 11 May 2026"),
        page("'classification':\u{a0}confidential\naiAccess: retrievalOnly\ndomain:\n- legal\n- hr\nEmbargo Until: May 11, 2026"),
        "\n \n--- \n{classification: confidential, ai_access: retrieval-only, domain: 'hr; legal', embargo_until: 2026/05/11}\n...\n\nBody.\n".into(),
        "+++\nclassification = 'confidential'\nai_access = 'retrieval_only'\ndomain = ['hr', 'legal']\nembargo_until = 2026-05-11\n+++\nBody.\n".into(),
    ] {
        let document = read(&text);
        assert_eq!(document.problems, [], "{text}");
        assert_eq!((&document.governance, &document.text), (&clean.governance, &clean.text));
    }
}

#[test]
fn dates_are_read_unless_they_are_ambiguous() {
    let read = |text: &str| text.parse::<When>().map(|when| when.to_string());
    for text in [
        "2026-05-21",
        "21st of May 2026",
        "Thu, 21-May-2026",
        "21.5.2026",
        "5/21/2026",
        "2026-5-21",
    ] {
        assert_eq!(read(text).unwrap(), "2026-05-21", "{text}");
    }
    assert_eq!(read("2026-05-21 10:00:00 +0200").unwrap(), "2026-05-21T08:00:00Z");
    assert_eq!(read("21 August 2026 09:30").unwrap(), "2026-08-21T09:30:00Z");
    assert_eq!(read("9999-12-31").unwrap(), "9999-12-31");
    assert_eq!(read("03/04/2026"), Err(BadDate::Ambiguous("03/04/2026".into())));
    for text in ["soon", "2026-02-30", "May 2026", "21/5/26"] {
        assert_eq!(read(text), Err(BadDate::Unreadable(text.into())));
    }
}
