//! Displays: what is on a new one, and turning the first.

use wm_compositor::Change;
use wm_model::protocol::CancelReason;
use wm_model::report::Path;
use wm_model::{Color, DisplayId, HOME, Matrix, Rect, Result, Rotation, Size, TransitType, limits};

use super::action::{Action, Show, Step};
use super::edit::Edit;
use super::launch;
use crate::services::bars::{NAVIGATION_BAR_DP, STATUS_BAR_DP};
use crate::services::{Endpoints, Stage, Windows};
use crate::transitions::legacy_path;
use crate::transitions::{Request, State, Transitions};
use crate::trees::{
    Activity, Art, ContainerId, Display, Drawing, End, Fixtures, Frame, Kind, Role, TokenKind,
    Tone, Tree, Window,
};

/// Builds the first display with its system windows and an empty home, which is still to be shown.
pub(crate) fn boot(stage: &mut Stage, windows: &mut Windows, size: Size) -> Step {
    let display = build(stage, windows, size);
    let overlays = stage.add("overlays".into(), Kind::DisplayArea, display, End::Top);
    let bars = stage.add("bars".into(), Kind::DisplayArea, display, End::Top);
    let ime = stage.add("ime".into(), Kind::Token(TokenKind::InputMethod), overlays, End::Top);
    let (top, bottom) =
        (Frame::Top(stage.pixels(STATUS_BAR_DP)), Frame::Bottom(stage.pixels(NAVIGATION_BAR_DP)));
    let [_, status_bar, navigation_bar] = [
        ("keyguard", TokenKind::Keyguard, overlays, Drawing::Keyguard, Frame::Fill),
        ("status-bar", TokenKind::StatusBar, bars, Drawing::StatusBar(Tone::Unknown), top),
        (
            "navigation-bar",
            TokenKind::NavigationBar,
            bars,
            Drawing::NavigationBar(Tone::Unknown),
            bottom,
        ),
    ]
    .map(|(name, kind, area, drawing, frame)| {
        let token = stage.add(name.into(), Kind::Token(kind), area, End::Top);
        windows.add(stage, token, "window", Window { frame, ..system_window(drawing) });
        token
    });

    let task = launch::add_task(stage, HOME, Color::BLACK, display);
    let home = Activity {
        app: HOME.into(),
        shows_wallpaper: true,
        may_be_empty: true,
        ..Activity::default()
    };
    let home = launch::add_activity(stage, task, home);
    stage.tree.fixtures = Fixtures { display, home, overlays, ime, status_bar, navigation_bar };
    Step::Apply(Action::Show(Show { activity: home, ..Show::default() }))
}

/// Its wallpaper starts hidden, so visibility has to be brought up to date after this.
pub(crate) fn add(stage: &mut Stage, windows: &mut Windows, size: Size) -> Result<()> {
    size.validate()?;
    limits::DISPLAYS.check(stage.tree.displays().count() + 1)?;
    build(stage, windows, size);
    Ok(())
}

fn build(stage: &mut Stage, windows: &mut Windows, size: Size) -> ContainerId {
    let id = DisplayId(stage.tree.displays().count() as u32);
    let name = |base: &str| if id.0 == 0 { base.to_owned() } else { format!("{base}-{id}") };
    let (screen, zoom) = (stage.layers.create(name("screen")), stage.layers.create(name("zoom")));
    stage.layers.lay_out([Change::new(zoom).parent(screen)]);
    let info = Display { id, screen, zoom, ..Display::default() };
    let display = stage.add(name("display"), Kind::Display(info), stage.tree.root(), End::Top);
    stage.tree.set_overrides(display, |overrides| overrides.bounds = Some(size.into()));
    let backdrops = stage.add(name("backdrops"), Kind::DisplayArea, display, End::Top);
    let wallpaper =
        stage.add(name("wallpaper"), Kind::Token(TokenKind::Wallpaper), backdrops, End::Top);
    windows.add(stage, wallpaper, "window", system_window(Drawing::Wallpaper));
    let task_area = stage.add(name("tasks"), Kind::TaskArea, display, End::Top);
    stage.tree[display].kind =
        Kind::Display(Display { wallpaper: Some(wallpaper), task_area, ..info });
    display
}

fn system_window(drawing: Drawing) -> Window {
    Window::painted(Role::System, Art::Drawing(drawing))
}

pub(crate) fn request_rotation(
    tree: &Tree,
    transitions: &Transitions,
    endpoints: &Endpoints,
    rotation: Rotation,
) -> Vec<Step> {
    let display = tree.fixtures.display;
    if transitions.is_settled_as(tree.rotation(display) == rotation) {
        return Vec::new();
    }
    let mut steps = Vec::new();
    if !endpoints.can_play() {
        // The rotation is about to replace the picture, so animations of the old one stop.
        let reason = CancelReason::DisplayFrozen;
        steps.extend(legacy_path::interrupt(transitions, reason, Some(display)).map(Step::End));
        let waiting = transitions
            .iter()
            .filter(|it| it.state == State::Started && it.path == Some(Path::Legacy));
        steps.extend(waiting.map(|it| Step::CancelRunner(it.id, reason)));
    }
    steps.push(Step::Animate(Request::new(TransitType::CHANGE), Action::Rotate(rotation)));
    steps
}

pub(super) fn rotate(edit: &mut Edit<'_>, rotation: Rotation) {
    let tree = &edit.stage.tree;
    let display = tree.fixtures.display;
    // The core redraws the bars at once, so they need not take part.
    let takes_part = |token: &ContainerId| {
        let is_bar =
            matches!(tree[*token].token(), Some(TokenKind::StatusBar | TokenKind::NavigationBar));
        !is_bar && tree[*token].visible() && tree.children(*token).next().is_some()
    };
    let tasks = tree.visible_activities().filter_map(|activity| tree.task_of(activity));
    let tokens = tree.system_tokens().filter(takes_part);
    let pulled_in: Vec<_> =
        tasks.chain(tokens).filter(|id| tree.display_of(*id) == display).collect();
    edit.collect(display);
    pulled_in.into_iter().for_each(|id| _ = edit.collect(id));

    let tree = &mut edit.stage.tree;
    let old = tree.bounds(display);
    let panel = tree.rotation(display).turn(old.size());
    let new = Rect::from(rotation.turn(panel));
    tree.set_overrides(display, |it| (it.bounds, it.rotation) = (Some(new), Some(rotation)));
    // Whatever has bounds of its own keeps its share of the display.
    let stretch = Matrix::between(old.into(), new.into());
    for id in tree.subtree(tree.display_info(display).task_area) {
        if let Some(bounds) = tree[id].overrides().bounds {
            let stretched =
                Some(stretch.map_rect(bounds.into()).round()).filter(|it| it.validate().is_ok());
            tree.set_overrides(id, |overrides| overrides.bounds = stretched.or(Some(bounds)));
        }
    }
    if let Some(id) = edit.within {
        legacy_path::wait_for_running_rotation(&mut edit.transitions[id], edit.stage);
    }
}
