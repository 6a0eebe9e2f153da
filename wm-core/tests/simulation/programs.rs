//! Runs the rules for real programs against made-up ones, in simulated time: programs that are
//! slow, that hang, that will not close, that will not shrink, and that open menus.

use std::time::Duration;

use indexmap::IndexSet;
use proptest::prelude::*;
use wm_core::engine::Configure;
use wm_core::window_rules::{
    BackAction, BackRules, LogicalSize, TopPopup, Watchdog, WatchdogAction, WindowFit,
};
use wm_model::{DisplayId, Point, RectF, Size};

const SECOND: Duration = Duration::from_secs(1);

/// Runs a watchdog for a minute, against a program that answers each ping after `delay` and never
/// closes its window. Returns all that the watchdog has asked for other than pings, with the times.
fn watch(delay: Duration, is_closing: bool) -> Vec<(Duration, WatchdogAction)> {
    let mut watchdog = Watchdog::default();
    let mut serial = 0;
    let mut pong_at = Some(delay);
    let mut actions = Vec::new();
    watchdog.note_ping(serial, Duration::ZERO);
    while let Some(now) = watchdog.deadline().into_iter().chain(pong_at).min() {
        if now > 60 * SECOND {
            break;
        }
        if pong_at == Some(now) {
            pong_at = None;
            watchdog.note_pong(serial, is_closing, now);
        }
        match watchdog.poll(now) {
            Some(WatchdogAction::SendPing) => {
                serial += 1;
                watchdog.note_ping(serial, now);
                pong_at = Some(now + delay);
            }
            Some(action) => actions.push((now, action)),
            None => {}
        }
    }
    actions
}

fn phone_window(scale: f32) -> Configure {
    Configure {
        serial: 1,
        size: Size::new(1080, 2400),
        origin: Point::default(),
        display: DisplayId(0),
        scale,
        insets: Default::default(),
        dialog: false,
        home: false,
        fullscreen: false,
    }
}

proptest! {
    #[test]
    fn a_program_is_hung_only_if_it_takes_over_eight_seconds(millis in 0..20_000_u64) {
        let actions = watch(Duration::from_millis(millis), false);
        let expected = (millis > 8000).then_some((8 * SECOND, WatchdogAction::ReportHung));
        prop_assert_eq!(actions.first().copied(), expected);
    }

    #[test]
    fn a_window_that_will_not_close_returns_once_its_program_is_awake(millis in 0..20_000_u64) {
        let delay = Duration::from_millis(millis);
        let actions = watch(delay, true);
        prop_assert_eq!(actions.last(), Some(&(delay + 3 * SECOND, WatchdogAction::ReopenWindow)));
    }

    #[test]
    fn a_program_that_will_not_shrink_comes_to_fill_its_window(
        min_width in 1..700_i32,
        is_declared: bool,
        scale in prop::sample::select(vec![1.0, 1.5, 2.0, 3.0_f32]),
    ) {
        let window = phone_window(scale);
        let declared = LogicalSize { width: if is_declared { min_width } else { 0 }, height: 0 };
        let mut fit = WindowFit::default();
        fit.scale = scale;
        let mut shown = RectF::default();
        for _ in 0..3 {
            let layout = fit.layout(window, declared);
            let width = layout.size.width.max(min_width);
            let drawn = RectF::new(0.0, 0.0, width as f32, layout.size.height as f32);
            fit.place(layout, drawn);
            shown = fit.view().map_rect(drawn);
            // No frame on the way is cut off by more than one of the program's own pixels.
            prop_assert!(shown.right <= 1080.0 + scale && shown.bottom <= 2400.0 + scale);
        }
        prop_assert!(shown.width() >= 1080.0 - scale && shown.height() >= 2400.0 - scale);
    }

    #[test]
    fn back_leaves_an_app_even_if_its_popovers_ignore_escape(popovers in 0..6_u32) {
        let mut rules = BackRules::default();
        // The video is there before any press, so it is not taken for a popover.
        let video = u32::MAX;
        rules.note_frame(IndexSet::from([video]));
        rules.note_press();
        let surfaces: IndexSet<u32> = (0..popovers).chain([video]).collect();
        for _ in 0..popovers {
            rules.note_frame(surfaces.clone());
            prop_assert!(rules.takes_back(None, false));
            prop_assert_eq!(rules.go_back(None, false), BackAction::PressEscape);
        }
        rules.note_frame(surfaces);
        prop_assert!(!rules.takes_back(None, false));
    }
}

#[test]
fn a_suspend_counts_as_one_second_of_a_ping() {
    let mut watchdog = Watchdog::default();
    watchdog.note_ping(1, Duration::ZERO);
    let resumed = 3600 * SECOND;
    for second in 0..7 {
        assert_eq!(watchdog.poll(resumed + second * SECOND), None);
    }
    assert_eq!(watchdog.poll(resumed + 7 * SECOND), Some(WatchdogAction::ReportHung));
}

#[test]
fn back_closes_a_menu_before_the_app_gets_the_key() {
    let mut rules = BackRules::default();
    let menu = TopPopup { surface: 7, is_menu: true };
    assert_eq!(rules.go_back(Some(menu), true), BackAction::DismissPopup(7));
    assert_eq!(rules.go_back(None, true), BackAction::PressBackKey);
}
