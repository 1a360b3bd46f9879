//! Decides which columns hold the ends of the edges, for files and data frames alike.

use crate::error::excerpt;
use crate::{Column, Options, Signs};

/// Names of the two ends, most telling first. Any source goes with any target of its group.
const USUAL_NAMES: [(&[&str], &[&str]); 12] = [
    (
        &["source", "src", "from", "origin", "orig", "sender", "payer"],
        &[
            "target",
            "dst",
            "to",
            "destination",
            "dest",
            "tgt",
            "trg",
            "receiver",
            "recipient",
            "payee",
        ],
    ),
    (
        &["node1", "id1", "vertex1", "nodeid1", "v1", "n1"],
        &["node2", "id2", "vertex2", "nodeid2", "v2", "n2"],
    ),
    (&["nodea", "ida"], &["nodeb", "idb"]),
    (&["user1"], &["user2"]),
    (&["user", "customer"], &["item", "product", "movie"]),
    (&["follower"], &["followee", "followed"]),
    (&["citing"], &["cited"]),
    (&["parent"], &["child"]),
    (&["head"], &["tail"]),
    // Bare "start" and "end" are as likely to be times.
    (&["startid", "startnode"], &["endid", "endnode"]),
    (&["row"], &["col", "column"]),
    (&["u"], &["v"]),
];
const NAME_ENDINGS: [&str; 8] =
    ["", "id", "node", "nodeid", "vertex", "name", "address", "account"];
const ROW_NUMBER_NAMES: [&str; 6] = ["", "unnamed0", "index", "id", "edgeid", "indexlevel0"];
const SIGN_NAMES: [&str; 6] = ["sign", "signs", "op", "action", "delta", "change"];

/// The positions of the columns that matter, counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Roles {
    /// Where edges start.
    pub source: usize,
    /// Where edges end.
    pub target: usize,
    /// The signs, if they were asked for.
    pub sign: Option<usize>,
    /// A column that would be taken for a weight, and must be watched in case it holds signs.
    pub watched: Option<usize>,
    /// Whether an end was taken by its position alone although there was a choice.
    pub by_position: bool,
}

fn simplify(name: &str) -> String {
    name.to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect()
}

/// Tries the endings in order, so that `source` is preferred to `source_name`.
fn find_usual(simplified: &[String], usual: &[&str]) -> Option<usize> {
    NAME_ENDINGS.iter().find_map(|ending| {
        let is_named = |name: &String, stem: &str| name.strip_suffix(ending) == Some(stem);
        usual.iter().find_map(|stem| simplified.iter().position(|name| is_named(name, stem)))
    })
}

/// The columns that have usual names for the two ends.
pub(crate) fn usual_ends(names: &[String]) -> Option<(usize, usize)> {
    let names: Vec<_> = names.iter().map(|name| simplify(name)).collect();
    USUAL_NAMES
        .iter()
        .find_map(|(sources, targets)| find_usual(&names, sources).zip(find_usual(&names, targets)))
}

pub(crate) fn find_name(names: &[String], wanted: &str) -> Option<usize> {
    let lowered = wanted.trim().to_lowercase();
    let exact = names.iter().position(|name| name == wanted);
    exact.or_else(|| names.iter().position(|name| name.trim().to_lowercase() == lowered))
}

fn listing(names: &[String]) -> String {
    let shown: Vec<_> = names.iter().take(12).map(excerpt).collect();
    let more = if names.len() > shown.len() { ", ..." } else { "" };
    shown.join(", ") + more
}

fn locate(column: Option<&Column>, names: &[String]) -> Result<Option<usize>, String> {
    match column {
        None => Ok(None),
        Some(Column::Index(index)) if *index < names.len() => Ok(Some(*index)),
        Some(Column::Index(index)) => {
            let (number, width) = (index.saturating_add(1), names.len());
            Err(format!("there is no column {number}: the last is column {width}"))
        }
        Some(Column::Name(name)) => find_name(names, name).map(Some).ok_or_else(|| {
            format!("no column is named {}: found {}", excerpt(name), listing(names))
        }),
    }
}

/// Gives each role to a column: the one chosen in `options`, else one with a usual name, else the
/// first that is free and does not number the rows.
pub fn assign_roles(names: &[String], options: &Options) -> Result<Roles, String> {
    let source = locate(options.source.as_ref(), names)?;
    let target = locate(options.target.as_ref(), names)?;
    let sign = locate(options.sign_column(), names)?;
    let mut taken: Vec<usize> = [source, target, sign].into_iter().flatten().collect();
    if (1..taken.len()).any(|i| taken[..i].contains(&taken[i])) {
        return Err("the source, the target and the sign need a column each".into());
    }

    let simplified: Vec<_> = names.iter().map(|name| simplify(name)).collect();
    let numbers_rows = |name: &&String| ROW_NUMBER_NAMES.contains(&name.as_str());
    let spare = names.len().saturating_sub(2 + usize::from(sign.is_some()));
    let first = simplified.iter().take(spare).take_while(numbers_rows).count();
    let usual = usual_ends(names).map_or(Vec::new(), |(source, target)| vec![source, target]);
    let mut by_position = false;
    let mut fill = |chosen: Option<usize>| {
        let is_free = |index: &usize| !taken.contains(index);
        let index = chosen.or_else(|| usual.iter().copied().find(is_free)).or_else(|| {
            by_position = spare > first;
            (first..names.len()).find(is_free)
        });
        taken.extend(index);
        index.ok_or_else(|| format!("an edge needs two columns of ids: found {}", listing(names)))
    };
    let (source, target) = (fill(source)?, fill(target)?);

    let free = || (first..names.len()).filter(|index| !taken.contains(index));
    let (sources, targets) = USUAL_NAMES[0];
    let mut named_ends = [sources, targets].into_iter().filter_map(|n| find_usual(&simplified, n));
    if by_position && named_ends.any(|index| !taken.contains(&index)) {
        return Err(format!(
            "cannot tell which of the columns {} are the ends of an edge: {CHOOSE_ENDS}",
            listing(names)
        ));
    }
    let named_sign = free().find(|&index| SIGN_NAMES.contains(&simplified[index].as_str()));
    let watched = named_sign.or_else(|| free().next());
    let watched = watched.filter(|_| options.signs == Signs::Declared);
    Ok(Roles { source, target, sign, watched, by_position })
}

pub(crate) const CHOOSE_ENDS: &str = "choose them with --source and --target (source=, target=)";
