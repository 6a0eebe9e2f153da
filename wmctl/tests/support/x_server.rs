//! A private X server, for the tests in which Leash or qemu needs a desktop to open a window on.

use super::{Device, Screenshot, text, wait_for};

/// A running Xvfb on a display number of its own. Dropping this stops it.
pub(crate) struct XServer {
    /// What to set `DISPLAY` to.
    pub display: String,
    size: (usize, usize),
    /// The owner of the Xvfb process and its log.
    server: Device,
}

impl XServer {
    pub(crate) fn start(size @ (width, height): (usize, usize)) -> Self {
        let mut server = Device::new();
        let options = format!("-displayfd 1 -nolisten tcp -noreset -screen 0 {width}x{height}x24");
        server.spawn("Xvfb", server.command("Xvfb").args(options.split(' ')));
        let number = wait_for("Xvfb is up", || {
            server.log("Xvfb").lines().find_map(|line| line.parse::<u32>().ok())
        });
        Self { display: format!(":{number}"), size, server }
    }

    /// Runs an X client, such as `xdotool`, and returns what it printed. `line` is split at spaces.
    pub(crate) fn run(&self, line: &str) -> Vec<u8> {
        let mut words = line.split(' ');
        let mut command = self.server.command(words.next().unwrap());
        let output = command.args(words).env("DISPLAY", &self.display).output().unwrap();
        assert!(output.status.success(), "{line}: {}", text(&output.stderr));
        output.stdout
    }

    /// Takes a screenshot of the root window.
    pub(crate) fn screen(&self) -> Screenshot {
        let dump = self.run("xwd -root -silent");
        let (width, height) = self.size;
        // The pixels are the last part of an xwd file.
        let pixels = dump[dump.len() - width * height * 4..].as_chunks().0.iter();
        Screenshot { width, pixels: pixels.map(|it| u32::from_le_bytes(*it) & 0xff_ffff).collect() }
    }
}

impl Drop for XServer {
    /// Stops Xvfb with SIGTERM, so that it removes its socket.
    fn drop(&mut self) {
        self.server.end("Xvfb", rustix::process::Signal::TERM);
    }
}
