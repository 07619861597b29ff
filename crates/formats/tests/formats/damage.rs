//! Files that are not what they should be.

use vouchsafe_formats::{FileType, FlawCode};

use crate::samples::{docx, locked, pdf, xlsx};
use crate::{codes, read};

fn whole_files() -> [(&'static str, Vec<u8>); 4] {
    [
        ("a.pdf", pdf(&["The quay.", "The crane."])),
        ("a.docx", docx("The quay.")),
        ("a.xlsx", xlsx(&[("Fees", "Berth,Fee\nquay,1")])),
        ("a.rtf", br"{\rtf1\ansi The quay.\par The crane.\par}".to_vec()),
    ]
}

#[test]
fn a_file_that_is_cut_anywhere_says_so_once() {
    for (name, bytes) in whole_files() {
        for length in (7..bytes.len() - 2).step_by(13) {
            assert_eq!(
                codes(&read(name, &bytes[..length])),
                [FlawCode::Unreadable],
                "{name} {length}"
            );
        }
    }
}

#[test]
fn the_content_decides_the_type() {
    for (name, bytes) in whole_files() {
        let misnamed = read("a.csv", bytes.clone());
        assert_eq!(
            (misnamed.file_type, misnamed.text.contains("quay")),
            (FileType::of_name(name), true)
        );
        assert!(
            FileType::is_converted("notes.txt", &bytes) && FileType::is_converted("scan", &bytes)
        );
        assert_eq!(codes(&read(name, "")), [FlawCode::Warning]);
        assert_eq!(codes(&read(name, "only words")), [FlawCode::Unreadable]);
    }
    assert_eq!(read("export.xls", "<table><tr><td>1</table>").file_type, Some(FileType::Html));
    assert_eq!(codes(&read("a.docx", locked())), [FlawCode::Encrypted]);
}
