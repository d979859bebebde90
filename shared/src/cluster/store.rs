//! The result store: a folder, or a bucket in S3-compatible storage.

use std::{path::PathBuf, sync::Arc, time::Duration};

use anyhow::{Context, Result, ensure};
use bytes::Bytes;
use futures_util::{Stream, StreamExt, TryStreamExt};
use object_store::{
    ClientConfigKey, ObjectStore, ObjectStoreExt, RetryConfig,
    aws::{AmazonS3Builder, AmazonS3ConfigKey},
    local::LocalFileSystem,
    prefix::PrefixStore,
};

/// Callers have their own, longer loops.
const RETRY_FOR: Duration = Duration::from_secs(10);

#[derive(Clone)]
pub struct Store {
    objects: Arc<dyn ObjectStore>,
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
                .with_retry(RetryConfig { retry_timeout: RETRY_FOR, ..RetryConfig::default() })
                .with_bucket_name(bucket);
            let bucket = bucket.build().with_context(|| format!("cannot use the store {location}"))?;
            return Ok(Self { objects: Arc::new(PrefixStore::new(bucket, prefix)), folder: None });
        }
        let folder = location.strip_prefix("file://").unwrap_or(location);
        ensure!(!folder.contains("://") && !folder.is_empty(), "the store must be a folder or s3://bucket/prefix");
        std::fs::create_dir_all(folder).with_context(|| format!("cannot create the store {folder}"))?;
        Ok(Self {
            objects: Arc::new(LocalFileSystem::new_with_prefix(folder)?.with_fsync(true)),
            folder: Some(folder.into()),
        })
    }

    /// Returns once the file is whole and durable.
    pub async fn put(&self, key: &str, bytes: Bytes) -> Result<()> {
        self.objects.put(&key.into(), bytes.into()).await?;
        Ok(())
    }

    /// The file's size and content.
    pub async fn stream(&self, key: &str) -> Result<(u64, impl Stream<Item = object_store::Result<Bytes>> + use<>)> {
        let file = self.objects.get(&key.into()).await?;
        Ok((file.meta.size, file.into_stream()))
    }

    pub async fn get(&self, key: &str) -> Result<Bytes> {
        Ok(self.objects.get(&key.into()).await?.bytes().await?)
    }

    /// A file that is not there counts as deleted.
    pub async fn delete(&self, key: &str) -> Result<()> {
        if let Some(folder) = &self.folder {
            // What an upload leaves when it is killed halfway.
            _ = tokio::fs::remove_file(folder.join(format!("{key}#1"))).await;
        }
        match self.objects.delete(&key.into()).await {
            Ok(()) | Err(object_store::Error::NotFound { .. }) => Ok(()),
            Err(error) => Err(error.into()),
        }
    }

    pub async fn delete_under(&self, prefix: &str) -> Result<()> {
        if let Some(folder) = &self.folder {
            return match tokio::fs::remove_dir_all(folder.join(prefix)).await {
                Err(error) if error.kind() != std::io::ErrorKind::NotFound => Err(error.into()),
                _ => Ok(()),
            };
        }
        let keys = self.objects.list(Some(&prefix.into())).map_ok(|file| file.location).boxed();
        Ok(self.objects.delete_stream(keys).try_for_each(async |_| Ok(())).await?)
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

pub fn is_missing(error: &anyhow::Error) -> bool {
    matches!(error.downcast_ref(), Some(object_store::Error::NotFound { .. }))
}
