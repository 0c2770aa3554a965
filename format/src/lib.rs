//! The container of colordex index files.
