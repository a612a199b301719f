//! `fwtui generate`: write a seeded synthetic data set.

use std::io::{self, BufWriter, Write};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use clap::{Args, Subcommand, ValueEnum};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::Failure;
use super::job::written;
use crate::data::generate::{
    City, CitySize, Likelihoods, PhaseRetrieval, Prices, RandomGraph, Regression, Response,
    SyntheticRatings,
};
use crate::data::{InputError, name_beside, output};

/// The most numbers that a generator keeps in memory.
const LARGEST: f64 = 1e9;

#[derive(Args)]
pub struct GenerateOptions {
    #[command(subcommand)]
    kind: Kind,
    /// The same seed gives the same file
    #[arg(long, global = true, default_value_t = 0)]
    seed: u64,
    /// The file to write [default: stdout]
    #[arg(long, global = true, value_name = "FILE")]
    out: Option<PathBuf>,
}

#[derive(Clone, Copy, Subcommand)]
enum Kind {
    /// Noisy ratings from a matrix of low rank with mean 3.5 and standard deviation 1, for
    /// `completion`
    Ratings {
        /// The number of users
        #[arg(long, default_value = "1000", value_parser = size)]
        rows: usize,
        /// The number of items
        #[arg(long, default_value = "500", value_parser = size)]
        columns: usize,
        /// The number of ratings; no user rates an item twice [default: a tenth of all pairs]
        #[arg(long, value_parser = |text: &str| whole(text, 1e12))]
        entries: Option<usize>,
        /// The rank of the matrix, before noise is added
        #[arg(long, default_value = "5", value_parser = size)]
        rank: usize,
        /// The standard deviation of the noise
        #[arg(long, default_value = "0.5", value_parser = noise)]
        noise: f64,
        /// How unevenly the ratings are spread over the users and items; 0 spreads them evenly
        #[arg(long, default_value = "1", value_parser = |text: &str| within(text, 0.0..=5.0))]
        skew: f64,
        /// Round to whole stars from 1 to 5
        #[arg(long)]
        stars: bool,
        /// What stands between the user, the item and the rating
        #[arg(long, value_enum, default_value = "tab")]
        separator: Separator,
    },
    /// Features x1, x2, … and a target y that depends on a few of them, for the regression models
    Regression {
        /// The number of samples
        #[arg(long, default_value = "200", value_parser = size)]
        rows: usize,
        /// The number of features
        #[arg(long, default_value = "1000", value_parser = size)]
        columns: usize,
        /// The number of features that y depends on. They are evenly spaced, and their coefficients
        /// alternate between +1 and -1 [default: up to 10]
        #[arg(long, value_parser = size)]
        support: Option<usize>,
        /// The standard deviation of the noise
        #[arg(long, default_value = "0.5", value_parser = noise)]
        noise: f64,
        /// The correlation between neighbouring features
        #[arg(long, default_value = "0", value_parser = |text: &str| within(text, 0.0..=1.0))]
        correlation: f64,
        /// The share of the entries that are not zero; below 1 the file is svmlight, not CSV
        #[arg(long, default_value = "1", value_parser = |text: &str| within(text, 1e-9..=1.0))]
        density: f64,
        /// Make y a class, -1 or 1, for `logistic`
        #[arg(long = "classes")]
        has_classes: bool,
        /// Make y a count, for `poisson`
        #[arg(long = "counts", conflicts_with = "has_classes")]
        has_counts: bool,
        /// Make y a survival time, and add a column of events, for `cox`
        #[arg(long = "times", conflicts_with_all = ["has_classes", "has_counts", "density"])]
        has_times: bool,
        /// Write the true coefficients instead of the data, for reference.solution
        #[arg(long)]
        planted: bool,
    },
    /// A random graph as a Gset file, for `max-cut`
    Graph {
        /// The number of vertices
        #[arg(long, default_value = "1000", value_parser = size)]
        vertices: usize,
        /// The number of edges, none of them repeated [default: three times the vertices, if the graph
        /// has room]
        #[arg(long, value_parser = size)]
        edges: Option<usize>,
        /// The share of the edges whose weight is -1; the others have weight 1
        #[arg(long, default_value = "0", value_parser = |text: &str| within(text, 0.0..=1.0))]
        negative: f64,
    },
    /// Daily prices of assets that share a common market factor, for `portfolio`
    Prices {
        /// The number of days
        #[arg(long, default_value = "250", value_parser = size)]
        days: usize,
        /// The number of assets
        #[arg(long, default_value = "20", value_parser = size)]
        assets: usize,
    },
    /// The likelihoods of samples drawn around -3, 0 and 4, under Gaussians with means from -8 to
    /// 8, for `mixture`
    Likelihoods {
        /// The number of samples
        #[arg(long, default_value = "300", value_parser = size)]
        rows: usize,
        /// The number of Gaussians
        #[arg(long, default_value = "31", value_parser = size)]
        components: usize,
    },
    /// Random vectors a with the measurements y = (a·x)² of a cosine signal x, for
    /// `matrix-sensing`
    PhaseRetrieval {
        /// The number of measurements
        #[arg(long, default_value = "160", value_parser = size)]
        rows: usize,
        /// The length of the signal
        #[arg(long, default_value = "32", value_parser = size)]
        dimension: usize,
        /// The standard deviation of the noise
        #[arg(long, default_value = "0", value_parser = noise)]
        noise: f64,
    },
    /// A city's roads, trips and nodes as TNTP files, for `traffic`. With --out city_net.tntp,
    /// city_trips.tntp and city_node.tntp are written beside it
    Network {
        /// About how many links it has
        #[arg(long, default_value = "1400", value_parser = |text: &str| whole(text, 1e7))]
        links: usize,
        /// The number of zones, where trips begin and end [default: one for every 35 links, up to 3000]
        #[arg(long, value_parser = |text: &str| within(text, 2.0..=3e4).and(whole(text, 3e4)))]
        zones: Option<usize>,
        /// About how many other zones the trips from each go to, at most
        #[arg(long, default_value = "200", value_parser = |text: &str| whole(text, 3e3))]
        destinations: usize,
        /// Write this file alone [default: all three, or to stdout the links]
        #[arg(long, value_enum)]
        part: Option<Part>,
    },
}

#[derive(Clone, Copy, ValueEnum)]
enum Part {
    Links,
    Trips,
    Nodes,
}

#[derive(Clone, Copy, ValueEnum)]
enum Separator {
    Tab,
    Comma,
    /// `::`, as in MovieLens's ratings.dat
    Colons,
}

type Generator = Box<dyn Fn(&mut dyn Write, &mut ChaCha8Rng) -> io::Result<()>>;

pub fn run(options: &GenerateOptions) -> Result<(), Failure> {
    let files = match (options.kind, options.out.as_deref()) {
        (Kind::Network { links, zones, destinations, part: None }, Some(path))
            if is_on_disk(path) =>
        {
            let paths = [path.to_owned(), name_beside(path, "trips"), name_beside(path, "node")];
            let kinds = [Part::Links, Part::Trips, Part::Nodes].map(|part| Kind::Network {
                links,
                zones,
                destinations,
                part: Some(part),
            });
            Vec::from_iter(kinds.into_iter().zip(paths.map(Some)))
        }
        (kind, _) => vec![(kind, options.out.clone())],
    };
    files.iter().try_for_each(|(kind, path)| write_one(*kind, options.seed, path.as_deref()))
}

/// A pipe or a device has no place for other files beside it.
fn is_on_disk(path: &Path) -> bool {
    !path.starts_with("/dev") && (path.is_file() || !path.exists())
}

fn write_one(kind: Kind, seed: u64, path: Option<&Path>) -> Result<(), Failure> {
    let generator = generator(kind)?;
    let write = |out: &mut dyn Write| {
        let mut out = BufWriter::with_capacity(1 << 16, out);
        generator(&mut out, &mut ChaCha8Rng::seed_from_u64(seed))?;
        out.flush()
    };
    let Some(path) = path else {
        return written("the data", write(&mut io::stdout().lock()));
    };
    output::check_outputs(&[path], &[])?;
    written(path.display(), output::replace(path, write))
}

fn generator(kind: Kind) -> Result<Generator, InputError> {
    let at_most = |option: &str, value: usize, most: usize, reason: &str| {
        let (place, problem) =
            (format!("--{option} {value}"), format!("this is more than {reason}"));
        let cure = format!("give at most {most}");
        if value <= most { Ok(value) } else { Err(InputError::new(place, problem, cure)) }
    };
    Ok(match kind {
        Kind::Ratings { rows, columns, entries, rank, noise, skew, stars, separator } => {
            let entries = entries.unwrap_or((rows * columns).div_ceil(10));
            let ratings = SyntheticRatings {
                rows,
                columns,
                entries: at_most("entries", entries, rows * columns, "the matrix has")?,
                rank: at_most("rank", rank, LARGEST as usize / columns, "fits in memory")?,
                noise,
                skew,
                whole_stars: stars,
                separator: match separator {
                    Separator::Tab => "\t",
                    Separator::Comma => ",",
                    Separator::Colons => "::",
                },
            };
            Box::new(move |out, random| ratings.write(out, random))
        }
        Kind::Regression {
            rows,
            columns,
            support,
            noise,
            correlation,
            density,
            has_classes,
            has_counts,
            has_times,
            planted,
        } => {
            let support = support.unwrap_or(columns.min(10));
            let support = at_most("support", support, columns, "there are columns")?;
            let flags = [
                (has_classes, Response::Sign),
                (has_counts, Response::Count),
                (has_times, Response::Time),
            ];
            let response =
                flags.iter().find(|(is_set, _)| *is_set).map_or(Response::Number, |it| it.1);
            let data = Regression { rows, columns, support, noise, correlation, density, response };
            Box::new(move |out, random| match planted {
                true => data.write_planted(out),
                false => data.write(out, random),
            })
        }
        Kind::Graph { vertices, edges, negative } => {
            let pairs = vertices * (vertices - 1) / 2;
            let edges = edges.unwrap_or(pairs.min(3 * vertices));
            let edges = at_most("edges", edges, pairs, "there are pairs")?;
            let graph = RandomGraph { vertices, edges, negative };
            Box::new(move |out, random| graph.write(out, random))
        }
        Kind::Network { links, zones, destinations, part } => {
            let size = CitySize {
                links,
                zones: zones.unwrap_or((links / 35).clamp(2, 3000)),
                destinations,
            };
            let write = match part.unwrap_or(Part::Links) {
                Part::Links => City::write_links,
                Part::Trips => City::write_trips,
                Part::Nodes => City::write_nodes,
            };
            Box::new(move |out, random| write(&size.build(random), out))
        }
        Kind::Prices { days, assets } => {
            Box::new(move |out, random| Prices { days, assets }.write(out, random))
        }
        Kind::Likelihoods { rows, components } => {
            Box::new(move |out, random| Likelihoods { rows, components }.write(out, random))
        }
        Kind::PhaseRetrieval { rows, dimension, noise } => Box::new(move |out, random| {
            PhaseRetrieval { rows, dimension, noise }.write(out, random)
        }),
    })
}

fn within(text: &str, range: RangeInclusive<f64>) -> Result<f64, String> {
    let number = text.parse().ok().filter(|number| range.contains(number));
    number.ok_or_else(|| format!("give a number from {} to {}", range.start(), range.end()))
}

/// `1e7` is a whole number too.
fn whole(text: &str, most: f64) -> Result<usize, String> {
    let number = within(text, 1.0..=most)?;
    if number.fract() == 0.0 { Ok(number as usize) } else { Err("give a whole number".to_owned()) }
}

fn size(text: &str) -> Result<usize, String> {
    whole(text, LARGEST / 10.0)
}

fn noise(text: &str) -> Result<f64, String> {
    within(text, 0.0..=1e9)
}
