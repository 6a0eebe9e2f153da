//! A private folder, and the processes that run in it.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Output, Stdio};

use rustix::process::{Pid, Signal, kill_process, kill_process_group};
use wm_proto::RuntimeDir;

use super::{Events, Screen, State, until};

/// One of the workspace's programs or examples, as built beside wmctl.
pub(crate) fn built(name: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_BIN_EXE_wmctl")).with_file_name(name);
    assert!(path.is_file(), "{name} is not built; use `cargo xtask test`");
    path
}

pub(crate) fn checkout() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// The folders of files that were released, oldest first.
pub(crate) fn releases() -> Vec<PathBuf> {
    Vec::from(["e35124c"].map(|commit| checkout().join("wmctl/tests/released").join(commit)))
}

pub(crate) fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

/// Dropping it kills what it has started, and what those have started. A test that fails first
/// saves its screen in the folder `$LEASH_LAST_SCREEN`.
pub(crate) struct Device {
    folder: tempfile::TempDir,
    children: BTreeMap<String, Child>,
}

impl Device {
    /// With nothing running.
    pub(crate) fn off() -> Self {
        Self { folder: tempfile::tempdir().unwrap(), children: BTreeMap::new() }
    }

    /// The three daemons, at 360x800 on the manual clock.
    pub(crate) fn on() -> Self {
        Self::off().boot("--size 360x800 --clock manual")
    }

    /// The same with this config and size.
    pub(crate) fn configured(config: &str, size: &str) -> Self {
        let device = Self::off();
        device.write("leash.toml", config);
        device.boot(&format!("--size {size} --clock manual --config leash.toml"))
    }

    pub(crate) fn boot(mut self, core_options: &str) -> Self {
        // The pixels should not depend on the machine's GPU.
        let renderer = if core_options.contains("--renderer") { "" } else { "--renderer cpu" };
        self.start(&format!("wm-core {renderer} {core_options}"));
        self.start("wm-shell");
        self.start("launcher-runner");
        self.await_home();
        self
    }

    pub(crate) fn await_core(&self) {
        until("the core answers", || self.try_ctl("dump").status.success());
    }

    pub(crate) fn await_home(&self) {
        self.await_core();
        until("shell and launcher are connected", || {
            let state = self.state();
            state.0["player"] == true && state.has_runner("launcher")
        });
        self.ctl("wait drawn home\nwait idle");
    }

    /// Starts the example runner `drop`, which hands the core a spring and merges nothing.
    pub(crate) fn start_drop_runner(&mut self) {
        self.start("examples/drop_runner");
        until("it is connected", || self.state().has_runner("drop"));
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub(crate) fn dir(&self) -> RuntimeDir {
        RuntimeDir::at(self.path("run"))
    }

    /// A bare socket, for requests that no Wayland library would send.
    pub(crate) fn connect_to_wayland(&self) -> UnixStream {
        UnixStream::connect(self.dir().wayland_socket()).unwrap()
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        text(&fs::read(self.path(name)).unwrap_or_default())
    }

    /// A program that sees this folder, and neither the desktop nor its apps.
    pub(crate) fn command(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(program.as_ref());
        command.current_dir(self.folder.path()).stdin(Stdio::null()).env_clear();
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

    /// One of our programs, with arguments in shell quoting.
    pub(crate) fn ours(&self, line: &str) -> Command {
        let words = shlex::split(line).unwrap();
        let mut command = self.command(built(&words[0]));
        command.args(&words[1..]);
        command
    }

    /// It goes by the program's name from then on.
    pub(crate) fn start(&mut self, line: &str) {
        let name = line.split(' ').next().unwrap().rsplit('/').next().unwrap();
        self.spawn(name, &mut self.ours(line));
    }

    pub(crate) fn spawn(&mut self, name: &str, command: &mut Command) {
        let log = File::options()
            .create(true)
            .append(true)
            .open(self.path(&format!("{name}.log")))
            .unwrap();
        wmctl::die_with_parent(command);
        let child = command.process_group(0).stdout(log.try_clone().unwrap()).stderr(log).spawn();
        assert!(self.children.insert(name.into(), child.unwrap()).is_none(), "{name} runs already");
    }

    pub(crate) fn log(&self, name: &str) -> String {
        self.read(&format!("{name}.log"))
    }

    /// A process may log what it has done only after its peer has seen that.
    #[track_caller]
    pub(crate) fn await_log(&self, name: &str, words: &str) {
        until(&format!("{name} logs {words:?}"), || self.log(name).contains(words));
    }

    pub(crate) fn pid(&self, name: &str) -> u32 {
        self.children[name].id()
    }

    pub(crate) fn signal(&self, name: &str, signal: Signal) {
        kill_process(Pid::from_child(&self.children[name]), signal).unwrap();
    }

    pub(crate) fn end(&mut self, name: &str, signal: Signal) -> ExitStatus {
        self.signal(name, signal);
        self.children.remove(name).unwrap().wait().unwrap()
    }

    pub(crate) fn try_ctl(&self, line: &str) -> Output {
        self.ours(&format!("wmctl {line}")).output().unwrap()
    }

    /// Runs wmctl once for each line, and returns all that it printed.
    #[track_caller]
    pub(crate) fn ctl(&self, lines: &str) -> String {
        let mut printed = String::new();
        for line in lines.lines().filter(|line| !line.trim().is_empty()) {
            let output = self.try_ctl(line);
            let glitches = Vec::from_iter(
                text(&output.stdout).lines().filter(|it| it.contains("glitch")).map(String::from),
            );
            assert!(output.status.success(), "wmctl {line}: {}{glitches:#?}", text(&output.stderr));
            // An `ERROR` in a daemon's log is a bug that it survived.
            assert!(!text(&output.stderr).contains("ERROR"), "{}", text(&output.stderr));
            printed += &text(&output.stdout);
        }
        printed
    }

    /// Checks that wmctl fails with this status and names this cause.
    #[track_caller]
    pub(crate) fn refuses(&self, line: &str, status: i32, cause: &str) {
        let output = self.try_ctl(line);
        let complaint = text(&output.stderr);
        assert!(complaint.contains(cause), "wmctl {line} said: {complaint}");
        assert_eq!(output.status.code(), Some(status), "wmctl {line} said: {complaint}");
    }

    /// Plays a scenario on daemons of its own, by default at 360x800.
    #[track_caller]
    pub(crate) fn play(&self, options: &str, scenario: &str) -> Events {
        self.write("it.scenario", scenario);
        let size = if options.contains("--size") { "" } else { "--size 360x800" };
        Events::parse(&self.ctl(&format!("run it.scenario --json {size} {options}")))
    }

    /// As [`play`](Self::play), and no frame may have a glitch.
    #[track_caller]
    pub(crate) fn check(&self, options: &str, scenario: &str) -> Events {
        self.play(&format!("--check {options}"), scenario)
    }

    pub(crate) fn state(&self) -> State {
        State(serde_json::from_str(&self.ctl("dump --json")).unwrap())
    }

    pub(crate) fn events(&self) -> Events {
        Events::parse(&self.ctl("events --json"))
    }

    pub(crate) fn screen(&self) -> Screen {
        self.ctl("screenshot now.png");
        self.picture("now.png")
    }

    /// The screen after these lines of [`ctl`](Self::ctl).
    #[track_caller]
    pub(crate) fn screen_after(&self, lines: &str) -> Screen {
        self.ctl(lines);
        self.screen()
    }

    pub(crate) fn picture(&self, name: &str) -> Screen {
        Screen::load(&self.path(name))
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        if let Some(folder) =
            std::env::var_os("LEASH_LAST_SCREEN").filter(|_| std::thread::panicking())
        {
            let name = std::thread::current().name().unwrap_or_default().replace("::", "-");
            self.try_ctl(&format!(
                "screenshot {}",
                Path::new(&folder).join(name + ".png").display()
            ));
        }
        for child in self.children.values_mut() {
            let _ = kill_process_group(Pid::from_child(child), Signal::KILL);
            let _ = child.wait();
        }
        if std::thread::panicking() {
            self.children.keys().for_each(|name| eprintln!("--- {name}\n{}", self.log(name)));
        }
    }
}

/// The ids of a process's children.
pub(crate) fn children_of(pid: u32) -> Vec<u32> {
    let threads = fs::read_dir(format!("/proc/{pid}/task")).unwrap();
    let lists =
        threads.filter_map(|thread| fs::read_to_string(thread.ok()?.path().join("children")).ok());
    lists.collect::<String>().split_whitespace().map(|id| id.parse().unwrap()).collect()
}

/// Empty once it has gone.
pub(crate) fn name_of(pid: u32) -> String {
    fs::read_to_string(format!("/proc/{pid}/comm")).unwrap_or_default().trim().to_owned()
}

pub(crate) fn running_child(parent: u32, name: &str) -> Option<u32> {
    children_of(parent).into_iter().find(|pid| name_of(*pid) == name && is_running(*pid))
}

pub(crate) fn send_signal(pid: u32, signal: Signal) -> rustix::io::Result<()> {
    kill_process(Pid::from_raw(pid as i32).unwrap(), signal)
}

pub(crate) fn is_running(pid: u32) -> bool {
    fs::read_to_string(format!("/proc/{pid}/stat")).is_ok_and(|stat| !stat.contains(") Z "))
}

/// The number after `key` in one of a process's files under `/proc`.
pub(crate) fn proc_number(pid: u32, file: &str, key: &str) -> u64 {
    let content = fs::read_to_string(format!("/proc/{pid}/{file}")).unwrap();
    let rest = content.lines().find_map(|line| line.strip_prefix(key)).unwrap();
    rest.split_whitespace().next().unwrap().parse().unwrap()
}

pub(crate) fn open_descriptors(pid: u32) -> usize {
    fs::read_dir(format!("/proc/{pid}/fd")).unwrap().count()
}
