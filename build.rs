//! Lists the examples and their data sets, which are built into the program.
//!
//! Files are chosen by their ending, as users unpack large downloads beside the paper's configs.

use std::error::Error;
use std::path::Path;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    list("configs.rs", &["configs", "configs/paper"], &["toml"], "include_str")?;
    list("datasets.rs", &["datasets"], &["csv", "txt", "dat-s", "tntp"], "include_bytes")
}

/// Writes a slice of each file's name and content.
fn list(
    name: &str,
    folders: &[&str],
    endings: &[&str],
    include: &str,
) -> Result<(), Box<dyn Error>> {
    let mut items = Vec::new();
    for folder in folders {
        println!("cargo::rerun-if-changed={folder}");
        for file in fs::read_dir(folder)? {
            let name = file?.file_name().to_string_lossy().into_owned();
            if name.rsplit_once('.').is_some_and(|(_, ending)| endings.contains(&ending)) {
                items.push(format!(
                    "({name:?}, {include}!(concat!(env!(\"CARGO_MANIFEST_DIR\"), {:?})))",
                    format!("/{folder}/{name}")
                ));
            }
        }
    }
    items.sort();
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join(name), format!("&[{}]", items.join(",")))?)
}
