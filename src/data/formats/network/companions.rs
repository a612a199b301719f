//! The files that go with one of links, by their names: `City_trips.tntp` and `City_node.tntp` beside
//! `City_net.tntp`, or `demand.csv` and `node.csv` beside `link.csv`.

use std::path::{Path, PathBuf};

const LINK_WORDS: [&str; 6] = ["network", "net", "links", "link", "roads", "edges"];

pub fn demand_beside(links: &Path) -> Option<PathBuf> {
    find_beside(links, &["trips", "demand", "trip", "od"])
}

pub fn nodes_beside(links: &Path) -> Option<PathBuf> {
    find_beside(links, &["node", "nodes"])
}

/// What a companion of these links would be called, with this word in place of theirs.
pub fn name_beside(links: &Path, word: &str) -> PathBuf {
    let name = links.file_name().unwrap_or_default().to_string_lossy();
    let (stem, ending) = split_ending(&name);
    let own = LINK_WORDS.iter().find_map(|own| {
        let (start, end) = stem.split_at_checked(stem.len().checked_sub(own.len())?)?;
        // `planet` does not end in the word `net`, but `CityNet` does.
        let is_word = !start.ends_with(char::is_alphabetic) || end.starts_with(char::is_uppercase);
        (is_word && end.eq_ignore_ascii_case(own)).then_some(start)
    });
    links.with_file_name(match own {
        Some(start) => format!("{start}{word}{ending}"),
        None => format!("{stem}_{word}{ending}"),
    })
}

/// In any letter case, and with any ending, though that of the links comes first.
fn find_beside(links: &Path, words: &[&str]) -> Option<PathBuf> {
    let folder = links.parent()?;
    let entries = std::fs::read_dir(folder.join(".")).ok()?;
    let mut names =
        Vec::from_iter(entries.flatten().filter_map(|it| it.file_name().into_string().ok()));
    names.retain(|name| !name.ends_with(".toml") && folder.join(name).is_file());
    names.sort();
    words.iter().find_map(|word| {
        let wanted = name_beside(links, word).file_name()?.to_string_lossy().to_lowercase();
        let alike = names
            .iter()
            .filter(|name| split_ending(&name.to_lowercase()).0 == split_ending(&wanted).0);
        alike.min_by_key(|name| name.to_lowercase() != wanted).map(|name| folder.join(name))
    })
}

/// An ending may be several, as in `.tntp.gz`.
fn split_ending(name: &str) -> (&str, &str) {
    let is_ending = |part: &str| {
        part.starts_with(char::is_alphabetic) && part.chars().all(char::is_alphanumeric)
    };
    let mut stem = name;
    while let Some((start, _)) =
        stem.rsplit_once('.').filter(|(start, end)| !start.is_empty() && is_ending(end))
    {
        stem = start;
    }
    name.split_at(stem.len())
}
