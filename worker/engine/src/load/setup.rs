//! Sets a tab up for a job, and likewise each of its frames and workers that runs in a process of its own.

use std::sync::Arc;

use chromiumoxide_cdp::cdp::{
    browser_protocol::{
        emulation::{
            MediaFeature, SetDeviceMetricsOverrideParams, SetEmulatedMediaParams, SetLocaleOverrideParams,
            SetScriptExecutionDisabledParams, SetTimezoneOverrideParams,
        },
        network::{self, SetBypassServiceWorkerParams},
        page::{self, AddScriptToEvaluateOnNewDocumentParams},
        security::SetIgnoreCertificateErrorsParams,
        target::SetAutoAttachParams,
    },
    js_protocol::runtime::{self, RunIfWaitingForDebuggerParams},
};
use serde_json::Value;

use super::{identity::identity, intercept::Interceptor};
use crate::{
    browser::{Browser, Context, Event, Events, Tab},
    error::{Error, Result},
    geometry::{Geometry, in_whole_points},
    notice::NoticeCode,
    options::{Media, Options, Step},
    scripts::Script,
};

/// A hook that could not start answers each question with the cause.
const REPORT_FAULT: &str = "addEventListener('pagefit:ask', () =>
    dispatchEvent(new CustomEvent('pagefit:fault', { detail: String(thrown) })))";

/// A tab for these options: one that another such job has finished with, or a new one.
pub(super) async fn tab(browser: &Browser, context: &Arc<Context>, options: &Options) -> Result<(Tab, Events)> {
    let Options { user_agent, locale, timezone, no_js, ignore_certificate_errors, .. } = options;
    let key = (
        user_agent,
        locale,
        timezone,
        no_js,
        ignore_certificate_errors,
        options.wants(Step::Lazy),
        hears_exceptions(options),
    );
    let (tab, mut events) = context.tab(&format!("{key:?}")).await?;
    while events.try_recv().is_ok() {}
    set_media(&tab, options.first_media(), options);
    set_viewport(&tab, &Geometry::for_loading(options));
    if tab.jobs > 0 {
        return Ok((tab, events));
    }
    set_up_session(&tab, tab.session(), browser, options);
    if *ignore_certificate_errors {
        tab.send(SetIgnoreCertificateErrorsParams::new(true));
    }
    if let Some(zone) = timezone {
        let is_unknown = |error: &Error| error.message.contains("Invalid timezone");
        let unknown = |error| {
            if is_unknown(&error) {
                Error::bad_option(format!("`{zone}` is not a time zone, such as Europe/Paris"))
            } else {
                error
            }
        };
        tab.call(SetTimezoneOverrideParams::new(zone)).await.map_err(unknown)?;
    }
    // A page can make Chrome move the tab to a new process, which gets only the set-up that the old one has answered.
    tab.call(runtime::EvaluateParams::new("0")).await?;
    Ok((tab, events))
}

/// Sets up a frame or worker that has just been given its own session, and lets it start. Other events are left alone.
pub(super) fn adopt(tab: &Tab, event: &Event, browser: &Browser, options: &Options, interceptor: &Interceptor) {
    let Some(params) = (event.method == "Target.attachedToTarget").then(|| event.params::<Value>()).flatten() else {
        return;
    };
    let session = params["sessionId"].as_str().unwrap_or_default();
    set_up_session(tab, session, browser, options);
    options.timezone.iter().for_each(|zone| tab.send_to(session, SetTimezoneOverrideParams::new(zone)));
    interceptor.watch(session);
    tab.send_to(session, RunIfWaitingForDebuggerParams {});
}

/// A worker refuses the commands that are for pages, which does no harm.
fn set_up_session(tab: &Tab, session: &str, browser: &Browser, options: &Options) {
    let reveals = options.wants(Step::Lazy);
    let hook = format!("try {{ {}.hookPage({reveals}) }} catch (thrown) {{ {REPORT_FAULT} }}", Script::Hook.text());
    tab.send_to(session, page::EnableParams::default());
    tab.send_to(session, network::EnableParams { max_total_buffer_size: Some(0), ..Default::default() });
    tab.send_to(session, SetBypassServiceWorkerParams::new(true));
    tab.send_to(session, SetAutoAttachParams { flatten: Some(true), ..SetAutoAttachParams::new(true, true) });
    tab.send_to(session, AddScriptToEvaluateOnNewDocumentParams::new(hook));
    tab.send_to(
        session,
        identity(options.user_agent.as_ref().unwrap_or(&browser.user_agent), options.locale.as_deref()),
    );
    if hears_exceptions(options) {
        tab.send_to(session, runtime::EnableParams {});
    }
    if options.no_js {
        tab.send_to(session, SetScriptExecutionDisabledParams::new(true));
    }
    if options.locale.is_some() {
        tab.send_to(session, SetLocaleOverrideParams { locale: options.locale.clone() });
    }
}

/// Most sites throw some, and a page can tell that they are listened for.
fn hears_exceptions(options: &Options) -> bool {
    options.fail_on.contains(&NoticeCode::ScriptError)
}

pub(crate) fn set_media(tab: &Tab, media: Media, options: &Options) {
    let name = if media == Media::Print { "print" } else { "screen" };
    let features = options.media_feature.iter().filter_map(|feature| feature.split_once('='));
    let features = features.map(|(name, value)| MediaFeature::new(name.trim(), value.trim())).collect();
    tab.send(SetEmulatedMediaParams { media: Some(name.to_owned()), features: Some(features) });
}

/// Makes the window as large as the room on a page.
pub(crate) fn set_viewport(tab: &Tab, geometry: &Geometry) {
    let (width, height) = (geometry.width as i64, in_whole_points(geometry.room()) as i64);
    tab.send(SetDeviceMetricsOverrideParams::new(width, height, 1.0, false));
}
