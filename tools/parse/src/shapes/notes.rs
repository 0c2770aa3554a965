//! Notes on shapes that may not count what the user meant. There is at most one of each kind,
//! however many features it concerns.

use std::sync::Arc;

use colordex::{Column, Schema, Value};

use super::survey::{Envelope, NOISE, Survey};
use crate::quoting::quoted;

/// How many features a note names.
const NAMED: usize = 8;

/// What is known of the source of some features.
#[derive(Clone, Default)]
pub(super) struct Origin {
    /// The coordinate system that it declares.
    pub(super) system: Option<String>,
    /// How it was read.
    pub(super) notes: Vec<String>,
}

/// The shapes, and the index that they are put to.
struct Scene {
    /// One for each polygon.
    boxes: Vec<Envelope>,
    /// The box around them all.
    shapes: Envelope,
    data: Envelope,
    /// The data has longitudes and latitudes, by its extent or by its names.
    is_in_degrees: bool,
}

impl Origin {
    pub(super) fn declaration(&self) -> Option<String> {
        let system = quoted(self.system.as_ref()?);
        Some(format!("the shapes declare the coordinate system {system}"))
    }
}

pub(super) fn notes(
    surveys: &[Arc<Survey>],
    origin: &Origin,
    schema: &Schema,
    globe: bool,
) -> Vec<String> {
    let mut notes = origin.notes.clone();
    notes.extend(about(surveys, |survey| {
        let flaw = survey.flaws[usize::from(globe)].get()?.as_ref()?;
        Some(format!("a polygon is not valid, and is read by the even-odd rule ({flaw})"))
    }));
    notes.extend(about(surveys, |survey| {
        survey.has_others.then(|| "points and lines have no inside, and are passed over".into())
    }));
    let Some(scene) = Scene::new(surveys, schema) else { return notes };
    let mut other_turn = None;
    if !globe && scene.is_in_degrees && scene.shapes.fits_degrees() {
        notes.extend(about(surveys, |survey| {
            let [[a, b], [c, d]] = survey.long_edge?;
            Some(format!(
                "an edge spans more than 180 degrees, from ({a}, {b}) to ({c}, {d}); if it is \
                 meant to take the short way round, add --globe"
            ))
        }));
        other_turn = about(surveys, |survey| {
            let [west, east] = survey.boxes.iter().find(|it| scene.needs_turn(**it))?.0[0];
            let [least, greatest] = scene.data.0[0];
            Some(format!(
                "a polygon has longitudes from {west} to {east}, and the data from {least} to \
                 {greatest}; to take those 360 apart as one, add --globe"
            ))
        });
    }
    notes.extend(other_turn.or_else(|| scene.mismatch(origin, globe)));
    notes
}

/// What `remark` says of the first feature that it concerns, and the names of the others.
fn about(surveys: &[Arc<Survey>], remark: impl Fn(&Survey) -> Option<String>) -> Option<String> {
    let mut concerned = surveys.iter().filter_map(|it| Some((&it.label, remark(it)?)));
    let (label, first) = concerned.next()?;
    let note = label.before(&first);
    let others = Vec::from_iter(concerned.by_ref().take(NAMED - 1).map(|it| it.0.to_string()));
    Some(match (&others[..], concerned.count()) {
        ([], _) => note,
        ([other], _) => format!("{note}; the same goes for feature {other}"),
        (_, 0) => format!("{note}; the same goes for features {}", others.join(", ")),
        (_, more) => {
            format!("{note}; the same goes for features {} and {more} more", others.join(", "))
        }
    })
}

impl Scene {
    /// `None` if there are no polygons, or no numbers on x and y.
    fn new(surveys: &[Arc<Survey>], schema: &Schema) -> Option<Scene> {
        let [x, y] = schema.axes.first_chunk()?;
        let data = Envelope([extent(x)?, extent(y)?]);
        let boxes = Vec::from_iter(surveys.iter().flat_map(|it| &it.boxes).copied());
        let shapes = boxes.iter().copied().reduce(Envelope::with)?;
        // Outliers can stretch the extent of real longitudes far beyond the globe.
        let [x, y] = [x, y].map(|axis| axis.name.to_lowercase());
        let is_named = (x.contains("lon") || x.contains("lng")) && y.contains("lat");
        Some(Scene { boxes, shapes, data, is_in_degrees: data.fits_degrees() || is_named })
    }

    /// Whether a polygon reaches beyond the data's convention for longitudes, to where the data
    /// has points 360 degrees away. AIS has 181 for an unknown longitude.
    fn needs_turn(&self, polygon: Envelope) -> bool {
        let [west, east] = polygon.0[0];
        let [least, greatest] = self.data.0[0];
        let is_from_zero =
            greatest > 181.0 && greatest <= 360.0 || greatest > 180.0 && least >= 0.0;
        let limits = if is_from_zero { [0.0, 360.0] } else { [-180.0, 180.0] };
        let is_mixed = is_from_zero && least < 0.0;
        (east > limits[1] + NOISE || is_mixed) && polygon.moved(-360.0).meets(self.data)
            || west < limits[0] - NOISE && polygon.moved(360.0).meets(self.data)
    }

    /// A note with the likely cause, if the shapes miss the data or are in other units.
    fn mismatch(&self, origin: &Origin, globe: bool) -> Option<String> {
        let Scene { shapes, data, .. } = *self;
        let turns: &[f64] = if globe { &[0.0, -360.0, 360.0] } else { &[0.0] };
        let meets = |polygon: Envelope| {
            // On the globe, so wide a polygon may lie on the other side, or reach to a pole.
            globe && polygon.0[0][1] - polygon.0[0][0] > 180.0
                || turns.iter().any(|&east| polygon.moved(east).meets(data))
        };
        let is_projected = self.is_in_degrees && !shapes.fits_degrees();
        let verdict = if !self.boxes.iter().copied().any(meets) {
            "the shapes miss all the data"
        } else if is_projected && origin.system.is_some() {
            "the shapes and the data seem to be in different units"
        } else {
            return None;
        };
        let declared = origin.declaration().map(|it| format!("; {it}")).unwrap_or_default();
        let cause = if self.boxes.iter().any(|it| it.swapped().meets(data)) && !shapes.meets(data) {
            "; they would meet it with x and y swapped, so one of the two may have the latitude first"
                .into()
        } else if is_projected {
            format!(
                "{declared}; if the data is in degrees, convert them: \
                 `ogr2ogr -t_srs EPSG:4326 out.geojson FILE`"
            )
        } else if shapes.fits_degrees() && !self.is_in_degrees {
            format!("{declared}; they seem to be in degrees, and must be in the units of x and y")
        } else {
            declared
        };
        Some(format!("{verdict}: they span {shapes}, and the data {data}{cause}"))
    }
}

/// The least and the greatest number of an axis, roughly.
fn extent(axis: &Column<Value>) -> Option<[f64; 2]> {
    let extent = axis.extent.as_ref()?;
    let number = |value: &Value| value.to_string().parse().ok();
    Some([number(extent.start())?, number(extent.end())?])
}
