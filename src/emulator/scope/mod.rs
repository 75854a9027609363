//! Oscilloscopes: one acquisition system, with a file for each dialect in front of it.

mod acquisition;
mod gw;
mod gw_generator;
mod keysight;
mod rigol;
mod shot;
mod siglent;
mod siglent_legacy;
mod spec;
mod wavegen;

use super::ScopeModel;
use super::link::Factory;

pub(super) fn device(model: ScopeModel) -> Factory {
    Box::new(move |bench| match model {
        ScopeModel::GwMso2000ea | ScopeModel::GwGds1000b => Box::new(gw::Gw::new(model, bench)),
        ScopeModel::RigolDs1000z
        | ScopeModel::RigolMso5000
        | ScopeModel::RigolDho800
        | ScopeModel::RigolDho900 => Box::new(rigol::Rigol::new(model, bench)),
        ScopeModel::SiglentSds1000xe => Box::new(siglent_legacy::SiglentLegacy::new(model, bench)),
        ScopeModel::SiglentSds2000xPlus | ScopeModel::SiglentSds800xHd => {
            Box::new(siglent::Siglent::new(model, bench))
        }
        ScopeModel::KeysightInfiniivision => Box::new(keysight::Keysight::new(model, bench)),
    })
}
