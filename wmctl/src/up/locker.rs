//! Starting the config's locker whenever the session is locked and has none.

use std::convert::Infallible;
use std::pin::pin;

use anyhow::Context;
use tokio_stream::{Stream, StreamExt};
use wm_model::report::{Event, EventKind};
use wm_proto::Client;

use super::backoff::Backoff;
use super::program::{self, Run};
use super::{Core, connect};

pub(super) async fn start_when_wanted(core: &Core) -> Infallible {
    core.await_config().await;
    loop {
        // It fails only with its core, and the next is asked afresh.
        let _ = serve(core, connect(&core.dir).await).await;
    }
}

async fn serve(core: &Core, client: Client) -> anyhow::Result<Infallible> {
    let mut backoff = Backoff::default();
    loop {
        let events = client.new_events().await?;
        let locker = if client.dump().await?.awaits_locker { core.config().lock } else { None };
        let Some(locker) = locker else {
            backoff = Backoff::default();
            // A reload may bring the locker that a locked session lacks.
            let is_news = |kind: &_| {
                matches!(kind, EventKind::LockerWanted | EventKind::ConfigReloaded { .. })
            };
            first(events, is_news).await?;
            continue;
        };

        // These events begin after the one that has asked for this locker.
        let loses_lock = first(client.new_events().await?, |it| *it == EventKind::LockerWanted);
        let run = Run::start(program::command(&locker.command, &core.dir));
        let report = tokio::select! {
            biased;
            report = run.ended() => report,
            lost = loses_lock => lost.map(|()| format!("{} has lost the lock", run.name()))?,
        };
        let age = run.age();
        drop(run);
        if client.dump().await?.awaits_locker {
            tokio::time::sleep(backoff.after(&report, age)).await;
        }
    }
}

async fn first(
    events: impl Stream<Item = wm_model::Result<Event>>,
    is_awaited: impl Fn(&EventKind) -> bool,
) -> anyhow::Result<()> {
    let mut events = pin!(events);
    while !is_awaited(&events.next().await.context("the core has stopped")??.kind) {}
    Ok(())
}
