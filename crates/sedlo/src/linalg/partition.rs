//! Splits the unknowns of a symmetric system into a sparse head and a dense tail.

use std::ops::Range;

use super::Matrix;
use super::sparse::outer_work;

/// The most unknowns of the head that are joined to each other, when no ordering is given.
const LARGEST_COMPONENT: u32 = 12;
/// A multiplication in the head costs as much as this many in a dense product.
const INDIRECT: f64 = 25.0;

/// Lists of numbers, one after another.
pub(super) struct Lists {
    pub(super) starts: Vec<usize>,
    pub(super) entries: Vec<u32>,
}

impl Lists {
    fn new() -> Self {
        Self { starts: vec![0], entries: Vec::new() }
    }

    fn push(&mut self, list: impl IntoIterator<Item = u32>) {
        self.entries.extend(list);
        self.starts.push(self.entries.len());
    }

    pub(super) fn range(&self, index: usize) -> Range<usize> {
        self.starts[index]..self.starts[index + 1]
    }

    fn get(&self, index: usize) -> &[u32] {
        &self.entries[self.range(index)]
    }
}

/// The order of elimination, and the pattern of the head's factor.
pub(super) struct Partition {
    pub(super) order: Vec<u32>,
    /// Each unknown's place in that order.
    pub(super) places: Vec<u32>,
    pub(super) head: usize,
    /// For each pivot of the head, the later places that it is joined to.
    pub(super) later: Lists,
    /// That of a factorisation, in multiplications of a dense product.
    pub(super) work: f64,
    /// Whether the rows that are eliminated are mostly dense, so that no other order does better.
    pub(super) is_dense: bool,
}

fn dense_work(order: usize) -> f64 {
    (order as f64).powi(3) / 4.0 + 10.0 * (order as f64).powi(2)
}

impl Partition {
    /// For a matrix with a symmetric pattern. Unknowns with few neighbours go first, for as long as
    /// they form small components.
    pub(super) fn of_components(matrix: &Matrix) -> Self {
        let n = matrix.rows();
        let degrees = Vec::from_iter((0..n).map(|i| matrix.row(i).nonzeros().count()));
        let mut order = Vec::from_iter(0..n as u32);
        order.sort_by_key(|&i| degrees[i as usize]);
        // A size of zero marks an unknown that is not in the head.
        let (mut parents, mut sizes) = (Vec::from_iter(0..n), vec![0; n]);
        let (mut head, mut tail, mut roots) = (Vec::new(), Vec::new(), Vec::new());
        for i in order {
            let mut size = 1;
            roots.clear();
            for (mut root, _) in matrix.row(i as usize).nonzeros() {
                while parents[root] != root {
                    root = parents[root];
                }
                if sizes[root] > 0 && !roots.contains(&root) {
                    size += sizes[root];
                    roots.push(root);
                }
                if size > LARGEST_COMPONENT {
                    break;
                }
            }
            if size > LARGEST_COMPONENT {
                tail.push(i);
            } else {
                roots.iter().for_each(|&root| parents[root] = i as usize);
                sizes[i as usize] = size;
                head.push(i);
            }
        }
        tail.sort_unstable();
        let long = degrees.iter().filter(|&&degree| 4 * degree > tail.len()).count();
        let is_dense = long >= 2 * tail.len() || matrix.density() > 0.25;
        let length = head.len();
        head.extend(tail);
        Self { is_dense, ..Self::of(matrix, head, |pivot, _| pivot == length) }
    }

    /// Along an ordering, up to where the factor becomes dense. `None` if the head alone would take
    /// more than `most` work.
    pub(super) fn along(matrix: &Matrix, order: &[u32], most: f64) -> Option<Self> {
        let mut spent = 0.0;
        let partition = Self::of(matrix, order.to_vec(), |pivot, count| {
            spent += INDIRECT * (count as f64).powi(2) / 2.0;
            spent > 3.0 * most || 4 * count >= order.len() - pivot
        });
        (partition.work < most).then_some(partition)
    }

    /// `ends_head` is given a pivot and the length of its column.
    fn of(
        matrix: &Matrix,
        order: Vec<u32>,
        mut ends_head: impl FnMut(usize, usize) -> bool,
    ) -> Self {
        let (n, mut later, mut column) = (order.len(), Lists::new(), Vec::new());
        let mut places = vec![0; n];
        order.iter().zip(0..).for_each(|(&i, place)| places[i as usize] = place);
        // The elimination tree, as each pivot's last child and the child before it.
        let (mut children, mut siblings) = (vec![u32::MAX; n], vec![u32::MAX; n]);
        let mut head = 0;
        while head < n {
            let own = matrix.row(order[head] as usize).nonzeros().map(|(j, _)| places[j]);
            column.clear();
            column.extend(own.filter(|&place| place as usize > head));
            let mut child = children[head];
            while child != u32::MAX {
                column.extend(&later.get(child as usize)[1..]);
                child = siblings[child as usize];
            }
            column.sort();
            column.dedup();
            if ends_head(head, column.len()) {
                break;
            }
            if let Some(&parent) = column.first() {
                siblings[head] = std::mem::replace(&mut children[parent as usize], head as u32);
            }
            later.push(column.iter().copied());
            head += 1;
        }
        let pivot_work = |pivot: usize| {
            let column = later.get(pivot);
            let inner = column.partition_point(|&place| (place as usize) < head);
            let indirect = inner * (column.len() - inner / 2) + 2 * column.len();
            INDIRECT * indirect as f64 + outer_work(column.len() - inner, n - head)
        };
        let work = (0..head).map(pivot_work).sum::<f64>() + dense_work(n - head);
        Self { order, places, head, later, work, is_dense: false }
    }

    pub(super) fn bytes(&self) -> f64 {
        8.0 * (self.tail() as f64).powi(2) + 20.0 * self.later.entries.len() as f64
    }

    pub(super) fn tail(&self) -> usize {
        self.order.len() - self.head
    }
}
