//! A small disk that can be filled, and a shell that runs programs on it. Both are in namespaces of
//! their own, so they need no privilege, and end with the test.

use std::io::Write;
use std::process::ChildStdout;

use tempfile::TempDir;

use super::*;

/// PostgreSQL refuses to run as root, which the shell is in its namespace.
const AS_NOBODY: &str = "unshare --map-user=65534 --map-group=65534";

pub(super) struct Disk {
    shell: Running,
    replies: BufReader<ChildStdout>,
    /// The shell works here, and has the disk in `disk`.
    pub(super) folder: TempDir,
}

impl Disk {
    pub(super) fn of(megabytes: usize) -> Self {
        let (folder, mut shell) = (tempfile::tempdir().unwrap(), Command::new("unshare"));
        shell.args(["--map-root-user", "--mount", "--pid", "--fork", "--kill-child", "sh"]);
        shell.current_dir(&folder).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut shell =
            Running(shell.env("VOUCHSAFE", env!("CARGO_BIN_EXE_vouchsafe")).spawn().unwrap());
        let mut disk =
            Self { replies: BufReader::new(shell.0.stdout.take().unwrap()), shell, folder };
        disk.run(&format!("mkdir disk && mount -t tmpfs -o size={megabytes}m tmpfs disk"));
        disk
    }

    pub(super) fn run(&mut self, line: &str) {
        let mut status = String::new();
        writeln!(
            self.shell.0.stdin.as_ref().unwrap(),
            "{{ {line}\n}} >>shell.log 2>&1 </dev/null; echo $?"
        )
        .unwrap();
        self.replies.read_line(&mut status).unwrap();
        assert_eq!(status, "0\n", "{line} (it needs user namespaces): {}", self.read("shell.log"));
    }

    pub(super) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.folder.path().join(name)).unwrap_or_default()
    }

    /// Leaves a little, so that the disk fills in the middle of a write.
    pub(super) fn fill(&mut self) {
        self.run("cat /dev/zero >disk/ballast; truncate --size=-200K disk/ballast");
    }

    pub(super) fn free(&mut self) {
        self.run("rm disk/ballast");
    }

    /// Makes and starts a PostgreSQL with its durable defaults, and gives its URL.
    pub(super) fn make_postgres(&mut self) -> String {
        self.run(&format!(
            "{AS_NOBODY} initdb --no-sync -A trust -U vouchsafe -E UTF8 --locale C disk/pg"
        ));
        self.start_postgres();
        format!("postgres://vouchsafe@localhost/postgres?host={}", self.folder.path().display())
    }

    pub(super) fn start_postgres(&mut self) {
        let start = format!(
            "{AS_NOBODY} pg_ctl start --wait -D disk/pg -o \"-k $PWD -c listen_addresses=\""
        );
        self.run(&format!("{AS_NOBODY} pg_ctl status -D disk/pg || {start}"));
    }

    /// As a power cut would: it writes nothing more, and recovers from its log.
    pub(super) fn crash_postgres(&mut self) {
        self.run(&format!("{AS_NOBODY} pg_ctl stop --mode immediate -D disk/pg"));
    }
}
