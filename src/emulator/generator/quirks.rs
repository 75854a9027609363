//! What the bench's quirks do to a generator.

use super::{Generator, Knob};
use crate::emulator::Quirk;

/// Open circuit, peak to peak.
const LIMITED_SWING_V: f64 = 0.6;

/// The limit in the 33500's guide.
const SLOW_BURST_HZ: f64 = 6e6;

impl Generator {
    pub fn with_quirks(mut self, quirks: &[Quirk]) -> Self {
        for quirk in quirks {
            match quirk {
                Quirk::InvertedOutput => self.preset(Knob::Polarity, 1.0),
                Quirk::Modulated => self.preset(Knob::Modulation, 2.0),
                Quirk::Sweeping => self.preset(Knob::Sweep, 1.0),
                Quirk::LowDutyCycle => self.preset(Knob::Duty, 20.0),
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
        self.preset(Knob::Cycles, f64::INFINITY);
        self.preset(Knob::Trigger, 2.0);
    }
}
