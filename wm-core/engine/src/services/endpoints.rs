//! The connected shell and runners, which are called endpoints.
//!
//! Like Android's binder driver, this service names them, queues the calls to and from them, and
//! reports their deaths.
//!
//! The protocol, and so the names here, call the shell the player.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use tracing::{debug, info};
use wm_model::animation::Settings;
use wm_model::hold::HoldNews;
use wm_model::protocol::{
    Apply, FromRunner, RegisterRunner, RemoteFilter, RunnerReply, ToPlayer, ToRunner, Welcome,
};
use wm_model::{Endpoint, EndpointId, Error, LayerId, Result, Time, limits, text};

use super::clock::FrameClock;
use super::effect::Effect;

const PLAYER_NAME: &str = "shell";
/// How long a runner's call may wait for a commit of its home window.
const COMMIT_LIMIT: Duration = Duration::from_millis(500);
/// How many of a runner's calls may wait in that way.
const DEFERRED_CALLS: usize = 64;

/// The process behind an endpoint, as reports and traces name it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Process {
    pub name: Arc<str>,
    pub endpoint: EndpointId,
    pub pid: Option<u32>,
}

/// The connected shell, which the protocol calls the player.
#[derive(Debug)]
struct PlayerEndpoint {
    process: Process,
    /// Whether new transitions go to the shell. This is false from a missed deadline until its next
    /// call.
    trusted: bool,
    /// How many transitions the shell has been asked to start by itself and has not started yet.
    expected_transitions: u32,
}

/// A connected runner.
#[derive(Debug)]
struct RunnerEndpoint {
    registration: RegisterRunner,
    process: Process,
    /// The calls that wait, in order, for a commit of the home window, each with its deadline.
    deferred: VecDeque<(Time, FromRunner)>,
}

/// The registry of the shell and the runners, with the calls that are waiting to be sent to them.
#[derive(Debug, Default)]
pub(crate) struct Endpoints {
    last_id: u64,
    player: Option<PlayerEndpoint>,
    runners: BTreeMap<EndpointId, RunnerEndpoint>,
    /// Pairs of a watched endpoint and the endpoint to notify of its death.
    death_links: BTreeSet<(EndpointId, EndpointId)>,
    outbox: VecDeque<Effect>,
}

/// Connecting and disconnecting.
impl Endpoints {
    /// Registers the shell, and sends it the settings and the runners' filters. No shell may be
    /// connected already.
    pub(crate) fn attach_player(&mut self, pid: Option<u32>, settings: &Settings) -> EndpointId {
        let id = self.new_id();
        let process = Process { name: PLAYER_NAME.into(), endpoint: id, pid };
        self.player = Some(PlayerEndpoint { process, trusted: true, expected_transitions: 0 });
        self.send_to_player(ToPlayer::Welcome(welcome(id, settings)));
        self.send_filters();
        info!("the shell has connected");
        id
    }

    /// Registers a runner, unless its registration is invalid or clashes with another's.
    pub(crate) fn attach_runner(
        &mut self,
        registration: RegisterRunner,
        pid: Option<u32>,
        settings: &Settings,
    ) -> Result<EndpointId> {
        self.check_registration(&registration)?;
        let id = self.new_id();
        let process = Process { name: registration.name.as_str().into(), endpoint: id, pid };
        info!("the runner {:?} has connected", process.name);
        self.runners
            .insert(id, RunnerEndpoint { registration, process, deferred: VecDeque::new() });
        self.notify_runner(id, ToRunner::Welcome(welcome(id, settings)));
        self.send_filters();
        Ok(id)
    }

    /// Forgets an endpoint, and returns its process. Call
    /// [`notify_watchers`](Self::notify_watchers) once its leashes have been dealt with.
    pub(crate) fn detach(&mut self, id: EndpointId) -> Option<Process> {
        let process = match self.player.take_if(|player| player.process.endpoint == id) {
            Some(player) => player.process,
            None => self.runners.remove(&id)?.process,
        };
        info!("{:?} has died", process.name);
        self.send_filters();
        Some(process)
    }

    /// Ends the stream of an endpoint that has been detached.
    pub(crate) fn disconnect(&mut self, id: EndpointId, why: Error) {
        self.outbox.push_back(Effect::Disconnect(id, why));
    }

    /// Arranges for `watcher` to be notified when `watched` dies, or notifies it now if that is
    /// dead already.
    pub(crate) fn link_to_death(
        &mut self,
        clock: FrameClock,
        watcher: EndpointId,
        watched: EndpointId,
    ) {
        if self.is_runner(watched) || self.player() == Some(watched) {
            self.death_links.insert((watched, watcher));
        } else if self.player() == Some(watcher) {
            self.notify_player(clock, ToPlayer::Died { endpoint: watched });
        } else {
            self.notify_runner(watcher, ToRunner::Died { endpoint: watched });
        }
    }

    /// Notifies those who linked to this endpoint's death, and drops the links that it made itself.
    pub(crate) fn notify_watchers(&mut self, clock: FrameClock, dead: EndpointId) {
        let links = self
            .death_links
            .extract_if(.., |(watched, watcher)| [*watched, *watcher].contains(&dead));
        for (watched, watcher) in Vec::from_iter(links) {
            // One of the two is dead. Linking again notifies a live watcher at once.
            self.link_to_death(clock, watcher, watched);
        }
    }

    fn new_id(&mut self) -> EndpointId {
        self.last_id += 1;
        EndpointId(self.last_id)
    }

    /// Sends the shell the transition filters of all runners. The shell picks a runner for a
    /// transition by these, so they are sent again whenever an endpoint comes or goes.
    fn send_filters(&mut self) {
        let mut all = Vec::new();
        for (runner, registration) in self.registrations() {
            for (filters, takeover) in
                [(&registration.filters, false), (&registration.takeover_filters, true)]
            {
                all.extend(filters.iter().map(|filter| RemoteFilter {
                    runner: runner.clone(),
                    filter: filter.clone(),
                    takeover,
                }));
            }
        }
        self.send_to_player(ToPlayer::Filters { filters: all });
    }

    /// Refuses a registration that is over a limit, or that claims a name, the home screen or the
    /// gestures which another runner has.
    fn check_registration(&self, new: &RegisterRunner) -> Result<()> {
        text::validate_name("runner", &new.name)?;
        let filters = || new.filters.iter().chain(&new.takeover_filters);
        limits::FILTERS.check(filters().count() + new.definitions.len())?;
        for filter in filters() {
            limits::FILTERS.check(filter.requirements.len().max(filter.types.len()))?;
            for requirement in &filter.requirements {
                limits::FILTERS.check(requirement.modes.len())?;
                for name in requirement.top_activity.iter().chain(&requirement.launch_cookie) {
                    text::validate_name("app or cookie in a filter", name)?;
                }
            }
        }
        for (_, old) in self.registrations() {
            let clashes = [
                (old.name == new.name, "this name"),
                (old.home && new.home, "home"),
                (old.gestures && new.gestures, "the gestures"),
            ];
            if let Some((_, what)) = clashes.iter().find(|(clashes, _)| *clashes) {
                return Err(Error::exists(format!(
                    "the runner {:?} is connected and has {what} already",
                    old.name
                )));
            }
        }
        Ok(())
    }
}

/// Calls, in both directions. One for an endpoint that has gone is dropped.
impl Endpoints {
    /// Queues a call to the shell, after the frame time if the call may let it start an animation.
    pub(crate) fn notify_player(&mut self, clock: FrameClock, call: ToPlayer) {
        // The player gets no frames while a runner plays, and these let it start what is queued.
        if matches!(
            call,
            ToPlayer::OnRunnerReply { .. }
                | ToPlayer::Died { .. }
                | ToPlayer::OnTransitionEnded { .. }
                | ToPlayer::Settled { .. }
                | ToPlayer::Layout(_)
        ) {
            self.send_to_player(ToPlayer::FrameTime { time: clock.frame_time() });
        }
        self.send_to_player(call);
    }

    fn send_to_player(&mut self, call: ToPlayer) {
        if let Some(player) = self.player() {
            self.outbox.push_back(Effect::ToPlayer(player, call));
        }
    }

    pub(crate) fn notify_runner(&mut self, runner: EndpointId, call: ToRunner) {
        if self.is_runner(runner) {
            self.outbox.push_back(Effect::ToRunner(runner, call));
        }
    }

    /// Queues an event about a hold (the right to move some layers outside any transition) for its
    /// holder, which may be the shell or a runner.
    pub(crate) fn notify_holder(&mut self, holder: EndpointId, event: HoldNews) {
        if self.player() == Some(holder) {
            self.send_to_player(ToPlayer::Hold(event));
        } else {
            self.notify_runner(holder, ToRunner::Hold(event));
        }
    }

    /// Sends new animation settings to every endpoint.
    pub(crate) fn announce(&mut self, settings: &Settings) {
        self.send_to_player(ToPlayer::Settings(settings.clone()));
        for runner in self.runner_ids() {
            self.notify_runner(runner, ToRunner::Settings(settings.clone()));
        }
    }

    /// Answers a one-way call that was wrong.
    pub(crate) fn refuse(&mut self, id: EndpointId, error: Error) {
        debug!("refused a call from {:?}: {error}", self.name(id));
        if self.player() == Some(id) {
            self.send_to_player(ToPlayer::Refused(error));
        } else {
            self.notify_runner(id, ToRunner::Refused(error));
        }
    }

    pub(crate) fn poll_outgoing(&mut self) -> Option<Effect> {
        self.outbox.pop_front()
    }

    pub(crate) fn has_outgoing(&self) -> bool {
        !self.outbox.is_empty()
    }

    /// Checks that a call comes from the shell. A shell that makes a call is trusted again.
    pub(crate) fn accept_player_call(&mut self, id: EndpointId) -> Result<()> {
        let player = self.player.as_mut().filter(|player| player.process.endpoint == id);
        player.ok_or_else(|| Error::denied("this endpoint is not the player"))?.trusted = true;
        Ok(())
    }

    /// Queues a runner's call behind its earlier ones, for [`next_call`](Self::next_call).
    pub(crate) fn queue_runner_call(&mut self, id: EndpointId, call: FromRunner, now: Time) {
        if let Some(runner) = self.runners.get_mut(&id) {
            runner.deferred.push_back((now + COMMIT_LIMIT, call));
        }
    }

    /// Takes a runner's oldest call, unless that still waits for a commit of the home window.
    ///
    /// The launcher can tie a call to a frame of its own window, so that the two appear together.
    /// `home_commits` is how many frames that window has committed so far.
    pub(crate) fn next_call(
        &mut self,
        id: EndpointId,
        now: Time,
        home_commits: u64,
    ) -> Option<FromRunner> {
        let runner = self.runners.get_mut(&id)?;
        let (deadline, call) = runner.deferred.front()?;
        let needed = match call {
            FromRunner::Apply(Apply { after_commit, .. })
            | FromRunner::Reply(RunnerReply::Finished { after_commit, .. }) => *after_commit,
            _ => 0,
        };
        let can_wait =
            runner.registration.home && *deadline > now && runner.deferred.len() <= DEFERRED_CALLS;
        if can_wait && needed > home_commits {
            return None;
        }
        runner.deferred.pop_front().map(|(_, call)| call)
    }

    pub(crate) fn next_deadline(&self) -> Option<Time> {
        self.runners
            .values()
            .filter_map(|runner| runner.deferred.front())
            .map(|(deadline, _)| *deadline)
            .min()
    }
}

/// Queries, and the shell's standing.
impl Endpoints {
    pub(crate) fn player(&self) -> Option<EndpointId> {
        self.player.as_ref().map(|player| player.process.endpoint)
    }

    /// Returns whether new transitions should go to the shell.
    pub(crate) fn can_play(&self) -> bool {
        self.player.as_ref().is_some_and(|player| player.trusted)
    }

    /// Sends new transitions to the legacy path until the shell's next call.
    pub(crate) fn distrust_player(&mut self) {
        if let Some(player) = &mut self.player {
            player.trusted = false;
        }
    }

    /// Records that the shell has been asked to start a transition of its own.
    pub(crate) fn expect_new_transition(&mut self) {
        if let Some(player) = &mut self.player {
            player.expected_transitions = player.expected_transitions.saturating_add(1);
        }
    }

    /// Records that the shell has started a transition of its own.
    pub(crate) fn note_new_transition(&mut self) {
        if let Some(player) = &mut self.player {
            player.expected_transitions = player.expected_transitions.saturating_sub(1);
        }
    }

    /// Returns whether the shell has been passed a container transaction, and has not started a
    /// transition for it yet. The daemon's wait for new transitions lasts as long as this is so.
    pub(crate) fn awaits_new_transition(&self) -> bool {
        self.player.as_ref().is_some_and(|player| player.expected_transitions > 0)
    }

    pub(crate) fn is_runner(&self, id: EndpointId) -> bool {
        self.runners.contains_key(&id)
    }

    pub(crate) fn runner_ids(&self) -> Vec<EndpointId> {
        self.runners.keys().copied().collect()
    }

    /// Returns each runner with its registration, oldest first.
    pub(crate) fn registrations(
        &self,
    ) -> impl DoubleEndedIterator<Item = (Endpoint, &RegisterRunner)> {
        let endpoint = |id: &EndpointId, runner: &RunnerEndpoint| Endpoint {
            id: *id,
            name: runner.registration.name.clone(),
        };
        self.runners.iter().map(move |(id, runner)| (endpoint(id, runner), &runner.registration))
    }

    pub(crate) fn runner_named(&self, name: &str) -> Option<Endpoint> {
        self.registrations().map(|(endpoint, _)| endpoint).find(|endpoint| endpoint.name == name)
    }

    /// Looks up the runner that a command has asked for, if it has named one.
    pub(crate) fn runner_if_named(&self, name: Option<&str>) -> Option<Endpoint> {
        self.runner_named(name?)
    }

    /// Returns the runner that has registered for the edge gestures.
    pub(crate) fn gesture_runner(&self) -> Option<EndpointId> {
        self.runners.iter().find(|(_, runner)| runner.registration.gestures).map(|(id, _)| *id)
    }

    /// Returns the process id of the runner that draws the home screen, by which its Wayland window
    /// is recognised.
    pub(crate) fn home_pid(&self) -> Option<u32> {
        self.runners.values().find(|runner| runner.registration.home)?.process.pid
    }

    pub(crate) fn name(&self, id: EndpointId) -> &str {
        self.runners.get(&id).map_or(PLAYER_NAME, |runner| &runner.registration.name)
    }

    pub(crate) fn process(&self, id: EndpointId) -> Process {
        let runner = self.runners.get(&id).map(|runner| &runner.process);
        let player = self.player.as_ref().map(|player| &player.process);
        let known = runner.or(player.filter(|process| process.endpoint == id));
        known.cloned().unwrap_or_else(|| Process { name: "gone".into(), endpoint: id, pid: None })
    }
}

/// Builds an endpoint's first message, which tells it the ids to use for layers of its own.
fn welcome(endpoint: EndpointId, settings: &Settings) -> Welcome {
    let first_layer = LayerId(endpoint.layer_ids().start);
    Welcome { endpoint, first_layer, settings: settings.clone() }
}
