//! Readies a page for Chrome's plain print, which is the last resort when it cannot be prepared.

use serde::Deserialize;
use serde_json::json;

use super::{World, orders};
use crate::{error::Result, load::Loader, options::Options, scripts::Script, survey::Survey};

#[derive(Default, Deserialize)]
struct Facts {
    title: String,
    language: String,
}

/// The survey holds only what a PDF's metadata needs.
pub(crate) async fn prepare_plainly<'a>(loader: &mut Loader<'a>, options: &Options) -> Result<(World<'a>, Survey)> {
    loader.settle().await?;
    let world = World::create(loader.tab, Script::Plain).await?;
    orders::follow(&world, loader, options).await?;
    let choices = json!({ "css": options.css, "hide": options.hide, "only": options.only });
    let has_choices = !(options.css.is_empty() && options.hide.is_empty() && options.only.is_empty());
    let Facts { title, language } = match world.call("begin", &choices).await {
        Err(error) if error.is_own_fault && !has_choices => Facts::default(),
        facts => facts?,
    };
    loader.settle().await?;
    loader.check_files()?;
    Ok((
        world,
        Survey { title, address: loader.address(), language, is_private: loader.is_private(), ..Survey::default() },
    ))
}
