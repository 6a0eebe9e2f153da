//! Tests that the protocol works from outside Rust: with stock protoc, and with Python's grpcio and
//! the Python examples.
//!
//! A runner is a process that animates windows for the core.

use std::fs;
use std::path::Path;
use std::process::Command;

use rustix::process::Signal;

use crate::support::*;

/// Runs a command, asserts that it succeeds, and returns what it printed.
#[track_caller]
pub(crate) fn run(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", text(&output.stderr));
    text(&output.stdout)
}

/// The arguments that make a protoc compile all the protos in a folder.
fn protos(folder: &Path) -> Vec<String> {
    let files = fs::read_dir(folder.join("wm/v1"))
        .unwrap()
        .map(|it| it.unwrap().path().display().to_string());
    files.chain([format!("-I{}", folder.display())]).collect()
}

/// Starts today's Python example runner, which registers as `spin`.
fn start_example(device: &mut Device, options: &[&str]) {
    let folder = repo_root().join("proto");
    start_python_runner(device, &folder, &folder.join("examples/python/runner.py"), options);
}

/// Generates Python stubs in the device's folder from the protos in `folder`.
fn make_stubs(device: &Device, folder: &Path) {
    run(device
        .command("python3")
        .args("-m grpc_tools.protoc --python_out=. --grpc_python_out=.".split(' '))
        .args(protos(folder)));
}

/// Starts a Python runner on stubs made from the protos in `folder`, and waits until it has
/// registered as `spin`.
pub(crate) fn start_python_runner(
    device: &mut Device,
    folder: &Path,
    script: &Path,
    options: &[&str],
) {
    make_stubs(device, folder);
    let mut python = device.command("python3");
    python.env("PYTHONPATH", device.path("")).arg(script);
    device.spawn("python", python.args(options));
    wait_until("it is connected", || device.state().has_runner("spin"));
}

#[test]
fn stock_protoc_compiles_the_protos() {
    let device = Device::new();
    run(device
        .command("protoc")
        .args(["--fatal_warnings", "--cpp_out=."])
        .args(protos(&repo_root().join("proto"))));
    assert!(device.read("wm/v1/player.pb.h").contains("RequestStartTransition"));
}

#[test]
fn a_python_runner_plays_beside_the_launcher_and_may_be_killed() {
    let mut device = Device::booted();
    start_example(&mut device, &[]);
    let mut midway = Vec::new();
    for runner in ["launcher", "spin"] {
        device.ctl(&format!("launch notes --color 3366cc --runner {runner}\nwait playing\nstep 9"));
        midway.push(device.screen());
        device.ctl("wait idle");
        let events = device.events();
        assert_eq!(
            [&events.last("playing")["animator"], &events.last("finished")["outcome"]],
            [runner, "completed"]
        );
        device.ctl("close notes\nwait idle");
    }
    assert!(midway[1].count(0x3366cc) > 10_000 && midway[0].count_differing(&midway[1]) > 50_000);

    device.ctl("launch notes --color 3366cc --runner spin\nwait playing\nstep 5");
    device.end("python", Signal::KILL);
    wait_until("the core has noticed", || !device.state().has_runner("spin"));
    device.ctl("step 1");
    assert_eq!(device.events().last("finished")["outcome"], "runner_died");
    assert!(device.state().is_at_rest() && device.screen().at(0, 100) == 0x3366cc);
}

#[test]
fn a_python_runner_gets_the_gestures() {
    let mut device = Device::new();
    device.start("wm-core --size 360x800 --clock manual");
    device.await_core();
    start_example(&mut device, &["--gestures"]);
    device.ctl("touch down 180 795\ntouch move 180 600\ntouch up");
    wait_until("it has heard all three", || device.log("python").matches("touch").count() == 3);
}

#[test]
fn a_scenario_starts_the_python_examples_and_their_frames_pass_the_check() {
    let protos = repo_root().join("proto");
    play_python_examples(&protos, &protos.join("examples/python"));
}

/// Plays `runner.py` and `dock.py` from the folder `scripts`, on stubs made from `protos`.
pub(crate) fn play_python_examples(protos: &Path, scripts: &Path) {
    let device = Device::new();
    make_stubs(&device, protos);
    let start = |name, script| {
        let stubs = device.path("");
        let script = scripts.join(script);
        format!("start {name} -- env PYTHONPATH={stubs:?} python3 -B {script:?}")
    };
    let spin = start("spin", "runner.py");
    let dock = start("dock", "dock.py");
    // The dock shows the previous app's card at 108,680.
    let scenario = format!(
        "{spin}
        launch mail --color cc3333 --runner spin
        wait idle
        launch notes --color 3366cc
        wait idle
        {dock}
        wait idle
        expect pixel 108 680 cc3333
        tap 108 680
        wait idle
        expect focus mail
        expect pixel 108 680 3366cc
        close notes
        wait idle
        expect pixel 108 680 cc3333
        kill dock"
    );
    for path in ["", "--no-shell"] {
        assert_eq!(
            device.play_checked(path, &scenario).field_of_each("released", "outcome"),
            ["runner_died"]
        );
    }
}

#[test]
fn reflection_and_health_answer_plain_grpcio() {
    let device = Device::booted();
    // The requests are an empty health check, and field 7, list_services.
    let script = r"
import grpc, sys
channel = grpc.insecure_channel('unix:' + sys.argv[1])
print(channel.unary_unary('/grpc.health.v1.Health/Check')(b''))
print(next(channel.stream_stream('/grpc.reflection.v1.ServerReflection/ServerReflectionInfo')(iter([b'\x3a\x00']))))";
    // In the answer, `08 01` is the health status SERVING.
    let printed =
        run(device.command("python3").args(["-c", script]).arg(device.dir().core_socket()));
    assert!(
        printed.starts_with(r"b'\x08\x01'") && printed.contains("wm.v1.TransitionPlayer"),
        "{printed}"
    );
}

#[test]
fn grpcio_makes_any_number_of_calls_with_any_metadata() {
    let device = Device::booted();
    // New headers push `:authority` out of the compression table, so that it is sent again.
    let script = r"
import grpc, sys
check = grpc.insecure_channel('unix:' + sys.argv[1]).unary_unary('/grpc.health.v1.Health/Check')
answers = [
    check(b'', timeout=[10, 20, 30, 60, 90, 600][call % 6], metadata=[
        (f'key-{call}', ':authority%/' * (call % 400)), ('trace-bin', bytes(range(call % 256)))])
    for call in range(1000)]
print(answers.count(b'\x08\x01'))";
    let printed =
        run(device.command("python3").args(["-c", script]).arg(device.dir().core_socket()));
    assert_eq!(printed, "1000\n");
}
