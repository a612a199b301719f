//! Finds the zones that a file of demand names, and gathers its trips.

use super::model::{Network, Trips, Zone};
use super::quantity::Complaint;
use crate::data::{IdIndex, nearest, shortened};

pub struct Zoning {
    source: Source,
    /// Those that may be named, and whether they have been.
    zones: Vec<Zone>,
    is_named: Vec<bool>,
    index: IdIndex,
    nodes: Vec<Zone>,
    trips: Vec<Trips>,
}

#[derive(Clone, Copy, PartialEq)]
enum Source {
    /// The count in a TNTP file.
    Declared,
    NodeTable,
    /// Any node is a zone once the demand names it.
    Nodes,
}

impl Zoning {
    pub fn new(network: &Network, of_node_table: Vec<Zone>) -> Self {
        let nodes =
            (0..).zip(&network.nodes).map(|(node, it)| Zone { name: it.name.clone(), node });
        match () {
            () if !network.zones.is_empty() => Self::of(Source::Declared, network.zones.clone()),
            () if of_node_table.is_empty() => Self::of(Source::Nodes, nodes.collect()),
            () => Self { nodes: nodes.collect(), ..Self::of(Source::NodeTable, of_node_table) },
        }
    }

    fn of(source: Source, mut zones: Vec<Zone>) -> Self {
        zones.sort_by_cached_key(|zone| (zone.name.parse().unwrap_or(i64::MAX), zone.name.clone()));
        let index = IdIndex::for_data(&Vec::from_iter(zones.iter().map(|zone| &zone.name)));
        let is_named = vec![source != Source::Nodes; zones.len()];
        Self { source, zones, is_named, index, nodes: Vec::new(), trips: Vec::new() }
    }

    /// For a file that says that it names nodes, whatever zones those are in.
    pub fn take_nodes_for_zones(&mut self) {
        if self.source == Source::NodeTable {
            *self = Self::of(Source::Nodes, std::mem::take(&mut self.nodes));
        }
    }

    pub fn declared(&self) -> Option<usize> {
        (self.source == Source::Declared).then_some(self.zones.len())
    }

    pub fn has(&self, name: &str) -> bool {
        self.index.find(name).is_some()
    }

    pub fn find(&mut self, name: &str) -> Result<u32, Complaint> {
        let found = self.index.find(name).ok_or_else(|| self.unknown(name))?;
        self.is_named[found] = true;
        Ok(found as u32)
    }

    /// The zones of a matrix without labels: all that there are, or the nodes from 0 or 1 on.
    pub fn in_order(
        &mut self,
        count: usize,
        notes: &mut Vec<String>,
    ) -> Result<Vec<u32>, Complaint> {
        let zones = match self.source {
            Source::Nodes => {
                let numbers = (usize::from(!self.has("0"))..).take(count);
                numbers.map(|number| self.index.find(&number.to_string())).collect()
            }
            _ => (count == self.zones.len()).then(|| Vec::from_iter(0..count)),
        };
        let Some(zones @ &[first, .., last]) = zones.as_deref() else {
            let cure =
                "put the zones' names in the first row and column, and leave the corner empty";
            return Err((
                format!("nothing tells which zones the {count} rows of this matrix are"),
                cure.into(),
            ));
        };
        if self.source != Source::Declared {
            let [first, last] = [first, last].map(|zone| &self.zones[zone].name);
            notes.push(format!(
                "the matrix has no labels, so its rows were taken for the zones {first} to {last}"
            ));
        }
        zones.iter().for_each(|&zone| self.is_named[zone] = true);
        Ok(zones.iter().map(|&zone| zone as u32).collect())
    }

    pub fn add(&mut self, [origin, destination]: [u32; 2], amount: f64, line: usize) {
        if amount > 0.0 {
            self.trips.push(Trips { origin, destination, amount, line });
        }
    }

    pub fn finish(self, notes: &mut Vec<String>) -> (Vec<Zone>, Vec<Trips>) {
        let Self { zones, is_named, mut trips, .. } = self;
        let (mut kept, mut numbers) = (Vec::new(), Vec::new());
        for (zone, is_named) in zones.into_iter().zip(is_named) {
            numbers.push(kept.len() as u32);
            kept.extend(is_named.then_some(zone));
        }
        for it in &mut trips {
            (it.origin, it.destination) =
                (numbers[it.origin as usize], numbers[it.destination as usize]);
        }
        trips.sort_by_key(|it| (it.origin, it.destination));
        let (count, mut first_repeat) = (trips.len(), usize::MAX);
        trips.dedup_by(|next, first| {
            let is_repeat = (next.origin, next.destination) == (first.origin, first.destination);
            if is_repeat {
                (first.amount, first_repeat) =
                    (first.amount + next.amount, first_repeat.min(next.line));
            }
            is_repeat
        });
        if trips.len() < count {
            let repeats = count - trips.len();
            notes.push(format!("the trips of a pair that comes again were added up: {repeats} in all, the first on line {first_repeat}"));
        }
        (kept, trips)
    }

    fn unknown(&self, name: &str) -> Complaint {
        if name.is_empty() {
            return ("a zone's name is missing".into(), "name both zones of each pair".into());
        }
        let (shown, count) = (shortened(name, 30), self.zones.len());
        let closest =
            || nearest(name, self.zones.iter().map(|zone| zone.name.as_str())).unwrap_or("");
        let (reason, cure) = match self.source {
            Source::Declared => (
                format!("the zones are numbered from 1 to {count}"),
                "correct it, or <NUMBER OF ZONES> in the links".to_owned(),
            ),
            Source::NodeTable => (
                "no node on a link has it for its zone_id".to_owned(),
                format!("spell it as the nodes do; the nearest is `{}`", closest()),
            ),
            Source::Nodes => (
                "no link has a node of that name".to_owned(),
                format!("spell it as the links do; the nearest is `{}`", closest()),
            ),
        };
        (format!("zone `{shown}` is unknown, as {reason}"), cure)
    }
}
