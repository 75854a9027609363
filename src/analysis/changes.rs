//! What differs between a line and its baseline.

use super::{Analysis, Change, ChangeKind, Difference, Discontinuity, Precision};

/// A change must pass this many 95 % half-widths of the two measurements together.
const MARGIN: f64 = 2.2;

/// Below these, warmth and handling change a cable by themselves: of |Γ|, and of a distance.
const LEAST_GAMMA: f64 = 0.003;
const LEAST_GAMMA_SHARE: f64 = 0.02;
const LEAST_MOVE_M: f64 = 0.1;
const LEAST_MOVE_SHARE: f64 = 0.002;

type Finding<'a> = (&'a Discontinuity, Precision);

/// What differs between two whole-line analyses made with one profile, sorted by distance.
pub fn compare(baseline: &Analysis, now: &Analysis) -> Difference {
    let (mut before, mut changes) = (findings(baseline), Vec::new());
    let cell_m = baseline.coverage.resolution_m.max(now.coverage.resolution_m);
    for finding in findings(now) {
        let gap_m = |old: &Finding| (old.0.distance_m - finding.0.distance_m).abs();
        let reach_m = |old: &Finding| {
            (0.6 * cell_m).max(old.1.distance_m + finding.1.distance_m) + LEAST_MOVE_SHARE * old.0.distance_m
        };
        let nearest = (0..before.len()).min_by(|&a, &b| gap_m(&before[a]).total_cmp(&gap_m(&before[b])));
        changes.extend(match nearest.filter(|&index| gap_m(&before[index]) < reach_m(&before[index])) {
            Some(index) => differs(before.remove(index), finding),
            None => unmatched(finding, baseline, ChangeKind::New),
        });
    }
    changes.extend(before.into_iter().filter_map(|finding| unmatched(finding, now, ChangeKind::Gone)));
    changes.sort_by(|a, b| a.distance_m.total_cmp(&b.distance_m));
    Difference { changes, drift: None }
}

fn findings(analysis: &Analysis) -> Vec<Finding<'_>> {
    let finding = |(index, reflection): (usize, &'_ Discontinuity)| {
        let rough = Precision { distance_m: reflection.uncertainty_m, gamma: 0.02 * reflection.gamma };
        analysis.precisions.get(index).copied().unwrap_or(rough)
    };
    analysis.reflections.iter().zip(analysis.reflections.iter().enumerate().map(finding)).collect()
}

fn differs(old: Finding, new: Finding) -> Option<Change> {
    let least_gamma =
        (MARGIN * old.1.gamma.hypot(new.1.gamma)).max(LEAST_GAMMA).max(LEAST_GAMMA_SHARE * old.0.gamma);
    let least_m = (MARGIN * old.1.distance_m.hypot(new.1.distance_m))
        .max(LEAST_MOVE_M + LEAST_MOVE_SHARE * old.0.distance_m);
    let could_be =
        |a: &Discontinuity, b: &Discontinuity| a.kind == b.kind || a.alternatives.contains(&b.kind);
    let turned = (old.0.gamma_deg - new.0.gamma_deg).to_radians().cos() < 0.5
        && !could_be(old.0, new.0)
        && !could_be(new.0, old.0);
    let change = if (old.0.gamma - new.0.gamma).abs() > least_gamma || turned {
        ChangeKind::Changed
    } else if (old.0.distance_m - new.0.distance_m).abs() > least_m {
        ChangeKind::Moved
    } else {
        return None;
    };
    let (distance_m, uncertainty_m) = (new.0.distance_m, new.0.uncertainty_m);
    Some(Change {
        distance_m,
        uncertainty_m,
        change,
        gamma_before: old.0.gamma,
        gamma_now: new.0.gamma,
        before: Some(old.0.clone()),
        now: Some(new.0.clone()),
    })
}

/// A reflection that the other measurement lacks is a change only if that one could have seen it, and saw
/// clearly less.
fn unmatched(finding: Finding, other: &Analysis, change: ChangeKind) -> Option<Change> {
    let (reflection, trace) = (finding.0, &other.reflectogram);
    let index = trace.distance_m.partition_point(|&distance_m| distance_m < reflection.distance_m);
    let (seen, floor) =
        (trace.gamma.get(index).copied().unwrap_or(0.0), trace.floor.get(index).copied().unwrap_or(1.0));
    let is_behind_end =
        other.reflections.last().is_some_and(|end| end.is_end && end.distance_m < reflection.distance_m);
    // Beside another reflection the trace shows that one's peak.
    let is_beside = |near: &Discontinuity| {
        (near.distance_m - reflection.distance_m).abs() < 2.0 * other.coverage.resolution_m
    };
    let seen = if other.reflections.iter().any(is_beside) { 0.5 * floor } else { seen };
    let is_clear = reflection.gamma - seen > (0.7 * floor).max(MARGIN * finding.1.gamma);
    let (counts, gamma_before, gamma_now) = match change {
        ChangeKind::New => (is_clear || (is_behind_end && reflection.gamma > 0.05), seen, reflection.gamma),
        _ => (is_clear && !is_behind_end, reflection.gamma, seen),
    };
    let (distance_m, uncertainty_m) = (reflection.distance_m, reflection.uncertainty_m);
    let (before, now) = if change == ChangeKind::New {
        (None, Some(reflection.clone()))
    } else {
        (Some(reflection.clone()), None)
    };
    counts.then_some(Change { distance_m, uncertainty_m, change, gamma_before, gamma_now, before, now })
}
