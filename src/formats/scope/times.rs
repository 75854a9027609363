//! A column of times as it is read. Most step evenly to the last digit, and those take no memory.

use super::time_axis::{self, Flaw, Spacing};
use crate::formats::{FormatError, limits};

/// Derived: what rounding to doubles leaves between a time and the first plus so many steps, as a share of both.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

#[derive(Debug, Default)]
pub(super) struct Times {
    pub first: f64,
    /// 0 unless the times so far step evenly.
    step: f64,
    /// Of those that step evenly.
    count: f64,
    /// The last of those, to the bit, so that a copy of it shows as one.
    last: f64,
    /// All of them, once one has not.
    listed: Vec<f64>,
}

impl Times {
    /// Adds a time, unless that needs `push`.
    #[inline(always)]
    pub fn try_push(&mut self, time: f64) -> bool {
        let way = self.step * self.count;
        if self.step > 0.0 {
            let is_even = (self.first + way - time).abs() <= ROUNDING * (self.first.abs() + way);
            if !is_even {
                std::hint::cold_path();
                return false;
            }
            (self.count, self.last) = (self.count + 1.0, time);
            return true;
        }
        let has_room = self.listed.len() < self.listed.capacity();
        if has_room {
            self.listed.push(time);
        }
        has_room
    }

    /// `room` is for how many times in all memory is to be reserved, should they need any.
    pub fn push(&mut self, time: f64, room: usize) -> Result<(), FormatError> {
        if self.count == 0.0 {
            (self.first, self.last, self.count) = (time, time, 1.0);
            return Ok(());
        }
        if self.count == 1.0 && self.listed.is_empty() {
            self.step = format!("{:.6e}", time - self.first)
                .parse()
                .ok()
                .filter(|step: &f64| step.is_normal())
                .unwrap_or(0.0);
        }
        if !self.try_push(time) {
            let more = room.saturating_sub(self.listed.len());
            limits::reserve(&mut self.listed, more)?;
            if self.listed.is_empty() {
                self.listed
                    .extend((0..self.count as usize - 1).map(|row| self.first + self.step * row as f64));
                self.listed.push(self.last);
            }
            self.listed.push(time);
            self.step = 0.0;
        }
        Ok(())
    }

    /// There are at least two times.
    pub fn spacing(&self) -> Result<Spacing, Flaw> {
        if self.listed.is_empty() {
            let way = self.step * (self.count - 1.0);
            return Ok(Spacing::around(self.step, ROUNDING * (self.first.abs() + way), self.count - 1.0));
        }
        time_axis::spacing(&self.listed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(column: &[f64]) -> Times {
        let mut times = Times::default();
        column.iter().for_each(|&time| times.push(time, column.len()).unwrap());
        times
    }

    fn printed(start: f64, step: f64) -> Vec<f64> {
        (0..9000).map(|row| format!("{:.10e}", start + step * f64::from(row)).parse().unwrap()).collect()
    }

    #[test]
    fn even_times_take_no_memory() {
        for (start, step) in [(0.0, 1.0), (1.162e-6, 1e-9), (-7e-3, 3.125e-10)] {
            let times = read(&printed(start, step));
            assert_eq!((times.listed.capacity(), times.spacing().unwrap().roundest()), (0, step));
        }
    }

    #[test]
    fn a_lost_row_is_named_however_many_were_even_before_it() {
        for row in [1, 2, 8000] {
            let mut column = printed(-2e-6, 4e-10);
            column.remove(row);
            let times = read(&column);
            assert!(times.listed.iter().zip(&column).all(|(kept, read)| (kept - read).abs() < 1e-20));
            assert!(matches!(times.spacing(), Err(Flaw::Step { row: named, .. }) if named == row));
        }
        assert_eq!(read(&[2.0, 2.0, 2.0]).spacing(), Err(Flaw::Constant));
        assert!(matches!(read(&[3.0, 2.0, 1.0]).spacing(), Err(Flaw::Step { row: 1, .. })));
    }
}
