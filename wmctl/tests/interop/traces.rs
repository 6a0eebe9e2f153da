//! Tests that load Leash's traces in Perfetto's own trace processor, and query them with SQL.

use serde_json::{Value, json};

use crate::support::*;
use crate::tools::run;

/// Runs these queries on a trace file, and returns an array of values for each. A query must have
/// one column, named `it`.
fn query<const N: usize>(device: &Device, trace: &str, queries: [&str; N]) -> Value {
    let script = repo_root().join("wmctl/tests/interop/query_trace.py");
    let results =
        Events::parse(&run(device.command("python3").arg(script).arg(trace).args(queries))).0;
    results
        .iter()
        .map(|rows| Value::from_iter(rows.as_array().unwrap().iter().map(|row| row["it"].clone())))
        .collect()
}

/// A query for all that the trace processor has found wrong with a trace.
const ERRORS: &str = "select name as it from stats where severity != 'info' and value > 0
    union select key from args where string_value = 'transform is invalid'";
/// A query for each transition's type, status and handler.
const TRANSITIONS: &str = "select transition_type || ' ' || status || ' ' || handler_name as it
    from window_manager_shell_transitions join window_manager_shell_transition_handlers on handler = handler_id order by transition_id";

#[test]
fn perfetto_reads_the_trace_of_a_run() {
    let device = Device::new();
    device.play(
        "--trace it.trace",
        "launch notes --draw-after 80ms --runner launcher\n\
         wait playing\n\
         step 6\n\
         kill launcher\n\
         wait idle\n\
         launch mail\n\
         wait idle",
    );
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
fn a_running_core_saves_a_trace_of_what_has_already_happened() {
    let device = Device::new().boot("--size 360x800");
    device.ctl("launch \"it's\" --runner launcher\nwait idle\ntrace it.trace");
    let layers = "select count(*) > 0 as it from surfaceflinger_layer where layer_name = 'it''s'";
    assert_eq!(
        query(&device, "it.trace", [ERRORS, TRANSITIONS, layers]),
        json!([[], ["1 played launcher"], [1]])
    );
}

/// What Winscope's parsers ask of a trace as they open it, each as a query for the rows that would
/// make them throw or warn. They read the same modules, tables and columns.
const WINSCOPE: [&str; 9] = [
    "include perfetto module android.winscope.rect;
    include perfetto module android.winscope.surfaceflinger;
    include perfetto module android.winscope.transitions;
    create perfetto view entry as select ts from surfaceflinger_layers_snapshot
        union all select ts from window_manager_shell_transitions where send_time_ns not null;
    select 'no wall time' as it from entry where ts <= 0 or typeof(to_realtime(ts)) != 'integer'",
    "select 'a frame with no time' as it from surfaceflinger_layers_snapshot
        where ifnull(extract_arg(arg_set_id, 'elapsed_realtime_nanos'), 0) = 0",
    "select 'frames out of order' as it from surfaceflinger_layers_snapshot a
        join surfaceflinger_layers_snapshot b on b.id = a.id + 1 where b.ts <= a.ts",
    "select 'no vsync id' as it from surfaceflinger_layers_snapshot frame
        left join args on args.arg_set_id = frame.arg_set_id and key = 'vsync_id'
        where ifnull(value_type, '') not in ('int', 'uint')",
    "select 'no active display' as it from surfaceflinger_layers_snapshot frame
        left join android_surfaceflinger_display display on snapshot_id = frame.id
        left join android_winscope_trace_rect shape on shape.id = trace_rect_id
        where not ifnull(is_on and not is_virtual and display_id + rect_id + transform_id not null, false)",
    "select 'a bad layer: ' || ifnull(layer_name, '') as it from surfaceflinger_layer layer
        left join android_winscope_trace_rect shape on shape.id = layer_rect_id
        where layer_id is null or layer_name is null or parent = layer_id or is_missing_z_parent
        or (layer.is_visible and group_id + depth + opacity + rect_id + transform_id + corner_radius_tl is null)",
    "select 'twice or orphaned: ' || layer_name as it from surfaceflinger_layer layer
        group by snapshot_id, layer_id having count(*) > 1 or (parent != -1 and not exists
            (select 1 from surfaceflinger_layer where snapshot_id = layer.snapshot_id and layer_id = layer.parent))",
    "select 'a bad transition: ' || ifnull(transition_id, '') as it from window_manager_shell_transitions
        left join window_manager_shell_transition_handlers on handler = handler_id
        where transition_id + arg_set_id + transition_type is null or (handler not null and handler_name is null)
        or (status = 'played' and (send_time_ns > 0 and dispatch_time_ns > 0 and duration_ns >= 0) is not true)",
    ERRORS,
];

/// Asserts that none of the `WINSCOPE` queries finds a row. Winscope is Android's viewer for window
/// traces.
#[track_caller]
fn assert_winscope_would_open(device: &Device, trace: &str) {
    assert_eq!(query(device, trace, WINSCOPE), json!(vec![[0; 0]; WINSCOPE.len()]));
}

#[test]
fn a_trace_passes_winscopes_checks() {
    let device = Device::new();
    let scenario = "launch notes\nwait idle\nrotate 90\nwait idle\nrotate 0\nwait idle
        launch mail --runner launcher\nwait playing\nstep 4\nback\nwait idle
        swipe 180 795 180 500 --hold 400ms\nwait idle\nlock\nwait idle";
    for path in ["--no-shell", ""] {
        device.play(&format!("--trace it.trace {path}"), scenario);
        assert_winscope_would_open(&device, "it.trace");
    }

    // Where Winscope draws each visible layer, beside where Leash did.
    let drawn = "include perfetto module android.winscope.rect;
        include perfetto module android.winscope.transitions;
        create perfetto table drawn as select layer_name, dtdx != 0 as is_turned,
            tx + min(dsdx * x, dsdx * (x + w)) + min(dtdy * y, dtdy * (y + h))
                - ifnull(extract_arg(arg_set_id, 'screen_bounds.left'), 0) as left_error,
            ty + min(dtdx * x, dtdx * (x + w)) + min(dsdy * y, dsdy * (y + h))
                - ifnull(extract_arg(arg_set_id, 'screen_bounds.top'), 0) as top_error
        from surfaceflinger_layer layer
        join android_winscope_trace_rect shape on shape.id = layer_rect_id
        join android_winscope_rect rect on rect.id = rect_id
        join android_winscope_transform transform on transform.id = transform_id where layer.is_visible;
        select sum(is_turned) > 50 as it from drawn";
    let results = query(&device, "it.trace", [
        drawn,
        "select distinct layer_name as it from drawn where abs(left_error) + abs(top_error) > 0.1",
        "select count(*) > 0 as it from args where string_value = 'occluded'",
        "select abs(to_realtime(1) / 1e9 - strftime('%s')) < 3600 as it",
        "select distinct (select layer_name from surfaceflinger_layer where layer_id = target.layer_id) as it
            from android_window_manager_shell_transition_participants target
            where window_id not null and transition_id = (select min(transition_id) from window_manager_shell_transitions where transition_type = 1)",
    ]);
    assert_eq!(results, json!([[1], [], [1], [1], ["notes", "home", "wallpaper"]]));
}

#[test]
fn a_phones_log_becomes_a_trace_with_no_guessed_end() {
    let device = Device::new();
    for version in [13, 16, 14] {
        let log = repo_root().join(format!("wmctl/logs/android-{version}.log"));
        device.ctl(&format!("logcat {log:?} --trace it.trace"));
        assert_winscope_would_open(&device, "it.trace");
    }
    let slices = "select name || ' ' || iif(dur < 0, 'open', dur / 1000000) as it from slice
        where extract_arg(arg_set_id, 'debug.transition') in ('7', '10', '12') order by ts";
    let clock = "select time(to_realtime(min(ts)) / 1e9, 'unixepoch') as it from slice";
    assert_eq!(
        query(&device, "it.trace", [slices, &format!("{TRANSITIONS} limit 2"), clock]),
        json!([
            [
                "#7 OPEN collecting 80",
                "#7 OPEN queued 1",
                "#7 OPEN playing 509",
                "#10 TO_FRONT queued 1",
                "#10 TO_FRONT playing open",
                "#12 CLOSE collecting 30",
                "#12 CLOSE queued open"
            ],
            ["1 played RemoteTransitionHandler", "1 played DefaultTransitionHandler"],
            ["10:00:00"]
        ])
    );
}
