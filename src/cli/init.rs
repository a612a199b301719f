//! `fwtui init`: a commented config to start from, for a user's file or of an example.

use std::fs;
use std::path::{Path, PathBuf};

use clap::Args;

use super::Failure;
use super::job::{print, tell, tell_notes, write_file};
use crate::data::{InputError, STDIN, output, printable, shell_path};
use crate::experiment::Example;
use crate::study::draft_config;

#[derive(Args)]
pub struct InitOptions {
    /// The data file: a table, prices, ratings, a graph, the links of roads, or an svmlight, NumPy,
    /// Matrix Market or SDPA file
    #[arg(required_unless_present = "example", conflicts_with = "example")]
    data: Option<PathBuf>,
    /// The column to predict, by name or position [default: one named y, target, label, class,
    /// outcome or response; otherwise the last]
    #[arg(long, value_name = "COLUMN", requires = "data")]
    target: Option<String>,
    /// Say how to read the file, such as data.header=false, data.sheet=2 or data.separator=tab
    #[arg(long = "set", value_name = "KEY=VALUE", requires = "data")]
    overrides: Vec<String>,
    /// Write out this built-in example's config and data. Run `fwtui` alone for the list of examples
    #[arg(long, value_name = "NAME")]
    example: Option<String>,
    /// The config to write [default: named after the data or the example, in the working folder]
    #[arg(long, value_name = "FILE.toml")]
    out: Option<PathBuf>,
}

pub fn run(options: &InitOptions) -> Result<(), Failure> {
    let example = options.example.as_deref().map(Example::named).transpose()?;
    let data = options.data.as_deref().unwrap_or(Path::new(""));
    let of_data = || match data == Path::new(STDIN) {
        true => "stdin".into(),
        false => data.file_prefix().unwrap_or_default().to_string_lossy(),
    };
    let name = example.map_or_else(of_data, |example| example.name.into());
    let config = options.out.clone().unwrap_or_else(|| format!("{name}.toml").into());
    let (folder, mut files) = (config.parent().unwrap_or(Path::new("")), Vec::new());
    refuse_to_replace(&config, None)?;
    let text = match example {
        None => {
            let (target, mut notes) = (options.target.as_deref(), Vec::new());
            let text = draft_config(data, target, &options.overrides, &config, &mut notes)?;
            tell_notes(&notes);
            text
        }
        Some(example) => {
            for (name, content) in example.data() {
                refuse_to_replace(&folder.join(name), Some(content))?;
                files.push((folder.join(name), content));
            }
            example.text("")
        }
    };
    files.push((config.clone(), text.as_bytes()));
    for (path, content) in files {
        write_file(&Some(path.clone()), &|out| out.write_all(content))?;
        tell(format_args!("Wrote {}", path.display()));
    }
    if config.is_file() {
        // The guesses are shown, as the user has to check them.
        let guesses = if example.is_none() {
            String::from_iter(format!("\n{text}\n").lines().map(|line| printable(line) + "\n"))
        } else {
            String::new()
        };
        print(format_args!(
            "{guesses}Watch it with `fwtui {0}`, or solve it with `fwtui run {0}`.",
            shell_path(&config.to_string_lossy())
        ))?;
    }
    Ok(())
}

/// A file that already holds `content` loses nothing.
fn refuse_to_replace(path: &Path, content: Option<&[u8]>) -> Result<(), InputError> {
    if path.is_file()
        && !path.starts_with("/dev")
        && (content.is_none() || fs::read(path).ok().as_deref() != content)
    {
        let cure = "move it away, or name another place in --out";
        return Err(InputError::in_file(path, "this file exists, and init replaces nothing", cure));
    }
    output::check_outputs(&[path], &[])
}
