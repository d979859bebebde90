//! End-to-end tests: the real program, a real Chrome, and PDF readers that did not write the files.

mod article;
mod awkward;
mod batch;
mod breaks;
mod browser;
mod cluster;
mod controls;
mod dashboard;
mod document;
mod fitting;
mod folds;
mod library;
mod outages;
mod output;
mod printing;
mod proof;
mod scrolling;
mod security;
mod sites;
mod space;
mod stamps;
mod support;
