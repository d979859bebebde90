//! The result store: a folder, or a bucket in S3-compatible storage.

use std::{collections::HashSet, path::PathBuf, pin::pin, sync::Arc, time::Duration};

use anyhow::{Context, Result, ensure};
use bytes::Bytes;
use futures_util::{Stream, StreamExt, TryStreamExt, stream};
use object_store::{
    ClientConfigKey, MultipartUpload, ObjectStore, ObjectStoreExt, RetryConfig,
    aws::{AmazonS3Builder, AmazonS3ConfigKey},
    local::LocalFileSystem,
    prefix::PrefixStore,
};

use super::patience::{lively, transfer_time, within};

/// Callers have their own, longer loops.
const RETRY_FOR: Duration = Duration::from_secs(10);
/// A larger file is sent in parts of this size, which is the least that S3 takes. One part is in memory at a time.
const PART: usize = 5 << 20;
/// The library's limit is on a whole request, however fast its bytes flow. The deadlines here take its place.
const NO_LIMIT: &str = "7days";

#[derive(Clone)]
pub struct Store {
    objects: Arc<dyn ObjectStore>,
    /// The same, deleting one key to a request. Some S3 servers have no other way.
    singly: Arc<dyn ObjectStore>,
    folder: Option<PathBuf>,
}

impl Store {
    /// `location` is a folder or `s3://bucket/prefix`. S3's endpoint and keys come from the usual `AWS_` variables.
    pub fn open(location: &str) -> Result<Self> {
        if let Some(rest) = location.strip_prefix("s3://") {
            let (bucket, prefix) = rest.split_once('/').unwrap_or((rest, ""));
            // Plain HTTP is used only where the operator's own endpoint asks for it.
            let bucket = AmazonS3Builder::from_env()
                .with_config(AmazonS3ConfigKey::Client(ClientConfigKey::AllowHttp), "true")
                .with_config(AmazonS3ConfigKey::Client(ClientConfigKey::Timeout), NO_LIMIT)
                .with_retry(RetryConfig { retry_timeout: RETRY_FOR, ..RetryConfig::default() })
                .with_bucket_name(bucket);
            let open = |bucket: AmazonS3Builder| {
                let bucket = bucket.build().with_context(|| format!("cannot use the store {location}"))?;
                anyhow::Ok(Arc::new(PrefixStore::new(bucket, prefix)))
            };
            return Ok(Self {
                objects: open(bucket.clone())?,
                singly: open(bucket.with_disable_bulk_delete(true))?,
                folder: None,
            });
        }
        let folder = location.strip_prefix("file://").unwrap_or(location);
        ensure!(!folder.contains("://") && !folder.is_empty(), "the store must be a folder or s3://bucket/prefix");
        std::fs::create_dir_all(folder).with_context(|| format!("cannot create the store {folder}"))?;
        let objects = Arc::new(LocalFileSystem::new_with_prefix(folder)?.with_fsync(true));
        Ok(Self { objects: objects.clone(), singly: objects, folder: Some(folder.into()) })
    }

    /// Returns once the file is whole and durable.
    pub async fn put(&self, key: &str, bytes: Bytes) -> Result<()> {
        self.put_stream(key, stream::iter([Ok(bytes)])).await
    }

    /// Like [`Self::put`]. If `content` ends in an error, nothing is stored.
    pub async fn put_stream(&self, key: &str, content: impl Stream<Item = Result<Bytes>>) -> Result<()> {
        let mut parts = pin!(in_parts(content));
        let first = parts.try_next().await?.unwrap_or_default();
        if first.len() < PART {
            return within(transfer_time(first.len()), self.objects.put(&key.into(), first.into())).await.map(drop);
        }
        let mut upload = within(transfer_time(0), self.objects.put_multipart(&key.into())).await?;
        let sent = async {
            let mut next = Some(first);
            while let Some(part) = next {
                within(transfer_time(PART), upload.put_part(part.into())).await?;
                next = parts.try_next().await?;
            }
            within(transfer_time(PART), upload.complete()).await.map(drop)
        };
        let sent = sent.await;
        if sent.is_err() {
            _ = within(RETRY_FOR, upload.abort()).await;
        }
        sent
    }

    /// The file's size and content.
    pub async fn stream(&self, key: &str) -> Result<(u64, impl Stream<Item = Result<Bytes>> + use<>)> {
        let file = within(transfer_time(0), self.objects.get(&key.into())).await?;
        Ok((file.meta.size, lively(file.into_stream())))
    }

    pub async fn get(&self, key: &str) -> Result<Bytes> {
        let chunks: Vec<Bytes> = self.stream(key).await?.1.try_collect().await?;
        Ok(chunks.concat().into())
    }

    pub async fn keys_under(&self, prefix: &str) -> Result<HashSet<String>> {
        lively(self.objects.list(Some(&prefix.into()))).map_ok(|file| file.location.into()).try_collect().await
    }

    /// A file that is not there counts as deleted.
    pub async fn delete(&self, key: &str) -> Result<()> {
        if let Some(folder) = &self.folder {
            // What an upload leaves when it is killed halfway.
            _ = tokio::fs::remove_file(folder.join(format!("{key}#1"))).await;
        }
        within(transfer_time(0), self.singly.delete(&key.into()))
            .await
            .or_else(|error| if is_missing(&error) { Ok(()) } else { Err(error) })
    }

    pub async fn delete_under(&self, prefix: &str) -> Result<()> {
        if let Some(folder) = &self.folder {
            return match tokio::fs::remove_dir_all(folder.join(prefix)).await {
                Err(error) if error.kind() != std::io::ErrorKind::NotFound => Err(error.into()),
                _ => Ok(()),
            };
        }
        let delete = |objects: &dyn ObjectStore| {
            let keys = objects.list(Some(&prefix.into())).map_ok(|file| file.location).boxed();
            lively(objects.delete_stream(keys)).try_fold((), async |(), _| Ok(()))
        };
        if delete(&self.objects).await.is_ok() { Ok(()) } else { delete(&self.singly).await }
    }

    /// Leaves a sign by which workers can tell that their store is the coordinator's.
    pub async fn mark(&self, cluster: &str) -> Result<()> {
        self.put(&format!("{cluster}/store"), Bytes::from_static(b"pagefit\n")).await
    }

    pub async fn check_mark(&self, cluster: &str) -> Result<()> {
        let found = self.get(&format!("{cluster}/store")).await;
        found
            .map(drop)
            .context("this is not the coordinator's store; give both the same PAGEFIT_STORE, or give the worker none")
    }
}

/// Parts of exactly [`PART`] bytes, but for the last.
fn in_parts(content: impl Stream<Item = Result<Bytes>>) -> impl Stream<Item = Result<Bytes>> {
    stream::try_unfold((Box::pin(content.fuse()), Bytes::new()), async |(mut content, mut rest)| {
        let mut part = Vec::new();
        while part.len() < PART {
            if rest.is_empty() {
                let Some(chunk) = content.try_next().await? else { break };
                rest = chunk;
            }
            part.extend_from_slice(&rest.split_to(rest.len().min(PART - part.len())));
        }
        Ok((!part.is_empty()).then(|| (part.into(), (content, rest))))
    })
}

pub fn is_missing(error: &anyhow::Error) -> bool {
    matches!(error.downcast_ref(), Some(object_store::Error::NotFound { .. }))
}

#[tokio::test]
async fn a_file_is_stored_whole_whatever_its_size_or_not_at_all() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(folder.path().to_str().unwrap()).unwrap();
    for size in [0, PART - 1, PART, 2 * PART + 1] {
        let bytes: Bytes = (0..size).map(|at| (at % 251) as u8).collect();
        let chunks = || stream::iter(bytes.chunks(1_000_003).map(|chunk| Ok(bytes.slice_ref(chunk))));
        store.put_stream("whole", chunks()).await.unwrap();
        assert!(store.get("whole").await.unwrap() == bytes);
        assert!(store.put_stream("cut", chunks().chain(stream::iter([Err(anyhow::anyhow!("cut"))]))).await.is_err());
        assert!(is_missing(&store.get("cut").await.unwrap_err()));
    }
}
