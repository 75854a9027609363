//! `sfwr emulate` with a network analyser as the model.

use std::sync::LazyLock;

use clap::ValueEnum;
use clap::builder::PossibleValue;

use super::orders::take_orders;
use crate::cli::simulate::find_scenario;
use crate::cli::{Result, output};
use crate::emulator::{AnalyserEmulator, AnalyserModel, AnalyserOptions, Attached, Glitch, ScopeModel};
use crate::interrupt::Interrupt;
use crate::signal::Standard;

/// What `--model` takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum EmulatedModel {
    Scope(ScopeModel),
    Analyser(AnalyserModel),
}

impl Default for EmulatedModel {
    fn default() -> Self {
        Self::Scope(ScopeModel::default())
    }
}

impl ValueEnum for EmulatedModel {
    fn value_variants<'a>() -> &'a [Self] {
        static ALL: LazyLock<Vec<EmulatedModel>> = LazyLock::new(|| {
            let scopes = ScopeModel::value_variants().iter().copied().map(EmulatedModel::Scope);
            scopes
                .chain(AnalyserModel::value_variants().iter().copied().map(EmulatedModel::Analyser))
                .collect()
        });
        &ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        match self {
            Self::Scope(model) => model.to_possible_value(),
            Self::Analyser(model) => model.to_possible_value(),
        }
    }
}

pub fn run(options: AnalyserOptions, takes_orders: bool) -> Result {
    let (emulator, interrupt) = (AnalyserEmulator::start(options)?, Interrupt::catch()?);
    output::print(&format!("{}\n", emulator.address()))?;
    output::note(&format!("Simulated analyser running. Try: sfwr --vna {}", emulator.address()));
    take_orders(takes_orders, interrupt, |order| obey(&emulator, order))?;
    output::note(match emulator.is_as_found() {
        true => "The analyser was left as it was found.",
        false => "The analyser was NOT left as it was found.",
    });
    Ok(())
}

fn obey(emulator: &AnalyserEmulator, order: &str) -> Result {
    match (order, Glitch::from_str(order, true)) {
        ("plug", _) => emulator.attach(Attached::Line),
        ("open" | "unplug", _) => emulator.attach(Attached::Standard(Standard::Open)),
        ("short", _) => emulator.attach(Attached::Standard(Standard::Short)),
        ("load", _) => emulator.attach(Attached::Standard(Standard::Load)),
        (_, Ok(glitch)) => emulator.inject(glitch),
        _ => emulator.set_scenario(find_scenario(order)?)?,
    }
    Ok(())
}
