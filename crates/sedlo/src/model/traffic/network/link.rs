//! A road network as the user states it.

use super::Curve;
use crate::error::{Error, Result, check_not_empty, check_number};
use crate::linalg::Interval;
use crate::linalg::rounding::{add_down, add_up, mul_down, mul_up};

/// The largest size of any number. Products of a few such cannot overflow.
const LARGEST: f64 = 1e50;
/// With a higher power, a cost overflows before the flow is twice the capacity.
const HIGHEST_POWER: f64 = 1000.0;
/// Links and their ends are numbered in 32 bits.
const MOST_LINKS: usize = 1 << 29;

/// A one-way road. Its time at flow v is t₀·(1 + B·(v/capacity)^power), the function of the
/// Bureau of Public Roads.
///
/// ```
/// let link = sedlo::Link::new(1, 2, 10.0).congested(500.0, 0.5, 2.0);
/// assert_eq!(link.time(1000.0), 30.0);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Link {
    /// The node that it leaves. Nodes may have any numbers.
    pub from: usize,
    /// The node that it enters.
    pub to: usize,
    /// t₀, which may be zero. Infinity closes the link.
    pub free_flow_time: f64,
    /// Positive, unless the time does not depend on the flow. It may be infinite.
    pub capacity: f64,
    /// B, not negative.
    pub factor: f64,
    /// From 0 to 1000, whole or not. With 0 the time is t₀·(1 + B) at any flow.
    pub power: f64,
    /// Counts only with a [distance weight](RoadNetwork::weights).
    pub length: f64,
    /// Counts only with a [toll weight](RoadNetwork::weights).
    pub toll: f64,
}

impl Link {
    fn curve(&self, toll_weight: f64, distance_weight: f64) -> Curve {
        if self.is_closed() {
            // No route can use it, and a finite cost keeps sums over all links finite.
            return Self::new(self.from, self.to, 0.0).curve(0.0, 0.0);
        }
        let base = |add: fn(f64, f64) -> f64, mul: fn(f64, f64) -> f64| {
            let charges = add(mul(toll_weight, self.toll), mul(distance_weight, self.length));
            add(self.free_flow_time, charges)
        };
        let base = Interval { lower: base(add_down, mul_down), upper: base(add_up, mul_up) };
        let is_ample = self.capacity == f64::INFINITY && self.power > 0.0;
        let factor = if is_ample { 0.0 } else { self.factor };
        let scale = Interval::from(self.free_flow_time).times(factor.into());
        let (capacity, power) =
            if self.is_congestible() { (self.capacity, self.power) } else { (1.0, 0.0) };
        Curve { base, scale, capacity, power }
    }

    /// A link whose time does not depend on its flow, with no length and no toll.
    pub fn new(from: usize, to: usize, free_flow_time: f64) -> Self {
        let (capacity, factor, power, length, toll) = (1.0, 0.0, 0.0, 0.0, 0.0);
        Self { from, to, free_flow_time, capacity, factor, power, length, toll }
    }

    /// Makes the time grow with the flow. The customary factor and power are 0.15 and 4.
    #[must_use]
    pub fn congested(self, capacity: f64, factor: f64, power: f64) -> Self {
        Self { capacity, factor, power, ..self }
    }

    /// Sets the length.
    #[must_use]
    pub fn length(self, length: f64) -> Self {
        Self { length, ..self }
    }

    /// Sets the toll.
    #[must_use]
    pub fn toll(self, toll: f64) -> Self {
        Self { toll, ..self }
    }

    /// The time at a flow.
    pub fn time(&self, flow: f64) -> f64 {
        if self.is_closed() { f64::INFINITY } else { self.curve(0.0, 0.0).cost(flow) }
    }

    pub(super) fn is_closed(&self) -> bool {
        self.free_flow_time == f64::INFINITY
    }

    pub(super) fn is_congestible(&self) -> bool {
        let is_limited = !self.is_closed() && self.capacity < f64::INFINITY;
        is_limited && self.free_flow_time > 0.0 && self.factor > 0.0 && self.power > 0.0
    }

    fn name(&self, index: usize) -> String {
        format!("link {} (from {} to {})", index + 1, self.from, self.to)
    }

    fn check(&self, index: usize) -> Result<()> {
        let place = |what: &str| format!("the {what} of {}", self.name(index));
        for (what, value) in [("free-flow time", self.free_flow_time), ("capacity", self.capacity)]
        {
            if value != f64::INFINITY {
                check_amount(|| place(what), value)?;
            }
        }
        check_amount(|| place("factor B"), self.factor)?;
        check_amount(|| place("power"), self.power)?;
        check_size(|| place("length"), self.length)?;
        check_size(|| place("toll"), self.toll)?;
        if self.is_congestible() && self.power > HIGHEST_POWER {
            let cause = format!("is {}, beyond the limit of {HIGHEST_POWER}", self.power);
            return Err(Error::invalid(place("power"), cause));
        }
        if self.is_congestible() && self.capacity == 0.0 {
            let cause = "is 0; close the link with an infinite time, or set B to 0 for one that never congests";
            return Err(Error::invalid(place("capacity"), cause));
        }
        Ok(())
    }
}

fn check_size(place: impl Fn() -> String, value: f64) -> Result<()> {
    if value.is_finite() && value.abs() > LARGEST {
        let cause = format!("is {value:e}, beyond the limit of {LARGEST:e}");
        return Err(Error::invalid(place(), cause));
    }
    check_number(place, value)
}

/// Refuses what is negative, too large or not a number.
pub(super) fn check_amount(place: impl Fn() -> String, value: f64) -> Result<()> {
    check_size(&place, value)?;
    if value < 0.0 {
        return Err(Error::invalid(place(), format!("is {value}, which is negative")));
    }
    Ok(())
}

/// Links, and the rules for using them. Several links may join the same two nodes.
///
/// ```
/// use sedlo::{Link, RoadNetwork};
///
/// let bridge = Link::new(1, 2, 4.0).congested(1800.0, 0.15, 4.0).toll(150.0);
/// let network = RoadNetwork::new([bridge, Link::new(1, 2, 12.0)])?.weights(0.02, 0.0)?;
/// assert_eq!(network.links().len(), 2);
/// # Ok::<(), sedlo::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct RoadNetwork {
    links: Vec<Link>,
    pub(super) first_thru_node: usize,
    pub(crate) toll_weight: f64,
    pub(crate) distance_weight: f64,
}

impl RoadNetwork {
    /// The network of these links, in which a link's cost is its time. Flows and costs come in the
    /// order of the links.
    pub fn new(links: impl IntoIterator<Item = Link>) -> Result<Self> {
        let links: Vec<Link> = links.into_iter().collect();
        check_not_empty("the list of links", links.len())?;
        if links.len() > MOST_LINKS {
            return Err(Error::invalid("the network", format!("has over {MOST_LINKS} links")));
        }
        links.iter().enumerate().try_for_each(|(index, link)| link.check(index))?;
        Ok(Self { links, first_thru_node: 0, toll_weight: 0.0, distance_weight: 0.0 })
    }

    /// Nodes with a lower number than `node` may begin or end a route, but not lie inside one.
    #[must_use]
    pub fn first_thru_node(self, node: usize) -> Self {
        Self { first_thru_node: node, ..self }
    }

    /// Makes a link's cost its time + `toll_weight`·toll + `distance_weight`·length. A toll may be
    /// negative, but no cost may.
    pub fn weights(self, toll_weight: f64, distance_weight: f64) -> Result<Self> {
        check_amount(|| "the toll weight".into(), toll_weight)?;
        check_amount(|| "the distance weight".into(), distance_weight)?;
        let network = Self { toll_weight, distance_weight, ..self };
        let negative = network.curves().position(|curve| curve.may_be_negative());
        match negative {
            None => Ok(network),
            Some(index) => Err(Error::invalid(
                network.links[index].name(index),
                "has a negative cost with these weights",
            )),
        }
    }

    /// The links.
    pub fn links(&self) -> &[Link] {
        &self.links
    }

    pub(crate) fn curves(&self) -> impl Iterator<Item = Curve> {
        self.links.iter().map(|link| link.curve(self.toll_weight, self.distance_weight))
    }
}
