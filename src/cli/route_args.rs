//! The flags that say what the cable is: its type, its velocity, and what lies in front of it.

use std::path::PathBuf;
use std::sync::Arc;

use super::paths::{Named, named};
use super::{Failure, Result};
use crate::formats::{FormatError, quantity};
use crate::model::{MOST_STRETCHES, Profile, Route, Stretch};
use crate::operations::{self, Terms, VELOCITY_FACTORS};
use crate::store::{self, Store};

/// `LENGTH[:PROFILE]`.
#[derive(Debug, Clone)]
pub struct Piece {
    pub length_m: f64,
    profile: Option<PathBuf>,
}

impl Piece {
    pub fn parse_lead(text: &str) -> std::result::Result<Self, FormatError> {
        let (length, profile) =
            text.split_once(':').map_or((text, None), |(length, name)| (length, Some(name.trim())));
        if profile == Some("") {
            return Err(FormatError::new("name a profile after the colon, as in 2m:rg58"));
        }
        Ok(Self {
            length_m: quantity::length_or_zero_m(length)
                .map_err(|error| FormatError::new(error.to_string()))?,
            profile: profile.map(Into::into),
        })
    }

    fn parse_stretch(text: &str) -> std::result::Result<Self, FormatError> {
        let piece = Self::parse_lead(text)?;
        let is_whole = piece.profile.is_some() && piece.length_m >= 0.01;
        is_whole.then_some(piece).ok_or(FormatError::new("give a length and a profile, as in 10m:rg58"))
    }

    pub fn profile(&self, store: &Store) -> Result<Option<Profile>> {
        Ok(self.profile.as_deref().map(|name| operations::find_profile(store, name)).transpose()?)
    }
}

#[derive(Debug, clap::Args)]
pub struct RouteArgs {
    /// The cable's type: a name from `sfwr profiles list`, or a profile's file
    #[arg(long, short, value_name = "NAME|FILE")]
    profile: Option<PathBuf>,
    /// A test lead, with its own type if it has one; distances count from its far end
    #[arg(long, value_name = "LENGTH[:PROFILE]", allow_hyphen_values = true, value_parser = Piece::parse_lead)]
    lead: Option<Piece>,
    /// A stretch of other cable in front of --profile; repeat it, in order from the tee
    #[arg(long, value_name = "LENGTH:PROFILE", value_parser = Piece::parse_stretch)]
    via: Vec<Piece>,
    /// A route from `sfwr routes`, or its file, in place of --lead, --via and --profile
    #[arg(long, value_name = "NAME|FILE", conflicts_with = "via")]
    route: Option<PathBuf>,
    /// A velocity factor in place of the profile's, such as 0.85; without a profile the loss is fitted
    #[arg(long, value_name = "X", value_parser = velocity_factor)]
    vf: Option<f64>,
    /// The impedance of a cable that has only --vf [default: 50]
    #[arg(long, value_name = "OHMS", requires = "vf", conflicts_with_all = ["profile", "route"], value_parser = quantity::resistance_ohm)]
    impedance: Option<f64>,
}

/// As a fraction, or in percent as some data sheets have it.
pub fn velocity_factor(text: &str) -> std::result::Result<f64, FormatError> {
    let number: f64 = text.trim().trim_end_matches('%').trim().replace(',', ".").parse().unwrap_or(f64::NAN);
    let factor = if number > 10.0 { number / 100.0 } else { number };
    let refusal = || FormatError::new("a velocity factor lies between 0.3 and 1, as in 0.66 or 66%");
    VELOCITY_FACTORS.contains(&factor).then_some(factor).ok_or_else(refusal)
}

impl RouteArgs {
    /// The profile, the lead and the route, as far as they were given. `--vf` is not yet applied.
    pub fn terms(&self, store: &Store) -> Result<Terms> {
        if self.via.len() > MOST_STRETCHES {
            return Err(Failure::usage(format!("a route has at most {MOST_STRETCHES} stretches of --via")));
        }
        let stored = match &self.route {
            Some(file) if file.is_file() => Some(store::read_route(file)?),
            Some(name) => Some(store.find_route(&name.to_string_lossy())?.0),
            None => None,
        };
        let mut route = stored.as_ref().map_or_else(Route::default, |stored| stored.route.clone());
        if let Some(lead) = &self.lead {
            route.lead = lead.profile(store)?;
        }
        for piece in &self.via {
            route
                .via
                .extend(piece.profile(store)?.map(|profile| Stretch { length_m: piece.length_m, profile }));
        }
        let profile =
            self.profile.as_deref().map(|name| operations::find_profile(store, name)).transpose()?;
        Ok(Terms {
            lead_m: self
                .lead
                .as_ref()
                .map(|lead| lead.length_m)
                .or(stored.as_ref().map(|stored| stored.lead_m)),
            route: (stored.is_some() || !route.is_empty()).then_some(route),
            profile: profile.or(stored.map(|stored| stored.last)).map(Arc::new),
            ..Terms::default()
        })
    }

    /// The profile that all else has settled on, with `--vf`.
    pub fn with_velocity(&self, profile: Option<Arc<Profile>>) -> Option<Arc<Profile>> {
        let Some(factor) = self.vf else { return profile };
        let profile = profile.filter(|_| self.impedance.is_none());
        Some(
            operations::with_velocity_factor(profile.as_deref(), factor, self.impedance.unwrap_or(50.0))
                .into(),
        )
    }

    /// The files that it reads.
    pub fn files(&self) -> Vec<Named> {
        let pieces = self
            .lead
            .iter()
            .map(|lead| ("--lead", &lead.profile))
            .chain(self.via.iter().map(|via| ("--via", &via.profile)));
        let file = |(flag, name): (&'static str, &Option<PathBuf>)| {
            let stored = name.as_ref().and_then(|name| Store::open().profile_file(name.to_str()?));
            [named(flag, name.as_ref().filter(|path| path.is_file())), named(flag, stored)]
        };
        pieces
            .chain([("--profile", &self.profile), ("--route", &self.route)])
            .flat_map(file)
            .flatten()
            .collect()
    }
}
