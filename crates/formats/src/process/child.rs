//! The child's side: caps its own memory, reads one file, and answers.

use std::io::{self, BufRead, Read, Write};
use std::thread;

use super::{Job, Reply, Request, end_group};
use crate::{Options, Unpacked, convert, unpack, watermark};

/// Readers recurse into nested elements. A file that overflows this ends its process alone.
const STACK_BYTES: usize = 32 << 20;

/// Answers one request of a [`super::Parser`] on standard input and output.
pub fn answer_parent() -> io::Result<()> {
    let mut line = String::new();
    io::stdin().lock().read_line(&mut line)?;
    let request: Request = serde_json::from_str(&line)?;
    send(&Reply::Started, &[])?;
    let mut bytes = Vec::with_capacity(request.size.try_into().unwrap_or(0));
    io::stdin().lock().take(request.size).read_to_end(&mut bytes)?;
    thread::spawn(|| {
        let _ = io::stdin().read(&mut [0]);
        end_group(std::process::id());
        std::process::exit(1);
    });
    let work = thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
        cap_memory(request.memory_bytes);
        answer(request, bytes)
    });
    work?.join().map_err(|_| io::Error::other("the parser failed"))?
}

fn answer(Request { job, options, .. }: Request, bytes: Vec<u8>) -> io::Result<()> {
    match job {
        Job::Convert(name) => {
            let pulse = || drop(send(&Reply::ScannedPage, &[]));
            send(&Reply::Converted(convert(&name, bytes, &options, &pulse)), &[])
        }
        Job::Unpack => send_members(&bytes, &options),
        Job::Watermark([across, foot]) => {
            if let Some(marked) = watermark(&bytes, [&across, &foot]) {
                let size = Ok(marked.len() as u64);
                send(&Reply::Member { path: String::new(), size }, &marked)?;
            }
            send(&Reply::Unpacked, &[])
        }
    }
}

fn send_members(bytes: &[u8], options: &Options) -> io::Result<()> {
    match unpack(bytes, options) {
        Unpacked::Document => send(&Reply::IsDocument, &[]),
        Unpacked::Failed(flaw) => send(&Reply::Failed(flaw), &[]),
        Unpacked::Members(members) => {
            for member in members {
                let size = member.bytes.as_ref().map(|bytes| bytes.len() as u64);
                let reply = Reply::Member { path: member.path, size: size.map_err(Clone::clone) };
                send(&reply, &member.bytes.unwrap_or_default())?;
            }
            send(&Reply::Unpacked, &[])
        }
    }
}

fn send(reply: &Reply, bytes: &[u8]) -> io::Result<()> {
    let mut line = serde_json::to_vec(reply)?;
    line.push(b'\n');
    let mut output = io::stdout().lock();
    output.write_all(&line)?;
    output.write_all(bytes)?;
    output.flush()
}

#[cfg(unix)]
#[expect(unsafe_code, reason = "the standard library cannot set resource limits")]
fn cap_memory(bytes: u64) {
    // A core dump would leave the file's content on the disk.
    for (resource, most) in [(libc::RLIMIT_DATA, bytes), (libc::RLIMIT_CORE, 0)] {
        // SAFETY: the limit outlives the call. It fails only under a lower limit, which then holds.
        unsafe { libc::setrlimit(resource, &libc::rlimit { rlim_cur: most, rlim_max: most }) };
    }
}

#[cfg(not(unix))]
fn cap_memory(_: u64) {}
