//! Tests of what an animator may and may not do with a lease, its right to move a transition's
//! layers.

use wm_model::protocol::*;
use wm_model::*;

use super::rig::TestEngine;

fn one(change: LayerChange) -> Transaction {
    Transaction::from_iter([change])
}

/// Acts as the shell passing a ready transition's lease to the runner, and reporting that the
/// runner plays it, which starts the play deadline. Discards the calls that the runner has been
/// sent.
fn lend(rig: &mut TestEngine, ready: &TransitionReady) {
    let animation = AnimationStart {
        token: ready.token,
        old_transit: OldTransit::None,
        apps: Vec::new(),
        wallpapers: Vec::new(),
        non_apps: Vec::new(),
        root: ready.info.roots[0].leash,
        info: ready.info.clone(),
        start: ready.start.clone(),
        frame_time: ready.frame_time,
    };
    rig.call(FromPlayer::CallRunner {
        runner: rig.runner,
        call: Box::new(ToRunner::OnAnimationStart(Box::new(animation))),
    })
    .unwrap();
    rig.call(FromPlayer::Playing { token: ready.token, animator: "runner".into() }).unwrap();
    rig.runner_calls();
}

/// Returns an engine with a shell, and the launch of "a", which is ready but has had no transaction
/// applied.
fn playing() -> (TestEngine, TransitionReady) {
    let mut rig = TestEngine::with_player();
    rig.launch("a");
    let ready = rig.start_all();
    (rig, ready)
}

#[test]
fn a_transaction_with_one_fault_is_refused_whole() {
    use ErrorCode::*;
    let (mut rig, TransitionReady { token, info, start, .. }) = playing();
    let leash = info.changes[0].leash;
    let root = info.roots[0].leash;
    let own = LayerId(rig.player.layer_ids().start);
    let bar = rig.layer("status-bar").unwrap().id;
    let faults = [
        (
            LayerChange::new(bar).alpha(0.0),
            PermissionDenied,
            "(\"status-bar\") is outside the lease of transition 1",
        ),
        (LayerChange::new(leash).parent(bar), PermissionDenied, "outside the lease"),
        (LayerChange::new(leash).remove(), PermissionDenied, "only lent"),
        (LayerChange::new(LayerId(999)), NotFound, "there is no layer 999"),
        (
            LayerChange::new(leash).matrix(Matrix::scale(f32::NAN, 1.0)),
            InvalidArgument,
            "matrix of layer",
        ),
        (LayerChange::new(root).parent(leash), InvalidArgument, "parent cycle"),
        (LayerChange::new(LayerId(999)).create("mine"), InvalidArgument, "layer ids start at"),
        (LayerChange::new(own).create("twice"), AlreadyExists, "is taken"),
    ];
    let before = rig.engine.dump();
    for (fault, code, cause) in faults {
        let mut transaction = start.clone();
        transaction.extend([
            LayerChange::new(leash).parent(root).alpha(0.5),
            LayerChange::new(own).create("own"),
            fault,
        ]);
        let error = rig.apply(token, transaction).unwrap_err();
        assert!(error.code == code && error.message.contains(cause), "{error:?}");
        assert_eq!(rig.engine.dump(), before);
    }
}

#[test]
fn unknown_expired_and_foreign_leases_are_refused() {
    let (mut rig, ready) = playing();
    let fade = one(LayerChange::new(ready.info.changes[0].leash).alpha(0.5));
    assert!(
        rig.apply(Token::from_random_bytes([9; 16]), fade.clone())
            .unwrap_err()
            .message
            .starts_with("unknown token")
    );

    rig.engine.runner_called(
        rig.runner,
        FromRunner::Apply(Apply {
            lease: Some(ready.token),
            transaction: fade.clone(),
            ..Default::default()
        }),
    );
    rig.runner_finishes(ready.token);
    assert_eq!(
        rig.runner_call_summary(),
        ["refused: the lease of transition 1 is not this endpoint's"; 2].join(", ")
    );

    rig.finish(ready.token);
    assert_eq!(
        rig.apply(ready.token, fade).unwrap_err().message,
        "the lease has expired: transition 1 has ended (completed)"
    );
    rig.engine.check_at_rest().unwrap();
}

#[test]
fn a_layer_has_one_holder_until_the_transitions_merge() {
    let (mut rig, first) = playing();
    rig.apply(first.token, first.start).unwrap();
    rig.launch("b");
    let second = rig.start_all();
    assert!(
        rig.apply(second.token, second.start.clone())
            .unwrap_err()
            .message
            .contains("still leased to transition 1")
    );
    let mut joined = second.start;
    joined.push(LayerChange::new(second.info.changes[0].leash).alpha(0.25));
    rig.apply(first.token, joined).unwrap();
    assert_eq!(rig.layer("b").unwrap().alpha, 0.25);
    rig.finish(first.token);
    assert_eq!(rig.outcomes(), [Outcome::Completed, Outcome::Merged]);
    rig.engine.check_at_rest().unwrap();
}

#[test]
fn each_deadline_takes_the_leashes_back_on_time() {
    type Setup = fn(&mut TestEngine, &TransitionReady);
    let cases: [(&str, Setup, u64, Outcome); 6] = [
        ("never played", |_, _| {}, 2000, Outcome::Timeout),
        ("never finished", lend, 10_000, Outcome::Timeout),
        (
            "slowed down",
            |rig, ready| {
                rig.perform(Command::SetAnimationScale { scale: 3.0 });
                lend(rig, ready)
            },
            30_000,
            Outcome::Timeout,
        ),
        (
            "a frame unanswered",
            |rig, ready| {
                lend(rig, ready);
                rig.engine.runner_called(
                    rig.runner,
                    FromRunner::Apply(Apply { request_frame: true, ..Default::default() }),
                )
            },
            2010,
            Outcome::Timeout,
        ),
        (
            "the shell does not finish",
            |rig, ready| {
                lend(rig, ready);
                rig.runner_finishes(ready.token)
            },
            2000,
            Outcome::Timeout,
        ),
        (
            "nor hear of a death",
            |rig, ready| {
                lend(rig, ready);
                rig.engine.endpoint_died(rig.runner)
            },
            10,
            Outcome::RunnerDied,
        ),
    ];
    for (case, set_up, millis, outcome) in cases {
        let (mut rig, ready) = playing();
        set_up(&mut rig, &ready);
        rig.wait(millis - 1);
        assert_eq!(rig.outcomes(), [], "{case}");
        rig.wait(1);
        assert_eq!(rig.outcomes(), [outcome], "{case}");
        rig.engine.check_at_rest().unwrap();
        assert!(rig.engine.dump().player, "{case}");
    }
}

#[test]
fn limits_are_refused_by_name() {
    let (mut rig, TransitionReady { token, info, .. }) = playing();
    let own = |index: usize| LayerId(rig.player.layer_ids().start + index as u64);
    let create = |index| LayerChange::new(own(index)).create("own");
    let cases: [(Transaction, &str); 3] = [
        (
            vec![LayerChange::new(info.roots[0].leash); 4097].into_iter().collect(),
            "operations in a transaction",
        ),
        ((0..1025).map(create).collect(), "layers created under a lease"),
        (
            (0..200)
                .map(|index| {
                    create(index).parent(index.checked_sub(1).map_or(info.roots[0].leash, own))
                })
                .collect(),
            "levels in the layer tree",
        ),
    ];
    for (transaction, what) in cases {
        let error = rig.apply(token, transaction).unwrap_err();
        assert!(
            error.code == ErrorCode::ResourceExhausted && error.message.contains(what),
            "{error:?}"
        );
    }
    rig.launch_with("b", |it| it.script.never_draws = true);
    let refusal =
        (0..300).find_map(|_| rig.engine.perform(Command::Organize(Organize::default())).err());
    assert_eq!(
        refusal.unwrap().message,
        "too many unfinished transitions: 257, and the limit is 256"
    );
}

#[test]
fn a_finish_waits_for_the_commit_of_the_home_window_that_it_names() {
    let mut rig = TestEngine::new();
    rig.runner = rig
        .engine
        .attach_runner(
            RegisterRunner { name: "launcher".into(), home: true, ..Default::default() },
            Some(7),
        )
        .unwrap();
    let home =
        rig.engine.window_opened(crate::NewWindow { pid: Some(7), ..Default::default() }).unwrap();
    rig.engine.window_drew(home, 1, Vec::new());
    for (app, commits_in_time) in [("a", true), ("b", false)] {
        rig.launch_with(app, |it| it.runner = Some("launcher".into()));
        let token = rig.animation().token;
        let after_commit = rig.engine.windows.home_commits + 1;
        let finished = RunnerReply::Finished {
            token,
            changes: Default::default(),
            transaction: Default::default(),
            after_commit,
        };
        rig.engine.runner_called(rig.runner, FromRunner::Reply(finished));
        rig.wait(490);
        assert!(!rig.engine.is_idle());
        if commits_in_time {
            rig.engine.window_drew(home, 1, Vec::new())
        } else {
            rig.wait(10)
        }
        rig.engine.check_at_rest().unwrap();
    }
}
