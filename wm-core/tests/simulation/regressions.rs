//! Regression tests: lists of operations that once made the simulator fail, as it shrank them.
//!
//! Each test relies on the checks in [`simulate`], so none needs an assertion of its own.
//! [`Op`](crate::operations::Op) says what the arguments mean.

use crate::operations::Behavior::*;
use crate::operations::ContainerEdit::*;
use crate::operations::LaunchStyle::*;
use crate::operations::LockerEvent::*;
use crate::operations::Op::*;
use crate::operations::PeerKind::*;
use crate::simulate;

#[test]
fn the_last_transition_to_let_go_commits_visibility() {
    simulate(&[
        Kill(Shell),
        Launch(1, Plain, None),
        Launch(2, Plain, None),
        Launch(0, Plain, None),
        Launch(1, Transient, None),
        Launch(1, Plain, None),
    ]);
}

#[test]
fn a_merge_cannot_bring_in_a_layer_that_another_holds() {
    simulate(&[
        SetBehavior(Shell, NeverFinishes),
        Sleep(true),
        Sleep(false),
        Launch(0, Translucent, Some(Launcher)),
        Launch(1, Plain, None),
    ]);
}

#[test]
fn a_wallpaper_that_was_only_lent_is_committed_too() {
    simulate(&[
        Launch(3, NoAnimation, None),
        Resize(3, 1),
        Freeze(Shell),
        Launch(2, Translucent, None),
        Home(None),
        Launch(3, Plain, None),
        Swipe((99, 50), (0, 20), 0),
        Down(0, 50),
        Swipe((50, 99), (0, 20), 0),
        Wait(5100),
        Home(None),
        Launch(2, Slow, Some(Launcher)),
        Organize(vec![Reorder(3, true)], None, None),
        Launch(0, NoAnimation, None),
    ]);
}

#[test]
fn a_runner_that_was_unresponsive_when_it_lost_a_lease_comes_to_rest() {
    simulate(&[
        Launch(0, Plain, Some(Rogue)),
        Wait(1),
        SetBehavior(Rogue, Unresponsive),
        Wait(2100),
        Organize(vec![Start(1)], Some(1), Some(Rogue)),
        SetBehavior(Rogue, NeverFinishes),
        Wait(1),
    ]);
}

#[test]
fn a_splash_that_closes_with_its_activity_is_not_handed_on() {
    simulate(&[
        Launch(3, Program, None),
        Wait(5100),
        Launch(0, NeverDraws, None),
        Wait(5100),
        Wait(2100),
        Kill(Rogue),
        Wait(5100),
        Launch(1, Plain, None),
        Organize(vec![MoveActivity(3, 0)], None, None),
        Wait(5100),
        Wait(2100),
        Organize(vec![Remove(1)], None, None),
        Wait(300),
        Wait(5100),
        Launch(1, Plain, None),
        Launch(0, Slow, None),
    ]);
}

#[test]
fn a_runner_that_repeated_itself_when_it_lost_a_lease_comes_to_rest() {
    simulate(&[
        Launch(0, Plain, None),
        SetBehavior(Rogue, Repeats),
        Delay(Rogue, 300),
        Down(50, 99),
        Launch(0, Plain, None),
        Launch(0, Plain, None),
        Wait(1),
        Launch(1, Plain, Some(Rogue)),
        Launch(0, InTask(1), None),
        Organize(vec![], Some(12), None),
        Wait(300),
        SetBehavior(Rogue, NeverFinishes),
    ]);
}

#[test]
fn a_lock_that_waited_in_the_queue_ends_what_plays_by_then() {
    simulate(&[
        Freeze(Shell),
        Launch(0, Plain, None),
        Organize(vec![], None, None),
        Launch(0, Plain, None),
        Lock(true),
        Launch(0, Plain, None),
    ]);
}

#[test]
fn a_lock_that_is_cut_short_by_sleep_ends_what_a_frozen_shell_holds() {
    simulate(&[
        OpenWindow(0, 0, None),
        Home(None),
        Wait(1),
        Freeze(Shell),
        Lock(true),
        Sleep(true),
    ]);
}

#[test]
fn nothing_fades_past_a_lock_that_was_merged() {
    simulate(&[
        Launch(0, NeverDraws, Some(Rogue)),
        Overview,
        Lock(true),
        SetBehavior(Rogue, Repeats),
    ]);
}

#[test]
fn a_bar_that_starts_behind_the_lock_stays_hidden_in_any_transition() {
    simulate(&[Locker(Locks), Launch(0, Plain, None), Sleep(true), SystemWindow(1, Some(0))]);
}

#[test]
fn a_rotation_that_leaves_a_frozen_shell_shows_nothing_from_before_the_lock() {
    simulate(&[
        Rotate(1),
        Down(50, 99),
        Organize(vec![], None, None),
        Launch(0, Plain, None),
        Launch(0, Plain, None),
        Lock(true),
        Rotate(0),
        Freeze(Shell),
        Launch(0, Plain, None),
    ]);
}

#[test]
fn a_slow_shell_stops_asking_for_its_divider() {
    simulate(&[
        Launch(0, Plain, None),
        Launch(3, Plain, None),
        Split(0, Some(3)),
        Delay(Shell, 2500),
    ]);
}

#[test]
fn a_rotation_that_a_locker_lets_through_has_no_card_in_its_picture() {
    simulate(&[
        Launch(1, Plain, None),
        Launch(3, Plain, None),
        Hold(None, 1),
        Wait(20),
        Delay(Shell, 2500),
        Wait(1800),
        Launch(1, Transient, None),
        Rotate(1),
        Wait(220),
        Locker(Locks),
    ]);
}

#[test]
fn a_rotation_that_starts_while_the_lock_comes_up_does_not_keep_its_picture() {
    simulate(&[
        Launch(1, Splash, None),
        Launch(0, Slow, None),
        Launch(0, Plain, None),
        Launch(2, Behind, None),
        Lock(true),
        Rotate(1),
        Organize(vec![ToDisplay(0, 0)], None, None),
    ]);
}

#[test]
fn an_app_that_closes_behind_the_lock_does_not_take_over_an_earlier_animation() {
    simulate(&[
        Launch(1, Plain, None),
        Pip(1, true),
        Launch(2, InTask(0), None),
        Launch(2, Plain, None),
        OpenWindow(1, 40, None),
        Wait(100),
        Launch(2, Slow, None),
        Lock(true),
        Kill(Shell),
        Launch(0, Plain, None),
        CloseWindow(1, false),
        Launch(0, Plain, None),
        Wait(1),
        Close(0, false),
    ]);
}

#[test]
fn a_pinned_window_comes_to_rest_though_each_move_lands_just_as_it_is_given_up() {
    simulate(&[
        OpenWindow(1, 6000, None),
        LargePanel(true),
        Pip(1, true),
        Freeze(Shell),
        SetBehavior(Shell, Repeats),
        LargePanel(false),
    ]);
}

#[test]
fn a_runner_that_shows_home_behind_the_lock_shows_nothing() {
    simulate(&[
        Kill(Shell),
        Rotate(1),
        Lock(true),
        Launch(0, OverLock, None),
        Home(Some(Launcher)),
        Home(None),
    ]);
}

#[test]
fn either_lock_takes_the_fingers_the_pointer_and_the_keys_from_an_app() {
    for lock in [Lock(true), Locker(Locks)] {
        let busy =
            [OpenWindow(0, 0, None), Wait(2100), Down(50, 50), Mouse((40, 50), true), Key(true)];
        let locked = [lock, Move(50, 70), Mouse((50, 70), false), Key(false), Wait(700), Up];
        simulate(&[busy.as_slice(), &locked].concat());
    }
}
