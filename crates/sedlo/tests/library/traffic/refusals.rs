//! Networks, trips and routes that are wrong.

use super::*;

#[track_caller]
fn refused<T: std::fmt::Debug>(result: sedlo::Result<T>, expected: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(expected), "{message}");
}

#[test]
fn bad_links_are_named() {
    let road = Link::new(7, 9, 1.0);
    for (link, expected) in [
        (Link::new(7, 9, -1.0), "the free-flow time of link 2 (from 7 to 9) is -1"),
        (road.congested(0.0, 0.15, 4.0), "the capacity of link 2 (from 7 to 9) is 0"),
        (road.congested(1.0, f64::NAN, 4.0), "not a finite number"),
        (road.congested(1.0, 0.15, -4.0), "negative"),
        (road.congested(1.0, 0.15, 4e3), "beyond the limit of 1000"),
        (road.toll(-1e60), "beyond the limit"),
    ] {
        refused(RoadNetwork::new([road, link]), expected);
    }
    refused(RoadNetwork::new([]), "is empty");
    refused(RoadNetwork::new([road.toll(-3.0)]).unwrap().weights(0.5, 0.0), "negative cost");
}

/// A ring 1 → 2 → 3 → 4 → 1 with a link back from 4 to 3. Routes may not pass through node 1.
fn ring() -> RoadNetwork {
    let ends = [(1, 2), (2, 3), (3, 4), (4, 1), (4, 3)];
    RoadNetwork::new(ends.map(|(from, to)| Link::new(from, to, 1.0))).unwrap().first_thru_node(2)
}

#[test]
fn no_demand_is_dropped() {
    refused(
        Traffic::new(&ring(), [(1, 3, 1.0), (4, 2, 2.0), (8, 1, 0.5), (2, 9, 1.0), (3, 2, 0.0)]),
        "no route leads from 2 to 9, 4 to 2, 8 to 1 (no route may pass a node below 2), which \
         strands a demand of 3.5",
    );
    refused(Traffic::new(&ring(), (5..30).map(|to| (1, to, 1.0))), "1 to 14 and 15 more");
    refused(Traffic::new(&ring(), [(1, 3, 1.0), (1, 3, 1.0)]), "from 1 to 3 is given twice");
    refused(Traffic::new(&ring(), [(1, 3, -1.0)]), "negative");
}

#[test]
fn only_routes_that_carry_the_demand_prove_anything() {
    let traffic = Traffic::new(&ring(), [(1, 3, 2.0)]).unwrap();
    let route = |from, to, flow, links: &[usize]| Route::new(from, to, flow, links.to_vec());
    let good = route(1, 3, 2.0, &[0, 1]);
    assert_eq!(traffic.check([good.clone()]).unwrap().bounds.upper, 4.0);
    refused(traffic.check([]), "from 1 to 3 carry a flow of 0, but the demand is 2");
    for (extra, expected) in [
        (route(1, 3, 0.5, &[0, 1]), "carry a flow of 2.5, but the demand is 2"),
        (route(1, 2, 1.0, &[0]), "from 1 to 2 carry a flow of 1, but the demand is 0"),
        (route(3, 4, 1.0, &[2]), "from 3 to 4 carry a flow of 1, but the demand is 0"),
        (route(1, 3, -1.0, &[0, 1]), "negative"),
        (route(1, 3, 0.0, &[0]), "route 2 (from 1 to 3) ends at node 2"),
        (route(1, 3, 0.0, &[0, 2]), "link 3, which does not leave node 2"),
        (route(1, 3, 0.0, &[5]), "link 6, but there are 5"),
        (route(1, 3, 0.0, &[0, 1, 2, 4]), "visits node 3 twice"),
        (route(4, 2, 0.0, &[3, 0]), "passes node 1"),
    ] {
        refused(traffic.check([good.clone(), extra]), expected);
    }
}
