//! Changes to the layer tree that land in one frame: Android's `SurfaceControl.Transaction`.

use crate::{Animate, LayerChange, LayerId, Movement, Token};

/// One step of a [`Transaction`].
#[derive(Clone, Debug, PartialEq)]
pub enum Operation {
    /// Sets some properties of one layer.
    Change(Box<LayerChange>),
    /// Hands the core a whole animation. A later change to one of its properties takes that over.
    Animate(Box<Animate>),
    /// Applies all that the core has held back for a transition: new buffers, bounds and order.
    /// The core keeps those changes itself, so it knows that they land exactly once.
    Start(Token),
    /// Returns a transition's layers to their final places.
    Finish(Token),
}

/// Operations on layers that take effect together, in order, or not at all.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Transaction {
    /// The operations, in the order in which they are applied.
    pub operations: Vec<Operation>,
}

impl Transaction {
    /// Adds a change to one layer at the end.
    pub fn push(&mut self, change: LayerChange) {
        self.operations.push(Operation::Change(Box::new(change)));
    }

    /// Adds an operation that has the core play `movement` on `layer`.
    pub fn animate(&mut self, layer: LayerId, movement: Movement) {
        self.operations.push(Operation::Animate(Box::new(Animate { layer, movement })));
    }

    /// Adds all the operations of `later` at the end.
    pub fn append(&mut self, later: Self) {
        self.operations.extend(later.operations);
    }

    /// Returns the layer changes in order, and skips the other operations.
    pub fn changes(&self) -> impl Iterator<Item = &LayerChange> {
        self.operations.iter().filter_map(|operation| match operation {
            Operation::Change(change) => Some(&**change),
            _ => None,
        })
    }
}

impl From<Operation> for Transaction {
    fn from(operation: Operation) -> Self {
        Self { operations: vec![operation] }
    }
}

impl Extend<LayerChange> for Transaction {
    fn extend<I: IntoIterator<Item = LayerChange>>(&mut self, changes: I) {
        for change in changes {
            self.push(change);
        }
    }
}

impl FromIterator<LayerChange> for Transaction {
    fn from_iter<I: IntoIterator<Item = LayerChange>>(changes: I) -> Self {
        let mut transaction = Self::default();
        transaction.extend(changes);
        transaction
    }
}
