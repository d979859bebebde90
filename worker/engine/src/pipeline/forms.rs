//! The other forms of an article: EPUB and Markdown.

use std::sync::Arc;

use url::Url;

use crate::{
    article::{Document, Images, epub, markdown},
    capture::Camera,
    compute::on_rayon,
    error::{Error, ErrorKind, Result},
    job::{Article, Converted, Edition, Job},
    load::{self, Found, Place},
    notice::{Notice, NoticeCode},
    options::{Form, Options, Step},
    prepare::{Prepared, prepare_as_article},
    proof::{Evidence, Proof},
};

/// An article with its pictures.
pub(super) type Read = (Arc<Document>, Images);

/// The notices of a second visit that concern the article itself.
const OF_THE_ARTICLE: [NoticeCode; 4] =
    [NoticeCode::TextMissing, NoticeCode::PictureMissing, NoticeCode::ArticleInDoubt, NoticeCode::NoArticle];

/// `read` is the article, if the PDF was typeset. Otherwise the page is loaded again, and read whole if it has no article.
pub(super) async fn make(
    place: Place<'_>,
    job: &Job,
    url: &Url,
    read: Option<Read>,
) -> Result<(Vec<Edition>, Vec<Notice>)> {
    let ((article, images), notices) = match read {
        Some(read) => (read, Vec::new()),
        None => visit(place, job, url).await?,
    };
    let options = job.options.clone();
    on_rayon(move || {
        let write = |&form: &Form| {
            let write = if form == Form::Epub { epub::write } else { markdown::write };
            Ok(Edition { form, bytes: write(&article, &images, &options)? })
        };
        let forms = [Form::Epub, Form::Md].iter().filter(|form| options.also.contains(form));
        Ok((forms.map(write).collect::<Result<_>>()?, notices))
    })
    .await
}

async fn visit(place: Place<'_>, job: &Job, url: &Url) -> Result<(Read, Vec<Notice>)> {
    let job =
        job.with_options(|options| (options.reader, options.contents, options.attach_source) = (true, false, false));
    let visit = load::visit(place, url, &job.options, async |loader| {
        let Prepared::Page((world, mut survey)) = prepare_as_article(loader, &job.options).await? else {
            return Ok(Found::Page(None));
        };
        let images = Camera::new(world, &job.options).pictures(&survey).await?;
        let mut notices = std::mem::take(&mut survey.notices);
        notices.extend(Proof::new(&survey.inventory, &Evidence::Unknown).notices());
        notices.retain(|notice| OF_THE_ARTICLE.contains(&notice.code()));
        Ok(Found::Page(survey.article.map(|article| ((article, images), notices))))
    });
    match visit.await?.into_page()? {
        Some(read) => Ok(read),
        None if job.options.wants(Step::Lazy) => {
            Box::pin(self::visit(place, &job.with_options(|options| options.skip_step.push(Step::Lazy)), url)).await
        }
        None => Err(Error::internal("the page changed while it was read")),
    }
}

/// Makes one book of the articles' editions. Blocks.
pub(crate) fn bind(form: Form, articles: Vec<Article>, options: &Options) -> Result<Converted> {
    let count = articles.len();
    let parts = articles.into_iter().map(|Article { url, pdf }| (url, pdf)).collect();
    let (bytes, missing) =
        if form == Form::Epub { epub::bind(parts, options)? } else { markdown::bind(parts, options)? };
    if missing.len() == count {
        return Err(Error::new(ErrorKind::Empty, "no article was converted, so there is no book"));
    }
    let notices = missing.into_iter().map(|(url, cause)| Notice::NotInBook { url, cause }).collect();
    Converted { editions: vec![Edition { form, bytes }], ..Converted::default() }.with_notices(notices, &[])
}
