//! The transitions that later lines may still speak of, and their way out in order.
//!
//! Memory holds the open ones and the latest few. Finished ones that have to wait behind an open
//! one do so in a temporary file.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io::{BufRead, BufReader, BufWriter, Seek, Write};

use anyhow::Context;

use super::message::Mention;
use crate::logcat::record::{Name, Transition};

/// The core's lines may come well after the shell's, as when two buffers are pasted in turn.
const RECENT: u64 = 1024;
const NO_SPOOL: &str = "cannot write a temporary file";

pub(in crate::logcat) type Sink<'a> = dyn FnMut(&Transition) -> anyhow::Result<()> + 'a;

#[derive(Default)]
pub(super) struct Backlog {
    /// By ordinal, which is also what the two indexes give.
    held: BTreeMap<u64, Transition>,
    by_id: HashMap<u32, u64>,
    by_token: HashMap<String, u64>,
    /// The next ordinal.
    added: u64,
    /// Those before this ordinal are no longer recent.
    aged: u64,
    /// Once there is one, nothing leaves before the end of the log.
    spool: Option<BufWriter<File>>,
}

impl Backlog {
    pub(super) fn get(&mut self, ordinal: u64) -> Option<&mut Transition> {
        self.held.get_mut(&ordinal)
    }

    /// An id is used again after a reboot, so what is known of both names has to agree. If the id
    /// and the token lead to two records, the earlier takes in the later.
    pub(super) fn find_and_unite(&mut self, who: &Mention) -> Option<u64> {
        let agrees = |ordinal: &u64| {
            self.held.get(ordinal).is_some_and(|Transition { name, .. }| {
                name.id.zip(who.id).is_none_or(|(own, other)| own == other)
                    && name
                        .token
                        .as_ref()
                        .zip(who.token.as_ref())
                        .is_none_or(|(own, other)| own == other)
            })
        };
        let by_id = who.id.and_then(|id| self.by_id.get(&id).copied()).filter(agrees);
        let by_token =
            who.token.as_ref().and_then(|it| self.by_token.get(it).copied()).filter(agrees);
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

    /// Has those that `old` waits for, or that wait for it, know it by another ordinal.
    fn redirect_links(&mut self, old: &Transition, ordinal: u64) {
        for linked in old.waited_for.iter().chain(&old.queue) {
            let Some(Transition { waited_for, queue, .. }) = self.get(linked.ordinal) else {
                continue;
            };
            for name in
                waited_for.iter_mut().chain(queue).filter(|it| it.ordinal == old.name.ordinal)
            {
                name.ordinal = ordinal;
            }
        }
    }

    /// Gives the transition with this ordinal, or else a new one, the names in `who`.
    pub(super) fn name(&mut self, ordinal: Option<u64>, who: &Mention) -> &mut Transition {
        let ordinal = ordinal.unwrap_or(self.added);
        self.added = self.added.max(ordinal + 1);
        self.by_id.extend(who.id.map(|id| (id, ordinal)));
        self.by_token.extend(who.token.clone().map(|token| (token, ordinal)));
        let transition = self.held.entry(ordinal).or_default();
        let Name { id, token, .. } = std::mem::take(&mut transition.name);
        transition.name = Name { ordinal, id: id.or(who.id), token: token.or(who.token.clone()) };
        transition.track = transition.track.or(who.track);
        transition
    }

    fn remove(&mut self, ordinal: u64) -> Option<Transition> {
        let transition = self.held.remove(&ordinal)?;
        let Name { id, token, .. } = &transition.name;
        if let Some(id) = id.filter(|id| self.by_id.get(id) == Some(&ordinal)) {
            self.by_id.remove(&id);
        }
        if let Some(token) = token.as_ref().filter(|it| self.by_token.get(*it) == Some(&ordinal)) {
            self.by_token.remove(token);
        }
        Some(transition)
    }

    /// Lets go of those that are neither recent nor open.
    pub(super) fn release_aged(&mut self, sink: &mut Sink<'_>) -> anyhow::Result<()> {
        while self.aged + RECENT < self.added {
            let ordinal = self.aged;
            self.aged += 1;
            self.release_finished(self.aged, sink)?;
            if self.held.get(&ordinal).is_some_and(|it| !it.is_open()) {
                self.move_to_spool(ordinal).context(NO_SPOOL)?;
            }
        }
        Ok(())
    }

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

    /// Lets go of the oldest ones, up to the first that is open or has the ordinal `end`.
    pub(super) fn release_finished(&mut self, end: u64, sink: &mut Sink<'_>) -> anyhow::Result<()> {
        while let Some((&ordinal, first)) = self.held.first_key_value()
            && ordinal < end
            && self.spool.is_none()
            && !first.is_open()
            // The shell may not have got round to one that only the core has logged.
            && (ordinal < self.aged || first.is_finished().is_some())
        {
            sink(first)?;
            self.remove(ordinal);
        }
        Ok(())
    }

    /// Merges the spooled ones and the held ones by ordinal.
    pub(super) fn release_all(self, sink: &mut Sink<'_>) -> anyhow::Result<()> {
        let mut held = self.held.into_values().peekable();
        if let Some(spool) = self.spool {
            let mut file = spool.into_inner().context(NO_SPOOL)?;
            file.rewind()?;
            for line in BufReader::new(file).lines() {
                let spooled: Transition = serde_json::from_str(&line?)?;
                while let Some(earlier) = held.next_if(|it| it.name.ordinal < spooled.name.ordinal)
                {
                    sink(&earlier)?;
                }
                sink(&spooled)?;
            }
        }
        held.try_for_each(|transition| sink(&transition))
    }
}
