//! Policy for displays: building, adding, resizing and removing them, and rotating the first.

use wm_model::protocol::CancelReason;
use wm_model::report::Path;
use wm_model::{
    Color, DisplayId, Error, HOME, Matrix, Outcome, Rect, Result, Rotation, TransitType, limits,
};

use super::action::{PolicyStep, ShowActivity, TreeAction};
use super::editor::TreeEditor;
use super::reparent::reparent;
use super::{bounds, launch, split};
use crate::config::Panel;
use crate::services::{Endpoints, Handoff, Trees, Windows, system_windows};
use crate::transitions::legacy_path;
use crate::transitions::{Ending, TransitionPhase, TransitionSpec, Transitions};
use crate::trees::{
    Activity, BuiltInContent, ContainerId, ContainerTree, Display, Drawing, NodeKind, StackEnd,
    TokenKind, WellKnownContainers, WindowRole, WindowState,
};

/// Builds the first display with its system tokens (the containers for the keyboard, the keyguard
/// and the bars) and an empty home, which is still to be shown.
pub(crate) fn boot(trees: &mut Trees, windows: &mut Windows, panel: Panel) -> PolicyStep {
    let display = build(trees, windows, panel);
    let Display { overlays, bars, .. } = trees.containers().display_info(display);
    let ime =
        trees.add("ime".into(), NodeKind::Token(TokenKind::InputMethod), overlays, StackEnd::Top);
    let [keyguard, status_bar, navigation_bar] = [
        ("keyguard", TokenKind::Keyguard, overlays),
        ("status-bar", TokenKind::StatusBar, bars),
        ("navigation-bar", TokenKind::NavigationBar, bars),
    ]
    .map(|(name, kind, area)| trees.add(name.into(), NodeKind::Token(kind), area, StackEnd::Top));

    let task = launch::add_task(trees, HOME, Color::BLACK, display);
    let home = Activity {
        app: HOME.into(),
        shows_wallpaper: true,
        may_be_empty: true,
        ..Activity::default()
    };
    let home = launch::add_activity(trees, task, home);
    trees.containers_mut().well_known =
        WellKnownContainers { display, home, ime, keyguard, status_bar, navigation_bar };
    PolicyStep::Apply(TreeAction::Show(ShowActivity { activity: home, ..ShowActivity::default() }))
}

/// Adds a display with the lowest number that is free. Its wallpaper is hidden until the returned
/// step is run.
pub(crate) fn add(
    trees: &mut Trees,
    windows: &mut Windows,
    panel: Panel,
) -> Result<(DisplayId, PolicyStep)> {
    panel.size.validate()?;
    let tree = trees.containers();
    limits::DISPLAYS.check(tree.shown_displays().count() + 1)?;
    let removed = tree.displays().find(|it| tree.display_info(*it).panel.is_none());
    let display = removed.unwrap_or_else(|| build(trees, windows, panel));
    Ok((
        trees.containers().display_id(display),
        PolicyStep::Apply(TreeAction::Fit(display, Some(panel))),
    ))
}

/// Returns the steps that move a display to another panel, or with `None` remove it. No animation
/// could continue across that, so every transition ends first, as do the display's holds, the
/// layers that are lent outside a transition.
pub(crate) fn request_fit(
    tree: &ContainerTree,
    transitions: &Transitions,
    id: DisplayId,
    panel: Option<Panel>,
) -> Result<Vec<PolicyStep>> {
    let display = tree.find_display(id)?;
    match panel {
        Some(panel) => panel.size.validate()?,
        None if id.0 == 0 => return Err(Error::invalid("the first display cannot be removed")),
        None => {}
    }
    let endings =
        transitions.iter().map(|it| PolicyStep::End(Ending::by_core(it.id, Outcome::Aborted)));
    Ok(endings
        .chain([PolicyStep::EndHolds(display), PolicyStep::Apply(TreeAction::Fit(display, panel))])
        .collect())
}

/// Resizes a display for a new panel. With `None`, this closes its system windows and moves its
/// tasks away.
pub(super) fn fit(editor: &mut TreeEditor<'_>, display: ContainerId, panel: Option<Panel>) {
    // Windows must not be animated from where they were on the old panel.
    editor.trees.note_handoff(Handoff::Snap);
    let tree = editor.trees.containers_mut();
    if let NodeKind::Display(info) = &mut tree[display].kind {
        info.panel = panel;
    }
    match panel {
        Some(panel) => {
            let bounds = tree.rotation(display).turn(panel.size).into();
            resize(editor.trees, display, bounds);
        }
        None => {
            let tree = editor.trees.containers();
            for id in
                Vec::from_iter(tree.walk(display).filter(|id| tree.system_layout(*id).is_some()))
            {
                system_windows::close(editor.windows, editor.trees, editor.clock, id);
            }
            move_tasks_to_first_display(editor, display);
        }
    }
}

/// Moves a removed display's tasks to the back of the first display. If that shows home, the top
/// one of them comes to the front.
fn move_tasks_to_first_display(editor: &mut TreeEditor<'_>, display: ContainerId) {
    let tree = editor.trees.containers_mut();
    let first = tree.well_known.display;
    let area = tree.display_info(display).task_area;
    tree.touched_display.take_if(|touched| *touched == display);
    // Resizing first makes whatever has bounds of its own fit the first display.
    let bounds = tree.bounds(first);
    resize(editor.trees, display, bounds);
    let tree = editor.trees.containers();
    let shows_home = tree.top_activity(first) == Some(tree.well_known.home);
    let top = tree.top_activity(display);
    let to = tree.display_info(first).task_area;
    for task in Vec::from_iter(tree.children(area)) {
        reparent(editor, task, to, StackEnd::Bottom);
    }
    if shows_home && let Some(top) = top {
        editor.raise(top);
    }
}

/// Adds a display's containers: its areas, and its wallpaper.
fn build(trees: &mut Trees, windows: &mut Windows, panel: Panel) -> ContainerId {
    let id = DisplayId(trees.containers().displays().count() as u32);
    let name = |base: &str| if id.0 == 0 { base.to_owned() } else { format!("{base}-{id}") };
    let (screen, zoom) = trees.add_screen_layers(name("screen"), name("zoom"));
    let info = Display { id, screen, zoom, panel: Some(panel), ..Display::default() };
    let display = trees.add(
        name("display"),
        NodeKind::Display(info),
        trees.containers().root(),
        StackEnd::Top,
    );
    trees
        .containers_mut()
        .set_overrides(display, |overrides| overrides.bounds = Some(panel.size.into()));
    let backdrops = trees.add(name("backdrops"), NodeKind::DisplayArea, display, StackEnd::Top);
    let wallpaper = trees.add(
        name("wallpaper"),
        NodeKind::Token(TokenKind::Wallpaper),
        backdrops,
        StackEnd::Top,
    );
    let picture =
        WindowState::painted(WindowRole::System, BuiltInContent::Drawing(Drawing::Wallpaper));
    windows.add(trees, wallpaper, "window", picture);
    let task_area = trees.add(name("tasks"), NodeKind::TaskArea, display, StackEnd::Top);
    let [overlays, bars] = ["overlays", "bars"]
        .map(|it| trees.add(name(it), NodeKind::DisplayArea, display, StackEnd::Top));
    trees.containers_mut()[display].kind = NodeKind::Display(Display {
        wallpaper: Some(wallpaper),
        task_area,
        overlays,
        bars,
        ..info
    });
    display
}

/// Records that the user has pressed on a display, so that keys go to the app in front there.
pub(crate) fn note_touched(trees: &mut Trees, display: ContainerId) {
    let tree = trees.containers_mut();
    tree.touched_display = (display != tree.well_known.display).then_some(display);
}

/// Returns the steps that rotate the first display.
pub(crate) fn request_rotation(
    tree: &ContainerTree,
    transitions: &Transitions,
    endpoints: &Endpoints,
    rotation: Rotation,
) -> Vec<PolicyStep> {
    let display = tree.well_known.display;
    if transitions.is_settled_as(tree.rotation(display) == rotation) {
        return Vec::new();
    }
    let mut steps = Vec::new();
    if !endpoints.can_play() {
        // The rotation is about to replace the picture, so animations of the old one stop.
        let reason = CancelReason::DisplayFrozen;
        steps.extend(
            legacy_path::interrupt(transitions, reason, Some(display)).map(PolicyStep::End),
        );
        let waiting = transitions
            .iter()
            .filter(|it| it.state == TransitionPhase::Started && it.path == Some(Path::Legacy));
        steps.extend(waiting.map(|it| PolicyStep::CancelRunner(it.id, reason)));
    }
    steps.push(PolicyStep::Animate(
        TransitionSpec::new(TransitType::CHANGE),
        TreeAction::Rotate(rotation),
    ));
    steps
}

/// Rotates the first display, and collects everything visible on it that has to draw again.
pub(super) fn rotate(editor: &mut TreeEditor<'_>, rotation: Rotation) {
    let tree = editor.trees.containers();
    let display = tree.well_known.display;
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
    editor.collect(display);
    for id in pulled_in {
        editor.collect(id);
    }

    let tree = editor.trees.containers_mut();
    let panel = tree.rotation(display).turn(tree.bounds(display).size());
    tree.set_overrides(display, |it| it.rotation = Some(rotation));
    resize(editor.trees, display, rotation.turn(panel).into());
    // Without a shell, a rotation has to wait until the core has played the one before it.
    if let Some(id) = editor.within {
        legacy_path::wait_for_running_rotation(&mut editor.transitions[id], editor.trees);
    }
}

/// Gives a display new bounds. A floating task keeps its size. Any other container with bounds of
/// its own, such as a fragment, is scaled with the display.
fn resize(trees: &mut Trees, display: ContainerId, new: Rect) {
    let tree = trees.containers_mut();
    let old = tree.bounds(display);
    let inside = tree.walk(tree.display_info(display).task_area);
    let moved = |id: ContainerId| {
        let own = tree[id].overrides().bounds?;
        let floats =
            |it: &ContainerId| tree.is_floating(*it) && tree[*it].overrides().bounds.is_some();
        let bounds = match tree.ancestry(id).filter(floats).last().map(|it| tree.bounds(it)) {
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
    if display == tree.well_known.display && new != old {
        split::center_dividers(trees);
    }
}
