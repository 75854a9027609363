//! The moves that change the bench: the generator's reflection, and what the priors hold.

use super::beliefs::MORE_DISPERSION;
use super::moves::{Move, best};
use super::peaks::{self, Peak};
use super::search::{Scored, Search};
use crate::analysis::fit::{Fit, Freedom, MOST_LEAD_DELAY_S};
use crate::model::{Form, Lumped, Network, Part, Placement, Shape, Term};

/// Derived: noise gives one more value this much χ² about one time in twelve.
const TWIN_GAIN: f64 = 3.0;

impl Search<'_> {
    pub fn retune_generator(&self, current: &Scored) -> Option<Scored> {
        let network = &current.fit.network;
        let is_slight = network.port.reflects()
            && self.problem.priors.seeks_generator()
            && self.problem.generator_is_slight(&current.fit);
        let matched = is_slight.then(|| Network { port: network.port.matched(), ..network.clone() });
        best(
            matched
                .into_iter()
                .chain(self.with_generator(&current.fit))
                .map(|network| self.fit(network, Freedom::AllParts)),
        )
    }

    pub fn reset_bench(&self, network: &Network) -> Option<Scored> {
        let mut expected = Network { parts: network.parts.clone(), ..self.problem.priors.expected() };
        (expected.port.gain, expected.port.lag_s) = (network.port.gain, network.port.lag_s);
        let fit = self.fit(expected, Freedom::PartsAlone).fit;
        let is_apart = |peak: &Peak| {
            let apart_m = |part: &Part| self.problem.cell_m(part.distance_m) + self.lead_m();
            fit.network.parts.iter().all(|part| {
                !(-self.problem.cell_m(part.distance_m)..apart_m(part))
                    .contains(&(peak.distance_m - part.distance_m))
            })
        };
        let inserted = peaks::all(&self.problem, &fit).into_iter().find(is_apart).and_then(|peak| {
            let found = self.or_retuned(self.insert(&fit, peak.distance_m)?);
            // The new part was shaped without the generator, and the end may have made up for its loss.
            let places_m = [peak.distance_m, found.fit.network.parts.last()?.distance_m];
            Some(places_m.into_iter().fold(found, |found, at_m| self.or_moved(found, Move::Reshape { at_m })))
        });
        let reshaped = fit
            .strongest()
            .filter(|&part| !fit.network.parts[part].shape.is_span())
            .and_then(|part| self.shape_anew(fit.network.clone(), part));
        let is_other = |scored: &Scored| scored.fit.network.shapes().ne(network.shapes());
        best(inserted.into_iter().chain(reshaped.filter(is_other).map(|scored| self.or_retuned(scored))))
    }

    /// An open that needs an odd dispersion may be a capacitive input a little nearer, and a short an inductive one.
    /// Gives that end where it explains the record clearly better, however rare it is.
    pub fn reactive_twin(&self, found: &Scored) -> Option<Scored> {
        let (network, last) = (&found.fit.network, found.fit.network.parts.len().checked_sub(1)?);
        let form = match network.parts[last].shape {
            Shape::Open => Form::Admittance,
            Shape::Short => Form::Impedance,
            _ => return None,
        };
        if self.problem.priors.get(MORE_DISPERSION)?.cost(network.get(MORE_DISPERSION)) < TWIN_GAIN {
            return None;
        }
        let mut usual = network.clone();
        usual.set(MORE_DISPERSION, 0.0);
        let twin = Shape::Lumped(Lumped { placement: Placement::End, form, terms: &[Term::Rising] });
        let guess =
            self.probe(&self.problem.judge(usual.clone()), last).guesses(|shape| shape == twin).pop()?;
        Some(self.fit_with(&usual, last, guess.part))
            .filter(|twin| twin.fit.cost + TWIN_GAIN < found.fit.cost)
    }

    /// How far behind an echo a generator's ghost may lie.
    pub fn lead_m(&self) -> f64 {
        if self.problem.priors.seeks_generator() {
            self.problem.grid.distance_m(MOST_LEAD_DELAY_S)
        } else {
            0.0
        }
    }

    fn with_generator(&self, fit: &Fit) -> Option<Network> {
        self.spend(self.problem.generator_work(fit));
        self.problem.with_likeliest_generator(fit, Freedom::AllParts)
    }

    pub fn or_retuned(&self, scored: Scored) -> Scored {
        let retuned = self.with_generator(&scored.fit).map(|network| self.fit(network, Freedom::AllParts));
        retuned.filter(|retuned| retuned.score < scored.score).unwrap_or(scored)
    }

    pub fn reshape_with_generator(&self, current: &Scored) -> Option<Scored> {
        let (own, network) = (current.fit.network.parts.first()?, &current.fit.network);
        let matched =
            self.score(self.problem.judge(Network { port: network.port.matched(), ..network.clone() })).fit;
        let is_other = |shape: Shape| {
            shape.value_count() < 2 && shape.is_end() == own.shape.is_end() && shape != own.shape
        };
        let retuned = self
            .probe(&matched, 0)
            .guesses(is_other)
            .into_iter()
            .map(|guess| self.or_retuned(self.fit_with(&matched.network, 0, guess.part)));
        // The end made up for what the wrong shape let through.
        let found = best(retuned).filter(|_| !own.shape.is_span())?;
        let at_m = found.fit.network.parts.last()?.distance_m;
        Some(self.or_moved(found, Move::Reshape { at_m }))
    }
}
