//! A free ellipse tumbles in a shear flow, as Jeffery predicted.

use std::f64::consts::TAU;

use elibb::prelude::*;
use plotters::prelude::{
    BLACK, BLUE, ChartBuilder, IntoDrawingArea, LineSeries, PathElement, SVGBackend, WHITE,
};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (side, shear) = (100.0, 4e-4);
    let stream = move |[_, y]: [f64; 2]| [shear * (y - 0.5 * side), 0.0];
    // As dense as the fluid, twice as tall as wide. Mass and inertia follow from the shape.
    let ellipse = Body::free(Ellipsoid::new([0.5 * side; 2], [5.0, 10.0]), 1.0);
    let mut flow = Simulation::builder(D2Q9, [side as usize; 2])
        .collision(Trt::with_tau(1.0))
        .sliding_wall(Face::YMin, stream, Halfway)
        .sliding_wall(Face::YMax, stream, Halfway)
        .initial_velocity(stream)
        .body("ellipse", ellipse, ElibbFq)
        .build()?;

    // The shear turns it clockwise, so θ is minus its angle.
    let (mut orbit, mut film) = (Vec::new(), Animation::create("out/jeffery.gif", 20.0)?);
    while orbit.last().is_none_or(|&(angle, _)| angle < TAU - 0.05) {
        flow.run(100)?;
        let body = flow.body("ellipse")?;
        orbit.push((-body.rotation.angle(), -body.spin[2] / shear));
        if orbit.len() % 6 == 0 {
            film.add(
                &Picture::new(&flow.vorticity().component(Axis::Z))
                    .range(-3.0 * shear, 0.0)
                    .zoom(3),
            )?;
        }
    }
    film.finish()?;

    let theory = |angle: f64| (4.0 * angle.cos().powi(2) + angle.sin().powi(2)) / 5.0;
    let errors = orbit.iter().skip(10).map(|&(angle, rate)| (rate - theory(angle)).abs());
    println!("dθ/dt stays within {:.3} γ of Jeffery's", errors.fold(0.0, f64::max));

    let canvas = SVGBackend::new("out/jeffery.svg", (640, 400)).into_drawing_area();
    canvas.fill(&WHITE)?;
    let mut layout = ChartBuilder::on(&canvas);
    let mut chart = layout
        .margin(15)
        .x_label_area_size(40)
        .y_label_area_size(50)
        .build_cartesian_2d(0.0..TAU, 0.0..1.0)?;
    chart.configure_mesh().disable_mesh().x_desc("θ").y_desc("dθ/dt over γ").draw()?;
    let exact = orbit.iter().map(|&(angle, _)| (angle, theory(angle))).collect();
    for (name, colour, points) in [("Jeffery", BLACK, exact), ("ELIBB-FQ", BLUE, orbit)] {
        let key = move |(x, y)| PathElement::new([(x, y), (x + 20, y)], colour);
        chart.draw_series(LineSeries::new(points, colour))?.label(name).legend(key);
    }
    chart
        .configure_series_labels()
        .position(plotters::chart::SeriesLabelPosition::UpperRight)
        .draw()?;
    canvas.present()?;
    println!("Wrote out/jeffery.gif and .svg");
    Ok(())
}
