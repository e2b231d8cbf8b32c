//! The nodes of a graph, as its file names them.

use std::borrow::Cow;
use std::collections::HashMap;

use serde::{Deserialize, Serialize};

/// Readers of JSON that hold numbers in doubles keep every integer up to here.
const EXACT: u64 = 1 << 53;

/// Numbers if that loses nothing of any name, and otherwise text.
#[derive(PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "the nodes must be all integers or all strings")]
pub enum Nodes {
    Numbers(Vec<i64>),
    Names(Vec<String>),
}

impl Nodes {
    /// Without `labels`, the nodes are numbered from 1.
    pub fn new(count: usize, labels: Option<Vec<String>>) -> Self {
        let Some(labels) = labels else { return Self::Numbers((1..=count as i64).collect()) };
        let number = |label: &String| {
            let is_exact = |number: &i64| number.unsigned_abs() <= EXACT;
            label.parse().ok().filter(|number| is_exact(number) && number.to_string() == *label)
        };
        let numbers: Option<Vec<i64>> = labels.iter().map(number).collect();
        numbers.map_or(Self::Names(labels), Self::Numbers)
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Numbers(numbers) => numbers.len(),
            Self::Names(names) => names.len(),
        }
    }

    pub fn name(&self, node: usize) -> Cow<'_, str> {
        match self {
            Self::Numbers(numbers) => numbers[node].to_string().into(),
            Self::Names(names) => names[node].as_str().into(),
        }
    }

    pub fn names(&self) -> impl Iterator<Item = Cow<'_, str>> {
        (0..self.len()).map(|node| self.name(node))
    }

    /// For each of these nodes, the score of its namesake among `others`, if it has one.
    pub fn look_up(&self, others: &Self, scores: &[f64]) -> Vec<Option<f64>> {
        if self == others {
            return scores.iter().copied().map(Some).collect();
        }
        let by_name: HashMap<_, _> = others.names().zip(scores.iter().copied()).collect();
        self.names().map(|name| by_name.get(&name).copied()).collect()
    }
}
