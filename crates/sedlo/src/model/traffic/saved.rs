//! The saved form of an assignment, and its verification.

use std::borrow::Cow;
use std::io::{self, Write};
use std::num::NonZeroUsize;

use serde::{Deserialize, Serialize};

use super::{Assignment, RoadNetwork, Route, Traffic};
use crate::error::Result;
use crate::record::{self, Description, Extent, Objective, Proved, Record, Stored, Verification};
use crate::solve::Report;

/// The problem's name in a record.
pub const PROBLEM: &str = "traffic";
/// Flows and costs are no bounds, and powers differ a little from machine to machine. They must
/// agree with the routes to this share of their size.
const AGREEMENT: f64 = 1e-9;

/// What was asked, and how many trips there are.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Study {
    /// Whether the flows are those of least total cost.
    pub system_optimum: bool,
    /// The cost of a unit of toll.
    pub toll_weight: f64,
    /// The cost of a unit of length.
    pub distance_weight: f64,
    /// All trips.
    pub trips: f64,
    /// Those within a zone.
    pub intrazonal_trips: f64,
}

impl Study {
    pub(super) fn new(network: &RoadNetwork, trips: &[(usize, usize, f64)]) -> Self {
        let total = |is_within: bool| {
            let counted = trips.iter().filter(|(from, to, _)| !is_within || from == to);
            counted.fold(0.0, |total, trip| total + trip.2)
        };
        Self {
            system_optimum: false,
            toll_weight: network.toll_weight,
            distance_weight: network.distance_weight,
            trips: total(false),
            intrazonal_trips: total(true),
        }
    }

    /// What the bounds are on.
    pub fn subject(&self) -> String {
        let objective = if self.system_optimum { "total cost" } else { "Beckmann objective" };
        match (self.toll_weight, self.distance_weight) {
            (0.0, 0.0) => format!("the least {objective}"),
            (toll, distance) => {
                format!("the least {objective} (toll weight {toll}, distance weight {distance})")
            }
        }
    }
}

#[derive(Serialize, Deserialize)]
struct Details {
    #[serde(flatten)]
    study: Study,
    relative_gap: f64,
    total_cost: f64,
}

#[derive(Serialize, Deserialize)]
struct Solution<'a> {
    flows: Cow<'a, [f64]>,
    /// That of a closed link is null.
    costs: Vec<Option<f64>>,
    /// The witness. Link flows alone cannot show that each trip reaches its own destination.
    #[serde(skip_serializing_if = "Option::is_none")]
    routes: Option<Vec<SavedRoute>>,
}

#[derive(Serialize, Deserialize)]
struct SavedRoute {
    origin: usize,
    destination: usize,
    flow: f64,
    /// Counted from 1 in the order of the net file.
    links: Vec<NonZeroUsize>,
}

impl Description<Assignment> for Study {
    fn write(
        &self,
        out: &mut dyn Write,
        report: &Report<Assignment>,
        extent: Extent,
    ) -> io::Result<()> {
        let save = |Route { origin, destination, flow, links }| {
            let links = links.into_iter().map(|link| NonZeroUsize::MIN.saturating_add(link));
            SavedRoute { origin, destination, flow, links: links.collect() }
        };
        let found @ Assignment { relative_gap, total_cost, .. } = report.solution();
        let solution = Solution {
            flows: (&found.flows).into(),
            costs: found.costs.iter().copied().map(record::known).collect(),
            routes: (extent >= Extent::Witness).then(|| found.routes().map(save).collect()),
        };
        let details =
            Details { study: *self, relative_gap: *relative_gap, total_cost: *total_cost };
        record::write(out, PROBLEM, report, details, Some(solution))
    }
}

/// A record's solution, with its routes taken out.
fn read(record: &Record) -> Result<(Solution<'static>, impl Iterator<Item = Route>)> {
    let mut solution: Solution = record.solution(PROBLEM)?;
    let routes = solution.routes.take();
    let routes = routes
        .ok_or_else(|| record.fault("has link flows but no routes; save those with --output"))?;
    let route = |SavedRoute { origin, destination, flow, links }| {
        Route::new(
            origin,
            destination,
            flow,
            Vec::into_iter(links).map(|link| link.get() - 1).collect(),
        )
    };
    Ok((solution, routes.into_iter().map(route)))
}

impl Stored for Traffic {
    type Solution = Assignment;
    type Description = Study;

    fn start_from(self, solution: &Assignment) -> Result<Self> {
        self.start(solution.routes())
    }

    fn describe(&self) -> Study {
        Study { system_optimum: self.marginal.is_some(), ..self.study }
    }

    fn load_as(&self, _: &Study, record: &Record) -> Result<Assignment> {
        Ok(self.check(read(record)?.1).map_err(|error| record.fault(error))?.assignment)
    }

    /// The routes need not carry this problem's trips.
    fn resume_as(self, _: &Study, record: &Record) -> Result<Self> {
        self.start(read(record)?.1).map_err(|error| record.fault(error))
    }

    fn verify_as(&self, study: &Study, record: &Record) -> Result<Verification> {
        let ((solution, routes), details) = (read(record)?, record.details(PROBLEM)?);
        let proved = self.check(routes).map_err(|error| error.to_string()).and_then(|check| {
            compare(&details, &solution, study, &check.assignment)?;
            Ok(Proved::with(check.bounds, Objective::Upper))
        });
        Ok(Verification::new(record, study.subject(), proved))
    }
}

/// Fails if anything that was saved beside the bounds does not follow from the routes.
fn compare(
    details: &Details,
    solution: &Solution,
    study: &Study,
    found: &Assignment,
) -> Result<(), String> {
    let differ = |saved: f64, found: f64| {
        saved.is_finite() != found.is_finite() || (saved - found).abs() > AGREEMENT * found
    };
    let costs = Vec::from_iter(solution.costs.iter().map(|cost| cost.unwrap_or(f64::INFINITY)));
    for (what, saved, found) in
        [("flow", &solution.flows[..], &found.flows), ("cost", &costs, &found.costs)]
    {
        if saved.len() != found.len() {
            return Err(format!("it has {} {what}s for {} links", saved.len(), found.len()));
        }
        if let Some(link) = (0..found.len()).find(|&link| differ(saved[link], found[link])) {
            let (number, saved, found) = (link + 1, saved[link], found[link]);
            return Err(format!(
                "link {number} has a {what} of {saved}, but its routes give {found}"
            ));
        }
    }
    for (what, saved, found) in [
        ("total_cost", details.total_cost, found.total_cost),
        ("trips", details.study.trips, study.trips),
        ("intrazonal_trips", details.study.intrazonal_trips, study.intrazonal_trips),
    ] {
        if differ(saved, found) {
            return Err(format!("it gives {what} as {saved}, which should be {found}"));
        }
    }
    let (claimed, proved) = (details.relative_gap, found.relative_gap);
    if claimed < proved {
        return Err(format!("it claims a relative gap of {claimed:?}, but proves only {proved:?}"));
    }
    Ok(())
}
