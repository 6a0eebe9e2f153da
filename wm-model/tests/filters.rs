//! Which transitions a runner's filter matches.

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

fn open(changes: &[Change]) -> TransitionInfo {
    info(TransitType::OPEN, changes)
}

fn arriving() -> Requirement {
    Requirement { modes: vec![Open, ToFront], ..Requirement::default() }
}

fn requiring(requirements: &[Requirement]) -> TransitionFilter {
    TransitionFilter { requirements: requirements.to_vec(), ..TransitionFilter::default() }
}

fn verdicts<const N: usize>(filter: TransitionFilter, infos: [TransitionInfo; N]) -> [bool; N] {
    infos.map(|info| filter.matches(&info))
}

#[test]
fn m01_activity_type() {
    let filter = requiring(&[Requirement { activity_type: ActivityType::Home, ..arriving() }]);
    let infos = [ActivityType::Home, ActivityType::Standard].map(|activity_type| {
        open(&[opening_task(TaskInfo { activity_type, ..TaskInfo::default() })])
    });
    assert_eq!(verdicts(filter, infos), [true, false]);
}

#[test]
fn m02_every_requirement_must_hold() {
    let leaving = Requirement { modes: vec![Close, ToBack], ..Requirement::default() };
    let infos = [open(&[change(Open)]), open(&[change(Open), change(Close)])];
    assert_eq!(verdicts(requiring(&[arriving(), leaving]), infos), [false, true]);
}

#[test]
fn m03_a_negated_requirement() {
    let flags = ChangeFlags::TRANSLUCENT;
    let opaque = Requirement { not: true, flags, ..Requirement::default() };
    let infos = [open(&[change(Open)]), open(&[change(Open), Change { flags, ..change(Close) }])];
    assert_eq!(verdicts(requiring(&[arriving(), opaque]), infos), [true, false]);
}

#[test]
fn m04_types() {
    let types = vec![TransitType::OPEN, TransitType::TO_FRONT];
    let infos = [
        open(&[change(Open)]),
        info(TransitType::TO_FRONT, &[change(ToFront)]),
        info(TransitType::CLOSE, &[change(Close)]),
    ];
    assert_eq!(verdicts(TransitionFilter { types, ..requiring(&[]) }, infos), [true, true, false]);
}

#[test]
fn m05_m06_required_and_forbidden_flags() {
    let flags = TransitFlags::KEYGUARD_GOING_AWAY;
    let infos = || {
        [
            TransitionInfo { flags, ..info(TransitType::TO_BACK, &[change(ToBack)]) },
            open(&[change(Open)]),
        ]
    };
    assert_eq!(verdicts(TransitionFilter { flags, ..requiring(&[]) }, infos()), [true, false]);
    assert_eq!(
        verdicts(TransitionFilter { not_flags: flags, ..requiring(&[]) }, infos()),
        [false, true]
    );
}

#[test]
fn m07_top_activity() {
    let mail = || Some("mail".to_owned());
    let filter = requiring(&[Requirement { top_activity: mail(), ..arriving() }]);
    let changes = [
        opening_task(TaskInfo::default()),
        opening_task(TaskInfo { top_activity: mail(), ..TaskInfo::default() }),
        Change { activity: mail(), ..change(Open) },
    ];
    assert_eq!(verdicts(filter, changes.map(|change| open(&[change]))), [false, true, true]);
}
