//! The types, modes, flags and outcomes of transitions. Those that Android has keep its numbers.

use std::fmt;
use std::str::FromStr;

use crate::Error;

/// Why a transition happens. Values without a name are custom types, which pass through untouched.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct TransitType(pub i32);

/// Declares the named types as constants, and lists them for parsing and display.
macro_rules! transit_types {
    ($($(#[$doc:meta])* $name:ident = $number:literal),+) => {
        impl TransitType {
            $($(#[$doc])* pub const $name: Self = Self($number);)+
            const NAMED: &[(Self, &str)] = &[$((Self::$name, stringify!($name))),+];
        }
    };
}

transit_types!(
    /// No type is given.
    NONE = 0,
    /// A container is created and becomes visible.
    OPEN = 1,
    /// A visible container is destroyed.
    CLOSE = 2,
    /// A container that was hidden becomes visible.
    TO_FRONT = 3,
    /// A visible container is hidden, and goes on existing.
    TO_BACK = 4,
    /// An app draws again from nothing.
    RELAUNCH = 5,
    /// A container stays visible and changes, as in its bounds or its rotation.
    CHANGE = 6,
    /// The device is unlocked.
    KEYGUARD_GOING_AWAY = 7,
    /// An activity appears over the keyguard.
    KEYGUARD_OCCLUDE = 8,
    /// The activity over the keyguard leaves.
    KEYGUARD_UNOCCLUDE = 9,
    /// A task enters picture-in-picture.
    PIP = 10,
    /// The screen turns on.
    WAKE = 11,
    /// The screen turns off.
    SLEEP = 12,
    /// A back gesture begins to show where going back would lead.
    PREPARE_BACK_NAVIGATION = 13
);

impl TransitType {
    /// Returns whether the type brings something onto the screen, as unlocking does too.
    pub fn is_opening(self) -> bool {
        matches!(self, Self::OPEN | Self::TO_FRONT | Self::KEYGUARD_GOING_AWAY)
    }

    /// Returns whether the type takes something off the screen.
    pub fn is_closing(self) -> bool {
        matches!(self, Self::CLOSE | Self::TO_BACK)
    }
}

impl fmt::Display for TransitType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match Self::NAMED.iter().find(|(value, _)| value == self) {
            Some((_, name)) => f.pad(name),
            None => self.0.fmt(f),
        }
    }
}

impl FromStr for TransitType {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        if let Some((value, _)) =
            Self::NAMED.iter().find(|(_, name)| name.eq_ignore_ascii_case(text))
        {
            return Ok(*value);
        }
        if let Ok(number) = text.parse() {
            return Ok(Self(number));
        }
        let names = Self::NAMED.iter().map(|(_, name)| *name).collect::<Vec<_>>().join(", ");
        Err(Error::invalid(format!("{text:?} is neither a number nor one of {names}")))
    }
}

impl serde::Serialize for TransitType {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

numbered! {
    /// What happens to one container in a transition.
    #[derive(Default)]
    pub enum Mode {
        /// No mode is given.
        #[default]
        None = 0 => "NONE",
        /// The container is new, and becomes visible.
        Open = 1 => "OPEN",
        /// The container was visible, and is destroyed.
        Close = 2 => "CLOSE",
        /// The container existed already, and becomes visible.
        ToFront = 3 => "TO_FRONT",
        /// The container is hidden, and goes on existing.
        ToBack = 4 => "TO_BACK",
        /// The container stays visible and changes, as in its bounds or its order.
        Change = 6 => "CHANGE",
    }
}

impl Mode {
    /// Returns whether the container becomes visible.
    pub fn is_opening(self) -> bool {
        matches!(self, Self::Open | Self::ToFront)
    }

    /// Returns whether the container stops being visible.
    pub fn is_closing(self) -> bool {
        matches!(self, Self::Close | Self::ToBack)
    }
}

numbered! {
    /// Android 13's single type for a transition, which the legacy path uses. Each type also names
    /// a pair of window animations.
    ///
    /// The wallpaper types say what the wallpaper does, so a launch from home is `WallpaperClose`.
    #[derive(Default)]
    pub enum OldTransit {
        /// The transition's animation is skipped.
        Unset = -1 => "UNSET",
        /// No type applies.
        #[default]
        None = 0 => "NONE",
        /// An activity opens over another in the same task.
        ActivityOpen = 6 => "ACTIVITY_OPEN",
        /// An activity closes, and uncovers another in the same task.
        ActivityClose = 7 => "ACTIVITY_CLOSE",
        /// A new task opens over another.
        TaskOpen = 8 => "TASK_OPEN",
        /// A task closes, and uncovers another.
        TaskClose = 9 => "TASK_CLOSE",
        /// An existing task comes to the front.
        TaskToFront = 10 => "TASK_TO_FRONT",
        /// A task goes to the back.
        TaskToBack = 11 => "TASK_TO_BACK",
        /// A window without the wallpaper replaces one with it, as in a launch from home.
        WallpaperClose = 12 => "WALLPAPER_CLOSE",
        /// A window with the wallpaper replaces one without it, as in going home.
        WallpaperOpen = 13 => "WALLPAPER_OPEN",
        /// A window opens over another, and both show the wallpaper.
        WallpaperIntraOpen = 14 => "WALLPAPER_INTRA_OPEN",
        /// A window closes over another, and both show the wallpaper.
        WallpaperIntraClose = 15 => "WALLPAPER_INTRA_CLOSE",
        /// A new task opens behind the top one.
        TaskOpenBehind = 16 => "TASK_OPEN_BEHIND",
        /// An activity draws again from nothing.
        ActivityRelaunch = 18 => "ACTIVITY_RELAUNCH",
        /// The keyguard goes, and uncovers a window without the wallpaper.
        KeyguardGoingAway = 20 => "KEYGUARD_GOING_AWAY",
        /// The keyguard goes, and uncovers a window with the wallpaper.
        KeyguardGoingAwayOnWallpaper = 21 => "KEYGUARD_GOING_AWAY_ON_WALLPAPER",
        /// An activity appears over the keyguard.
        KeyguardOcclude = 22 => "KEYGUARD_OCCLUDE",
        /// The activity over the keyguard leaves.
        KeyguardUnocclude = 23 => "KEYGUARD_UNOCCLUDE",
        /// A translucent activity opens over what stays visible.
        TranslucentActivityOpen = 24 => "TRANSLUCENT_ACTIVITY_OPEN",
        /// A translucent activity closes over what stays visible.
        TranslucentActivityClose = 25 => "TRANSLUCENT_ACTIVITY_CLOSE",
        /// An activity closes because its app has crashed.
        CrashingActivityClose = 26 => "CRASHING_ACTIVITY_CLOSE",
        /// A task changes its windowing mode or its bounds.
        TaskChangeWindowingMode = 27 => "TASK_CHANGE_WINDOWING_MODE",
        /// A fragment opens in a task.
        TaskFragmentOpen = 28 => "TASK_FRAGMENT_OPEN",
        /// A fragment of a task closes.
        TaskFragmentClose = 29 => "TASK_FRAGMENT_CLOSE",
        /// A fragment of a task changes its bounds.
        TaskFragmentChange = 30 => "TASK_FRAGMENT_CHANGE",
    }
}

numbered! {
    /// How a transition or a hold ended. The screen ends the same whichever it is.
    #[derive(Default)]
    pub enum Outcome {
        /// The animator played to the end.
        #[default]
        Completed = 0 => "completed",
        /// The transition played as part of another.
        Merged = 1 => "merged",
        /// The animation was cut short.
        Cancelled = 2 => "cancelled",
        /// The transition never played, as there was nothing to show.
        Aborted = 3 => "aborted",
        /// The animator missed a deadline, and the core took the leashes back.
        Timeout = 4 => "timeout",
        /// The runner that had the leashes died.
        RunnerDied = 5 => "runner_died",
        /// The shell died.
        PlayerDied = 6 => "player_died",
    }
}

bitflags::bitflags! {
    /// Facts about a whole transition.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct TransitFlags: u32 {
        /// What the keyguard uncovers shows the wallpaper.
        const KEYGUARD_GOING_AWAY_WITH_WALLPAPER = 0x4;
        /// The closing app has crashed.
        const APP_CRASHED = 0x10;
        /// The task opens behind the top one.
        const OPEN_BEHIND = 0x20;
        /// The device is locked when the transition becomes ready.
        const KEYGUARD_LOCKED = 0x40;
        /// The transition is a transient launch of home, as for the overview of recent apps.
        const IS_RECENTS = 0x80;
        /// The keyguard goes away.
        const KEYGUARD_GOING_AWAY = 0x100;
        /// The screen is off.
        const INVISIBLE = 0x400;
        /// The keyguard appears.
        const KEYGUARD_APPEARING = 0x800;
        /// An activity appears over the keyguard.
        const KEYGUARD_OCCLUDING = 0x1000;
        /// The activity over the keyguard leaves.
        const KEYGUARD_UNOCCLUDING = 0x2000;
        /// The transition plays only once every track is empty.
        const SYNC = 1 << 21;
    }

    /// Facts about one change.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct ChangeFlags: u32 {
        /// The wallpaper is visible behind the container.
        const SHOW_WALLPAPER = 1 << 0;
        /// The container is the wallpaper.
        const IS_WALLPAPER = 1 << 1;
        /// What is behind the container shows through.
        const TRANSLUCENT = 1 << 2;
        /// The activity has taken over another activity's splash screen.
        const STARTING_WINDOW_TRANSFER_RECIPIENT = 1 << 3;
        /// The container belongs to a voice interaction.
        const IS_VOICE_INTERACTION = 1 << 4;
        /// The container is a display.
        const IS_DISPLAY = 1 << 5;
        /// The display has alerts above its apps.
        const DISPLAY_HAS_ALERT_WINDOWS = 1 << 7;
        /// The container is the on-screen keyboard.
        const IS_INPUT_METHOD = 1 << 8;
        /// The container is in a task that has activities embedded in fragments.
        const IN_TASK_WITH_EMBEDDED_ACTIVITY = 1 << 9;
        /// The container fills its task whenever it is visible, before and after the transition.
        const FILLS_TASK = 1 << 10;
        /// The on-screen keyboard comes up with the container.
        const WILL_IME_SHOWN = 1 << 11;
        /// An activity of the owner's profile opens from one of the work profile.
        const CROSS_PROFILE_OWNER_THUMBNAIL = 1 << 12;
        /// An activity of the work profile opens from one of the owner's profile.
        const CROSS_PROFILE_WORK_THUMBNAIL = 1 << 13;
        /// A splash screen covers the container.
        const IS_BEHIND_STARTING_WINDOW = 1 << 14;
        /// The container was covered by another while it was still being animated.
        const IS_OCCLUDED = 1 << 15;
        /// The container is a window of the system, such as a bar.
        const IS_SYSTEM_WINDOW = 1 << 16;
        /// A back gesture has animated the container already.
        const BACK_GESTURE_ANIMATED = 1 << 17;
        /// The container should not be animated.
        const NO_ANIMATION = 1 << 18;
        /// The task opens behind the top one.
        const TASK_LAUNCHING_BEHIND = 1 << 19;
        /// The container has come to the top of its siblings.
        const MOVED_TO_TOP = 1 << 20;
    }
}

impl TransitFlags {
    /// The flags that say the keyguard comes or goes.
    pub const KEYGUARD_VISIBILITY: Self = Self::KEYGUARD_GOING_AWAY
        .union(Self::KEYGUARD_APPEARING)
        .union(Self::KEYGUARD_OCCLUDING)
        .union(Self::KEYGUARD_UNOCCLUDING);
}

impl ChangeFlags {
    /// The flags of windows that belong to no app.
    pub const NON_APP: Self =
        Self::IS_WALLPAPER.union(Self::IS_INPUT_METHOD).union(Self::IS_SYSTEM_WINDOW);
}

/// Serialises flags as a list of their names.
pub(crate) fn flag_names<F: bitflags::Flags, S: serde::Serializer>(
    flags: &F,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(flags.iter_names().map(|(name, _)| name))
}
