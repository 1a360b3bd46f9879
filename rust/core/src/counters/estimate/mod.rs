//! The final step, which computes the sums that an estimate and its interval are made from.
//!
//! `transform` turns the counters into tables, and `terms` turns the patterns into sums over those
//! tables. `schedule` evaluates each sum by the cheapest route: matrix products, `triangles` or a
//! walk.

mod schedule;
mod terms;
mod transform;
mod triangles;

use motifsketch_numeric::c64;
pub use schedule::Route;
use schedule::Schedule;
use terms::expansion_of;
pub(super) use terms::{matrices_of, term_of};
pub(super) use transform::{FFT_BYTES_PER_VALUE, Occupied};

use crate::contraction::View;
use crate::counters::layout::{Bank, Labelled};
use crate::counters::sketch::CounterSketch;
use crate::pattern::Pattern;
use crate::runtime::control::{Control, Job};
use crate::runtime::{buffer, products};
use crate::{Error, Result};

/// How to do the final step.
#[derive(Clone, Copy, Debug)]
pub struct Request {
    /// The most threads to use.
    pub threads: usize,
    /// The most multiply-adds to spend.
    pub max_work: f64,
    /// Whether to use matrix products, a walk, or whichever is cheaper.
    pub route: Route,
}

/// The sums for one pattern, before the scaling of Theorem 1.
#[derive(Debug)]
pub struct Sums {
    /// The numbers of replicas, entries (see `group`), orbits and colors.
    pub shape: [usize; 4],
    /// For each orbit and color, the real part of Σ 𝒮 over the tuples of distinct colors that give
    /// this color to a vertex of the orbit. The array has the dimensions in `shape`.
    pub by_color: Vec<f64>,
    /// For each replica, entry and table of the bank, the mean of |𝒵|² over the table's cells.
    pub mean_squares: Vec<f64>,
    /// The table of each of the pattern's edges.
    pub edge_tables: Vec<usize>,
    /// The tables in which both ends of an edge are hashed.
    pub leafless_tables: Vec<usize>,
    /// For each replica and color, the number of nonzero cells in the color's row and column.
    pub cell_counts: Vec<f64>,
    /// The number of automorphisms that preserve the tables, and so preserve the real part of 𝒮.
    pub table_symmetries: usize,
}

/// The final step for some patterns, planned so that they share the work they have in common.
pub struct Plan<'a> {
    /// For each bank that is needed, the positions of its patterns among those that were asked for.
    steps: Vec<(Vec<usize>, FinalStep<'a>)>,
    threads: usize,
}

/// Plans the final step for each of `patterns`. Fails if it would take too much work.
pub fn plan<'a>(
    sketch: &'a CounterSketch,
    patterns: &[Pattern],
    request: Request,
    control: &Control,
) -> Result<Plan<'a>> {
    let parameters = sketch.parameters();
    let job = Job::new(control, request.threads);
    let located = (patterns.iter())
        .map(|pattern| {
            parameters
                .locate(pattern)
                .ok_or_else(|| Error::Pattern(format!("the sketch has no tables for {pattern}")))
        })
        .collect::<Result<Vec<_>>>()?;
    let mut steps = Vec::new();
    for bank in 0..parameters.banks.len() {
        let (positions, members): (Vec<_>, Vec<_>) = (located.iter().enumerate())
            .filter(|(_, (its_bank, _))| *its_bank == bank)
            .map(|(position, (_, labelled))| (position, labelled.clone()))
            .unzip();
        if !members.is_empty() {
            steps.push((positions, FinalStep::new(sketch, bank, members, request.route, job)?));
        }
    }
    let plan = Plan { steps, threads: request.threads };
    if plan.work() > request.max_work {
        return Err(Error::Cost { work: plan.work(), limit: request.max_work });
    }
    Ok(plan)
}

impl Plan<'_> {
    /// The multiply-adds that [`Self::run`] will take.
    pub fn work(&self) -> f64 {
        self.steps.iter().map(|(_, step)| step.work()).sum()
    }

    /// Returns the sums for each pattern.
    pub fn run(self, control: &Control) -> Result<Vec<Sums>> {
        let (job, work) = (Job::new(control, self.threads), self.work());
        let mut results = Vec::new();
        for (positions, step) in self.steps {
            results.extend(positions.into_iter().zip(step.run(job.part(step.work(), work))?));
        }
        results.sort_by_key(|&(position, _)| position);
        Ok(results.into_iter().map(|(_, sums)| sums).collect())
    }
}

/// The final step for some patterns of one bank.
struct FinalStep<'a> {
    sketch: &'a CounterSketch,
    bank: usize,
    members: Vec<Labelled>,
    /// The number of orbits of each member.
    orbits: Vec<usize>,
    /// Replicas are similar, so the schedules are chosen for the first replica and used for all.
    first_replica: Occupied<'a>,
    /// The schedules for complex entries and for real entries. `None` if the group has no entries
    /// of that kind.
    schedules: [Option<Schedule>; 2],
}

impl<'a> FinalStep<'a> {
    fn new(
        sketch: &'a CounterSketch,
        bank: usize,
        members: Vec<Labelled>,
        route: Route,
        job: Job,
    ) -> Result<Self> {
        let first_replica = Occupied::new(sketch, 0, bank, job)?;
        let tables = &sketch.parameters().banks[bank];
        let schedule = |real: bool| {
            let is_needed = tables.group.entries().any(|entry| tables.group.is_real(entry) == real);
            is_needed
                .then(|| {
                    let expansion = expansion_of(&members, tables, real, job.control)?;
                    Schedule::new(expansion, &first_replica, route, job.control)
                })
                .transpose()
        };
        let schedules = [schedule(false)?, schedule(true)?];
        let orbits = members
            .iter()
            .map(|member| member.pattern.orbits().into_iter().max().unwrap_or(0) + 1)
            .collect();
        Ok(Self { sketch, bank, members, orbits, first_replica, schedules })
    }

    fn bank(&self) -> &Bank {
        &self.sketch.parameters().banks[self.bank]
    }

    fn schedule(&self, entry: usize) -> Option<&Schedule> {
        self.schedules[usize::from(self.bank().group.is_real(entry))].as_ref()
    }

    fn replica_work(&self, occupied: &Occupied) -> f64 {
        let entries = self.bank().group.entries().filter_map(|entry| self.schedule(entry));
        occupied.pass_cost() * occupied.passes().count() as f64
            + entries.map(Schedule::cost).sum::<f64>()
    }

    fn work(&self) -> f64 {
        self.sketch.parameters().settings.replicas as f64 * self.replica_work(&self.first_replica)
    }

    fn run(&self, job: Job) -> Result<Vec<Sums>> {
        let (bank, replicas) = (self.bank(), self.sketch.parameters().settings.replicas);
        let parts = if replicas == 1 {
            vec![self.run_replica(&self.first_replica, job)?]
        } else {
            let threads = (job.threads / replicas).max(1);
            products::map(
                job.sized_for(self.work()),
                0,
                0..replicas,
                || (),
                |(), replica| {
                    let job = job.nested().with_threads(threads);
                    self.run_replica(&Occupied::new(self.sketch, replica, self.bank, job)?, job)
                },
            )?
        };
        let entries = bank.group.entries().len();
        let mut results = Vec::new();
        let (mut first_output, outputs) = (0, self.orbits.iter().sum::<usize>());
        for (member, &orbits) in self.members.iter().zip(&self.orbits) {
            let term = term_of(member, bank);
            let entry_sums =
                parts.iter().flat_map(|part| part.by_color.chunks(outputs * bank.colors));
            let own = first_output * bank.colors..(first_output + orbits) * bank.colors;
            let by_color = joined(entry_sums.map(|sums| &sums[own.clone()]))?;
            let shape = [replicas, entries, orbits, bank.colors];
            let table_symmetries = table_symmetries(member, bank, bank.group.order() <= 2);
            results.push(Sums {
                shape,
                by_color,
                mean_squares: joined(parts.iter().map(|part| &part.mean_squares[..]))?,
                edge_tables: term.edges.iter().map(|(.., operand)| operand.matrix).collect(),
                leafless_tables: (0..bank.tables.len())
                    .filter(|&table| bank.tables[table].is_leafless())
                    .collect(),
                cell_counts: joined(parts.iter().map(|part| &part.cell_counts[..]))?,
                table_symmetries,
            });
            first_output += orbits;
        }
        Ok(results)
    }

    fn run_replica(&self, occupied: &Occupied, job: Job) -> Result<ReplicaSums> {
        let Bank { colors, group, .. } = *self.bank();
        let (per_entry, size) = (self.orbits.iter().sum::<usize>() * colors, occupied.colors.len());
        let mut by_color = buffer::Buffer::zeroed(group.entries().len() * per_entry)?;
        let mut mean_squares = buffer::reserved(group.entries().len() * occupied.tables.len())?;
        let work = self.replica_work(occupied);
        for entries in occupied.passes() {
            let spectra = occupied.spectra(&entries, job.part(occupied.pass_cost(), work))?;
            for entry in entries {
                mean_squares.extend(spectra.iter().map(|spectrum| spectrum.mean_square(entry)));
                let Some(schedule) = self.schedule(entry).filter(|_| size > 0) else { continue };
                let out = &mut by_color[(entry - group.entries().start) * per_entry..];
                let add = |output: usize, number: usize, amount| {
                    out[output * colors + occupied.colors[number]] += amount
                };
                let job = job.part(schedule.cost(), work);
                if group.is_real(entry) {
                    schedule.run::<f64>(&spectra, entry, size, job, add)?;
                } else {
                    schedule.run::<c64>(&spectra, entry, size, job, add)?;
                }
            }
        }
        Ok(ReplicaSums { by_color, mean_squares, cell_counts: occupied.cell_counts() })
    }
}

struct ReplicaSums {
    /// Indexed by entry, output and color.
    by_color: buffer::Buffer<f64>,
    /// Indexed by entry and table.
    mean_squares: Vec<f64>,
    cell_counts: Vec<f64>,
}

fn joined<'a>(parts: impl Iterator<Item = &'a [f64]> + Clone) -> Result<Vec<f64>> {
    let mut all = buffer::reserved(parts.clone().map(<[f64]>::len).sum())?;
    parts.for_each(|part| all.extend_from_slice(part));
    Ok(all)
}

/// Counts the automorphisms of a pattern that either preserve the table of every edge in `bank`, or
/// conjugate all these tables.
pub fn table_symmetries(member: &Labelled, bank: &Bank, real: bool) -> usize {
    let (pattern, term, matrices) =
        (&member.pattern, term_of(member, bank), matrices_of(bank, real));
    let keeps = |map: &[usize], view: View| {
        term.edges.iter().all(|&(a, b, operand)| {
            let wanted = matrices.simplified(operand.viewed(view));
            term.between(map[a], map[b]).any(|image| matrices.simplified(image) == wanted)
        })
    };
    let mut count = 0;
    pattern.for_each_automorphism(|map| {
        count += usize::from(keeps(map, View::PLAIN) || keeps(map, View::CONJUGATE));
    });
    count
}
