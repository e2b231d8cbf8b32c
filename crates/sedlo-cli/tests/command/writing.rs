//! Output files, and text from the user's files in them.

use crate::*;

#[test]
fn saves_the_strategies_as_a_table() {
    let desk = Desk::new();
    desk.pipe("3,5\n1,2\n", "game - --output out.CSV");
    assert_eq!(
        desk.get("out.CSV"),
        "player,strategy,probability\nrow,1,1.0\nrow,2,0.0\ncolumn,1,1.0\ncolumn,2,0.0\n"
    );
}

#[test]
fn the_trace_and_the_plot_end_at_the_reported_gap() {
    let desk = Desk::new();
    desk.put("a&b.csv", scrambled(150));
    let result =
        desk.run("game a&b.csv --json --method pdhg --trace trace.csv --plot plot.svg").json(0);
    let trace = desk.get("trace.csv");
    assert!(trace.starts_with("iterations,oracle_calls,seconds,lower,upper,gap\n0,"));
    let gaps: Vec<f64> = trace
        .lines()
        .skip(1)
        .map(|line| line.rsplit(',').next().unwrap().parse().unwrap())
        .collect();
    assert!(
        gaps.len() > 3
            && gaps.is_sorted_by(|a, b| a > b)
            && gaps[gaps.len() - 1] == number(&result["gap"])
    );
    let plot = desk.get("plot.svg");
    assert!(
        plot.starts_with("<svg")
            && plot.contains("a&amp;b.csv")
            && plot.contains("<polyline")
            && !plot.contains("NaN")
    );
}

#[test]
fn a_gap_of_zero_can_be_plotted() {
    let desk = Desk::new();
    assert_eq!(desk.pipe("7\n", "game - --plot plot.svg").exit, Some(0));
    assert!(desk.get("plot.svg").contains("<circle"));
}

#[test]
fn outputs_are_checked_before_solving_and_spare_the_input() {
    let desk = Desk::new();
    desk.run("game cards.csv --output ./cards.csv").fails(2, "would overwrite");
    desk.run("game cards.csv --output out.csv --trace out.csv").fails(2, "would overwrite");
    desk.run("game cards.csv --output out.txt").fails(2, "must end in .json or .csv");
    desk.run("game cards.csv --plot nowhere/plot.svg")
        .fails(1, "nowhere/plot.svg: cannot be written");
    assert_eq!(
        (desk.get("cards.csv").as_str(), desk.0.path().read_dir().unwrap().count()),
        (CARDS, 1)
    );
}

#[test]
fn labels_stay_text() {
    let desk = Desk::new();
    desk.put("labels.csv", ",=SUM(A1),b\u{202e}\nup,1,-1\ndown,-1,1\n");
    let run = desk.run("game labels.csv --output out.csv");
    assert!(
        run.out.contains("b\u{fffd}") && desk.get("out.csv").contains("column,'=SUM(A1),0.5"),
        "{}",
        run.err
    );
    assert_eq!(
        desk.run("game labels.csv --json").json(0)["solution"]["column_labels"][0],
        "=SUM(A1)"
    );
}

#[test]
fn a_closed_pipe_is_not_an_error() {
    let desk = Desk::new();
    let mut child = desk.command("game -").spawn().unwrap();
    drop(child.stdout.take());
    child.stdin.take().unwrap().write_all(CARDS.as_bytes()).unwrap();
    let run = Run::from(child.wait_with_output().unwrap());
    assert_eq!((run.exit, run.err.as_str()), (Some(0), ""));
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_named() {
    let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
    let desk = Desk::new();
    let run = Run::from(desk.command("game cards.csv -o kept.json").stdout(full).output().unwrap());
    run.fails(1, "standard output cannot be written: No space left");
    assert!(desk.get("kept.json").contains("solved"));
}

#[test]
fn completions_know_every_command_and_each_has_an_example() {
    let desk = Desk::new();
    let script = desk.run("completions bash").out;
    let help = desk.run("--help").out;
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names = listed.map_while(|line| line.split_whitespace().next());
    let names = Vec::from_iter(names.filter(|name| *name != "help"));
    assert!(names.len() > 9 && script.contains("--checkpoint-every"));
    for name in names {
        assert!(
            script.contains(name) && desk.run(&format!("{name} --help")).out.contains("Example: ")
        );
    }
}
