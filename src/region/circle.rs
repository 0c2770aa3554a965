//! A circle on the sphere, in the plane of longitude and latitude.
//!
//! The haversine h of a position's distance from the center is smooth everywhere, the poles and the
//! antimeridian included. Within a box it is a plane, give or take Taylor's remainder, so the
//! circle's boundary lies in a straight strip there.

use std::f64::consts::PI;

use super::plane::{Envelope, Layer, Position, Side, Strip, offset_range};
use crate::error::{Error, Result};

const EARTH_METERS: f64 = 6_371_008.8;

/// The longitudes and latitudes that there are.
pub(super) const GLOBE: Envelope = Envelope([[-180.0, 180.0], [-90.0, 90.0]]);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Circle {
    center: Position,
    meters: f64,
}

impl Circle {
    pub(super) fn new(center @ [x, y]: Position, meters: f64) -> Result<Circle> {
        let fault = if !GLOBE.meets(Envelope::at(center)) {
            format!("({x}, {y}) is not a longitude from -180 to 180 and a latitude from -90 to 90")
        } else if !(meters >= 0.0 && meters.is_finite()) {
            format!("a radius is a distance from 0 up, not {meters}")
        } else {
            return Ok(Circle { center, meters });
        };
        Err(Error::invalid_query(fault))
    }

    /// This is the definition, in doubles.
    pub(super) fn covers(&self, position: Position) -> bool {
        2.0 * EARTH_METERS * self.haversine(position).sqrt().min(1.0).asin() <= self.meters
    }

    /// Ranges of longitude, from west to east, and one of latitude, that hold the circle.
    pub(super) fn extent(&self) -> (Vec<[f64; 2]>, [f64; 2]) {
        // The margin is far more than rounding, even where the arc sine is steep.
        let [x, y] = self.center;
        let angle = self.angle() * (1.0 + 1e-9) + 1e-12;
        let [south, north] = [y - angle.to_degrees(), y + angle.to_degrees()];
        let width = (angle.sin() / y.to_radians().cos()).min(1.0).asin().to_degrees();
        let longitudes = match [x - width, x + width] {
            _ if south <= -90.0 || north >= 90.0 => vec![GLOBE.0[0]],
            [west, east] if west <= -180.0 => vec![[west + 360.0, 180.0], [-180.0, east]],
            [west, east] if east >= 180.0 => vec![[west, 180.0], [-180.0, east - 360.0]],
            both => vec![both],
        };
        (longitudes, [south.max(-90.0), north.min(90.0)])
    }

    pub(super) fn side(&self, envelope: Envelope) -> Side {
        let Strip { origin, normal, offsets, .. } = self.strip(envelope);
        match offset_range(origin, normal, envelope) {
            [least, _] if least > offsets[1] => Side::Inside,
            [_, greatest] if greatest < offsets[0] => Side::Outside,
            _ => Side::Cut,
        }
    }

    /// The boundary within `envelope`. An offset is what h falls by, from the envelope's center.
    pub(super) fn strip(&self, envelope: Envelope) -> Strip {
        let origin = envelope.center();
        let (sin_y, cos_y) = origin[1].to_radians().sin_cos();
        let (sin_own, cos_own) = self.center[1].to_radians().sin_cos();
        let (sin_x, cos_x) = (origin[0] - self.center[0]).to_radians().sin_cos();
        let normal = [-cos_own * cos_y * sin_x, sin_own * cos_y - cos_own * sin_y * cos_x];

        let here = self.haversine(origin);
        let limit = (self.angle() / 2.0).sin().powi(2);
        let [dx, dy] = envelope.size().map(|size| size.to_radians() / 2.0);
        let rounding = 1e-13 * (here + limit + dx + dy);
        let remainder = (dy * dy + cos_own * dx * (dx + 2.0 * dy)) / 4.0 + rounding;
        let everywhere = [f64::NEG_INFINITY, f64::INFINITY];
        Strip {
            origin,
            normal: normal.map(|slope| slope.to_radians() / 2.0),
            offsets: [here - limit - remainder, here - limit + remainder],
            y_range: everywhere,
            chord_y: everywhere,
            winding_step: 1,
            layer: Layer::VALID,
        }
    }

    fn angle(&self) -> f64 {
        (self.meters / EARTH_METERS).min(PI)
    }

    fn haversine(&self, [x, y]: Position) -> f64 {
        let of = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
        let [own_x, own_y] = self.center;
        of(y - own_y) + own_y.to_radians().cos() * y.to_radians().cos() * of(x - own_x)
    }
}
