//! Tests of the overview, the launcher's switcher of recent apps. The newest app's card is in the
//! middle of the screen, and the one before it shows at the left edge.
//!
//! The display is 360x800, so 180,400 is on the middle card and 20,400 on the one before it. While
//! the overview is open the launcher has a *hold*, the right to keep layers on the screen outside a
//! transition.

use crate::support::*;
use crate::{BOTH_PATHS, OPEN_NOTES, SWIPE_HOME, SWIPE_TO_OVERVIEW};

const BLUE_NOTES: u32 = 0x3366cc;
const RED_MAIL: u32 = 0xcc3333;
/// How many pixels a whole card has: 62% of the screen each way, less its corners.
const CARD_PIXELS: std::ops::Range<usize> = 108_000..111_000;

/// Returns the lines of a scenario that open `mail`, then `notes`, and then the overview.
fn overview_of_two_apps() -> String {
    format!("launch mail --color cc3333\nwait idle\n{OPEN_NOTES}{SWIPE_TO_OVERVIEW}wait idle\n")
}

#[test]
fn the_open_overview_is_idle_and_draws_nothing() {
    for path in BOTH_PATHS {
        let device = Device::new();
        let events = device.play_checked(
            path,
            &format!(
                "{}expect idle\n\
                 expect focus home\n\
                 stats\n\
                 screenshot a.png\n\
                 step 900\n\
                 stats\n\
                 dump\n\
                 screenshot b.png",
                overview_of_two_apps()
            ),
        );
        assert_eq!(events.dumps()[0].list("holds"), ["overview"]);
        assert_eq!(events.of_kind("stats")[0], events.of_kind("stats")[1]);
        assert!(device.picture("a.png") == device.picture("b.png"));
        assert!(CARD_PIXELS.contains(&device.picture("b.png").count(BLUE_NOTES)));
    }
}

#[test]
fn a_card_shows_the_last_frame_and_the_name_however_the_app_was_left() {
    for (path, way) in BOTH_PATHS
        .into_iter()
        .flat_map(|it| [SWIPE_HOME, "home\n", "swipe 1 400 200 400\n"].map(|way| (it, way)))
    {
        let device = Device::new();
        device.play_checked(
            path,
            &format!(
                "launch unlisted\n\
                 wait idle\n\
                 {way}wait idle\n\
                 {SWIPE_TO_OVERVIEW}wait idle\n\
                 screenshot it.png"
            ),
        );
        let screen = device.picture("it.png");
        // The sample page's paper, and white letters beneath the card.
        assert!(screen.count(0xf6f7fb) > 20_000, "{path} {way}");
        let name = (655..680).flat_map(|y| (130..230).map(move |x| (x, y)));
        assert!(name.filter(|(x, y)| screen.at(*x, *y) > 0xc00000).count() > 40);
    }
}

#[test]
fn the_overview_follows_apps_that_come_and_go() {
    for path in BOTH_PATHS {
        let device = Device::new();
        let changes = "close notes --crash\n\
                       wait idle\n\
                       screenshot gone.png\n\
                       dump\n\
                       launch late --behind --color 00ff00\n\
                       wait idle\n\
                       screenshot come.png\n\
                       close late\n\
                       close mail\n\
                       wait idle\n\
                       dump";
        let dumps =
            device.play_checked(path, &format!("{}{changes}", overview_of_two_apps())).dumps();
        let gone = device.picture("gone.png");
        assert_eq!((gone.at(180, 400), gone.count(BLUE_NOTES)), (RED_MAIL, 0));
        assert!(
            dumps[0]
                .list("layers")
                .iter()
                .all(|it| !it["name"].as_str().unwrap().starts_with("notes"))
        );
        assert!(device.picture("come.png").count(GREEN) > 10_000, "{path}");
        assert!(dumps[1].list("holds").is_empty() && dumps[1].is_at_rest());
    }
}

/// The app `stale` is too slow to redraw for the new shape, and its card must be full all the same.
#[test]
fn the_overview_turns_with_the_display_and_its_cards_fill_their_slots() {
    for path in BOTH_PATHS {
        let device = Device::new();
        // 3100 frames are just over the 50 s that the app takes to draw.
        let stale = "launch stale --color 00ff00 --draw-after 50s --splash\nstep 3100\n";
        device.play_checked(
            path,
            &format!(
                "{stale}{}rotate 90\n\
                 wait idle\n\
                 screenshot a.png\n\
                 swipe 100 180 790 180 --frames 3\n\
                 wait idle\n\
                 screenshot b.png\n\
                 tap 400 180\n\
                 wait idle --timeout 20s\n\
                 expect focus stale",
                overview_of_two_apps()
            ),
        );
        assert!(CARD_PIXELS.contains(&device.picture("a.png").count(BLUE_NOTES)));
        assert!(CARD_PIXELS.contains(&device.picture("b.png").count(GREEN)), "{path}");
    }
}

#[test]
fn the_keyboard_leaves_with_its_app_and_comes_back_with_it() {
    // This is the background of the built-in keyboard that `ime show` brings up.
    const KEYBOARD: u32 = 0x1d2330;
    for path in BOTH_PATHS {
        let device = Device::new();
        let drag = "touch down 180 795\n\
                    touch move 180 600\n\
                    step 3\n\
                    screenshot held.png\n\
                    touch move 180 795\n\
                    step 9\n\
                    touch up\n\
                    wait idle";
        device.play_checked(
            path,
            &format!(
                "{OPEN_NOTES}ime show\n\
                 wait idle\n\
                 screenshot up.png\n\
                 {drag}\n\
                 screenshot back.png\n\
                 {SWIPE_TO_OVERVIEW}wait idle\n\
                 screenshot cards.png"
            ),
        );
        let [up, held, back, cards] =
            ["up", "held", "back", "cards"].map(|it| device.picture(&format!("{it}.png")));
        assert!(up == back && held.at(5, 780) != KEYBOARD && held.count(KEYBOARD) > 5000, "{path}");
        assert!(cards.count(KEYBOARD) < 100);
    }
}

#[test]
fn the_overview_fades_out_with_its_cards_when_the_screen_goes_off() {
    for path in BOTH_PATHS {
        let device = Device::new();
        let dumps = device
            .play_checked(
                path,
                &format!(
                    "{}key power\nstep 1\nscreenshot it.png\nwait idle\nwake\nwait idle\ndump",
                    overview_of_two_apps()
                ),
            )
            .dumps();
        let [_, red, _, blue] = device.picture("it.png").at(180, 400).to_be_bytes();
        assert!(blue > 0xa0 && red < 0x50, "{path}");
        assert!(dumps[0].list("holds").is_empty());
    }
}

#[test]
fn every_way_out_leaves_a_usable_screen() {
    // Each way out is paired with the task that has the focus in the end.
    let ways = [
        ("back", "notes"),
        ("click 180 400", "notes"),
        ("tap 20 400", "mail"),
        ("tap 340 400", "home"),
        ("home", "home"),
        (SWIPE_HOME, "home"),
        ("lock\nwait idle\nunlock", "home"),
        ("launch maps\nwait idle\nhome", "home"),
        ("kill launcher\nstart launcher", "home"),
        ("freeze launcher\ntap 180 400\nwait idle\nthaw launcher", "home"),
    ];
    for (path, (way, focus)) in BOTH_PATHS.into_iter().flat_map(|it| ways.map(|way| (it, way))) {
        let device = Device::new();
        let scenario = format!(
            "screenshot home.png\n\
             {}{way}\n\
             wait idle\n\
             expect focus {focus}\n\
             expect idle\n\
             screenshot it.png\n\
             dump",
            overview_of_two_apps()
        );
        assert!(
            device.play_checked(path, &scenario).dumps()[0].list("holds").is_empty(),
            "{path} {way}"
        );
        assert_eq!(
            device.picture("it.png") == device.picture("home.png"),
            focus == "home",
            "{path} {way}"
        );
    }
}

#[test]
fn the_overview_outlives_the_shell() {
    let events = Device::new().play_checked(
        "",
        &format!(
            "{}kill shell\nstep 5\ntap 20 400\nwait idle\nexpect focus mail",
            overview_of_two_apps()
        ),
    );
    assert_eq!(events.field_of_each("released", "outcome"), ["cancelled"]);
}
