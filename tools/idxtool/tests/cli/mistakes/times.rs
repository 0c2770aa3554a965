//! Zones and calendars.
