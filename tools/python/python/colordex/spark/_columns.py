"""Spark's columns as colordex must get them to give Spark's own answers."""

import re
from collections.abc import Collection

from pyspark.sql import Column, DataFrame, functions, types

from .._names import find, fold

# A time of day without a zone, in a spelling that Spark and colordex both read.
CLOCK = r"^\s*\d{4}-\d\d?-\d\d?[ T]\d\d?:\d\d(:\d\d(\.\d{1,6})?)?\s*$"


def named(name: str) -> Column:
    """The column of exactly this name, even if it has a dot."""
    return functions.col(f"`{name.replace('`', '``')}`")


def follow(frame: DataFrame, path: str) -> tuple[str, Column, types.DataType]:
    """The column or struct's field that `path` leads to: the part of the path that names it, itself
    and its type. What is left, such as the x of a point in WKB, is for the reader."""
    column: Column | None = None
    kind: types.DataType = frame.schema
    rest = path
    while rest and isinstance(kind, types.StructType):
        start = find(rest, [fold(name) for name in kind.names])
        fields = [it for it in kind if it.name == start]
        fields = fields or [it for it in kind if start is not None and fold(it.name) == fold(start)]
        if start is None or len(fields) != 1:
            raise ValueError(f"{rest!r} is not one of the columns {', '.join(kind.names)}")
        column = named(fields[0].name) if column is None else column.getField(fields[0].name)
        kind, rest = fields[0].dataType, rest[len(start) + 1 :]
    if column is None:
        raise ValueError("a column's name cannot be empty")
    if kind.typeName() in ("geometry", "geography"):
        column, kind = functions.call_function("st_asbinary", column), types.BinaryType()
    return path.removesuffix(f".{rest}") if rest else path, column, kind


def check_collation(name: str, kind: types.DataType) -> None:
    collation = getattr(kind, "collation", None) or "UTF8_BINARY"
    if collation != "UTF8_BINARY":
        raise TypeError(
            f"column {name!r} has the collation {collation}, and colordex compares bytes; bring it "
            "to one spelling, as with lower(), and collate it as UTF8_BINARY"
        )


def as_number(text: Column, nulls: Collection[str]) -> Column:
    """A key that is equal wherever the reader takes two texts for one integer.

    The job fails on digits that Spark does not read, since the reader might.
    """
    number = text.try_cast("double")
    is_odd = number.isNull() & text.rlike(r"\p{Nd}") & ~text.isin(list(nulls))
    fault = functions.concat(text, functions.lit(" is not a plain number; cast the color in Spark"))
    return functions.when(is_odd, functions.raise_error(fault)).otherwise(number + 0.0)


def session_zone(frame: DataFrame) -> str:
    """The session's time zone under its IANA name, if it has one."""
    zone = frame.sparkSession.conf.get("spark.sql.session.timeZone") or "UTC"
    offset = re.fullmatch(r"(?:UTC?|GMT)?([+-])(\d\d?)(?::?00)?", zone)
    if zone in ("Z", "UT", "GMT", "Etc/UTC") or (offset and not int(offset[2])):
        return "UTC"
    # IANA's signs are the reverse of the usual.
    return f"Etc/GMT{'-' if offset[1] == '+' else '+'}{int(offset[2])}" if offset else zone


def as_in_where(bound: Column, kind: types.DataType, axis: str) -> Column:
    """A bound on an axis of this type, cast as Spark's WHERE would cast it.

    Of an hour that the clocks repeat Spark takes the first, also as an upper bound.
    """
    if axis == "timestamp" and isinstance(kind, types.TimestampNTZType):
        return bound.cast("timestamp")
    if axis not in ("date", "timestamp") or not isinstance(kind, types.StringType):
        return bound
    clock = functions.when(bound.rlike(CLOCK), bound.try_cast("timestamp_ntz"))
    if axis == "date":
        return functions.coalesce(clock.cast("date").cast("string"), bound)
    in_utc = functions.convert_timezone(None, functions.lit("UTC"), clock).cast("string")
    return functions.coalesce(functions.concat(in_utc, functions.lit("Z")), bound)
