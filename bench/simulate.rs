//! The parts of the benchmarks that need no browser: `simulate layout` and `simulate workers`.

use std::{
    collections::BTreeMap,
    env,
    time::{Duration, Instant},
};

use anyhow::{Result, bail};
use futures_util::{StreamExt, TryStreamExt, future::try_join_all};
use pagefit_engine::{
    CssPx, Options,
    layout::{Band, BandKind, Block, BlockKind, Frame, Strip, lay_out},
};
use pagefit_shared::{
    batch::manifest::Report,
    cluster::{
        db::{
            self,
            attempts::{self, Ending},
            workers,
        },
        queue::{self, BasicAckOptions, Queue},
    },
};

const WORKERS: usize = 4;
const SLOTS: u16 = 50;
/// Outlasts the benchmark, so that no heartbeat is needed.
const LEASE: Duration = Duration::from_secs(3600);

#[tokio::main]
async fn main() -> Result<()> {
    match env::args().nth(1).as_deref() {
        Some("layout") => [100, 1000, 10_000].into_iter().for_each(time_layout),
        Some("workers") => drop(try_join_all((0..WORKERS).map(|_| work())).await?),
        _ => bail!("say layout or workers"),
    }
    Ok(())
}

/// Lays out about `pages` pages of headings and paragraphs.
fn time_layout(pages: usize) {
    let (mut strip, mut y) = (Strip::default(), 0.0);
    while y < pages as f64 * 1000.0 {
        let lines = 1 + strip.blocks.len() * 7 % 13;
        let tops = (0..lines).map(|line| y + 22.0 * line as f64);
        let mut block = Block::new(
            if lines == 1 { BlockKind::Heading } else { BlockKind::Paragraph },
            CssPx(y)..CssPx(y + 22.0 * lines as f64),
        );
        block.lines = tops.clone().map(|top| CssPx(top + 11.0)).collect();
        strip.bands.extend(tops.map(|top| Band::new(BandKind::Text, CssPx(top + 3.0)..CssPx(top + 19.0))));
        y = block.bottom.0 + 16.0;
        strip.blocks.push(block);
    }
    let began = Instant::now();
    let pages = lay_out(&strip, Frame::new(CssPx(960.0)), &Options::default()).pages.len();
    println!(
        "{pages:6} pages in {:8.1} ms, {:.0} µs a page",
        began.elapsed().as_secs_f64() * 1e3,
        began.elapsed().as_secs_f64() * 1e6 / pages as f64
    );
}

/// Makes every call that a worker makes for a job, but converts and stores nothing.
async fn work() -> Result<()> {
    let db = db::Pool::new(&env::var("PAGEFIT_DATABASE_URL")?, 3)?;
    let id = workers::register(&db, "simulated", SLOTS, LEASE).await?;
    let queue = Queue::open(&env::var("PAGEFIT_AMQP_URL")?, &db::cluster(&db).await?.queue).await?;
    let run = async |delivery: queue::Delivery| {
        if let Some(claim) = attempts::claim(&db, queue::job_of(&delivery).unwrap_or_default(), id).await? {
            attempts::end(&db, &claim, &Ending::Done(Report::default()), &BTreeMap::new()).await?;
            db::nudge(&db).await;
        }
        delivery.acker.ack(BasicAckOptions::default()).await?;
        Ok(())
    };
    queue.consume(SLOTS).await?.map(|delivery| Ok(delivery?)).try_for_each_concurrent(None, run).await
}
