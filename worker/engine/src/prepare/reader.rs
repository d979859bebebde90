//! `reader`: reads the article into the model, and puts the typeset document in the page's place.

use std::sync::Arc;

use serde_json::{Value, json};

use super::Preparation;
use crate::{
    article::{self, Document},
    compute::on_rayon,
    error::Result,
    geometry::Geometry,
    load,
    options::Options,
};

impl Preparation<'_, '_> {
    /// None if the page has no article. It is then laid out for the paper and repaired, as a whole page is.
    pub(super) async fn typeset(&mut self) -> Result<Option<Arc<Document>>> {
        let wish = json!({ "loaded": self.loader.loaded(), "takesWholePage": self.takes_whole_page });
        let read: Option<Document> = self.world.call("readArticle", &wish).await?;
        let mut options = Options::clone(self.options);
        self.own_page.apply(&mut options);
        let geometry = Geometry::new(&options);
        load::set_viewport(self.world.tab, &geometry);
        self.world.call::<()>("takePaper", &json!({ "width": geometry.width, "room": geometry.room() })).await?;
        let Some(mut read) = read else { return self.repair().await.map(|()| None) };
        match &options.language {
            Some(language) => read.language.clone_from(language),
            None => read.settle_language(),
        }
        read.date = self.world.call("dateInWords", &json!([read.published, read.language])).await?;
        let (read, typeset) = on_rayon(move || {
            let typeset = article::typeset(&read, &options);
            Ok((read, typeset))
        })
        .await?;
        // As text, because a script's own literal cannot be nested as deeply.
        self.world.call::<()>("setPage", &Value::String(typeset.to_string())).await?;
        self.finish_loading().await?;
        self.world.call::<()>("finishPage", &Value::Null).await?;
        Ok(Some(Arc::new(read)))
    }
}
