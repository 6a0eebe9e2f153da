//! `WindowManager` and `Clock`.

use std::time::Duration;

use rustix::process::{Pid, PidfdFlags, pidfd_open};
use tokio::net::unix::pipe;
use tonic::Request;
use wm_model::{Command, Result, Token};
use wm_proto::v1::clock_server::Clock;
use wm_proto::v1::window_manager_server::WindowManager;
use wm_proto::{Wire, to_status, v1};

use super::handle::{Handle, RpcContext};
use super::waiters::Goal;
use super::{Reply, caller, decode, done, reply};
use crate::mailbox::stopping;

/// How often the watch on a launch's process asks whether it is still needed.
const WATCH_POLL: Duration = Duration::from_secs(1);

impl Handle {
    async fn wait_for(&self, goal: Goal) -> Result<()> {
        let answer = self.call(|context| Ok(context.waiters.add(goal, context.engine))).await?;
        answer.await.unwrap_or_else(|_| Err(stopping()))
    }

    async fn carry_out(&self, command: Command, caller: Option<u32>) -> Result<()> {
        let (is_organize, program) = match command {
            Command::ReloadConfig => return self.reload_config().await,
            Command::ReportLaunch { activation_token, pid: Some(pid), failure: None } => {
                (false, Some((activation_token, pid)))
            }
            _ => (matches!(command, Command::Organize(_)), None),
        };
        self.call(|context| context.engine.perform(command)).await?;
        if let Some((token, pid)) = program {
            tokio::spawn(self.clone().watch_program(token, pid));
        }
        // Otherwise a wait that follows could find the core idle before the shell has begun. But an
        // animator has frames and pings to answer meanwhile, and must not hang on the shell.
        if is_organize && !self.call(move |context| Ok(context.peers.has_process(caller))).await? {
            self.wait_for(Goal::NewTransitions).await?;
        }
        Ok(())
    }

    /// Tells the engine if a launch's process ends before it has shown a window.
    async fn watch_program(self, token: Token, pid: u32) {
        let Some(pid) = pid.try_into().ok().and_then(Pid::from_raw) else { return };
        // The descriptor turns readable at the exit, which is all that is asked of it as a pipe.
        match pidfd_open(pid, PidfdFlags::NONBLOCK).map(pipe::Receiver::from_owned_fd_unchecked) {
            Ok(Ok(process)) => {
                while tokio::time::timeout(WATCH_POLL, process.readable()).await.is_err() {
                    let is_awaited = self
                        .call(move |context| Ok(context.engine.clients().awaits_program(token)))
                        .await;
                    if is_awaited != Ok(true) {
                        return;
                    }
                }
            }
            // It has ended already.
            Err(rustix::io::Errno::SRCH) => {}
            // Without a way to watch, the launch's own deadline has to do.
            _ => return,
        }
        self.post(move |context: &mut RpcContext<'_>| context.engine.program_exited(token));
    }
}

#[tonic::async_trait]
impl WindowManager for Handle {
    async fn start_activity(
        &self,
        request: Request<v1::StartActivityRequest>,
    ) -> Reply<v1::StartActivityResponse> {
        let (core, launch) = (self.serving(&request), decode(request)?);
        reply(core.call(|context| context.engine.start_activity(launch)).await)
    }

    async fn perform(&self, request: Request<v1::Command>) -> Reply<v1::Empty> {
        let (core, pid) = (self.serving(&request), caller(&request));
        done(core.carry_out(decode(request)?, pid).await)
    }
}

#[tonic::async_trait]
impl Clock for Handle {
    async fn step(&self, request: Request<v1::StepRequest>) -> Reply<v1::Empty> {
        done(self.serving(&request).wait_for(Goal::Frames(request.into_inner().frames)).await)
    }

    async fn wait(&self, request: Request<v1::WaitRequest>) -> Reply<v1::Empty> {
        let core = self.serving(&request);
        let v1::WaitRequest { condition, timeout } = request.into_inner();
        let condition = Wire::decode(condition).map_err(to_status)?;
        done(core.wait_for(Goal::State { condition, timeout: Duration::from_nanos(timeout) }).await)
    }
}
