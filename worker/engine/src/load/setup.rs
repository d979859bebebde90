//! Sets a tab up for a job: its viewport, identity and cookies.

use std::sync::Arc;

use chromiumoxide_cdp::cdp::browser_protocol::{
    emulation::{
        SetDeviceMetricsOverrideParams, SetEmulatedMediaParams, SetLocaleOverrideParams,
        SetScriptExecutionDisabledParams, SetTimezoneOverrideParams, SetUserAgentOverrideParams,
    },
    network::{self, CookieParam, SetCookiesParams},
    page::{self, AddScriptToEvaluateOnNewDocumentParams, SetBypassCspParams},
    security::SetIgnoreCertificateErrorsParams,
};
use url::Url;

use crate::{
    browser::{Browser, Context, Events, Tab},
    error::{Error, Result},
    geometry::{Geometry, in_whole_points},
    options::{Media, Options, Step, parse_cookies},
};

const HOOK: &str = include_str!(concat!(env!("OUT_DIR"), "/hook.js"));

/// A tab for these options: one that another such job has finished with, or a new one.
pub(super) async fn tab(browser: &Browser, context: &Arc<Context>, options: &Options) -> Result<(Tab, Events)> {
    let geometry = Geometry::new(options);
    let (width, height) = (geometry.width as i64, in_whole_points(geometry.room()) as i64);
    let Options { user_agent, locale, timezone, no_js, ignore_certificate_errors, .. } = options;
    // A template's styles and fonts are the user's, and the page's policy has no say in them.
    let (reveals, has_templates) =
        (options.wants(Step::Lazy), options.header_template.is_some() || options.footer_template.is_some());
    let key = (width, height, user_agent, locale, timezone, no_js, ignore_certificate_errors, reveals, has_templates);
    let (tab, mut events) = context.tab(&format!("{key:?}")).await?;
    while events.try_recv().is_ok() {}
    set_media(&tab, options.media);
    if tab.jobs > 0 {
        return Ok((tab, events));
    }
    tab.send(page::EnableParams::default());
    tab.send(network::EnableParams { max_total_buffer_size: Some(0), ..Default::default() });
    tab.send(SetDeviceMetricsOverrideParams::new(width, height, 1.0, false));
    tab.send(AddScriptToEvaluateOnNewDocumentParams::new(format!("{HOOK}.hookPage({reveals})")));
    if *no_js {
        tab.send(SetScriptExecutionDisabledParams::new(true));
    }
    if has_templates {
        tab.send(SetBypassCspParams::new(true));
    }
    if *ignore_certificate_errors {
        tab.send(SetIgnoreCertificateErrorsParams::new(true));
    }
    if user_agent.is_some() || locale.is_some() {
        let agent = user_agent.clone().unwrap_or_else(|| browser.user_agent.clone());
        tab.send(SetUserAgentOverrideParams {
            accept_language: locale.clone(),
            ..SetUserAgentOverrideParams::new(agent)
        });
    }
    if let Some(locale) = locale {
        tab.send(SetLocaleOverrideParams { locale: Some(locale.clone()) });
    }
    if let Some(zone) = timezone {
        let is_unknown = |error: &Error| error.message.contains("Invalid timezone");
        let unknown = |error| {
            if is_unknown(&error) {
                Error::internal(format!("`{zone}` is not a time zone, such as Europe/Paris"))
            } else {
                error
            }
        };
        tab.call(SetTimezoneOverrideParams::new(zone)).await.map_err(unknown)?;
    }
    Ok((tab, events))
}

pub(crate) fn set_media(tab: &Tab, media: Media) {
    let name = if media == Media::Print { "print" } else { "screen" };
    tab.send(SetEmulatedMediaParams { media: Some(name.to_owned()), features: None });
}

/// Returns how many cookies Chrome would not take.
pub(super) async fn set_cookies(tab: &Tab, options: &Options, page: &Url) -> usize {
    let mut answers = Vec::new();
    for given in options
        .cookie
        .iter()
        .filter_map(|text| parse_cookies(text))
        .filter(|given| given.site.is_some() || page.has_host())
    {
        let scheme = if given.secure { "https" } else { "http" };
        let url = given.site.map_or_else(|| page.to_string(), |(host, _)| format!("{scheme}://{host}/"));
        for (name, value) in &given.pairs {
            let cookie = CookieParam {
                url: Some(url.clone()),
                domain: given.site.filter(|(_, subdomains)| *subdomains).map(|(domain, _)| format!(".{domain}")),
                path: Some(given.path.unwrap_or("/").to_owned()),
                secure: Some(given.secure || name.starts_with("__Secure-") || name.starts_with("__Host-")),
                http_only: Some(given.http_only),
                ..CookieParam::new(*name, *value)
            };
            // One at a time, because one bad cookie in a browser's export would have Chrome refuse them all.
            answers.push(tab.call(SetCookiesParams::new(vec![cookie])));
        }
    }
    let mut refused = 0;
    for answer in answers {
        refused += usize::from(answer.await.is_err());
    }
    refused
}
