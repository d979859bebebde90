//! Adding, steering and running schedules.

use axum::{
    Json, Router,
    body::Body,
    extract::State,
    http::{HeaderMap, StatusCode},
    routing::{get, post},
};
use pagefit_shared::{
    batch::{settings::without_secrets, source::redacted},
    cluster::api::{Batch, GivenList, Listing, NewSchedule, Schedule, ScheduleId},
    list::List,
};
use serde_json::json;

use super::{
    Paging, exports,
    fault::{Fault, Id, Params, Reply, blocking, parse_json, read_body},
    submit::{add_list, check_line, check_webhook, list_address, read_entries, read_settings},
};
use crate::{
    App,
    db::schedules,
    scheduler::{self, MAX_NAME, next_time},
};

const MAX_BODY: usize = 32 << 20;
const MAX_LISTS: usize = 1000;

pub fn router() -> Router<App> {
    Router::new()
        .route("/schedules", get(list).post(add))
        .route(
            "/schedules/{id}",
            get(async |State(app): State<App>, Id(id): Id| app.schedule(id).await.map(Json)).delete(remove),
        )
        .route("/schedules/{id}/pause", post(pause))
        .route("/schedules/{id}/resume", post(resume))
        .route("/schedules/{id}/run", post(run))
        .route("/schedules/{id}/book", get(book))
}

impl crate::Coordinator {
    async fn schedule(&self, id: ScheduleId) -> Reply<Schedule> {
        schedules::get(&self.db, id).await?.ok_or_else(|| Fault::no_such("schedule", id))
    }

    /// The zone's own spelling, and the next time on its clocks.
    async fn next_time(&self, cron: &str, zone: &str) -> Reply<(String, chrono::NaiveDateTime)> {
        let unknown = || Fault::invalid(format!("`{zone}` is not a time zone, such as Europe/Paris"));
        let (zone, now) = schedules::local_time(&self.db, zone).await?.ok_or_else(unknown)?;
        let cron = cron.to_owned();
        Ok((zone, blocking(move || next_time(&cron, now).map_err(Fault::invalid)).await?))
    }
}

async fn list(State(app): State<App>, Params(paging): Params<Paging>) -> Reply<Json<Listing<Schedule>>> {
    Ok(Json(schedules::list(&app.db, paging.after, paging.limit()).await?))
}

async fn add(State(app): State<App>, headers: HeaderMap, body: Body) -> Reply<(StatusCode, Json<Schedule>)> {
    let mut new: NewSchedule = parse_json(&read_body(&headers, body, MAX_BODY).await?)?;
    (new.name, new.cron) = (new.name.trim().to_owned(), new.cron.trim().to_owned());
    check_line("name", &new.name).and(check_line("cron time", &new.cron))?;
    if !(1..=MAX_NAME).contains(&new.name.chars().count()) {
        return Err(Fault::invalid(format!("a schedule needs a name of at most {MAX_NAME} characters")));
    }
    let first;
    (new.timezone, first) =
        app.next_time(&new.cron, Some(new.timezone.trim()).filter(|zone| !zone.is_empty()).unwrap_or("UTC")).await?;
    new.options = read_settings(new.options)?.to_table();
    if let Some(webhook) = &new.webhook {
        check_webhook(&app, webhook).await?;
    }
    check_lists(&app, &new).await?;

    let about = |list: &GivenList| {
        list.url.as_deref().map_or_else(|| format!("saved list {}", list.file_name).trim().to_owned(), redacted)
    };
    let own = (!new.urls.is_empty()).then(|| format!("saved pages: {}", new.urls.len()));
    let shown = json!({ "lists": new.lists.iter().map(about).chain(own).collect::<Vec<_>>(), "options": without_secrets(new.options.clone()) });
    let recipe = app.records.keys.seal(&json!(new).to_string())?;
    let taken = || Fault::new(StatusCode::CONFLICT, format!("there is a schedule named {} already", new.name));
    let id = schedules::add(&app.db, &new, &recipe, &shown, first).await?.ok_or_else(taken)?;
    Ok((StatusCode::CREATED, Json(app.schedule(id).await?)))
}

/// What is saved with the schedule must be readable now. What is on the web may be down for a while.
async fn check_lists(app: &App, new: &NewSchedule) -> Reply<()> {
    if new.lists.len() > MAX_LISTS || (new.lists.is_empty() && new.urls.is_empty()) {
        return Err(Fault::invalid(format!("a schedule needs urls, or up to {MAX_LISTS} lists")));
    }
    read_entries(new.urls.clone())?;
    for given in new.lists.iter().cloned() {
        match &given {
            GivenList { url: Some(url), text: None, base64: None, .. } => drop(list_address(url)?),
            _ => drop(add_list(app, List::unfollowed(), given, true).await?),
        }
    }
    Ok(())
}

async fn pause(State(app): State<App>, Id(id): Id) -> Reply<Json<Schedule>> {
    schedules::pause(&app.db, id).await?;
    app.schedule(id).await.map(Json)
}

/// The times that it was paused for are not made up.
async fn resume(State(app): State<App>, Id(id): Id) -> Reply<Json<Schedule>> {
    let Schedule { cron, timezone, .. } = app.schedule(id).await?;
    schedules::resume(&app.db, id, app.next_time(&cron, &timezone).await?.1).await?;
    app.schedule(id).await.map(Json)
}

async fn run(State(app): State<App>, Id(id): Id) -> Reply<(StatusCode, Json<Batch>)> {
    app.schedule(id).await?;
    let batch = scheduler::run_now(app.clone(), id).await?;
    Ok((StatusCode::CREATED, Json(app.batch(batch).await?)))
}

async fn remove(State(app): State<App>, Id(id): Id) -> Reply<StatusCode> {
    app.schedule(id).await?;
    schedules::remove(&app.db, id).await?;
    Ok(StatusCode::NO_CONTENT)
}

async fn book(State(app): State<App>, Id(id): Id) -> Reply {
    app.schedule(id).await?;
    let none = || Fault::new(StatusCode::CONFLICT, "no run of the schedule has ended with a PDF yet");
    let batch = schedules::latest_with_pdfs(&app.db, id).await?.ok_or_else(none)?;
    exports::book(State(app), Id(batch)).await
}
