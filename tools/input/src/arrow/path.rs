//! From a wanted name to its values: a column, a field of a struct, or a coordinate of a point.

use arrow_schema::{DataType, Field, Fields};
use colordex_parse::quoted;

use super::column::Column;
use super::meaning::{Meaning, without_dictionary};
use super::source::Source;
use crate::cell::Ordinate;
use crate::columns::{self, Columns, Found};
use crate::error::{Error, Result};
use crate::options::{ColumnType, Options};
use crate::partition::{self, Partition};

/// Finds the wanted columns among `fields`, and failing these among `partitions`.
pub(super) fn find(
    fields: &Fields,
    partitions: &[Partition],
    options: &Options,
) -> Result<Columns<Column>> {
    let mut names = names_of(fields);
    let partitions = partition::append(partitions, &mut names);
    let mut position = 0;
    options.columns.try_map(|wanted| {
        let is_axis = position < options.columns.axes.len();
        let wants_start = is_axis && options.axis_type(position).to == Some(ColumnType::Start);
        position += 1;
        let Found { position, rest } = columns::find(wanted, &names)?;
        match (fields.get(position), rest) {
            (Some(field), _) => follow(field, rest, wants_start, Vec::new()),
            (None, None) => {
                let (name, value) = partitions[position - fields.len()].clone();
                Ok(Column::new(name, Source::Folder(value), &DataType::Utf8, Meaning::Plain))
            }
            (None, Some(_)) => Err(columns::unknown(wanted, &names)),
        }
    })
}

/// The column that the `rest` of a path means in `field`, which lies inside the structs `names`.
fn follow(
    field: &Field,
    rest: Option<&str>,
    wants_start: bool,
    mut names: Vec<String>,
) -> Result<Column> {
    use DataType as T;
    names.push(field.name().clone());
    let name = names.join(".");
    let data_type = without_dictionary(field.data_type());
    let meaning = Meaning::of(field).map_err(|error| error.in_column(&name))?;
    let is_period = wants_start && matches!(meaning, Meaning::Interval(_));
    let Some(rest) = rest.or(is_period.then_some("left")) else {
        return Ok(Column::new(name, Source::Batch { names, item: None }, data_type, meaning));
    };
    let whole_name = format!("{name}.{rest}");
    let column = |names, item, data_type| {
        Column::new(whole_name.clone(), Source::Batch { names, item }, data_type, Meaning::Plain)
    };
    match (data_type, Ordinate::named(rest), meaning) {
        // A chunk of nothing but nulls has no fields to tell of.
        (T::Null, ..) => Ok(column(names, None, data_type)),
        (T::Struct(fields), ordinate, _) => {
            let inner = names_of(fields);
            if columns::lead(rest, &inner).is_some() {
                let Found { position, rest } =
                    columns::find(rest, &inner).map_err(|error| error.in_column(&name))?;
                return follow(&fields[position], rest, wants_start, names);
            }
            if let Some((ordinate, number)) = ordinate.zip(geojson_numbers(fields)) {
                names.push("coordinates".into());
                return Ok(column(names, Some(ordinate as usize), number));
            }
            let paths: Vec<_> = inner.iter().map(|inner| format!("{name}.{inner}")).collect();
            Err(columns::unknown(&whole_name, &paths))
        }
        (T::FixedSizeList(number, size), Some(ordinate), Meaning::Point { has_z })
            if ordinate != Ordinate::Z || has_z && *size > 2 =>
        {
            Ok(column(names, Some(ordinate as usize), number.data_type()))
        }
        (
            T::Binary | T::LargeBinary | T::BinaryView | T::Utf8 | T::LargeUtf8 | T::Utf8View,
            ordinate @ Some(_),
            _,
        ) => Ok(Column { ordinate, ..column(names, None, data_type) }),
        _ => {
            let why = "a path leads into a struct, or to the x, y or z of a point";
            Err(Error::invalid(format!("there is no {} in it; {why}", quoted(rest)))
                .in_column(&name))
        }
    }
}

/// The type of the coordinates, if these are the fields of a GeoJSON point. The coordinates of any
/// other shape are lists of lists.
fn geojson_numbers(fields: &Fields) -> Option<&DataType> {
    fields.find("type")?;
    match fields.find("coordinates")?.1.data_type() {
        DataType::List(item) | DataType::LargeList(item) | DataType::FixedSizeList(item, _) => {
            Some(item.data_type()).filter(|number| number.is_numeric())
        }
        _ => None,
    }
}

fn names_of(fields: &Fields) -> Vec<String> {
    fields.iter().map(|field| field.name().clone()).collect()
}
