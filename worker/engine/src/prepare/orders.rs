//! Carries out a job's `wait_for` and `js`.

use std::time::Duration;

use serde_json::{Value, json};
use tokio::time::sleep;

use super::World;
use crate::{
    error::{Error, Result},
    load::Loader,
    options::{Options, WaitFor},
};

const POLL: Duration = Duration::from_millis(50);
const NETWORK_IDLE: Duration = Duration::from_millis(500);

pub(super) async fn follow(world: &World<'_>, loader: &Loader<'_>, options: &Options) -> Result<()> {
    for condition in &options.wait_for {
        loader.doing(format!("waiting for {condition}"));
        while !holds(condition, world, loader).await? {
            sleep(POLL).await;
        }
    }
    loader.doing("preparing the page".into());
    for script in &options.js {
        let failed = |thrown| Error::bad_option(format!("the script given with js failed: {thrown}"));
        world.run_in_page(script).await?.map_err(failed)?;
    }
    Ok(())
}

async fn holds(condition: &WaitFor, world: &World<'_>, loader: &Loader<'_>) -> Result<bool> {
    match condition {
        WaitFor::Selector(selector) => world.call("hasMatch", &json!(selector)).await,
        WaitFor::Expression(expression) => {
            match world.run_in_page(&format!("Promise.resolve(({expression}\n)).then(Boolean)")).await? {
                Err(thrown) if thrown.starts_with("SyntaxError") => {
                    Err(Error::bad_option(format!("wait_for: {thrown}")))
                }
                value => Ok(value == Ok(Value::Bool(true))),
            }
        }
        WaitFor::NetworkIdle => Ok(loader.has_been_idle_for(NETWORK_IDLE)),
        WaitFor::Delay(time) => {
            sleep(*time).await;
            Ok(true)
        }
    }
}
