//! Small networks of R, L and C: in a conductor, across the line, or as its end.

use num_complex::Complex64;

use super::part::Scattering;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Placement {
    End,
    Series,
    Shunt,
}

/// How a network's elements are joined to each other. Its immittance w, against the cable's, is the sum of theirs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// In series: w is an impedance.
    Impedance,
    /// In parallel: w is an admittance.
    Admittance,
}

/// How one element's immittance goes with x, the frequency over mid-band.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Term {
    /// A resistor.
    Real,
    /// jx: an inductor's impedance, or a capacitor's admittance.
    Rising,
    /// 1/(jx): a capacitor's impedance, or an inductor's admittance.
    Falling,
}

impl Term {
    #[inline]
    pub fn at(self, f_over_mid: f64) -> Complex64 {
        match self {
            Self::Real => Complex64::ONE,
            Self::Rising => Complex64::new(0.0, f_over_mid),
            Self::Falling => Complex64::new(0.0, -1.0 / f_over_mid),
        }
    }
}

/// A network's topology. Its part holds one value for each term, none negative, so it is always passive.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Lumped {
    pub placement: Placement,
    pub form: Form,
    pub terms: &'static [Term],
}

impl Lumped {
    /// w on a cable of the nominal impedance.
    #[inline]
    pub fn immittance(&self, values: &[f64], f_over_mid: f64) -> Complex64 {
        self.terms.iter().zip(values).map(|(term, value)| term.at(f_over_mid) * value).sum()
    }

    /// The S-parameters at the immittance `w`, and their derivatives by it (equations 24 and 25).
    #[inline]
    pub fn scattering(&self, w: Complex64) -> (Scattering, Scattering) {
        let sign = self.sign();
        if self.placement == Placement::End {
            let inverse = (w + 1.0).inv();
            return (
                Scattering::end(sign * (w - 1.0) * inverse),
                Scattering::end(sign * 2.0 * inverse * inverse),
            );
        }
        let (size, slope) = if self.grows_with_immittance() {
            let inverse = (w + 2.0).inv();
            (w * inverse, 2.0 * inverse * inverse)
        } else {
            let inverse = (1.0 + 2.0 * w).inv();
            (inverse, -2.0 * inverse * inverse)
        };
        let s21 = 1.0 - size;
        (
            Scattering { s11: sign * size, s21_s12: s21 * s21, s22: sign * size },
            Scattering { s11: sign * slope, s21_s12: -2.0 * s21 * slope, s22: sign * slope },
        )
    }

    /// The numerator and the denominator of the immittance that reflects `gamma`. Γ changes with w in
    /// proportion to the denominator's square.
    #[inline]
    pub fn immittance_reflecting(&self, gamma: Complex64) -> (Complex64, Complex64) {
        let size = self.sign() * gamma;
        if self.placement == Placement::End {
            (1.0 + size, 1.0 - size)
        } else if self.grows_with_immittance() {
            (2.0 * size, 1.0 - size)
        } else {
            (1.0 - size, 2.0 * size)
        }
    }

    fn sign(&self) -> f64 {
        match (self.placement, self.form) {
            (Placement::Series, _) | (Placement::End, Form::Impedance) => 1.0,
            (Placement::Shunt, _) | (Placement::End, Form::Admittance) => -1.0,
        }
    }

    fn grows_with_immittance(&self) -> bool {
        (self.placement == Placement::Series) == (self.form == Form::Impedance)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_topology_gives_back_the_immittance_that_it_reflects() {
        let w = Complex64::new(0.7, -1.3);
        for placement in [Placement::End, Placement::Series, Placement::Shunt] {
            for form in [Form::Impedance, Form::Admittance] {
                let lumped = Lumped { placement, form, terms: &[] };
                let (above, below) = lumped.immittance_reflecting(lumped.scattering(w).0.s11);
                assert!((above / below - w).norm() < 1e-12, "{lumped:?}");
            }
        }
    }

    #[test]
    fn the_cables_own_impedance_across_it_reflects_a_third() {
        let shunt = Lumped { placement: Placement::Shunt, form: Form::Admittance, terms: &[Term::Real] };
        let (scattering, _) = shunt.scattering(shunt.immittance(&[1.0], 2.0));
        assert!(
            (scattering.s11 + 1.0 / 3.0).norm() < 1e-12 && (scattering.s21_s12 - 4.0 / 9.0).norm() < 1e-12
        );
    }
}
