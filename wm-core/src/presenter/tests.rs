//! Tests frame pacing and hotplug, with the real presenter and engine on virtual time against
//! simulated screens.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::{Duration, Instant};

use wm_engine::{Config, Engine, Panel};
use wm_model::{Command, DisplayId, Point, Rotation, Size, StartActivity, Time};

use super::Presenter;
use crate::backend::{Backend, OutputFrame, ScreenInfo};
use crate::clock::Clock;

const NOMINAL: Duration = Duration::from_nanos(16_666_667);
/// How long each frame takes to draw.
const DRAW_TIME: Duration = Duration::from_millis(5);

/// A back end that only collects the frames that it is given.
#[derive(Clone, Default)]
struct FakeBackend(Rc<RefCell<Vec<OutputFrame>>>);

impl Backend for FakeBackend {
    fn screens(&self) -> Vec<ScreenInfo> {
        vec![screen("DSI-1", 200, 400, 0)]
    }

    fn is_watched(&self) -> bool {
        true
    }

    fn present(&mut self, frame: OutputFrame) {
        self.0.borrow_mut().push(frame);
    }
}

/// A real, upright screen. The one with the highest `rank` shows the first display.
fn screen(name: &str, width: u32, height: u32, rank: u8) -> ScreenInfo {
    let panel = Panel::new(Size::new(width, height), NOMINAL, 1.0, None, None);
    ScreenInfo { name: name.into(), panel, mount: Some(Rotation::R0), rank }
}

/// An engine on one fake screen, with animations slowed down so that a launch has hundreds of
/// frames.
fn start() -> (Engine, Presenter, FakeBackend) {
    let mut engine = Engine::new(Config { animation_scale: 20.0, ..Config::default() }, [0; 32]);
    let backend = FakeBackend::default();
    let presenter = Presenter::new(Box::new(backend.clone()), &mut engine);
    (engine, presenter, backend)
}

/// How a simulated screen times its page flips.
#[derive(Clone, Copy, Default)]
struct SimulatedScreen {
    /// The time between vertical blanks. With `None`, the screen flips at once.
    period: Option<Duration>,
    /// How long after a flip its event arrives.
    lateness: Duration,
    /// Every nth flip takes one vertical blank longer.
    slips_every: Option<usize>,
    /// Every nth flip sends no event.
    loses_event_every: Option<usize>,
}

/// A frame that the simulated screen has not handed back yet.
struct FrameInFlight {
    returns_at: Time,
    frame: OutputFrame,
    drawn: Time,
    /// The time and the vertical blank count in its flip event, if it gets one.
    reported_flip: Option<(Time, u32)>,
}

/// Plays a launch of some seconds. Returns each frame's tick and when it was shown, and how many
/// frames the statistics count as missed.
fn play(display: SimulatedScreen) -> (Vec<(Time, Time)>, u32) {
    let (mut engine, mut presenter, backend) = start();
    let clock = Clock::Real { epoch: Instant::now() };
    let first_blank = Time::ZERO + NOMINAL * 2 / 5;
    engine.start_activity(StartActivity::new("notes")).unwrap();
    let mut shown = Vec::new();
    let mut in_flight: Option<FrameInFlight> = None;
    loop {
        let retry = presenter.present(&mut engine, &clock, |_, _| {});
        if let Some(frame) = backend.0.borrow_mut().pop() {
            let is_due =
                |every: Option<usize>| every.is_some_and(|nth| (shown.len() + 1) % nth == 0);
            let drawn = engine.now() + DRAW_TIME;
            let flip = display.period.map_or((drawn, 0), |period| {
                let past = ((drawn - first_blank).as_nanos() / period.as_nanos()) as u32;
                let count = past + 1 + u32::from(is_due(display.slips_every));
                // The count starts near its end, to wrap around.
                (first_blank + period * count, count.wrapping_sub(100))
            });
            let reported_flip = if is_due(display.loses_event_every) { None } else { Some(flip) };
            let returns_at =
                flip.0 + if reported_flip.is_some() { display.lateness } else { NOMINAL * 9 };
            shown.push((frame.slot, flip.0));
            assert!(in_flight.is_none());
            in_flight = Some(FrameInFlight { returns_at, frame, drawn, reported_flip });
        }
        let wakes = [
            engine.next_deadline(),
            retry.map(|instant| clock.time_of(instant)),
            in_flight.as_ref().map(|pending| pending.returns_at),
        ];
        let Some(now) = wakes.into_iter().flatten().min() else { break };
        engine.advance(now);
        if let Some(FrameInFlight { frame, drawn, reported_flip, .. }) =
            in_flight.take_if(|pending| pending.returns_at <= now)
        {
            let times = [frame.taken, drawn];
            presenter.presented(&mut engine, frame, times, reported_flip);
        }
    }
    assert!(shown.len() > 200 && engine.check_at_rest().is_ok());
    let stats = engine.flight_recorder().records.back().unwrap().stats();
    // The finish comes after a still stretch.
    shown.pop();
    // The first ten frames are left out, as the ticks are still locking onto the screen.
    (shown.split_off(10), stats.missed)
}

/// Counts the frames that were not shown within a millisecond of their tick.
fn off_their_tick(shown: &[(Time, Time)]) -> usize {
    let is_off =
        |(tick, at): &&(Time, Time)| (*tick - *at).max(*at - *tick) > Duration::from_millis(1);
    shown.iter().filter(is_off).count()
}

/// Counts the frames that did not follow the one before by one period.
fn gaps(shown: &[(Time, Time)], period: Duration) -> usize {
    shown.windows(2).filter(|pair| (pair[1].1 - pair[0].1).abs_diff(period) > period / 100).count()
}

#[test]
fn ticks_lock_onto_a_display_that_drifts_and_reports_late() {
    for (speed, lateness) in [(1.0, 0), (1.001, 0), (0.98, 0), (1.02, 3), (0.999, 9)] {
        let period = NOMINAL.mul_f64(speed);
        let lateness = Duration::from_millis(lateness);
        let (shown, missed) =
            play(SimulatedScreen { period: Some(period), lateness, ..SimulatedScreen::default() });
        assert_eq!((off_their_tick(&shown), gaps(&shown, period)), (0, 0), "{speed} {lateness:?}");
        assert!(missed <= 2, "{missed}");
    }
}

#[test]
fn a_dropped_flip_costs_one_frame_and_is_counted() {
    let display = SimulatedScreen {
        period: Some(NOMINAL),
        slips_every: Some(25),
        ..SimulatedScreen::default()
    };
    let (shown, missed) = play(display);
    // `play` has left out the first ten frames, which count towards every 25th.
    let dropped = (shown.len() + 10) / 25;
    assert_eq!((off_their_tick(&shown), gaps(&shown, NOMINAL)), (dropped, dropped));
    assert!((dropped..=dropped + 2).contains(&(missed as usize)), "{missed} of {dropped}");
}

#[test]
fn a_lost_flip_event_does_not_upset_the_pacing() {
    let period = NOMINAL.mul_f64(1.001);
    let (shown, _) = play(SimulatedScreen {
        period: Some(period),
        loses_event_every: Some(60),
        ..SimulatedScreen::default()
    });
    let silences = (shown.len() + 9) / 60;
    assert!(off_their_tick(&shown) <= silences && gaps(&shown, period) == silences);
}

#[test]
fn a_display_that_flips_at_once_gets_one_frame_a_tick() {
    assert_eq!(gaps(&play(SimulatedScreen::default()).0, NOMINAL), 0);
}

#[test]
fn the_first_display_moves_to_a_screen_that_stays_and_waits_when_there_is_none() {
    let (mut engine, mut presenter, _) = start();
    let widths = |engine: &Engine| Vec::from_iter(engine.displays().map(|(.., size)| size.width));
    let [inner, left, right] =
        [screen("DSI-1", 200, 400, 1), screen("DP-1", 300, 400, 0), screen("DP-2", 500, 400, 0)];
    presenter.set_screens(&mut engine, vec![right.clone(), inner.clone()]);
    engine
        .start_activity(StartActivity { display: Some(DisplayId(1)), ..StartActivity::new("maps") })
        .unwrap();
    let steps = [
        (vec![right.clone()], vec![500]),
        (vec![left.clone(), right], vec![500, 300]),
        (vec![], vec![500]),
        (vec![left, inner], vec![200, 300]),
    ];
    for (screens, expected) in steps {
        presenter.set_screens(&mut engine, screens);
        assert_eq!((widths(&engine), engine.dump().focus), (expected, Some("maps".into())));
    }
}

#[test]
fn a_touch_turns_with_the_mounting_and_with_the_display() {
    let (mut engine, mut presenter, backend) = start();
    presenter.set_screens(
        &mut engine,
        vec![ScreenInfo { mount: Some(Rotation::R90), ..screen("DSI-1", 200, 400, 0) }],
    );
    let near_top_right = Point::new(0.9, 0.1);
    let locate = |presenter: &Presenter, engine: &Engine| {
        presenter.locate(engine, Some("dsi-1"), near_top_right).unwrap().1
    };
    assert_eq!(locate(&presenter, &engine), Point::new(20.0, 40.0));
    engine.perform(Command::SetAnimationScale { scale: 0.0 }).unwrap();
    engine.perform(Command::Rotate { rotation: Rotation::R90 }).unwrap();
    assert_eq!(locate(&presenter, &engine), Point::new(40.0, 180.0));
    presenter.present(&mut engine, &Clock::Manual { now: Time::ZERO }, |_, _| {});
    assert_eq!(backend.0.borrow()[0].scene.size, Size::new(400, 200));
}
