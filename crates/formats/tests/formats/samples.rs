//! Makes small files. The server's tests and benchmarks use this too.
#![allow(
    dead_code,
    clippy::unwrap_used,
    reason = "each user needs some of it, and may stop at an error"
)]

use std::io::{Cursor, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

const RELATIONS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

pub fn zip<B: AsRef<[u8]>>(files: &[(&str, B)]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    let options = SimpleFileOptions::default().compression_method(CompressionMethod::Deflated);
    for (name, bytes) in files {
        archive.start_file(*name, options).unwrap();
        archive.write_all(bytes.as_ref()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// A `.rels` part. Each link is a type and a target, and has the id `r0`, `r1` and so on.
pub fn links(targets: &[(&str, &str)]) -> String {
    let link = |(number, (kind, target)): (usize, &(&str, &str))| {
        format!(r#"<Relationship Id="r{number}" Type="{RELATIONS}/{kind}" Target="{target}"/>"#)
    };
    let all = String::from_iter(targets.iter().enumerate().map(link));
    format!(
        r#"<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">{all}</Relationships>"#
    )
}

pub fn word_part(root: &str, inside: &str) -> String {
    format!(
        r#"<w:{root} xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main">{inside}</w:{root}>"#
    )
}

/// `body` is its XML, and `parts` are any others.
pub fn docx_of(body: &str, parts: &[(&str, String)]) -> Vec<u8> {
    let own = [
        ("_rels/.rels", links(&[("officeDocument", "word/document.xml")])),
        ("word/document.xml", word_part("document", &format!("<w:body>{body}</w:body>"))),
    ];
    zip(&[&own, parts].concat())
}

pub fn paragraph(text: &str) -> String {
    format!("<w:p><w:r><w:t>{text}</w:t></w:r></w:p>")
}

pub fn docx(text: &str) -> Vec<u8> {
    docx_of(&paragraph(text), &[])
}

/// Each sheet is a name, and lines of cells with commas between them.
pub fn xlsx(sheets: &[(&str, &str)]) -> Vec<u8> {
    let space = r#"xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main""#;
    let cell = |text: &str| match text.parse::<f64>() {
        Ok(_) => format!("<c><v>{text}</v></c>"),
        Err(_) => format!(r#"<c t="inlineStr"><is><t>{text}</t></is></c>"#),
    };
    let row = |line: &str| format!("<row>{}</row>", String::from_iter(line.split(',').map(cell)));
    let paths = Vec::from_iter((0..sheets.len()).map(|number| format!("xl/sheet{number}.xml")));
    let listed = (sheets.iter().zip(1..)).map(|((name, _), id)| {
        format!(r#"<sheet name="{name}" sheetId="{id}" r:id="r{}"/>"#, id - 1)
    });
    let listed = String::from_iter(listed);
    let mut parts = vec![
        ("_rels/.rels", links(&[("officeDocument", "xl/workbook.xml")])),
        (
            "xl/workbook.xml",
            format!(
                r#"<workbook {space} xmlns:r="{RELATIONS}"><sheets>{listed}</sheets></workbook>"#
            ),
        ),
        (
            "xl/_rels/workbook.xml.rels",
            links(&Vec::from_iter(paths.iter().map(|path| ("worksheet", &path[3..])))),
        ),
    ];
    parts.extend(paths.iter().zip(sheets).map(|(path, (_, rows))| {
        let rows = String::from_iter(rows.lines().map(row));
        (path.as_str(), format!("<worksheet {space}><sheetData>{rows}</sheetData></worksheet>"))
    }));
    zip(&parts)
}

/// What an Office file with a password is: a compound file around a sealed package.
pub fn locked() -> Vec<u8> {
    let mut file = cfb::CompoundFile::create(Cursor::new(Vec::new())).unwrap();
    file.create_stream("EncryptedPackage").unwrap().write_all(&[7; 600]).unwrap();
    file.flush().unwrap();
    file.into_inner().into_inner()
}

/// Draws one line in Helvetica, `top` points below the top of an A4 page.
pub fn line(left: usize, top: usize, size: usize, text: &str) -> String {
    let text = text.replace('(', "\\(").replace(')', "\\)");
    format!("BT /F {size} Tf {left} {} Td ({text}) Tj ET\n", 842 - top)
}

/// Draws lines of ordinary size under each other.
pub fn lines(left: usize, top: usize, text: &str) -> String {
    text.lines().enumerate().map(|(number, text)| line(left, top + 12 * number, 10, text)).collect()
}

/// One page for each text.
pub fn pdf(pages: &[&str]) -> Vec<u8> {
    pdf_of(&Vec::from_iter(pages.iter().map(|text| lines(72, 200, text))), "")
}

/// Each page is its drawing operators. `catalog` holds more entries for the file's root.
pub fn pdf_of<B: AsRef<[u8]>>(pages: &[B], catalog: &str) -> Vec<u8> {
    annotated_pdf(pages, catalog, "")
}

/// Each page has these annotations.
pub fn annotated_pdf<B: AsRef<[u8]>>(pages: &[B], catalog: &str, notes: &str) -> Vec<u8> {
    let kids = String::from_iter((0..pages.len()).map(|at| format!("{} 0 R ", 4 + 2 * at)));
    let mut objects = vec![
        format!("<< /Type /Catalog /Pages 2 0 R {catalog} >>").into_bytes(),
        format!("<< /Type /Pages /Count {} /Kids [{kids}] >>", pages.len()).into_bytes(),
        b"<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica /Encoding << /Differences [1 /fi] >> >>".to_vec(),
    ];
    for drawing in pages.iter().map(AsRef::as_ref) {
        let page = "/Type /Page /Parent 2 0 R /MediaBox [0 0 595 842] /Resources << /Font << /F 3 0 R \
            /B << /Type /Font /Subtype /Type1 /BaseFont /Helvetica-Bold >> >> >>";
        objects.push(
            format!("<< {page} /Annots [{notes}] /Contents {} 0 R >>", objects.len() + 2)
                .into_bytes(),
        );
        let start = format!("<< /Length {} >>\nstream\n", drawing.len());
        objects.push([start.as_bytes(), drawing, b"\nendstream"].concat());
    }
    let (mut file, mut table) = (b"%PDF-1.4\n".to_vec(), "0000000000 65535 f \n".to_owned());
    for (object, number) in objects.iter().zip(1..) {
        table += &format!("{:010} 00000 n \n", file.len());
        file.extend([format!("{number} 0 obj\n").as_bytes(), object, b"\nendobj\n"].concat());
    }
    let (size, start) = (objects.len() + 1, file.len());
    let end = format!("trailer\n<< /Size {size} /Root 1 0 R >>\nstartxref\n{start}\n%%EOF\n");
    [file, format!("xref\n0 {size}\n{table}{end}").into_bytes()].concat()
}

/// Draws a grey picture over a whole page.
fn picture(width: usize, height: usize, pixels: &[u8]) -> Vec<u8> {
    let start = format!("595 0 0 842 0 0 cm BI /W {width} /H {height} /BPC 8 /CS /G /F /AHx ID ");
    let digits = pixels.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    start
        .bytes()
        .chain(digits.map(|at| b"0123456789abcdef"[usize::from(at)]))
        .chain(*b"> EI")
        .collect()
}

/// A page that is a picture of nothing.
pub fn blank_scan() -> Vec<u8> {
    picture(1, 1, &[255])
}

/// A page that is a picture of this line, which Poppler draws.
pub fn scan(text: &str) -> Vec<u8> {
    let mut command = Command::new("pdftoppm");
    command.args(["-gray", "-scale-to-x", "595", "-scale-to-y", "842", "-"]);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(&pdf_of(&[line(40, 300, 24, text)], "")).unwrap();
    let drawn = child.wait_with_output().unwrap().stdout;
    picture(595, 842, &drawn[drawn.len() - 595 * 842..])
}

/// Has LibreOffice save `file` beside itself, in each of these formats.
pub fn save_as(file: &Path, formats: &[&str]) {
    let (folder, profile) = (file.parent().unwrap(), tempfile::tempdir().unwrap());
    for format in formats {
        let mut office = Command::new("soffice");
        office.arg(format!("-env:UserInstallation=file://{}", profile.path().display()));
        office.args(["--headless", "--convert-to", format]).arg(file.file_name().unwrap());
        assert!(office.current_dir(folder).output().unwrap().status.success());
    }
}

/// A flat OpenDocument file of a `kind` such as "text".
pub fn flat_document(kind: &str, styles: &str, body: &str) -> String {
    let name = |(prefix, name)| {
        format!(r#" xmlns:{prefix}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0""#)
    };
    let own = ["office", "text", "table", "style", "presentation"].map(|name| (name, name));
    let others = [
        ("draw", "drawing"),
        ("number", "datastyle"),
        ("svg", "svg-compatible"),
        ("fo", "xsl-fo-compatible"),
    ];
    let spaces = String::from_iter(own.into_iter().chain(others).map(name));
    format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
        <office:document{spaces} xmlns:dc="http://purl.org/dc/elements/1.1/" office:version="1.3" office:mimetype="application/vnd.oasis.opendocument.{kind}">
        {styles}<office:body><office:{kind}>{body}</office:{kind}></office:body></office:document>"#
    )
}
