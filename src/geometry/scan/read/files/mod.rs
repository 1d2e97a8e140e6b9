//! Where the bytes come from: files, folders and archives.

mod folder;
mod series;
mod source;

pub(super) use folder::{Entry, Folder};
pub(super) use series::{Series, sort_into_series};
pub(super) use source::{Source, start_within};
