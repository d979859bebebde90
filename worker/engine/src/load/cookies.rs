//! Gives a context the user's cookies, each once, so that a session which the site renews lives on.

use chromiumoxide_cdp::cdp::browser_protocol::network::{CookieParam, CookieSameSite, SetCookiesParams};
use url::Url;

use crate::{
    browser::{Context, Tab},
    options::{Options, parse_cookies},
};

/// Returns how many cookies Chrome would not take.
pub(super) async fn give(context: &Context, tab: &Tab, options: &Options, page: &Url) -> usize {
    // Held until Chrome has them, so that no other job starts without.
    let mut given = context.given_cookies.lock().await;
    let (mut answers, mut refused) = (Vec::new(), 0);
    for cookie in cookies_for(options, page) {
        let host = cookie.url.as_deref().and_then(|url| Some(Url::parse(url).ok()?.host_str()?.to_owned()));
        let key = format!("{:?}", (host, &cookie.domain, &cookie.path, &cookie.name));
        if given.get(&key) != Some(&cookie.value) {
            // One at a time, because one bad cookie in a browser's export would have Chrome refuse them all.
            answers.push((key, cookie.value.clone(), tab.call(SetCookiesParams::new(vec![cookie]))));
        }
    }
    for (key, value, answer) in answers {
        match answer.await {
            Ok(_) => drop(given.insert(key, value)),
            Err(_) => refused += 1,
        }
    }
    refused
}

fn cookies_for(options: &Options, page: &Url) -> Vec<CookieParam> {
    let mut cookies = Vec::new();
    let all = options.cookie.iter().filter_map(|text| parse_cookies(text));
    for given in all.filter(|given| given.site.is_some() || page.has_host()) {
        let scheme = if given.secure { "https" } else { "http" };
        let url = given.site.map_or_else(|| page.to_string(), |(host, _)| format!("{scheme}://{host}/"));
        cookies.extend(given.pairs.iter().map(|(name, value)| {
            CookieParam {
                url: Some(url.clone()),
                domain: given.site.filter(|(_, subdomains)| *subdomains).map(|(domain, _)| format!(".{domain}")),
                path: Some(given.path.unwrap_or("/").to_owned()),
                secure: Some(given.secure || name.starts_with("__Secure-") || name.starts_with("__Host-")),
                http_only: Some(given.http_only),
                // Chrome would refuse one for other sites that is not secure.
                same_site: given
                    .same_site
                    .and_then(|rule| rule.parse().ok())
                    .filter(|rule| given.secure || *rule != CookieSameSite::None),
                ..CookieParam::new(*name, *value)
            }
        }));
    }
    cookies
}
