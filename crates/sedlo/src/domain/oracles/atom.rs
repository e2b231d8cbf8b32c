//! The answers of linear minimisation oracles, in the form that takes least room.

use std::hash::{DefaultHasher, Hasher};

use crate::linalg::vector;

/// A point of a domain that its linear minimisation oracle gave.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Atom {
    /// Every entry.
    Dense(Vec<f64>),
    /// The entries that are not zero, as (index from 0, value), in ascending order.
    Sparse(Vec<(usize, f64)>),
    /// Zero, but for the matrix `left`·`right`ᵀ, row after row from the entry `offset` on.
    RankOne {
        /// The index of the matrix's first entry.
        offset: usize,
        /// A factor for each row.
        left: Vec<f64>,
        /// A factor for each column.
        right: Vec<f64>,
    },
}

impl Atom {
    /// The point as a vector of the domain's length, `dim`.
    pub fn to_vec(&self, dim: usize) -> Vec<f64> {
        let mut point = vec![0.0; dim];
        self.add_to(1.0, &mut point);
        point
    }

    pub(crate) fn of(point: &[f64]) -> Self {
        let nonzeros = point.iter().copied().enumerate().filter(|entry| entry.1 != 0.0);
        if 2 * nonzeros.clone().count() <= point.len() {
            Self::Sparse(nonzeros.collect())
        } else {
            Self::Dense(point.to_vec())
        }
    }

    pub(crate) fn add_to(&self, weight: f64, out: &mut [f64]) {
        match self {
            Self::Dense(point) => vector::add_scaled(out, weight, point),
            Self::Sparse(entries) => entries.iter().for_each(|&(i, u)| out[i] += weight * u),
            Self::RankOne { offset, left, right } => {
                for (row, left) in out[*offset..].chunks_mut(right.len()).zip(left) {
                    vector::add_scaled(row, weight * left, right);
                }
            }
        }
    }

    pub(crate) fn dot(&self, cost: &[f64]) -> f64 {
        match self {
            Self::Dense(point) => vector::dot(cost, point),
            Self::Sparse(entries) => entries.iter().map(|&(i, u)| cost[i] * u).sum(),
            Self::RankOne { offset, left, right } => {
                let rows = cost[*offset..].chunks(right.len()).zip(left);
                rows.map(|(row, left)| left * vector::dot(row, right)).sum()
            }
        }
    }

    /// A number that tells atoms apart, so that a vertex that comes again is held once.
    pub(crate) fn fingerprint(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        let mut note = |index: usize, value: f64| {
            hasher.write_usize(index);
            hasher.write_u64(value.to_bits());
        };
        match self {
            Self::Dense(point) => point.iter().enumerate().for_each(|(i, &u)| note(i, u)),
            Self::Sparse(entries) => entries.iter().for_each(|&(i, u)| note(i, u)),
            Self::RankOne { offset, left, right } => {
                left.iter().chain(right).for_each(|&u| note(!offset, u));
            }
        }
        hasher.finish()
    }
}
