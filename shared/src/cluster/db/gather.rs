//! Serves the requests that arrive during one statement with the next.
//!
//! Most of a small statement's cost is its start and its commit, so a busy cluster does far more with few statements.

use tokio::sync::{mpsc, oneshot};

const MOST_AT_ONCE: usize = 200;

pub(super) struct Gather<T, R>(mpsc::UnboundedSender<(T, oneshot::Sender<R>)>);

impl<T: Send + 'static, R: Send + 'static> Gather<T, R> {
    /// `serve` gives an answer for each request, in order.
    pub fn new<F: Future<Output = super::Result<Vec<R>>> + Send>(serve: impl Fn(Vec<T>) -> F + Send + 'static) -> Self {
        let (sender, mut requests) = mpsc::unbounded_channel::<(T, oneshot::Sender<R>)>();
        tokio::spawn(async move {
            let mut gathered = Vec::new();
            while requests.recv_many(&mut gathered, MOST_AT_ONCE).await > 0 {
                let (requests, askers): (Vec<_>, Vec<_>) =
                    gathered.drain(..).filter(|(_, asker)| !asker.is_closed()).unzip();
                let answers = serve(requests).await.unwrap_or_default();
                askers.into_iter().zip(answers).for_each(|(asker, answer)| drop(asker.send(answer)));
            }
        });
        Self(sender)
    }

    /// None if the statement failed. The fault may be another request's, so each must then be made alone.
    pub async fn ask(&self, request: T) -> Option<R> {
        let (asker, answer) = oneshot::channel();
        self.0.send((request, asker)).ok()?;
        answer.await.ok()
    }
}
