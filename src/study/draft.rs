//! A commented config for a file, from what the file seems to hold.

use std::path::Path;

use toml::Value;

use super::guess::{
    FEWEST_ROWS_TO_HOLD_OUT, Loss, RATINGS_KEYS, price_keys, table_keys, target_of, usual_targets,
};
use super::network_draft::{TRAFFIC, is_about_network, network_keys};
use super::radius::suggest_radius;
use crate::config::Supplied;
use crate::data::{FileKind, InputError, STDIN, Text, inspect_file, printable, shell_path};
use crate::experiment::{Experiment, dialect_of};
use crate::family::compact;

const HOLD_OUT: &str =
    "test_share = 0.2 # held out at random, to measure the error on rows that were not fitted\n";

/// For a config that is to be saved as `config`. `assignments` say how the file is written.
pub fn draft_config(
    data: &Path,
    target: Option<&str>,
    assignments: &[String],
    config: &Path,
    notes: &mut Vec<String>,
) -> Result<String, InputError> {
    let (of_network, of_dialect): (Vec<_>, Vec<_>) =
        assignments.iter().cloned().partition(|text| is_about_network(text));
    let (dialect, given_keys) = dialect_of(&of_dialect)?;
    let found = match of_network.is_empty() {
        true => inspect_file(data, &dialect, target.is_some(), notes)?,
        false => FileKind::Network,
    };
    let name = printable(&data.file_name().unwrap_or_default().to_string_lossy());
    let (title, keys, objective, domain) = match found {
        FileKind::Graph => (
            "Max-cut",
            String::new(),
            "kind = \"max-cut\" # `--cut FILE` writes the best cut found\n\n[stop]\nrelative_gap = 1e-4\n".to_owned(),
            None,
        ),
        FileKind::Sdpa => (
            "A semidefinite program",
            String::new(),
            "kind = \"sdp\"\n\n[stop]\nrelative_gap = 1e-4\n".to_owned(),
            None,
        ),
        FileKind::Network => {
            let keys = network_keys(data, &of_network, &|file| path_from(config, file))?;
            ("Traffic", keys, TRAFFIC.to_owned(), None)
        }
        FileKind::Ratings => (
            "Matrix completion",
            format!("{RATINGS_KEYS}{HOLD_OUT}"),
            "kind = \"completion\"\n\n[stop]\nrelative_gap = 1e-4\n".to_owned(),
            Some(
                "kind = \"nuclear-ball\" # limits the sum of the singular values, which keeps the rank low",
            ),
        ),
        FileKind::Svmlight { has_two_classes, rows } => {
            regression(Loss::of_two_classes(has_two_classes), hold_out(rows).to_owned())
        }
        FileKind::Prices { columns, .. } if usual_targets(&columns).next().is_none() => (
            "A portfolio",
            price_keys(&columns),
            "kind = \"portfolio\" # to predict a column instead, name it in `init --target`\nprices = true # the dates order the rows, which become returns\nrisk_aversion = 5 # the weight of the variance against the mean return\n".to_owned(),
            None,
        ),
        FileKind::Table { columns, rows } | FileKind::Prices { columns, rows } => {
            let target = target_of(&columns, target)
                .map_err(|(problem, cure)| InputError::in_file(data, problem, cure))?;
            regression(Loss::of(&columns[target]), table_keys(&columns, rows, target, &[]) + hold_out(rows))
        }
    };
    let mut text = format!(
        "# Drafted by `fwtui init` from a look at the file. Check its guesses.\ntitle = {}\n\n[data]\npath = {}\n{given_keys}{keys}\n[objective]\n{objective}",
        Value::from(format!("{title} on {name}")),
        Value::from(path_from(config, data)),
    );
    let parse =
        |text: &str| Experiment::parse(Text::new(config, text), Vec::new(), Supplied::new());
    let Some(domain) = domain else {
        if let Err(error) = parse(&text)?.read_files()?() {
            // Where the constraints fix no trace, the user has to bound it.
            text += "\n[domain]\nradius = 1000 # a guess at a bound on the solution's trace; results hold within it\n";
            let loads = |it: &Experiment| it.read_files().is_ok_and(|prepare| prepare().is_ok());
            parse(&text).ok().filter(loads).ok_or(error)?;
        }
        return Ok(text);
    };
    text += &format!("\n[domain]\n{domain}\n");
    let radius = suggest_radius(&parse(&text)?)?;
    let [low, radius, high] = [radius / 10.0, radius, radius * 10.0].map(compact);
    let config = shell_path(&config.file_name().unwrap_or_default().to_string_lossy());
    text += &format!(
        "radius = {radius} # the best of a quick cross-validation. For a careful one:\n# fwtui sweep {config} --over domain.radius=log:{low}:{high}:30 --folds 5 --out sweep\n"
    );
    Ok(text)
}

/// The title, the keys of `[data]`, the objective, and the domain if it needs a radius.
type Draft = (&'static str, String, String, Option<&'static str>);

fn hold_out(rows: usize) -> &'static str {
    if rows >= FEWEST_ROWS_TO_HOLD_OUT { HOLD_OUT } else { "" }
}

fn path_from(config: &Path, data: &Path) -> String {
    let folder =
        config.parent().unwrap_or(Path::new("")).join(".").canonicalize().unwrap_or_default();
    let whole = std::path::absolute(data).unwrap_or_else(|_| data.to_owned());
    let is_here = config.parent() == Some(Path::new("")) || data == Path::new(STDIN);
    let path = if is_here { data } else { whole.strip_prefix(folder).unwrap_or(&whole) };
    path.to_string_lossy().into_owned()
}

fn regression(loss: Loss, keys: String) -> Draft {
    let domain = "kind = \"l1-ball\" # limits the sum of the coefficients' sizes, which makes many of them zero";
    (
        loss.title,
        keys,
        format!("kind = \"{}\" # {}\nintercept = true\n", loss.kind, loss.reason),
        Some(domain),
    )
}
