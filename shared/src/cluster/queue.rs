//! The queue in RabbitMQ. A message carries only a job's id, and may be lost or arrive twice.

use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use futures_util::future::try_join_all;
use lapin::{
    BasicProperties, Channel, Confirmation, Connection, ConnectionProperties, Consumer,
    options::{BasicConsumeOptions, BasicPublishOptions, BasicQosOptions, ConfirmSelectOptions, QueueDeclareOptions},
    types::{AMQPValue, FieldTable},
    uri::AMQPUri,
};
pub use lapin::{message::Delivery, options::BasicAckOptions};
use serde::{Deserialize, Serialize};

use crate::cluster::api::JobId;

const DEADLINE: Duration = Duration::from_secs(10);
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

async fn in_time<T>(call: impl Future<Output = lapin::Result<T>>) -> Result<T> {
    Ok(tokio::time::timeout(DEADLINE, call).await.map_err(|_| QueueHangs)??)
}

impl Queue {
    pub async fn open(url: &str, name: &str) -> Result<Self> {
        let connect = async {
            let connection =
                Connection::connect(url, ConnectionProperties::default().with_connection_name("pagefit".into()))
                    .await?;
            lapin::Result::Ok((connection.create_channel().await?, connection))
        };
        let (channel, connection) =
            tokio::time::timeout(DEADLINE, connect).await.context("the broker did not answer")??;
        let mut arguments = FieldTable::default();
        arguments.insert("x-queue-type".into(), AMQPValue::LongString("quorum".into()));
        arguments.insert("x-delivery-limit".into(), AMQPValue::LongInt(DELIVERY_LIMIT));
        arguments.insert("x-expires".into(), AMQPValue::LongInt(EXPIRES_MS));
        in_time(channel.queue_declare(
            name.into(),
            QueueDeclareOptions { durable: true, ..Default::default() },
            arguments,
        ))
        .await?;
        in_time(channel.confirm_select(ConfirmSelectOptions::default())).await?;
        Ok(Self { name: name.to_owned(), channel, connection })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn is_open(&self) -> bool {
        self.connection.status().connected() && self.channel.status().connected()
    }

    /// Returns once the broker has confirmed that it holds every message.
    pub async fn publish(&self, jobs: &[JobId]) -> Result<()> {
        let options = BasicPublishOptions { mandatory: true, ..Default::default() };
        let properties =
            BasicProperties::default().with_delivery_mode(PERSISTENT).with_content_type("application/json".into());
        let publish = async |job: &JobId| {
            let body = serde_json::to_vec(&Message { job: *job }).unwrap_or_default();
            self.channel
                .basic_publish("".into(), self.name.as_str().into(), options, &body, properties.clone())
                .await?
                .await
        };
        let confirmations = in_time(try_join_all(jobs.iter().map(publish))).await?;
        ensure!(
            confirmations.iter().all(|answer| matches!(answer, Confirmation::Ack(None))),
            "the broker did not take a message"
        );
        Ok(())
    }

    /// At most `prefetch` messages are delivered and not yet acknowledged. The stream ends if the queue is deleted.
    pub async fn consume(&self, prefetch: u16) -> Result<Consumer> {
        in_time(self.channel.basic_qos(prefetch, BasicQosOptions::default())).await?;
        in_time(self.channel.basic_consume(
            self.name.as_str().into(),
            "".into(),
            BasicConsumeOptions::default(),
            FieldTable::default(),
        ))
        .await
    }

    /// Gives back every message that has not been acknowledged.
    pub async fn close(self) {
        _ = tokio::time::timeout(Duration::from_secs(1), self.connection.close(200, "".into())).await;
    }
}
