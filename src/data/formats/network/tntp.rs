//! The link and trip files of the Transportation Networks for Research.
//!
//! Both begin with lines of `<KEY> value`, and have comments after `~`.

use super::model::{Link, Network, Node, Zone};
use super::quantity::{Complaint, Quantity};
use super::zoning::Zoning;
use crate::data::limits::{BYTES_A_SIDE, GREATEST_SIDE, check_memory};
use crate::data::text::Cell;
use crate::data::{InputError, Text, shortened};

const LINK_LAYOUT: &str =
    "write from, to, capacity, length, free-flow time, b, power, speed, toll and type on each line";
const TRIP_LAYOUT: &str =
    "write `Origin 1`, and under it each destination with its trips, such as `2 : 150.0;`";

pub fn is_tntp(text: &Text) -> bool {
    let is_key = |line: &str| line.starts_with('<') && line.contains('>');
    let mut keys = lines(text).map(|(_, line)| line).take_while(|line| is_key(line));
    keys.any(|line| {
        ["<NUMBER OF", "<END OF METADATA"].iter().any(|it| line.to_uppercase().starts_with(it))
    })
}

/// Those that are not blank, with their numbers and without their comments.
fn lines(text: &Text) -> impl Iterator<Item = (usize, &str)> {
    let bare = text.content.lines().map(|line| line.split('~').next().unwrap_or("").trim());
    (1..).zip(bare).filter(|(_, line)| !line.is_empty())
}

fn body(text: &Text) -> impl Iterator<Item = (usize, &str)> {
    lines(text).skip_while(|(_, line)| line.starts_with('<'))
}

fn is_origin(word: &str) -> bool {
    word.get(..6).is_some_and(|start| start.eq_ignore_ascii_case("origin"))
}

/// A value of the metadata, with its line.
fn declared(text: &Text, key: &str) -> Result<Option<(f64, usize)>, InputError> {
    let mut metadata = lines(text).map_while(|(line, it)| Some((line, it.strip_prefix('<')?)));
    let found = metadata.find_map(|(line, content)| {
        let (name, value) = content.split_once('>')?;
        name.trim().eq_ignore_ascii_case(key).then_some((line, value.trim()))
    });
    let Some((line, value)) = found else { return Ok(None) };
    match Cell::parse_fortran(value).number().filter(|&number| number >= 0.0) {
        Some(number) => Ok(Some((number, line))),
        None => Err(text.error(
            line,
            format!("<{key}> is not followed by a number"),
            "give 0 or a positive number",
        )),
    }
}

fn declared_count(text: &Text, key: &str) -> Result<Option<(usize, usize)>, InputError> {
    let Some((count, line)) = declared(text, key)? else { return Ok(None) };
    if count.fract() != 0.0 || count > GREATEST_SIDE as f64 {
        let cure = format!("give a whole number up to {GREATEST_SIDE}");
        return Err(text.error(line, format!("<{key}> cannot be {count}"), cure));
    }
    Ok(Some((count as usize, line)))
}

pub fn read_links(mut text: Text) -> Result<Network, InputError> {
    let (notes, text) = (std::mem::take(&mut text.notes), &text);
    let declared_nodes = declared_count(text, "NUMBER OF NODES")?.map(|(count, _)| count);
    let (mut links, mut words, mut width) = (Vec::new(), Vec::new(), None);
    for (line, content) in body(text) {
        if is_origin(content) {
            let cure = "name the file of links, such as City_net.tntp; this one belongs in data.demand_path";
            return Err(text.error(line, "this file holds trips, and not links", cure));
        }
        for row in content.split(';').filter(|row| !row.trim().is_empty()) {
            words.clear();
            words.extend(row.split_whitespace());
            let link = link_of(&words, *width.get_or_insert(words.len()), declared_nodes);
            links.push(link.map_err(|(problem, cure)| text.error(line, problem, cure))?);
        }
    }
    if let Some((count, line)) =
        declared_count(text, "NUMBER OF LINKS")?.filter(|it| it.0 != links.len())
    {
        let problem = format!("{count} links are declared, but the file has {}", links.len());
        let cure = "correct <NUMBER OF LINKS>, or copy the file again if it was cut off";
        return Err(text.error(line, problem, cure));
    }
    let Some(greatest) = links.iter().map(|link| link.from.max(link.to) as usize + 1).max() else {
        return Err(InputError::in_file(&text.path, "the file has no links", LINK_LAYOUT));
    };
    let count = declared_nodes.unwrap_or(greatest);
    check_memory(2.0 * BYTES_A_SIDE * count as f64).map_err(|need| {
        InputError::in_file(
            &text.path,
            format!("a network of {count} nodes {need}"),
            "number the nodes from 1, without gaps",
        )
    })?;
    let zones = match declared_count(text, "NUMBER OF ZONES")? {
        Some((zones, line)) if zones > count => {
            let problem = format!("{zones} zones are declared, but there are only {count} nodes");
            return Err(text.error(
                line,
                problem,
                "correct the number; the zones are the first nodes",
            ));
        }
        found => found.map_or(0, |(zones, _)| zones as u32),
    };
    let first_through = declared_count(text, "FIRST THRU NODE")?.map_or(1, |(node, _)| node);
    let node = |number: usize| Node {
        is_through: number >= first_through,
        ..Node::named(number.to_string())
    };
    Ok(Network {
        nodes: (1..=count).map(node).collect(),
        zones: (0..zones).map(|node| Zone { name: (node + 1).to_string(), node }).collect(),
        toll_factor: declared(text, "TOLL FACTOR")?.map(|(factor, _)| factor),
        distance_factor: declared(text, "DISTANCE FACTOR")?.map(|(factor, _)| factor),
        links,
        notes,
        ..Network::default()
    })
}

/// `width` is the number of values of the first link.
fn link_of(words: &[&str], width: usize, nodes: Option<usize>) -> Result<Link, Complaint> {
    if words.len() < 7 || words.len() != width {
        let needed = if words.len() == width {
            "7 are needed".into()
        } else {
            format!("the first has {width}")
        };
        return Err((
            format!("this link has {} values, but {needed}", words.len()),
            LINK_LAYOUT.into(),
        ));
    }
    let most = nodes.unwrap_or(GREATEST_SIDE as usize);
    let node = |word: &str| match Cell::parse(word.as_bytes()) {
        Cell::Number(node) if node.fract() == 0.0 && (1.0..=most as f64).contains(&node) => {
            Ok(node as u32 - 1)
        }
        _ => Err((
            format!(
                "node `{}` is unknown, as the nodes are numbered from 1 to {most}",
                shortened(word, 30)
            ),
            "correct the link, or <NUMBER OF NODES>".to_owned(),
        )),
    };
    let value = |position: usize, quantity: Quantity| {
        words
            .get(position)
            .map_or(Ok(0.0), |word| quantity.check(Cell::parse_fortran(word), word.as_bytes()))
    };
    Ok(Link {
        from: node(words[0])?,
        to: node(words[1])?,
        capacity: value(2, Quantity::Capacity)?,
        length: value(3, Quantity::Length)?,
        free_flow_time: value(4, Quantity::Time)?,
        b: value(5, Quantity::B)?,
        power: value(6, Quantity::Power)?,
        toll: value(8, Quantity::Toll)?,
        is_open: true,
    })
}

pub fn read_trips(
    mut text: Text,
    zoning: &mut Zoning,
    notes: &mut Vec<String>,
) -> Result<(), InputError> {
    notes.append(&mut text.notes);
    let text = &text;
    if let (Some((count, line)), Some(own)) =
        (declared_count(text, "NUMBER OF ZONES")?, zoning.declared())
        && count != own
    {
        let problem = format!("these trips are between {count} zones, but the network has {own}");
        return Err(text.error(line, problem, "name the trips that belong to these links"));
    }
    let (mut origin, mut total) = (None, 0.0);
    for (line, content) in body(text) {
        let added = read_line(content, line, &mut origin, zoning);
        total += added.map_err(|(problem, cure)| text.error(line, problem, cure))?;
    }
    if let Some((stated, _)) = declared(text, "TOTAL OD FLOW")?
        && (total - stated).abs() > 1e-6 * stated
    {
        let total = format!("{total:.8e}").parse().unwrap_or(total);
        notes.push(format!("the trips add up to {total}, but <TOTAL OD FLOW> declares {stated}"));
    }
    Ok(())
}

/// Returns the sum of its trips.
fn read_line(
    mut content: &str,
    line: usize,
    origin: &mut Option<u32>,
    zoning: &mut Zoning,
) -> Result<f64, Complaint> {
    if is_origin(content) {
        let (name, rest) = first_word(&content["origin".len()..]);
        (*origin, content) = (Some(zoning.find(name)?), rest);
    }
    let mut total = 0.0;
    loop {
        content = content.trim_start_matches(is_break);
        if content.is_empty() {
            return Ok(total);
        }
        let (Some(origin), Some((name, rest))) = (*origin, content.split_once(':')) else {
            return Err((
                format!("`{}` is not an entry of trips", shortened(content, 30)),
                TRIP_LAYOUT.into(),
            ));
        };
        let (word, destination) = (first_word(rest), zoning.find(name.trim())?);
        let amount = Quantity::Trips.check(Cell::parse_fortran(word.0), word.0.as_bytes())?;
        zoning.add([origin, destination], amount, line);
        (total, content) = (total + amount, word.1);
    }
}

fn is_break(c: char) -> bool {
    c.is_whitespace() || c == ';'
}

fn first_word(text: &str) -> (&str, &str) {
    let text = text.trim_start();
    text.split_at(text.find(is_break).unwrap_or(text.len()))
}
