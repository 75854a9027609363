//! Small networks of R, L and C: in a conductor, across the line, or as its end.

use num_complex::Complex64;

use super::part::{Scattering, Surroundings};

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

/// A network with its values. Γ is a Möbius transform of its immittance: (a w + b) / (c w + d) (equations 24 and 25).
#[derive(Debug, Clone, Copy)]
pub struct Reflector {
    lumped: Lumped,
    /// One for each `Term`.
    values: [f64; 3],
    /// a, b, c and d.
    moebius: [f64; 4],
}

impl Reflector {
    /// w on a cable of the nominal impedance.
    #[inline]
    fn immittance(&self, f_over_mid: f64) -> Complex64 {
        let [real, rising, falling] = self.values;
        Complex64::new(real, rising * f_over_mid - falling / f_over_mid)
    }

    /// Γ, and its derivative by `immittance`.
    #[inline(always)]
    pub fn gamma(&self, at: &Surroundings) -> (Complex64, Complex64) {
        let ([a, b, c, d], nominal) = (self.moebius, self.immittance(at.f_over_mid));
        let (above, below) = match self.lumped.form {
            Form::Impedance => (nominal * at.admittance, Complex64::ONE),
            Form::Admittance => (nominal, at.admittance),
        };
        let divisor = c * above + d * below;
        let inverse = divisor.conj() * divisor.norm_sqr().recip();
        ((a * above + b * below) * inverse, (a * d - b * c) * at.admittance * inverse * inverse)
    }

    /// The S-parameters, and their derivatives by `immittance`.
    #[inline(always)]
    pub fn scattering(&self, at: &Surroundings) -> (Scattering, Scattering) {
        let ((gamma, slope), sign) = (self.gamma(at), self.lumped.sign());
        if self.lumped.placement == Placement::End {
            return (Scattering::end(gamma), Scattering::end(slope));
        }
        let s21 = 1.0 - sign * gamma;
        (
            Scattering { s11: gamma, s21_s12: s21 * s21, s22: gamma },
            Scattering { s11: slope, s21_s12: -2.0 * sign * s21 * slope, s22: slope },
        )
    }

    /// The derivatives of the S-parameters by ln of the cable's admittance.
    #[inline]
    pub fn admittance_slope(&self, at: &Surroundings) -> Scattering {
        let w = self.immittance(at.f_over_mid);
        self.scattering(at).1.times(if self.lumped.form == Form::Impedance { w } else { -w })
    }
}

impl Lumped {
    /// `values` has one for each of `terms`.
    #[inline]
    pub fn with(self, values: &[f64]) -> Reflector {
        let value = |wanted: Term| {
            self.terms.iter().zip(values).find(|(term, _)| **term == wanted).map_or(0.0, |(_, value)| *value)
        };
        let sign = self.sign();
        let moebius = match self.placement {
            Placement::End => [sign, -sign, 1.0, 1.0],
            _ if self.grows_with_immittance() => [sign, 0.0, 1.0, 2.0],
            _ => [0.0, sign, 2.0, 1.0],
        };
        Reflector {
            lumped: self,
            values: [value(Term::Real), value(Term::Rising), value(Term::Falling)],
            moebius,
        }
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

    #[inline]
    fn sign(&self) -> f64 {
        match (self.placement, self.form) {
            (Placement::Series, _) | (Placement::End, Form::Impedance) => 1.0,
            (Placement::Shunt, _) | (Placement::End, Form::Admittance) => -1.0,
        }
    }

    #[inline]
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
                let lumped = Lumped { placement, form, terms: &[Term::Real, Term::Falling] };
                let (above, below) =
                    lumped.immittance_reflecting(lumped.with(&[w.re, -w.im]).gamma(&Surroundings::NOMINAL).0);
                assert!((above / below - w).norm() < 1e-12, "{lumped:?}");
            }
        }
    }

    #[test]
    fn the_cables_own_impedance_across_it_reflects_a_third() {
        let shunt = Lumped { placement: Placement::Shunt, form: Form::Admittance, terms: &[Term::Real] };
        let (scattering, _) = shunt.with(&[1.0]).scattering(&Surroundings::NOMINAL);
        assert!(
            (scattering.s11 + 1.0 / 3.0).norm() < 1e-12 && (scattering.s21_s12 - 4.0 / 9.0).norm() < 1e-12
        );
    }
}
