use sedlo_formats::{Error, TntpNet, TntpTrips, read_tntp_net_from, read_tntp_trips_from};

const NET: &str = "<NUMBER OF ZONES>\t\t2\t\n<NUMBER OF NODES> 3\n<FIRST THRU NODE> 3\n\
    <NUMBER OF LINKS> 2\n<ORIGINAL HEADER>~ Tail Head\n<TOLL FACTOR> 0.02\n<END OF METADATA>\n\n\
    ~ a comment\n\t1\t3\t900\t2.5\t0\t1.5E-01\t4.4\t60\t-25\tramp\t;\n3 2 1 0 7 0 0 0 0 1; ~ note\n";
const TRIPS: &str = "<NUMBER OF ZONES> 3\n<TOTAL OD FLOW> 10.3\n<END OF METADATA>\n~ a comment\n\
    Origin \t3\n 1 : 4.25 ;  2:0;\n 3 : 1\nOrigin 2\n\norigin 1 2 : 5.01;\n";

fn net(file: &str) -> Result<TntpNet, Error> {
    read_tntp_net_from(file.as_bytes(), "net", None)
}

fn trips(file: &str) -> Result<TntpTrips, Error> {
    read_tntp_trips_from(file.as_bytes(), "trips", None)
}

fn fields(net: &TntpNet) -> Vec<(usize, usize, [f64; 6])> {
    let links = net.links.iter();
    links
        .map(|l| {
            (l.from, l.to, [l.capacity, l.length, l.free_flow_time, l.factor, l.power, l.toll])
        })
        .collect()
}

#[test]
fn both_files_are_read() {
    let read = net(NET).unwrap();
    assert_eq!(
        fields(&read),
        [(1, 3, [900.0, 2.5, 0.0, 0.15, 4.4, -25.0]), (3, 2, [1.0, 0.0, 7.0, 0.0, 0.0, 0.0])]
    );
    assert_eq!((read.zones, read.first_thru_node, read.notes.len()), (Some(2), 3, 0));
    assert_eq!((read.toll_weight, read.distance_weight), (Some(0.02), None));
    assert_eq!(net(&format!("\u{feff}{}", NET.replace('\n', "\r\n"))).unwrap(), read);

    let table = trips(TRIPS).unwrap();
    assert_eq!(table.trips, [(1, 2, 5.01), (3, 1, 4.25), (3, 3, 1.0)]);
    assert_eq!((table.zones, table.notes.len()), (Some(3), 0));
}

#[test]
fn a_heading_says_where_the_columns_are() {
    let file = "~ init_node term_node length capacity free_flow_time B power speed lanes;\n\
        1 2 3 4 5 6 7 8 9 ;\n";
    assert_eq!(fields(&net(file).unwrap()), [(1, 2, [4.0, 3.0, 5.0, 6.0, 7.0, 0.0])]);
}

#[test]
fn doubts_become_notes() {
    for (notes, expected) in [
        (net(&NET.replace("NODES> 3", "NODES> 2")).unwrap().notes, "net: node 3 is not among"),
        (net(&NET.replace("FIRST", "")).unwrap().notes, "routes may pass through zones"),
        (net(&NET.replace("OF LINKS", "")).unwrap().notes, "no <NUMBER OF LINKS>"),
        (trips(&TRIPS.replace("10.3", "10.30")).unwrap().notes, "add up to 10.26, but"),
        (trips(&TRIPS.replace("TOTAL", "")).unwrap().notes, "no <TOTAL OD FLOW>"),
    ] {
        assert!(notes.len() == 1 && notes[0].contains(expected), "{notes:?}");
    }
}

#[test]
fn faults_are_refused_with_their_place() {
    let bad_net = |old, new| net(&NET.replace(old, new)).unwrap_err();
    let bad_trips = |old, new| trips(&TRIPS.replace(old, new)).unwrap_err();
    for (error, expected) in [
        (bad_net("2.5", "2,5"), "net, line 10: length \"2,5\" is not a number"),
        (bad_net("900", "-900"), "capacity \"-900\" is negative"),
        (bad_net("3 2 1", "3.5 2 1"), "line 11: init_node \"3.5\" is not a whole number"),
        (bad_net(" 7 ", " "), "line 11: the link has 9 fields, but that on line 10 has 10"),
        (bad_net(" 0 0 0 0 1", ""), "but found 5 fields"),
        (bad_net(";\n3", "; 3"), "expected the line to end at ;"),
        (bad_net("LINKS> 2", "LINKS> 99999999999"), "has 2 links, but <NUMBER OF LINKS> says"),
        (bad_net("ZONES", "NODES"), "line 2: <NUMBER OF NODES> is given twice"),
        (bad_net("NODE>", "NODE"), "has no closing >"),
        (net(TRIPS).unwrap_err(), "this is a trips file"),
        (net("From To Volume Cost\n").unwrap_err(), "this is a flow file"),
        (net("~ nothing\n").unwrap_err(), "net has no links"),
        (bad_trips("3 : 1", "1 : 1"), "line 7: the trips from 3 to 1 were already given on line 6"),
        (bad_trips("2:0", "4:0"), "destination 4 is beyond the 3"),
        (bad_trips("4.25 ;", "4.25"), "expected an entry like"),
        (bad_trips("4.25", "nan"), "the trips from 3 to 1: \"nan\" is not a finite number"),
        (bad_trips("Origin \t3", ""), "line 6: expected a line like \"Origin 1\""),
        (trips(NET).unwrap_err(), "this is a net file"),
    ] {
        assert!(error.to_string().contains(expected), "{error}");
    }
}

#[test]
fn headings_in_other_spellings() {
    for (heading, link) in [
        ("~ init_node term_node length capacity free_flow_time alpha beta ;", "1 2 3 4 5 6 7"),
        ("~ Tail Head Length (ft) Capacity (veh/h) Free Flow Time (min) B Power", "1 2 3 4 5 6 7"),
        (
            "~\tInit node\tTerm node\tCapacity\tLength\tFree Flow Time\tB\tPower\tSpeed limit\tToll",
            "1 2 4 3 5 6 7 9 0",
        ),
        ("~ from\u{a0}to\u{a0}length\u{a0}capacity t0 b power", "1 2 3 4 5 6 7"),
        ("link_id Beta Alpha FFT Dist Cap To From", "99 7 6 5 3 4 2 1"),
        ("~ from to capacity length usual duration b power", "1 2 4 3 5 6 7"),
    ] {
        let read = net(&format!("{heading}\n{link} ;")).unwrap();
        assert_eq!(fields(&read), [(1, 2, [4.0, 3.0, 5.0, 6.0, 7.0, 0.0])], "{heading}");
    }
    let error = net("~ from to length capacity duration b power\n1 2 3 4 5 6 7 ;").unwrap_err();
    assert!(
        error
            .to_string()
            .contains("heading on line 1 has an order of its own, but no column free_flow_time")
    );
}

#[test]
fn infinite_times_and_capacities_and_zones_with_ids_of_their_own() {
    let link = net("1 2 Inf 3 inf 6 7 ;").unwrap().links[0];
    assert_eq!([link.capacity, link.free_flow_time], [f64::INFINITY; 2]);
    let table = trips("<NUMBER OF ZONES> 2\n<TOTAL OD FLOW> 5\nOrigin 101\n102 : 5;").unwrap();
    assert_eq!((table.trips, table.notes.len()), (vec![(101, 102, 5.0)], 1));
}
