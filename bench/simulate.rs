//! The parts of the benchmarks that need no browser: `simulate layout`, and `simulate workers COUNT SLOTS SECONDS JOBS`.

use std::{
    env,
    sync::Arc,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, bail};
use futures_util::{StreamExt, TryStreamExt, stream};
use pagefit_engine::{
    CssPx, Options,
    layout::{Band, BandKind, Block, BlockKind, Frame, Strip, lay_out},
};
use pagefit_shared::cluster::{
    client::Client,
    queue::{self, BasicAckOptions, Queue},
    registry::Registry,
    work::{Badge, Beat, Ended, Ending, Joining, Running, Wish},
};
use tokio::{
    sync::{Mutex, mpsc},
    task::JoinSet,
    time::sleep,
};

const LEASE: Duration = Duration::from_secs(30);
const PDF: &[u8] = &[0; 2000];
const JOINING_AT_ONCE: usize = 16;

#[tokio::main]
async fn main() -> Result<()> {
    match &env::args().skip(1).collect::<Vec<_>>()[..] {
        [what] if what == "layout" => [100, 1000, 10_000].into_iter().for_each(time_layout),
        [what, count, slots, seconds, jobs] if what == "workers" => {
            time_fleet(count.parse()?, slots.parse()?, Duration::from_secs_f64(seconds.parse()?), jobs.parse()?).await?
        }
        _ => bail!("say layout, or workers COUNT SLOTS SECONDS JOBS"),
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

/// Prints the jobs a second that `count` workers end, from the first tenth of `jobs` to the last of them.
async fn time_fleet(count: usize, slots: u16, job_time: Duration, jobs: usize) -> Result<()> {
    let client = Client::new(&env::var("PAGEFIT_URL")?, &env::var("PAGEFIT_WORKER_TOKEN")?)?.patient(LEASE);
    let (name, address) = (client.hello().await?.queue, env::var("PAGEFIT_AMQP_URL")?);
    let queues: Vec<Queue> = stream::iter(0..count)
        .map(|_| Queue::open(&address, &name))
        .buffer_unordered(JOINING_AT_ONCE)
        .try_collect()
        .await?;
    let joining = Joining {
        name: "simulated".into(),
        version: String::new(),
        concurrency: slots,
        lease_seconds: LEASE.as_secs_f64(),
    };
    let badges: Vec<Badge> =
        stream::iter(0..count).map(|_| client.join(&joining)).buffer_unordered(JOINING_AT_ONCE).try_collect().await?;
    let (mut tasks, (ended, mut ends)) = (JoinSet::new(), mpsc::unbounded_channel());
    for (queue, badge) in queues.into_iter().zip(badges.clone()) {
        let worker = Arc::new(Worker {
            client: client.clone(),
            badge,
            running: Mutex::default(),
            job_time,
            ended: ended.clone(),
        });
        tasks.spawn(worker.clone().beat());
        tasks.spawn(worker.work(queue, slots));
    }
    let mut times = Vec::new();
    while times.len() < jobs {
        tokio::select! {
            time = ends.recv() => times.extend(time),
            Some(stopped) = tasks.join_next() => stopped??,
            () = sleep(LEASE * 4) => bail!("no job has ended for a long time"),
        }
    }
    println!("{}", (jobs - jobs / 10) as f64 / (times[jobs - 1] - times[jobs / 10]).as_secs_f64());
    tasks.shutdown().await;
    stream::iter(&badges).map(|badge| client.leave(badge)).buffer_unordered(JOINING_AT_ONCE).try_collect().await
}

/// Makes every call that a worker makes, over a connection to the broker of its own, but converts nothing.
struct Worker {
    client: Client,
    badge: Badge,
    running: Mutex<Vec<Running>>,
    job_time: Duration,
    ended: mpsc::UnboundedSender<Instant>,
}

impl Worker {
    async fn beat(self: Arc<Self>) -> Result<()> {
        loop {
            let beat = Beat { running: self.running.lock().await.clone(), ..Beat::default() };
            sleep(self.client.beat(&self.badge, &beat).await?.pause(LEASE)).await;
        }
    }

    async fn work(self: Arc<Self>, queue: Queue, slots: u16) -> Result<()> {
        let take = async |delivery: queue::Delivery| {
            self.attempt(queue::job_of(&delivery).context("a malformed message")?).await?;
            delivery.acker.ack(BasicAckOptions::default()).await?;
            Ok(())
        };
        queue.consume(slots).await?.err_into().try_for_each_concurrent(None, take).await
    }

    async fn attempt(&self, job: i64) -> Result<()> {
        let Some(claim) = self.client.claim(&self.badge, Wish { job, ticket: fastrand::i64(..) }).await? else {
            return Ok(());
        };
        self.running.lock().await.push(Running {
            job,
            attempt: claim.attempt,
            stage: "capture".into(),
            sending: false,
        });
        sleep(self.job_time).await;
        self.client.upload(&self.badge, &claim, None, PDF.into()).await?;
        let ended = Ended {
            job,
            attempt: claim.attempt,
            ending: Ending::Done(Box::default()),
            stage_seconds: Default::default(),
        };
        if self.client.end(&self.badge, &ended).await? {
            self.ended.send(Instant::now())?;
        }
        self.running.lock().await.retain(|running| running.job != job);
        Ok(())
    }
}
