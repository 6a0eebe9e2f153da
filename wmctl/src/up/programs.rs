//! Keeping the config's programs running, and starting its locker when the core wants one.

use std::convert::Infallible;
use std::pin::pin;
use std::time::{Duration, Instant};

use anyhow::Context;
use tokio::signal::unix::{SignalKind, signal};
use tokio_stream::StreamExt;
use wm_model::report::EventKind;
use wm_model::text::Printable;
use wm_proto::{Client, RuntimeDir};

use super::backoff::Backoff;
use super::connect;
use crate::processes::{Family, describe_ending};

pub(super) async fn keep_running(words: Vec<String>, dir: RuntimeDir) -> Infallible {
    let mut backoff = Backoff::default();
    loop {
        connect(&dir).await;
        let (report, age) = run(&words, &dir).await;
        tokio::time::sleep(backoff.after(&report, age)).await;
    }
}

pub(super) async fn lock_when_wanted(words: Vec<String>, dir: RuntimeDir) -> Infallible {
    loop {
        // It fails only with its core, and the next is asked afresh.
        let _ = serve_core(&words, &dir, connect(&dir).await).await;
    }
}

async fn serve_core(words: &[String], dir: &RuntimeDir, client: Client) -> anyhow::Result<()> {
    let mut backoff = Backoff::default();
    loop {
        {
            let mut events = pin!(client.new_events().await?);
            if !client.dump().await?.awaits_locker {
                backoff = Backoff::default();
                while events.next().await.context("it has stopped")??.kind
                    != EventKind::LockerWanted
                {}
            }
        }
        let (report, age) = run(words, dir).await;
        if client.dump().await?.awaits_locker {
            tokio::time::sleep(backoff.after(&report, age)).await;
        }
    }
}

/// Returns what became of it, and after how long. All that it has started ends with it.
async fn run(words: &[String], dir: &RuntimeDir) -> (String, Duration) {
    let (start, mut family) = (Instant::now(), Family::default());
    let ending = async {
        let mut deaths = signal(SignalKind::child())?;
        let mut command = wm_proto::client_command(&words[0], dir);
        command.args(&words[1..]).env("WM_RUNTIME_DIR", dir.path()).stdout(std::io::stderr());
        let pid = family.spawn(command)?;
        loop {
            match family.ending(pid) {
                Some(ending) => return std::io::Result::Ok(describe_ending(ending)),
                None => deaths.recv().await,
            };
        }
    };
    let ending = ending.await.unwrap_or_else(|cause| format!("cannot be run: {cause}"));
    (format!("{} {ending}", Printable(&words[0])), start.elapsed())
}
