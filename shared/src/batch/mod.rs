//! What a batch is and what it leaves, on one machine or on many.

pub mod book;
pub mod catalog;
pub mod editions;
pub mod files;
pub mod folder;
pub mod manifest;
pub mod names;
pub mod retry;
pub mod settings;
pub mod source;
pub mod thumbnail;
pub mod upload;
