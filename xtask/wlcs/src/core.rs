//! The core under test.

use std::os::unix::net::UnixStream;
use std::process::{Child, Command as Program};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::{Duration, Instant};

use anyhow::{Context, ensure};
use rustix::process::{Pid, Signal, kill_process};
use tokio::runtime::Runtime;
use wm_model::{Command, Condition, ContainerKind, ContainerOp, ContainerTransaction};
use wm_model::{DisplayId, Organize, StartActivity};
use wm_proto::{Client, RuntimeDir};

use crate::opcode as op;
use crate::relay::await_input;
use crate::wire::{DISPLAY, Message, Peer};

/// The least density gives a scale of 1. Many tests never redraw when they are asked to.
const CONFIG: &str = r#"
bars = false
density = 0.1
animation_scale = 0
sync_timeout = "200ms"
change_sync_timeout = "200ms"
"#;
const PATIENCE: Duration = Duration::from_secs(20);

pub(crate) struct Core {
    process: Child,
    dir: RuntimeDir,
    pub remote: Remote,
    _folder: tempfile::TempDir,
}

/// The core's gRPC side, for any thread.
#[derive(Clone)]
pub(crate) struct Remote {
    runtime: Arc<Runtime>,
    client: Client,
    /// The names of the activities that surfaces have.
    claimed: Arc<Mutex<Vec<Weak<str>>>>,
}

impl Core {
    /// Runs the program at `$LEASH_CORE`.
    pub(crate) fn start() -> anyhow::Result<Self> {
        let folder = tempfile::tempdir()?;
        let (dir, config) = (RuntimeDir::at(folder.path().join("run")), folder.path().join("toml"));
        std::fs::write(&config, CONFIG)?;
        let process = Program::new(std::env::var_os("LEASH_CORE").context("LEASH_CORE is unset")?)
            .args(["--output", "headless", "--size", "1280x1024", "--config"])
            .arg(config)
            .env("WM_RUNTIME_DIR", dir.path())
            .spawn()?;
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let started = Instant::now();
        let client = loop {
            match runtime.block_on(Client::connect(&dir)) {
                Err(_) if started.elapsed() < PATIENCE => {
                    std::thread::sleep(Duration::from_millis(3));
                }
                outcome => break outcome?,
            }
        };
        let remote = Remote { runtime: Arc::new(runtime), client, claimed: Arc::default() };
        remote.await_rest()?;
        Ok(Self { process, dir, remote, _folder: folder })
    }

    pub(crate) fn connect(&self) -> std::io::Result<UnixStream> {
        UnixStream::connect(self.dir.wayland_socket())
    }

    /// Each one's interface and version.
    pub(crate) fn globals(&self) -> anyhow::Result<Vec<(String, u32)>> {
        let (registry, callback, mut core) = (2, 3, Peer::new(self.connect()?));
        core.queue(Message::new(DISPLAY, op::DISPLAY_GET_REGISTRY, &[registry]));
        core.queue(Message::new(DISPLAY, op::DISPLAY_SYNC, &[callback]));
        core.flush()?;
        let mut globals = Vec::new();
        loop {
            match core.next_message() {
                Some(event) if event.object == callback => return Ok(globals),
                Some(event) => globals.extend(event.words.last().map(|it| (event.text(1), *it))),
                None => {
                    await_input(std::slice::from_ref(&core.stream), None);
                    core.read()?;
                }
            }
        }
    }

    /// Fails unless it has come through the test unharmed.
    pub(crate) fn stop(mut self) -> anyhow::Result<()> {
        self.remote.await_rest()?;
        kill_process(Pid::from_child(&self.process), Signal::TERM)?;
        let status = self.process.wait()?;
        ensure!(status.success(), "the core ended with {status}");
        Ok(())
    }
}

impl Remote {
    pub(crate) fn perform(&self, command: Command) -> wm_model::Result<()> {
        self.runtime.block_on(self.client.perform(command))
    }

    pub(crate) fn await_rest(&self) -> wm_model::Result<()> {
        self.runtime.block_on(self.client.wait(Condition::Idle, PATIENCE))
    }

    pub(crate) fn comes_to_rest_soon(&self) -> bool {
        self.runtime.block_on(self.client.wait(Condition::Idle, Duration::from_millis(10))).is_ok()
    }

    /// The activity of a toplevel that has just opened: the topmost one that is new.
    pub(crate) fn claim_activity(&self) -> Option<Arc<str>> {
        let containers = self.runtime.block_on(self.client.dump()).ok()?.containers.into_iter();
        let mut activities = containers.filter(|it| it.kind == ContainerKind::Activity);
        activities.find_map(|it| self.claim(&it.name).filter(|_| it.name != "home/home"))
    }

    fn claim(&self, name: &str) -> Option<Arc<str>> {
        let mut claimed = self.claimed.lock().unwrap_or_else(PoisonError::into_inner);
        let is_free = claimed.iter().filter_map(Weak::upgrade).all(|taken| *taken != *name);
        is_free.then(|| Arc::from(name)).inspect(|name| claimed.push(Arc::downgrade(name)))
    }

    /// Gives an activity a task of its own, if it shares one, and returns its name from then on.
    pub(crate) fn separate(&self, activity: &Arc<str>) -> anyhow::Result<Arc<str>> {
        let (task, app) = activity.split_once('/').context("an activity is in no task")?;
        if task == app || task == format!("for-{app}") {
            return Ok(activity.clone());
        }
        let task = format!("for-{app}");
        self.runtime.block_on(self.client.start_activity(StartActivity::new(&task)))?;
        self.await_rest()?;
        let (container, parent) = (activity.to_string(), Some(task.clone()));
        let operations = vec![
            ContainerOp::Reparent { container, parent, display: DisplayId(0), to_top: true },
            ContainerOp::Remove { container: format!("{task}/{task}") },
        ];
        let transaction = ContainerTransaction { operations };
        self.perform(Command::Organize(Organize { transaction, ..Organize::default() }))?;
        self.claim(&format!("{task}/{app}")).context("two surfaces have one activity")
    }
}
