//! The lines that wait for the log's reader, and the threads that move them.

use std::fs::File;
use std::io::{self, ErrorKind, PipeReader, PipeWriter, Read, Write};
use std::sync::{Condvar, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, poll};
use rustix::io::{Errno, ioctl_fionread};

const MAX_PENDING_BYTES: usize = 256 << 10;
/// How long an ending process waits for its last lines to be read.
const EXIT_WAIT: Duration = Duration::from_millis(250);

/// A bounded queue of log text, which a thread of its own writes to the real standard error.
pub(super) struct LogQueue {
    destination: File,
    pending: Mutex<PendingLines>,
    /// Wakes the writing thread when text has been added.
    has_work: Condvar,
    /// What others have written to standard error, if that has been diverted.
    pipe: OnceLock<PipeReader>,
}

/// The text that has been logged and not yet written.
#[derive(Default)]
struct PendingLines {
    bytes: Vec<u8>,
    /// The number of lines after `bytes` that were dropped because the queue was full.
    dropped_lines: usize,
    /// Whether the writing thread has taken text that it has not finished writing.
    is_writing: bool,
}

impl PendingLines {
    fn push(&mut self, text: &[u8]) {
        // After the first drop nothing is added, so that the note stands where the gap is.
        if self.dropped_lines == 0 && self.bytes.len() + text.len() <= MAX_PENDING_BYTES {
            self.bytes.extend_from_slice(text);
        } else {
            self.dropped_lines += text.iter().filter(|byte| **byte == b'\n').count();
        }
    }

    fn is_empty(&self) -> bool {
        self.bytes.is_empty() && self.dropped_lines == 0
    }

    /// Takes all the text, followed by a note of how many lines were dropped, if any were.
    fn take(&mut self) -> Vec<u8> {
        let mut text = std::mem::take(&mut self.bytes);
        let dropped = std::mem::take(&mut self.dropped_lines);
        if dropped > 0 {
            if text.last().is_some_and(|last| *last != b'\n') {
                text.push(b'\n');
            }
            text.extend(
                format!("dropped {dropped} lines of the log, as it was not read\n").bytes(),
            );
        }
        text
    }
}

impl LogQueue {
    /// Starts a queue and its writing thread. Both last as long as the process.
    pub(super) fn start(destination: File) -> io::Result<&'static Self> {
        let queue: &Self = Box::leak(Box::new(Self {
            destination,
            pending: Mutex::default(),
            has_work: Condvar::new(),
            pipe: OnceLock::new(),
        }));
        std::thread::Builder::new().name("log".into()).spawn(|| queue.write_forever())?;
        Ok(queue)
    }

    /// Returns a new handle to the file that the queue writes to.
    pub(super) fn destination(&self) -> io::Result<File> {
        self.destination.try_clone()
    }

    /// Opens a pipe whose text joins the queue. The pipe is always read, so writing to it never
    /// blocks for long.
    pub(super) fn open_pipe(&'static self) -> io::Result<PipeWriter> {
        let (reader, writer) = io::pipe()?;
        self.pipe.set(reader).map_err(|_| ErrorKind::AlreadyExists)?;
        std::thread::Builder::new().name("stderr".into()).spawn(|| self.read_pipe())?;
        Ok(writer)
    }

    /// Waits until everything has been written, for [`EXIT_WAIT`] at most.
    pub(super) fn flush_briefly(&self) {
        let deadline = Instant::now() + EXIT_WAIT;
        while !self.is_all_written() && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(1));
        }
    }

    fn is_all_written(&self) -> bool {
        let pending = self.lock();
        let in_pipe = self.pipe.get().and_then(|pipe| ioctl_fionread(pipe).ok()).unwrap_or(0);
        in_pipe == 0 && pending.is_empty() && !pending.is_writing
    }

    fn lock(&self) -> MutexGuard<'_, PendingLines> {
        self.pending.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Runs the writing thread, which is the only one that ever waits for the log's reader.
    fn write_forever(&self) {
        loop {
            let mut pending = self.lock();
            pending.is_writing = false;
            while pending.is_empty() {
                pending = self.has_work.wait(pending).unwrap_or_else(PoisonError::into_inner);
            }
            pending.is_writing = true;
            let text = pending.take();
            drop(pending);
            // Several processes share one log, and only a short write is sure to stay in one piece.
            for line in text.split_inclusive(|byte| *byte == b'\n') {
                // If the reader has gone, there is nobody to tell.
                let _ = (&self.destination).write_all(line);
            }
        }
    }

    /// Runs the thread that moves text from the pipe into the queue, until the pipe is closed.
    fn read_pipe(&self) {
        let Some(mut pipe) = self.pipe.get() else { return };
        let mut buffer = [0; 4096];
        loop {
            if poll(&mut [PollFd::new(pipe, PollFlags::IN)], None) == Err(Errno::INTR) {
                continue;
            }
            // The pipe is read under the lock, so that a flush finds each byte either there or here.
            let mut pending = self.lock();
            match pipe.read(&mut buffer) {
                Ok(0) | Err(_) => return,
                Ok(length) => pending.push(&buffer[..length]),
            }
            self.has_work.notify_one();
        }
    }
}

impl Write for &LogQueue {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        self.lock().push(text);
        self.has_work.notify_one();
        Ok(text.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::io::{BufRead, BufReader};
    use std::os::fd::OwnedFd;

    use super::*;

    #[test]
    fn every_line_is_either_written_in_order_or_counted() {
        const LINES: usize = 100_000;
        let (reader, writer) = io::pipe().unwrap();
        let mut queue = LogQueue::start(OwnedFd::from(writer).into()).unwrap();
        for number in 0..LINES {
            queue.write_all(format!("line {number}\n").as_bytes()).unwrap();
        }
        let (mut next, mut gaps) = (0, 0);
        let mut lines = BufReader::new(reader).lines();
        while next < LINES {
            let line = lines.next().unwrap().unwrap();
            let number: usize = line.split(' ').nth(1).unwrap().parse().unwrap();
            if line.starts_with("dropped") {
                (next, gaps) = (next + number, gaps + 1);
            } else {
                assert_eq!(number, next);
                next += 1;
            }
        }
        assert!(next == LINES && gaps > 0);
    }
}
