//! The virtual machine: qemu's own screenshots and input, and a shell in the guest.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::UnixStream;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::support::*;

/// Software emulation on a busy machine is slow.
const PATIENCE: Duration = Duration::from_secs(240);
pub(crate) const SIZE: (usize, usize) = (480, 960);

/// Leaves one app on the home screen, and answers commands on the second serial port.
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

struct Line(BufReader<UnixStream>);

impl Line {
    fn open(host: &Device, socket: &str) -> Self {
        let stream = wait_for("qemu listens", || UnixStream::connect(host.path(socket)).ok());
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        Self(BufReader::new(stream))
    }

    fn read(&mut self) -> String {
        let mut line = String::new();
        assert!(self.0.read_line(&mut line).unwrap() > 0, "qemu has ended");
        line
    }

    fn ask(&mut self, line: &str) -> String {
        writeln!(self.0.get_mut(), "{line}").unwrap();
        self.read()
    }
}

pub(crate) struct Guest {
    host: Device,
    monitor: Line,
    shell: Line,
    /// With a GPU, qemu needs a window, and takes no screenshots.
    desktop: Option<XServer>,
}

impl Guest {
    pub(crate) fn boot(has_gpu: bool) -> Self {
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
        let desktop = has_gpu.then(|| XServer::start(SIZE));
        match &desktop {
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
        let (monitor, shell) = (Line::open(&host, "monitor"), Line::open(&host, "shell"));
        let mut guest = Self { host, monitor, shell, desktop };
        guest.monitor.read();
        guest.order("qmp_capabilities", json!({}));
        while !guest.shell.read().ends_with("ready\n") {}
        guest
    }

    pub(crate) fn renew_deadline(&self) {
        self.host.renew_deadline();
    }

    /// Fails if any of our programs has panicked, crashed or logged an error since the boot.
    pub(crate) fn check_journal(&mut self) {
        let suspect = self.run("journalctl -b -o cat | grep -E 'ERROR|panicked|killed by'; true");
        assert_eq!(faults_in(&suspect), [""; 0]);
    }

    fn order(&mut self, command: &str, arguments: Value) -> bool {
        let mut answer =
            self.monitor.ask(&json!({"execute": command, "arguments": arguments}).to_string());
        while answer.contains("\"event\"") {
            answer = self.monitor.read();
        }
        answer.starts_with("{\"return\"")
    }

    /// One line of shell, as root. `ctl` is wmctl as the unit's user.
    pub(crate) fn try_run(&mut self, line: &str) -> Result<String, String> {
        let answer = self.shell.ask(line);
        let (status, digits) = answer.trim().split_once(' ').unwrap_or((answer.trim(), ""));
        let byte = |at: usize| u8::from_str_radix(&digits[at..at + 2], 16).unwrap();
        let printed = text(&Vec::from_iter((0..digits.len()).step_by(2).map(byte)));
        if status == "0" { Ok(printed) } else { Err(printed) }
    }

    #[track_caller]
    pub(crate) fn run(&mut self, line: &str) -> String {
        self.try_run(line).unwrap_or_else(|printed| self.fail(&format!("{line}: {printed}")))
    }

    #[track_caller]
    fn fail(&mut self, why: &str) -> ! {
        let journal =
            self.try_run("journalctl -b -n 60 --no-pager -o short-monotonic").unwrap_or_default();
        if let Some(folder) = std::env::var_os("LEASH_LAST_SCREEN") {
            let folder = std::path::Path::new(&folder);
            let _ = match &self.desktop {
                Some(it) => std::fs::write(folder.join("vm.xwd"), it.run("xwd -root -silent")),
                None => {
                    std::fs::copy(self.host.path("screen.png"), folder.join("vm.png")).map(drop)
                }
            };
        }
        panic!("{why}\n{journal}")
    }

    #[track_caller]
    pub(crate) fn wait_until(&mut self, what: &str, mut holds: impl FnMut(&mut Self) -> bool) {
        let start = Instant::now();
        while !holds(self) {
            if start.elapsed() > PATIENCE / 4 {
                self.fail(&format!("never saw that {what}"));
            }
            std::thread::sleep(Duration::from_millis(200));
        }
    }

    #[track_caller]
    pub(crate) fn wait_for_success(&mut self, line: &str) {
        self.wait_until(line, |guest| guest.try_run(line).is_ok());
    }

    pub(crate) fn screen(&mut self, head: u32) -> Option<Screenshot> {
        if let Some(desktop) = &self.desktop {
            desktop.run("xdotool search --onlyvisible --name QEMU windowmove 0 0");
            return Some(desktop.screen());
        }
        let file = self.host.path("screen.png");
        let asked = json!({"filename": file, "format": "png", "device": "gpu", "head": head});
        self.order("screendump", asked).then(|| Screenshot::load(&file))
    }

    /// One that the guest has put into `/run/share`.
    pub(crate) fn picture(&self, name: &str) -> Screenshot {
        self.host.picture(&format!("share/{name}"))
    }

    #[track_caller]
    pub(crate) fn wait_for_screen(&mut self, what: &str, holds: impl Fn(&Screenshot) -> bool) {
        self.wait_until(what, |guest| {
            guest.screen(0).is_some_and(|it| it.width == SIZE.0 && holds(&it))
        });
    }

    /// qemu's names, such as `ctrl-alt-f2`, one after another.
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
        assert!(self.order("input-send-event", json!({"events": events})));
    }

    /// Each step is a finger with where it goes on the panel, or with nowhere to lift it.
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
