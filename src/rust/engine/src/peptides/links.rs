//! Which peptides belong to which proteins, and the groups and components that follow from it.

use std::collections::HashMap;

/// For each item of one kind, the sorted set of items of the other kind that it is linked to.
#[derive(Debug, Clone)]
pub struct Links {
    sets: Vec<Vec<usize>>,
    n_targets: usize,
}

impl Links {
    /// Pairs may come in any order and may repeat.
    pub fn new(
        n_sources: usize,
        n_targets: usize,
        pairs: impl IntoIterator<Item = (usize, usize)>,
    ) -> Self {
        let mut sets = vec![Vec::new(); n_sources];
        for (source, target) in pairs {
            assert!(target < n_targets, "link out of range");
            sets[source].push(target);
        }
        for set in &mut sets {
            set.sort_unstable();
            set.dedup();
        }
        Self { sets, n_targets }
    }

    pub fn sets(&self) -> &[Vec<usize>] {
        &self.sets
    }

    pub fn n_targets(&self) -> usize {
        self.n_targets
    }

    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        let sets = self.sets.iter().enumerate();
        sets.flat_map(|(source, set)| set.iter().map(move |&target| (source, target)))
    }

    pub fn reversed(&self) -> Self {
        let pairs = self.pairs().map(|(source, target)| (target, source));
        Self::new(self.n_targets, self.sets.len(), pairs)
    }

    /// For each source, the first source with the same set. An empty set equals no other.
    pub fn first_alike(&self) -> Vec<usize> {
        let mut firsts = HashMap::new();
        let first = |(source, set): (usize, &Vec<usize>)| match set.is_empty() {
            true => source,
            false => *firsts.entry(&self.sets[source]).or_insert(source),
        };
        self.sets.iter().enumerate().map(first).collect()
    }

    /// For each source, whether no member of its set is also in a smaller set.
    pub fn is_smallest(&self) -> Vec<bool> {
        let mut smallest = vec![usize::MAX; self.n_targets];
        for (source, target) in self.pairs() {
            smallest[target] = smallest[target].min(self.sets[source].len());
        }
        let holds = |set: &Vec<usize>| set.iter().all(|&target| smallest[target] == set.len());
        self.sets.iter().map(holds).collect()
    }

    /// The connected component of each target, and the number of components.
    pub fn target_components(&self) -> (Vec<usize>, usize) {
        let mut components = DisjointSets::new(self.n_targets);
        for (source, target) in self.pairs() {
            components.join(self.sets[source][0], target);
        }
        components.labels()
    }
}

/// Union-find, in which the lowest member stands for its set.
pub(super) struct DisjointSets {
    parents: Vec<usize>,
}

impl DisjointSets {
    pub fn new(size: usize) -> Self {
        Self {
            parents: (0..size).collect(),
        }
    }

    fn root(&mut self, mut item: usize) -> usize {
        while self.parents[item] != item {
            self.parents[item] = self.parents[self.parents[item]];
            item = self.parents[item];
        }
        item
    }

    pub fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.root(a), self.root(b));
        self.parents[a.max(b)] = a.min(b);
    }

    /// Each item's set, numbered in order of appearance, and the number of sets.
    pub fn labels(mut self) -> (Vec<usize>, usize) {
        let (mut labels, mut n_sets) = (vec![0; self.parents.len()], 0);
        for item in 0..labels.len() {
            let root = self.root(item);
            labels[item] = if root == item { n_sets } else { labels[root] };
            n_sets += usize::from(root == item);
        }
        (labels, n_sets)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn links(sets: &[&[usize]], n_targets: usize) -> Links {
        let pairs = sets.iter().enumerate();
        let pairs = pairs.flat_map(|(source, set)| set.iter().map(move |&target| (source, target)));
        Links::new(sets.len(), n_targets, pairs)
    }

    #[test]
    fn sets_ignore_order_and_repeats() {
        let links = links(&[&[1, 0], &[], &[0, 1, 1], &[], &[1]], 2);
        assert_eq!(links.first_alike(), [0, 1, 0, 3, 4]);
    }

    #[test]
    fn a_set_with_a_member_in_a_smaller_one_is_not_smallest() {
        let links = links(&[&[0], &[0, 1], &[1, 2, 3], &[4, 5], &[5, 6]], 7);
        assert_eq!(links.is_smallest(), [true, false, false, true, true]);
    }

    #[test]
    fn components_equal_those_from_spreading_labels() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..50 {
            let pairs = (0..40).map(|_| (random.usize(0..25), random.usize(0..30)));
            let links = Links::new(25, 30, pairs);
            let mut expected: Vec<usize> = (0..30).collect();
            for set in links.sets().iter().cycle().take(25 * 30) {
                let lowest = set.iter().map(|&target| expected[target]).min();
                set.iter()
                    .for_each(|&target| expected[target] = lowest.unwrap());
            }
            let (labels, _) = links.target_components();
            for (a, b) in (0..900).map(|pair| (pair / 30, pair % 30)) {
                assert_eq!(labels[a] == labels[b], expected[a] == expected[b]);
            }
        }
    }
}
