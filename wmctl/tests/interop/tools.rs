//! protoc, Python and Perfetto.

use std::fs;
use std::path::Path;
use std::process::Command;

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::support::*;

#[track_caller]
fn run(command: &mut Command) -> String {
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

fn start_example(device: &mut Device, options: &[&str]) {
    let folder = checkout().join("proto");
    start_python_runner(device, &folder, &folder.join("examples/python/runner.py"), options);
}

fn make_stubs(device: &Device, folder: &Path) {
    run(device
        .command("python3")
        .args("-m grpc_tools.protoc --python_out=. --grpc_python_out=.".split(' '))
        .args(protos(folder)));
}

/// On stubs made from the protos in `folder`.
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
    until("it is connected", || device.state().has_runner("spin"));
}

#[test]
fn stock_protoc_compiles_the_protos() {
    let device = Device::off();
    run(device
        .command("protoc")
        .args(["--fatal_warnings", "--cpp_out=."])
        .args(protos(&checkout().join("proto"))));
    assert!(device.read("wm/v1/player.pb.h").contains("RequestStartTransition"));
}

#[test]
fn r8_a_python_runner_plays_beside_the_launcher_and_may_be_killed() {
    let mut device = Device::on();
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
    assert!(midway[1].count(0x3366cc) > 10_000 && midway[0].differing(&midway[1]) > 50_000);

    device.ctl("launch notes --color 3366cc --runner spin\nwait playing\nstep 5");
    device.end("python", Signal::KILL);
    until("the core has noticed", || !device.state().has_runner("spin"));
    device.ctl("step 1");
    assert_eq!(device.events().last("finished")["outcome"], "runner_died");
    assert!(device.state().is_at_rest() && device.screen().at(0, 100) == 0x3366cc);
}

#[test]
fn r8_a_python_runner_gets_the_gestures() {
    let mut device = Device::off();
    device.start("wm-core --size 360x800 --clock manual");
    device.await_core();
    start_example(&mut device, &["--gestures"]);
    device.ctl("touch down 180 795\ntouch move 180 600\ntouch up");
    until("it has heard all three", || device.log("python").matches("touch").count() == 3);
}

#[test]
fn a_scenario_starts_the_python_examples_and_their_frames_pass_the_check() {
    let (device, folder) = (Device::off(), checkout().join("proto"));
    make_stubs(&device, &folder);
    let start = |name, script| {
        let (stubs, script) = (device.path(""), folder.join("examples/python").join(script));
        format!("start {name} -- env PYTHONPATH={stubs:?} python3 -B {script:?}")
    };
    let (spin, dock) = (start("spin", "runner.py"), start("dock", "dock.py"));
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
        assert_eq!(device.check(path, &scenario).all("released", "outcome"), ["runner_died"]);
    }
}

#[test]
fn reflection_and_health_answer_plain_grpcio() {
    let device = Device::on();
    // The requests are an empty health check, and field 7, list_services.
    let script = r"
import grpc, sys
channel = grpc.insecure_channel('unix:' + sys.argv[1])
print(channel.unary_unary('/grpc.health.v1.Health/Check')(b''))
print(next(channel.stream_stream('/grpc.reflection.v1.ServerReflection/ServerReflectionInfo')(iter([b'\x3a\x00']))))";
    let printed =
        run(device.command("python3").args(["-c", script]).arg(device.dir().core_socket()));
    assert!(
        printed.starts_with(r"b'\x08\x01'") && printed.contains("wm.v1.TransitionPlayer"),
        "{printed}"
    );
}

/// Each query has one column, named `it`.
fn query<const N: usize>(device: &Device, trace: &str, queries: [&str; N]) -> Value {
    let script = checkout().join("wmctl/tests/interop/query_trace.py");
    let results =
        Events::parse(&run(device.command("python3").arg(script).arg(trace).args(queries))).0;
    results
        .iter()
        .map(|rows| Value::from_iter(rows.as_array().unwrap().iter().map(|row| row["it"].clone())))
        .collect()
}

const ERRORS: &str = "select name as it from stats where severity != 'info' and value > 0
    union select key from args where string_value = 'transform is invalid'";
const TRANSITIONS: &str = "select transition_type || ' ' || status || ' ' || handler_name as it
    from window_manager_shell_transitions join window_manager_shell_transition_handlers on handler = handler_id order by transition_id";

#[test]
fn perfetto_reads_the_trace_of_a_run() {
    let device = Device::off();
    device.play("--trace it.trace", "launch notes --draw-after 80ms --runner launcher\nwait playing\nstep 6\nkill launcher\nwait idle\nlaunch mail\nwait idle");
    let named = "with named as (select slice.id, ts, dur, process.name || ' ' || slice.name as name
        from slice join process_track on process_track.id = track_id join process using (upid))";
    let results = query(&device, "it.trace", [
        ERRORS,
        &format!("{named} select name || ' x' || count(*) || ' ' || (sum(dur) / 1000000) as it from named where name not like '%frame' group by name order by name"),
        &format!("{named} select name || ' x' || count(*) as it from named where name like '%frame' group by name order by name"),
        &format!("{named} select a.name || ' > ' || b.name as it from flow join named a on a.id = slice_out join named b on b.id = slice_in order by flow.id limit 4"),
        TRANSITIONS,
        "select (select layer_name from surfaceflinger_layer where layer_id = int_value limit 1) as it
            from window_manager_shell_transitions join args using (arg_set_id) where flat_key = 'targets.layer_id' order by transition_id, key",
        "select count(*) as it from surfaceflinger_layers_snapshot",
    ]);
    assert_eq!(
        results,
        json!([
            [],
            [
                "launcher died x1 0",
                "launcher play x1 100",
                "shell play x2 600",
                "wm-core collect x2 0",
                "wm-core finish x2 0",
                "wm-core sync wait x2 83"
            ],
            ["launcher frame x6", "shell frame x30"],
            [
                "wm-core collect > wm-core sync wait",
                "wm-core sync wait > shell play",
                "shell play > launcher play",
                "launcher play > wm-core finish"
            ],
            ["1 played launcher", "1 played default"],
            ["notes", "home", "wallpaper", "mail", "notes"],
            [37],
        ])
    );
}

#[test]
fn a_glitch_can_be_saved_after_it_has_happened() {
    let device = Device::off().boot("--size 360x800");
    device.ctl("launch \"it's\" --runner launcher\nwait idle\ntrace it.trace");
    let layers = "select count(*) > 0 as it from surfaceflinger_layer where layer_name = 'it''s'";
    assert_eq!(
        query(&device, "it.trace", [ERRORS, TRANSITIONS, layers]),
        json!([[], ["1 played launcher"], [1]])
    );
}
