//! The conditions on the rows that an addition keeps.

use colordex::Addition;

use crate::catalog::Catalog;
use crate::conditions::Conditions;
use crate::error::Result;
use crate::notes::Notes;

impl Conditions {
    /// Has `addition` keep only the rows that meet these conditions.
    pub fn keep(&self, addition: Addition) -> Result<Addition> {
        let filter = self.resolve(&Catalog::new(addition.index())?, &Notes::ignored());
        let query = filter.map_err(|error| error.for_flag("--where", "--keep"))?.into_query()?;
        Ok(addition.keep(&query)?)
    }

    /// Adds the notes on them. That waits for the last new row, which may bring a value that the
    /// index lacks.
    pub fn note_kept(&self, addition: &Addition, notes: &Notes) -> Result<()> {
        let mut catalog = Catalog::new(addition.index())?;
        catalog.explained = addition.explained_values();
        self.resolve(&catalog, notes)?;
        for note in addition.near_misses() {
            notes.add("values that are nearly kept", note);
        }
        Ok(())
    }
}
