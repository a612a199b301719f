//! Graphs: a list of edges, an adjacency matrix, or a Gset, DIMACS or Matrix Market file.

mod adjacency;
mod dimacs;
mod edge_list;
mod edges;
mod gset;
mod networkx;

use std::path::Path;

use super::{Content, MatrixMarket};
use crate::data::text::{Delimited, Layout, Separator, is_marked};
use crate::data::{DataSpec, Dialect, Format, InputError, Text};
pub use edges::Graph;

impl Graph {
    pub fn read(spec: &DataSpec) -> Result<Self, InputError> {
        let (path, format, mut notes) =
            (&spec.path, spec.format.or(Some(Format::Graph)), Vec::new());
        let mut graph =
            match spec.content(path, format, &spec.dialect, &mut notes)?.arrays_as_text(path)? {
                Content::Table(text) if dimacs::is_in(&text) => dimacs::read(&text)?,
                Content::Table(text) => read_table(find_table(text, spec.dialect.clone())?)?,
                Content::Market(market) => read_market(path, &market)?,
                _ => Self::default(),
            };
        if graph.vertices.is_empty() {
            return Err(InputError::in_file(path, "the file holds no graph", edge_list::LAYOUT));
        }
        graph.notes.splice(..0, notes);
        graph.drop_loops_and_count_repeats();
        Ok(graph)
    }
}

/// Whether the text is in a format that only graphs have.
pub fn is_graph_format(text: &Text) -> bool {
    dimacs::is_in(text) || networkx::is_in(text)
}

/// Whether the table can hardly be anything else.
pub fn is_graph_table(table: &Delimited) -> bool {
    gset::has_counts(table) || edge_list::has_named_ends(table) || adjacency::is_surely_in(table)
}

fn find_table(mut text: Text, mut dialect: Dialect) -> Result<Delimited, InputError> {
    /// Enough to outvote a title and a footnote.
    const LINES_JUDGED: usize = 20;
    if networkx::is_in(&text) {
        networkx::attributes_to_weights(&mut text)?;
        (dialect.header, dialect.skip) = (Some(false), dialect.skip.or(Some(0)));
    }
    // Names have no numbers among them to show that spaces separate.
    let lines = text.content.lines().filter(|line| !line.trim().is_empty());
    let lines = lines.filter(|line| !(is_marked(line) && line[1..].starts_with(' ')));
    let (marked, spaced): (Vec<&str>, Vec<&str>) =
        lines.take(LINES_JUDGED).partition(|line| line.contains([',', ';', '\t', '|']));
    if spaced.len() > marked.len() {
        dialect.separator.get_or_insert(Separator::Spaces);
    }
    let wanted = Vec::from_iter(dialect.columns.iter().filter_map(|column| column.name()));
    Ok(Delimited::find(text, &dialect, &wanted))
}

fn read_table(mut table: Delimited) -> Result<Graph, InputError> {
    let Dialect { layout, columns, .. } = &table.dialect;
    let may_be_matrix = columns.is_empty() && *layout != Some(Layout::List);
    let mut graph = if table.sample.is_empty() {
        Graph::default()
    } else if let Some(counts) = gset::counts(&table)? {
        gset::read(&mut table, counts)?
    } else if may_be_matrix && let Some(frame) = adjacency::find(&table)? {
        adjacency::read(&mut table, frame)?
    } else {
        edge_list::read(&mut table)?
    };
    graph.notes.splice(..0, table.text.notes);
    Ok(graph)
}

fn read_market(path: &Path, market: &MatrixMarket) -> Result<Graph, InputError> {
    let refuse = |problem: String| {
        InputError::in_file(path, problem, "give a matrix with a row and a column for each vertex")
    };
    let (rows, columns) = market.size;
    if rows != columns {
        return Err(refuse(format!("a matrix of {rows} × {columns} is not that of a graph")));
    }
    edges::check_vertices(rows as u64).map_err(refuse)?;
    let mut entries = Vec::with_capacity(market.count());
    market.for_each(Some("write a finite weight there"), &mut |entry, _| {
        entries.extend((entry.value != 0.0).then_some(entry));
        Ok(())
    })?;
    let mut graph = Graph::numbered(rows, entries);
    if market.mirror.is_none() {
        graph.fold_triangles();
    }
    Ok(graph)
}
