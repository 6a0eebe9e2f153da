//! Keeps the transitions that later lines may still add to, and releases them in the order of first
//! mention.
//!
//! Memory holds the open transitions and the most recent ones. Finished transitions that have to
//! wait behind an open one do so in a temporary file, the spool.
//!
//! A transition is open while a later line may still end it. To release one is to pass it on for
//! output. Its ordinal is its index in the order of first mention, and its token is the hash of its
//! binder, which is all that some lines name it by.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io::{BufRead, BufReader, BufWriter, Seek, Write};

use anyhow::Context;

use super::message::TransitionRef;
use crate::logcat::record::{LoggedTransition, TransitionName};

/// This many of the latest transitions stay in memory even when finished. The core's lines may come
/// well after the shell's, as when two buffers are pasted in turn.
const RECENT: u64 = 1024;
const SPOOL_ERROR: &str = "cannot write a temporary file";

/// A callback that is given each transition once its record is final.
pub(in crate::logcat) type TransitionSink<'a> =
    dyn FnMut(&LoggedTransition) -> anyhow::Result<()> + 'a;

/// The transitions that have been read and not yet released, indexed by id and by token.
#[derive(Default)]
pub(super) struct TransitionStore {
    /// The transitions in memory, by ordinal. The two indexes below give ordinals too.
    held: BTreeMap<u64, LoggedTransition>,
    by_id: HashMap<u32, u64>,
    by_token: HashMap<String, u64>,
    /// The next ordinal.
    next_ordinal: u64,
    /// Transitions before this ordinal are no longer recent.
    first_recent: u64,
    /// Finished transitions as lines of JSON. Once this file exists, nothing is released before the
    /// end of the log.
    spool: Option<BufWriter<File>>,
}

impl TransitionStore {
    pub(super) fn get(&mut self, ordinal: u64) -> Option<&mut LoggedTransition> {
        self.held.get_mut(&ordinal)
    }

    /// Returns the ordinal of the transition that `reference` names. An id is used again after a
    /// reboot, so the id and the token must both agree where they are known. If they lead to two
    /// records, the later is merged into the earlier.
    pub(super) fn find_and_unite(&mut self, reference: &TransitionRef) -> Option<u64> {
        let agrees = |ordinal: &u64| {
            self.held.get(ordinal).is_some_and(|LoggedTransition { name, .. }| {
                name.id.zip(reference.id).is_none_or(|(own, other)| own == other)
                    && name
                        .token
                        .as_ref()
                        .zip(reference.token.as_ref())
                        .is_none_or(|(own, other)| own == other)
            })
        };
        let by_id = reference.id.and_then(|id| self.by_id.get(&id).copied()).filter(agrees);
        let by_token = reference
            .token
            .as_ref()
            .and_then(|token| self.by_token.get(token).copied())
            .filter(agrees);
        match (by_id, by_token) {
            (Some(one), Some(other)) if one != other => {
                let later = self.remove(one.max(other))?;
                self.redirect_links(&later, one.min(other));
                self.get(one.min(other))?.absorb(later);
                Some(one.min(other))
            }
            _ => by_id.or(by_token),
        }
    }

    /// Points the transitions that `old` waits for, or that wait for it, at its new `ordinal`.
    fn redirect_links(&mut self, old: &LoggedTransition, ordinal: u64) {
        for linked in old.waited_for.iter().chain(&old.queue) {
            let Some(LoggedTransition { waited_for, queue, .. }) = self.get(linked.ordinal) else {
                continue;
            };
            for name in
                waited_for.iter_mut().chain(queue).filter(|name| name.ordinal == old.name.ordinal)
            {
                name.ordinal = ordinal;
            }
        }
    }

    /// Records the id, token and track in `reference` on the transition `ordinal`, or on a new
    /// transition if that is `None`, and returns the transition.
    pub(super) fn identify(
        &mut self,
        ordinal: Option<u64>,
        reference: &TransitionRef,
    ) -> &mut LoggedTransition {
        let ordinal = ordinal.unwrap_or(self.next_ordinal);
        self.next_ordinal = self.next_ordinal.max(ordinal + 1);
        if let Some(id) = reference.id {
            self.by_id.insert(id, ordinal);
        }
        if let Some(token) = &reference.token {
            self.by_token.insert(token.clone(), ordinal);
        }
        let transition = self.held.entry(ordinal).or_default();
        let TransitionName { id, token, .. } = std::mem::take(&mut transition.name);
        transition.name = TransitionName {
            ordinal,
            id: id.or(reference.id),
            token: token.or(reference.token.clone()),
        };
        transition.track = transition.track.or(reference.track);
        transition
    }

    /// Takes a transition out of memory. Its id and token stay indexed if a newer transition has
    /// reused them.
    fn remove(&mut self, ordinal: u64) -> Option<LoggedTransition> {
        let transition = self.held.remove(&ordinal)?;
        let TransitionName { id, token, .. } = &transition.name;
        if let Some(id) = id.filter(|id| self.by_id.get(id) == Some(&ordinal)) {
            self.by_id.remove(&id);
        }
        if let Some(token) =
            token.as_ref().filter(|token| self.by_token.get(*token) == Some(&ordinal))
        {
            self.by_token.remove(token);
        }
        Some(transition)
    }

    /// Releases the transitions that are neither recent nor open, or spools them if they must wait.
    pub(super) fn release_aged(&mut self, sink: &mut TransitionSink<'_>) -> anyhow::Result<()> {
        while self.first_recent + RECENT < self.next_ordinal {
            let ordinal = self.first_recent;
            self.first_recent += 1;
            self.release_finished(self.first_recent, sink)?;
            if self.held.get(&ordinal).is_some_and(|transition| !transition.is_open()) {
                self.move_to_spool(ordinal).context(SPOOL_ERROR)?;
            }
        }
        Ok(())
    }

    /// Frees the memory of a transition that cannot be released yet, because an older one is open.
    fn move_to_spool(&mut self, ordinal: u64) -> anyhow::Result<()> {
        let spool = match &mut self.spool {
            Some(spool) => spool,
            None => self.spool.insert(BufWriter::new(tempfile::tempfile()?)),
        };
        serde_json::to_writer(&mut *spool, &self.held[&ordinal])?;
        writeln!(spool)?;
        self.remove(ordinal);
        Ok(())
    }

    /// Releases the oldest transitions, up to the first that is open or has the ordinal `end`.
    pub(super) fn release_finished(
        &mut self,
        end: u64,
        sink: &mut TransitionSink<'_>,
    ) -> anyhow::Result<()> {
        while let Some((&ordinal, first)) = self.held.first_key_value()
            && ordinal < end
            && self.spool.is_none()
            && !first.is_open()
            // The shell may not have got round to one that only the core has logged.
            && (ordinal < self.first_recent || first.is_finished().is_some())
        {
            sink(first)?;
            self.remove(ordinal);
        }
        Ok(())
    }

    /// Releases every transition at the end of the log, merging the spool and memory by ordinal.
    pub(super) fn release_all(self, sink: &mut TransitionSink<'_>) -> anyhow::Result<()> {
        let mut held = self.held.into_values().peekable();
        if let Some(spool) = self.spool {
            let mut file = spool.into_inner().context(SPOOL_ERROR)?;
            file.rewind()?;
            for line in BufReader::new(file).lines() {
                let spooled: LoggedTransition = serde_json::from_str(&line?)?;
                while let Some(earlier) =
                    held.next_if(|next| next.name.ordinal < spooled.name.ordinal)
                {
                    sink(&earlier)?;
                }
                sink(&spooled)?;
            }
        }
        for transition in held {
            sink(&transition)?;
        }
        Ok(())
    }
}
