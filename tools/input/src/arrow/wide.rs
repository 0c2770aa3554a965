//! The 128-bit integers that Polars writes in an Arrow schema, though Arrow has none.

/// The fields that have them.
#[derive(Default)]
pub(super) struct WideIntegers(Vec<WideInteger>);

struct WideInteger {
    path: Vec<String>,
    is_signed: bool,
    /// Where its width is in the bytes that hold the schema.
    offset: usize,
}

impl WideIntegers {
    pub fn of(schema: arrow_ipc::Schema<'_>) -> Self {
        let mut found = WideIntegers::default();
        for field in schema.fields().into_iter().flatten() {
            found.search(field, &mut Vec::new());
        }
        found
    }

    /// Makes them 64 bits wide in the `bytes` that hold the schema, since a single one would make
    /// all of it unreadable.
    pub fn narrow(&self, bytes: &mut [u8]) {
        for field in &self.0 {
            bytes[field.offset] = 64;
        }
    }

    /// Whether the integers at `path` have a sign, if they are of 128 bits.
    pub fn is_signed(&self, path: &[String]) -> Option<bool> {
        self.0.iter().find(|field| field.path == path).map(|field| field.is_signed)
    }

    fn search(&mut self, field: arrow_ipc::Field<'_>, path: &mut Vec<String>) {
        path.push(field.name().unwrap_or_default().into());
        if let Some(int) = field.type_as_int().filter(|int| int.bitWidth() == 128) {
            let offset =
                int._tab.loc() + usize::from(int._tab.vtable().get(arrow_ipc::Int::VT_BITWIDTH));
            self.0.push(WideInteger { path: path.clone(), is_signed: int.is_signed(), offset });
        }
        for child in field.children().into_iter().flatten() {
            self.search(child, path);
        }
        path.pop();
    }
}
