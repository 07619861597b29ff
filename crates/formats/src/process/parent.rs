//! The parent's side: starts a child, times it, and says why it failed.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{env, thread};

use super::{Job, Reply, Request, end_group};
use crate::{Converted, FileType, Flaw, FlawCode, Member, Options, Unpacked};

/// All that a child gets of the environment, which may hold the database's password.
const PASSED_ON: [&str; 6] =
    ["PATH", "HOME", "LD_LIBRARY_PATH", "TESSDATA_PREFIX", "SYSTEMROOT", "TMPDIR"];

/// An `io::Error` means that no child could be run, and says nothing of the file.
#[derive(Clone, Debug)]
pub struct Parser {
    /// Calls [`super::answer_parent`] when it is given [`Parser::ARGUMENT`].
    pub program: PathBuf,
    /// For one file, and again for each scanned page.
    pub time: Duration,
    pub memory_bytes: u64,
    pub options: Options,
}

/// What a child has said so far.
#[derive(Default)]
struct Heard {
    started: bool,
    members: Vec<Member>,
    last: Option<Reply>,
}

impl Parser {
    pub const ARGUMENT: &str = "parse-one-file";

    pub fn convert(&self, name: &str, bytes: &[u8]) -> io::Result<Converted> {
        Ok(match self.ask(Job::Convert(name.into()), bytes)?.0 {
            Reply::Converted(converted) => converted,
            Reply::Failed(flaw) => Converted::failed(FileType::of_name(name), flaw),
            _ => Converted::failed(None, crashed()),
        })
    }

    pub fn unpack(&self, bytes: &[u8]) -> io::Result<Unpacked> {
        Ok(match self.ask(Job::Unpack, bytes)? {
            (Reply::Unpacked, members) => Unpacked::Members(members),
            (Reply::IsDocument, _) => Unpacked::Document,
            (Reply::Failed(flaw), _) => Unpacked::Failed(flaw),
            _ => Unpacked::Failed(crashed()),
        })
    }

    /// As [`crate::watermark`]. A crash or a hang gives `None` too.
    pub fn watermark(&self, bytes: &[u8], lines: [String; 2]) -> io::Result<Option<Vec<u8>>> {
        Ok(match self.ask(Job::Watermark(lines), bytes)? {
            (Reply::Unpacked, mut members) => members.pop().and_then(|one| one.bytes.ok()),
            _ => None,
        })
    }

    fn ask(&self, job: Job, bytes: &[u8]) -> io::Result<(Reply, Vec<Member>)> {
        let request = serde_json::to_vec(&Request {
            job,
            size: bytes.len() as u64,
            memory_bytes: self.memory_bytes,
            options: self.options.clone(),
        })?;
        let mut child = self.start()?;
        let pipes = child.stdin.take().zip(child.stdout.take()).zip(child.stderr.take());
        let ((mut input, output), errors) = pipes.ok_or(io::ErrorKind::BrokenPipe)?;
        let (pulse, pulses) = mpsc::channel();
        let (heard, complaint, timed_out) = thread::scope(|scope| {
            // A child that stops reading is found out by what it does not answer.
            scope.spawn(|| {
                [&request, &b"\n"[..], bytes].iter().try_for_each(|b| input.write_all(b))
            });
            let complaint = scope.spawn(|| last_words(errors));
            let heard = scope.spawn(move || self.listen(output, &pulse));
            let ending =
                std::iter::repeat_with(|| pulses.recv_timeout(self.time)).find(Result::is_err);
            end_group(child.id());
            let _ = (child.kill(), child.wait());
            let timed_out = ending == Some(Err(RecvTimeoutError::Timeout));
            (heard.join().unwrap_or_default(), complaint.join().unwrap_or_default(), timed_out)
        });
        let reply = match heard.last {
            Some(reply) => reply,
            None if !heard.started => {
                return Err(io::Error::other("it does not answer as a parser of this release"));
            }
            None => Reply::Failed(self.flaw(timed_out, &complaint)),
        };
        Ok((reply, heard.members))
    }

    fn start(&self) -> io::Result<Child> {
        let mut command = Command::new(&self.program);
        let passed = PASSED_ON.into_iter().filter_map(|name| Some((name, env::var_os(name)?)));
        command.arg(Self::ARGUMENT).env_clear().envs(passed);
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()
    }

    fn listen(&self, output: impl Read, pulse: &mpsc::Sender<()>) -> Heard {
        // JSON can take six bytes for one.
        let most = self.options.file_bytes.saturating_mul(6).max(self.options.expanded_bytes);
        let mut output = BufReader::with_capacity(1 << 16, output.take(most.saturating_mul(2)));
        let (mut heard, mut line) = (Heard::default(), Vec::new());
        while heard.last.is_none() && output.read_until(b'\n', &mut line).is_ok() {
            match serde_json::from_slice(&std::mem::take(&mut line)) {
                Ok(Reply::Started) => heard.started = true,
                Ok(Reply::ScannedPage) => _ = pulse.send(()),
                Ok(Reply::Member { path, size }) => {
                    let bytes = size.map(|size| {
                        let mut bytes = Vec::new();
                        // If this breaks off, so does the next line.
                        let _ = output.by_ref().take(size).read_to_end(&mut bytes);
                        bytes
                    });
                    heard.members.push(Member { path, bytes });
                }
                Ok(last) => heard.last = Some(last),
                Err(_) => break,
            }
        }
        heard
    }

    fn flaw(&self, timed_out: bool, complaint: &str) -> Flaw {
        let signs = ["memory allocation", "Cannot allocate", "out of memory", "spawn thread"];
        let (limit, setting) = if timed_out {
            (format!("{} seconds", self.time.as_secs()), "parse_seconds")
        } else if signs.iter().any(|sign| complaint.contains(sign)) {
            (format!("{} MB of memory", self.memory_bytes / 1_000_000), "parse_memory_bytes")
        } else {
            return crashed();
        };
        Flaw::new(FlawCode::TooLarge, format!("reading it went past the limit of {limit}"))
            .with_help(format!("split it, or raise limits.{setting}"))
    }
}

fn crashed() -> Flaw {
    Flaw::new(FlawCode::Unreadable, "its parser crashed, so the file may be damaged")
        .with_help("open it in the program that made it, and save it again")
}

/// It may quote the file, so it is only searched, and never shown.
fn last_words(mut errors: impl Read) -> String {
    let mut words = Vec::new();
    let _ = errors.by_ref().take(1 << 16).read_to_end(&mut words);
    let _ = io::copy(&mut errors, &mut io::sink());
    String::from_utf8_lossy(&words).into()
}
