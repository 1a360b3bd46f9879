//! The bindings of the edge-file crate: its parser, its rules for tables, and repeated edges.

mod batch;
mod options;
mod parser;
mod repeats;
mod table;

use std::collections::TryReserveError;

use motifsketch_edgefile::{self as edgefile, Kind};
use pyo3::import_exception;
use pyo3::prelude::*;

import_exception!(motifsketch.errors, AllocationError);
import_exception!(motifsketch.errors, EdgeFileError);
import_exception!(motifsketch.errors, InputError);

fn no_memory(_: TryReserveError) -> PyErr {
    AllocationError::new_err(edgefile::Error::OutOfMemory.to_string())
}

fn kind_name(kind: Kind) -> &'static str {
    match kind {
        Kind::Pairs => "pairs",
        Kind::Undirected => "undirected",
        Kind::Bipartite => "bipartite",
    }
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_class::<batch::Edges>()?;
    module.add_class::<options::ParserOptions>()?;
    module.add_class::<parser::Description>()?;
    module.add_class::<parser::EdgeParser>()?;
    module.add_class::<parser::FileEnd>()?;
    module.add_class::<parser::Roles>()?;
    module.add_class::<repeats::Distinct>()?;
    module.add_class::<repeats::Fingerprint>()?;
    module.add_class::<repeats::RepeatSample>()?;
    module.add_class::<table::MissingWords>()?;
    module.add_class::<table::SignWatch>()?;
    module.add_class::<table::TableReading>()?;
    module.add_function(wrap_pyfunction!(table::judge_table, module)?)?;
    module.add_function(wrap_pyfunction!(table::spelled_sign, module)?)?;
    module.add_function(wrap_pyfunction!(table::spelled_weight, module)?)
}
