//! The engine as another Rust program uses it.

use pagefit_engine::{BrowserConfig, CssPx, Engine, Job, Options};

use crate::support::*;

#[test]
fn a_caller_can_score_breaks_and_limit_the_first_page() {
    let (site, desk) = (Site::new(), Desk::new());
    let url = site.page("/", &page("", &format!("{}<p class=recipe>Recipe</p>", paragraphs("p", 3, 5))));
    let job = Job::new(url, Options::default()).first_room(CssPx(200.0)).score_breaks(|candidate| {
        if candidate.starting.iter().any(|block| block.element == "p.recipe") { -10_000.0 } else { 0.0 }
    });
    let converted = tokio::runtime::Runtime::new().unwrap().block_on(async {
        let engine = Engine::new(BrowserConfig::default());
        let converted = engine.convert(&job).await;
        engine.close().await;
        converted.unwrap()
    });
    desk.write("it.pdf", converted.pdf);
    let pdf = Pdf::open(&desk.path("it.pdf"), ().into());
    assert_eq!(["p0n0", "p1n0", "p2n0", "Recipe"].map(|word| pdf.word(word).page), [1, 2, 2, 3]);
    assert!(pdf.word("p0n0").top > 600.0);
}
