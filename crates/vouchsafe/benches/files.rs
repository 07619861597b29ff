//! How importing a PDF and a sheet scales, and how fast PDFs are read beside `pdftotext`.

#[path = "../../formats/tests/formats/samples.rs"]
mod samples;
#[allow(dead_code, reason = "this needs no server")]
mod support;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use samples::{line, lines, pdf_of, xlsx};
use support::{Product, Result, arguments};
use vouchsafe_engine::files::Parser;

const RUNS: usize = 5;
const WORDS: [&str; 16] = [
    "the",
    "harbour",
    "board",
    "of",
    "a",
    "vessel",
    "shall",
    "report",
    "each",
    "inspection",
    "to",
    "its",
    "owner",
    "within",
    "and",
    "certificate",
];

fn main() -> Result<()> {
    let folder = Product::fresh("files")?.0;
    let save = |name: &str, bytes: Vec<u8>| {
        fs::write(folder.join(name), bytes).map(|()| folder.join(name))
    };
    let pdfs = [save("100-pages.pdf", report(100))?, save("1000-pages.pdf", report(1000))?];
    let sheets =
        [save("10000-rows.xlsx", sheet(10_000))?, save("100000-rows.xlsx", sheet(100_000))?];

    println!("| Import | Seconds | Peak MB | Time ratio | Memory ratio |\n|---|---|---|---|---|");
    for pair in [&pdfs, &sheets] {
        let costs = [import(&pair[0])?, import(&pair[1])?];
        for (file, (seconds, megabytes)) in pair.iter().zip(costs) {
            let ratios = (seconds / costs[0].0, megabytes / costs[0].1);
            println!(
                "| {} | {seconds:.2} | {megabytes:.0} | {:.1} | {:.1} |",
                name(file),
                ratios.0,
                ratios.1
            );
        }
    }

    let mut files = pdfs.to_vec();
    if let Ok((more, _)) = arguments("") {
        let mut all =
            fs::read_dir(more)?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<PathBuf>>>()?;
        all.sort();
        files.extend(
            all.into_iter().filter(|file| file.extension().is_some_and(|end| end == "pdf")),
        );
    }
    println!("\n| PDF | Pages | Pages a second | `pdftotext` | Ratio |\n|---|---|---|---|---|");
    files.iter().try_for_each(|file| compare(file))
}

fn name(file: &Path) -> String {
    file.file_name().unwrap_or_default().to_string_lossy().into()
}

/// Seeded, so that every run reads the same files.
fn words(seed: usize, count: usize) -> String {
    let word = |at: usize| {
        WORDS[(seed * 31 + at).wrapping_mul(0x9E37_79B9).rotate_right(13) % WORDS.len()]
    };
    Vec::from_iter((0..count).map(word)).join(" ")
}

/// Two columns of 50 lines, under a running header and a heading.
fn report(pages: usize) -> Vec<u8> {
    let column = |seed: usize| {
        String::from_iter((0..50).map(|at| format!("{} {seed}\n", words(seed + at, 5))))
    };
    let page = |at: usize| {
        let frame = line(60, 40, 9, "Annual report") + &line(290, 810, 9, &at.to_string());
        let heading = line(60, 140, 16, &format!("Section {at}"));
        [frame, heading, lines(60, 165, &column(at * 100)), lines(310, 165, &column(at * 100 + 50))]
            .concat()
    };
    pdf_of(&Vec::from_iter((1..=pages).map(page)), "")
}

fn sheet(rows: usize) -> Vec<u8> {
    let row = |at: usize| {
        format!("{at},{},{},{}.5,V{}\n", words(at, 2), words(at + 7, 4), at * 37 % 9973, at * 7919)
    };
    xlsx(&[(
        "Calls",
        &format!("Number,Vessel,Remark,Fee,Reference\n{}", String::from_iter((0..rows).map(row))),
    )])
}

fn fastest(mut run: impl FnMut() -> Result<()>) -> Result<f64> {
    let timed = |_| {
        let start = Instant::now();
        run().map(|()| start.elapsed().as_secs_f64())
    };
    Ok((0..RUNS).map(timed).collect::<Result<Vec<_>>>()?.into_iter().fold(f64::MAX, f64::min))
}

/// Seconds, and the peak megabytes of the larger of the importer and its parser, by GNU `time`.
fn import(file: &Path) -> Result<(f64, f64)> {
    let mut megabytes = 0.0;
    let seconds = fastest(|| {
        let mut command = Command::new("time");
        command.args([
            "-f",
            "%M",
            env!("CARGO_BIN_EXE_vouchsafe"),
            "import",
            "--no-embed",
            "--data",
        ]);
        let output = command.arg(Product::fresh("files-import")?.0).arg(file).output()?;
        let said = String::from_utf8_lossy(&output.stderr);
        let kilobytes =
            said.lines().last().filter(|_| output.status.success()).ok_or(said.to_string())?;
        megabytes = kilobytes.parse::<f64>()? / 1000.0;
        Ok(())
    })?;
    Ok((seconds, megabytes))
}

/// Both sides start a process, and turn the file into text.
fn compare(file: &Path) -> Result<()> {
    let (program, time) = (env!("CARGO_BIN_EXE_vouchsafe").into(), Duration::from_secs(120));
    let parser = Parser { program, time, memory_bytes: 2_000_000_000, options: Default::default() };
    let ours = || parser.convert("a.pdf", &fs::read(file)?);
    let Some(pages) = ours()?.locations.last().and_then(|last| last.location.page) else {
        return Ok(());
    };
    let peer = || Command::new("pdftotext").arg(file).arg("-").stderr(Stdio::null()).output();
    let seconds = [fastest(|| Ok(ours().map(drop)?))?, fastest(|| Ok(peer().map(drop)?))?];
    let [ours, theirs] = seconds.map(|seconds| f64::from(pages) / seconds);
    println!("| {} | {pages} | {ours:.0} | {theirs:.0} | {:.1} |", name(file), ours / theirs);
    Ok(())
}
