//! Where the source, the receiver and the cable meet: a scope's tee, or an analyser's connector.

use num_complex::Complex64;

/// What the measured voltage at the port is compared with.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Incident {
    /// The wave launched into the cable, before any echo returns.
    Launched,
    /// The front of that wave. An edge's record takes what the cable's resistance adds later for an echo.
    Front,
    /// The voltage with the cable unplugged.
    OpenPort,
    /// The source's open-circuit voltage: (1 + S11) / 2 of a network analyser.
    Source,
}

impl Incident {
    /// Whether it is taken from the record itself, so that an echo right behind it cannot be seen.
    pub fn is_in_record(self) -> bool {
        matches!(self, Self::Launched | Self::Front)
    }
}

/// The port's imperfections. Each is zero on a perfect bench.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Port {
    /// The scope's input and the tee, or a connector.
    pub capacitance_f: f64,
    /// The stub between the tee and the scope's input.
    pub stub_inductance_h: f64,
    /// ln of the generator's resistance over its lead's impedance.
    pub generator_mismatch: f64,
    pub generator_capacitance_f: f64,
    /// The round trip of the generator's lead.
    pub generator_delay_s: f64,
    /// ln of the record's gain over the zero's.
    pub gain: f64,
    /// How much later the record lies than the zero.
    pub lag_s: f64,
}

/// Names the fields of `Port`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PortTerm {
    Capacitance,
    StubInductance,
    GeneratorMismatch,
    GeneratorCapacitance,
    GeneratorDelay,
    Gain,
    Lag,
}

/// The port at one frequency. The measured ratio is `scale (1 + ρ) / (1 - gamma ρ)`, with ρ the reflection
/// at the cable's input. Admittances are against the source's nominal one.
#[derive(Debug, Clone, Copy, Default)]
pub struct Junction {
    /// What an echo meets when it returns to the port.
    pub gamma: Complex64,
    pub scale: Complex64,
    pub cable: Complex64,
    /// The source and the receiver together.
    pub bench: Complex64,
    /// The generator's reflection at its own end of the lead, and as it arrives.
    own_echo: Complex64,
    generator_echo: Complex64,
    lead_turn: Complex64,
}

impl Port {
    pub fn term_mut(&mut self, term: PortTerm) -> &mut f64 {
        match term {
            PortTerm::Capacitance => &mut self.capacitance_f,
            PortTerm::StubInductance => &mut self.stub_inductance_h,
            PortTerm::GeneratorMismatch => &mut self.generator_mismatch,
            PortTerm::GeneratorCapacitance => &mut self.generator_capacitance_f,
            PortTerm::GeneratorDelay => &mut self.generator_delay_s,
            PortTerm::Gain => &mut self.gain,
            PortTerm::Lag => &mut self.lag_s,
        }
    }

    /// Whether the generator sends anything back.
    pub fn reflects(&self) -> bool {
        self.generator_mismatch != 0.0 || self.generator_capacitance_f != 0.0
    }

    /// The same port on a generator that absorbs every echo.
    pub fn matched(self) -> Self {
        Self { capacitance_f: self.capacitance_f, gain: self.gain, lag_s: self.lag_s, ..Self::default() }
    }

    /// `front` is the cable's admittance without its dependence on frequency.
    #[inline]
    pub fn junction(
        &self,
        incident: Incident,
        omega: f64,
        source_ohm: f64,
        cable: Complex64,
        front: f64,
    ) -> Junction {
        let (mut own_echo, mut lead_turn, mut source) = (Complex64::ZERO, Complex64::ONE, Complex64::ONE);
        if self.generator_delay_s != 0.0 {
            lead_turn = Complex64::cis(-omega * self.generator_delay_s);
        }
        if self.reflects() {
            let output = Complex64::new(
                (-self.generator_mismatch).exp(),
                omega * source_ohm * self.generator_capacitance_f,
            );
            own_echo = (1.0 - output) / (1.0 + output);
            source = (1.0 - own_echo * lead_turn) / (1.0 + own_echo * lead_turn);
        }
        let bench =
            source + Complex64::new(0.0, omega * source_ohm * self.capacitance_f * self.stub_rise(omega));
        let divider = (bench + cable).inv();
        let mut scale = match incident {
            Incident::Launched => Complex64::ONE,
            Incident::Front => (1.0 + front) / (1.0 + cable),
            Incident::OpenPort => bench * divider,
            Incident::Source => divider,
        };
        if self.gain != 0.0 || self.lag_s != 0.0 {
            scale *= Complex64::new(self.gain, -omega * self.lag_s).exp();
        }
        let generator_echo = own_echo * lead_turn;
        Junction {
            gamma: (cable - bench) * divider,
            scale,
            cable,
            bench,
            own_echo,
            generator_echo,
            lead_turn,
        }
    }

    /// The derivative of `Junction::bench` by one term.
    #[inline]
    pub fn bench_slope(&self, term: PortTerm, at: &Junction, omega: f64, source_ohm: f64) -> Complex64 {
        let by_echo = || -2.0 * ((1.0 + at.generator_echo) * (1.0 + at.generator_echo)).inv();
        let by_output = || by_echo() * at.lead_turn * -0.5 * (1.0 + at.own_echo) * (1.0 + at.own_echo);
        let susceptance = Complex64::new(0.0, omega * source_ohm);
        match term {
            PortTerm::Capacitance => susceptance * (2.0 * self.stub_rise(omega) - 1.0),
            PortTerm::StubInductance => susceptance * (omega * self.capacitance_f).powi(2),
            PortTerm::GeneratorMismatch => by_output() * -(-self.generator_mismatch).exp(),
            PortTerm::GeneratorCapacitance => by_output() * susceptance,
            PortTerm::GeneratorDelay => by_echo() * at.generator_echo * Complex64::new(0.0, -omega),
            PortTerm::Gain | PortTerm::Lag => Complex64::ZERO,
        }
    }

    /// `bench_slope` for a generator that reflects nothing yet, and has no lead. A lead delays it by its round trip.
    pub fn slope_when_matched(term: PortTerm, omega: f64, source_ohm: f64) -> Complex64 {
        let at = Junction { lead_turn: Complex64::ONE, ..Junction::default() };
        Self::default().bench_slope(term, &at, omega, source_ohm)
    }

    /// 1 / (1 - ω²LC) to first order, which has no pole.
    fn stub_rise(&self, omega: f64) -> f64 {
        1.0 + omega * omega * self.stub_inductance_h * self.capacitance_f
    }
}

impl Junction {
    /// The reflection at the cable's input that gives this measured ratio.
    pub fn reflection(&self, ratio: Complex64) -> Complex64 {
        (ratio - self.scale) / (self.scale + self.gamma * ratio)
    }

    /// The derivatives of `gamma` and of ln `scale` by `bench`, then by ln `cable`.
    #[inline]
    pub fn slopes(&self, incident: Incident) -> [(Complex64, Complex64); 2] {
        let divider = (self.bench + self.cable).inv();
        let (scale_by_bench, scale_by_cable) = match incident {
            Incident::Launched => (Complex64::ZERO, Complex64::ZERO),
            Incident::Front => (Complex64::ZERO, -(1.0 + self.cable).inv()),
            Incident::OpenPort => (self.bench.inv() - divider, -divider),
            Incident::Source => (-divider, -divider),
        };
        let gamma_by_bench = -2.0 * self.cable * divider * divider;
        [(gamma_by_bench, scale_by_bench), (-gamma_by_bench * self.bench, scale_by_cable * self.cable)]
    }
}
