//! A year of product events, as analytics tools have them: time and categories, and no place.
//!
//! A user has about 100 events in sessions of about 8, comes less often after the first day, and
//! mostly keeps to one country and one device. Users are drawn a crowd at a time, so the memory
//! does not grow with the rows.

use fastrand::Rng;

use super::random::{Skewed, normals};
use crate::columns::Keys;

/// 2025-01-01T00:00:00Z, in seconds since 1970.
pub const START: u32 = 1_735_689_600;
pub const DAY: u32 = 86_400;
pub const DAYS: u32 = 365;

const SESSION_SECONDS: u32 = 1800;
const ROWS_A_CROWD: u64 = 2_000_000;
const ROWS_A_USER: usize = 100;
const ROWS_A_SESSION: usize = 8;

const EVENTS: u64 = 40;
const COUNTRIES: u64 = 150;
const DEVICES: u64 = 3;

struct User {
    /// The day of the first visit, with a fraction.
    joined: f64,
    country: u32,
    device: u32,
}

#[derive(Clone, Copy)]
struct Session {
    user: u32,
    began: u32,
    country: u32,
    device: u32,
    rows: u32,
}

/// `n` rows of time, event, country and device, each with its user counted from 0.
pub fn rows(n: u64, seed: u64) -> impl Iterator<Item = (Keys, u32)> {
    let mut rng = Rng::with_seed(seed);
    let mut crowd_rng = rng.fork();
    let any_event = Skewed::below(EVENTS);
    let sessions = (0..n).step_by(ROWS_A_CROWD as usize).flat_map(move |first_row| {
        let rows = ROWS_A_CROWD.min(n - first_row) as usize;
        crowd((first_row / ROWS_A_USER as u64) as u32, rows, &mut crowd_rng)
    });
    sessions.flat_map(|session| std::iter::repeat_n(session, session.rows as usize)).map(
        move |session| {
            let time = session.began + rng.u32(..SESSION_SECONDS);
            let event = any_event.draw(&mut rng) as u32;
            ([time, event, session.country, session.device, 0, 0, 0], session.user)
        },
    )
}

/// The sessions of some new users, in order of user. They have `rows` rows in all.
fn crowd(first_user: u32, rows: usize, rng: &mut Rng) -> Vec<Session> {
    let users = (rows / ROWS_A_USER).max(1);
    let count = (rows / ROWS_A_SESSION).max(1);
    let mut sessions = Vec::with_capacity(count);
    for (id, share) in (first_user..).zip(share_out(count, users, rng)) {
        let user = User::draw(rng);
        sessions.extend((0..share).map(|_| user.session(id, rng)));
    }
    for _ in 0..rows {
        sessions[rng.usize(..count)].rows += 1;
    }
    sessions
}

/// How many of the sessions each user gets. The users' weights are log-normal.
fn share_out(sessions: usize, users: usize, rng: &mut Rng) -> Vec<u32> {
    let mut total = 0.0;
    let mut running_totals = Vec::with_capacity(users);
    for _ in 0..users {
        total += (1.5 * normals(rng)[0]).exp();
        running_totals.push(total);
    }
    let mut shares = vec![0; users];
    for _ in 0..sessions {
        let drawn = total * rng.f64();
        shares[running_totals.partition_point(|&sum| sum < drawn)] += 1;
    }
    shares
}

impl User {
    fn draw(rng: &mut Rng) -> User {
        User {
            joined: rng.f64().powf(0.8) * f64::from(DAYS - 1),
            country: skewed(COUNTRIES, rng),
            device: skewed(DEVICES, rng),
        }
    }

    /// A session without rows. It ends on the day that it began.
    fn session(&self, id: u32, rng: &mut Rng) -> Session {
        let day = self.joined + (f64::from(DAYS) - self.joined) * rng.f64().powf(2.5);
        let second = time_of_day(rng) * f64::from(DAY - SESSION_SECONDS);
        Session {
            user: id,
            began: START + day as u32 * DAY + second as u32,
            country: if rng.f64() < 0.02 { skewed(COUNTRIES, rng) } else { self.country },
            device: if rng.f64() < 0.2 { skewed(DEVICES, rng) } else { self.device },
            rows: 0,
        }
    }
}

fn skewed(count: u64, rng: &mut Rng) -> u32 {
    Skewed::below(count).draw(rng) as u32
}

/// A share of the day, from the distribution Beta(3, 2): the third of four uniform values.
fn time_of_day(rng: &mut Rng) -> f64 {
    let mut values = [(); 4].map(|()| rng.f64());
    values.sort_unstable_by(f64::total_cmp);
    values[2]
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn rows_lie_in_the_year_and_a_user_has_several_on_a_day() {
        let rows: Vec<_> = rows(100_000, 1).collect();
        let users: HashSet<_> = rows.iter().map(|(_, user)| user).collect();
        let days: HashSet<_> = rows.iter().map(|(keys, user)| (user, keys[0] / DAY)).collect();
        assert_eq!(rows.len(), 100_000);
        assert!(rows.iter().all(|(keys, _)| (START..START + DAYS * DAY).contains(&keys[0])));
        assert!((800..=1000).contains(&users.len()), "{} users", users.len());
        assert!((7000..10_000).contains(&days.len()), "{} days of a user", days.len());
    }
}
