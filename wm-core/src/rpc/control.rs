//! The gRPC services that drive the core: `WindowManager` takes launches and commands, and `Clock`
//! lets a client step frames or wait for a state.
//!
//! A token here is a launch's xdg-activation token. An endpoint is the connection of the shell, or
//! of another process that animates windows.

use std::time::Duration;

use rustix::process::{Pid, PidfdFlags, pidfd_open};
use tokio::net::unix::pipe;
use tonic::Request;
use wm_model::{Command, Result, Token};
use wm_proto::v1::clock_server::Clock;
use wm_proto::v1::window_manager_server::WindowManager;
use wm_proto::{Wire, to_status, v1};

use super::handle::{RpcContext, RpcHandle};
use super::waiters::WaitGoal;
use super::{RpcResult, caller_pid, decode, reply, reply_empty};
use crate::mailbox::stopping;

/// How often the watch on a launched process checks whether the launch is still waiting for it.
const WATCH_POLL: Duration = Duration::from_secs(1);

impl RpcHandle {
    /// Waits until the goal is reached, or its time is up.
    async fn wait_for(&self, goal: WaitGoal) -> Result<()> {
        let answer = self.call(|context| Ok(context.waiters.add(goal, context.engine))).await?;
        answer.await.unwrap_or_else(|_| Err(stopping()))
    }

    /// Performs a command on behalf of the process `caller_pid`. A reported launch also starts a
    /// watch on its process, so that the engine need not wait for a window from a program that has
    /// exited.
    async fn carry_out(&self, command: Command, caller_pid: Option<u32>) -> Result<()> {
        let is_organize = matches!(command, Command::Organize(_));
        let program = match command {
            Command::ReloadConfig => return self.reload_config().await,
            Command::ReportLaunch { activation_token, pid: Some(pid), failure: None } => {
                Some((activation_token, pid))
            }
            _ => None,
        };
        self.call(|context| context.engine.perform(command)).await?;
        if let Some((token, pid)) = program {
            tokio::spawn(self.clone().watch_program(token, pid));
        }
        // `Organize` returns only once the shell has started the transition, or a wait that follows
        // could find the core still idle. But a caller that is an endpoint has frames and pings to
        // answer meanwhile, and must not hang on the shell.
        if is_organize
            && !self.call(move |context| Ok(context.streams.has_process(caller_pid))).await?
        {
            self.wait_for(WaitGoal::NewTransitions).await?;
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
            // The process has ended already.
            Err(rustix::io::Errno::SRCH) => {}
            // Without a way to watch, the launch's own deadline has to do.
            _ => return,
        }
        self.post(move |context: &mut RpcContext<'_>| context.engine.program_exited(token));
    }
}

#[tonic::async_trait]
impl WindowManager for RpcHandle {
    async fn start_activity(
        &self,
        request: Request<v1::StartActivityRequest>,
    ) -> RpcResult<v1::StartActivityResponse> {
        let core = self.for_request(&request);
        let launch = decode(request)?;
        reply(core.call(|context| context.engine.start_activity(launch)).await)
    }

    async fn perform(&self, request: Request<v1::Command>) -> RpcResult<v1::Empty> {
        let core = self.for_request(&request);
        let pid = caller_pid(&request);
        reply_empty(core.carry_out(decode(request)?, pid).await)
    }
}

#[tonic::async_trait]
impl Clock for RpcHandle {
    async fn step(&self, request: Request<v1::StepRequest>) -> RpcResult<v1::Empty> {
        reply_empty(
            self.for_request(&request)
                .wait_for(WaitGoal::Frames(request.into_inner().frames))
                .await,
        )
    }

    async fn wait(&self, request: Request<v1::WaitRequest>) -> RpcResult<v1::Empty> {
        let core = self.for_request(&request);
        let v1::WaitRequest { condition, timeout } = request.into_inner();
        let condition = Wire::decode(condition).map_err(to_status)?;
        reply_empty(
            core.wait_for(WaitGoal::State { condition, timeout: Duration::from_nanos(timeout) })
                .await,
        )
    }
}
