//! Starts and stops the `wm-core` process under test, and sends it commands over gRPC.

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
use crate::wire::{DISPLAY, WireMessage, WireSocket, wait_readable};

/// The core's config. The lowest density gives a scale of 1. The sync timeouts, which limit the
/// wait for windows to draw, are short because many tests never redraw when they are asked to.
const CONFIG: &str = r#"
bars = false
density = 0.1
animation_scale = 0
sync_timeout = "200ms"
change_sync_timeout = "200ms"
"#;
/// How long the core may take to start, or to become idle.
const CORE_TIMEOUT: Duration = Duration::from_secs(20);

/// A headless core with a private runtime folder.
pub(crate) struct CoreProcess {
    process: Child,
    dir: RuntimeDir,
    pub rpc: CoreRpc,
    _folder: tempfile::TempDir,
}

/// A blocking gRPC client of the core, which any thread may use.
#[derive(Clone)]
pub(crate) struct CoreRpc {
    runtime: Arc<Runtime>,
    client: Client,
    /// The names of the activities that have been matched to a surface. A name is free again once
    /// its surface drops it.
    claimed: Arc<Mutex<Vec<Weak<str>>>>,
}

impl CoreProcess {
    /// Runs the program at `$LEASH_CORE`.
    pub(crate) fn start() -> anyhow::Result<Self> {
        let folder = tempfile::tempdir()?;
        let dir = RuntimeDir::at(folder.path().join("run"));
        let config = folder.path().join("toml");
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
                Err(_) if started.elapsed() < CORE_TIMEOUT => {
                    std::thread::sleep(Duration::from_millis(3));
                }
                outcome => break outcome?,
            }
        };
        let rpc = CoreRpc { runtime: Arc::new(runtime), client, claimed: Arc::default() };
        rpc.wait_until_idle()?;
        Ok(Self { process, dir, rpc, _folder: folder })
    }

    /// Opens a connection to the core's Wayland socket.
    pub(crate) fn connect(&self) -> std::io::Result<UnixStream> {
        UnixStream::connect(self.dir.wayland_socket())
    }

    /// Returns the interface and version of each Wayland global that the core advertises.
    pub(crate) fn globals(&self) -> anyhow::Result<Vec<(String, u32)>> {
        // These are the ids of the two objects that the requests create.
        let registry = 2;
        let callback = 3;
        let mut core = WireSocket::new(self.connect()?);
        core.queue(WireMessage::new(DISPLAY, op::DISPLAY_GET_REGISTRY, &[registry]));
        core.queue(WireMessage::new(DISPLAY, op::DISPLAY_SYNC, &[callback]));
        core.flush()?;
        let mut globals = Vec::new();
        loop {
            match core.next_message() {
                Some(event) if event.object == callback => return Ok(globals),
                Some(event) => globals.extend(event.words.last().map(|it| (event.text(1), *it))),
                None => {
                    wait_readable(std::slice::from_ref(&core.stream), None);
                    core.read()?;
                }
            }
        }
    }

    /// Stops the core, and fails unless it becomes idle and exits cleanly.
    pub(crate) fn stop(mut self) -> anyhow::Result<()> {
        self.rpc.wait_until_idle()?;
        kill_process(Pid::from_child(&self.process), Signal::TERM)?;
        let status = self.process.wait()?;
        ensure!(status.success(), "the core ended with {status}");
        Ok(())
    }
}

impl CoreRpc {
    pub(crate) fn perform(&self, command: Command) -> wm_model::Result<()> {
        self.runtime.block_on(self.client.perform(command))
    }

    pub(crate) fn wait_until_idle(&self) -> wm_model::Result<()> {
        self.runtime.block_on(self.client.wait(Condition::Idle, CORE_TIMEOUT))
    }

    /// Waits briefly for the core to become idle. If it does not, it is probably waiting for a
    /// resized window to draw, and the harness commits that window again.
    pub(crate) fn becomes_idle_soon(&self) -> bool {
        self.runtime.block_on(self.client.wait(Condition::Idle, Duration::from_millis(10))).is_ok()
    }

    /// Finds the activity of a toplevel that has just opened, which is the topmost unclaimed one.
    pub(crate) fn claim_activity(&self) -> Option<Arc<str>> {
        let containers = self.runtime.block_on(self.client.dump()).ok()?.containers.into_iter();
        containers
            .filter(|it| it.kind == ContainerKind::Activity && it.name != "home/home")
            .find_map(|it| self.claim(&it.name))
    }

    /// Reserves an activity's name, or returns `None` if another surface has it.
    fn claim(&self, name: &str) -> Option<Arc<str>> {
        let mut claimed = self.claimed.lock().unwrap_or_else(PoisonError::into_inner);
        let is_free = claimed.iter().filter_map(Weak::upgrade).all(|taken| *taken != *name);
        if !is_free {
            return None;
        }
        let name = Arc::from(name);
        claimed.push(Arc::downgrade(&name));
        Some(name)
    }

    /// Gives an activity a task of its own, if it shares one, and returns its name from then on.
    /// Only a task can be given bounds, so this is needed to position one window alone. The new
    /// task is made by launching a placeholder, which is then removed.
    pub(crate) fn move_to_own_task(&self, activity: &Arc<str>) -> anyhow::Result<Arc<str>> {
        let (task, app) = activity.split_once('/').context("an activity is in no task")?;
        if task == app || task == format!("for-{app}") {
            return Ok(activity.clone());
        }
        let task = format!("for-{app}");
        self.runtime.block_on(self.client.start_activity(StartActivity::new(&task)))?;
        self.wait_until_idle()?;
        let container = activity.to_string();
        let parent = Some(task.clone());
        let operations = vec![
            ContainerOp::Reparent { container, parent, display: DisplayId(0), to_top: true },
            ContainerOp::Remove { container: format!("{task}/{task}") },
        ];
        let transaction = ContainerTransaction { operations };
        self.perform(Command::Organize(Organize { transaction, ..Organize::default() }))?;
        self.claim(&format!("{task}/{app}")).context("two surfaces have one activity")
    }
}
