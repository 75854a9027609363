//! The figures in which the models differ. Where a maker's documents are silent they are typical values.

use crate::emulator::GeneratorModel;
use crate::emulator::physics::LowPass;

#[derive(Debug, Clone, Copy)]
pub struct GeneratorSpec {
    pub identity: &'static str,
    pub sine_hz: f64,
    /// The highest sine in counted bursts.
    pub burst_hz: f64,
    /// Of the output filter.
    pub bandwidth_hz: f64,
    /// A steeper filter behind the converter, where the model is taken to have one.
    pub filter: Option<LowPass>,
    /// The highest rate at which a table plays point for point.
    pub table_rate_hz: f64,
    /// The clock at which a table is resampled in frequency mode.
    pub clock_hz: f64,
    pub table_points: (usize, usize),
    /// The least pause between two bursts.
    pub gap_s: f64,
    /// Peak to peak, open circuit: up to 20 MHz, and above.
    pub swing_v: [f64; 2],
}

impl GeneratorSpec {
    /// A synthesiser on a fixed clock. Its filter is a guess from the 25 MHz at which its sine ends.
    pub const GW_BUILT_IN: Self = Self {
        identity: "",
        sine_hz: 25e6,
        burst_hz: f64::INFINITY,
        bandwidth_hz: f64::INFINITY,
        filter: Some(LowPass { corner_hz: 30e6, poles: 3 }),
        table_rate_hz: 200e6,
        clock_hz: 200e6,
        table_points: (2, 16_384),
        gap_s: 0.0,
        swing_v: [5.0, 5.0],
    };

    pub const WAVEGEN: Self = Self { sine_hz: 20e6, bandwidth_hz: 25e6, filter: None, ..Self::GW_BUILT_IN };

    pub fn of(model: GeneratorModel) -> Self {
        let sdg1000x = Self {
            identity: "Siglent Technologies,SDG1062X,SIMULATED0002,1.01.01.33R1",
            sine_hz: 60e6,
            burst_hz: f64::INFINITY,
            bandwidth_hz: 75e6,
            filter: None,
            table_rate_hz: 30e6,
            clock_hz: 150e6,
            table_points: (2, 16_384),
            gap_s: 0.7e-6,
            swing_v: [20.0, 10.0],
        };
        let keysight_33600a = Self {
            identity: "Agilent Technologies,33622A,SIMULATED0002,A.02.03-3.15-03-64-02",
            sine_hz: 120e6,
            bandwidth_hz: 140e6,
            table_rate_hz: 1e9,
            clock_hz: 1e9,
            table_points: (32, 4_000_000),
            gap_s: 0.2e-6,
            swing_v: [20.0, 20.0],
            ..sdg1000x
        };
        match model {
            GeneratorModel::SiglentSdg1000x => sdg1000x,
            GeneratorModel::SiglentSdg2000x => Self {
                identity: "Siglent Technologies,SDG2082X,SIMULATED0002,2.01.01.35R3",
                sine_hz: 80e6,
                bandwidth_hz: 120e6,
                table_rate_hz: 75e6,
                clock_hz: 300e6,
                table_points: (2, 8_000_000),
                ..sdg1000x
            },
            GeneratorModel::RigolDg1000z => Self {
                identity: "Rigol Technologies,DG1062Z,SIMULATED0002,03.01.12",
                table_rate_hz: 60e6,
                clock_hz: 200e6,
                table_points: (8, 8_000_000),
                gap_s: 2e-6,
                ..sdg1000x
            },
            GeneratorModel::Keysight33500b => Self {
                identity: "Agilent Technologies,33522B,SIMULATED0002,3.05-1.19-2.00-52-00",
                sine_hz: 30e6,
                bandwidth_hz: 40e6,
                table_rate_hz: 250e6,
                clock_hz: 250e6,
                table_points: (8, 1_000_000),
                ..keysight_33600a
            },
            GeneratorModel::Keysight33600a => keysight_33600a,
        }
    }
}
