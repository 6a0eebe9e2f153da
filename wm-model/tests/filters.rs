//! Tests which transitions a runner's filter matches. The cases follow Android's
//! `ShellTransitionTests`.

use wm_model::Mode::*;
use wm_model::{
    ActivityType, Change, ChangeFlags, Mode, Requirement, TaskInfo, TransitFlags, TransitType,
    TransitionFilter, TransitionInfo,
};

fn change(mode: Mode) -> Change {
    Change { mode, ..Change::default() }
}

fn opening_task(task: TaskInfo) -> Change {
    Change { task: Some(task), ..change(Open) }
}

fn info(transit: TransitType, changes: &[Change]) -> TransitionInfo {
    TransitionInfo { transit, changes: changes.to_vec(), ..TransitionInfo::default() }
}

/// Makes a transition of the type `OPEN`.
fn open(changes: &[Change]) -> TransitionInfo {
    info(TransitType::OPEN, changes)
}

fn something_opens() -> Requirement {
    Requirement { modes: vec![Open, ToFront], ..Requirement::default() }
}

fn requiring(requirements: &[Requirement]) -> TransitionFilter {
    TransitionFilter { requirements: requirements.to_vec(), ..TransitionFilter::default() }
}

/// Returns whether the filter matches each of the transitions.
fn matches_each<const N: usize>(filter: TransitionFilter, infos: [TransitionInfo; N]) -> [bool; N] {
    infos.map(|info| filter.matches(&info))
}

/// Android tests this in `testTransitionFilterActivityType`.
#[test]
fn a_requirement_checks_the_activity_type() {
    let filter =
        requiring(&[Requirement { activity_type: ActivityType::Home, ..something_opens() }]);
    let infos = [ActivityType::Home, ActivityType::Standard].map(|activity_type| {
        open(&[opening_task(TaskInfo { activity_type, ..TaskInfo::default() })])
    });
    assert_eq!(matches_each(filter, infos), [true, false]);
}

/// Android tests this in `testTransitionFilterMultiRequirement`.
#[test]
fn every_requirement_must_hold() {
    let something_closes = Requirement { modes: vec![Close, ToBack], ..Requirement::default() };
    let infos = [open(&[change(Open)]), open(&[change(Open), change(Close)])];
    assert_eq!(
        matches_each(requiring(&[something_opens(), something_closes]), infos),
        [false, true]
    );
}

/// Android tests this in `testTransitionFilterNotRequirement`.
#[test]
fn a_negated_requirement_holds_when_no_change_meets_it() {
    let flags = ChangeFlags::TRANSLUCENT;
    let opaque = Requirement { not: true, flags, ..Requirement::default() };
    let infos = [open(&[change(Open)]), open(&[change(Open), Change { flags, ..change(Close) }])];
    assert_eq!(matches_each(requiring(&[something_opens(), opaque]), infos), [true, false]);
}

/// Android tests this in `testTransitionFilterChecksTypeSet`.
#[test]
fn the_transition_must_have_one_of_the_types() {
    let types = vec![TransitType::OPEN, TransitType::TO_FRONT];
    let infos = [
        open(&[change(Open)]),
        info(TransitType::TO_FRONT, &[change(ToFront)]),
        info(TransitType::CLOSE, &[change(Close)]),
    ];
    assert_eq!(
        matches_each(TransitionFilter { types, ..requiring(&[]) }, infos),
        [true, true, false]
    );
}

/// Android tests this in `testTransitionFilterChecksFlags` and
/// `testTransitionFilterChecksNotFlags`.
#[test]
fn flags_can_be_required_or_forbidden() {
    let flags = TransitFlags::KEYGUARD_GOING_AWAY;
    let infos = || {
        [
            TransitionInfo { flags, ..info(TransitType::TO_BACK, &[change(ToBack)]) },
            open(&[change(Open)]),
        ]
    };
    assert_eq!(matches_each(TransitionFilter { flags, ..requiring(&[]) }, infos()), [true, false]);
    assert_eq!(
        matches_each(TransitionFilter { not_flags: flags, ..requiring(&[]) }, infos()),
        [false, true]
    );
}

/// Android tests this in `testTransitionFilterActivityComponent`.
#[test]
fn the_top_activity_matches_a_task_or_the_activity_itself() {
    let mail = || Some("mail".to_owned());
    let filter = requiring(&[Requirement { top_activity: mail(), ..something_opens() }]);
    let changes = [
        opening_task(TaskInfo::default()),
        opening_task(TaskInfo { top_activity: mail(), ..TaskInfo::default() }),
        Change { activity: mail(), ..change(Open) },
    ];
    assert_eq!(matches_each(filter, changes.map(|change| open(&[change]))), [false, true, true]);
}
