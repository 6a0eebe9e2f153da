//! The lines that wait for the log's reader, and the threads that move them.

use std::fs::File;
use std::io::{self, ErrorKind, PipeReader, PipeWriter, Read, Write};
use std::sync::{Condvar, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, poll};
use rustix::io::{Errno, ioctl_fionread};

const MOST_BYTES: usize = 256 << 10;
/// How long an ending process waits for its last lines to be read.
const LAST_WAIT: Duration = Duration::from_millis(250);

pub(super) struct LogQueue {
    destination: File,
    backlog: Mutex<Backlog>,
    has_work: Condvar,
    /// What others have written to standard error, if that has been diverted.
    pipe: OnceLock<PipeReader>,
}

#[derive(Default)]
struct Backlog {
    bytes: Vec<u8>,
    /// These came after `bytes`.
    dropped_lines: usize,
    is_writing: bool,
}

impl Backlog {
    fn push(&mut self, text: &[u8]) {
        // After the first drop nothing is added, so that the note stands where the gap is.
        if self.dropped_lines == 0 && self.bytes.len() + text.len() <= MOST_BYTES {
            self.bytes.extend_from_slice(text);
        } else {
            self.dropped_lines += text.iter().filter(|byte| **byte == b'\n').count();
        }
    }

    fn is_empty(&self) -> bool {
        self.bytes.is_empty() && self.dropped_lines == 0
    }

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
    /// It lasts as long as the process.
    pub(super) fn start(destination: File) -> io::Result<&'static Self> {
        let queue: &Self = Box::leak(Box::new(Self {
            destination,
            backlog: Mutex::default(),
            has_work: Condvar::new(),
            pipe: OnceLock::new(),
        }));
        std::thread::Builder::new().name("log".into()).spawn(|| queue.write_forever())?;
        Ok(queue)
    }

    pub(super) fn destination(&self) -> io::Result<File> {
        self.destination.try_clone()
    }

    /// A pipe whose text joins the queue. It is always read, so writing to it never blocks for long.
    pub(super) fn open_pipe(&'static self) -> io::Result<PipeWriter> {
        let (reader, writer) = io::pipe()?;
        self.pipe.set(reader).map_err(|_| ErrorKind::AlreadyExists)?;
        std::thread::Builder::new().name("stderr".into()).spawn(|| self.read_pipe())?;
        Ok(writer)
    }

    pub(super) fn flush_briefly(&self) {
        let deadline = Instant::now() + LAST_WAIT;
        while !self.is_all_written() && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(1));
        }
    }

    fn is_all_written(&self) -> bool {
        let backlog = self.lock();
        let in_pipe = self.pipe.get().and_then(|pipe| ioctl_fionread(pipe).ok()).unwrap_or(0);
        in_pipe == 0 && backlog.is_empty() && !backlog.is_writing
    }

    fn lock(&self) -> MutexGuard<'_, Backlog> {
        self.backlog.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn write_forever(&self) {
        loop {
            let mut backlog = self.lock();
            backlog.is_writing = false;
            while backlog.is_empty() {
                backlog = self.has_work.wait(backlog).unwrap_or_else(PoisonError::into_inner);
            }
            backlog.is_writing = true;
            let text = backlog.take();
            drop(backlog);
            // Several processes share one log, and only a short write is sure to stay in one piece.
            for line in text.split_inclusive(|byte| *byte == b'\n') {
                // If the reader has gone, there is nobody to tell.
                let _ = (&self.destination).write_all(line);
            }
        }
    }

    fn read_pipe(&self) {
        let Some(mut pipe) = self.pipe.get() else { return };
        let mut buffer = [0; 4096];
        loop {
            if poll(&mut [PollFd::new(pipe, PollFlags::IN)], None) == Err(Errno::INTR) {
                continue;
            }
            // It is read under the lock, so that a flush finds each byte in the pipe or the backlog.
            let mut backlog = self.lock();
            match pipe.read(&mut buffer) {
                Ok(0) | Err(_) => return,
                Ok(length) => backlog.push(&buffer[..length]),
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
