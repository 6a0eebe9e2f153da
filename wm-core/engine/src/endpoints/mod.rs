//! The binder driver's job: naming endpoints, passing their [`calls`], and reporting deaths.

mod calls;

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use tracing::info;
use wm_model::protocol::{FromRunner, RegisterRunner, RemoteFilter, ToPlayer, ToRunner, Welcome};
use wm_model::report::EventKind;
use wm_model::{Endpoint, EndpointId, Error, Result, Time, limits, text};

use super::{Effect, Engine, Process};

const PLAYER_NAME: &str = "shell";

#[derive(Debug)]
struct Player {
    id: EndpointId,
    process: Process,
    /// False from a missed deadline until it speaks again.
    trusted: bool,
    /// How many transitions it has been asked to start by itself and has not yet.
    owed: u32,
}

#[derive(Debug)]
struct Runner {
    registration: RegisterRunner,
    process: Process,
    /// Calls that wait, in order, for a commit of the home window.
    deferred: VecDeque<(Time, FromRunner)>,
}

#[derive(Debug, Default)]
pub(crate) struct Endpoints {
    last_id: u64,
    player: Option<Player>,
    runners: BTreeMap<EndpointId, Runner>,
    /// Who is watched, and by whom.
    death_links: BTreeSet<(EndpointId, EndpointId)>,
}

impl Endpoints {
    pub(crate) fn player(&self) -> Option<EndpointId> {
        self.player.as_ref().map(|player| player.id)
    }

    /// True if new transitions should go to the shell.
    pub(crate) fn can_play(&self) -> bool {
        self.player.as_ref().is_some_and(|player| player.trusted)
    }

    pub(crate) fn distrust_player(&mut self) {
        self.player.iter_mut().for_each(|player| player.trusted = false);
    }

    pub(crate) fn expect_new_transition(&mut self) {
        self.player.iter_mut().for_each(|player| player.owed = player.owed.saturating_add(1));
    }

    pub(crate) fn note_new_transition(&mut self) {
        self.player.iter_mut().for_each(|player| player.owed = player.owed.saturating_sub(1));
    }

    pub(crate) fn is_runner(&self, id: EndpointId) -> bool {
        self.runners.contains_key(&id)
    }

    pub(crate) fn runner_ids(&self) -> Vec<EndpointId> {
        self.runners.keys().copied().collect()
    }

    /// Oldest first.
    pub(crate) fn registrations(
        &self,
    ) -> impl DoubleEndedIterator<Item = (Endpoint, &RegisterRunner)> {
        let endpoint = |id: &EndpointId, runner: &Runner| Endpoint {
            id: *id,
            name: runner.registration.name.clone(),
        };
        self.runners.iter().map(move |(id, runner)| (endpoint(id, runner), &runner.registration))
    }

    pub(crate) fn runner_named(&self, name: &str) -> Option<Endpoint> {
        self.registrations().map(|(endpoint, _)| endpoint).find(|endpoint| endpoint.name == name)
    }

    pub(crate) fn gesture_runner(&self) -> Option<EndpointId> {
        self.runners.iter().find(|(_, runner)| runner.registration.gestures).map(|(id, _)| *id)
    }

    pub(crate) fn home_pid(&self) -> Option<u32> {
        self.runners.values().find(|runner| runner.registration.home)?.process.pid
    }

    pub(crate) fn name(&self, id: EndpointId) -> &str {
        self.runners.get(&id).map_or(PLAYER_NAME, |runner| &runner.registration.name)
    }

    pub(crate) fn process(&self, id: EndpointId) -> Process {
        let known = self.runners.get(&id).map(|runner| &runner.process).or(self
            .player
            .as_ref()
            .map(|player| &player.process)
            .filter(|it| it.endpoint == id));
        known.cloned().unwrap_or_else(|| Process { name: "gone".into(), endpoint: id, pid: None })
    }

    pub(crate) fn next_deadline(&self) -> Option<Time> {
        self.runners
            .values()
            .filter_map(|runner| runner.deferred.front())
            .map(|(deadline, _)| *deadline)
            .min()
    }

    fn new_id(&mut self) -> EndpointId {
        self.last_id += 1;
        EndpointId(self.last_id)
    }

    fn filters(&self) -> Vec<RemoteFilter> {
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
        all
    }

    fn check_registration(&self, new: &RegisterRunner) -> Result<()> {
        text::validate_name("runner", &new.name)?;
        let filters = || new.filters.iter().chain(&new.takeover_filters);
        limits::FILTERS.check(filters().count() + new.definitions.len())?;
        for filter in filters() {
            limits::FILTERS.check(filter.requirements.len().max(filter.types.len()))?;
            for requirement in &filter.requirements {
                limits::FILTERS.check(requirement.modes.len())?;
                let mut names = requirement.top_activity.iter().chain(&requirement.launch_cookie);
                names
                    .try_for_each(|name| text::validate_name("app or cookie in a filter", name))?;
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

impl Engine {
    /// Makes a new endpoint the player. A connected one gives way only to `replace`.
    pub fn attach_player(&mut self, replace: bool, pid: Option<u32>) -> Result<EndpointId> {
        if let Some(old) = self.endpoints.player() {
            if !replace {
                return Err(Error::exists(
                    "a shell is connected already; pass --replace to take over from it",
                ));
            }
            self.endpoint_died(old);
            self.effects.push_back(Effect::Disconnect(
                old,
                Error::exists("another shell has replaced this one"),
            ));
        }
        let id = self.endpoints.new_id();
        self.endpoints.player = Some(Player {
            id,
            process: Process { name: PLAYER_NAME.into(), endpoint: id, pid },
            trusted: true,
            owed: 0,
        });
        self.tell_player(ToPlayer::Welcome(self.welcome(id)));
        self.tell_player(ToPlayer::Filters { filters: self.endpoints.filters() });
        self.report(EventKind::Connected { name: PLAYER_NAME.into(), player: true });
        info!("the shell has connected");
        Ok(id)
    }

    /// Makes a new endpoint a runner. `pid` lets its home window be recognised.
    pub fn attach_runner(
        &mut self,
        registration: RegisterRunner,
        pid: Option<u32>,
    ) -> Result<EndpointId> {
        self.endpoints.check_registration(&registration)?;
        let (id, name) = (self.endpoints.new_id(), registration.name.clone());
        self.endpoints.runners.insert(
            id,
            Runner {
                registration,
                process: Process { name: name.as_str().into(), endpoint: id, pid },
                deferred: VecDeque::new(),
            },
        );
        self.tell_runner(id, ToRunner::Welcome(self.welcome(id)));
        self.tell_player(ToPlayer::Filters { filters: self.endpoints.filters() });
        info!("the runner {name:?} has connected");
        self.report(EventKind::Connected { name, player: false });
        Ok(id)
    }

    pub fn player(&self) -> Option<EndpointId> {
        self.endpoints.player()
    }

    /// True between passing a container transaction to the shell and its starting a transition for it.
    pub fn awaits_new_transition(&self) -> bool {
        self.endpoints.player.as_ref().is_some_and(|player| player.owed > 0)
    }

    fn welcome(&self, endpoint: EndpointId) -> Welcome {
        Welcome {
            endpoint,
            first_layer: wm_model::LayerId(endpoint.layer_ids().start),
            settings: self.settings.clone(),
        }
    }

    /// An endpoint's stream has ended.
    pub fn endpoint_died(&mut self, id: EndpointId) {
        self.close_frame(id);
        self.set_frame_request(id, false);
        let (name, process) = (self.endpoints.name(id).to_owned(), self.endpoints.process(id));
        let player = self.endpoints.player.take_if(|player| player.id == id).is_some();
        if !player && self.endpoints.runners.remove(&id).is_none() {
            return;
        }
        info!("{name:?} has died");
        self.report(EventKind::Died { name, player });
        self.journal.note_death(process, self.now);
        if player {
            self.on_player_died();
        } else {
            self.tell_player(ToPlayer::Filters { filters: self.endpoints.filters() });
            self.input.forget_runner(id);
            self.on_runner_died(id);
        }
        let links = self
            .endpoints
            .death_links
            .extract_if(.., |(watched, watcher)| *watched == id || *watcher == id);
        for (watched, watcher) in Vec::from_iter(links) {
            self.link_to_death(watcher, watched);
        }
        self.settle();
    }

    /// Tells `watcher` when `watched` is dead, which may be now.
    fn link_to_death(&mut self, watcher: EndpointId, watched: EndpointId) {
        if self.endpoints.is_runner(watched) || self.endpoints.player() == Some(watched) {
            self.endpoints.death_links.insert((watched, watcher));
        } else if self.endpoints.player() == Some(watcher) {
            self.tell_player(ToPlayer::Died { endpoint: watched });
        } else {
            self.tell_runner(watcher, ToRunner::Died { endpoint: watched });
        }
    }
}
