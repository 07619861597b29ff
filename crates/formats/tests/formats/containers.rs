//! Mail and archives.

use vouchsafe_formats::{FlawCode, Options, Unpacked, unpack};

use crate::samples::{docx, locked, pdf, zip};
use crate::{codes, place, read};

fn mail(attachments: &[(&str, Vec<u8>)]) -> String {
    let part = |(name, bytes): &(&str, Vec<u8>)| {
        let body = String::from_iter(bytes.iter().map(|byte| format!("={byte:02X}=\n")));
        format!(
            "--b\nContent-Type: application/octet-stream\nContent-Disposition: attachment; filename=\"{name}\"\n\
             Content-Transfer-Encoding: quoted-printable\n\n{body}\n"
        )
    };
    format!(
        "Received: by relay.example\nFrom: Ida <ida@quay.example>\nSubject: =?utf-8?q?Caf=C3=A9_lease?=\n\
         Content-Type: multipart/mixed; boundary=b\n\n--b\nContent-Type: text/plain\n\nSee the files.\n{}--b--\n",
        String::from_iter(attachments.iter().map(part))
    )
}

#[test]
fn a_mail_has_its_attachments_and_not_its_transport_headers() {
    let packed = zip(&[("terms.docx", docx("Rent is due monthly."))]);
    let read = read(
        "a.eml",
        mail(&[("plan.pdf", pdf(&["Ground floor.", "Roof terrace."])), ("more.zip", packed)]),
    );
    assert!(
        read.text.starts_with("# Café lease\n\nFrom: Ida (ida@quay.example)\n\nSee the files."),
        "{}",
        read.text
    );
    assert_eq!(place(&read, "Roof terrace."), "attachment plan.pdf, page 2");
    assert_eq!(place(&read, "Rent is due"), "attachment more.zip/terms.docx");
    assert!(read.flaws.is_empty() && !read.text.contains("relay"));
}

#[test]
fn an_attachment_that_cannot_be_read_or_is_more_closed_costs_only_itself() {
    let closed = b"---\nclassification: restricted\n---\nThe bid is 4 million.".to_vec();
    let read =
        read("a.eml", mail(&[("pay.xlsx", locked()), ("bid.md", closed), ("old.doc", vec![1])]));
    assert_eq!(codes(&read), [FlawCode::Encrypted, FlawCode::Unreadable, FlawCode::NoText]);
    assert!(
        read.text.contains("See the files.")
            && !read.text.contains("million")
            && read.withholds_original
    );
    assert!(!format!("{read:?}").contains("bid.md"));
}

#[test]
fn attached_data_and_invitations_are_read() {
    let invitation = "BEGIN:VCALENDAR\r\nBEGIN:VEVENT\r\nUID:7\r\nSUMMARY:Crane ins\r\n pection\\, north\r\nEND:VEVENT";
    let read =
        read("a.eml", mail(&[("a.ics", invitation.into()), ("b.json", "[\"quay\"]".into())]));
    assert_eq!(place(&read, "\nEvent: Crane inspection, north\n"), "attachment a.ics");
    assert_eq!((&*place(&read, "\"quay"), codes(&read)), ("attachment b.json", vec![]));
}

#[test]
fn no_name_leads_out_of_an_archive() {
    let inner = zip(&[("b.txt", "b")]);
    let files = [
        ("../../a.txt", &b"a"[..]),
        ("in\\more.zip", &inner),
        ("__MACOSX/._a", b""),
        ("~$c.docx", b""),
    ];
    let Unpacked::Members(members) = unpack(&zip(&files), &Options::default()) else { panic!() };
    assert_eq!(
        Vec::from_iter(members.iter().map(|one| &*one.path)),
        ["a.txt", "in/more.zip/b.txt"]
    );
}

#[test]
fn archives_and_office_files_expand_only_within_the_limits() {
    let bomb = zip(&[("a.txt", "a".repeat(1_000_000))]);
    let cause = |options: Options| match unpack(&bomb, &options) {
        Unpacked::Failed(flaw) if flaw.code == FlawCode::TooLarge => flaw.cause,
        _ => String::new(),
    };
    let lenient = Options { expansion_ratio: 10_000, ..Options::default() };
    assert_eq!(cause(Options::default()), "it expands past the limit of 100 times its size");
    assert_eq!(
        cause(Options { expanded_bytes: 500_000, ..lenient.clone() }),
        "it expands past the limit of 0.5 MB"
    );
    assert_eq!(cause(lenient), "");
    assert_eq!(codes(&read("a.docx", docx(&"a".repeat(1_000_000)))), [FlawCode::TooLarge]);
}
