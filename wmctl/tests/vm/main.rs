//! Tests of the Debian package, installed and booted in qemu, where Leash drives a DRM device and
//! reads evdev input.
//!
//! A boot is slow, so the tests share one machine and run one after another. A test that fails
//! takes its machine with it, and the next boots another.

mod gpu;
mod guest;
#[path = "../support/mod.rs"]
mod support;
mod without_gpu;

use std::process::ExitCode;
use std::sync::Mutex;

use guest::Guest;
use libtest_mimic::{Arguments, Trial};
use without_gpu::GuestTest;

/// The machine that the last test has left in good order, if any.
static MACHINE: Mutex<Option<Guest>> = Mutex::new(None);

fn main() -> ExitCode {
    // With one thread they run on this one, which qemu needs, as it ends with its parent thread.
    let arguments = Arguments { test_threads: Some(1), ..Arguments::from_args() };
    let mut trials = Vec::new();
    for &(name, test) in without_gpu::ALL {
        trials.push(trial(name, move || run_on_shared_machine(test)));
    }
    trials.push(trial("gl_clients_run_on_virgl", gpu::gl_clients_run_on_virgl));
    let conclusion = libtest_mimic::run(&arguments, trials);
    MACHINE.lock().unwrap().take();
    conclusion.exit_code()
}

/// Wraps a test that panics on failure for `libtest_mimic`.
fn trial(name: &str, test: impl FnOnce() + Send + 'static) -> Trial {
    Trial::test(name, || {
        test();
        Ok(())
    })
}

/// Runs a test on the shared machine, which is booted first if there is none.
fn run_on_shared_machine(test: GuestTest) {
    let machine = MACHINE.lock().unwrap().take();
    let mut guest = machine.unwrap_or_else(|| Guest::boot(false));
    guest.renew_deadline();
    test(&mut guest);
    guest.check_journal();
    *MACHINE.lock().unwrap() = Some(guest);
}
