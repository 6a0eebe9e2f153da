//! The engine's state, for those who watch it.

use wm_model::report::{ContainerState, Dump, LayerState, TransitionState};
use wm_model::{Condition, LayerId};

use super::Engine;
use super::transition::Transition;

impl Engine {
    /// Nothing collects, is queued or plays.
    pub(crate) fn is_idle(&self) -> bool {
        self.transitions.len() == 0 && !self.is_moving()
    }

    pub fn holds(&self, condition: &Condition) -> bool {
        let registration = |name: &str| {
            self.endpoints
                .registrations()
                .find(|(runner, _)| runner.name == name)
                .map(|(_, it)| it.home)
        };
        match condition {
            Condition::Playing => {
                self.transitions.playing().any(|transition| transition.play.animator.is_some())
            }
            Condition::Idle => self.is_idle(),
            Condition::Drawn { app } => {
                let own = self.stage.tree.activities_of(app).last().copied();
                let top = || Some(self.stage.tree.activities(self.stage.tree.find(app)?).next()?.0);
                own.or_else(top).is_some_and(|activity| self.stage.tree.has_drawn(activity))
            }
            Condition::Present { runner: None } => self.endpoints.player().is_some(),
            Condition::Gone { runner: None } => self.endpoints.player().is_none(),
            Condition::Present { runner: Some(name) } => {
                registration(name).is_some_and(|is_home| {
                    !is_home || self.stage.tree.has_drawn(self.stage.tree.fixtures.home)
                })
            }
            Condition::Gone { runner: Some(name) } => {
                registration(name).is_none()
                    && (self.home_window().is_none() || self.endpoints.home_pid().is_some())
            }
        }
    }

    /// True if the condition depends on a real process, so that time on the manual clock cannot
    /// bring it about.
    pub fn needs_real_time(&self, condition: &Condition) -> bool {
        match condition {
            Condition::Playing | Condition::Idle => false,
            Condition::Drawn { app } => {
                let mut windows = self
                    .stage
                    .tree
                    .find(app)
                    .into_iter()
                    .flat_map(|found| self.stage.tree.windows(found));
                !windows.any(|(id, _)| self.windows.scripted.will_draw(id))
            }
            Condition::Present { .. } | Condition::Gone { .. } => true,
        }
    }

    pub fn dump(&self) -> Dump {
        let transition = |it: &Transition| TransitionState {
            transition: it.id,
            transit: it.transit,
            state: format!("{:?}", it.state).to_uppercase(),
            animator: it.play.animator.clone(),
        };
        Dump {
            time: self.clock.now(),
            idle: self.is_idle(),
            focus: self
                .transitions
                .focused_activity(&self.stage.tree)
                .map(|activity| self.stage.tree.owner_name(activity).to_owned()),
            player: self.endpoints.player().is_some(),
            runners: self.endpoints.registrations().map(|(runner, _)| runner.name).collect(),
            asleep: self.device.asleep,
            locked: self.device.locked,
            transitions: self.transitions.iter().map(transition).collect(),
            containers: self.dump_containers(),
            layers: self.dump_layers(),
        }
    }

    fn dump_containers(&self) -> Vec<ContainerState> {
        let tree = &self.stage.tree;
        let describe = |id| ContainerState {
            name: tree[id].name.clone(),
            kind: tree[id].kind.public(),
            parent: tree[id]
                .parent()
                .filter(|parent| *parent != tree.root())
                .map(|parent| tree[parent].name.clone()),
            visible: tree.lineage(id).all(|above| tree[above].visible()),
            bounds: tree.bounds(id),
            windowing_mode: tree.windowing_mode(id),
            depth: tree.depth(id) as u32 - 1,
        };
        tree.displays().flat_map(|display| tree.walk(display)).map(describe).collect()
    }

    /// Each screen's tree, then any layer of an animation that is off the screen.
    fn dump_layers(&self) -> Vec<LayerState> {
        let layers = &self.stage.layers;
        let mut roots: Vec<LayerId> = self
            .stage
            .tree
            .displays()
            .map(|display| self.stage.tree.display_info(display).screen)
            .collect();
        let screens = roots.len();
        roots.extend(
            layers
                .iter()
                .filter(|(id, it)| {
                    it.properties.parent == LayerId::NONE && self.stage.layers.is_temporary(*id)
                })
                .map(|(id, _)| id),
        );
        roots[screens..].sort();

        let mut states = Vec::new();
        for (index, root) in roots.into_iter().enumerate() {
            let mut pending = vec![(root, 0)];
            while let Some((id, depth)) = pending.pop() {
                let Some(layer) = layers.get(id) else { continue };
                let appearance = layers.appearance(root, id).filter(|_| index < screens);
                states.push(LayerState {
                    name: layer.name.to_string(),
                    parent: layers
                        .get(layer.properties.parent)
                        .map(|parent| parent.name.to_string()),
                    leash: self.stage.layers.is_temporary(id) || layers.is_copy(id),
                    visible: appearance.is_some(),
                    alpha: layers.ancestry(id).map(|(_, above)| above.properties.alpha).product(),
                    rect: layers
                        .placement(root, id)
                        .map(|it| it.screen_rect().round())
                        .unwrap_or_default(),
                    id,
                    z: layer.properties.z,
                    depth,
                });
                pending.extend(layers.children(id).into_iter().map(|child| (child, depth + 1)));
            }
        }
        states
    }
}
