//! What the bench's quirks do to a generator.

use super::{GeneratorKnob, GeneratorSettings};
use crate::emulator::Quirk;

/// Open circuit, peak to peak.
const LIMITED_SWING_V: f64 = 0.6;

/// The limit in the 33500's guide.
const SLOW_BURST_HZ: f64 = 6e6;

impl GeneratorSettings {
    pub fn with_quirks(mut self, quirks: &[Quirk]) -> Self {
        for quirk in quirks {
            match quirk {
                Quirk::InvertedOutput => self.preset(GeneratorKnob::Polarity, 1.0),
                Quirk::Modulated => self.preset(GeneratorKnob::Modulation, 2.0),
                Quirk::Sweeping => self.preset(GeneratorKnob::Sweep, 1.0),
                Quirk::LowDutyCycle => self.preset(GeneratorKnob::Duty, 20.0),
                Quirk::InfiniteBurst => self.burst_without_end(),
                Quirk::VoltageLimit => self.spec.swing_v = [LIMITED_SWING_V; 2],
                Quirk::SlowBursts => {
                    self.spec.identity = "Agilent Technologies,33520B,SIMULATED0002,3.05-1.19-2.00-52-00";
                    self.spec.burst_hz = SLOW_BURST_HZ;
                }
                _ => {}
            }
        }
        self
    }

    pub(super) fn burst_without_end(&mut self) {
        self.preset(GeneratorKnob::Cycles, f64::INFINITY);
        self.preset(GeneratorKnob::Trigger, 2.0);
    }
}
