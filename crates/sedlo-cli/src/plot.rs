//! The convergence plot.

use std::io::{self, Write};

use plotters::prelude::*;

use crate::history::Sample;

const INK: RGBColor = RGBColor(31, 90, 166);
const GREY: RGBColor = RGBColor(130, 130, 130);

/// Draws the gap, on a logarithmic scale, against the oracle calls.
pub fn write_plot(
    out: &mut dyn Write,
    history: &[Sample],
    tolerance: f64,
    title: &str,
) -> io::Result<()> {
    let mut svg = String::new();
    draw(&mut svg, history, tolerance, title).map_err(io::Error::other)?;
    out.write_all(svg.as_bytes())
}

fn draw(
    svg: &mut String,
    history: &[Sample],
    tolerance: f64,
    title: &str,
) -> Result<(), DrawingAreaErrorKind<io::Error>> {
    let gaps = || {
        history.iter().filter_map(|sample| Some((sample.oracle_calls as f64, sample.gap?.log10())))
    };
    let levels = || {
        gaps().map(|(_, level)| level).chain([tolerance.log10()]).filter(|level| level.is_finite())
    };
    let bottom = levels().reduce(f64::min).unwrap_or(0.0).ceil() - 1.0;
    let top = levels().reduce(f64::max).unwrap_or(0.0).floor() + 1.0;
    let last = gaps().map(|(calls, _)| calls).fold(1.0, f64::max);
    // A gap of zero has no logarithm, and is drawn on the axis.
    let points: Vec<(f64, f64)> = gaps().map(|(calls, level)| (calls, level.max(bottom))).collect();

    let area = SVGBackend::with_string(svg, (720, 440)).into_drawing_area();
    area.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&area)
        .caption(title, ("sans-serif", 20))
        .margin(24)
        .x_label_area_size(44)
        .y_label_area_size(64)
        .build_cartesian_2d(0.0..last, bottom..top)?;
    chart
        .configure_mesh()
        .x_desc("oracle calls")
        .x_labels((last as usize + 1).min(8))
        .x_label_formatter(&|calls| format!("{calls:.0}"))
        .y_desc("gap")
        .y_labels(((top - bottom) as usize + 1).min(12))
        .y_label_formatter(&|level| {
            if level.fract() == 0.0 { format!("1e{}", *level as i32) } else { String::new() }
        })
        .label_style(("sans-serif", 15))
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.08))
        .draw()?;
    if tolerance > 0.0 && tolerance.is_finite() {
        let level = tolerance.log10();
        chart.draw_series(DashedLineSeries::new(
            [(0.0, level), (last, level)],
            6,
            4,
            GREY.into(),
        ))?;
        let label = Text::new("tolerance", (6, -16), ("sans-serif", 15).into_font().color(&GREY));
        chart.draw_series([EmptyElement::at((0.0, level)) + label])?;
    }
    chart.draw_series(points.last().map(|&end| Circle::new(end, 3, INK.filled())))?;
    chart.draw_series(LineSeries::new(points, INK.stroke_width(2)))?;
    area.present()
}
