//! A plot and its table.

use std::fmt::Display;
use std::path::Path;

use elibb::prelude::{Csv, Scheme};
use plotters::element::DashedPathElement;
use plotters::prelude::*;

use super::scale::Scale;
use crate::Outcome;
use crate::campaign::naming;

pub struct Figure {
    pub name: String,
    pub title: String,
    pub axes: [Scale; 2],
    pub curves: Vec<Curve>,
}

pub struct Curve {
    label: String,
    /// `None` for what was not measured.
    scheme: Option<Scheme>,
    dashed: bool,
    points: Vec<[f64; 2]>,
}

impl Curve {
    pub fn new(scheme: Scheme, points: Vec<[f64; 2]>) -> Self {
        Self { label: scheme.to_string(), scheme: Some(scheme), dashed: false, points }
    }

    pub fn reference(label: impl Display, points: Vec<[f64; 2]>) -> Self {
        Self { label: label.to_string(), scheme: None, dashed: true, points }
    }

    /// One of two curves of a scheme.
    pub fn variant(self, name: impl Display, dashed: bool) -> Self {
        Self { label: format!("{}, {name}", self.label), dashed, ..self }
    }

    /// A scheme has the same colour in every figure.
    fn style(&self) -> ShapeStyle {
        let (red, green, blue) = match self.scheme {
            None => (0, 0, 0),
            Some(Scheme::ElibbFq) => (213, 40, 0),
            Some(Scheme::ElibbF) => (230, 159, 0),
            Some(Scheme::ElibbU) => (204, 121, 167),
            Some(Scheme::ElibbUq) => (110, 60, 170),
            Some(Scheme::Bfl) => (0, 114, 178),
            Some(Scheme::Yu) => (86, 180, 233),
            Some(Scheme::Tao) => (0, 158, 115),
            Some(Scheme::ZhaoYong) => (120, 80, 30),
            Some(_) => (140, 140, 140),
        };
        RGBColor(red, green, blue).stroke_width(if self.scheme.is_some() { 2 } else { 1 })
    }
}

impl Figure {
    fn shown(&self, curve: &Curve) -> Vec<(f64, f64)> {
        let shown = curve
            .points
            .iter()
            .filter(|&&[x, y]| self.axes[0].can_show(x) && self.axes[1].can_show(y));
        shown.map(|&[x, y]| (x, y)).collect()
    }

    /// Adds a power law just below all the curves.
    pub fn with_slope(mut self, slope: f64) -> Self {
        let points: Vec<_> = self.curves.iter().flat_map(|curve| self.shown(curve)).collect();
        let factor = 0.7 * points.iter().map(|(x, y)| y / x.powf(slope)).fold(f64::NAN, f64::min);
        let ends = [f64::min, f64::max]
            .map(|pick| points.iter().map(|point| point.0).fold(f64::NAN, pick));
        self.curves.push(Curve::reference(
            format!("slope {slope}"),
            ends.map(|x| [x, factor * x.powf(slope)]).into(),
        ));
        self
    }

    pub fn save(&self, folder: &Path) -> Outcome<()> {
        let [plot, table] = ["svg", "csv"].map(|kind| folder.join(format!("{}.{kind}", self.name)));
        let mut table = Csv::create(table, &["curve", self.axes[0].label, self.axes[1].label])?;
        for curve in self.curves.iter().filter(|curve| curve.scheme.is_some()) {
            self.shown(curve)
                .into_iter()
                .try_for_each(|(x, y)| table.add_labelled(&[&curve.label], &[x, y]))?;
        }
        Ok(self.draw(&plot).map_err(naming(&plot))?)
    }

    fn draw(&self, path: &Path) -> Outcome<()> {
        let points: Vec<_> = self.curves.iter().flat_map(|curve| self.shown(curve)).collect();
        let canvas = SVGBackend::new(path, (720, 420)).into_drawing_area();
        canvas.fill(&WHITE)?;
        let (plot, legend) = canvas.split_horizontally(520);
        let mut chart = ChartBuilder::on(&plot)
            .caption(&self.title, ("sans-serif", 20))
            .margin(10)
            .x_label_area_size(45)
            .y_label_area_size(70)
            .build_cartesian_2d(
                self.axes[0].fitted(points.iter().map(|point| point.0)),
                self.axes[1].fitted(points.iter().map(|point| point.1)),
            )?;
        chart
            .configure_mesh()
            .light_line_style(TRANSPARENT)
            .bold_line_style(BLACK.mix(0.1))
            .label_style(("sans-serif", 15))
            .x_desc(self.axes[0].label)
            .y_desc(self.axes[1].label)
            .draw()?;
        for (curve, y) in self.curves.iter().zip((50..).step_by(22)) {
            let (line, style) = (self.shown(curve), curve.style());
            let label = if line.len() < curve.points.len() {
                format!("{} (diverges)", curve.label)
            } else {
                curve.label.clone()
            };
            if curve.scheme.is_some() && line.len() < 20 {
                chart
                    .draw_series(line.iter().map(|&point| Circle::new(point, 3, style.filled())))?;
            }
            let key = vec![(4, y), (30, y)];
            if curve.dashed {
                chart.draw_series(DashedLineSeries::new(line, 6, 4, style))?;
                legend.draw(&DashedPathElement::new(key, 6, 4, style))?;
            } else {
                chart.draw_series(LineSeries::new(line, style))?;
                legend.draw(&PathElement::new(key, style))?;
            }
            legend.draw(&Text::new(label, (36, y - 6), ("sans-serif", 15)))?;
        }
        Ok(canvas.present()?)
    }
}
