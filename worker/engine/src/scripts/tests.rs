//! Plants a fault in each page script in turn, and converts a page with it in a real Chrome.

use std::{borrow::Cow, cell::RefCell, collections::BTreeSet};

use super::Script;
use crate::{BrowserConfig, Converted, Engine, Job, Options};

const PLANTED: &str = "planted fault";
/// What ends a module in a bundle, before its path.
const MODULE_END: &str = ";\n})(); // ";

#[derive(Clone, Copy, Debug)]
enum Fault {
    /// Its functions, and those of the objects that it exports, throw.
    WhenCalled,
    WhenLoaded,
}

thread_local! {
    static FAULTS: RefCell<Vec<(String, Fault)>> = const { RefCell::new(Vec::new()) };
}

pub(super) fn with_fault(bundle: Cow<'static, str>) -> Cow<'static, str> {
    let fail = format!("function () {{ throw new Error('{PLANTED}') }}");
    let spoil = format!(
        "const spoil = (it, depth) => typeof it == 'function' ? {fail} : depth && it?.constructor == Object
            ? Object.fromEntries(Object.entries(it).map(([name, one]) => [name, spoil(one, depth - 1)])) : it;"
    );
    FAULTS.with_borrow(Vec::clone).into_iter().fold(bundle, |bundle, (module, fault)| {
        let Some(end) = bundle.find(&format!("{MODULE_END}{module}\n")) else { return bundle };
        let (body, exports) = bundle[..end].rsplit_once("return ").unwrap();
        let ending = match fault {
            Fault::WhenCalled => format!("const exported = {exports}; {{ {spoil} return spoil(exported, 2) }}"),
            Fault::WhenLoaded => format!("({fail})()"),
        };
        format!("{body}{ending}{}", &bundle[end..]).into()
    })
}

async fn convert(engine: &Engine, faults: &[(&str, Fault)]) -> Converted {
    FAULTS.set(faults.iter().map(|(module, fault)| (module.to_string(), *fault)).collect());
    let paragraph = format!("<p>{}", "The tide comes in twice a day, and goes out as often. ".repeat(8));
    let page = format!(
        "<!doctype html><title>Tides</title><nav><a href=/>Home</a></nav><article><h1>Tides</h1>{}<p>Ebb</article>
        <script>setTimeout(() => {{}}, 100)</script>",
        paragraph.repeat(3)
    );
    let options = Options { reader: true, page_numbers: true, ..Options::default() };
    let job = Job::new("http://tides.test/index.html", options).with_files([("index.html".into(), page.into_bytes())]);
    let converted = engine.isolated().convert(&job).await.unwrap_or_else(|error| panic!("{faults:?}: {error}"));
    let text = lopdf::Document::load_mem(&converted.pdf).unwrap().objects.into_values();
    let has_font = text.filter_map(|object| object.as_dict().ok().cloned()).any(|it| it.has_type(b"Font"));
    assert!(has_font && converted.pages == 1, "{faults:?} left no page with text");
    converted
}

fn reports_fault(converted: &Converted) -> bool {
    converted.notices.iter().any(|notice| notice.message.contains(PLANTED))
}

#[tokio::test]
async fn a_page_script_that_throws_costs_a_notice_and_never_the_pdf() {
    let bundles = [Script::Main, Script::Hook, Script::Stamps].map(Script::text).concat();
    let modules: BTreeSet<&str> = bundles.split(MODULE_END).skip(1).filter_map(|rest| rest.lines().next()).collect();
    assert!(modules.contains("repairs/runner.js") && modules.contains("hook/clocks.js"));
    let engine = Engine::new(BrowserConfig::default());
    assert_eq!(convert(&engine, &[]).await.notices, []);
    for module in modules {
        let converted = convert(&engine, &[(module, Fault::WhenCalled)]).await;
        if !reports_fault(&converted) {
            // This page has no need of the module's functions.
            assert_eq!(converted.notices, [], "{module}");
            assert!(reports_fault(&convert(&engine, &[(module, Fault::WhenLoaded)]).await), "{module}");
        }
    }

    let codes = |converted: Converted| converted.notices.into_iter().map(|notice| notice.code).collect::<Vec<_>>();
    assert_eq!(codes(convert(&engine, &[("repairs/folds.js", Fault::WhenCalled)]).await), ["step_failed"; 2]);
    let all_broken = [("main.js", Fault::WhenLoaded), ("plain.js", Fault::WhenLoaded)];
    assert_eq!(codes(convert(&engine, &all_broken).await), ["chrome_breaks", "step_failed"]);
    engine.close().await;
}
