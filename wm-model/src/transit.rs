//! The types, modes and flags of transitions.

use std::fmt;
use std::str::FromStr;

use crate::Error;

/// Why a transition happens. Values without a name are custom types, which pass through untouched.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct TransitType(pub i32);

macro_rules! transit_types {
    ($($name:ident = $number:literal),+) => {
        impl TransitType {
            $(pub const $name: Self = Self($number);)+
            const NAMED: &[(Self, &str)] = &[$((Self::$name, stringify!($name))),+];
        }
    };
}

transit_types!(
    NONE = 0,
    OPEN = 1,
    CLOSE = 2,
    TO_FRONT = 3,
    TO_BACK = 4,
    RELAUNCH = 5,
    CHANGE = 6,
    KEYGUARD_GOING_AWAY = 7,
    KEYGUARD_OCCLUDE = 8,
    KEYGUARD_UNOCCLUDE = 9,
    PIP = 10,
    WAKE = 11,
    SLEEP = 12,
    PREPARE_BACK_NAVIGATION = 13
);

impl TransitType {
    pub fn is_opening(self) -> bool {
        matches!(self, Self::OPEN | Self::TO_FRONT | Self::KEYGUARD_GOING_AWAY)
    }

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
        let named = Self::NAMED.iter().find(|(_, name)| name.eq_ignore_ascii_case(text));
        named.map(|(value, _)| *value).or_else(|| text.parse().ok().map(Self)).ok_or_else(|| {
            let names = Self::NAMED.iter().map(|(_, name)| *name).collect::<Vec<_>>().join(", ");
            Error::invalid(format!("{text:?} is neither a number nor one of {names}"))
        })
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
        #[default]
        None = 0 => "NONE",
        Open = 1 => "OPEN",
        Close = 2 => "CLOSE",
        ToFront = 3 => "TO_FRONT",
        ToBack = 4 => "TO_BACK",
        Change = 6 => "CHANGE",
    }
}

impl Mode {
    pub fn is_opening(self) -> bool {
        matches!(self, Self::Open | Self::ToFront)
    }

    pub fn is_closing(self) -> bool {
        matches!(self, Self::Close | Self::ToBack)
    }
}

numbered! {
    /// Android 13's single type for a transition. It also names a pair of window animations.
    #[derive(Default)]
    pub enum OldTransit {
        Unset = -1 => "UNSET",
        #[default]
        None = 0 => "NONE",
        ActivityOpen = 6 => "ACTIVITY_OPEN",
        ActivityClose = 7 => "ACTIVITY_CLOSE",
        TaskOpen = 8 => "TASK_OPEN",
        TaskClose = 9 => "TASK_CLOSE",
        TaskToFront = 10 => "TASK_TO_FRONT",
        TaskToBack = 11 => "TASK_TO_BACK",
        WallpaperClose = 12 => "WALLPAPER_CLOSE",
        WallpaperOpen = 13 => "WALLPAPER_OPEN",
        WallpaperIntraOpen = 14 => "WALLPAPER_INTRA_OPEN",
        WallpaperIntraClose = 15 => "WALLPAPER_INTRA_CLOSE",
        TaskOpenBehind = 16 => "TASK_OPEN_BEHIND",
        ActivityRelaunch = 18 => "ACTIVITY_RELAUNCH",
        KeyguardGoingAway = 20 => "KEYGUARD_GOING_AWAY",
        KeyguardGoingAwayOnWallpaper = 21 => "KEYGUARD_GOING_AWAY_ON_WALLPAPER",
        KeyguardOcclude = 22 => "KEYGUARD_OCCLUDE",
        KeyguardUnocclude = 23 => "KEYGUARD_UNOCCLUDE",
        TranslucentActivityOpen = 24 => "TRANSLUCENT_ACTIVITY_OPEN",
        TranslucentActivityClose = 25 => "TRANSLUCENT_ACTIVITY_CLOSE",
        CrashingActivityClose = 26 => "CRASHING_ACTIVITY_CLOSE",
        TaskChangeWindowingMode = 27 => "TASK_CHANGE_WINDOWING_MODE",
        TaskFragmentOpen = 28 => "TASK_FRAGMENT_OPEN",
        TaskFragmentClose = 29 => "TASK_FRAGMENT_CLOSE",
        TaskFragmentChange = 30 => "TASK_FRAGMENT_CHANGE",
    }
}

numbered! {
    /// How a transition ended. The screen ends the same whichever it is.
    #[derive(Default)]
    pub enum Outcome {
        #[default]
        Completed = 0 => "completed",
        Merged = 1 => "merged",
        Cancelled = 2 => "cancelled",
        Aborted = 3 => "aborted",
        Timeout = 4 => "timeout",
        RunnerDied = 5 => "runner_died",
        PlayerDied = 6 => "player_died",
    }
}

bitflags::bitflags! {
    /// Facts about a whole transition.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct TransitFlags: u32 {
        const KEYGUARD_GOING_AWAY_WITH_WALLPAPER = 0x4;
        const APP_CRASHED = 0x10;
        const OPEN_BEHIND = 0x20;
        const KEYGUARD_LOCKED = 0x40;
        const IS_RECENTS = 0x80;
        const KEYGUARD_GOING_AWAY = 0x100;
        const INVISIBLE = 0x400;
        const KEYGUARD_APPEARING = 0x800;
        const KEYGUARD_OCCLUDING = 0x1000;
        const KEYGUARD_UNOCCLUDING = 0x2000;
        /// Plays only once every track is empty.
        const SYNC = 1 << 21;
    }

    /// Facts about one change.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct ChangeFlags: u32 {
        const SHOW_WALLPAPER = 1 << 0;
        const IS_WALLPAPER = 1 << 1;
        const TRANSLUCENT = 1 << 2;
        const STARTING_WINDOW_TRANSFER_RECIPIENT = 1 << 3;
        const IS_VOICE_INTERACTION = 1 << 4;
        const IS_DISPLAY = 1 << 5;
        const DISPLAY_HAS_ALERT_WINDOWS = 1 << 7;
        const IS_INPUT_METHOD = 1 << 8;
        const IN_TASK_WITH_EMBEDDED_ACTIVITY = 1 << 9;
        const FILLS_TASK = 1 << 10;
        const WILL_IME_SHOWN = 1 << 11;
        const CROSS_PROFILE_OWNER_THUMBNAIL = 1 << 12;
        const CROSS_PROFILE_WORK_THUMBNAIL = 1 << 13;
        const IS_BEHIND_STARTING_WINDOW = 1 << 14;
        const IS_OCCLUDED = 1 << 15;
        const IS_SYSTEM_WINDOW = 1 << 16;
        const BACK_GESTURE_ANIMATED = 1 << 17;
        const NO_ANIMATION = 1 << 18;
        const TASK_LAUNCHING_BEHIND = 1 << 19;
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
