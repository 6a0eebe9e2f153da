//! The window output, under a private X server, with real mouse and key events.

use wayland_client::protocol::wl_seat::WlSeat;

use crate::support::client::Client;
use crate::support::*;

struct Desktop {
    device: Device,
    display: String,
}

impl Desktop {
    fn run(&self, line: &str) -> Vec<u8> {
        let mut words = line.split(' ');
        let output = self
            .device
            .command(words.next().unwrap())
            .args(words)
            .env("DISPLAY", &self.display)
            .output()
            .unwrap();
        assert!(output.status.success(), "{line}: {}", text(&output.stderr));
        output.stdout
    }

    /// A pixel of the X server's own screen. An xwd file ends with its rows.
    fn pixel(&self, x: usize, y: usize) -> u32 {
        let dump = self.run("xwd -root -silent");
        let at = dump.len() - (1000 * 1000 - (y * 1000 + x)) * 4;
        u32::from_le_bytes(dump[at..at + 4].try_into().unwrap()) & 0xff_ffff
    }

    fn await_focus(&self, task: &str) {
        until(&format!("{task} is in front"), || {
            let state = self.device.state();
            state.is_at_rest() && state.0["focus"] == task
        });
    }
}

#[test]
fn a_person_taps_an_icon_types_and_swipes_home() {
    let mut device = Device::off();
    device.write(
        "share/applications/foot.desktop",
        "[Desktop Entry]\nType=Application\nName=Foot\nExec=foot",
    );
    device.spawn(
        "Xvfb",
        device
            .command("Xvfb")
            .args("-displayfd 1 -nolisten tcp -noreset -screen 0 1000x1000x24".split(' ')),
    );
    let number = eventually("Xvfb is up", || {
        device.log("Xvfb").lines().find_map(|line| line.parse::<u32>().ok())
    });
    let display = format!(":{number}");
    let german = device.command("setxkbmap").args(["-display", &display, "de"]).status();
    assert!(german.unwrap().success());
    device.spawn("wmctl", device.ours("wmctl up --size 720x1600").env("DISPLAY", &display));
    device.await_home();
    let mut desktop = Desktop { device, display };

    let window =
        text(&desktop.run("xdotool search --sync --onlyvisible --name Leash")).trim().to_owned();
    desktop.run(&format!("xdotool windowmove --sync {window} 0 0 windowsize --sync {window} 360 800 windowfocus --sync {window}"));
    until("the window is scaled to fit", || {
        desktop.pixel(180, 780) != 0 && desktop.pixel(180, 810) == 0
    });
    desktop.run("xdotool mousemove 54 205 click 1");
    desktop.device.ctl("wait drawn foot");
    desktop.await_focus("foot");
    until("the window shows the terminal", || desktop.pixel(180, 400) == 0x111111);
    desktop.run("xdotool type >Typed-yzäö@");
    desktop.run("xdotool key Return");
    until("the shell has run it", || desktop.device.path("Typed-yzäö@").exists());

    desktop.run("xdotool mousemove 180 795 mousedown 1 mousemove 180 700 mousemove 180 500");
    until("the app has shrunk under the mouse", || desktop.pixel(180, 700) != 0x111111);
    desktop.run("xdotool mousemove 180 400 mousemove 180 200 mouseup 1");
    desktop.await_focus("home");
    desktop.run("xdotool mousemove 54 205 click 1");
    desktop.await_focus("foot");
    desktop.run("xdotool key F1");
    desktop.await_focus("home");

    let mut client = Client::open(&desktop.device, "pinched", RED);
    client.bind::<WlSeat>().get_touch(&client.handle, ());
    client.sync();
    desktop.run("xdotool keydown ctrl+shift mousemove 150 300 mousedown 1 mousemove 100 200 mouseup 1 keyup ctrl+shift");
    client.until("two fingers have spread", |heard| heard.count("wl_touch.Up") == 2);
    assert_eq!(client.heard.last::<f64>("wl_touch.Motion", "x").round(), 390.0);
    for name in ["wmctl", "Xvfb"] {
        desktop.device.end(name, rustix::process::Signal::TERM);
    }
}
