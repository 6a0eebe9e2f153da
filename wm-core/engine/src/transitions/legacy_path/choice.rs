//! Chooses the runner, if any, that plays a legacy transition.

use wm_model::protocol::RemoteDefinition;
use wm_model::{ActivityType, ContainerKind, Endpoint, OldTransit};

use super::sides::AppTransition;
use crate::services::Endpoints;
use crate::trees::{ContainerId, ContainerTree};

/// What a runner is chosen from: the runners' definitions, and the activities that the transition
/// involves.
pub(crate) struct RunnerCandidates<'a> {
    pub tree: &'a ContainerTree,
    /// The animations that runners have registered for, oldest first.
    pub definitions: Vec<(Endpoint, &'a RemoteDefinition)>,
    /// The activities that take part, topmost first.
    pub participants: Vec<ContainerId>,
    pub transit: OldTransit,
}

impl RunnerCandidates<'_> {
    /// Chooses the runner of an embedding task, or else the `named` one, or else one that is
    /// registered for an app, or else one that is registered for the whole display.
    pub(crate) fn choose(&self, named: Option<Endpoint>) -> Option<Endpoint> {
        if let Some(embedded) = self.latest(|it| it.embedded)
            && self.stays_within_one_embedding()
        {
            return Some(embedded);
        }
        if named.is_some() {
            return named;
        }
        if self.transit == OldTransit::CrashingActivityClose {
            return None;
        }
        // The topmost participant whose app has a definition decides, if any has.
        let mut apps = self.participants.iter().filter_map(|id| self.tree[*id].activity());
        let for_app = apps.find_map(|activity| {
            self.latest(|it| !it.embedded && it.app.as_ref() == Some(&activity.app))
        });
        for_app.or_else(|| self.latest(|it| !it.embedded && it.app.is_none()))
    }

    /// Returns the runner of the latest definition in scope. A later definition replaces an earlier
    /// one, even if its own filter then does not pass.
    fn latest(&self, is_in_scope: impl Fn(&RemoteDefinition) -> bool) -> Option<Endpoint> {
        let (runner, definition) = self
            .definitions
            .iter()
            .rfind(|(_, it)| it.transit == self.transit && is_in_scope(it))?;
        let passes = match definition.activity_type {
            ActivityType::Undefined => true,
            wanted => self
                .participants
                .iter()
                .any(|id| self.tree.is_home(*id) == (wanted == ActivityType::Home)),
        };
        passes.then(|| runner.clone())
    }

    /// Returns whether everything that moves lies in one task that embeds activities, with no
    /// wallpaper showing. Only then may the runner that is registered for embedding play the
    /// transition.
    fn stays_within_one_embedding(&self) -> bool {
        let tree = self.tree;
        let Some(task) = self.participants.first().and_then(|first| tree.task_of(*first)) else {
            return false;
        };
        let is_embedded = |id: ContainerId| {
            tree.enclosing(id, ContainerKind::Fragment).is_some_and(|it| tree[it].organized)
        };
        let is_tasks_own = |id: ContainerId| {
            tree[id].activity().is_some_and(|activity| activity.app == tree[task].name)
        };
        self.participants.iter().any(|id| is_embedded(*id))
            && self.participants.iter().all(|id| {
                tree.task_of(*id) == Some(task) && (is_embedded(*id) || is_tasks_own(*id))
            })
            && !tree.display_info(task).wallpaper.is_some_and(|wallpaper| tree[wallpaper].visible())
    }
}

/// Chooses the runner for a transition. The `named` one counts only if it is still connected.
pub(super) fn choose_runner(
    tree: &ContainerTree,
    endpoints: &Endpoints,
    app: &AppTransition,
    transit: OldTransit,
    named: Option<Endpoint>,
) -> Option<Endpoint> {
    let definitions = endpoints.registrations().flat_map(|(runner, it)| {
        it.definitions.iter().map(move |definition| (runner.clone(), definition))
    });
    let candidates = RunnerCandidates {
        tree,
        definitions: definitions.collect(),
        participants: app.participants(tree),
        transit,
    };
    candidates.choose(named.filter(|named| endpoints.is_runner(named.id)))
}
