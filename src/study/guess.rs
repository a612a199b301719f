//! What the columns of a table suggest: its target, a loss, and the keys of `[data]`.

use std::collections::BTreeSet;

use toml::Value;

use crate::data::{Profile, normalized};

/// A column of words with more levels than this is left out.
const MOST_LEVELS: usize = 50;

pub const FEWEST_ROWS_TO_HOLD_OUT: usize = 20;

pub const RATINGS_KEYS: &str = "center = \"row-column\" # subtract the user and item means first\nduplicates = \"last\" # for a pair that comes twice\n";

fn named(columns: &[Profile], wanted: &str) -> Option<usize> {
    columns.iter().position(|column| {
        column.name.as_ref().is_some_and(|name| name.to_lowercase() == wanted.to_lowercase())
    })
}

pub fn usual_targets(columns: &[Profile]) -> impl Iterator<Item = usize> {
    let names = ["y", "target", "label", "class", "outcome", "response"];
    names.into_iter().filter_map(|name| named(columns, name))
}

pub fn can_be_target(column: &Profile) -> bool {
    let distinct = column.distinct();
    distinct == 2
        || (distinct > 2 && (column.is_numeric() || distinct <= MOST_LEVELS.min(column.words / 3)))
}

/// What becomes of a column that is not the target.
#[derive(Clone, Copy, PartialEq)]
pub enum Treatment {
    Feature,
    /// One 0/1 column a level.
    Categorical,
    /// The first column, under an empty name.
    RowLabels,
    /// With the reason.
    LeftOut(&'static str),
}

impl Treatment {
    pub fn of(columns: &[Profile], rows: usize, j: usize) -> Self {
        let column = &columns[j];
        let is_id = (rows >= FEWEST_ROWS_TO_HOLD_OUT && column.steps_of_one + 1 == rows)
            || (column.is_named_as_id && column.distinct() >= rows.min(500));
        match column.distinct() {
            _ if j == 0 && column.name.as_deref() == Some("") => Self::RowLabels,
            0 => Self::LeftOut("it is empty"),
            _ if is_id => Self::LeftOut("it looks like an id"),
            _ if column.is_numeric() => Self::Feature,
            levels if levels > MOST_LEVELS.min(rows / 2).max(2) => {
                Self::LeftOut("too many different words")
            }
            _ => Self::Categorical,
        }
    }
}

pub fn target_of(columns: &[Profile], given: Option<&str>) -> Result<usize, (String, String)> {
    let is_fit = |&j: &usize| can_be_target(&columns[j]);
    let Some(given) = given else {
        let found = usual_targets(columns).chain((0..columns.len()).rev()).find(is_fit);
        let problem = "no column holds numbers or classes to predict";
        return found.ok_or((problem.to_owned(), "check the file".to_owned()));
    };
    let position =
        given.parse::<usize>().ok().filter(|position| (1..=columns.len()).contains(position));
    let called = |is_it: &dyn Fn(&str) -> bool| {
        Vec::from_iter(
            (0..columns.len()).filter(|&j| columns[j].name.as_deref().is_some_and(is_it)),
        )
    };
    let mut found = called(&|name| name == given);
    if found.is_empty() && position.is_none() {
        found = called(&|name| normalized(name) == normalized(given));
    }
    if let [first, second, ..] = found[..] {
        let problem = format!("columns {} and {} are both called `{given}`", first + 1, second + 1);
        return Err((problem, "give the column's position".to_owned()));
    }
    found.first().copied().or(position.map(|position| position - 1)).ok_or_else(|| {
        let closest =
            crate::data::nearest(given, columns.iter().filter_map(|column| column.name.as_deref()));
        let cure = closest.map_or(format!("give a position from 1 to {}", columns.len()), |name| {
            format!("the nearest name is `{name}`")
        });
        (format!("there is no column `{given}`"), cure)
    })
}

/// The columns `with_roles` are no features.
pub fn table_keys(columns: &[Profile], rows: usize, target: usize, with_roles: &[usize]) -> String {
    let reference = |j: usize| {
        let is_alone = |name: &&String| {
            !name.is_empty()
                && columns.iter().filter(|other| other.name.as_ref() == Some(name)).count() == 1
        };
        let name = columns[j].name.as_ref().filter(is_alone);
        name.map_or(Value::from(j as i64 + 1), |name| Value::from(name.as_str()))
    };
    let (mut drop, mut categorical, mut has_gaps) =
        (Vec::new(), Vec::new(), columns[target].missing > 0);
    let strays_of =
        |column: &Profile| if column.is_numeric() { column.some_words.clone() } else { Vec::new() };
    let mut strays = BTreeSet::from_iter(strays_of(&columns[target]));
    let candidates = columns.iter().enumerate();
    for (j, column) in candidates.filter(|&(j, _)| j != target && !with_roles.contains(&j)) {
        match Treatment::of(columns, rows, j) {
            Treatment::RowLabels => {}
            Treatment::LeftOut(_) => drop.push(reference(j)),
            kept => {
                categorical.extend((kept == Treatment::Categorical).then(|| reference(j)));
                strays.extend(strays_of(column));
                has_gaps |= column.missing > 0;
            }
        }
    }
    let mut keys = format!(
        "target = {} # the column to predict; `init --target` chooses another\n",
        reference(target)
    );
    let likeliest = usual_targets(columns).next().unwrap_or(columns.len() - 1);
    if likeliest != target && !columns[likeliest].is_numeric() && columns[likeliest].distinct() > 2
    {
        let column = match likeliest + 1 == columns.len() {
            true => "The last column".to_owned(),
            false => format!("Column {}", reference(likeliest)),
        };
        keys += &format!("# {column} cannot be predicted, as it holds too many different words.\n");
    }
    has_gaps |= !strays.is_empty();
    let strays = strays.into_iter().map(Value::from).collect();
    for (key, list, remark) in [
        ("missing_words", strays, "found among numbers, and taken for missing values"),
        ("drop", drop, "ids, counters, empty columns, and columns with many different words"),
        ("categorical", categorical, "a 0/1 column for each level"),
    ] {
        if !list.is_empty() {
            keys += &format!("{key} = {} # {remark}\n", Value::from(list));
        }
    }
    if has_gaps {
        keys +=
            "missing = \"mean\" # some cells are empty; \"drop-rows\" would leave their rows out\n";
    }
    keys + "standardize = true # so that the radius treats all features alike\n"
}

pub fn price_keys(columns: &[Profile]) -> String {
    let assets = || columns.iter().filter(|column| column.is_numeric());
    let strays = BTreeSet::from_iter(assets().flat_map(|column| column.some_words.clone()));
    let mut keys = String::new();
    if assets().any(|column| column.missing + column.words > 0) {
        keys += "missing = \"drop-rows\" # only dates on which every asset has a price; `drop` leaves assets out\n";
    }
    if !strays.is_empty() {
        keys += &format!("missing_words = {}\n", Value::from(Vec::from_iter(strays)));
    }
    keys
}

/// The loss that suits a target, and why.
#[derive(Clone, Copy)]
pub struct Loss {
    pub kind: &'static str,
    pub reason: &'static str,
    pub title: &'static str,
}

impl Loss {
    pub fn of(target: &Profile) -> Self {
        let name = target.name.as_deref().unwrap_or("").to_lowercase();
        let is_coded = ["class", "label"].contains(&name.as_str())
            && target.has_counts()
            && target.distinct() <= MOST_LEVELS;
        if target.distinct() > 2 && (!target.is_numeric() || is_coded) {
            Self {
                kind: "multinomial",
                reason: "the target has more than two classes",
                title: "Multinomial regression",
            }
        } else if target.distinct() > 2 && target.has_counts() && target.is_skewed_from_zero() {
            Self {
                kind: "poisson",
                reason: "the target holds counts, most of them near 0",
                title: "Poisson regression",
            }
        } else {
            Self::of_two_classes(target.distinct() == 2)
        }
    }

    pub fn of_two_classes(has_two_classes: bool) -> Self {
        match has_two_classes {
            true => Self {
                kind: "logistic",
                reason: "the target has two classes",
                title: "Sparse logistic regression",
            },
            false => {
                Self { kind: "least-squares", reason: "the target holds numbers", title: "Lasso" }
            }
        }
    }
}
