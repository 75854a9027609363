//! The figures in which the models differ. Where a maker's documents are silent they are typical values.

use crate::emulator::ScopeModel;

#[derive(Debug, Clone, Copy)]
pub struct ScopeSpec {
    pub identity: &'static str,
    pub bandwidth_hz: f64,
    pub divisions: f64,
    /// For one, two and four channels sharing the converters.
    pub rates_hz: [f64; 3],
    /// Whether channels share in pairs (1-2, 3-4), and not all together.
    pub shares_in_pairs: bool,
    /// With one channel on.
    pub depths: &'static [usize],
    /// Whether shared channels divide the depth, as they do the rate.
    pub divides_depth: bool,
    /// Whether a fast timebase shortens the record. Otherwise the record outlasts the screen.
    pub depth_is_ceiling: bool,
    /// The only values that these scales have in a decade; empty where they have any.
    pub volt_steps: &'static [f64],
    pub time_steps: &'static [f64],
}

const USUAL_STEPS: &[f64] = &[1.0, 2.0, 5.0, 10.0];

const DECADES: ScopeSpec = ScopeSpec {
    identity: "",
    bandwidth_hz: 100e6,
    divisions: 10.0,
    rates_hz: [1e9, 500e6, 250e6],
    shares_in_pairs: false,
    depths: &[1_000, 10_000, 100_000, 1_000_000, 10_000_000],
    divides_depth: false,
    depth_is_ceiling: false,
    volt_steps: USUAL_STEPS,
    time_steps: USUAL_STEPS,
};

const DHO: ScopeSpec = ScopeSpec {
    identity: "RIGOL TECHNOLOGIES,DHO814,SIMULATED0001,00.01.05.00.00",
    rates_hz: [1.25e9, 625e6, 312.5e6],
    depths: &[1_000, 10_000, 100_000, 1_000_000, 5_000_000, 10_000_000, 25_000_000],
    volt_steps: &[],
    time_steps: &[],
    ..DECADES
};

const SIGLENT: ScopeSpec =
    ScopeSpec { rates_hz: [2e9, 1e9, 500e6], depth_is_ceiling: true, volt_steps: &[], ..DECADES };

const TEKTRONIX: ScopeSpec = ScopeSpec {
    rates_hz: [2.5e9, 2.5e9, 1.25e9],
    volt_steps: &[],
    time_steps: &[1.0, 2.0, 4.0, 10.0],
    ..DECADES
};

impl ScopeSpec {
    pub fn of(model: ScopeModel) -> Self {
        match model {
            ScopeModel::GwMso2000ea => Self {
                identity: "GW,MSO-2204EA,SIMULATED0001,V1.34",
                bandwidth_hz: 200e6,
                shares_in_pairs: true,
                ..DECADES
            },
            ScopeModel::GwGds1000b => Self { identity: "GW,GDS-1104B,SIMULATED0001,V1.21", ..DECADES },
            ScopeModel::RigolDs1000z => Self {
                identity: "RIGOL TECHNOLOGIES,DS1104Z,SIMULATED0001,00.04.04.SP1",
                divisions: 12.0,
                depths: &[12_000, 120_000, 1_200_000, 12_000_000, 24_000_000],
                divides_depth: true,
                ..DECADES
            },
            ScopeModel::RigolMso5000 => Self {
                identity: "RIGOL TECHNOLOGIES,MSO5104,SIMULATED0001,00.01.03.03.00",
                rates_hz: [8e9, 4e9, 2e9],
                depths: &[1_000, 10_000, 100_000, 1_000_000, 10_000_000, 25_000_000],
                ..DECADES
            },
            ScopeModel::RigolDho800 => DHO,
            ScopeModel::RigolDho900 => Self {
                identity: "RIGOL TECHNOLOGIES,DHO924S,SIMULATED0001,00.01.05.00.00",
                bandwidth_hz: 250e6,
                ..DHO
            },
            ScopeModel::SiglentSds1000xe => Self {
                identity: "Siglent Technologies,SDS1204X-E,SIMULATED0001,8.2.6.1.37R9",
                bandwidth_hz: 200e6,
                divisions: 14.0,
                rates_hz: DECADES.rates_hz,
                shares_in_pairs: true,
                depths: &[14_000, 140_000, 1_400_000, 14_000_000],
                divides_depth: true,
                ..SIGLENT
            },
            ScopeModel::SiglentSds2000xPlus => Self {
                identity: "Siglent Technologies,SDS2104X Plus,SIMULATED0001,1.3.9R6",
                shares_in_pairs: true,
                depths: &[20_000, 200_000, 2_000_000, 20_000_000, 200_000_000],
                divides_depth: true,
                ..SIGLENT
            },
            ScopeModel::SiglentSds800xHd => Self {
                identity: "Siglent Technologies,SDS824X HD,SIMULATED0001,3.8.12.1.1.3.8",
                bandwidth_hz: 200e6,
                depths: &[10_000, 100_000, 1_000_000, 10_000_000],
                ..SIGLENT
            },
            ScopeModel::SiglentSds2000xHd => Self {
                identity: "Siglent Technologies,SDS2104X HD,SIMULATED0001,2.5.1.2.2.5",
                ..Self::of(ScopeModel::SiglentSds2000xPlus)
            },
            ScopeModel::TektronixTbs2000 => Self {
                identity: "TEKTRONIX,TBS2104,SIMULATED0001,CF:91.1CT FV:v1.23; FPGA:v1.21; ",
                divisions: 15.0,
                rates_hz: [1e9, 500e6, 500e6],
                depths: &[2_000, 20_000, 200_000, 2_000_000, 20_000_000],
                ..TEKTRONIX
            },
            ScopeModel::TektronixMdo3000 => Self {
                identity: "TEKTRONIX,MDO3024,SIMULATED0001,CF:91.1CT FV:v1.30",
                bandwidth_hz: 200e6,
                ..TEKTRONIX
            },
            ScopeModel::TektronixMso2 => {
                Self { identity: "TEKTRONIX,MSO24,SIMULATED0001,CF:91.1CT FV:1.41.55.993", ..TEKTRONIX }
            }
            ScopeModel::KeysightInfiniivision => Self {
                identity: "AGILENT TECHNOLOGIES,MSO-X 2014A,SIMULATED0001,02.65.2021030741",
                shares_in_pairs: true,
                depths: &[1_000_000],
                divides_depth: true,
                time_steps: &[],
                ..SIGLENT
            },
        }
    }
}
