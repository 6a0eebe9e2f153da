//! Starts the config's screen locker, such as swaylock, whenever the session is locked and no
//! locker holds the lock.

use std::convert::Infallible;
use std::pin::pin;

use anyhow::Context;
use tokio_stream::{Stream, StreamExt};
use wm_model::report::{Event, EventKind};
use wm_proto::Client;

use super::backoff::Backoff;
use super::program::{self, ProgramRun};
use super::{SupervisedCore, connect};

/// Provides lockers for as long as `wmctl up` runs, across restarts of the core.
pub(super) async fn start_when_wanted(core: &SupervisedCore) -> Infallible {
    core.await_config().await;
    loop {
        // This fails only when the core goes away, and then starts over with the next core.
        let _ = serve(core, connect(&core.dir).await).await;
    }
}

/// Runs a locker each time that this core waits for one, until the connection fails.
async fn serve(core: &SupervisedCore, client: Client) -> anyhow::Result<Infallible> {
    let mut backoff = Backoff::default();
    loop {
        let events = client.new_events().await?;
        let locker = if client.dump().await?.awaits_locker { core.config().lock } else { None };
        let Some(locker) = locker else {
            backoff = Backoff::default();
            // A reload may bring the locker that a locked session lacks.
            let may_need_locker = |kind: &_| {
                matches!(kind, EventKind::LockerWanted | EventKind::ConfigReloaded { .. })
            };
            wait_for_event(events, may_need_locker).await?;
            continue;
        };

        // `LockerWanted` comes again if the locker loses the lock but keeps running, and it is then
        // replaced. This new stream leaves out the event that asked for this locker.
        let loses_lock =
            wait_for_event(client.new_events().await?, |kind| *kind == EventKind::LockerWanted);
        let run = ProgramRun::start(program::command(&locker.command, &core.dir));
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

/// Waits for the first event that `is_awaited` accepts. Fails if the stream ends before that.
async fn wait_for_event(
    events: impl Stream<Item = wm_model::Result<Event>>,
    is_awaited: impl Fn(&EventKind) -> bool,
) -> anyhow::Result<()> {
    let mut events = pin!(events);
    while !is_awaited(&events.next().await.context("the core has stopped")??.kind) {}
    Ok(())
}
