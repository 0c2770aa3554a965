//! Distributions that several workloads draw from.

use fastrand::Rng;

/// Two standard normal values, by Marsaglia's polar method.
pub fn normals(rng: &mut Rng) -> [f64; 2] {
    loop {
        let [u, v] = [rng.f64(), rng.f64()].map(|share| 2.0 * share - 1.0);
        let square = u * u + v * v;
        if square > 0.0 && square < 1.0 {
            let scale = (-2.0 * square.ln() / square).sqrt();
            return [u * scale, v * scale];
        }
    }
}

/// Numbers of which k is drawn about 1 / (k + 1) as often as 0.
#[derive(Clone, Copy)]
pub struct Skewed {
    last: usize,
    log: f64,
}

impl Skewed {
    pub fn below(count: u64) -> Skewed {
        Skewed { last: count as usize - 1, log: (count as f64 + 1.0).ln() }
    }

    pub fn draw(self, rng: &mut Rng) -> usize {
        ((self.log * rng.f64()).exp() as usize - 1).min(self.last)
    }
}
