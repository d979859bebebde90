//! The queue in RabbitMQ. A message carries only a job's id, and may be lost or arrive twice.

use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail, ensure};
use futures_util::future::try_join_all;
use lapin::{
    BasicProperties, Channel, Confirmation, Connection, ConnectionProperties, Consumer,
    options::{BasicConsumeOptions, BasicPublishOptions, BasicQosOptions, ConfirmSelectOptions, QueueDeclareOptions},
    types::{AMQPValue, FieldTable},
    uri::AMQPUri,
};
pub use lapin::{message::Delivery, options::BasicAckOptions};
use serde::{Deserialize, Serialize};
use tokio::time::{sleep, timeout};

use crate::cluster::api::JobId;

const DEADLINE: Duration = Duration::from_secs(10);
const LOOK_EVERY: Duration = Duration::from_millis(100);
const MAX_BLOCKED: Duration = Duration::from_secs(600);
const NOWHERE: &str = "pagefit.nowhere";
const NO_JOB: JobId = 0;
const KNOCK_LIFE_MS: &str = "1000";
const PERSISTENT: u8 = 2;
/// RabbitMQ 4 drops a message after 20 deliveries by default, and 3.10 takes "no limit" for "none at all".
const DELIVERY_LIMIT: i32 = 1_000_000;
/// A queue that nobody has used for a day, such as an abandoned one, deletes itself.
const EXPIRES_MS: i32 = 86_400_000;

#[derive(Serialize, Deserialize)]
struct Message {
    job: JobId,
}

/// The broker answers, but not for this queue.
#[derive(Debug, thiserror::Error)]
#[error("the queue did not answer in time")]
pub struct QueueHangs;

pub fn check_url(url: &str) -> Result<()> {
    // The parser's own message would repeat the URL, password and all.
    url.parse::<AMQPUri>()
        .map(drop)
        .map_err(|_| anyhow!("the RabbitMQ URL is not valid; it looks like amqp://user:password@host:5672/%2f"))
}

/// The job that a message names, unless it is malformed.
pub fn job_of(delivery: &Delivery) -> Option<JobId> {
    serde_json::from_slice::<Message>(&delivery.data).ok().map(|message| message.job)
}

/// A connection of its own to the queue. After any error, drop it and open another.
pub struct Queue {
    name: String,
    channel: Channel,
    connection: Connection,
}

impl Queue {
    pub async fn open(url: &str, name: &str) -> Result<Self> {
        let queue = Self::connect(url, name).await?;
        queue.declare().await.map(|()| queue)
    }

    pub async fn connect(url: &str, name: &str) -> Result<Self> {
        let connect = async {
            let connection =
                Connection::connect(url, ConnectionProperties::default().with_connection_name("pagefit".into()))
                    .await?;
            let channel = connection.create_channel().await?;
            channel.confirm_select(ConfirmSelectOptions::default()).await?;
            lapin::Result::Ok(Self { name: name.to_owned(), channel, connection })
        };
        Ok(timeout(DEADLINE, connect).await.context("the broker did not answer")??)
    }

    pub async fn declare(&self) -> Result<()> {
        let mut arguments = FieldTable::default();
        arguments.insert("x-queue-type".into(), AMQPValue::LongString("quorum".into()));
        arguments.insert("x-delivery-limit".into(), AMQPValue::LongInt(DELIVERY_LIMIT));
        arguments.insert("x-expires".into(), AMQPValue::LongInt(EXPIRES_MS));
        let options = QueueDeclareOptions { durable: true, ..Default::default() };
        self.in_time(self.channel.queue_declare(self.name.as_str().into(), options, arguments)).await.map(drop)
    }

    /// Publishes a message that goes to no queue. The broker tells of an alarm only when something is published.
    pub async fn probe(&self) -> Result<()> {
        let publish =
            self.channel.basic_publish("".into(), NOWHERE.into(), Default::default(), b"", Default::default());
        let confirmed = self.in_time(async { publish.await?.await }).await;
        confirmed
            .map(drop)
            .map_err(|error| if error.is::<QueueHangs>() { anyhow!("the broker did not answer") } else { error })
    }

    /// Publishes a message for a job that does not exist, which shows whether the queue itself still answers.
    pub async fn knock(&self) -> Result<()> {
        self.publish_as(&[NO_JOB], BasicProperties::default().with_expiration(KNOCK_LIFE_MS.into())).await
    }

    /// Waits for an alarm to end. The broker would not notice that a blocked connection was closed, and they would pile up.
    pub async fn unblocked(&self) {
        _ = timeout(MAX_BLOCKED, until(|| !self.is_open() || !self.connection.status().blocked())).await;
    }

    async fn in_time<T>(&self, call: impl Future<Output = lapin::Result<T>>) -> Result<T> {
        tokio::select! {
            answer = timeout(DEADLINE, call) => Ok(answer.map_err(|_| QueueHangs)??),
            () = until(|| self.connection.status().blocked()) => bail!("the broker has a memory or disk alarm, and takes no messages"),
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn is_open(&self) -> bool {
        self.connection.status().connected() && self.channel.status().connected()
    }

    /// Returns once the broker has confirmed that it holds every message.
    pub async fn publish(&self, jobs: &[JobId]) -> Result<()> {
        self.publish_as(jobs, BasicProperties::default()).await
    }

    async fn publish_as(&self, jobs: &[JobId], properties: BasicProperties) -> Result<()> {
        let options = BasicPublishOptions { mandatory: true, ..Default::default() };
        let properties = properties.with_delivery_mode(PERSISTENT).with_content_type("application/json".into());
        let publish = async |job: &JobId| {
            let body = serde_json::to_vec(&Message { job: *job }).unwrap_or_default();
            self.channel
                .basic_publish("".into(), self.name.as_str().into(), options, &body, properties.clone())
                .await?
                .await
        };
        let confirmations = self.in_time(try_join_all(jobs.iter().map(publish))).await?;
        ensure!(!confirmations.iter().any(Confirmation::is_nack), QueueHangs);
        ensure!(
            confirmations.iter().all(|answer| matches!(answer, Confirmation::Ack(None))),
            "the broker did not take a message"
        );
        Ok(())
    }

    /// At most `prefetch` messages are delivered and not yet acknowledged. The stream ends if the queue is deleted.
    pub async fn consume(&self, prefetch: u16) -> Result<Consumer> {
        self.in_time(self.channel.basic_qos(prefetch, BasicQosOptions::default())).await?;
        self.in_time(self.channel.basic_consume(
            self.name.as_str().into(),
            "".into(),
            BasicConsumeOptions::default(),
            FieldTable::default(),
        ))
        .await
    }

    /// Gives back every message that has not been acknowledged.
    pub async fn close(self) {
        _ = timeout(Duration::from_secs(1), self.connection.close(200, "".into())).await;
    }
}

async fn until(holds: impl Fn() -> bool) {
    while !holds() {
        sleep(LOOK_EVERY).await;
    }
}
