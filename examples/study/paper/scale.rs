//! An axis that is linear or logarithmic under one type, which plotters' own are not.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use plotters::coord::types::RangedCoordf64;

#[derive(Clone)]
pub struct Scale {
    pub label: &'static str,
    is_logarithmic: bool,
    range: Range<f64>,
}

impl Scale {
    pub fn linear(label: &'static str) -> Self {
        Self { label, is_logarithmic: false, range: 0.0..1.0 }
    }

    pub fn logarithmic(label: &'static str) -> Self {
        Self { label, is_logarithmic: true, range: 1.0..10.0 }
    }

    fn place(&self, value: f64) -> f64 {
        if self.is_logarithmic { value.log10() } else { value }
    }

    pub fn can_show(&self, value: f64) -> bool {
        self.place(value).is_finite()
    }

    /// With room for all the `values`, and a margin.
    pub fn fitted(&self, values: impl Iterator<Item = f64> + Clone) -> Self {
        let places = values.map(|value| self.place(value));
        let (Some(low), Some(high)) = (places.clone().reduce(f64::min), places.reduce(f64::max))
        else {
            return self.clone();
        };
        let margin = if high > low { 0.04 * (high - low) } else { 1.0 };
        let value = |place: f64| if self.is_logarithmic { 10_f64.powf(place) } else { place };
        Self { range: value(low - margin)..value(high + margin), ..*self }
    }
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, pixels: (i32, i32)) -> i32 {
        RangedCoordf64::from(self.place(self.range.start)..self.place(self.range.end))
            .map(&self.place(*value), pixels)
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        if !self.is_logarithmic {
            return RangedCoordf64::from(self.range()).key_points(9);
        }
        let decades = (self.range.end / self.range.start).log10();
        let digits: &[f64] = match decades {
            ..1.2 => &[1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0],
            ..3.0 => &[1.0, 2.0, 5.0],
            _ => &[1.0],
        };
        let ticks =
            (-30..30).flat_map(|power| digits.iter().map(move |digit| digit * 10_f64.powi(power)));
        ticks.filter(|tick| self.range.contains(tick)).collect()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

impl ValueFormatter<f64> for Scale {
    fn format_ext(&self, value: &f64) -> String {
        let rounded = if value.abs() < 1e-9 * (self.range.end - self.range.start) {
            0.0
        } else {
            *value as f32
        };
        if rounded != 0.0 && rounded.abs() < 0.01 {
            format!("{rounded:e}")
        } else {
            rounded.to_string()
        }
    }
}
