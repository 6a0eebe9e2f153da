//! Implements [`Wire`] for the types of `wm-model`, by listing which message each travels as.
//!
//! The macros are in `wire.rs`. The sections here follow the `.proto` files.

use wm_model::animation::*;
use wm_model::hold::*;
use wm_model::layout::{Layout, PlacedTask};
use wm_model::protocol::*;
use wm_model::report::*;
use wm_model::*;

use crate::v1::{
    self, Empty, command, condition, container_op, curve, event_kind, from_player, from_runner,
    hold_call, hold_news, input, movement, runner_reply, to_player,
};
use crate::wire::{Wire, decode_field, enums, leaf, messages, oneof, open_messages, required};

enums!(
    ActivityType,
    CancelReason,
    ContainerKind,
    Edge,
    ErrorCode,
    GlitchKind,
    Mode,
    OldTransit,
    Outcome,
    Path,
    PointerButton,
    Property,
    Recovery,
    Rotation,
    RotationAnimation,
    TargetMode,
    TouchPhase,
    TouchpadGesture,
    Unit,
    Verdict,
    WindowingMode
);

// common.proto

messages! {
    Point => v1::Point { x, y }
    Size => v1::Size { width, height }
    Rect => v1::Rect { left, top, right, bottom }
    RectF => v1::RectF { left, top, right, bottom }
    Edges => v1::Edges { left, top, right, bottom }
    Matrix => v1::Matrix { a, b, c, d, tx, ty }
    Endpoint => v1::Endpoint { id, name }
    Error => v1::Refused { code, message }
}

leaf! {
    Picture => v1::Picture,
    |picture| v1::Picture { size: picture.size.encode(), rgba: picture.rgba },
    |wire| {
        let picture = Self { size: decode_field!(wire.size), rgba: wire.rgba };
        picture.validate()?;
        Ok(picture)
    };
}

// animation.proto

oneof!(Curve => Curve, curve {
    wrap: ;
    spread:
        Linear {} => Empty,
        AccelerateDecelerate {} => Empty,
        Accelerate { factor } => curve::Power,
        Decelerate { factor } => curve::Power,
        Anticipate { tension } => curve::Tense,
        Overshoot { tension } => curve::Tense,
        AnticipateOvershoot { tension } => curve::Tense,
        Bounce {} => Empty,
        Cycle { cycles } => curve::Cycle,
        Path { points } => curve::Path;
});

messages! {
    Length => v1::Length { value, unit }
    Track => v1::Track {
        property, from, to, pivot_x, pivot_y, start_offset, duration, curve, absent_before,
        absent_after, repeat_count, reverses
    }
    Animation => v1::Animation {
        tracks, z_adjustment, rounded_corners, show_wallpaper, show_backdrop, backdrop_color
    }
    AnimationOptions => v1::AnimationOptions { enter, exit, backdrop }
    AnimationRule => v1::AnimationRule { transit, options }
    Settings => v1::Settings { animation_scale, density, corner_radius, animations }
}

// surface.proto

oneof!(Content => Content, content { wrap: Color, Picture; spread: ; });
oneof!(Operation => Operation, operation { wrap: Change, Animate, Start, Finish; spread: ; });
oneof!(Movement => Movement, movement {
    wrap: ;
    spread:
        Keyframes { keyframes } => movement::Keyframes,
        Spring { stiffness, damping_ratio, target, velocity } => movement::Spring;
});

messages! {
    LayerChange => v1::LayerChange {
        layer, create, parent, z, relative_to, position, matrix, crop, alpha, corner_radius,
        extension, visible, content, remove
    }
    LayerValues => v1::LayerValues { position, matrix, crop, alpha, corner_radius }
    Keyframe => v1::Keyframe { at, curve, values }
    Animate => v1::Animate { layer, movement }
    Transaction => v1::Transaction { operations }
    Apply => v1::Apply { lease, transaction, request_frame, after_commit }
    Welcome => v1::Welcome { endpoint, first_layer, settings }
}

// transition.proto

messages! {
    TaskInfo => v1::TaskInfo {
        name, activity_type, windowing_mode, top_activity, launch_cookie, rotation_animation,
        is_pair, sides, is_side, auto_pip
    }
    Root => v1::Root { display, leash, offset }
    Change => v1::Change {
        container, name, kind, mode, flags, parent, last_parent, leash, snapshot, start_bounds,
        end_bounds, end_offset, start_rotation, end_rotation, start_display, end_display,
        background, task, activity, window_type
    }
    TransitionInfo => v1::TransitionInfo { id, transit, flags, track, roots, changes, options }
    TransitionFilter => v1::TransitionFilter { types, flags, not_flags, requirements }
    Requirement => v1::Requirement {
        not, allow_dependent, topmost, modes, flags, must_be_task, activity_type, windowing_mode,
        top_activity, launch_cookie, custom_animation
    }
}

// container.proto

messages! {
    Script => v1::Script { color, picture, draw_after, never_draws }
    StartActivity => v1::StartActivityRequest {
        app, task, bounds, display, runner, program, app_id, script, splash, splash_icon,
        translucent, shows_wallpaper, show_when_locked, show_ime, voice, work_profile,
        no_animation, behind, transient, launch_cookie, rotation_animation, options
    }
    ContainerTransaction => v1::ContainerTransaction { operations }
}

oneof!(ContainerOp => ContainerOp, container_op {
    wrap: Launch;
    spread:
        Reorder { container, to_top } => container_op::Reorder,
        Reparent { container, parent, display, to_top } => container_op::Reparent,
        SetBounds { container, bounds } => container_op::SetBounds,
        SetWindowingMode { container, mode } => container_op::SetWindowingMode,
        SetAlwaysOnTop { container, enabled } => container_op::SetAlwaysOnTop,
        CreateFragment { task, name, bounds } => container_op::CreateFragment,
        Remove { container } => container_op::Remove,
        Split { first, second } => container_op::Split,
        Unsplit { keep } => container_op::Unsplit,
        EnterPip { task, aspect } => container_op::EnterPip,
        ExitPip { task } => container_op::ExitPip,
        RestoreTransientOrder {} => Empty,
        Back {} => Empty;
});

// hold.proto

oneof!(HoldCall => HoldCall, hold_call {
    wrap: ;
    spread:
        Take { hold, request } => hold_call::Take,
        SetRegions { hold, regions } => hold_call::SetRegions,
        Organize { hold, transit, changes } => hold_call::Organize,
        Release { hold } => hold_call::Release;
    others: _;
});

oneof!(HoldNews => HoldNews, hold_news {
    wrap: ;
    spread:
        State { hold, lease, state, frame_time } => hold_news::State,
        Touch { hold, finger, phase, position, time } => hold_news::Touch,
        Back { hold, frame_time } => hold_news::Back,
        Ended { hold, outcome } => hold_news::Ended;
    others: _;
});

open_messages! {
    HoldRequest => v1::HoldRequest { name, anchor, borrows, cards, takes_back, keyboard }
    HoldState => v1::HoldState { root, bounds, is_wanted, borrowed, tasks, keyboard }
    HeldKeyboard => v1::HeldKeyboard { layer, bounds, is_wanted }
    HeldTask => v1::HeldTask { container, task, bounds, visible, card }
}

// runner.proto

oneof!(FromRunner => FromRunner, from_runner {
    wrap: Register, Apply, Reply, Hold;
    spread:
        RequestTaskSnapshots { lease } => from_runner::RequestTaskSnapshots,
        Commit { lease, changes } => from_runner::Commit,
        ReleaseTouch {} => Empty,
        LinkToDeath { endpoint } => v1::LinkToDeath,
        Pong { serial } => v1::Ping;
});

oneof!(ToRunner => ToRunner, to_runner {
    wrap: Welcome, Settings, OnAnimationStart, Touch, Hold, Refused;
    spread:
        MergeAnimation { animation, into } => v1::MergeAnimation,
        OnTransitionConsumed { token, aborted } => v1::OnTransitionConsumed,
        OnAnimationCancelled { token, reason } => v1::OnAnimationCancelled,
        OnTaskSnapshots { lease, snapshots } => v1::OnTaskSnapshots,
        Died { endpoint } => v1::Died,
        Frame { time } => v1::Frame,
        Settled { lease } => v1::Settled,
        Ping { serial } => v1::Ping;
});

oneof!(RunnerReply => RunnerReply, runner_reply {
    wrap: ;
    spread:
        Finished { token, changes, transaction, after_commit } => runner_reply::Finished,
        Merged { token } => runner_reply::About,
        OfferTakeover { token } => runner_reply::About;
});

messages! {
    RegisterRunner => v1::RegisterRunner {
        name, home, gestures, filters, takeover_filters, definitions
    }
    RemoteDefinition => v1::RemoteDefinition { transit, activity_type, app, embedded }
    AnimationTarget => v1::AnimationTarget {
        container, name, mode, leash, start_leash, screen_bounds, local_bounds, start_bounds,
        prefix_order_index, content_insets, translucent, has_animating_parent, window_type, task,
        background, will_show_ime, rotation_change
    }
    AnimationStart => v1::OnAnimationStart {
        token, old_transit, apps, wallpapers, non_apps, root, info, start, frame_time
    }
    TaskSnapshot => v1::TaskSnapshot { container, task, layer, bounds }
    Touch => v1::Touch { phase, edge, position, time }
}

// player.proto

oneof!(FromPlayer => FromPlayer, from_player {
    wrap: StartTransition, StartNewTransition, FinishTransition, Apply, Hold;
    spread:
        Register { replace } => from_player::Register,
        Playing { token, animator } => from_player::Playing,
        Merged { token, into, aborted } => from_player::Merged,
        CallRunner { runner, call } => from_player::CallRunner,
        LinkToDeath { endpoint } => v1::LinkToDeath,
        Pong { serial } => v1::Ping;
});

oneof!(ToPlayer => ToPlayer, to_player {
    wrap: Welcome, Settings, RequestStartTransition, OnTransitionReady, Hold, Layout, Refused;
    spread:
        Filters { filters } => to_player::Filters,
        OnTransitionCreated { cookie, token } => v1::OnTransitionCreated,
        OnTransitionEnded { token, outcome } => v1::OnTransitionEnded,
        Organize { transit, changes, remote } => to_player::Organize,
        OnRunnerReply { runner, reply } => to_player::OnRunnerReply,
        Died { endpoint } => v1::Died,
        Frame { time } => v1::Frame,
        FrameTime { time } => v1::Frame,
        Settled { lease } => v1::Settled,
        Ping { serial } => v1::Ping;
});

open_messages! {
    Layout => v1::Layout { bounds, room, keyboard, tasks }
    PlacedTask => v1::PlacedTask { task, bounds, background, is_typed_in }
}

messages! {
    TransitionRequest => v1::RequestStartTransition {
        token, transit, flags, trigger_task, remote, display_change
    }
    DisplayChange => v1::DisplayChange { display, start_rotation, end_rotation }
    StartTransition => v1::StartTransitionRequest { token, changes }
    StartNewTransition => v1::StartNewTransition { cookie, transit, changes }
    TransitionReady => v1::OnTransitionReady { token, info, start, finish, frame_time }
    FinishTransition => v1::FinishTransitionRequest { token, outcome, transaction, changes }
    RemoteFilter => v1::RemoteFilter { runner, filter, takeover }
}

// control.proto

oneof!(Command => Command, command {
    wrap: Organize, AddWindow, Input;
    spread:
        Home { runner } => command::Navigate,
        Back { runner } => command::Navigate,
        PreviewBack { runner } => command::PreviewBack,
        Close { app, crashed } => command::Close,
        Relaunch { app } => command::Relaunch,
        Resize { app, bounds } => command::Resize,
        Rotate { rotation } => command::Rotate,
        Sleep {} => Empty,
        Wake {} => Empty,
        Lock {} => Empty,
        Unlock {} => Empty,
        ReportLaunch { activation_token, pid, failure } => command::ReportLaunch,
        RemoveWindow { name } => command::RemoveWindow,
        SetIme { shown } => command::SetIme,
        AddDisplay { size } => command::AddDisplay,
        RemoveDisplay { display } => command::RemoveDisplay,
        Magnify { scale, center } => command::Magnify,
        SetWatermark { picture } => command::SetWatermark,
        SetAnimationScale { scale } => command::SetAnimationScale,
        SetRecovery { recovery } => command::SetRecovery,
        ReloadConfig {} => Empty;
});

/// `Input` is converted by hand, because `Touch` and `Finger` travel as the same message.
impl Wire<v1::Input> for Input {
    fn encode(self) -> v1::Input {
        use input::Kind;
        let kind = match self {
            Self::Touch { phase, position } => {
                return Self::Finger { display: DisplayId(0), finger: 0, phase, position }.encode();
            }
            Self::Finger { display, finger, phase, position } => Kind::Touch(input::Finger {
                display: display.0,
                finger,
                phase: phase.encode(),
                position: position.encode(),
            }),
            Self::Hover { position } => Kind::Hover(input::Hover { position: position.encode() }),
            Self::Nudge { delta } => Kind::Nudge(input::Nudge { delta: delta.encode() }),
            Self::Scroll { delta } => Kind::Scroll(input::Scroll { delta: delta.encode() }),
            Self::Button { button, pressed } => {
                Kind::Button(input::Button { button: button.encode(), pressed })
            }
            Self::Touchpad { gesture, phase, fingers, delta, scale, degrees } => {
                Kind::Touchpad(input::Touchpad {
                    gesture: gesture.encode(),
                    phase: phase.encode(),
                    fingers,
                    delta: delta.encode(),
                    scale,
                    degrees,
                })
            }
            Self::Key { code, pressed } => Kind::Key(input::Key { code, pressed }),
            Self::Text(text) => Kind::Text(text.0),
        };
        v1::Input { kind: Some(kind) }
    }

    fn decode(wire: v1::Input) -> Result<Self> {
        use input::Kind;
        let unset = || Error::invalid("this Input has no kind that is known here");
        Ok(match wire.kind.ok_or_else(unset)? {
            Kind::Touch(message) => {
                let display = DisplayId(message.display);
                let phase = decode_field!(message.phase);
                let position = decode_field!(message.position);
                if display == DisplayId(0) && message.finger == 0 {
                    Self::Touch { phase, position }
                } else {
                    Self::Finger { display, finger: message.finger, phase, position }
                }
            }
            Kind::Hover(message) => Self::Hover { position: decode_field!(message.position) },
            Kind::Nudge(message) => Self::Nudge { delta: decode_field!(message.delta) },
            Kind::Scroll(message) => Self::Scroll { delta: decode_field!(message.delta) },
            Kind::Button(message) => {
                Self::Button { button: decode_field!(message.button), pressed: message.pressed }
            }
            Kind::Touchpad(message) => Self::Touchpad {
                gesture: decode_field!(message.gesture),
                phase: decode_field!(message.phase),
                fingers: message.fingers,
                delta: decode_field!(message.delta),
                scale: message.scale,
                degrees: message.degrees,
            },
            Kind::Key(input::Key { code, pressed }) => Self::Key { code, pressed },
            Kind::Text(text) => Self::Text(Keystrokes(text)),
        })
    }
}
required!(Input => v1::Input);

oneof!(Condition => Condition, condition {
    wrap: ;
    spread:
        Playing {} => Empty,
        Idle {} => Empty,
        Drawn { app } => condition::App,
        Present { runner } => condition::Peer,
        Gone { runner } => condition::Peer;
});

messages! {
    Started => v1::StartActivityResponse { activation_token, runner_missing }
    Organize => v1::Organize { transaction, transit, runner }
    AddWindow => v1::AddWindow { name, parent, bounds, script, dim_behind, enter, exit }
}

// inspect.proto

oneof!(EventKind => EventKind, event_kind {
    wrap: Ready;
    spread:
        Requested { transition, path, transit, trigger } => event_kind::Requested,
        Playing { transition, animator } => event_kind::Playing,
        Merged { transition, into } => event_kind::Merged,
        Finished { transition, outcome } => event_kind::Finished,
        Connected { name, player } => event_kind::Peer,
        Died { name, player } => event_kind::Peer,
        Input { target } => event_kind::Touched,
        LaunchFailed { app, reason } => event_kind::LaunchFailed,
        NotResponding { app } => event_kind::NotResponding,
        LockerWanted {} => Empty,
        ConfigReloaded { notes } => event_kind::ConfigReloaded,
        Held { hold, holder } => event_kind::Held,
        Released { hold, outcome } => event_kind::Released,
        Glitch { transition, kind, layer, animator, detail } => event_kind::Glitch;
});

messages! {
    Event => v1::Event { kind, time, sequence }
    Ready => v1::Ready { transition, path, transit, flags, track, late, changes, roots }
    RootSummary => v1::RootSummary { display, offset }
    ChangeSummary => v1::ChangeSummary {
        name, kind, mode, flags, parent, independent, start, end, end_offset, start_rotation,
        end_rotation, snapshot
    }
    Reason => v1::Reason { name, verdict, why }
    Explanation => v1::Explanation { path, transit, changes, opening, closing, reasons }
    Dump => v1::Dump {
        time, idle, focus, player, runners, asleep, locked, awaits_locker, transitions, holds, containers, layers
    }
    TransitionState => v1::TransitionState { transition, transit, state, animator }
    ContainerState => v1::ContainerState {
        name, kind, parent, visible, bounds, windowing_mode, depth
    }
    LayerState => v1::LayerState { name, parent, leash, visible, alpha, rect, id, z, depth }
    Stats => v1::Stats { transitions, epoch }
    TransitionStats => v1::TransitionStats {
        transition, transit, animator, outcome, late, requested, ready, first_transaction, finished,
        shown, frames, missed, blame, answer, compose
    }
    Blame => v1::Blame { name, frames }
    FrameTimes => v1::FrameTimes { median, longest }
    Screenshot => v1::Screenshot { picture, version, time }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_malformed_field_is_named() {
        let requirement = v1::Requirement { modes: vec![5], ..Default::default() };
        let wire = v1::TransitionFilter { requirements: vec![requirement], ..Default::default() };
        let error = TransitionFilter::decode(wire).unwrap_err();
        assert_eq!(error.message, "requirements: modes: 5 is no Mode");
    }

    #[test]
    fn a_picture_must_have_its_bytes() {
        let wire = v1::Picture { size: Some(v1::Size { width: 2, height: 2 }), rgba: vec![0; 15] };
        assert_eq!(
            Picture::decode(wire).unwrap_err().message,
            "a 2x2 picture needs 16 bytes, not 15"
        );
    }

    #[test]
    fn the_model_and_the_protos_number_their_constants_alike() {
        for transit in OldTransit::ALL {
            let wire = v1::OldTransit::try_from(*transit as i32).unwrap();
            assert_eq!(wire.as_str_name(), format!("TRANSIT_OLD_{transit}"));
        }
        for outcome in Outcome::ALL {
            let wire = v1::Outcome::try_from(*outcome as i32).unwrap();
            assert_eq!(wire.as_str_name().to_lowercase(), format!("outcome_{outcome}"));
        }
        for (name, flag) in ChangeFlags::all().iter_names() {
            let wire = v1::ChangeFlag::from_str_name(&format!("FLAG_{name}")).unwrap();
            assert_eq!(wire as u32, flag.bits());
        }
        for (name, flag) in TransitFlags::all().iter_names() {
            let wire = v1::TransitFlag::from_str_name(&format!("TRANSIT_FLAG_{name}")).unwrap();
            assert_eq!(wire as u32, flag.bits());
        }
    }
}
