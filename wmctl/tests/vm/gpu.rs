//! The test on a virtual machine with virgl, which lends it the host's GL as a GPU: GL apps, direct
//! scan-out and fences.

use crate::guest::Guest;
use crate::support::*;
use crate::without_gpu::{CARD_STATE, boots_to_the_home_screen, shows_home};

/// The prefix of a shell command that runs it as a Wayland client, under Leash's user.
const AS_APP: &str =
    "setpriv --reuid leash --regid leash --init-groups env WAYLAND_DISPLAY=/run/leash/wayland-0";

/// Counts the pixels of the green corner of weston-simple-egl's triangle.
fn triangle_pixels(screen: &Screenshot) -> usize {
    let is_green = |pixel: &&u32| matches!(pixel.to_be_bytes(), [_, 0..60, 190..=255, 0..60]);
    screen.pixels.iter().filter(is_green).count()
}

/// Counts the pixels that have the background colour of a GTK 4 window.
fn gtk_pixels(screen: &Screenshot) -> usize {
    screen.count(0xfafafa) + screen.count(0xf6f5f4)
}

/// Runs all the checks on one boot, and asserts that the core never fell back to the CPU.
pub(crate) fn gl_clients_run_on_virgl() {
    let guest = &mut Guest::boot(true);
    guest.wait_for_success("journalctl -b -t wmctl | grep 'drawing with GL on virgl'");
    boots_to_the_home_screen(guest);
    eprintln!("apps");
    a_gl_client_and_a_gtk_app_launch_become_cards_and_close(guest);
    eprintln!("scan-out");
    a_fullscreen_buffer_is_scanned_out(guest);
    eprintln!("fences");
    a_fence_delays_only_its_client(guest);
    guest.run("! journalctl -b -t wmctl | grep -E 'the processor|refuses'");
    guest.check_journal();
}

fn a_gl_client_and_a_gtk_app_launch_become_cards_and_close(guest: &mut Guest) {
    let logged = |line| format!("-- sh -c 'WAYLAND_DEBUG=1 exec {line} 2>/var/lib/leash/requests'");
    let uses_dmabufs = "grep -q params_v1.*create_immed /var/lib/leash/requests";
    guest.run(&format!("ctl launch egl {}", logged("weston-simple-egl -o")));
    guest.wait_for_screen("the triangle turns", |it| triangle_pixels(it) > 50 && !shows_home(it));
    guest.run(uses_dmabufs);
    guest.run(&format!("{AS_APP} grim - >/run/share/copy.png"));
    let copy = guest.picture("copy.png");
    assert!(
        copy.count(0x808080) < 1000 && copy.count(0) > 10_000,
        "a screen copy lacks the window"
    );

    guest.run(&format!(
        "rm /var/lib/leash/requests; ctl launch gtk {}",
        logged("env GSK_RENDERER=gl gtk4-demo --run=dialog")
    ));
    guest.wait_for_success(uses_dmabufs);
    guest.wait_for_screen("GTK has drawn", |it| gtk_pixels(it) > 20_000);
    guest.run("ctl wait idle; ctl swipe 240 955 240 600 --hold 2s");
    guest.wait_for_success("ctl dump --json | grep overview");
    guest.wait_for_screen("GTK is a card", |it| {
        gtk_pixels(it) > 5000 && it.at(2, 20) != it.at(2, 900)
    });
    guest.run("ctl screenshot /var/lib/leash/cards.png; cp /var/lib/leash/cards.png /run/share");
    assert!(gtk_pixels(&guest.picture("cards.png")) > 5000, "a screenshot lacks the card");
    guest.run("ctl close gtk");
    guest.wait_for_screen("the triangle's card is left", |it| {
        gtk_pixels(it) < 100 && triangle_pixels(it) > 10
    });
    guest.run("ctl close egl");
    guest.wait_for_screen("it is home again", shows_home);
}

/// Direct scan-out means that the card shows framebuffers which are none of the core's own.
fn a_fullscreen_buffer_is_scanned_out(guest: &mut Guest) {
    // The core's own frames take turns in two framebuffers.
    let sample =
        format!("for i in $(seq 20); do grep -m1 'fb=' {CARD_STATE}; sleep 0.05; done | sort -u");
    guest.run("ctl launch egl -- weston-simple-egl -o");
    guest.wait_for_screen("it is in a window", |it| triangle_pixels(it) > 50);
    let own = guest.run(&sample);
    guest.run("ctl close egl; ctl launch full -- weston-simple-egl -o -f");
    guest.wait_until("only other framebuffers are shown", |guest| {
        let shown = guest.run(&sample);
        !shown.is_empty() && shown.lines().all(|it| !own.contains(it))
    });
    guest.wait_for_screen("the triangle fills the screen", |it| {
        triangle_pixels(it) > 500 && it.at(2, 2) == 0
    });
    guest.run("ctl close full");
    guest.wait_for_screen("it is home again", shows_home);
}

/// While the client in `fenced.rs` holds back its fence, other apps open, and its own death is
/// noticed.
fn a_fence_delays_only_its_client(guest: &mut Guest) {
    let start =
        &format!("({AS_APP} /run/share/fenced <>/run/go >/run/fenced 2>&1 & echo $! >/run/pid)");
    guest.run(&format!("mkfifo /run/go; {start}"));
    guest.wait_for_success("grep waiting /run/fenced");
    guest.run("ctl launch red --color ff0000");
    guest.wait_for_screen("another app has opened", |it| it.at(2, 500) == RED);
    guest.run("ctl close red; ctl wait idle; echo >/run/go");
    guest.wait_for_success("grep released /run/fenced");
    guest.wait_for_screen("it is home again", shows_home);

    guest.run(start);
    guest.wait_for_success("grep waiting /run/fenced && ctl dump | grep 'focus: fenced'");
    guest.run("kill -9 $(cat /run/pid)");
    guest.wait_for_screen("its death is noticed behind the fence", shows_home);
}
