//! What a tab says that it is: its user agent, the client hints that go with that, and its languages.

use chromiumoxide_cdp::cdp::browser_protocol::emulation::{
    SetUserAgentOverrideParams, UserAgentBrandVersion, UserAgentMetadata,
};

/// Some sites refuse a visitor who asks for no language.
const DEFAULT_LANGUAGES: &str = "en-US,en";

pub(super) fn identity(agent: &str, locale: Option<&str>) -> SetUserAgentOverrideParams {
    SetUserAgentOverrideParams {
        accept_language: Some(locale.unwrap_or(DEFAULT_LANGUAGES).to_owned()),
        user_agent_metadata: client_hints(agent),
        ..SetUserAgentOverrideParams::new(agent)
    }
}

/// None for a browser that sends no hints, which is any that is not built on Chromium.
fn client_hints(agent: &str) -> Option<UserAgentMetadata> {
    let version_of = |name: &str| Some(agent.split_once(name)?.1.split(' ').next()?.to_owned());
    let chromium = version_of("Chrome/")?;
    let products = [
        ("Edg/", "Microsoft Edge"),
        ("OPR/", "Opera"),
        ("HeadlessChrome/", "HeadlessChrome"),
        ("Chrome/", "Google Chrome"),
    ];
    let product = products.into_iter().find_map(|(token, brand)| Some((brand, version_of(token)?)))?;
    let brands = [product, ("Chromium", chromium), ("Not_A Brand", "99.0.0.0".to_owned())];
    let major = |version: &str| version.split('.').next().unwrap_or_default().to_owned();
    let systems = [
        ("Windows", "Windows"),
        ("Android", "Android"),
        ("Macintosh", "macOS"),
        ("CrOS", "Chrome OS"),
        ("Linux", "Linux"),
    ];
    let platform = systems.into_iter().find(|(token, _)| agent.contains(token)).map_or("Unknown", |(_, name)| name);
    let is_arm = platform == "Android" || agent.contains("aarch64");
    Some(UserAgentMetadata {
        brands: Some(
            brands.iter().map(|(brand, version)| UserAgentBrandVersion::new(*brand, major(version))).collect(),
        ),
        full_version_list: Some(
            brands.iter().map(|(brand, version)| UserAgentBrandVersion::new(*brand, version)).collect(),
        ),
        platform: platform.to_owned(),
        platform_version: String::new(),
        architecture: if is_arm { "arm" } else { "x86" }.to_owned(),
        model: String::new(),
        mobile: agent.contains("Mobile"),
        bitness: Some("64".to_owned()),
        wow64: Some(false),
        form_factors: None,
    })
}
