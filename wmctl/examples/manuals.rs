//! Writes the man pages and shell completions under a `share` folder, for `cargo xtask dist`.

use std::fs;
use std::path::PathBuf;

use anyhow::Context;
use clap::CommandFactory;
use clap_complete::Shell;

fn main() -> anyhow::Result<()> {
    let share = PathBuf::from(std::env::args_os().nth(1).context("usage: manuals FOLDER")?);
    let create_folder = |name| fs::create_dir_all(share.join(name)).map(|()| share.join(name));
    for mut command in [
        wmctl::command(),
        wm_config::Arguments::command(),
        wm_shell::Options::command(),
        launcher_runner::LauncherOptions::command(),
    ] {
        let name = command.get_name().to_owned();
        clap_mangen::generate_to(command.clone(), create_folder("man/man1")?)?;
        for (shell, subfolder) in [
            (Shell::Bash, "bash-completion/completions"),
            (Shell::Zsh, "zsh/site-functions"),
            (Shell::Fish, "fish/vendor_completions.d"),
        ] {
            clap_complete::generate_to(shell, &mut command, &name, create_folder(subfolder)?)?;
        }
    }
    Ok(())
}
