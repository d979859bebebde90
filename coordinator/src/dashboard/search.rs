//! Search across batches.

use axum::{Extension, extract::State};
use maud::{Markup, html};
use serde::Deserialize;

use super::{
    frame::{self, Shown},
    job_rows, overview,
    parts::empty,
};
use crate::{
    App,
    api::fault::{Fault, Params},
    db::{batches, jobs},
    token::Access,
};

const JOBS_SHOWN: i64 = 50;
const BATCHES_SHOWN: i64 = 10;

#[derive(Deserialize)]
pub struct View {
    #[serde(default)]
    search: String,
    after: Option<i64>,
}

pub fn form(words: &str) -> Markup {
    html! {
        form.filters.seek role="search" action="/search" {
            input type="search" name="search" value=(words) placeholder="Search all batches" aria-label="Search all batches";
        }
    }
}

pub async fn page(
    State(app): State<App>,
    Extension(access): Extension<Access>,
    view: Result<Params<View>, Fault>,
) -> Shown {
    let Params(View { search, after }) = view?;
    let words = search.trim();
    let named = if after.is_none() { batches::named(&app.db, words, BATCHES_SHOWN).await? } else { Vec::new() };
    let found = jobs::search(&app.db, words, after, JOBS_SHOWN).await?;
    let older = |next: i64| {
        url::form_urlencoded::Serializer::for_suffix("?".to_owned(), 1)
            .extend_pairs([("search", words), ("after", &next.to_string())])
            .finish()
    };
    let content = html! {
        header.title { h1 { "Search" } (form(words)) }
        @if !named.is_empty() {
            section.card { header { h2 { "Batches" } } ul.rows { @for batch in &named { (overview::row(batch, None)) } } }
        }
        section.card {
            header { h2 { "Jobs" } }
            @if found.items.is_empty() { (empty("No URL or title holds that", html! {})) }
            ul.rows { @for job in &found.items { (job_rows::row(job, false)) } }
            @if let Some(next) = found.next { nav.pager aria-label="Pages" { a href=(older(next)) { "Older" } } }
        }
    };
    frame::page("Search", "/", access, content)
}
