//! The tests on the virtual machine without a GPU: screens, touch, keys, the seat, the lock and the
//! systemd units. Each sets up what it needs, so any of them can run alone.

use crate::guest::{Guest, SIZE};
use crate::support::*;

/// Where foot's icon is, the only one on the home screen.
const ICON: (usize, usize) = (96, 234);
/// The background colour of foot.
const TERMINAL: u32 = 0x111111;
/// The colour of the plate behind an icon.
const ICON_PLATE: u32 = 0xf1f3f8;
/// The kernel's listing of the graphics card's planes and CRTCs.
pub(crate) const CARD_STATE: &str = "/sys/kernel/debug/dri/0/state";

/// A test that runs on a booted machine, and panics if it fails.
pub(crate) type GuestTest = fn(&mut Guest);

/// Pairs each test function with its name.
macro_rules! named {
    ($($test:ident),* $(,)?) => { &[$((stringify!($test), $test)),*] };
}

/// The tests, in the order that they run. The last five leave a machine on which the home screen is
/// not where the others expect it.
pub(crate) const ALL: &[(&str, GuestTest)] = named![
    boots_to_the_home_screen,
    a_touch_opens_foot_and_keys_reach_it,
    a_swipe_goes_home,
    the_launcher_is_killed_in_mid_animation,
    two_fingers_reach_an_app,
    clients_get_presentation_feedback,
    the_mouse_has_the_cursor_plane,
    a_second_screen_comes_and_goes,
    a_switch_to_a_console_and_back_leaves_nothing_down,
    the_power_key_switches_the_panel,
    swaylock_covers_both_screens_and_takes_the_password,
    the_seat_is_lost_and_comes_back,
    a_panel_that_is_fitted_sideways_turns_its_touches_too,
    the_first_display_moves_to_another_screen_and_waits_while_there_is_none,
    the_user_units_find_games_and_never_go_headless,
    the_kiosk_survives_its_program,
    the_drm_output_is_chosen_on_a_console_under_logind_and_gives_the_console_back,
    errors_say_what_is_missing,
];

pub(crate) fn shows_home(screen: &Screenshot) -> bool {
    screen.at(ICON.0 - 26, ICON.1) == ICON_PLATE && screen.count(TERMINAL) < 1000
}

fn shows_foot(screen: &Screenshot) -> bool {
    screen.at(2, 500) == TERMINAL && screen.at(470, 920) == TERMINAL
}

/// Whether the screen is a text console: nearly all black, with some grey letters.
fn shows_console(screen: &Screenshot) -> bool {
    screen.count(0) > screen.pixels.len() * 9 / 10 && screen.count(0xaaaaaa) > 100
}

/// Types `>NAME` into the terminal in front, and waits for the shell to create that file.
fn create_file_by_typing(guest: &mut Guest, name: &str) {
    let letters = Vec::from_iter(name.chars().map(String::from)).join(" ");
    guest.press(&format!("shift-dot {letters} ret"));
    guest.wait_for_success(&format!("test -e /var/lib/leash/{name}"));
}

/// Returns a shell expression for the id of a process that the unit's wmctl has started.
fn child_pid_expression(unit: &str, name: &str) -> String {
    format!("$(pgrep --parent $(systemctl show --value -p MainPID {unit}) --exact {name})")
}

/// Brings the machine to the home screen, with foot closed and the touchscreen plugged in.
fn start_at_home(guest: &mut Guest) {
    guest.wait_for_success("ctl wait drawn home");
    guest.run("ctl close foot; ctl home; ctl wait idle");
    guest.wait_for_screen("it shows the home screen", shows_home);
    if guest.try_run("kill -0 $(cat /run/touchscreen)").is_err() {
        let found = "$(journalctl -b -t wmctl | grep -c 'found the touchscreen')";
        let before = guest.run(&format!("echo {found}"));
        guest.run("rm -f /run/fingers; mkfifo /run/fingers");
        guest.run(
            "(/run/share/touchscreen <>/run/fingers >/dev/null 2>&1 & echo $! >/run/touchscreen)",
        );
        guest.wait_for_success(&format!("test {found} -gt {}", before.trim()));
    }
}

/// Opens foot from its icon, starting at the home screen.
fn start_in_foot(guest: &mut Guest) {
    start_at_home(guest);
    guest.tap(ICON);
    guest.wait_for_screen("foot is open", shows_foot);
    guest.run("ctl wait idle");
}

pub(crate) fn boots_to_the_home_screen(guest: &mut Guest) {
    start_at_home(guest);
    assert_eq!(
        guest.run(&format!("ps -o user= {}", child_pid_expression("leash", "wm-core"))),
        "leash\n"
    );
}

fn a_touch_opens_foot_and_keys_reach_it(guest: &mut Guest) {
    start_in_foot(guest);
    create_file_by_typing(guest, "typed");
    guest.wait_until("the panel shows what the core has composed", |guest| {
        guest.run("ctl screenshot /var/lib/leash/own.png; cp /var/lib/leash/own.png /run/share");
        guest.screen(0) == Some(guest.picture("own.png"))
    });
}

fn a_swipe_goes_home(guest: &mut Guest) {
    start_in_foot(guest);
    guest.touch(&[955, 900, 800, 600].map(|y| (0, Some((240, y)))));
    guest.wait_for_screen("foot has shrunk under the finger", |it| {
        it.at(2, 500) != TERMINAL && it.count(TERMINAL) > 20_000
    });
    guest.touch(&[(0, Some((240, 955))), (0, None)]);
    guest.wait_for_screen("foot has come back with the finger", shows_foot);
    // To a slow guest a fling can be a pause, which opens the overview. The next one leaves that.
    guest.wait_until("a fling goes home", |guest| {
        guest
            .touch(&[Some((240, 955)), Some((240, 600)), Some((240, 100)), None].map(|at| (0, at)));
        guest.run("ctl step 60");
        guest.screen(0).is_some_and(|it| shows_home(&it))
    });
}

fn the_launcher_is_killed_in_mid_animation(guest: &mut Guest) {
    start_in_foot(guest);
    guest.run("ctl home");
    guest.run("ctl wait idle; ctl set animation-scale 100");
    guest.tap(ICON);
    guest.wait_for_screen("foot is growing", |it| !shows_foot(it) && !shows_home(it));
    guest.run(&format!("kill -9 {}", child_pid_expression("leash", "launcher-runner")));
    guest.wait_for_screen("foot is in its place", shows_foot);
    guest.run("ctl stats | grep runner_died && ctl set animation-scale 1");
}

fn two_fingers_reach_an_app(guest: &mut Guest) {
    start_at_home(guest);
    guest.run("ctl launch dots -- weston-simple-touch && ctl wait drawn dots && ctl wait idle");
    guest.touch(&[(0, Some((100, 200))), (1, Some((300, 300))), (0, None), (1, None)]);
    let has_dot =
        |screen: &Screenshot, (x, y): (usize, usize), has_its_color: fn(u32, u32) -> bool| {
            let around = (x - 4..x + 4).flat_map(|x| (y - 4..y + 4).map(move |y| (x, y)));
            around.map(|(x, y)| screen.at(x, y)).any(|it| has_its_color(it >> 16, it >> 8 & 0xff))
        };
    guest.wait_for_screen("each has left a dot of its own colour", |it| {
        has_dot(it, (100, 200), |red, green| red > 200 && green < 50)
            && has_dot(it, (300, 300), |red, green| red > 200 && green > 200)
    });
    guest.run("ctl close dots");
}

fn clients_get_presentation_feedback(guest: &mut Guest) {
    start_at_home(guest);
    let foot = "exec foot --presentation-timings top -d 0.2 2>/var/lib/leash/shown";
    guest.run(&format!("ctl launch top -- env WAYLAND_DEBUG=1 sh -c '{foot}'"));
    guest.wait_for_success("test $(grep -c 'feedback.*presented' /var/lib/leash/shown) -gt 5");
    guest.run("ctl close top");
}

/// The cursor plane is the one with an alpha format, AR24. A touch takes the cursor away again.
fn the_mouse_has_the_cursor_plane(guest: &mut Guest) {
    start_in_foot(guest);
    guest.press("meta_l");
    guest.wait_for_screen("it is home", shows_home);
    guest.move_mouse(ICON);
    guest.wait_for_success(&format!("grep format=AR24 {CARD_STATE}"));
    guest.click();
    guest.wait_for_screen("the click has opened foot", shows_foot);
    guest.tap((240, 500));
    guest.wait_for_success(&format!("! grep format=AR24 {CARD_STATE}"));
}

/// Forces a connector of the card `on` or `off`, as if a screen were plugged in or pulled out.
fn plug(guest: &mut Guest, connector: u8, state: &str) {
    let card = "/sys/class/drm/card0";
    guest.run(&format!("echo {state} >{card}-Virtual-{connector}/status; udevadm trigger {card}"));
}

/// Replaces Leash's config file with these lines, and reloads it.
fn configure(guest: &mut Guest, lines: &str) {
    guest.run(&format!(
        "printf '{}' >/etc/leash/config.toml; ctl reload",
        lines.replace('\n', "\\n")
    ));
}

fn a_second_screen_comes_and_goes(guest: &mut Guest) {
    start_in_foot(guest);
    configure(guest, "[screens.Virtual-2]\nmode = \"800x600\"\ntouch = \"Test touchscreen\"");
    plug(guest, 2, "on");
    guest.wait_for_success("ctl launch foot --display 1");
    guest.wait_until("foot fills the second", |guest| {
        guest.screen(1).is_some_and(|it| it.width == 800 && it.count(TERMINAL) > 800 * 550)
    });
    guest.wait_for_screen("the first is home", shows_home);
    guest.tap((240, 500));
    guest.wait_for_success("ctl dump | grep 'focus: foot'");
    plug(guest, 2, "off");
    guest.wait_for_screen("foot has come back", shows_foot);
    configure(guest, "");
}

fn the_first_display_moves_to_another_screen_and_waits_while_there_is_none(guest: &mut Guest) {
    start_in_foot(guest);
    plug(guest, 2, "on");
    guest.wait_for_success("ctl dump | grep display-1");
    plug(guest, 1, "off");
    guest.wait_until("foot is on the other screen", |guest| {
        guest.screen(1).is_some_and(|it| it.count(TERMINAL) > it.pixels.len() * 8 / 10)
    });
    plug(guest, 2, "off");
    guest.wait_for_success("journalctl -b -t wmctl | grep 'no screen is connected'");
    plug(guest, 1, "on");
    guest.wait_for_screen("foot has waited", shows_foot);
}

/// A finger is down and a launch is playing as the console is switched. Neither the finger nor Ctrl
/// and Alt may stay down, and the launch must end.
fn a_switch_to_a_console_and_back_leaves_nothing_down(guest: &mut Guest) {
    start_in_foot(guest);
    guest.touch(&[(0, Some((240, 500)))]);
    guest.run("ctl set animation-scale 20; ctl launch red --color ff0000; ctl wait playing");
    guest.press("ctrl-alt-f2");
    guest.wait_for_screen("it shows a login prompt", shows_console);
    assert!(guest.try_run("ctl touch up").is_err_and(|it| it.contains("no finger is down")));
    guest.touch(&[(0, None)]);
    guest.press("alt-f7");
    guest.wait_for_screen("the launch has ended meanwhile", |it| it.at(2, 500) == RED);
    guest.run("ctl set animation-scale 1; ctl close red");
    guest.wait_for_screen("foot is back", shows_foot);
    create_file_by_typing(guest, "switched");
}

fn the_power_key_switches_the_panel(guest: &mut Guest) {
    start_in_foot(guest);
    guest.press("power");
    guest.wait_for_success(&format!("! grep active=1 {CARD_STATE}"));
    guest.wait_until("qemu shows nothing of it", |guest| {
        guest.screen(0).is_none_or(|it| it.count(TERMINAL) == 0)
    });
    guest.press("power");
    guest.wait_for_screen("foot is back", shows_foot);
}

fn swaylock_covers_both_screens_and_takes_the_password(guest: &mut Guest) {
    start_at_home(guest);
    let lock = "[lock]\ncommand = [\"swaylock\", \"-c\", \"00ff00\"]\non_sleep = true";
    let is_locked = |it: &Screenshot| it.count(GREEN) > it.pixels.len() * 8 / 10;
    configure(guest, lock);
    guest.wait_for_success("journalctl -b -t wmctl | grep 'the user leash has no password'");
    guest.run("echo leash:sesame | chpasswd; ctl lock");
    guest.wait_for_screen("it is locked", is_locked);
    configure(guest, &lock.replace("true", "false"));
    // With the second, systemd restarts all of Leash.
    for victim in [
        child_pid_expression("leash", "wm-core"),
        "$(systemctl show --value -p MainPID leash)".into(),
    ] {
        let old_locker = guest.run(&format!("echo {}", child_pid_expression("leash", "swaylock")));
        guest.run(&format!("kill -9 {victim}"));
        guest.wait_until("another locker has the lock", |guest| {
            let screen = guest.screen(0);
            assert!(!screen.as_ref().is_some_and(|it| it.width == SIZE.0 && shows_home(it)));
            let locker = guest.run(&format!("echo {}", child_pid_expression("leash", "swaylock")));
            locker != old_locker && locker != "\n" && screen.is_some_and(|it| is_locked(&it))
        });
    }
    plug(guest, 2, "on");
    guest
        .wait_until("the second is locked too", |it| it.screen(1).is_some_and(|it| is_locked(&it)));
    plug(guest, 2, "off");
    guest.press("s e s a m e ret");
    guest.wait_for_screen("the password has opened it", shows_home);
    configure(guest, "");
    guest.run("passwd --lock leash");
}

fn the_seat_is_lost_and_comes_back(guest: &mut Guest) {
    start_at_home(guest);
    let core = format!("echo {}", child_pid_expression("leash", "wm-core"));
    let before = guest.run(&core);
    guest.run("systemctl restart seatd");
    guest.wait_for_success("journalctl -b -t wmctl | grep 'lost the seat'");
    guest.run("ctl launch green --color 00ff00");
    guest.wait_for_screen("it shows what has happened since", |it| it.at(2, 500) == GREEN);
    guest.press("meta_l");
    guest.wait_for_screen("keys work", shows_home);
    assert_eq!(guest.run(&core), before);
    guest.run("ctl close green");
}

fn a_panel_that_is_fitted_sideways_turns_its_touches_too(guest: &mut Guest) {
    start_at_home(guest);
    configure(guest, "[screens.Virtual-1]\nrotation = 90\nscale = 1.25");
    // The icon is at 165,141 of a display of 960x480.
    let turned = (SIZE.0 - 141, 165);
    guest.wait_for_screen("the icon is at the top right", |it| {
        it.at(turned.0, turned.1 - 42) == ICON_PLATE
    });
    guest.tap(turned);
    guest.wait_for_screen("foot is open", |it| it.at(240, 500) == TERMINAL);
    guest.touch(&[(0, Some((240, 500)))]);
    guest.run("echo unplug >/run/fingers");
    guest.wait_for_success("ctl touch move 1 1 2>&1 | grep 'no finger is down'");
    configure(guest, "");
}

/// The core's user unit fails where it cannot open a window, and does not run unseen. The
/// launcher's has `/usr/games` in its `PATH`.
fn the_user_units_find_games_and_never_go_headless(guest: &mut Guest) {
    let systemctl = "setpriv --reuid leash --regid leash --init-groups env XDG_RUNTIME_DIR=/run/user/$(id -u leash) systemctl --user";
    assert!(guest.try_run(&format!("{systemctl} start leash-core")).is_err());
    guest.wait_for_success("journalctl -b | grep 'cannot open a window'");
    guest.run(&format!("{systemctl} stop leash-core; {systemctl} start --no-block leash-launcher"));
    let launcher = format!("/proc/$({systemctl} show --value -p MainPID leash-launcher)");
    guest.wait_for_success(&format!(
        "grep -x launcher-runner {launcher}/comm && grep -z ^PATH=.*:/usr/games {launcher}/environ"
    ));
    guest.run(&format!("{systemctl} stop leash-launcher"));
}

fn the_kiosk_survives_its_program(guest: &mut Guest) {
    let set_color = |color| format!("echo 'exec foot -o colors.background={color}' >/run/kiosk");
    guest.run(&set_color("0000ff"));
    guest.run("echo 'COMMAND=sh /run/kiosk' >/etc/leash/kiosk.env; systemctl start leash-kiosk");
    guest.wait_for_screen("the program has all of the screen", |it| {
        it.at(240, 959) == BLUE && it.at(400, 1) == BLUE
    });
    guest.press("ctrl-alt-f2 meta_l power");
    guest.run(&format!(
        "{}; kill -9 {}",
        set_color("00ff00"),
        child_pid_expression("leash-kiosk", "foot")
    ));
    guest.wait_for_screen("the next run has faded in", |screen| {
        let [_, _, green, blue] = screen.at(240, 500).to_be_bytes();
        assert!(u32::from(green) + u32::from(blue) > 250, "the screen went blank");
        green == 255
    });
    guest.run("systemctl stop leash-kiosk");
}

fn the_drm_output_is_chosen_on_a_console_under_logind_and_gives_the_console_back(
    guest: &mut Guest,
) {
    guest.run("systemctl stop leash seatd; chvt 8");
    guest.run("echo 'A console, with enough text to be seen' >/dev/tty8");
    let login = "-p User=leash -p PAMName=login -p TTYPath=/dev/tty8 -p StandardInput=tty -p StandardError=journal -E TERM=linux";
    guest.run(&format!("systemd-run --unit alone {login} wm-core"));
    guest.wait_for_screen("it shows the wallpaper", |it| {
        it.count(0) < 1000 && it.at(240, 100) != it.at(240, 600)
    });
    guest.run("kill -9 $(systemctl show --value -p MainPID alone)");
    guest.wait_for_screen("the console is back", shows_console);
}

fn errors_say_what_is_missing(guest: &mut Guest) {
    guest.run("systemctl stop leash seatd");
    let core = "timeout 60 setpriv --reuid nobody --regid nogroup --clear-groups wm-core --output drm --runtime-dir /dev/shm/it";
    for (before, cause) in
        [("true", "cannot get a seat"), ("mount -t tmpfs none /dev/dri", "no display device")]
    {
        let printed = guest.try_run(&format!("{before}; {core}")).unwrap_err();
        assert!(printed.contains(cause), "{printed}");
    }
}
