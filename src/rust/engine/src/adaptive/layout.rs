//! The unknowns of one protein: coefficients, random effects and, last, the threshold's shift.

use std::collections::HashMap;
use std::ops::Range;

use crate::design::{Design, Group};
use crate::error::{ensure, Result};
use crate::lanes::Lanes;
use crate::matrix::MatrixView;
use crate::sparse::{inverse_permutation, Pattern};

/// A pattern's table of entries grows with the square of this.
const MOST_EFFECTS: usize = 5000;

/// A normal effect for each level, which acts on a sample times its value: 1 for an intercept.
#[derive(Debug, Clone, PartialEq)]
pub struct RandomTerm {
    /// By sample, numbered from 0.
    pub levels: Vec<usize>,
    pub values: Vec<f64>,
}

#[derive(Debug, Clone)]
pub struct Layout {
    /// The fixed part.
    pub design: Design,
    /// Samples that share their design row and their random effects. Their terms number unknowns.
    pub groups: Vec<Group>,
    pub group_of_sample: Vec<usize>,
    /// Where the design's coefficients lie among the unknowns, and where the random effects do.
    pub coefficients: Vec<usize>,
    pub effects: Vec<usize>,
    /// Each random term's part of `effects`.
    pub terms: Vec<Range<usize>>,
    pub pattern: Pattern,
}

impl Layout {
    pub fn new(x: MatrixView, random: &[RandomTerm]) -> Result<Self> {
        let design = Design::new(x)?;
        let terms = number_effects(random, x.n_rows())?;
        let (n_fixed, n_effects) = (x.n_columns(), terms.last().map_or(0, |last| last.end));
        let (mut groups, mut seen) = (Vec::<Group>::new(), HashMap::new());
        let mut group_of_sample = Vec::with_capacity(x.n_rows());
        for (sample, &row) in design.group_of_sample.iter().enumerate() {
            let own = (random.iter().zip(&terms)).map(|(term, range)| {
                let effect = n_fixed + range.start + term.levels[sample];
                (effect, term.values[sample])
            });
            let key: Vec<_> = own.clone().map(|(at, z)| (at, z.to_bits())).collect();
            let index = *seen.entry((row, key)).or_insert(groups.len());
            if index == groups.len() {
                let fixed = design.groups[row].terms.iter().copied();
                groups.push(Group {
                    samples: Vec::new(),
                    terms: fixed.chain(own).collect(),
                });
            }
            groups[index].samples.push(sample);
            group_of_sample.push(index);
        }
        let cliques: Vec<Vec<usize>> = (groups.iter())
            .map(|group| group.terms.iter().map(|term| term.0).collect())
            .collect();
        let (order, pattern) = Pattern::ordered(n_fixed + n_effects, &cliques);
        let mut coefficients = inverse_permutation(&order);
        for term in groups.iter_mut().flat_map(|group| &mut group.terms) {
            term.0 = coefficients[term.0];
        }
        Ok(Self {
            effects: coefficients.split_off(n_fixed),
            pattern: pattern.bordered(),
            design,
            groups,
            group_of_sample,
            coefficients,
            terms,
        })
    }

    /// Where the threshold's shift lies among the unknowns.
    #[inline(always)]
    pub fn threshold(&self) -> usize {
        self.pattern.size() - 1
    }

    /// Each sample's leverage. Those of a group with a mean of its own add up to 1.
    pub fn leverages(&self) -> Vec<Lanes> {
        let by_group = self.design.leverages();
        self.design
            .group_of_sample
            .iter()
            .map(|&group| by_group[group].into())
            .collect()
    }
}

fn number_effects(random: &[RandomTerm], n_samples: usize) -> Result<Vec<Range<usize>>> {
    let mut terms: Vec<Range<usize>> = Vec::new();
    for RandomTerm { levels, values } in random {
        ensure(
            [levels.len(), values.len()] == [n_samples; 2]
                && levels.iter().all(|&level| level < n_samples)
                && values.iter().all(|value| value.is_finite()),
            "Each sample needs one level and one finite value in every random term.",
        )?;
        let start = terms.last().map_or(0, |last| last.end);
        terms.push(start..start + levels.iter().max().map_or(0, |last| last + 1));
    }
    ensure(
        terms.iter().all(|term| term.end <= MOST_EFFECTS),
        "The random terms can have 5,000 levels in all.",
    )?;
    Ok(terms)
}
