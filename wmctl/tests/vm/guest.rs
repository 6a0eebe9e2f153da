//! Drives the virtual machine: screenshots, keys and the mouse through qemu's monitor (QMP), and
//! commands through a root shell on a serial port.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::UnixStream;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::support::*;

/// How long an answer from qemu or the guest may take. Software emulation on a busy machine is
/// slow.
const READ_TIMEOUT: Duration = Duration::from_secs(240);
const BOOT_ATTEMPTS: usize = 3;
/// The width and height of the guest's first screen.
pub(crate) const SIZE: (usize, usize) = (480, 960);

/// The script that the guest runs as it boots. It leaves one app on the home screen, and installs a
/// service that answers each command on the second serial port with its status and its output in
/// hex.
const SETUP: &str = r#"
cp /usr/share/applications/*foot.desktop /run
mount -t tmpfs -o mode=755 apps /usr/share/applications
mv /run/*foot.desktop /usr/share/applications/foot.desktop
printf '#!/bin/sh\nexec setpriv --reuid leash --regid leash --init-groups /usr/bin/wmctl --runtime-dir /run/leash "$@"\n' >/usr/local/bin/ctl
chmod +x /usr/local/bin/ctl
# Lets a connector's forced status be announced.
echo 'ACTION=="change", SUBSYSTEM=="drm", ENV{HOTPLUG}="1"' >/etc/udev/rules.d/99-hotplug.rules
cat >/run/agent <<'END'
exec <>/dev/ttyS1 >&0
stty raw -echo
echo ready
while read -r line; do (eval "$line") >/run/answer 2>&1 </dev/null; echo $? $(od -An -v -tx1 /run/answer | tr -d ' \n'); done
END
printf '[Service]\nExecStart=/bin/sh /run/agent\n[Install]\nWantedBy=multi-user.target\n' >/etc/systemd/system/agent.service
systemctl --root=/ enable agent.service
"#;

/// One of qemu's sockets, on which requests and answers are lines of text.
struct LineSocket(BufReader<UnixStream>);

impl LineSocket {
    fn open(host: &Device, socket: &str) -> Self {
        let stream = wait_for("qemu listens", || UnixStream::connect(host.path(socket)).ok());
        stream.set_read_timeout(Some(READ_TIMEOUT)).unwrap();
        Self(BufReader::new(stream))
    }

    fn read(&mut self) -> String {
        self.try_read().expect("qemu has ended")
    }

    /// Returns `None` once qemu has ended.
    fn try_read(&mut self) -> Option<String> {
        let mut line = String::new();
        (self.0.read_line(&mut line).unwrap() > 0).then_some(line)
    }

    /// Sends a line, and returns the next line that comes back.
    fn ask(&mut self, line: &str) -> String {
        writeln!(self.0.get_mut(), "{line}").unwrap();
        self.read()
    }
}

/// A booted virtual machine. Dropping this kills qemu.
pub(crate) struct Guest {
    /// The owner of the qemu process, and of the folder that the guest sees as `/run/share`.
    host: Device,
    monitor: LineSocket,
    shell: LineSocket,
    /// The X server for qemu's window. With a GPU, qemu needs a window and takes no screenshots.
    x_server: Option<XServer>,
}

impl Guest {
    /// Boots the image in `$LEASH_VM`, and waits until its shell answers.
    pub(crate) fn boot(has_gpu: bool) -> Self {
        (0..BOOT_ATTEMPTS).find_map(|_| Self::try_boot(has_gpu)).expect("qemu crashes every time")
    }

    /// Returns `None` if qemu's own fault has crashed the kernel. When the kernel patches its code at
    /// boot, qemu 7.2 may let the other processor run a stale breakpoint.
    fn try_boot(has_gpu: bool) -> Option<Self> {
        let prepared = std::env::var_os("LEASH_VM").expect("use `cargo xtask test --vm`");
        let mut host = Device::new();
        host.write("share/setup", SETUP);
        for tool in ["touchscreen", "fenced"] {
            std::fs::copy(
                built_program(&format!("examples/{tool}")),
                host.path("share").join(tool),
            )
            .unwrap();
        }
        let mut boot = host.command(repo_root().join("xtask/vm/boot"));
        boot.arg(prepared).arg(host.path("share")).args(["-serial", "stdio", "-display"]);
        let x_server = has_gpu.then(|| XServer::start(SIZE));
        match &x_server {
            Some(it) => boot
                .arg("sdl,gl=on")
                .env("DISPLAY", &it.display)
                .env("LEASH_CARD", "virtio-gpu-gl-pci"),
            None => boot.arg("none"),
        };
        boot.args([
            "-qmp",
            "unix:monitor,server=on,wait=off",
            "-serial",
            "unix:shell,server=on,wait=off",
        ]);
        host.spawn("qemu", &mut boot);
        let monitor = LineSocket::open(&host, "monitor");
        let shell = LineSocket::open(&host, "shell");
        let mut guest = Self { host, monitor, shell, x_server };
        guest.monitor.read();
        guest.run_qmp("qmp_capabilities", json!({}));
        while let Some(line) = guest.shell.try_read() {
            if line.ends_with("ready\n") {
                return Some(guest);
            }
        }
        assert!(guest.host.log("qemu").contains("Oops: int3"), "qemu has ended");
        None
    }

    pub(crate) fn renew_deadline(&self) {
        self.host.renew_deadline();
    }

    /// Fails if any of our programs has panicked, crashed or logged an error since the boot.
    pub(crate) fn check_journal(&mut self) {
        let suspect = self.run("journalctl -b -o cat | grep -E 'ERROR|panicked|killed by'; true");
        assert_eq!(faults_in(&suspect), [""; 0]);
    }

    /// Runs a command in qemu's monitor, and returns whether it succeeded.
    fn run_qmp(&mut self, command: &str, arguments: Value) -> bool {
        let mut answer =
            self.monitor.ask(&json!({"execute": command, "arguments": arguments}).to_string());
        while answer.contains("\"event\"") {
            answer = self.monitor.read();
        }
        answer.starts_with("{\"return\"")
    }

    /// Runs one line of shell in the guest as root, and returns its output, as `Err` if it failed.
    /// The command `ctl` is wmctl as the unit's user.
    pub(crate) fn try_run(&mut self, line: &str) -> Result<String, String> {
        let answer = self.shell.ask(line);
        let (status, digits) = answer.trim().split_once(' ').unwrap_or((answer.trim(), ""));
        let byte = |at: usize| u8::from_str_radix(&digits[at..at + 2], 16).unwrap();
        let printed = text(&Vec::from_iter((0..digits.len()).step_by(2).map(byte)));
        if status == "0" { Ok(printed) } else { Err(printed) }
    }

    /// As [`try_run`](Self::try_run), and fails the test if the command fails.
    #[track_caller]
    pub(crate) fn run(&mut self, line: &str) -> String {
        self.try_run(line).unwrap_or_else(|printed| self.fail(&format!("{line}: {printed}")))
    }

    /// Fails the test with the end of the guest's journal, and saves the screen in
    /// `$LEASH_LAST_SCREEN`.
    #[track_caller]
    fn fail(&mut self, why: &str) -> ! {
        let journal =
            self.try_run("journalctl -b -n 60 --no-pager -o short-monotonic").unwrap_or_default();
        if let Some(folder) = std::env::var_os("LEASH_LAST_SCREEN") {
            let folder = std::path::Path::new(&folder);
            let _ = match &self.x_server {
                Some(it) => std::fs::write(folder.join("vm.xwd"), it.run("xwd -root -silent")),
                None => {
                    std::fs::copy(self.host.path("screen.png"), folder.join("vm.png")).map(drop)
                }
            };
        }
        panic!("{why}\n{journal}")
    }

    /// Polls `condition` until it holds, and fails the test after two minutes.
    #[track_caller]
    pub(crate) fn wait_until(&mut self, what: &str, mut condition: impl FnMut(&mut Self) -> bool) {
        let start = Instant::now();
        while !condition(self) {
            if start.elapsed() > READ_TIMEOUT / 2 {
                self.fail(&format!("never saw that {what}"));
            }
            std::thread::sleep(Duration::from_millis(200));
        }
    }

    /// Runs a line of shell again and again until it succeeds.
    #[track_caller]
    pub(crate) fn wait_for_success(&mut self, line: &str) {
        self.wait_until(line, |guest| guest.try_run(line).is_ok());
    }

    /// Takes a screenshot of the card's output number `head`, if qemu can.
    pub(crate) fn screen(&mut self, head: u32) -> Option<Screenshot> {
        if let Some(x_server) = &self.x_server {
            x_server.run("xdotool search --onlyvisible --name QEMU windowmove 0 0");
            return Some(x_server.screen());
        }
        let file = self.host.path("screen.png");
        let asked = json!({"filename": file, "format": "png", "device": "gpu", "head": head});
        self.run_qmp("screendump", asked).then(|| Screenshot::load(&file))
    }

    /// Loads a PNG file that the guest has put into `/run/share`.
    pub(crate) fn picture(&self, name: &str) -> Screenshot {
        self.host.picture(&format!("share/{name}"))
    }

    /// Waits until the first screen has its usual width and satisfies `condition`.
    #[track_caller]
    pub(crate) fn wait_for_screen(&mut self, what: &str, condition: impl Fn(&Screenshot) -> bool) {
        self.wait_until(what, |guest| {
            guest.screen(0).is_some_and(|it| it.width == SIZE.0 && condition(&it))
        });
    }

    /// Presses and releases each of these chords in turn. They have qemu's key names, such as
    /// `ctrl-alt-f2`, and spaces between them.
    pub(crate) fn press(&mut self, chords: &str) {
        for chord in chords.split(' ') {
            let event = |key, down| json!({"type": "key", "data": {"down": down, "key": {"type": "qcode", "data": key}}});
            let downs = chord.split('-').map(|key| event(key, true));
            for event in downs.chain(chord.rsplit('-').map(|key| event(key, false))) {
                self.send_input(json!([event]));
            }
            // The device's queue is short, and drops what does not fit.
            self.run("true");
        }
    }

    pub(crate) fn move_mouse(&mut self, (x, y): (usize, usize)) {
        let axis = |axis, value| json!({"type": "abs", "data": {"axis": axis, "value": value}});
        self.send_input(json!([axis("x", x * 0x8000 / SIZE.0), axis("y", y * 0x8000 / SIZE.1)]));
    }

    pub(crate) fn click(&mut self) {
        for down in [true, false] {
            self.send_input(json!([{"type": "btn", "data": {"down": down, "button": "left"}}]));
        }
    }

    fn send_input(&mut self, events: Value) {
        assert!(self.run_qmp("input-send-event", json!({"events": events})));
    }

    /// Drives the touchscreen. Each step is a finger's number and where it goes on the panel, or
    /// `None` to lift it.
    pub(crate) fn touch(&mut self, steps: &[(u8, Option<(usize, usize)>)]) {
        let line = |(finger, at): &(u8, Option<(usize, usize)>)| match at {
            Some((x, y)) => format!("{finger} {} {}\\n", x * 1000 / SIZE.0, y * 1000 / SIZE.1),
            None => format!("{finger}\\n"),
        };
        self.run(&format!("printf '{}' >/run/fingers", String::from_iter(steps.iter().map(line))));
    }

    pub(crate) fn tap(&mut self, at: (usize, usize)) {
        self.touch(&[(0, Some(at)), (0, None)]);
    }
}
