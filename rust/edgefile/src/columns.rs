//! Finds the columns that the caller or an earlier file names, and refers to columns in messages.

use crate::detect::ends::Ends;
use crate::detect::names::{are_numbered, are_real, names_time, usual_ends};
use crate::error::excerpt;
use crate::{Column, Options, Precedent, Roles};

/// The name that is used for a column without a name.
pub(crate) fn stand_in_name(index: usize) -> String {
    format!("column {}", index + 1)
}

/// Refers to a column in a message: by its name in quotes if the name is unique, and otherwise by
/// its number. The user can pass the same text to an option.
pub(crate) fn mention(names: &[String], index: usize) -> String {
    let is_name = |name: &&String| {
        let is_unique = names.iter().filter(|other| other == name).count() == 1;
        is_unique
            && !name.is_empty()
            && **name != stand_in_name(index)
            && **name != (index + 1).to_string()
    };
    names.get(index).filter(is_name).map_or_else(|| (index + 1).to_string(), excerpt)
}

pub(crate) fn find_name(names: &[String], wanted: &str) -> Option<usize> {
    let lowered = wanted.trim().to_lowercase();
    let exact = names.iter().position(|name| name == wanted);
    exact.or_else(|| names.iter().position(|name| name.trim().to_lowercase() == lowered))
}

pub(crate) fn listing(names: &[String]) -> String {
    let shown: Vec<_> = names.iter().take(20).map(excerpt).collect();
    let more = if names.len() > shown.len() { ", ..." } else { "" };
    shown.join(", ") + more
}

pub(crate) fn locate(column: Option<&Column>, names: &[String]) -> Result<Option<usize>, String> {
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

/// The positions of the extra columns that `options` asks for.
pub(crate) fn locate_extras(names: &[String], options: &Options) -> Result<Vec<usize>, String> {
    options.extras.iter().filter_map(|extra| locate(Some(extra), names).transpose()).collect()
}

impl Precedent {
    /// The columns in `names` that have the same names as the ends of the earlier file.
    pub(crate) fn ends_by_name(&self, names: &[String]) -> Option<Ends> {
        let name = |end: usize| self.columns.get(end).filter(|_| self.has_header);
        let [source, target] = self.ends.map(|end| find_name(names, name(end)?));
        Some([source?, target?]).filter(|[source, target]| source != target)
    }

    /// The positions of the ends in the earlier file. They apply if this file has the same number
    /// of columns, with either the same names or no real names.
    pub(crate) fn ends_by_place(&self, names: &[String]) -> Option<Ends> {
        let is_alike = *names == self.columns || !are_real(names);
        (is_alike && names.len() == self.columns.len()).then_some(self.ends)
    }
}

/// The note that says which columns were taken. It leaves out those that the options chose, and
/// those whose names are plain. `has_header` is for a file, where even two names may be a surprise.
pub(crate) fn note_of(
    names: &[String],
    roles: Roles,
    options: &Options,
    has_header: bool,
) -> Option<String> {
    let ends = roles.ends();
    let is_chosen = options.source.is_some() && options.target.is_some();
    let is_plain = usual_ends(names) == Some(ends) && !are_numbered(names, ends);
    let [source, target] = ends.map(|end| mention(names, end));
    let edges = (!is_chosen && !is_plain && (names.len() > 2 || has_header))
        .then(|| format!("the edges from the columns {source} and {target}"));
    let time = roles.time.filter(|&time| options.time.is_none() && !names_time(&names[time]));
    let times = time.map(|time| format!("the times from column {}", mention(names, time)));
    let taken: Vec<_> = edges.into_iter().chain(times).collect();
    (!taken.is_empty()).then(|| format!("took {}", taken.join(", and ")))
}
