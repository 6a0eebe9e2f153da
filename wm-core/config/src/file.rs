//! The config file, and the files that it names.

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
use crate::sources::Sources;
use crate::{spellings, wallpaper};

const DENSITIES: RangeInclusive<f32> = 0.1..=16.0;
const SCALES: RangeInclusive<f32> = 0.25..=8.0;
const REFRESH_RATES: RangeInclusive<f32> = 1.0..=1000.0;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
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
    lock: Option<Lock>,
    #[serde(default)]
    res: Vec<Spanned<PathBuf>>,
    #[serde(default)]
    animations: BTreeMap<Spanned<String>, Rule>,
    #[serde(default)]
    apps: BTreeMap<String, App>,
    #[serde(default)]
    keyboard: Keyboard,
    #[serde(default)]
    screens: BTreeMap<String, Screen>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Screen {
    mode: Option<Spanned<String>>,
    density: Option<Spanned<f32>>,
    scale: Option<Spanned<f32>>,
    rotation: Option<Spanned<i64>>,
    touch: Option<String>,
    #[serde(default)]
    first: bool,
    #[serde(default)]
    off: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Lock {
    command: Spanned<CommandLine>,
    #[serde(default)]
    on_sleep: bool,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct Keyboard {
    layout: Option<Spanned<String>>,
    variant: Option<Spanned<String>>,
    options: Option<Spanned<String>>,
    model: Option<Spanned<String>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct App {
    scale: Option<Spanned<f32>>,
    #[serde(default)]
    fullscreen: bool,
    back: Option<Back>,
    #[serde(default)]
    pip: bool,
}

#[derive(Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
enum Back {
    Leave,
    Key,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Rule {
    enter: Option<Spanned<PathBuf>>,
    exit: Option<Spanned<PathBuf>>,
    backdrop: Option<Spanned<String>>,
}

/// The config in `text`, which came from `file`. What it leaves out has its default.
pub fn parse_config(text: &str, file: &Path) -> Result<Config, FileError> {
    interpret(&gather(text.to_owned(), file)?, Config::default().size)
}

/// Reads the files that a config names.
pub(crate) fn gather(text: String, file: &Path) -> Result<Sources, FileError> {
    let reader = Reader { text: &text, file };
    let parsed = reader.parse()?;
    let read_wallpaper = |name| reader.convert(name, |name| wallpaper::read(&reader.beside(name)));
    let wallpaper = parsed.wallpaper.map(read_wallpaper).transpose()?;
    let mut loader = reader.loader(parsed.res)?;
    let mut animations = Vec::new();
    for (transit, rule) in parsed.animations {
        animations.push(reader.rule(transit, rule, &mut loader)?);
    }
    Ok(Sources { file: file.to_owned(), text, wallpaper, animations })
}

/// The config for a display of this size. It opens no file.
pub(crate) fn interpret(sources: &Sources, size: Size) -> Result<Config, FileError> {
    let reader = Reader { text: &sources.text, file: &sources.file };
    let (parsed, default) = (reader.parse()?, Config { size, ..Config::default() });
    let wallpaper = parsed.wallpaper.zip(sources.wallpaper.as_deref()).map(|(name, bytes)| {
        reader.convert(name, |name| wallpaper::cut(&reader.beside(name), bytes, size))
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
            .map(|it| reader.command(it))
            .collect::<Result<_, _>>()?,
        lock: parsed.lock.map(|lock| reader.locker(lock)).transpose()?,
        ..default
    })
}

/// `WxH` or `WxH@HZ`.
fn parse_mode(text: &str) -> Option<(Size, Option<f32>)> {
    let Some((size, rate)) = text.split_once('@') else { return Some((text.parse().ok()?, None)) };
    let rate = rate.parse::<f32>().ok().filter(|rate| REFRESH_RATES.contains(rate))?;
    Some((size.parse().ok()?, Some(rate)))
}

/// Checks and converts values, and blames a bad one on its line.
struct Reader<'a> {
    text: &'a str,
    file: &'a Path,
}

impl Reader<'_> {
    fn error(&self, span: Range<usize>, cause: impl Display) -> FileError {
        FileError::new(self.file, Some(text::line_at(self.text, span.start)), cause)
    }

    fn parse(&self) -> Result<File, FileError> {
        let blame =
            |error: toml::de::Error| self.error(error.span().unwrap_or_default(), error.message());
        let mut table = DeTable::parse(self.text).map_err(blame)?;
        spellings::normalize(table.get_mut());
        File::deserialize(toml::de::Deserializer::from(table)).map_err(blame)
    }

    fn beside(&self, name: PathBuf) -> PathBuf {
        self.file.parent().unwrap_or(Path::new("")).join(name)
    }

    fn convert<T, U, E: Display>(
        &self,
        value: Spanned<T>,
        convert: impl FnOnce(T) -> Result<U, E>,
    ) -> Result<U, FileError> {
        let span = value.span();
        convert(value.into_inner()).map_err(|cause| self.error(span, cause))
    }

    fn number(
        &self,
        value: Option<Spanned<f32>>,
        range: RangeInclusive<f32>,
    ) -> Result<Option<f32>, FileError> {
        let check = |number| match range.contains(&number) {
            true => Ok(number),
            false => Err(format!(
                "expected a number from {} to {}, not {number}",
                range.start(),
                range.end()
            )),
        };
        value.map(|value| self.convert(value, check)).transpose()
    }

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

    fn locker(&self, Lock { command, on_sleep }: Lock) -> Result<Locker, FileError> {
        Ok(Locker { command: self.command(command)?, on_sleep })
    }

    fn app(&self, app: App) -> Result<AppRule, FileError> {
        Ok(AppRule {
            scale: self.number(app.scale, SCALES)?,
            fullscreen: app.fullscreen,
            takes_back: app.back == Some(Back::Key),
            pip: app.pip,
        })
    }

    fn screen(&self, screen: Screen) -> Result<ScreenRule, FileError> {
        let mode = |text: String| {
            parse_mode(&text).ok_or(format!(
                "expected a mode such as \"1920x1080\" or \"1920x1080@60\", not {text:?}"
            ))
        };
        let (size, refresh) = screen.mode.map(|it| self.convert(it, mode)).transpose()?.unzip();
        let rotation = screen.rotation.map(|it| self.convert(it, |it| it.to_string().parse()));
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

    fn keyboard(&self, keyboard: Keyboard) -> Result<KeyboardLayout, FileError> {
        let check = |name: String| match name.chars().all(|it| it.is_ascii_graphic()) {
            true => Ok(name),
            false => Err(format!("expected an XKB name, such as \"de\", not {name:?}")),
        };
        let name = |it: Option<_>| it.map_or(Ok(String::new()), |it| self.convert(it, check));
        Ok(KeyboardLayout {
            layout: name(keyboard.layout)?,
            variant: name(keyboard.variant)?,
            options: name(keyboard.options)?,
            model: name(keyboard.model)?,
        })
    }

    fn loader(&self, folders: Vec<Spanned<PathBuf>>) -> Result<xml::Loader, FileError> {
        let absent = folders.iter().find(|it| !self.beside(it.get_ref().clone()).is_dir());
        let span = absent.map(Spanned::span).unwrap_or_default();
        xml::Loader::with_folders(folders.into_iter().map(|it| self.beside(it.into_inner())))
            .map_err(|cause| self.error(span, cause))
    }

    fn rule(
        &self,
        transit: Spanned<String>,
        rule: Rule,
        loader: &mut xml::Loader,
    ) -> Result<AnimationRule, FileError> {
        let mut load = |file: Option<Spanned<PathBuf>>| {
            file.map(|file| self.convert(file, |file| loader.load(&self.beside(file)))).transpose()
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
