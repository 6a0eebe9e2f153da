//! Parses and checks the TOML config file, and turns it into the engine's [`Config`].
//!
//! Loading has two steps. [`read_named_files`] reads the wallpaper and the animations that the
//! config names, and [`build_config`] makes a `Config` without opening any file. So a restarted
//! core can repeat the second step from saved [`ConfigSources`].

use std::collections::BTreeMap;
use std::fmt::Display;
use std::ops::{Range, RangeInclusive};
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::Deserialize;
use toml::Spanned;
use toml::de::DeTable;
use wm_animation::xml;
use wm_engine::{AppRule, Config, KeyboardLayout, Locker, ScreenRule};
use wm_model::animation::{AnimationOptions, AnimationRule};
use wm_model::{Error, FileError, OldTransit, Size, text};

use crate::command_line::CommandLine;
use crate::sources::ConfigSources;
use crate::{spellings, wallpaper};

const DENSITIES: RangeInclusive<f32> = 0.1..=16.0;
const SCALES: RangeInclusive<f32> = 0.25..=8.0;
const REFRESH_RATES: RangeInclusive<f32> = 1.0..=1000.0;

/// The config file as it is written. `Spanned` values keep their place, for error messages.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ConfigFile {
    animation_scale: Option<Spanned<f32>>,
    density: Option<Spanned<f32>>,
    scale: Option<Spanned<f32>>,
    wallpaper: Option<Spanned<PathBuf>>,
    recovery: Option<Spanned<String>>,
    corner_radius_dp: Option<Spanned<f32>>,
    sync_timeout: Option<Spanned<String>>,
    change_sync_timeout: Option<Spanned<String>>,
    attach_navigation_bar: Option<bool>,
    bars: Option<bool>,
    #[serde(default)]
    programs: Vec<Spanned<CommandLine>>,
    lock: Option<LockTable>,
    /// Android `res` folders, in which the references of animation files are looked up.
    #[serde(default)]
    res: Vec<Spanned<PathBuf>>,
    #[serde(default)]
    animations: BTreeMap<Spanned<String>, AnimationTable>,
    #[serde(default)]
    apps: BTreeMap<String, AppTable>,
    #[serde(default)]
    keyboard: KeyboardTable,
    #[serde(default)]
    screens: BTreeMap<String, ScreenTable>,
}

/// A `[screens.NAME]` table: the settings of the real screen on one connector.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "struct Screen")]
struct ScreenTable {
    mode: Option<Spanned<String>>,
    density: Option<Spanned<f32>>,
    scale: Option<Spanned<f32>>,
    rotation: Option<Spanned<i64>>,
    /// The name of the touchscreen that lies on this screen.
    touch: Option<String>,
    /// Whether this screen should show the first display.
    #[serde(default)]
    first: bool,
    #[serde(default)]
    off: bool,
}

/// The `[lock]` table: the locker, which is a lock-screen program such as swaylock, and whether
/// going to sleep starts it.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "struct Lock")]
struct LockTable {
    command: Spanned<CommandLine>,
    #[serde(default)]
    on_sleep: bool,
}

/// The `[keyboard]` table: the XKB names of the layout.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, expecting = "struct Keyboard")]
struct KeyboardTable {
    layout: Option<Spanned<String>>,
    variant: Option<Spanned<String>>,
    options: Option<Spanned<String>>,
    model: Option<Spanned<String>>,
}

/// An `[apps.ID]` table: the settings of one app.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "struct App")]
struct AppTable {
    scale: Option<Spanned<f32>>,
    #[serde(default)]
    fullscreen: bool,
    back: Option<BackSetting>,
    #[serde(default)]
    pip: bool,
}

/// What Back does in an app: it leaves the app, or is sent to the app as a key.
#[derive(Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
enum BackSetting {
    Leave,
    Key,
}

/// An `[animations.TYPE]` table: the animation files for one type of legacy transition, which is
/// one that plays without the shell, as on Android 13.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "struct Rule")]
struct AnimationTable {
    enter: Option<Spanned<PathBuf>>,
    exit: Option<Spanned<PathBuf>>,
    backdrop: Option<Spanned<String>>,
}

/// Parses the config in `text`, which came from `file`. Missing keys get their defaults.
pub fn parse_config(text: &str, file: &Path) -> Result<Config, FileError> {
    build_config(&read_named_files(text.to_owned(), file)?, Config::default().size)
}

/// Reads the wallpaper and the animation files that the config in `text` names.
pub(crate) fn read_named_files(text: String, file: &Path) -> Result<ConfigSources, FileError> {
    let reader = ConfigReader { text: &text, file };
    let parsed = reader.parse()?;
    let read_wallpaper =
        |name| reader.convert(name, |name| wallpaper::read(&reader.resolve_path(name)));
    let wallpaper = parsed.wallpaper.map(read_wallpaper).transpose()?;
    let mut loader = reader.loader(parsed.res)?;
    let mut animations = Vec::new();
    for (transit, rule) in parsed.animations {
        animations.push(reader.animation_rule(transit, rule, &mut loader)?);
    }
    Ok(ConfigSources { file: file.to_owned(), text, wallpaper, animations })
}

/// Builds the config for a display of this size, without opening any file.
pub(crate) fn build_config(sources: &ConfigSources, size: Size) -> Result<Config, FileError> {
    let reader = ConfigReader { text: &sources.text, file: &sources.file };
    let parsed = reader.parse()?;
    let default = Config { size, ..Config::default() };
    let wallpaper = parsed.wallpaper.zip(sources.wallpaper.as_deref()).map(|(name, bytes)| {
        reader.convert(name, |name| {
            wallpaper::fit_to_display(&reader.resolve_path(name), bytes, size)
        })
    });
    let recovery = parsed.recovery.map(|name| reader.convert(name, |name| name.parse()));
    Ok(Config {
        animation_scale: reader
            .number(parsed.animation_scale, 0.0..=100.0)?
            .unwrap_or(default.animation_scale),
        density: reader.number(parsed.density, DENSITIES)?,
        scale: reader.number(parsed.scale, SCALES)?,
        apps: parsed
            .apps
            .into_iter()
            .map(|(id, app)| Ok((id.to_lowercase(), reader.app(app)?)))
            .collect::<Result<_, _>>()?,
        wallpaper: wallpaper.transpose()?,
        screens: parsed
            .screens
            .into_iter()
            .map(|(name, screen)| Ok((name.to_lowercase(), reader.screen(screen)?)))
            .collect::<Result<_, _>>()?,
        keyboard: reader.keyboard(parsed.keyboard)?,
        corner_radius_dp: reader
            .number(parsed.corner_radius_dp, 0.0..=1000.0)?
            .unwrap_or(default.corner_radius_dp),
        recovery: recovery.transpose()?.unwrap_or(default.recovery),
        sync_timeout: reader.timeout(parsed.sync_timeout)?.unwrap_or(default.sync_timeout),
        change_sync_timeout: reader
            .timeout(parsed.change_sync_timeout)?
            .unwrap_or(default.change_sync_timeout),
        attach_navigation_bar: parsed
            .attach_navigation_bar
            .unwrap_or(default.attach_navigation_bar),
        animations: sources.animations.clone(),
        bars: parsed.bars.unwrap_or(default.bars),
        programs: parsed
            .programs
            .into_iter()
            .map(|line| reader.command(line))
            .collect::<Result<_, _>>()?,
        lock: parsed.lock.map(|lock| reader.locker(lock)).transpose()?,
        ..default
    })
}

/// Parses a screen mode, `WxH` or `WxH@HZ`, into its size and refresh rate.
fn parse_mode(text: &str) -> Option<(Size, Option<f32>)> {
    let Some((size, rate)) = text.split_once('@') else { return Some((text.parse().ok()?, None)) };
    let rate = rate.parse::<f32>().ok().filter(|rate| REFRESH_RATES.contains(rate))?;
    Some((size.parse().ok()?, Some(rate)))
}

/// Checks and converts the values of one config file, and reports a bad one with its line.
struct ConfigReader<'a> {
    text: &'a str,
    file: &'a Path,
}

impl ConfigReader<'_> {
    fn error(&self, span: Range<usize>, cause: impl Display) -> FileError {
        FileError::new(self.file, Some(text::line_at(self.text, span.start)), cause)
    }

    fn parse(&self) -> Result<ConfigFile, FileError> {
        let locate_error =
            |error: toml::de::Error| self.error(error.span().unwrap_or_default(), error.message());
        let mut table = DeTable::parse(self.text).map_err(locate_error)?;
        spellings::normalize(table.get_mut());
        ConfigFile::deserialize(toml::de::Deserializer::from(table)).map_err(locate_error)
    }

    /// Resolves a path relative to the folder of the config file.
    fn resolve_path(&self, name: PathBuf) -> PathBuf {
        self.file.parent().unwrap_or(Path::new("")).join(name)
    }

    /// Runs a conversion on a value, and gives its error the value's line number.
    fn convert<T, U, E: Display>(
        &self,
        value: Spanned<T>,
        convert: impl FnOnce(T) -> Result<U, E>,
    ) -> Result<U, FileError> {
        let span = value.span();
        convert(value.into_inner()).map_err(|cause| self.error(span, cause))
    }

    /// Checks that an optional number is within `range`.
    fn number(
        &self,
        value: Option<Spanned<f32>>,
        range: RangeInclusive<f32>,
    ) -> Result<Option<f32>, FileError> {
        let check = |number| {
            if range.contains(&number) {
                return Ok(number);
            }
            Err(format!(
                "expected a number from {} to {}, not {number}",
                range.start(),
                range.end()
            ))
        };
        value.map(|value| self.convert(value, check)).transpose()
    }

    /// Parses an optional duration, such as `"500ms"`.
    fn timeout(&self, value: Option<Spanned<String>>) -> Result<Option<Duration>, FileError> {
        let allowed = Duration::from_millis(1)..=Duration::from_secs(60);
        let parse = |text: String| {
            let timeout =
                humantime::parse_duration(&text).ok().filter(|timeout| allowed.contains(timeout));
            timeout.ok_or(format!("expected a duration from 1ms to 60s, not {text:?}"))
        };
        value.map(|value| self.convert(value, parse)).transpose()
    }

    fn command(&self, line: Spanned<CommandLine>) -> Result<Vec<String>, FileError> {
        self.convert(line, CommandLine::into_words)
    }

    fn locker(&self, LockTable { command, on_sleep }: LockTable) -> Result<Locker, FileError> {
        Ok(Locker { command: self.command(command)?, on_sleep })
    }

    fn app(&self, app: AppTable) -> Result<AppRule, FileError> {
        Ok(AppRule {
            scale: self.number(app.scale, SCALES)?,
            fullscreen: app.fullscreen,
            takes_back: app.back == Some(BackSetting::Key),
            pip: app.pip,
        })
    }

    fn screen(&self, screen: ScreenTable) -> Result<ScreenRule, FileError> {
        let to_mode = |text: String| {
            parse_mode(&text).ok_or(format!(
                "expected a mode such as \"1920x1080\" or \"1920x1080@60\", not {text:?}"
            ))
        };
        let mode = screen.mode.map(|text| self.convert(text, to_mode)).transpose()?;
        let (size, refresh) = mode.unzip();
        let rotation =
            screen.rotation.map(|value| self.convert(value, |number| number.to_string().parse()));
        Ok(ScreenRule {
            size,
            refresh: refresh.flatten(),
            density: self.number(screen.density, DENSITIES)?,
            scale: self.number(screen.scale, SCALES)?,
            rotation: rotation.transpose()?,
            touch: screen.touch,
            is_first: screen.first,
            is_off: screen.off,
        })
    }

    fn keyboard(&self, keyboard: KeyboardTable) -> Result<KeyboardLayout, FileError> {
        let check = |name: String| {
            if name.chars().all(|letter| letter.is_ascii_graphic()) {
                return Ok(name);
            }
            Err(format!("expected an XKB name, such as \"de\", not {name:?}"))
        };
        let name = |value: Option<Spanned<String>>| match value {
            Some(value) => self.convert(value, check),
            None => Ok(String::new()),
        };
        Ok(KeyboardLayout {
            layout: name(keyboard.layout)?,
            variant: name(keyboard.variant)?,
            options: name(keyboard.options)?,
            model: name(keyboard.model)?,
        })
    }

    /// Makes the loader of animation files, which looks references up in these `res` folders.
    fn loader(&self, folders: Vec<Spanned<PathBuf>>) -> Result<xml::Loader, FileError> {
        let absent =
            folders.iter().find(|folder| !self.resolve_path(folder.get_ref().clone()).is_dir());
        let span = absent.map(Spanned::span).unwrap_or_default();
        xml::Loader::with_folders(
            folders.into_iter().map(|folder| self.resolve_path(folder.into_inner())),
        )
        .map_err(|cause| self.error(span, cause))
    }

    /// Loads the animation files of one `[animations.TYPE]` table.
    fn animation_rule(
        &self,
        transit: Spanned<String>,
        rule: AnimationTable,
        loader: &mut xml::Loader,
    ) -> Result<AnimationRule, FileError> {
        let mut load = |file: Option<Spanned<PathBuf>>| {
            file.map(|file| self.convert(file, |file| loader.load(&self.resolve_path(file))))
                .transpose()
        };
        let transit = self.convert(transit, |name| match name.parse() {
            Ok(
                OldTransit::Unset
                | OldTransit::TaskChangeWindowingMode
                | OldTransit::TaskFragmentChange,
            ) => Err(Error::invalid(format!("{name} takes no animation files"))),
            parsed => parsed,
        })?;
        let backdrop =
            rule.backdrop.map(|color| self.convert(color, |color| color.parse())).transpose()?;
        Ok(AnimationRule {
            transit,
            options: AnimationOptions {
                enter: load(rule.enter)?,
                exit: load(rule.exit)?,
                backdrop,
            },
        })
    }
}
