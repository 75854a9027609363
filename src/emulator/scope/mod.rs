//! Oscilloscopes: one acquisition system, with a file for each dialect in front of it.

mod acquisition;
mod gw;
mod gw_generator;
mod keysight;
mod knobs;
mod rigol;
mod shot;
mod siglent;
mod siglent_legacy;
mod spec;
mod tektronix;
mod wavegen;

use super::ScopeModel;
use super::link::Factory;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Dialect {
    Gw,
    Rigol,
    SiglentLegacy,
    Siglent,
    Keysight,
    Tektronix,
}

impl Dialect {
    pub fn of(model: ScopeModel) -> Self {
        use ScopeModel::*;
        match model {
            GwMso2000ea | GwGds1000b => Self::Gw,
            RigolDs1000z | RigolMso5000 | RigolDho800 | RigolDho900 => Self::Rigol,
            SiglentSds1000xe => Self::SiglentLegacy,
            SiglentSds2000xPlus | SiglentSds800xHd | SiglentSds2000xHd => Self::Siglent,
            KeysightInfiniivision => Self::Keysight,
            TektronixTbs2000 | TektronixMdo3000 | TektronixMso2 => Self::Tektronix,
        }
    }
}

pub(super) fn device(model: ScopeModel) -> Factory {
    Box::new(move |bench| match Dialect::of(model) {
        Dialect::Gw => Box::new(gw::Gw::new(model, bench)),
        Dialect::Rigol => Box::new(rigol::RigolScope::new(model, bench)),
        Dialect::SiglentLegacy => Box::new(siglent_legacy::SiglentLegacy::new(model, bench)),
        Dialect::Siglent => Box::new(siglent::SiglentScope::new(model, bench)),
        Dialect::Keysight => Box::new(keysight::KeysightScope::new(model, bench)),
        Dialect::Tektronix => Box::new(tektronix::Tektronix::new(model, bench)),
    })
}
