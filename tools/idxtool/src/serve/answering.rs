//! What single requests and batches have in common.

use colordex_request::{Catalog, Notes};

use super::content::Form;
use super::work::IsUnwanted;

/// All that an answer needs beside its request.
pub struct Answering<'a> {
    pub catalog: &'a Catalog<'a>,
    pub form: Form,
    pub max_rows: usize,
    pub is_unwanted: IsUnwanted<'a>,
    pub notes: Notes,
}
