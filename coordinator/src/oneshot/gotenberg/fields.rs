//! Gotenberg's form fields as options, with its defaults and units.

use std::collections::BTreeMap;

use pagefit_engine::{
    NoticeCode, Options, Pt,
    options::{Archival, Background, Length, Media, PageRule, Permission, Statuses, TimeSpan, WaitFor},
};
use serde::Deserialize;
use serde_json::Value;

use crate::{
    api::fault::{Fault, Reply},
    oneshot::form::Form,
};

/// In inches.
const MARGIN: f64 = 0.39;
/// The fields that carry files for what pagefit does not do.
const UNSUPPORTED_FILES: [&str; 4] = ["embeds", "watermark", "stamp", "facturxXml"];
/// Switches that pagefit lacks, and that clients send even when they are off.
const UNSUPPORTED_SWITCHES: [&str; 7] = [
    "flatten",
    "optimizeImages",
    "splitUnify",
    "generateTaggedPdf",
    "pdfua",
    "resetFormFieldsOnPdfStart",
    "resetFormFieldsOnPdfEnd",
];
/// pagefit has waited for the page's requests already, and gives up on those that never end.
const ALMOST_IDLE: std::time::Duration = std::time::Duration::from_millis(500);

/// Gotenberg keeps all files in one folder.
pub fn flatten_names(form: &mut Form) -> Reply<()> {
    for file in &mut form.files {
        if UNSUPPORTED_FILES.contains(&file.field.as_str()) {
            return Err(unsupported(&file.field));
        }
        file.name = file.name.rsplit(['/', '\\']).next().unwrap_or_default().to_owned();
    }
    Ok(())
}

pub fn refuse_the_rest(form: &Form) -> Reply<()> {
    let is_off =
        |name: &str, values: &[String]| UNSUPPORTED_SWITCHES.contains(&name) && read_switch(&values[0]) == Ok(false);
    let rest: Vec<&str> =
        form.fields.iter().filter(|(name, values)| !is_off(name, values)).map(|(name, _)| name.as_str()).collect();
    if rest.is_empty() { Ok(()) } else { Err(unsupported(&rest.join(", "))) }
}

fn unsupported(names: &str) -> Fault {
    Fault::invalid(format!("pagefit does not support this field here: {names}"))
}

pub fn for_page(form: &mut Form, mut options: Options) -> Reply<Options> {
    for read in [paper, look, waits, access, failures, templates, metadata, standards, locks] {
        read(form, &mut options)?;
    }
    options.no_outline = !switch(form, "generateDocumentOutline", false)?;
    options.validate().map_err(Fault::invalid)?;
    Ok(options)
}

/// Says whether each PDF gets an outline entry.
pub fn for_merge(form: &mut Form, options: &mut Options) -> Reply<bool> {
    metadata(form, options)?;
    locks(form, options)?;
    options.validate().map_err(Fault::invalid)?;
    let has_titles = switch(form, "titleBookmarks", false)?;
    options.no_outline = !switch(form, "autoIndexBookmarks", false)? && !has_titles;
    Ok(has_titles)
}

fn read_switch(text: &str) -> Result<bool, &'static str> {
    match text.to_lowercase().as_str() {
        "true" | "t" | "1" => Ok(true),
        "false" | "f" | "0" => Ok(false),
        _ => Err("it must be true or false"),
    }
}

fn switch(form: &mut Form, name: &str, default: bool) -> Reply<bool> {
    Ok(form.take_with(name, read_switch)?.unwrap_or(default))
}

/// A bare number is inches.
fn length(form: &mut Form, name: &str, inches: f64) -> Reply<Pt> {
    let read =
        |text: &str| if text.parse::<f64>().is_ok() { format!("{text}in").parse() } else { text.parse::<Length>() };
    Ok(form.take_with(name, read)?.map_or(Pt(inches * 72.0), |length| length.0))
}

fn paper(form: &mut Form, options: &mut Options) -> Reply<()> {
    let (width, height) = (length(form, "paperWidth", 8.5)?, length(form, "paperHeight", 11.0)?);
    (options.paper.width, options.paper.height) =
        if switch(form, "landscape", false)? { (height, width) } else { (width, height) };
    let margin = &mut options.margin;
    let sides = [
        ("marginTop", &mut margin.top),
        ("marginRight", &mut margin.right),
        ("marginBottom", &mut margin.bottom),
        ("marginLeft", &mut margin.left),
    ];
    for (name, side) in sides {
        *side = length(form, name, MARGIN)?;
    }
    // Chrome obeys a page's own margins whatever it is asked.
    options.css_page = [PageRule::Margin]
        .into_iter()
        .chain(switch(form, "preferCssPageSize", false)?.then_some(PageRule::Size))
        .collect();
    options.scale = form.parse("scale")?.unwrap_or(1.0);
    options.single_page = switch(form, "singlePage", false)?;
    options.pages = form.parse("nativePageRanges")?.filter(|_| !options.single_page);
    Ok(())
}

fn look(form: &mut Form, options: &mut Options) -> Reply<()> {
    #[derive(Deserialize)]
    struct Feature {
        name: String,
        value: String,
    }
    options.background = match (switch(form, "printBackground", false)?, switch(form, "omitBackground", false)?) {
        (true, false) => Background::All,
        (true, true) => Background::Transparent,
        (false, false) => Background::None,
        (false, true) => return Err(Fault::invalid("omitBackground needs printBackground")),
    };
    options.media =
        form.take_with("emulatedMediaType", |text| serde_json::from_value(text.into()))?.unwrap_or(Media::Print);
    let features: Vec<Feature> = form.json("emulatedMediaFeatures")?.unwrap_or_default();
    options.media_feature = features.iter().map(|Feature { name, value }| format!("{name}={value}")).collect();
    Ok(())
}

fn waits(form: &mut Form, options: &mut Options) -> Reply<()> {
    let delay: Option<TimeSpan> = form.parse("waitDelay")?;
    if delay.is_some_and(|delay| delay.0 >= options.timeout.0) {
        return Err(Fault::invalid(format!(
            "waitDelay must be under the server's --form-timeout of {}",
            options.timeout
        )));
    }
    let waits = [
        (!switch(form, "skipNetworkIdleEvent", true)?).then_some(WaitFor::NetworkIdle),
        (!switch(form, "skipNetworkAlmostIdleEvent", true)?).then_some(WaitFor::Delay(ALMOST_IDLE)),
        delay.map(|delay| WaitFor::Delay(delay.0)),
        form.take("waitForSelector").map(WaitFor::Selector),
        form.take("waitForExpression").map(|code| WaitFor::Expression(code.trim().trim_end_matches(';').to_owned())),
    ];
    options.wait_for = waits.into_iter().flatten().collect();
    Ok(())
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Cookie {
    name: String,
    value: String,
    domain: String,
    path: Option<String>,
    secure: Option<bool>,
    http_only: Option<bool>,
    same_site: Option<String>,
}

impl Cookie {
    fn to_option(&self) -> Reply<String> {
        let scope = if self.domain.starts_with('.') { "Domain" } else { "Host" };
        let parts = [
            Some(format!("{}={}", self.name, self.value)),
            Some(format!("{scope}={}", self.domain)),
            self.path.as_ref().filter(|path| !path.is_empty()).map(|path| format!("Path={path}")),
            self.same_site.as_ref().map(|rule| format!("SameSite={rule}")),
            (self.secure == Some(true)).then(|| "Secure".into()),
            (self.http_only == Some(true)).then(|| "HttpOnly".into()),
        ];
        let parts: Vec<String> = parts.into_iter().flatten().collect();
        if self.name.is_empty() || self.domain.is_empty() || parts.iter().any(|part| part.contains(';')) {
            return Err(Fault::invalid("each of the cookies needs a name and a domain, and can hold no semicolon"));
        }
        Ok(parts.join("; "))
    }
}

fn access(form: &mut Form, options: &mut Options) -> Reply<()> {
    options.user_agent = form.take("userAgent");
    options.cookie =
        form.json::<Vec<Cookie>>("cookies")?.iter().flatten().map(Cookie::to_option).collect::<Reply<_>>()?;
    let headers: BTreeMap<String, String> = form.json("extraHttpHeaders")?.unwrap_or_default();
    let scoped = |(name, text): (&String, &String)| {
        let marks = text
            .match_indices(';')
            .filter_map(|(at, _)| Some((&text[..at], text[at + 1..].trim_start().strip_prefix("scope=")?)));
        let (value, scope) = marks.into_iter().next().unwrap_or((text, "."));
        format!("{} {name}: {value}", scope.trim().replace(' ', r"\x20"))
    };
    options.scoped_header = headers.iter().map(scoped).collect();
    let mut alone = Options::default();
    alone.scoped_header.clone_from(&options.scoped_header);
    alone.validate().map_err(|fault| Fault::invalid(format!("the field extraHttpHeaders is not valid: {fault}")))
}

/// 499 stands for all of 400 to 499.
fn statuses(form: &mut Form, name: &str, default: &[u16], more: Option<&str>) -> Reply<Statuses> {
    let codes = form.json::<Vec<u16>>(name)?.unwrap_or(default.into());
    let range = |code: &u16| if code % 100 == 99 { format!("{}-{code}", code - 99) } else { code.to_string() };
    let parts: Vec<String> =
        codes.iter().map(range).chain(more.into_iter().chain(["none"]).map(str::to_owned)).collect();
    parts.join(",").parse().map_err(|_| Fault::invalid(format!("the field {name} must hold statuses from 100 to 599")))
}

fn failures(form: &mut Form, options: &mut Options) -> Reply<()> {
    options.fail_on_status = Some(statuses(form, "failOnHttpStatusCodes", &[499, 599], None)?);
    let network = switch(form, "failOnResourceLoadingFailed", false)?.then_some("network");
    options.fail_on_file = Some(statuses(form, "failOnResourceHttpStatusCodes", &[], network)?);
    let bare = |domain: &String| {
        let host = domain.trim().rsplit("://").next().unwrap_or_default().split(['/', ':']).next().unwrap_or_default();
        host.trim_start_matches(['*', '.']).to_owned()
    };
    options.spare_domain =
        form.json::<Vec<String>>("ignoreResourceHttpStatusDomains")?.iter().flatten().map(bare).collect();
    options.fail_on.extend(switch(form, "failOnConsoleExceptions", false)?.then_some(NoticeCode::ScriptError));
    Ok(())
}

fn templates(form: &mut Form, options: &mut Options) -> Reply<()> {
    for (name, template) in
        [("header.html", &mut options.header_template), ("footer.html", &mut options.footer_template)]
    {
        let text =
            form.files.iter().find(|file| file.name == name).map(|file| pagefit_shared::list::text_of(&file.content));
        *template = text.transpose().map_err(|error| Fault::invalid(format!("{name} cannot be read: {error}")))?;
    }
    Ok(())
}

fn standards(form: &mut Form, options: &mut Options) -> Reply<()> {
    (options.tagged, options.pdfua) = (switch(form, "generateTaggedPdf", false)?, switch(form, "pdfua", false)?);
    options.pdfa = form.take_with("pdfa", |level| match level {
        "PDF/A-2b" => Ok(Archival::A2b),
        "PDF/A-3b" => Ok(Archival::A3b),
        _ => Err("pagefit writes PDF/A-2b and PDF/A-3b"),
    })?;
    Ok(())
}

fn locks(form: &mut Form, options: &mut Options) -> Reply<()> {
    (options.password, options.owner_password) = (form.take("userPassword"), form.take("ownerPassword"));
    let permissions = [
        ("allowPrinting", Permission::Print),
        ("allowCopying", Permission::Copy),
        ("allowModifying", Permission::Modify),
        ("allowAnnotating", Permission::Annotate),
        ("allowFillingForms", Permission::FillForms),
        ("allowAssembling", Permission::Assemble),
    ];
    for (name, permission) in permissions {
        options.deny.extend((!switch(form, name, true)?).then_some(permission));
    }
    Ok(())
}

fn metadata(form: &mut Form, options: &mut Options) -> Reply<()> {
    fn words(value: &Value) -> String {
        match value {
            Value::String(text) => text.clone(),
            Value::Array(values) => values.iter().map(words).collect::<Vec<_>>().join(", "),
            other => other.to_string(),
        }
    }
    let entry = |(name, value): (&String, &Value)| {
        let text = words(value);
        format!("{name}={}", if name.ends_with("Date") { pdf_date(&text).unwrap_or(text) } else { text })
    };
    let entries: BTreeMap<String, Value> = form.json("metadata")?.unwrap_or_default();
    options.metadata = entries.iter().filter(|(_, value)| !value.is_null()).map(entry).collect();
    options.validate().map_err(Fault::invalid)
}

/// A time without a zone is in UTC.
fn pdf_date(text: &str) -> Option<String> {
    let time = ["", "Z", "T00:00:00Z"]
        .iter()
        .find_map(|rest| format!("{text}{rest}").parse::<chrono::DateTime<chrono::Utc>>().ok())?;
    Some(time.format("D:%Y%m%d%H%M%SZ").to_string())
}
