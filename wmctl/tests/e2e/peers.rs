//! Tests of runners and other peers of the core that send what they should not.
//!
//! A runner is an animator process. It may change only the layers of its *lease*, which the core
//! grants for one animation and which that animation's token names.

use std::io::Write;
use std::os::unix::net::UnixStream;

use wm_model::protocol::*;
use wm_model::*;
use wm_proto::{Link, Runner};

use crate::support::runner::{animation_start, receive, register};
use crate::support::*;

/// Sends a transaction that the core must refuse, and returns the refusal's message.
async fn refusal(link: &mut Link<Runner>, lease: Token, transaction: Transaction) -> String {
    link.send(FromRunner::Apply(Apply { lease: Some(lease), transaction, ..Apply::default() }));
    receive(
        link,
        |call| if let ToRunner::Refused(cause) = call { Some(cause.message) } else { None },
    )
    .await
}

/// Each bad change follows a good one that moves the app, and the app must not have moved in the
/// end.
#[test]
fn a_bad_transaction_is_refused_whole_with_its_cause() {
    let device = Device::new().boot("--size 360x800");
    device.ctl("set animation-scale 100");
    block_on(async {
        let mut link = register(&device, "rogue").await;
        let mut stranger = register(&device, "stranger").await;
        device.ctl("launch notes --runner rogue");
        let start = animation_start(&mut link).await;
        // First apply the start transaction, which sets the layers up, as a good runner would.
        link.send(FromRunner::Apply(Apply {
            lease: Some(start.token),
            transaction: start.start.clone(),
            ..Apply::default()
        }));
        let lease = start.token;
        let app = || LayerChange::new(start.apps[0].leash);
        let status_bar = LayerId(device.state().layer("status-bar")["id"].as_u64().unwrap());
        let after_a_move =
            |bad| Transaction::from_iter([app().position(Point::new(50.0, 0.0)), bad]);
        for (bad, cause) in [
            (app().matrix(Matrix::scale(f32::NAN, 1.0)), "NaN"),
            (LayerChange::new(LayerId(987_654)).alpha(0.0), "987654"),
            (LayerChange::new(status_bar).alpha(0.0), "lease"),
            (app().parent(start.apps[0].leash), "cycle"),
        ] {
            let said = refusal(&mut link, lease, after_a_move(bad)).await;
            assert!(said.contains(cause), "{said}");
        }
        // A transaction may have 4096 changes.
        let flood = Transaction::from_iter((0..5000).map(|_| app()));
        assert!(refusal(&mut link, lease, flood).await.contains("4096"));
        assert!(refusal(&mut stranger, lease, after_a_move(app())).await.contains("lease"));
        let unknown = "7".repeat(32).parse().unwrap();
        assert!(refusal(&mut link, unknown, after_a_move(app())).await.contains("7777"));
        device.ctl("step 2");
        assert_eq!(device.state().rect("notes")[0], 0);

        link.send(FromRunner::Reply(RunnerReply::finished(lease)));
        tokio::task::yield_now().await;
        assert!(refusal(&mut link, lease, after_a_move(app())).await.contains("lease"));
    });
    device.ctl("wait idle");
    assert!(device.state().is_at_rest());
}

#[test]
fn a_peer_that_talks_nonsense_or_nothing_costs_nobody_else() {
    let device = Device::booted();
    let connect = |name| UnixStream::connect(device.path("run").join(name)).unwrap();
    let _silent = ["core.sock", "wayland-0"].map(connect);
    for mut noisy in ["core.sock", "wayland-0"].map(connect) {
        // It is cut off at some point, which is what should happen.
        let _ = noisy.write_all(&[0xa5; 1 << 16]);
    }
    device.ctl("launch notes --runner launcher\nwait idle");
    assert_eq!(device.events().last("finished")["outcome"], "completed");
}
