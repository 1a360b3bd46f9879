//! The final step of each KMSS instance.

use motifsketch_numeric::{c64, inverse_fft};

use super::{Kmss, ONE};
use crate::contraction::{Expansion, Matrices, Operand, Shape, Term, View};
use crate::runtime::buffer::Buffer;
use crate::runtime::control::{Control, Job};
use crate::runtime::parallel;
use crate::{Error, Result};

impl Kmss {
    /// Re tr(𝒮)/d of each instance, before scaling. Without colors, 𝒮 is the product of the sums.
    pub fn instance_sums(
        &self,
        threads: usize,
        max_work: f64,
        control: &Control,
    ) -> Result<Vec<f64>> {
        let parameters = self.parameters();
        let (pattern, slots, cells) =
            (&parameters.pattern, parameters.slots(), parameters.cells_per_table());
        let edges = pattern
            .edges()
            .iter()
            .zip(0..)
            .map(|(&(a, b), matrix)| (a, b, Operand { matrix, view: View::PLAIN }));
        let term = Term { vertices: pattern.vertices(), edges: edges.collect() };
        let matrices = Matrices { shapes: vec![Shape::Full; term.edges.len()], real: false };
        let expansion = parameters.colors.map(|colors| {
            (Expansion::new(&[(term, vec![0; pattern.vertices()])], matrices), colors)
        });
        let per_entry = expansion
            .as_ref()
            .map_or(100.0, |(expansion, colors)| expansion.clone().full_cost()(*colors));
        let work = per_entry * (parameters.instances * slots) as f64;
        if work > max_work {
            return Err(Error::Cost { work, limit: max_work });
        }
        let contraction =
            expansion.as_ref().map(|(expansion, colors)| (expansion.dense_total::<c64>(), *colors));

        let fft = inverse_fft(slots);
        let job = Job::new(control, threads).sized_for(work);
        let counters = parameters.instance_counters();
        parallel::map(
            job,
            0..parameters.instances,
            || (),
            |(), instance| {
                let mut fixed_point = Buffer::<i64>::zeroed(counters)?;
                self.state.counters.read(instance * counters, &mut fixed_point);
                let mut sums = Buffer::<c64>::zeroed(counters / 2)?;
                for (sum, &[re, im]) in sums.iter_mut().zip(fixed_point.as_chunks().0) {
                    *sum = c64::new(re as f64, im as f64) / ONE;
                }
                fft(&mut sums);
                let mut tables = Buffer::<c64>::zeroed(sums.len() / slots)?;
                let mut trace = 0.0;
                for entry in 0..slots {
                    tables
                        .iter_mut()
                        .zip(sums[entry..].iter().step_by(slots))
                        .for_each(|(out, &sum)| *out = sum);
                    let Some((total, colors)) = &contraction else {
                        trace += tables.iter().product::<c64>().re;
                        continue;
                    };
                    for table in tables.chunks_mut(cells) {
                        table
                            .iter_mut()
                            .step_by(colors + 1)
                            .for_each(|diagonal| *diagonal = c64::default());
                    }
                    // Each tuple is counted once for each of its colors.
                    trace +=
                        total(&tables.chunks(cells).collect::<Vec<_>>(), *colors, job.nested())?
                            / pattern.vertices() as f64;
                }
                Ok(trace / slots as f64)
            },
        )
    }
}
