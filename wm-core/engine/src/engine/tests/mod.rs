//! The engine against the cases of Android's own tests, and the rules that those leave out.
//!
//! A test named `t05_…` is case T05. The docs' page of differences says which upstream class each
//! letter stands for, and which cases are not here.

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
