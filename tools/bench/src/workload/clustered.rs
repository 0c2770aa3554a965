//! Three workloads that are clustered as real events are. Places and times are drawn in the unit
//! cube. Each is an endless stream in constant memory.

use std::iter::repeat_with;
use std::rc::Rc;

use fastrand::Rng;

use super::random::{Skewed, normals};
use super::{Event, SIDE};

type Place = [f64; 2];

/// Ships of 2,000 reports each, in 20 legs: at berth, then under way to a port, mostly one nearby.
pub fn tracks(seed: u64) -> impl Iterator<Item = Event> {
    let mut rng = Rng::with_seed(seed);
    let ports = towns(500);
    let by_distance = |from: &Place| {
        let distance = |to: &Place| (to[0] - from[0]).powi(2) + (to[1] - from[1]).powi(2);
        let mut ports = ports.clone();
        ports.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        ports
    };
    let nearest: Vec<_> = ports.iter().map(by_distance).collect();
    let any_port = Skewed::below(500);
    let near_port = Skewed::below(60);
    (0..).flat_map(move |ship| {
        let around = &nearest[any_port.draw(&mut rng)];
        let calls = [(); 21].map(|()| near(around[near_port.draw(&mut rng)], 0.0003, &mut rng));
        let span = 0.1 + 0.9 * rng.f64();
        let start = rng.f64() * (1.0 - span);
        let mut rng = rng.fork();
        (0..2000).map(move |step| {
            let (from, to) = (calls[step / 100], calls[step / 100 + 1]);
            let done = (step % 100).saturating_sub(40) as f64 / 60.0;
            let place = [0, 1].map(|at| from[at] * (1.0 - done) + to[at] * done);
            event(near(place, 1e-5, &mut rng), start + span * step as f64 / 2000.0, ship)
        })
    })
}

/// n / 100 species of very uneven frequency, seen at fixed sites near a home. Common ones range
/// widely, and most sightings are recent.
pub fn sightings(n: u64, seed: u64) -> impl Iterator<Item = Event> {
    let mut rng = Rng::with_seed(seed);
    let mut sites = towns(200_000);
    let strip = |site: &Place| (site[0] * 20.0) as i32;
    sites.sort_by(|a, b| strip(a).cmp(&strip(b)).then(a[1].total_cmp(&b[1])));
    let any_species = Skewed::below((n / 100).max(1));
    repeat_with(move || {
        let species = any_species.draw(&mut rng);
        let spread = 40_000.0 / (species as f64 + 1.0).powf(0.3);
        let site = species as i64 * 2_654_435_761 + (spread * normals(&mut rng)[0]) as i64;
        let place = sites[site.rem_euclid(sites.len() as i64) as usize];
        event(place, rng.f64().sqrt().sqrt(), species as u32)
    })
}

/// Users of about 100 events (log-normal), active for a while, nine times in ten in their own town.
pub fn visits(n: u64, seed: u64) -> impl Iterator<Item = Event> {
    let mut rng = Rng::with_seed(seed);
    // The users come in crowds that share a fixed number of events, so that there are n / 100.
    let crowd = (n / 100).clamp(1, 20_000) as usize;
    let crowds = repeat_with(move || {
        let weights: Vec<_> = (0..crowd).map(|_| (1.5 * normals(&mut rng)[0]).exp()).collect();
        let unit = 100.0 * crowd as f64 / weights.iter().sum::<f64>();
        weights.iter().map(|weight| (weight * unit + rng.f64()) as usize).collect::<Vec<_>>()
    });
    let mut rng = Rng::with_seed(seed).fork();
    let any_town = Skewed::below(5000);
    let places: Rc<[Place]> = towns(5000).into();
    crowds.flatten().zip(0..).flat_map(move |(events, user)| {
        let home = near(places[any_town.draw(&mut rng)], 0.002, &mut rng);
        let span = rng.f64();
        let start = rng.f64() * (1.0 - span);
        let mut rng = rng.fork();
        let places = Rc::clone(&places);
        (0..events).map(move |_| {
            let town = if rng.f64() < 0.1 { places[any_town.draw(&mut rng)] } else { home };
            event(near(town, 0.0007, &mut rng), start + span * rng.f64(), user)
        })
    })
}

/// The casts keep it inside the cube.
fn event([x, y]: Place, time: f64, owner: u32) -> Event {
    ([x, y, time].map(|share| (share * SIDE) as u32), owner)
}

/// Places in 12 regions, the same for every seed.
fn towns(count: usize) -> Vec<Place> {
    let mut rng = Rng::with_seed(1);
    let regions = [[(); 2]; 12].map(|region| region.map(|()| 0.15 + 0.7 * rng.f64()));
    (0..count).map(|_| near(regions[rng.usize(..12)], 0.04, &mut rng)).collect()
}

fn near([x, y]: Place, deviation: f64, rng: &mut Rng) -> Place {
    let [across, up] = normals(rng);
    [x + deviation * across, y + deviation * up]
}
