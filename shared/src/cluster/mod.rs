//! What coordinators, workers and clients use to reach one another and the services.

pub mod api;
pub mod client;
pub mod db;
pub mod patience;
pub mod queue;
pub mod registry;
pub mod secrets;
pub mod store;
pub mod work;
