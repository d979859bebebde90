//! Sends the result to the addresses in a request's `Gotenberg-Webhook-` headers.

use std::{collections::HashMap, time::Duration};

use anyhow::{Result, ensure};
use axum::{
    http::{HeaderMap, HeaderName, HeaderValue, Method, StatusCode, header},
    response::Response,
};
use bytes::Bytes;
use pagefit_engine::{ErrorKind, guard::Guard};
use pagefit_shared::web;
use serde_json::{Value, json};
use url::Url;

use super::{TRACE, status_of};
use crate::api::fault::{Fault, Reply};

/// Before each try, in seconds.
const PAUSES: [u64; 5] = [0, 1, 2, 4, 8];

pub struct Webhook {
    result: (Method, Url),
    error: Option<(Method, Url)>,
    events: Option<(Method, Url)>,
    headers: HeaderMap,
    trace: String,
}

fn header_of(headers: &HeaderMap, name: &str) -> Option<String> {
    let value = String::from_utf8_lossy(headers.get(format!("gotenberg-webhook-{name}"))?.as_bytes());
    Some(value.trim().to_owned()).filter(|value| !value.is_empty())
}

fn invalid(name: &str, fault: &str) -> Fault {
    Fault::invalid(format!("the header Gotenberg-Webhook-{name} {fault}"))
}

async fn address(headers: &HeaderMap, name: &str, guard: &Guard) -> Reply<Option<Url>> {
    let Some(text) = header_of(headers, name) else { return Ok(None) };
    let url = Url::parse(&text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    let url = url.ok_or_else(|| invalid(name, "must be an http or https URL"))?;
    match guard.resolve(url.host_str().unwrap_or_default(), url.port_or_known_default().unwrap_or(0)).await {
        Err(error) if error.kind == ErrorKind::Blocked => {
            Err(Fault::new(StatusCode::FORBIDDEN, format!("the webhook cannot be used: {error}")))
        }
        _ => Ok(Some(url)),
    }
}

fn method(headers: &HeaderMap, name: &str) -> Reply<Method> {
    let given = header_of(headers, name).unwrap_or("POST".into()).to_uppercase();
    [Method::POST, Method::PUT, Method::PATCH]
        .into_iter()
        .find(|method| *method == *given)
        .ok_or_else(|| invalid(name, "must be POST, PUT or PATCH"))
}

impl Webhook {
    pub async fn read(given: &HeaderMap, trace: &str, guard: &Guard) -> Reply<Option<Self>> {
        let Some(url) = address(given, "Url", guard).await? else { return Ok(None) };
        let error = Some(method(given, "Error-Method")?).zip(address(given, "Error-Url", guard).await?);
        let events = Some(Method::POST).zip(address(given, "Events-Url", guard).await?);
        if error.is_none() && events.is_none() {
            return Err(invalid("Error-Url", "or Gotenberg-Webhook-Events-Url is required"));
        }
        let extra =
            |text: String| HeaderMap::try_from(&serde_json::from_str::<HashMap<String, String>>(&text).ok()?).ok();
        let headers = header_of(given, "Extra-Http-Headers").map_or(Some(HeaderMap::new()), extra);
        let mut headers = headers.ok_or_else(|| invalid("Extra-Http-Headers", "must be a JSON object of headers"))?;
        [header::HOST, header::CONTENT_LENGTH, header::TRANSFER_ENCODING]
            .into_iter()
            .for_each(|name| _ = headers.remove(name));
        let carried = [(TRACE, HeaderValue::try_from(trace).ok()), ("traceparent", given.get("traceparent").cloned())];
        headers.extend(carried.into_iter().filter_map(|(name, value)| Some((HeaderName::from_static(name), value?))));
        Ok(Some(Self { result: (method(given, "Method")?, url), error, events, headers, trace: trace.to_owned() }))
    }

    /// `made` holds the headers that an answer would have had, and the PDF.
    pub async fn deliver(self, made: Reply<(Response, Bytes)>, guard: &Guard) {
        let delivered = async {
            let (about, pdf) = made?;
            let sent = self.send(&self.result, about.into_parts().0.headers, pdf, guard).await;
            sent.map_err(|error| {
                Fault::new(StatusCode::BAD_GATEWAY, format!("the PDF could not be delivered: {error:#}"))
            })
        };
        let mut event = json!({ "event": "webhook.success", "correlationId": self.trace });
        if let Err(fault) = delivered.await {
            (event["event"], event["error"]) =
                ("webhook.error".into(), json!({ "status": status_of(&fault).as_u16(), "message": fault.message }));
            self.tell(&self.error, &event["error"], guard).await;
        }
        event["timestamp"] = json!(chrono::Utc::now());
        self.tell(&self.events, &event, guard).await;
    }

    async fn tell(&self, to: &Option<(Method, Url)>, news: &Value, guard: &Guard) {
        let headers = HeaderMap::from_iter([(header::CONTENT_TYPE, HeaderValue::from_static("application/json"))]);
        if let Some(to) = to {
            _ = self.send(to, headers, news.to_string().into(), guard).await;
        }
    }

    async fn send(
        &self,
        (method, url): &(Method, Url),
        mut headers: HeaderMap,
        body: Bytes,
        guard: &Guard,
    ) -> Result<()> {
        headers.extend(self.headers.clone());
        let once = async || {
            let request = web::client_for(url, Some(guard)).await?.request(method.clone(), url.clone());
            // A webhook's URL often holds a secret of its own.
            anyhow::Ok(
                request
                    .headers(headers.clone())
                    .body(body.clone())
                    .send()
                    .await
                    .map_err(reqwest::Error::without_url)?
                    .status(),
            )
        };
        let mut answer = Ok(StatusCode::OK);
        for pause in PAUSES {
            tokio::time::sleep(Duration::from_secs(pause)).await;
            answer = once().await;
            if answer.as_ref().is_ok_and(|status| !status.is_server_error() && *status != StatusCode::TOO_MANY_REQUESTS)
            {
                break;
            }
        }
        let accepted = answer.and_then(|status| {
            ensure!(status.is_success(), "the receiver answered {status}");
            Ok(())
        });
        accepted.inspect_err(|error| tracing::warn!("a webhook failed: {error:#}"))
    }
}
