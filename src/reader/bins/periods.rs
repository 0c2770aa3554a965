//! Where hours, days, weeks, months and years start in a zone. Times are nanoseconds since 1970.

use super::step::{Step, within_limit};
use crate::error::Result;
use crate::values::Zone;
use crate::values::calendar::{NANOS_A_DAY, civil_date, days_since_epoch};

pub(super) struct Periods<'a> {
    step: Step,
    zone: &'a Zone,
}

/// 1970-01-05 was a Monday.
const MONDAY: i128 = 4;

/// Where clocks are set back, the period of an instant may lie this far from that of its clock.
const SLACK: i128 = 2;

impl<'a> Periods<'a> {
    pub(super) fn new(step: Step, zone: &'a Zone) -> Self {
        Periods { step, zone }
    }

    /// The instants at which periods start, in order, from before `low` to after `high`.
    pub(super) fn edges(&self, low: i128, high: i128) -> Result<Vec<i128>> {
        let [first, last] = [low, high].map(|instant| self.number(self.zone.clock(instant)));
        within_limit(last.abs_diff(first) + 1)?;
        let mut edges = Vec::new();
        for clock in (first - SLACK..=last + SLACK).map(|number| self.start(number)) {
            let once = self.zone.first_at(clock);
            edges.push(once);
            // An hour that the clocks repeat is two buckets.
            if self.step == Step::Hour {
                edges.extend(Some(self.zone.last_at(clock)).filter(|&again| again > once));
            }
        }
        edges.sort_unstable();
        Ok(edges)
    }

    /// The start of the period that holds `instant`, and of the next.
    pub(super) fn around(&self, instant: i128) -> [i128; 2] {
        let edges = self.edges(instant, instant).expect("one period is within the limit");
        let start = edges.iter().rfind(|&&edge| edge <= instant).copied();
        let end = edges.iter().find(|&&edge| edge > instant).copied();
        [start.unwrap_or(instant), end.unwrap_or(instant.saturating_add(1))]
    }

    /// The number of the period that holds `clock`.
    fn number(&self, clock: i128) -> i128 {
        let days = clock.div_euclid(NANOS_A_DAY);
        let (year, month, _) = civil_date(days);
        match self.step {
            Step::Hour => clock.div_euclid(NANOS_A_DAY / 24),
            Step::Week => (days - MONDAY).div_euclid(7),
            Step::Month => 12 * year + i128::from(month) - 1,
            Step::Year => year,
            _ => days,
        }
    }

    /// The first clock of a period.
    fn start(&self, number: i128) -> i128 {
        let days = match self.step {
            Step::Hour => return number.saturating_mul(NANOS_A_DAY / 24),
            Step::Week => MONDAY + 7 * number,
            Step::Month => {
                days_since_epoch(number.div_euclid(12), number.rem_euclid(12) as u8 + 1, 1)
            }
            Step::Year => days_since_epoch(number, 1, 1),
            _ => number,
        };
        days.saturating_mul(NANOS_A_DAY)
    }
}
