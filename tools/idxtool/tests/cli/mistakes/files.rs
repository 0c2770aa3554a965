//! Workbooks, archives, folders and logs.
