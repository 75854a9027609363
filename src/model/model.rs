//! A whole line as a list of numbers, and the frequencies that it is evaluated on.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::{Cable, Element, Incident, Kind};

/// The most discontinuities on one line.
pub const MAX_ELEMENTS: usize = 12;

/// The unknowns of the bench, which lead `Line::bench`. Each is zero on a perfect one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Term {
    /// ln of the cable's impedance over the grid's.
    Impedance,
    /// The error of that impedance's angle, in units of α/β.
    ImpedanceAngle,
    TeeFarads,
    /// ln of the source resistance over the grid's.
    Source,
    /// ln of the record's gain over the zero's.
    Gain,
    /// How much later the record's bursts lie than the zero's.
    DelaySeconds,
}

/// The generator's reflection, which follows the `Term`s in `Line::bench`, one tap for each step of delay.
pub const FIRST_TAP: usize = Term::DelaySeconds as usize + 1;
pub const GENERATOR_TAPS: usize = 7;

/// Where the weights of `Grid::corrections` start in `Line::bench`.
pub const PORT_TERMS: usize = FIRST_TAP + GENERATOR_TAPS;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Line {
    /// The `Term`s, the taps, then one weight for each of the grid's corrections.
    pub bench: Vec<f64>,
    /// Sorted by distance.
    pub elements: Vec<Element>,
}

impl Line {
    pub fn get(&self, term: Term) -> f64 {
        self.bench[term as usize]
    }

    /// Where an element's distance stands among the parameters: `bench`, then each element's own.
    pub fn first_parameter(&self, element: usize) -> usize {
        self.bench.len() + self.elements[..element].iter().map(Element::parameter_count).sum::<usize>()
    }

    pub fn parameter_count(&self) -> usize {
        self.first_parameter(self.elements.len())
    }

    /// The open or the short that the line ends on.
    pub fn plain_end(&self) -> Option<&Element> {
        self.elements.last().filter(|end| matches!(end.kind, Kind::Open | Kind::Short))
    }

    pub fn sort(&mut self) {
        self.elements.sort_by(|a, b| a.distance_m.total_cmp(&b.distance_m));
    }
}

/// A cable and a port at a set of frequencies.
#[derive(Debug, Clone)]
pub struct Grid {
    pub f_hz: Vec<f64>,
    pub gamma_per_m: Vec<Complex64>,
    /// `impedance_ohm` over the cable's impedance.
    pub admittance: Vec<Complex64>,
    /// Shapes that the fit may add to `gamma_per_m`, one row of frequencies each.
    pub corrections: Vec<Vec<Complex64>>,
    pub mid_hz: f64,
    pub impedance_ohm: f64,
    pub source_ohm: f64,
    pub incident: Incident,
    pub window: Option<Window>,
    pub spill: Vec<Spill>,
    /// The phase of one tap's delay at each row; empty where the generator is taken to reflect nothing.
    pub tap_turns: Vec<Complex64>,
}

/// Where on the line an echo's whole burst is in view.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Window {
    pub from_m: f64,
    pub to_m: f64,
    /// Outside, an echo fades from view over this distance.
    pub burst_m: f64,
}

impl Window {
    /// The share of an echo from this distance that is in view.
    pub fn share(&self, distance_m: f64) -> f64 {
        (1.0 - (self.from_m - distance_m).max(distance_m - self.to_m) / self.burst_m).clamp(0.0, 1.0)
    }
}

/// Echoes that repeat off the port may land under a later burst or in its slot, and count otherwise
/// than a steady sine's would. This adds `slope (Γport - port_gamma)` to the ratio to allow for it.
#[derive(Debug, Clone, Copy)]
pub struct Spill {
    pub port_gamma: Complex64,
    pub slope: Complex64,
}

impl Grid {
    /// A grid with no corrections, on which every echo is in view.
    pub fn new(
        f_hz: Vec<f64>,
        cable: &Cable,
        impedance_ohm: f64,
        source_ohm: f64,
        incident: Incident,
    ) -> Self {
        let gamma_per_m: Vec<_> = f_hz.iter().map(|&f_hz| cable.gamma_per_m(f_hz)).collect();
        let mid = cable.impedance_shape(cable.mid_hz(), cable.gamma_per_m(cable.mid_hz())).re;
        let admittance = f_hz
            .iter()
            .zip(&gamma_per_m)
            .map(|(&f_hz, &gamma)| mid / cable.impedance_shape(f_hz, gamma))
            .collect();
        let mid_hz = (f_hz[0] + f_hz[f_hz.len() - 1]) / 2.0;
        Self {
            f_hz,
            gamma_per_m,
            admittance,
            corrections: Vec::new(),
            mid_hz,
            impedance_ohm,
            source_ohm,
            incident,
            window: None,
            spill: Vec::new(),
            tap_turns: Vec::new(),
        }
    }

    pub fn set_tap_step(&mut self, step_s: f64) {
        self.tap_turns = self.f_hz.iter().map(|f_hz| Complex64::cis(-TAU * f_hz * step_s)).collect();
    }

    pub fn len(&self) -> usize {
        self.f_hz.len()
    }

    /// The row nearest to a frequency.
    pub fn row(&self, f_hz: f64) -> usize {
        let right = self.f_hz.partition_point(|&row_hz| row_hz < f_hz).clamp(1, self.len() - 1);
        right - usize::from(f_hz - self.f_hz[right - 1] < self.f_hz[right] - f_hz)
    }

    /// α + jβ with the line's corrections.
    #[inline]
    pub fn corrected_gamma(&self, line: &Line, row: usize) -> Complex64 {
        let weights = &line.bench[PORT_TERMS..];
        self.corrections
            .iter()
            .zip(weights)
            .fold(self.gamma_per_m[row], |sum, (shape, w)| sum + shape[row] * w)
    }

    /// The group velocity across the grid.
    pub fn velocity_m_per_s(&self) -> f64 {
        let last = self.len() - 1;
        TAU * (self.f_hz[last] - self.f_hz[0]) / (self.gamma_per_m[last].im - self.gamma_per_m[0].im)
    }

    pub fn share_in_view(&self, distance_m: f64) -> f64 {
        self.window.map_or(1.0, |window| window.share(distance_m))
    }
}
