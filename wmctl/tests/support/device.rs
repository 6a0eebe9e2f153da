//! [`Device`], the fixture of nearly every test: a temporary folder, the processes that run in it,
//! and `wmctl` to drive them. The functions at the end inspect processes through `/proc`.
//!
//! On the *manual clock*, which most tests use, the core's time moves only on `wmctl step` and
//! `wmctl wait`. A *glitch* is a wrong frame, such as a jump or a hole, that the core's frame
//! checker has found.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::os::unix::net::UnixStream;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Output, Stdio};
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process, kill_process_group};
use wm_proto::RuntimeDir;

use super::faults::is_crash_signal;
use super::watchdog::Watchdog;
use super::{Events, Screenshot, StateDump, faults_in, wait_for, wait_until};

/// Returns the path of one of the workspace's programs or examples, as built beside wmctl.
pub(crate) fn built_program(name: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_BIN_EXE_wmctl")).with_file_name(name);
    assert!(path.is_file(), "{name} is not built; use `cargo xtask test`");
    path
}

pub(crate) fn repo_root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// Returns the folders in `tests/released`, oldest first. Each has the configs, scenarios, examples
/// and protos that one past release shipped. Users have copies, so tests check that they still
/// work.
pub(crate) fn releases() -> Vec<PathBuf> {
    vec![release("e35124c"), release("04f2c7d")]
}

/// Returns the folder of one past release's files, for a test of a file that not every release has.
/// `commit` is the release's short git hash, which names the folder.
pub(crate) fn release(commit: &str) -> PathBuf {
    repo_root().join("wmctl/tests/released").join(commit)
}

/// Decodes a program's output as UTF-8, replacing what is invalid.
pub(crate) fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

/// A stand-in for one phone: a temporary folder, and the processes that a test starts in it.
///
/// Dropping a device kills those processes and their process groups. The drop then fails the test
/// if any of Leash's programs has panicked, crashed or logged an error, or if the deadline has
/// passed.
///
/// A test that fails first saves its screen in the folder `$LEASH_LAST_SCREEN`.
pub(crate) struct Device {
    watchdog: Watchdog,
    folder: tempfile::TempDir,
    /// The processes that have not been reaped yet, by the name that the test gave them.
    children: BTreeMap<String, Child>,
    /// The names of all processes that were started, whether or not they still run.
    started: BTreeSet<String>,
    /// The names of those that are built from this workspace, whose crashes fail the test.
    leash_programs: BTreeSet<String>,
    /// Parts of the log lines for the faults that the test provokes on purpose.
    expected_faults: Vec<&'static str>,
}

impl Device {
    /// Creates the folder, and starts no daemon.
    pub(crate) fn new() -> Self {
        Self {
            watchdog: Watchdog::start(),
            folder: tempfile::tempdir().unwrap(),
            children: BTreeMap::new(),
            started: BTreeSet::new(),
            leash_programs: BTreeSet::new(),
            expected_faults: Vec::new(),
        }
    }

    /// Lets a log line with these words pass, although it reports a panic or an error.
    pub(crate) fn expect_fault(&mut self, words: &'static str) {
        self.expected_faults.push(words);
    }

    /// Starts the deadline afresh, for each round of a test that may run for any number of them.
    pub(crate) fn renew_deadline(&self) {
        self.watchdog.renew();
    }

    /// Moves the test's deadline to `time` from now.
    pub(crate) fn set_deadline(&self, time: Duration) {
        self.watchdog.expire_after(time);
    }

    /// Returns the lines of `log` that must fail the test: panics, errors and crashes that it has
    /// not announced with `expect_fault`.
    fn unexpected_faults<'a>(&self, log: &'a str) -> Vec<&'a str> {
        let mut faults = faults_in(log);
        faults.retain(|line| !self.expected_faults.iter().any(|words| line.contains(words)));
        faults
    }

    /// Starts the core, the shell and the launcher, at 360x800 on the manual clock.
    pub(crate) fn booted() -> Self {
        Self::new().boot("--size 360x800 --clock manual")
    }

    /// As [`booted`](Self::booted), with the core's frame checker on, which reports each wrong
    /// frame as a `glitch` event.
    pub(crate) fn with_frame_checker() -> Self {
        Self::new().boot("--size 360x800 --clock manual --check")
    }

    /// As [`booted`](Self::booted), with this config in `leash.toml` and this display size.
    pub(crate) fn configured(config: &str, size: &str) -> Self {
        let device = Self::new();
        device.write("leash.toml", config);
        device.boot(&format!("--size {size} --clock manual --config leash.toml"))
    }

    /// Starts the core with these options, then the shell and the launcher, and waits for the home
    /// screen.
    pub(crate) fn boot(mut self, core_options: &str) -> Self {
        // The pixels should not depend on the machine's GPU.
        let renderer = if core_options.contains("--renderer") { "" } else { "--renderer cpu" };
        self.start(&format!("wm-core {renderer} {core_options}"));
        self.start("wm-shell");
        self.start("launcher-runner");
        self.await_home();
        self
    }

    /// Starts the daemons under `wmctl up`, with this config in `leash.toml`, at 360x800 on the
    /// manual clock and with the frame checker on.
    pub(crate) fn supervised(config: &str) -> Self {
        let mut device = Self::new();
        device.write("leash.toml", config);
        device.start(
            "wmctl up --renderer cpu --size 360x800 --clock manual --check --config leash.toml",
        );
        device.await_home();
        device
    }

    /// Waits until the core answers calls.
    pub(crate) fn await_core(&self) {
        wait_until("the core answers", || self.try_ctl("dump").status.success());
    }

    /// Waits until all three daemons are connected, and the home screen has drawn and is idle.
    pub(crate) fn await_home(&self) {
        self.await_core();
        wait_until("shell and launcher are connected", || {
            let state = self.state();
            // "Player" is the protocol's name for the shell.
            state.0["player"] == true && state.has_runner("launcher")
        });
        self.ctl("wait drawn home\nwait idle");
    }

    /// Starts the example runner `drop`, which has the core play a spring animation for it. It
    /// merges no later transition into its own, so tests use it to make transitions queue.
    pub(crate) fn start_drop_runner(&mut self) {
        self.start("examples/drop_runner");
        wait_until("it is connected", || self.state().has_runner("drop"));
    }

    /// Returns the path of a file in the device's folder.
    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Returns the runtime folder, which has the core's sockets.
    pub(crate) fn dir(&self) -> RuntimeDir {
        RuntimeDir::at(self.path("run"))
    }

    /// Opens a bare Wayland socket, for requests that no Wayland library would send.
    pub(crate) fn connect_to_wayland(&self) -> UnixStream {
        UnixStream::connect(self.dir().wayland_socket()).unwrap()
    }

    /// Writes a file in the device's folder, and creates the folders above it.
    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    /// Reads a file in the device's folder. A missing file reads as empty.
    pub(crate) fn read(&self, name: &str) -> String {
        text(&fs::read(self.path(name)).unwrap_or_default())
    }

    /// Prepares a command that runs in the device's folder with a clean environment, so that it
    /// sees neither the user's desktop nor its apps.
    pub(crate) fn command(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(program.as_ref());
        command.current_dir(self.folder.path()).stdin(Stdio::null()).env_clear();
        command.process_group(self.watchdog.common_group());
        command
            .env("PATH", std::env::var_os("PATH").unwrap())
            .env("LANG", "C.UTF-8")
            .env("DBUS_SYSTEM_BUS_ADDRESS", "disabled:")
            .env("SHELL", "/bin/sh");
        for (name, folder) in
            [("WM_RUNTIME_DIR", "run"), ("XDG_DATA_DIRS", "share"), ("HOME", ""), ("TMPDIR", "")]
        {
            command.env(name, self.path(folder));
        }
        command
    }

    /// Prepares a command for one of the workspace's programs. `line` is in shell quoting.
    pub(crate) fn leash_command(&self, line: &str) -> Command {
        let words = shlex::split(line).unwrap();
        let mut command = self.command(built_program(&words[0]));
        command.args(&words[1..]);
        command
    }

    /// Starts one of the workspace's programs. Other methods then know it by its file name.
    pub(crate) fn start(&mut self, line: &str) {
        let name = line.split(' ').next().unwrap().rsplit('/').next().unwrap();
        self.spawn(name, &mut self.leash_command(line));
    }

    /// Starts a process that other methods know as `name`, with its output appended to `NAME.log`.
    pub(crate) fn spawn(&mut self, name: &str, command: &mut Command) {
        let log = File::options()
            .create(true)
            .append(true)
            .open(self.path(&format!("{name}.log")))
            .unwrap();
        command.stdout(log.try_clone().unwrap()).stderr(log);
        self.spawn_without_log(name, command);
    }

    /// As [`spawn`](Self::spawn), but leaves the command's output where the caller has sent it.
    pub(crate) fn spawn_without_log(&mut self, name: &str, command: &mut Command) {
        wmctl::die_with_parent(command);
        let child = command.process_group(0).spawn().unwrap();
        self.watchdog.watch(&child);
        self.started.insert(name.into());
        if Path::new(command.get_program()).starts_with(built_program("wmctl").parent().unwrap()) {
            self.leash_programs.insert(name.into());
        }
        assert!(self.children.insert(name.into(), child).is_none(), "{name} runs already");
    }

    /// Returns all that the process `name` has printed so far.
    pub(crate) fn log(&self, name: &str) -> String {
        self.read(&format!("{name}.log"))
    }

    /// Waits for these words in a process's log. A process may log what it has done only after its
    /// peer has seen the result, so a single look is not enough.
    #[track_caller]
    pub(crate) fn await_log(&self, name: &str, words: &str) {
        wait_until(&format!("{name} logs {words:?}"), || self.log(name).contains(words));
    }

    pub(crate) fn pid(&self, name: &str) -> u32 {
        self.children[name].id()
    }

    pub(crate) fn signal(&self, name: &str, signal: Signal) {
        kill_process(Pid::from_child(&self.children[name]), signal).unwrap();
    }

    /// Sends a signal to a process, and waits for it to exit.
    pub(crate) fn end(&mut self, name: &str, signal: Signal) -> ExitStatus {
        self.signal(name, signal);
        self.await_end(name)
    }

    /// Waits for a process to exit, and fails the test if one of Leash's programs has crashed.
    pub(crate) fn await_end(&mut self, name: &str) -> ExitStatus {
        wait_until(&format!("{name} has ended"), || !is_running(self.pid(name)));
        let mut child = self.children.remove(name).unwrap();
        self.watchdog.forget(&child);
        let status = child.wait().unwrap();
        assert!(!self.is_crash(name, status), "{name} has crashed: {status}");
        status
    }

    /// Whether this exit must fail the test. A kill by the test does not, and nor does a crash of
    /// someone else's program.
    fn is_crash(&self, name: &str, status: ExitStatus) -> bool {
        self.leash_programs.contains(name) && status.signal().is_some_and(is_crash_signal)
    }

    /// Runs wmctl with these arguments, and lets it fail. A fault in its stderr still fails the
    /// test, since `wmctl run` prints the logs of its own daemons there.
    #[track_caller]
    pub(crate) fn try_ctl(&self, line: &str) -> Output {
        let output = self.leash_command(&format!("wmctl {line}")).output().unwrap();
        let log = text(&output.stderr);
        assert!(self.unexpected_faults(&log).is_empty(), "wmctl {line}: {log}");
        output
    }

    /// Runs wmctl once for each line, asserts that it succeeds, and returns all that it printed.
    #[track_caller]
    pub(crate) fn ctl(&self, lines: &str) -> String {
        let mut printed = String::new();
        for line in lines.lines().filter(|line| !line.trim().is_empty()) {
            let output = self.try_ctl(line);
            let glitches = Vec::from_iter(
                text(&output.stdout).lines().filter(|it| it.contains("glitch")).map(String::from),
            );
            assert!(output.status.success(), "wmctl {line}: {}{glitches:#?}", text(&output.stderr));
            printed += &text(&output.stdout);
        }
        printed
    }

    /// Asserts that wmctl exits with this status, and has `cause` in its stderr.
    #[track_caller]
    pub(crate) fn assert_refuses(&self, line: &str, status: i32, cause: &str) {
        let output = self.try_ctl(line);
        let complaint = text(&output.stderr);
        assert!(complaint.contains(cause), "wmctl {line} said: {complaint}");
        assert_eq!(output.status.code(), Some(status), "wmctl {line} said: {complaint}");
    }

    /// Plays a scenario with `wmctl run`, which starts daemons of its own, by default at 360x800.
    /// An `expect` line that does not hold fails the test.
    #[track_caller]
    pub(crate) fn play(&self, options: &str, scenario: &str) -> Events {
        self.write("it.scenario", scenario);
        let size = if options.contains("--size") { "" } else { "--size 360x800" };
        Events::parse(&self.ctl(&format!("run it.scenario --json {size} {options}")))
    }

    /// As [`play`](Self::play), and the frame checker must find no glitch in any frame.
    #[track_caller]
    pub(crate) fn play_checked(&self, options: &str, scenario: &str) -> Events {
        self.play(&format!("--check {options}"), scenario)
    }

    /// Dumps the running core's state.
    pub(crate) fn state(&self) -> StateDump {
        StateDump(serde_json::from_str(&self.ctl("dump --json")).unwrap())
    }

    /// Fetches the running core's event log.
    pub(crate) fn events(&self) -> Events {
        Events::parse(&self.ctl("events --json"))
    }

    /// Takes a screenshot of the running core's first display.
    pub(crate) fn screen(&self) -> Screenshot {
        self.ctl("screenshot now.png");
        self.picture("now.png")
    }

    /// Runs these lines with [`ctl`](Self::ctl), and then takes a screenshot.
    #[track_caller]
    pub(crate) fn screen_after(&self, lines: &str) -> Screenshot {
        self.ctl(lines);
        self.screen()
    }

    /// Loads a PNG file from the device's folder, such as a scenario's screenshot.
    pub(crate) fn picture(&self, name: &str) -> Screenshot {
        Screenshot::load(&self.path(name))
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        let has_failed = std::thread::panicking();
        if has_failed && let Some(folder) = std::env::var_os("LEASH_LAST_SCREEN") {
            let name = std::thread::current().name().unwrap_or_default().replace("::", "-");
            let file = Path::new(&folder).join(name + ".png");
            let _ = self.leash_command("wmctl screenshot").arg(file).output();
        }
        // The logs are read first, as killing one process can make another complain.
        let logs = Vec::from_iter(self.started.iter().map(|name| (name.clone(), self.log(name))));
        let mut faults = Vec::new();
        for (name, log) in &logs {
            faults.extend(self.unexpected_faults(log).iter().map(|line| format!("{name}: {line}")));
        }
        for (name, mut child) in std::mem::take(&mut self.children) {
            let _ = kill_process_group(Pid::from_child(&child), Signal::KILL);
            self.watchdog.forget(&child);
            if child.wait().is_ok_and(|status| self.is_crash(&name, status)) {
                faults.push(format!("{name} has crashed"));
            }
        }
        if self.watchdog.has_expired() {
            faults.push("the test has hung, and its processes were killed at the deadline".into());
        }
        if has_failed || !faults.is_empty() {
            for (name, log) in &logs {
                eprintln!("--- {name}\n{log}");
            }
            eprintln!("--- faults\n{faults:#?}");
        }
        assert!(has_failed || faults.is_empty(), "{faults:#?}");
    }
}

/// The ids of a process's children.
pub(crate) fn children_of(pid: u32) -> Vec<u32> {
    let threads = fs::read_dir(format!("/proc/{pid}/task")).unwrap();
    let lists =
        threads.filter_map(|thread| fs::read_to_string(thread.ok()?.path().join("children")).ok());
    lists.collect::<String>().split_whitespace().map(|id| id.parse().unwrap()).collect()
}

/// Returns a process's name, which is empty once the process has gone.
pub(crate) fn name_of(pid: u32) -> String {
    fs::read_to_string(format!("/proc/{pid}/comm")).unwrap_or_default().trim().to_owned()
}

/// Finds a child of `parent` that has this name and is not a zombie.
pub(crate) fn running_child(parent: u32, name: &str) -> Option<u32> {
    children_of(parent).into_iter().find(|pid| name_of(*pid) == name && is_running(*pid))
}

/// Kills a child of `wmctl up`, and waits until that has started another.
pub(crate) fn restart_child(device: &Device, name: &str) {
    let find = || running_child(device.pid("wmctl"), name);
    let old = wait_for(&format!("{name} runs"), find);
    send_signal(old, Signal::KILL).unwrap();
    wait_until(&format!("{name} has been restarted"), || find().is_some_and(|new| new != old));
}

pub(crate) fn send_signal(pid: u32, signal: Signal) -> rustix::io::Result<()> {
    kill_process(Pid::from_raw(pid as i32).unwrap(), signal)
}

/// Whether the process exists and is not a zombie.
pub(crate) fn is_running(pid: u32) -> bool {
    fs::read_to_string(format!("/proc/{pid}/stat")).is_ok_and(|stat| !stat.contains(") Z "))
}

/// The number after `key` in one of a process's files under `/proc`.
pub(crate) fn proc_number(pid: u32, file: &str, key: &str) -> u64 {
    let content = fs::read_to_string(format!("/proc/{pid}/{file}")).unwrap();
    let rest = content.lines().find_map(|line| line.strip_prefix(key)).unwrap();
    rest.split_whitespace().next().unwrap().parse().unwrap()
}

/// Counts a process's open file descriptors.
pub(crate) fn open_descriptors(pid: u32) -> usize {
    fs::read_dir(format!("/proc/{pid}/fd")).unwrap().count()
}
