//! Old types, promotion and the choice of animator: the legacy cases A, B and C.

use wm_model::protocol::RemoteDefinition;
use wm_model::{
    ActivityType, Endpoint, EndpointId, OldTransit, OldTransit::*, TransitFlags,
    TransitType as Request,
};

use super::staged::Staged;
use crate::transitions::legacy_path;
use crate::transitions::legacy_path::choice::Candidates;
use crate::transitions::legacy_path::sides::{AppTransition, Stake};
use crate::trees::Kind;

/// What appears in the tree is the opening set, and what goes is the closing set.
fn gather(staged: &mut Staged, also: &str, requests: &[Request]) -> AppTransition {
    let (tree, collection) = (&staged.tree, &mut staged.collection);
    let moving = collection.snapshots.iter().filter(|(id, before)| {
        tree[**id].activity().is_some() && before.visible != tree[**id].visible()
    });
    collection.participants.extend(Vec::from_iter(moving.map(|(id, _)| *id)));
    staged.take(also);
    AppTransition::gather(
        &staged.tree,
        &staged.collection,
        requests.to_vec(),
        TransitFlags::empty(),
    )
}

const OPEN: Request = Request::OPEN;
const CLOSE: Request = Request::CLOSE;
const GOING_AWAY: Request = Request::KEYGUARD_GOING_AWAY;
const OCCLUDE: Request = Request::KEYGUARD_OCCLUDE;

/// The tree, unchanged activities that are in a set too, the requests, a twist, and the type.
type TypeCase<'a> = (&'a str, &'a str, &'a str, &'a [Request], &'a str, OldTransit);

const TYPES: &[TypeCase] = &[
    ("A01", "T{b, a-}", "", &[OPEN, CLOSE], "", Unset),
    ("A02", "T1{a}, T2+{b+:t}", "a", &[OPEN], "", TranslucentActivityOpen),
    ("A04", "T1{a}, T2+{b+:t}", "a", &[Request::CHANGE], "changing", TaskChangeWindowingMode),
    ("A05", "T1+{a+:w}, T2-{b-:w}", "", &[OPEN], "", WallpaperIntraOpen),
    ("A07", "T+{a+}", "", &[OPEN, GOING_AWAY], "", KeyguardGoingAway),
    ("A08", "T+{a+}", "", &[OPEN, OCCLUDE, GOING_AWAY], "", KeyguardGoingAway),
    ("A09", "T+{a+}", "", &[GOING_AWAY, OPEN], "", KeyguardGoingAway),
    ("A10", "T-{a-}", "", &[OPEN, CLOSE], "crashed", CrashingActivityClose),
    ("A11", "T-{a-}", "", &[GOING_AWAY, CLOSE], "crashed", KeyguardGoingAway),
    ("A12", "T-{a-}", "", &[OPEN, CLOSE], "skip", Unset),
    ("A13", "T{F1{a}, F2+{b+}}", "", &[OPEN], "", TaskFragmentOpen),
    ("A14", "T{F1{a}, F2+{T2+{b+}}}", "", &[OPEN], "", TaskFragmentOpen),
    ("A15", "T{F1{a}, F2-{b-}}", "", &[CLOSE], "", TaskFragmentClose),
    ("A16", "T{F1{a}, F2-{T2-{b-}}}", "", &[CLOSE], "", TaskFragmentClose),
    ("row 1", "T+{a+:w}", "", &[GOING_AWAY], "", KeyguardGoingAwayOnWallpaper),
    ("row 2", "T+{a+}", "", &[OPEN, OCCLUDE], "", KeyguardOcclude),
    ("row 2", "T1+{a+}, T2-{b-}", "", &[OCCLUDE], "", ActivityOpen),
    ("row 2", "T+{a+}", "", &[Request::KEYGUARD_UNOCCLUDE, OCCLUDE, OPEN], "", TaskOpen),
    ("row 6", "T+{a+}", "", &[Request::NONE], "", None),
    ("row 7", "T{a-:t, b}", "", &[CLOSE], "", TranslucentActivityClose),
    ("row 10", "T1+{a+}, T2-{b-:w}", "", &[OPEN], "", WallpaperClose),
    ("row 11", "T1+{a+:w}, T2-{b-}", "", &[Request::TO_FRONT], "", WallpaperOpen),
    ("row 12", "T1+{a+}, T2-{b-}", "", &[Request::TO_FRONT], "", TaskToFront),
    ("row 13", "T1+{a+}, T2-{b-}", "", &[Request::TO_BACK], "", TaskToBack),
    ("row 15", "T{a-, b+}", "", &[CLOSE], "", ActivityClose),
];

#[test]
fn the_highest_rule_that_applies_gives_the_old_type() {
    for (case, tree, also, requests, twist, expected) in TYPES {
        let mut staged = Staged::new(tree);
        let mut app = gather(&mut staged, also, requests);
        app.skip = *twist == "skip";
        app.flags.set(TransitFlags::APP_CRASHED, *twist == "crashed");
        app.changing.extend((*twist == "changing").then(|| staged.id("T2")));
        assert_eq!(legacy_path::choose(&staged.tree, &app).transit, *expected, "{case}");
    }
}

/// The tree, the stake of `a` and `b` if their visibility does not change, and each side's targets.
const TARGETS: &[(&str, &str, Option<Stake>, &str, &str)] = &[
    ("B01", "T1={a=}, T2.{b.}", Some(Stake::None), "", ""),
    ("B02", "T1={a=}, T2.{b.}", Some(Stake::Forced), "T1", "T2"),
    ("B03", "T1={a=}, T2.{b.}", Some(Stake::Exiting), "T1", "T2"),
    ("B04", "T1={a=}, T2.{b.}", Some(Stake::Replacing), "T1", ""),
    ("B05", "T1+{a+, b.}, T2-{c-, d.}", Option::None, "T1", "T2"),
    ("B06", "T={a+, b-}", Option::None, "a", "b"),
    ("B08", "T1+{a+:t, b+}, T2-{c-:t, d-}", Option::None, "T1", "T2"),
    ("B10", "T+{S1+:split{T1+{a+}}, S2+:split{T2+{b+}}}", Option::None, "S1 S2", ""),
    ("B11", "T={F1+{a+}, F2-{b-}}", Option::None, "F1", "F2"),
    ("B12", "T={F1+{T1+{a+}}, F2-{T2-{b-}}}", Option::None, "F1", "F2"),
    ("B13", "T1+{F+{a+}}, T2-{b-}", Option::None, "T1", "T2"),
    ("a task that is being removed", "R-{T-:finishing{a-}}", Option::None, "", "T"),
];

#[test]
fn each_side_promotes_to_the_highest_container_that_moves_as_a_whole() {
    for (case, tree, stake, opening, closing) in TARGETS {
        let mut staged = Staged::new(tree);
        let mut app = gather(&mut staged, if stake.is_some() { "a b" } else { "" }, &[OPEN]);
        app.opening
            .iter_mut()
            .chain(&mut app.closing)
            .for_each(|(_, own)| *own = stake.unwrap_or(*own));
        let chosen = legacy_path::choose(&staged.tree, &app);
        assert_eq!(
            (staged.names(&chosen.opening).as_str(), staged.names(&chosen.closing).as_str()),
            (*opening, *closing),
            "{case}"
        );
    }
}

/// A runner, the type that it wants, and its scope: an app, "display" or "embedded".
type Definition = (&'static str, OldTransit, &'static str);
const EMBEDDED: &[Definition] = &[("P", TaskFragmentChange, "embedded")];

/// The tree, the definitions, the participants, the type, and the runner chosen. An activity
/// belongs to its task's own app if it is `t`, in the task `t`.
type AnimatorCase<'a> = (&'a str, &'a str, &'a [Definition], &'a str, OldTransit, &'a str);

const ANIMATORS: &[AnimatorCase] = &[
    ("C01", "T{a}", &[], "a", ActivityOpen, ""),
    ("C02", "T{a}", &[("P", ActivityOpen, "a")], "a", ActivityOpen, "P"),
    ("C02", "T{a}", &[("P", ActivityOpen, "a")], "", ActivityOpen, ""),
    ("C03", "T{a}", &[("P", ActivityOpen, "display")], "a", ActivityOpen, "P"),
    ("C03", "T{a}", &[("P", ActivityOpen, "display")], "", ActivityOpen, "P"),
    (
        "C04",
        "T{a}",
        &[("P", ActivityOpen, "a"), ("Q", KeyguardUnocclude, "display")],
        "a",
        KeyguardUnocclude,
        "Q",
    ),
    (
        "C04",
        "T{a}",
        &[("P", ActivityOpen, "a"), ("Q", KeyguardUnocclude, "display")],
        "",
        KeyguardUnocclude,
        "Q",
    ),
    (
        "C05",
        "T{a}",
        &[("P", ActivityOpen, "a"), ("Q", ActivityOpen, "display")],
        "a",
        ActivityOpen,
        "P",
    ),
    ("C06", "T{F:org{a}}", EMBEDDED, "a", TaskFragmentChange, "P"),
    ("C07", "T{t, F:org{a}}", EMBEDDED, "t a", TaskFragmentChange, "P"),
    ("C08", "T{F1:org{b}, F2:org{a}}", EMBEDDED, "b a", TaskFragmentChange, "P"),
    ("C09", "T2{b}, T{F:org{a}}", EMBEDDED, "b a", TaskFragmentChange, ""),
    ("C10", "T{F:org{b}, a}", EMBEDDED, "b a", TaskFragmentChange, ""),
    ("C11", "T{F:org{a}}, W", EMBEDDED, "a", TaskFragmentChange, ""),
    (
        "the later replaces",
        "T{a}",
        &[("P", TaskOpen, "display"), ("Q", TaskOpen, "display")],
        "a",
        TaskOpen,
        "Q",
    ),
    (
        "not for a crash",
        "T{a}",
        &[("P", CrashingActivityClose, "display")],
        "a",
        CrashingActivityClose,
        "",
    ),
];

#[test]
fn definitions_choose_the_runner() {
    for (case, tree, definitions, participants, transit, expected) in ANIMATORS {
        let mut staged = Staged::new(tree);
        let [task, display, backdrops] = ["T", "display", "backdrops"].map(|name| staged.id(name));
        let wallpaper = staged.tree.children(backdrops).next();
        staged.tree[task].name = "t".into();
        if let Kind::Display(display) = &mut staged.tree[display].kind {
            display.wallpaper = wallpaper;
        }
        let define = |&(runner, transit, scope): &Definition| {
            let app = Some(scope.to_owned()).filter(|_| scope.len() == 1);
            let definition = RemoteDefinition {
                transit,
                activity_type: ActivityType::Undefined,
                app,
                embedded: scope == "embedded",
            };
            (Endpoint { id: EndpointId(1), name: runner.into() }, definition)
        };
        let owned: Vec<_> = definitions.iter().map(define).collect();
        let definitions =
            owned.iter().map(|(runner, definition)| (runner.clone(), definition)).collect();
        let candidates = Candidates {
            tree: &staged.tree,
            definitions,
            participants: staged.ids(participants),
            transit: *transit,
        };
        assert_eq!(
            candidates.choose(Option::None).map(|runner| runner.name).unwrap_or_default(),
            *expected,
            "{case}"
        );
    }
}
