//! Displays: what is on a new one, their coming and going, and turning the first.

use wm_compositor::LayerUpdate;
use wm_model::protocol::CancelReason;
use wm_model::report::Path;
use wm_model::{
    Color, DisplayId, Error, HOME, Matrix, Outcome, Rect, Result, Rotation, TransitType, limits,
};

use super::action::{Action, Show, Step};
use super::edit::Edit;
use super::reparent::reparent;
use super::{bounds, launch, split};
use crate::config::Panel;
use crate::services::{Endpoints, Handoff, Stage, Windows, system_windows};
use crate::transitions::legacy_path;
use crate::transitions::{Ending, Request, State, Transitions};
use crate::trees::{
    Activity, Art, ContainerId, Display, Drawing, End, Fixtures, Kind, Role, TokenKind, Tree,
    Window,
};

/// Builds the first display with its system tokens and an empty home, which is still to be shown.
pub(crate) fn boot(stage: &mut Stage, windows: &mut Windows, panel: Panel) -> Step {
    let display = build(stage, windows, panel);
    let Display { overlays, bars, .. } = stage.tree.display_info(display);
    let ime = stage.add("ime".into(), Kind::Token(TokenKind::InputMethod), overlays, End::Top);
    let [keyguard, status_bar, navigation_bar] = [
        ("keyguard", TokenKind::Keyguard, overlays),
        ("status-bar", TokenKind::StatusBar, bars),
        ("navigation-bar", TokenKind::NavigationBar, bars),
    ]
    .map(|(name, kind, area)| stage.add(name.into(), Kind::Token(kind), area, End::Top));

    let task = launch::add_task(stage, HOME, Color::BLACK, display);
    let home = Activity {
        app: HOME.into(),
        shows_wallpaper: true,
        may_be_empty: true,
        ..Activity::default()
    };
    let home = launch::add_activity(stage, task, home);
    stage.tree.fixtures = Fixtures { display, home, ime, keyguard, status_bar, navigation_bar };
    Step::Apply(Action::Show(Show { activity: home, ..Show::default() }))
}

/// It takes the lowest number that is free. Its wallpaper starts hidden, until the step is taken.
pub(crate) fn add(
    stage: &mut Stage,
    windows: &mut Windows,
    panel: Panel,
) -> Result<(DisplayId, Step)> {
    panel.size.validate()?;
    let tree = &stage.tree;
    limits::DISPLAYS.check(tree.shown_displays().count() + 1)?;
    let removed = tree.displays().find(|it| tree.display_info(*it).panel.is_none());
    let display = removed.unwrap_or_else(|| build(stage, windows, panel));
    Ok((stage.tree.display_id(display), Step::Apply(Action::Fit(display, Some(panel)))))
}

/// Gives a display another panel, or with none removes it. No picture could be animated across
/// that, so whatever is under way ends first.
pub(crate) fn request_fit(
    tree: &Tree,
    transitions: &Transitions,
    id: DisplayId,
    panel: Option<Panel>,
) -> Result<Vec<Step>> {
    let display = tree.find_display(id)?;
    match panel {
        Some(panel) => panel.size.validate()?,
        None if id.0 == 0 => return Err(Error::invalid("the first display cannot be removed")),
        None => {}
    }
    let endings = transitions.iter().map(|it| Step::End(Ending::by_core(it.id, Outcome::Aborted)));
    Ok(endings.chain([Step::EndHolds(display), Step::Apply(Action::Fit(display, panel))]).collect())
}

pub(super) fn fit(edit: &mut Edit<'_>, display: ContainerId, panel: Option<Panel>) {
    edit.stage.handoffs.note(Handoff::Snap);
    let tree = &mut edit.stage.tree;
    if let Kind::Display(info) = &mut tree[display].kind {
        info.panel = panel;
    }
    match panel {
        Some(panel) => {
            let bounds = tree.rotation(display).turn(panel.size).into();
            resize(edit.stage, display, bounds);
        }
        None => {
            let tree = &edit.stage.tree;
            for id in
                Vec::from_iter(tree.walk(display).filter(|id| tree.system_layout(*id).is_some()))
            {
                system_windows::close(edit.windows, edit.stage, edit.clock, id);
            }
            evacuate(edit, display);
        }
    }
}

/// Its apps go to the back of the first display. If that shows home, the top one comes to the front.
fn evacuate(edit: &mut Edit<'_>, display: ContainerId) {
    let tree = &mut edit.stage.tree;
    let (first, area) = (tree.fixtures.display, tree.display_info(display).task_area);
    tree.touched_display.take_if(|touched| *touched == display);
    // So that whatever has bounds of its own fits.
    let bounds = tree.bounds(first);
    resize(edit.stage, display, bounds);
    let tree = &mut edit.stage.tree;
    let (is_home, top) =
        (tree.top_activity(first) == Some(tree.fixtures.home), tree.top_activity(display));
    let to = tree.display_info(first).task_area;
    for task in Vec::from_iter(tree.children(area)) {
        reparent(edit, task, to, End::Bottom);
    }
    top.filter(|_| is_home).into_iter().for_each(|top| edit.raise(top));
}

fn build(stage: &mut Stage, windows: &mut Windows, panel: Panel) -> ContainerId {
    let id = DisplayId(stage.tree.displays().count() as u32);
    let name = |base: &str| if id.0 == 0 { base.to_owned() } else { format!("{base}-{id}") };
    let (screen, zoom) = (stage.layers.create(name("screen")), stage.layers.create(name("zoom")));
    stage.layers.lay_out([LayerUpdate::new(zoom).parent(screen)]);
    let info = Display { id, screen, zoom, panel: Some(panel), ..Display::default() };
    let display = stage.add(name("display"), Kind::Display(info), stage.tree.root(), End::Top);
    stage.tree.set_overrides(display, |overrides| overrides.bounds = Some(panel.size.into()));
    let backdrops = stage.add(name("backdrops"), Kind::DisplayArea, display, End::Top);
    let wallpaper =
        stage.add(name("wallpaper"), Kind::Token(TokenKind::Wallpaper), backdrops, End::Top);
    let picture = Window::painted(Role::System, Art::Drawing(Drawing::Wallpaper));
    windows.add(stage, wallpaper, "window", picture);
    let task_area = stage.add(name("tasks"), Kind::TaskArea, display, End::Top);
    let [overlays, bars] =
        ["overlays", "bars"].map(|it| stage.add(name(it), Kind::DisplayArea, display, End::Top));
    stage.tree[display].kind =
        Kind::Display(Display { wallpaper: Some(wallpaper), task_area, overlays, bars, ..info });
    display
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
    // The core redraws its own bars at once, so they need not take part.
    let takes_part = |token: &ContainerId| {
        let is_bar =
            matches!(tree[*token].token(), Some(TokenKind::StatusBar | TokenKind::NavigationBar));
        let mut windows = tree.windows(*token);
        tree[*token].visible() && windows.any(|(_, window)| !is_bar || window.is_client())
    };
    let tasks = tree.visible_activities().filter_map(|activity| tree.task_of(activity));
    let tokens = tree.system_tokens().filter(takes_part);
    let pulled_in: Vec<_> =
        tasks.chain(tokens).filter(|id| tree.display_of(*id) == display).collect();
    edit.collect(display);
    pulled_in.into_iter().for_each(|id| _ = edit.collect(id));

    let tree = &mut edit.stage.tree;
    let panel = tree.rotation(display).turn(tree.bounds(display).size());
    tree.set_overrides(display, |it| it.rotation = Some(rotation));
    resize(edit.stage, display, rotation.turn(panel).into());
    if let Some(id) = edit.within {
        legacy_path::wait_for_running_rotation(&mut edit.transitions[id], edit.stage);
    }
}

/// What floats keeps its size. Whatever else has bounds of its own keeps its share of the display.
fn resize(stage: &mut Stage, display: ContainerId, new: Rect) {
    let tree = &mut stage.tree;
    let old = tree.bounds(display);
    let inside = tree.walk(tree.display_info(display).task_area);
    let moved = |id: ContainerId| {
        let own = tree[id].overrides().bounds?;
        let floats =
            |it: &ContainerId| tree.is_floating(*it) && tree[*it].overrides().bounds.is_some();
        let bounds = match tree.lineage(id).filter(floats).last().map(|it| tree.bounds(it)) {
            Some(from) => {
                let to = bounds::carried_over(from, old.size(), new.size());
                own.offset(to.left - from.left, to.top - from.top)
            }
            None => Matrix::between(old.into(), new.into()).map_rect(own.into()).round(),
        };
        bounds.validate().is_ok().then_some((id, bounds))
    };
    for (id, bounds) in Vec::from_iter(inside.filter_map(moved)).into_iter().chain([(display, new)])
    {
        tree.set_overrides(id, |overrides| overrides.bounds = Some(bounds));
    }
    if display == tree.fixtures.display && new != old {
        split::center_dividers(stage);
    }
}
