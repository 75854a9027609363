//! A scope's settings, whatever its dialect calls them.

pub const CHANNELS: usize = 4;

/// Where a knob chooses among words, 0 is the first one named here.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ScopeKnob {
    Shown,
    /// Volts per division, at the probe's tip like all voltages.
    Scale,
    /// Volts that are added to the trace.
    Offset,
    /// Divisions that are added to the trace.
    Position,
    Probe,
    /// Voltage, current.
    ProbeType,
    /// DC, AC, ground.
    Coupling,
    /// Full, 20 MHz, 200 MHz.
    Limit,
    Inverted,
    /// 1 Mohm, 50 ohm.
    Impedance,
    TimeScale,
    /// Seconds from the trigger to the reference point.
    Delay,
    /// Whether the delay applies.
    Delayed,
    /// Centre, one division from the left, one from the right.
    Reference,
    /// Where the reference point is, in per cent of the screen from the left.
    ReferencePlace,
    /// Whether only a part of the main sweep is taken.
    Zoom,
    /// Whether the scope records frames or segments, so that a single shot never ends.
    Frames,
    /// Never, after one record.
    StopAfter,
    /// For settings that make no difference here.
    Cosmetic,
    /// Main, and others in which no record is taken.
    TimeMode,
    /// Plain samples, peak detection, and others that make no difference to a single shot.
    Acquire,
    Averages,
    /// Edge, and others that the signal never meets.
    TriggerType,
    /// The four channels, and inputs with nothing on them.
    Source,
    /// Rising, falling, either.
    Slope,
    Level,
    Holdoff,
    /// DC, and others that make no difference.
    TriggerCoupling,
    /// Auto, normal, single.
    Sweep,
    /// The channel whose record is read.
    ReadChannel,
    /// The dialect's own list of readout modes.
    ReadMode,
    /// Bytes, words, text.
    ReadFormat,
    /// Least significant byte first, most significant first.
    ByteOrder,
    Unsigned,
    First,
    /// The last point or the number of points, as the dialect has it.
    Extent,
    Stride,
    /// Whether replies carry a header.
    Header,
    Verbose,
    /// Automatic, fixed rate, fixed depth.
    Memory,
    FixedRate,
    /// 8 bits, 10 bits.
    Resolution,
}

pub const KNOBS: usize = ScopeKnob::Resolution as usize + 1;

/// Every knob's position. A shot keeps a copy.
#[derive(Debug, Clone, Copy)]
pub struct Knobs(pub [[f64; CHANNELS]; KNOBS]);

impl Knobs {
    pub fn of(&self, knob: ScopeKnob, channel: usize) -> f64 {
        self.0[knob as usize][channel]
    }

    /// What an input volt is shown as.
    pub fn gain(&self, channel: usize) -> f64 {
        let sign = if self.of(ScopeKnob::Inverted, channel) == 0.0 { 1.0 } else { -1.0 };
        if self.of(ScopeKnob::Coupling, channel) == 2.0 {
            0.0
        } else {
            sign * self.of(ScopeKnob::Probe, channel)
        }
    }
}
