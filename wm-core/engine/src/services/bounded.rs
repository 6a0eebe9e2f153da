//! Queues that keep only their latest items.

use std::collections::VecDeque;

/// Adds an item, and drops the oldest if there are `bound` already.
pub(crate) fn push_bounded<T>(queue: &mut VecDeque<T>, bound: usize, item: T) {
    if queue.len() == bound {
        queue.pop_front();
    }
    queue.push_back(item);
}
