//! How often each value occurs.

use std::ops::RangeInclusive;

use super::Volume;

const BINS: usize = 256;

impl Volume {
    /// The values that occur, in rising order, each with its number of voxels.
    ///
    /// Up to 256 different values get an entry each. More are sorted into 256 bins of equal width,
    /// and an entry spans the values in its bin. Values that are not finite are left out.
    pub fn histogram(&self) -> Vec<(RangeInclusive<f64>, usize)> {
        self.count_labels().unwrap_or_else(|| self.count_bins())
    }

    fn finite_values(&self) -> impl Iterator<Item = f64> {
        self.values().filter(|value| value.is_finite())
    }

    /// Gives up if there are more values than bins.
    fn count_labels(&self) -> Option<Vec<(RangeInclusive<f64>, usize)>> {
        let mut labels: Vec<(f64, usize)> = Vec::new();
        for value in self.finite_values() {
            let place = labels.partition_point(|&(label, _)| label < value);
            if labels.get(place).is_none_or(|&(label, _)| label != value) {
                if labels.len() == BINS {
                    return None;
                }
                labels.insert(place, (value, 0));
            }
            labels[place].1 += 1;
        }
        Some(labels.into_iter().map(|(label, count)| (label..=label, count)).collect())
    }

    fn count_bins(&self) -> Vec<(RangeInclusive<f64>, usize)> {
        const EMPTY: (f64, f64, usize) = (f64::INFINITY, f64::NEG_INFINITY, 0);
        let add = |(low, high, count), value: f64| (value.min(low), value.max(high), count + 1);
        let (low, high, _) = self.finite_values().fold(EMPTY, add);
        let mut bins = [EMPTY; BINS];
        for value in self.finite_values() {
            let bin = (((value - low) / (high - low) * BINS as f64) as usize).min(BINS - 1);
            bins[bin] = add(bins[bin], value);
        }
        bins.into_iter().filter(|bin| bin.2 > 0).map(|(low, high, n)| (low..=high, n)).collect()
    }
}
