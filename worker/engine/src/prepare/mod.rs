//! Takes a loaded page through the steps that make it fit to capture. The steps themselves are in `page/`.

mod journey;
mod orders;
mod plain;
mod reader;
mod requests;
mod snapshot;
mod world;

use std::time::Duration;

use serde::Deserialize;
use serde_json::{Value, json};
use tokio::time::sleep;

use self::journey::Journey;
pub(crate) use self::{plain::prepare_plainly, world::World};
use crate::{
    error::{Error, ErrorKind, Result},
    geometry::Geometry,
    limits::{MAX_HEIGHT, MAX_PICTURE_PIXELS, too_many_pixels},
    load::{self, Loader},
    notice::{Notice, Standard},
    options::{Background, Media, Options, OwnPage, Step, WaitFor},
    scripts::Script,
    survey::Survey,
};

const MAX_WAKE_ROUNDS: usize = 8;
/// Print styles that leave less than this share of the screen's prose have hidden the article.
const MIN_PRINTED_SHARE: f64 = 0.25;
const RETRY_DELAYS: [Duration; 2] = [Duration::from_millis(500), Duration::from_secs(2)];
/// The share of a job's time after which no more repairs are tried.
const REPAIR_SHARE: f64 = 0.3;
const MAX_IMPORT_DEPTH: usize = 4;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Begun {
    bad_selector: Option<String>,
    refresh: Option<String>,
    is_page: bool,
    is_list: bool,
    #[serde(default)]
    is_damaged: bool,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Look {
    shown: f64,
    all: f64,
    bot_check: Option<String>,
    pixels: f64,
    /// Its styles are all for the screen.
    is_unstyled: bool,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
struct FramedPdfs {
    urls: Vec<String>,
    /// The page is little more than one of them.
    is_wrapper: bool,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Stopped {
    is_replaced: bool,
    nothing_left: Option<String>,
    height: f64,
}

/// What came of preparing a page.
pub(crate) enum Prepared<P> {
    Page(P),
    /// Scrolling made the page put another story in place of its own.
    Replaced,
    /// The page only led to a PDF: this, with its address.
    Pdf((Vec<u8>, String)),
}

/// Why the steps ended before the page was measured.
enum Detour {
    Replaced,
    ToPdf(String),
}

/// Prepares the page that the tab shows, or the one that it goes on to. Its scripts are stopped afterwards.
pub(crate) async fn prepare<'a>(loader: &mut Loader<'a>, options: &Options) -> Result<Prepared<(World<'a>, Survey)>> {
    follow(loader, options, false).await
}

/// Like [`prepare`] with `reader`, but a page with no article is typeset whole.
pub(crate) async fn prepare_as_article<'a>(
    loader: &mut Loader<'a>,
    options: &Options,
) -> Result<Prepared<(World<'a>, Survey)>> {
    follow(loader, options, true).await
}

async fn follow<'a>(
    loader: &mut Loader<'a>,
    options: &Options,
    takes_whole_page: bool,
) -> Result<Prepared<(World<'a>, Survey)>> {
    let (mut retries, mut journey) = (RETRY_DELAYS.into_iter(), Journey::default());
    loop {
        journey.arrive(loader).await?;
        let document = loader.documents();
        let world = World::create(loader.tab, Script::Main).await?;
        let (own_page, notices) = (OwnPage::default(), Vec::new());
        let prepared =
            Preparation { world: &world, loader, options, journey: &journey, takes_whole_page, own_page, notices }
                .run()
                .await;
        if prepared.as_ref().is_err_and(|error| error.kind == ErrorKind::Browser) {
            // A world is destroyed a moment before the next document is announced.
            _ = loader.await_forward(load::EVENT_LAG).await;
        }
        if loader.documents() != document {
            continue;
        }
        match prepared? {
            Err(Detour::Replaced) => return Ok(Prepared::Replaced),
            Err(Detour::ToPdf(url)) => match loader.open_pdf(&url).await? {
                Some(pdf) => return Ok(Prepared::Pdf(pdf)),
                None => journey.has_tried_pdf = true,
            },
            Ok(survey) if survey.is_sparse && retry(loader, retries.next(), &survey).await? => {}
            Ok(survey) => return loader.check_files().map(|()| Prepared::Page((world, survey))),
        }
    }
}

/// Loads a page that has no article again, if the request that may have carried it met a passing fault.
async fn retry(loader: &mut Loader<'_>, delay: Option<Duration>, survey: &Survey) -> Result<bool> {
    let (Some(trouble), Some(delay)) = (loader.passing_trouble(), delay) else { return Ok(false) };
    let delay = trouble.retry_after.unwrap_or(delay);
    if delay > loader.time_to_wait() / 2 {
        let message = format!("the page never filled, because for its content {trouble}");
        return if survey.notices.contains(&Notice::Stub) { Err(Error { message, ..trouble }) } else { Ok(false) };
    }
    sleep(delay).await;
    loader.reload().await.map(|()| true)
}

fn check_height(height: f64) -> Result<()> {
    if height > MAX_HEIGHT {
        return Err(Error::new(
            ErrorKind::TooLarge,
            format!("the page is {height:.0} px tall; the limit is {MAX_HEIGHT}"),
        ));
    }
    Ok(())
}

struct Preparation<'a, 'b> {
    world: &'b World<'a>,
    loader: &'b mut Loader<'a>,
    options: &'b Options,
    journey: &'b Journey,
    takes_whole_page: bool,
    own_page: OwnPage,
    notices: Vec<Notice>,
}

impl Preparation<'_, '_> {
    /// May fail in any way if the page goes elsewhere meanwhile; the caller then starts again.
    async fn run(mut self) -> Result<Result<Survey, Detour>> {
        self.journey.pass_waiting_room(self.world, self.loader).await?;
        self.settle().await?;
        self.begin().await?;
        orders::follow(self.world, self.loader, self.options).await?;
        self.wake().await?;
        if let Some(url) = self.find_pdf().await? {
            return Ok(Err(Detour::ToPdf(url)));
        }
        self.loader.refusal().map_or(Ok(()), Err)?;
        self.share_sheets().await?;
        if !self.options.css_page.is_empty() {
            self.take_own_page().await?;
        }
        self.check_content().await?;
        if self.options.isolates_article() {
            self.join_parts().await?;
        }
        let source = if self.options.attach_source { Some(snapshot::take(self.world.tab).await?) } else { None };
        let Stopped { is_replaced, nothing_left, height } = self.world.call("stop", &Value::Null).await?;
        if is_replaced && self.options.wants(Step::Lazy) {
            return Ok(Err(Detour::Replaced));
        }
        nothing_left.map_or(Ok(()), |reason| Err(Error::new(ErrorKind::Empty, reason)))?;
        if !self.options.isolates_article() {
            check_height(height)?;
        }
        self.finish_loading().await?;
        self.loader.take_turn().await;
        self.list_adverts().await?;
        self.repair().await?;
        self.note_blocked_pictures().await?;
        let article = if self.options.reader { self.typeset().await? } else { None };
        if self.options.article && !self.options.reader {
            self.world.call::<()>("keepArticle", &Value::Null).await?;
            self.finish_loading().await?;
            self.repair().await?;
        }
        if self.options.contents {
            self.world.call::<()>("addContents", &Value::Null).await?;
        }
        let survey = self.measure().await?;
        let language = article.as_ref().map_or(survey.language, |article| article.language.clone());
        Ok(Ok(Survey { source, article, language, ..survey }))
    }

    async fn settle(&mut self) -> Result<()> {
        requests::settle(self.world, self.loader).await.map(drop)
    }

    /// Waits for what is drawn, and stops all else, so that nothing changes the page afterwards.
    async fn finish_loading(&mut self) -> Result<()> {
        let given_up = requests::settle(self.world, self.loader).await?;
        self.loader.stop_loading(&given_up).await
    }

    /// The address of the PDF that this page is only the way to. A PDF that it shows among other content gets a notice.
    async fn find_pdf(&mut self) -> Result<Option<String>> {
        let framed: Option<FramedPdfs> = self.world.call("framedPdfs", &json!(self.loader.framed_pdfs())).await?;
        let FramedPdfs { urls, is_wrapper } = framed.unwrap_or_default();
        let target = match self.loader.pdf_ahead() {
            Some(url) if self.world.call("isSparse", &Value::Null).await? => Some(url),
            _ => urls.first().filter(|_| is_wrapper).cloned(),
        };
        self.notices.extend(urls.into_iter().map(Notice::FramedPdf));
        Ok(target.filter(|url| !self.journey.has_tried_pdf && self.loader.may_open(url)))
    }

    async fn begin(&mut self) -> Result<()> {
        let Begun { bad_selector, refresh, is_page, is_list, is_damaged } =
            self.world.call("begin", &self.settings()).await?;
        if let Some(selector) = bad_selector {
            return Err(Error::bad_option(format!("`{selector}` is not a CSS selector")));
        }
        if is_damaged {
            return Err(load::not_a_page("a damaged picture"));
        }
        if is_list {
            return Err(load::not_a_page("a feed, a sitemap or a list of URLs"));
        }
        if !is_page {
            return Err(load::not_a_page("XML with no style sheet that Chrome can apply"));
        }
        journey::await_redirect(self.loader, refresh).await
    }

    /// Hands the scripts the style sheets from other sites, which only DevTools may read.
    async fn share_sheets(&self) -> Result<()> {
        for _ in 0..MAX_IMPORT_DEPTH {
            let mut copies = Vec::new();
            for url in self.world.call::<Vec<String>>("unreadSheets", &Value::Null).await? {
                copies.push((self.loader.style_sheet(&url).await, url));
            }
            if copies.is_empty() {
                break;
            }
            self.world.call::<()>("addCopies", &json!(copies)).await?;
        }
        Ok(())
    }

    /// Lays the page out anew if its `@page` rule gives it other room.
    async fn take_own_page(&mut self) -> Result<()> {
        self.own_page = self.world.call::<Option<_>>("ownPage", &Value::Null).await?.unwrap_or_default();
        let mut options = self.options.clone();
        self.own_page.apply(&mut options);
        if options.reader || (options.sheet(), options.margin) == (self.options.sheet(), self.options.margin) {
            return Ok(());
        }
        let geometry = Geometry::new(&options);
        load::set_viewport(self.world.tab, &geometry);
        self.world.call::<()>("resize", &json!({ "width": geometry.width, "room": geometry.room() })).await?;
        self.wake().await
    }

    /// Repairs again if the first round has brought something out that had to be loaded.
    async fn repair(&mut self) -> Result<()> {
        for _ in 0..2 {
            let loaded = self.loader.files_loaded();
            self.world.call::<()>("repair", &Value::Null).await?;
            self.finish_loading().await?;
            if self.loader.files_loaded() == loaded {
                break;
            }
        }
        Ok(())
    }

    async fn measure(self) -> Result<Survey> {
        let missing = self.loader.missing_files();
        let showing: Vec<usize> =
            if missing.is_empty() { Vec::new() } else { self.world.call("thoseThatShow", &json!(missing)).await? };
        let templates: Vec<&str> = self.options.templates().into_iter().flatten().collect();
        let arrival = json!({ "asked": self.loader.asked, "lacksOwnFiles": self.loader.lacks_own_files(), "templates": templates });
        let mut survey: Survey = self.world.call("measure", &arrival).await?;
        check_height(survey.window.bottom)?;
        if self.options.is_tagged()
            && let Some(element) = self.world.call::<Option<String>>("readyForTags", &Value::Null).await?
        {
            let cause = format!("Chrome cannot tag what is in {element}");
            survey
                .notices
                .extend(self.options.pdfua.then_some(Notice::StandardUnmet { standard: Standard::Accessible, cause }));
            survey.notices.push(Notice::PartUntagged(element));
        }
        survey.is_private = self.loader.is_private();
        survey.own_page = self.own_page;
        survey.notices.extend(self.notices);
        survey.notices.extend(self.loader.notices(&showing));
        Ok(survey)
    }

    /// The `Settings` of `state.js`.
    fn settings(&self) -> Value {
        let (options, geometry) = (self.options, Geometry::for_loading(self.options));
        let awaited = options
            .wait_for
            .iter()
            .filter_map(|condition| if let WaitFor::Selector(selector) = condition { Some(selector) } else { None });
        json!({
            "width": geometry.width,
            "room": geometry.room(),
            "scripts": !options.no_js,
            "repairTime": options.timeout.0.mul_f64(REPAIR_SHARE).as_millis(),
            "skip": options.skip_step,
            "comments": options.comments,
            "onlyReveals": options.reader,
            "obeyForcedBreaks": !options.ignore_forced_breaks,
            "dropBackgrounds": options.background == Background::None,
            "css": options.css,
            "hide": options.hide,
            "only": options.only,
            "awaited": awaited.collect::<Vec<_>>(),
            "keepTogether": options.keep_together,
            "keepWithNext": options.keep_with_next,
            "breakBefore": options.break_before,
        })
    }

    async fn wake(&mut self) -> Result<()> {
        for _ in 0..MAX_WAKE_ROUNDS {
            let requests = self.loader.requests();
            let mut goes_on: Option<bool> = self.world.call("wake", &Value::Null).await?;
            self.settle().await?;
            while goes_on.is_none() {
                goes_on = self.world.call("goOn", &Value::Null).await?;
                self.settle().await?;
            }
            if goes_on == Some(false) && self.loader.requests() == requests {
                break;
            }
        }
        Ok(())
    }

    /// None if the step failed.
    async fn look(&self) -> Result<Option<Look>> {
        self.world.call("look", &Value::Null).await
    }

    async fn check_content(&mut self) -> Result<()> {
        let Some(look) = self.look().await? else { return Ok(()) };
        if look.bot_check.is_some() {
            self.loader.await_forward(journey::PATIENCE / 2).await?;
            if let Some(words) = self.look().await?.and_then(|look| look.bot_check) {
                return Err(Error::new(
                    ErrorKind::Blocked,
                    format!("the site showed a check for robots (“{words}”) in place of the page"),
                ));
            }
        }
        if look.pixels > MAX_PICTURE_PIXELS {
            return Err(too_many_pixels(look.pixels));
        }
        let may_switch = self.options.first_media() == Media::Print && self.options.wants(Step::ScreenStyles);
        if look.is_unstyled && may_switch {
            load::set_media(self.world.tab, Media::Screen, self.options);
            return self.wake().await;
        }
        let may_be_hidden = look.shown < look.all * MIN_PRINTED_SHARE || look.shown == 0.0;
        if may_be_hidden && may_switch {
            load::set_media(self.world.tab, Media::Screen, self.options);
            if look.shown >= self.look().await?.map_or(0.0, |look| look.shown) * MIN_PRINTED_SHARE {
                load::set_media(self.world.tab, Media::Print, self.options);
                return Ok(());
            }
            self.notices.push(Notice::ScreenStyles);
            self.wake().await?;
        }
        Ok(())
    }

    /// Adds the later pages of an article that is split, and wakes what they bring.
    async fn join_parts(&mut self) -> Result<()> {
        let patience = self.loader.time_to_wait().as_millis();
        if self.world.call("joinParts", &json!(patience)).await? {
            self.wake().await?;
        }
        Ok(())
    }

    async fn note_blocked_pictures(&mut self) -> Result<()> {
        let Some(filters) = self.loader.filters else { return Ok(()) };
        let found: Option<(String, Vec<String>)> = self.world.call("brokenPictures", &Value::Null).await?;
        let (page, broken) = found.unwrap_or_default();
        let blocked = broken.into_iter().find(|url| filters.blocks(url, &page, "Image", "GET"));
        self.notices.extend(blocked.map(Notice::PictureBlocked));
        Ok(())
    }

    async fn list_adverts(&self) -> Result<()> {
        let Some(filters) = self.loader.filters else { return Ok(()) };
        let names: Option<(String, Vec<String>, Vec<String>)> = self.world.call("listNames", &Value::Null).await?;
        let Some((address, classes, ids)) = names else { return Ok(()) };
        self.world.call("setAdverts", &json!(filters.selectors(&address, &classes, &ids))).await
    }
}
