//! A cable and a port's reference at a set of frequencies: all of a response that no fit varies.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::{Cable, Incident, Network, Parameter, Stretch, StretchTerm};

#[derive(Debug, Clone)]
pub struct Grid {
    /// Rising.
    pub f_hz: Vec<f64>,
    /// α + jβ.
    pub propagation_per_m: Vec<Complex64>,
    /// `impedance_ohm` over the cable's impedance.
    pub admittance: Vec<Complex64>,
    /// What a `Network::resistance` of 1 adds to the series impedance γZ0, as a share of it. Empty where none is fitted.
    pub resistance: Vec<Complex64>,
    /// Shapes that `Network::corrections` add to the propagation, one row of frequencies each.
    pub corrections: Vec<Vec<Complex64>>,
    /// The band that was measured. A part's values refer to it, whatever the grid's own frequencies.
    pub band_hz: (f64, f64),
    pub impedance_ohm: f64,
    pub source_ohm: f64,
    pub incident: Incident,
    /// Other cables in front of this one, from the port on.
    pub media: Vec<Medium>,
}

/// A declared stretch. Distances along it are in metres of the grid's own cable, so that they go as delays do.
#[derive(Debug, Clone)]
pub struct Medium {
    /// Its far joint, from the port.
    pub to_m: f64,
    /// True metres for each of those.
    pub scale: f64,
    pub propagation_per_m: Vec<Complex64>,
    /// `impedance_ohm` over its impedance.
    pub admittance: Vec<Complex64>,
    pub impedance_ohm: f64,
}

impl Grid {
    /// A grid over its own band, with no corrections.
    pub fn new(
        f_hz: Vec<f64>,
        cable: &Cable,
        impedance_ohm: f64,
        source_ohm: f64,
        incident: Incident,
    ) -> Self {
        let propagation_per_m: Vec<_> = f_hz.iter().map(|&f_hz| cable.propagation_per_m(f_hz)).collect();
        let mid = cable.impedance_shape(cable.mid_hz(), cable.propagation_per_m(cable.mid_hz())).re;
        let admittance = (f_hz.iter().zip(&propagation_per_m))
            .map(|(&f_hz, &propagation)| mid / cable.impedance_shape(f_hz, propagation))
            .collect();
        let band_hz = (f_hz[0], f_hz[f_hz.len() - 1]);
        let corrections = Vec::new();
        Self {
            f_hz,
            propagation_per_m,
            admittance,
            resistance: Vec::new(),
            corrections,
            band_hz,
            impedance_ohm,
            source_ohm,
            incident,
            media: Vec::new(),
        }
    }

    /// Lets a network add resistance, in units that add `alpha_np_per_m` to the loss of a cable of low loss.
    pub fn with_resistance(self, alpha_np_per_m: f64) -> Self {
        let rows = self.admittance.iter().zip(&self.propagation_per_m);
        let resistance = rows.map(|(admittance, gamma)| 2.0 * alpha_np_per_m * admittance / gamma).collect();
        Self { resistance, ..self }
    }

    /// The same cable behind these stretches. `scale` gives `Medium::scale` for each one's cable.
    pub fn behind(mut self, stretches: &[Stretch], scale: impl Fn(&Cable) -> f64) -> Self {
        for Stretch { length_m, profile } in stretches {
            let cable = Cable::new(&profile.points);
            let own =
                Self::new(self.f_hz.clone(), &cable, profile.impedance_ohm, self.source_ohm, self.incident);
            let scale = scale(&cable);
            self.media.push(Medium {
                to_m: self.media.last().map_or(0.0, |before| before.to_m) + length_m / scale,
                scale,
                propagation_per_m: own
                    .propagation_per_m
                    .iter()
                    .map(|per_true_m| per_true_m * scale)
                    .collect(),
                admittance: own.admittance,
                impedance_ohm: profile.impedance_ohm,
            });
        }
        self
    }

    /// Each joint's distance in a network.
    pub fn joints_m(&self, network: &Network) -> impl Iterator<Item = f64> {
        let shift_m = |index: usize| network.get(Parameter::Stretch(index, StretchTerm::Shift));
        self.media.iter().enumerate().map(move |(index, medium)| medium.to_m + shift_m(index))
    }

    /// The index of the medium at a distance; one more than the last is the grid's own cable.
    pub fn medium_at(&self, network: &Network, distance_m: f64) -> usize {
        self.joints_m(network).take_while(|&joint_m| joint_m < distance_m).count()
    }

    pub fn nominal_ohm(&self, medium: usize) -> f64 {
        self.media.get(medium).map_or(self.impedance_ohm, |medium| medium.impedance_ohm)
    }

    /// The impedance of the cable at the port, as a network has it.
    pub fn first_ohm(&self, network: &Network) -> f64 {
        let own = if self.media.is_empty() {
            Parameter::Impedance
        } else {
            Parameter::Stretch(0, StretchTerm::Impedance)
        };
        self.nominal_ohm(0) * network.get(own).exp()
    }

    /// The size at mid-band of an echo from a distance, over what it would be without the stretches.
    pub fn passed_by_stretches(&self, distance_m: f64) -> f64 {
        let (row, mut from_m, mut passed) = (self.mid_row(), 0.0, 1.0);
        for (index, medium) in self.media.iter().enumerate() {
            let more_np_per_m = medium.propagation_per_m[row].re - self.propagation_per_m[row].re;
            passed *= (-2.0 * more_np_per_m * (medium.to_m.min(distance_m) - from_m).max(0.0)).exp();
            let (own_ohm, next_ohm) = (medium.impedance_ohm, self.nominal_ohm(index + 1));
            if distance_m > medium.to_m {
                passed *= 4.0 * own_ohm * next_ohm / (own_ohm + next_ohm).powi(2);
            }
            from_m = medium.to_m;
        }
        passed
    }

    pub fn len(&self) -> usize {
        self.f_hz.len()
    }

    pub fn mid_hz(&self) -> f64 {
        (self.band_hz.0 + self.band_hz.1) / 2.0
    }

    /// From -1 to 1 across the band, and no farther outside it.
    #[inline]
    pub fn across_band(&self, f_hz: f64) -> f64 {
        (2.0 * (f_hz - self.mid_hz()) / (self.band_hz.1 - self.band_hz.0)).clamp(-1.0, 1.0)
    }

    /// The row nearest to a frequency.
    pub fn row(&self, f_hz: f64) -> usize {
        let right = self.f_hz.partition_point(|&row_hz| row_hz < f_hz).clamp(1, self.len() - 1);
        right - usize::from(f_hz - self.f_hz[right - 1] < self.f_hz[right] - f_hz)
    }

    pub fn mid_row(&self) -> usize {
        self.row(self.mid_hz())
    }

    /// The group velocity across the grid.
    pub fn velocity_m_per_s(&self) -> f64 {
        let last = self.len() - 1;
        TAU * (self.f_hz[last] - self.f_hz[0])
            / (self.propagation_per_m[last].im - self.propagation_per_m[0].im)
    }

    /// The round trip to a distance.
    pub fn delay_s(&self, distance_m: f64) -> f64 {
        2.0 * distance_m / self.velocity_m_per_s()
    }

    pub fn distance_m(&self, delay_s: f64) -> f64 {
        delay_s * self.velocity_m_per_s() / 2.0
    }

    /// Two echoes closer than this merge: v / (2 × band).
    pub fn resolution_m(&self) -> f64 {
        self.distance_m(1.0 / (self.f_hz[self.len() - 1] - self.f_hz[0]))
    }
}
