//! The keys of `[data]` that name the files of a road network.

use std::path::PathBuf;

use super::data_keys::{COLUMNS, LAYOUT};
use super::key::{Key, KeyInfo};
use super::reader::Config;
use crate::data::{
    ColumnRef, DataSpec, Dialect, Format, Frame, InputError, Layout, NetworkFiles, demand_beside,
};

pub const DEMAND_PATH: Key<String> = Key::path("data.demand_path");
pub const NODES_PATH: Key<String> = Key::path("data.nodes_path");
const DEMAND_MEMBER: Key<String> = Key::new("data.demand_member");
const DEMAND_SHEET: Key<ColumnRef> = Key::new("data.demand_sheet");
const NODES_MEMBER: Key<String> = Key::new("data.nodes_member");
const NODES_SHEET: Key<ColumnRef> = Key::new("data.nodes_sheet");

pub const NETWORK_KEYS: [KeyInfo; 6] = [
    DEMAND_PATH.info,
    DEMAND_MEMBER.info,
    DEMAND_SHEET.info,
    NODES_PATH.info,
    NODES_MEMBER.info,
    NODES_SHEET.info,
];

impl Config {
    /// The links and the nodes need their headers, so the keys of lists and `header` are about the
    /// demand. The encoding and the decimal mark are those of all three files.
    pub fn network(&mut self) -> Result<NetworkFiles, InputError> {
        let mut links = self.source::<NetworkFiles>(&[Format::Table])?.spec;
        let Dialect { encoding, decimal, .. } = links.dialect;
        let of_all = Dialect { encoding, decimal, ..Dialect::default() };
        let layout = self.take(LAYOUT);
        let columns = self.take_if(COLUMNS, |_| layout != Some(Layout::Matrix)).unwrap_or_default();
        let dialect =
            Dialect { layout, columns, header: links.dialect.header.take(), ..of_all.clone() };
        let Some(path) = self.file(DEMAND_PATH) else {
            let example =
                demand_beside(&links.path).and_then(|it| Some(PathBuf::from(it.file_name()?)));
            let cure = match example {
                Some(name) => {
                    format!("under [data], add demand_path; {} is beside the links", name.display())
                }
                None => {
                    "under [data], set demand_path to the file of trips between zones".to_owned()
                }
            };
            return Err(self.error("data", "traffic needs data.demand_path", cure));
        };
        let demand = match links.frame.as_ref().and_then(|frame| frame.demand.clone()) {
            Some(frame) => {
                let layout = layout.or(frame.names.is_none().then_some(Layout::Matrix));
                let dialect = Dialect { layout, skip_footer: Some(0), ..dialect };
                DataSpec {
                    path: Frame::DEMAND.into(),
                    frame: Some(frame),
                    dialect,
                    ..DataSpec::default()
                }
            }
            None => {
                let (member, sheet) = (self.take(DEMAND_MEMBER), self.take(DEMAND_SHEET));
                let dialect = Dialect { member, sheet, key_prefix: "demand_", ..dialect };
                DataSpec { path, dialect, ..DataSpec::default() }
            }
        };
        self.explain(NODES_MEMBER, "without data.nodes_path");
        self.explain(NODES_SHEET, "without data.nodes_path");
        let nodes = self.file(NODES_PATH).map(|path| {
            let (member, sheet) = (self.take(NODES_MEMBER), self.take(NODES_SHEET));
            let dialect = Dialect { member, sheet, key_prefix: "nodes_", ..of_all };
            DataSpec { path, dialect, ..DataSpec::default() }
        });
        Ok(NetworkFiles { links, demand, nodes })
    }
}
