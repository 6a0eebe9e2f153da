//! The package, installed and booted in qemu.
//!
//! A boot is slow, so the tests share one machine and run one after another. A test that fails takes
//! its machine with it, and the next boots another.

mod chapters;
mod gpu;
mod guest;
#[path = "../support/mod.rs"]
mod support;

use std::process::ExitCode;
use std::sync::Mutex;

use chapters::Chapter;
use guest::Guest;
use libtest_mimic::{Arguments, Trial};

static MACHINE: Mutex<Option<Guest>> = Mutex::new(None);

fn main() -> ExitCode {
    // With one thread they run on this one, which qemu needs, as it ends with its parent thread.
    let arguments = Arguments { test_threads: Some(1), ..Arguments::from_args() };
    let mut trials = Vec::new();
    for &(name, chapter) in chapters::ALL {
        trials.push(trial(name, move || play(chapter)));
    }
    trials.push(trial("gl_clients_run_on_virgl", gpu::gl_clients_run_on_virgl));
    let conclusion = libtest_mimic::run(&arguments, trials);
    MACHINE.lock().unwrap().take();
    conclusion.exit_code()
}

fn trial(name: &str, test: impl FnOnce() + Send + 'static) -> Trial {
    Trial::test(name, || {
        test();
        Ok(())
    })
}

fn play(chapter: Chapter) {
    let machine = MACHINE.lock().unwrap().take();
    let mut guest = machine.unwrap_or_else(|| Guest::boot(false));
    guest.renew_deadline();
    chapter(&mut guest);
    guest.check_journal();
    *MACHINE.lock().unwrap() = Some(guest);
}
