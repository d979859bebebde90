//! Gets the pictures of a typeset article as files, for EPUB and Markdown.

use base64::{Engine, prelude::BASE64_STANDARD};
use chromiumoxide_cdp::cdp::browser_protocol::page::GetResourceContentParams;
use serde_json::json;

use super::{Camera, print};
use crate::{
    article::{Image, Images},
    error::Result,
    survey::{Placed, Survey},
};

/// Pixels of a screenshot to one of the page.
const ZOOM: f64 = 2.5;
/// A larger file is replaced by a screenshot, which has as many pixels as a reader can show.
const MAX_FILE: usize = 2 << 20;
/// How the files of photographs start that not every reader shows: WebP and AVIF.
const PHOTOGRAPHS: [&[u8]; 2] = [b"RIFF", b"\0\0\0"];

impl Camera<'_> {
    /// Each is the site's own file if every reader can show that, or else a screenshot.
    pub async fn pictures(&self, survey: &Survey) -> Result<Images> {
        let mut images = Images::new();
        for placed in
            survey.typeset.iter().flat_map(|typeset| &typeset.pictures).filter(|placed| !placed.area.is_empty())
        {
            let file = self.file_of(placed).await?.unwrap_or_default();
            let is_photograph = file.len() > MAX_FILE || PHOTOGRAPHS.iter().any(|start| file.starts_with(start));
            let image = match Some(file).filter(|file| file.len() <= MAX_FILE).and_then(Image::new) {
                Some(image) => Some(image),
                None => Image::new(print::picture(self.world.tab, &placed.area, ZOOM, is_photograph).await?),
            };
            images.extend(image.map(|image| (placed.id, image)));
        }
        Ok(images)
    }

    async fn file_of(&self, placed: &Placed) -> Result<Option<Vec<u8>>> {
        let source: String = self.world.call("sourceOfPicture", &json!(placed.id)).await?;
        let encoded = match source.strip_prefix("data:") {
            Some(data) => data.split_once(";base64,").map(|(_, content)| content.to_owned()),
            None if source.is_empty() => None,
            None => {
                let tab = self.world.tab;
                let found = tab.call(GetResourceContentParams::new(tab.main_frame().to_owned(), source)).await;
                found.ok().filter(|file| file.base64_encoded).map(|file| file.content)
            }
        };
        Ok(encoded.and_then(|content| BASE64_STANDARD.decode(content).ok()))
    }
}
