//! Reads a scanned page: Poppler draws it, and Tesseract reads the picture. Nothing touches the disk.

use std::io::Write;
use std::process::{Command, Stdio};
use std::{env, thread};

use serde::{Deserialize, Serialize};

const PROGRAMS: [&str; 2] = ["tesseract", "pdftoppm"];
/// A page's longer side, which makes about 300 dots an inch on office paper.
const PIXELS: &str = "3400";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Ocr {
    /// By Tesseract's names, such as `eng`.
    pub languages: Vec<String>,
}

impl Ocr {
    /// The programs that it needs and that are not on the `PATH`.
    pub fn missing_programs() -> Vec<&'static str> {
        let folders = Vec::from_iter(env::split_paths(&env::var_os("PATH").unwrap_or_default()));
        let is_there = |name: &str| {
            let file = format!("{name}{}", env::consts::EXE_SUFFIX);
            folders.iter().any(|folder| folder.join(&file).is_file())
        };
        PROGRAMS.into_iter().filter(|name| !is_there(name)).collect()
    }

    pub(crate) fn is_installed() -> bool {
        Self::missing_programs().is_empty()
    }

    /// The languages that Tesseract has no data for.
    pub fn missing_languages(&self) -> Vec<&str> {
        let listed = run("tesseract", &["--list-langs"], &[]).unwrap_or_default();
        let listed = String::from_utf8_lossy(&listed);
        let wanted = self.languages.iter().map(String::as_str);
        wanted.filter(|name| !listed.lines().any(|line| line.trim() == *name)).collect()
    }

    pub(super) fn read(&self, pdf: &[u8], page: usize) -> Result<String, String> {
        let page = page.to_string();
        let picture =
            run("pdftoppm", &["-f", &page, "-l", &page, "-gray", "-scale-to", PIXELS, "-"], pdf)?;
        // Mode 1 turns a page that was scanned sideways.
        let arguments =
            ["stdin", "stdout", "-l", &self.languages.join("+"), "--psm", "1", "--dpi", "300"];
        Ok(String::from_utf8_lossy(&run("tesseract", &arguments, &picture)?).into())
    }
}

fn run(program: &str, arguments: &[&str], input: &[u8]) -> Result<Vec<u8>, String> {
    let failed = || format!("{program} failed");
    let mut command = Command::new(program);
    // Tesseract's threads only get in each other's way. Pages run side by side instead.
    command.args(arguments).env("OMP_THREAD_LIMIT", "1").stderr(Stdio::null());
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().map_err(|_| failed())?;
    let mut pipe = child.stdin.take().ok_or_else(failed)?;
    let output = thread::scope(|scope| {
        scope.spawn(move || pipe.write_all(input));
        child.wait_with_output()
    });
    output
        .ok()
        .filter(|output| output.status.success())
        .map(|output| output.stdout)
        .ok_or_else(failed)
}
