//! Graphs: a Gset file, or a list of edges between named vertices with optional weights.

use csv::ByteRecord;

use super::decode::{Cell, Text};
use super::ratings::Numbering;
use super::records::{Records, settle_separator};
use super::{DataSpec, InputError};
use crate::linalg::Entry;

const MOST_VERTICES: u64 = 100_000_000;
const LAYOUT: &str = "write two vertices on each line, and then a weight on all lines or on none";

pub struct Graph {
    pub vertices: Vec<String>,
    /// An edge that is listed twice counts twice.
    pub edges: Vec<Entry>,
    pub notes: Vec<String>,
}

impl Graph {
    pub fn read(spec: &DataSpec) -> Result<Self, InputError> {
        let mut text = Text::read(&spec.path)?;
        text.refuse_matrix_market()?;
        let is_comment = |line: &str| line.starts_with(['#', '%']);
        if text.content.lines().any(is_comment) {
            text.content = text
                .content
                .lines()
                .flat_map(|line| [if is_comment(line) { "" } else { line }, "\n"])
                .collect();
        }
        if !text.content.lines().take(20).any(|line| line.contains([',', ';', '\t'])) {
            text.separate_words_by_tabs();
        }
        let separator = settle_separator(&mut text);
        let (mut records, sample) =
            (Records::new(&text, separator), Records::new(&text, separator).sample());
        let sizes = match &sample[..] {
            [first, rest @ ..]
                if spec.header.is_none() && rest.first().is_none_or(|second| second.len() == 3) =>
            {
                declared_sizes(first)
            }
            _ => None,
        };
        let mut graph = match sizes.filter(|&(_, edges)| sample.len() > 1 || edges == 0) {
            Some(sizes) => read_gset(&text, records, sizes)?,
            None => {
                if spec.header.unwrap_or_else(|| sample.first().is_some_and(is_header)) {
                    records.advance();
                }
                read_edge_list(&text, records)?
            }
        };
        if graph.vertices.is_empty() {
            return Err(InputError::in_file(&spec.path, "the file holds no graph", LAYOUT));
        }
        graph.tidy();
        Ok(graph)
    }

    fn tidy(&mut self) {
        let listed = self.edges.len();
        self.edges.retain(|edge| edge.row != edge.column);
        if self.edges.len() < listed {
            self.notes.push(format!(
                "loops left out, as no cut crosses them: {}",
                listed - self.edges.len()
            ));
        }
        let mut pairs: Vec<_> = self
            .edges
            .iter()
            .map(|edge| (edge.row.min(edge.column), edge.row.max(edge.column)))
            .collect();
        pairs.sort_unstable();
        pairs.dedup();
        if pairs.len() < self.edges.len() {
            self.notes.push(format!(
                "repeated edges, whose weights add up: {}",
                self.edges.len() - pairs.len()
            ));
        }
    }
}

fn whole(cell: &[u8]) -> Option<u64> {
    str::from_utf8(cell).ok()?.trim().parse().ok()
}

/// The counts of vertices and edges, if the row could be a Gset file's first.
fn declared_sizes(row: &ByteRecord) -> Option<(u64, u64)> {
    let words: Vec<&[u8]> = row
        .iter()
        .flat_map(|cell| cell.split(u8::is_ascii_whitespace))
        .filter(|word| !word.is_empty())
        .collect();
    let [vertices, edges] = words[..] else { return None };
    Some((whole(vertices)?, whole(edges)?))
}

fn is_header(row: &ByteRecord) -> bool {
    const PAIRS: [&str; 8] = [
        "source target",
        "from to",
        "src dst",
        "src dest",
        "node1 node2",
        "vertex1 vertex2",
        "id1 id2",
        "source destination",
    ];
    let names: Vec<String> = row
        .iter()
        .take(2)
        .map(|cell| String::from_utf8_lossy(cell).trim().to_lowercase().replace(['_', ' '], ""))
        .collect();
    PAIRS.contains(&names.join(" ").as_str())
        || row
            .get(2)
            .is_some_and(|weight| Cell::parse(weight) == Cell::Word && whole(&row[0]).is_none())
}

fn weight(text: &Text, records: &Records<'_>) -> Result<f64, InputError> {
    match records.record.get(2).map(Cell::parse) {
        None => Ok(1.0),
        Some(Cell::Number(weight)) => Ok(weight),
        Some(_) => Err(text.error(records.line, "the weight is not a finite number", LAYOUT)),
    }
}

fn read_gset(
    text: &Text,
    mut records: Records<'_>,
    (vertices, declared): (u64, u64),
) -> Result<Graph, InputError> {
    records.advance();
    let first_line = records.line;
    if vertices > MOST_VERTICES {
        let problem = format!("{vertices} vertices are above the limit of {MOST_VERTICES}");
        return Err(text.error(
            first_line,
            problem,
            "a Gset file begins with its counts of vertices and edges",
        ));
    }
    let mut edges = Vec::new();
    while records.advance() {
        let vertex = |j: usize| {
            records.record.get(j).and_then(whole).filter(|vertex| (1..=vertices).contains(vertex))
        };
        let (Some(from), Some(to), 3) = (vertex(0), vertex(1), records.record.len()) else {
            let cure = format!("write two vertices from 1 to {vertices} and a weight");
            return Err(text.error(
                records.line,
                "this is not an edge of the declared graph",
                cure,
            ));
        };
        edges.push(Entry {
            row: from as u32 - 1,
            column: to as u32 - 1,
            value: weight(text, &records)?,
        });
    }
    if edges.len() as u64 != declared {
        let problem = format!("{declared} edges are declared, but {} follow", edges.len());
        return Err(text.error(
            first_line,
            problem,
            "correct the count, or copy the file again if it was cut off",
        ));
    }
    Ok(Graph {
        vertices: (1..=vertices).map(|vertex| vertex.to_string()).collect(),
        edges,
        notes: Vec::new(),
    })
}

fn read_edge_list(text: &Text, mut records: Records<'_>) -> Result<Graph, InputError> {
    let (mut names, mut edges, mut width) = (Numbering::default(), Vec::new(), None);
    while records.advance() {
        records.check(*width.get_or_insert(records.record.len()))?;
        let name = |j: usize| {
            records.record.get(j).map(<[u8]>::trim_ascii).filter(|name| !name.is_empty())
        };
        let (Some(from), Some(to)) = (name(0), name(1)) else {
            return Err(text.error(records.line, "this line does not name two vertices", LAYOUT));
        };
        edges.push(Entry {
            row: names.number(from),
            column: names.number(to),
            value: weight(text, &records)?,
        });
    }
    Ok(Graph { vertices: names.ids, edges, notes: Vec::new() })
}
