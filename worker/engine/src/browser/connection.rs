//! Routes DevTools commands and events over Chrome's pipe.
//!
//! The commands are chromiumoxide's. Its own handler is not used, because it imposes a fixed timeout, drops events
//! that it cannot parse, and does not notice a dead browser or tab. Callers set their own deadlines.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use chromiumoxide_cdp::cdp::browser_protocol::page::HandleJavaScriptDialogParams;
use chromiumoxide_types::Command;
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::{json, value::RawValue};
use tokio::{
    io::{AsyncBufReadExt, AsyncWriteExt, BufReader},
    process::{ChildStdin, ChildStdout},
    sync::{mpsc, oneshot},
};

use crate::error::{Error, ErrorKind, Result};

const READ_BUFFER: usize = 1 << 16;

/// Something that happened in a tab.
pub(crate) struct Event {
    pub method: String,
    /// The tab's, or that of one of its frames or workers.
    pub session: String,
    params: Box<RawValue>,
}

impl Event {
    pub fn params<T: DeserializeOwned>(&self) -> Option<T> {
        serde_json::from_str(self.params.get()).ok()
    }
}

#[derive(Clone)]
pub(crate) struct Connection {
    outgoing: mpsc::UnboundedSender<Vec<u8>>,
    routes: Arc<Mutex<Routes>>,
}

type Reply = oneshot::Sender<Result<Box<RawValue>>>;

#[derive(Default)]
struct Routes {
    last_id: u64,
    waiting: HashMap<u64, (Option<String>, Reply)>,
    /// The live tabs, by session id.
    tabs: HashMap<String, mpsc::UnboundedSender<Event>>,
    /// For each frame or worker with a session of its own, that of its parent. It shares the tab's stream of events.
    parents: HashMap<String, String>,
    closed: bool,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Message {
    id: Option<u64>,
    result: Option<Box<RawValue>>,
    error: Option<Refusal>,
    method: Option<String>,
    params: Option<Box<RawValue>>,
    session_id: Option<String>,
}

#[derive(Deserialize)]
struct Refusal {
    message: String,
}

impl Connection {
    /// Returns the connection, and a future that serves it until the pipe closes.
    pub fn open(mut commands: ChildStdin, answers: ChildStdout) -> (Self, impl Future<Output = ()>) {
        let (outgoing, mut queue) = mpsc::unbounded_channel::<Vec<u8>>();
        let connection = Self { outgoing, routes: Arc::default() };
        let router = connection.clone();
        let write = async move {
            while let Some(message) = queue.recv().await
                && commands.write_all(&message).await.is_ok()
            {}
        };
        let read = async move {
            let mut messages = BufReader::with_capacity(READ_BUFFER, answers).split(0);
            while let Ok(Some(message)) = messages.next_segment().await {
                match serde_json::from_str(&String::from_utf8_lossy(&message)) {
                    Ok(message) => router.route(message),
                    Err(error) => tracing::warn!(%error, "Chrome sent a message that is not DevTools JSON"),
                }
            }
        };
        (connection, async move {
            tokio::select! { () = write => {}, () = read => {} }
        })
    }

    /// Sends a command at once, to the browser or to a tab's session. The answer need not be awaited.
    pub fn call<C: Command>(
        &self,
        session: Option<&str>,
        command: C,
    ) -> impl Future<Output = Result<C::Response>> + use<C> {
        self.call_as::<C, C::Response>(session, command)
    }

    /// Like [`Self::call`], reading only the part of the answer that `R` names.
    pub fn call_as<C: Command, R: DeserializeOwned>(
        &self,
        session: Option<&str>,
        command: C,
    ) -> impl Future<Output = Result<R>> + use<C, R> {
        let (reply, answer) = oneshot::channel();
        let mut routes = self.routes();
        if routes.closed || session.is_some_and(|session| !routes.tabs.contains_key(session)) {
            _ = reply.send(Err(routes.cause_of_loss()));
        } else {
            routes.last_id += 1;
            let id = routes.last_id;
            let mut message = json!({ "id": id, "method": command.identifier(), "params": command });
            if let Some(session) = session {
                message["sessionId"] = session.into();
            }
            routes.waiting.insert(id, (session.map(str::to_owned), reply));
            _ = self.outgoing.send(format!("{message}\0").into_bytes());
        }
        async move {
            let answer = answer.await.map_err(Error::internal)??;
            serde_json::from_str(answer.get())
                .map_err(|error| Error::internal(format!("Chrome's answer is unreadable: {error}")))
        }
    }

    /// Starts routing a tab's events. The stream ends when the tab or the browser dies.
    pub fn subscribe(&self, session: &str) -> mpsc::UnboundedReceiver<Event> {
        let (sender, events) = mpsc::unbounded_channel();
        let mut routes = self.routes();
        if !routes.closed {
            routes.tabs.insert(session.to_owned(), sender);
        }
        events
    }

    /// Fails the tab's unanswered commands, and all later ones.
    pub fn unsubscribe(&self, session: &str) {
        let mut routes = self.routes();
        routes.tabs.remove(session);
        routes.parents.remove(session);
        let cause = routes.cause_of_loss();
        for (_, (_, reply)) in routes.waiting.extract_if(|_, (owner, _)| owner.as_deref() == Some(session)) {
            _ = reply.send(Err(cause.clone()));
        }
        let children: Vec<_> = routes.parents.extract_if(|_, parent| parent == session).collect();
        drop(routes);
        children.iter().for_each(|(child, _)| self.unsubscribe(child));
    }

    /// Fails every unanswered command, and all later ones.
    pub fn close(&self) {
        let mut routes = self.routes();
        routes.closed = true;
        routes.tabs.clear();
        let cause = routes.cause_of_loss();
        for (_, (_, reply)) in routes.waiting.drain() {
            _ = reply.send(Err(cause.clone()));
        }
    }

    /// Why a tab's events have ended.
    pub fn cause_of_loss(&self) -> Error {
        self.routes().cause_of_loss()
    }

    fn routes(&self) -> MutexGuard<'_, Routes> {
        self.routes.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn route(&self, message: Message) {
        if let Some(id) = message.id {
            let refused = || {
                let reason = message.error.map(|refusal| refusal.message).unwrap_or_default();
                Error::passing(ErrorKind::Browser, format!("Chrome refused a command: {reason}"))
            };
            if let Some((_, reply)) = self.routes().waiting.remove(&id) {
                _ = reply.send(message.result.ok_or_else(refused));
            }
            return;
        }
        let (Some(method), Some(params)) = (message.method, message.params) else { return };
        let event = Event { method, params, session: message.session_id.clone().unwrap_or_default() };
        let field = |name: &str| event.params::<serde_json::Value>()?[name].as_str().map(str::to_owned);
        match (event.method.as_str(), message.session_id) {
            ("Target.attachedToTarget", Some(parent)) => {
                let (child, mut routes) = (field("sessionId").unwrap_or_default(), self.routes());
                if let Some(tab) = routes.tabs.get(&parent).cloned() {
                    routes.tabs.insert(child.clone(), tab.clone());
                    routes.parents.insert(child, parent);
                    _ = tab.send(event);
                }
            }
            ("Target.detachedFromTarget", parent) => {
                self.unsubscribe(&field("sessionId").unwrap_or_default());
                _ = self.routes().tabs.get(&parent.unwrap_or_default()).map(|tab| tab.send(event));
            }
            ("Inspector.targetCrashed", Some(session)) => self.unsubscribe(&session),
            // A dialog stops the page until it is answered. Only the question whether to leave gets a yes.
            ("Page.javascriptDialogOpening", Some(session)) => {
                let accept = field("type").as_deref() == Some("beforeunload");
                drop(self.call(Some(&session), HandleJavaScriptDialogParams::new(accept)));
            }
            (_, Some(session)) => _ = self.routes().tabs.get(&session).map(|tab| tab.send(event)),
            (_, None) => {}
        }
    }
}

impl Routes {
    fn cause_of_loss(&self) -> Error {
        Error::passing(ErrorKind::Browser, if self.closed { "Chrome died or hung" } else { "the page crashed its tab" })
    }
}
