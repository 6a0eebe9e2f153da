//! Tests of the engine: the cases of Android's own tests, and the rules that those leave out.
//!
//! A test that follows one of Android's names it. `docs/differences.md` says which cases are left
//! out.

mod frame_check;
mod handed_over;
mod layer_animator;
mod leases;
mod legacy_choice;
mod legacy_play;
mod life_cycle;
mod limits;
mod policy;
mod random_trees;
mod rig;
mod sync;
mod targets;
mod test_tree;
