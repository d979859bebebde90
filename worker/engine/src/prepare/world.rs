//! Runs pagefit's scripts in the page, in a world of their own that the page's scripts cannot see or alter.

use chromiumoxide_cdp::cdp::{
    browser_protocol::page::CreateIsolatedWorldParams,
    js_protocol::runtime::{EvaluateParams, ExecutionContextId},
};
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::Value;

use crate::{
    browser::Tab,
    error::{Error, Result},
    scripts::Script,
};

/// One string crosses to the engine far faster than the same data as objects.
const ANSWER: &str = "const answer = (it) => (it instanceof Promise ? it.then(answer) : JSON.stringify(it ?? null))";
/// Nobody waits for the script to be read, so a fault in that is thrown by each step.
const DEFER_FAULT: &str = "catch (thrown) { steps = new Proxy({}, { get() { throw thrown } }) }";

pub(crate) struct World<'a> {
    pub tab: &'a Tab,
    id: ExecutionContextId,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Evaluated {
    result: Returned,
    exception_details: Option<Value>,
}

#[derive(Deserialize)]
struct Returned {
    #[serde(default)]
    value: Value,
    #[serde(default)]
    description: String,
}

impl<'a> World<'a> {
    /// `script` must export `steps`.
    pub async fn create(tab: &'a Tab, script: Script) -> Result<Self> {
        let id = tab.call(CreateIsolatedWorldParams::new(tab.main_frame().to_owned())).await?.execution_context_id;
        let script = script.text();
        tab.send(EvaluateParams {
            context_id: Some(id),
            ..EvaluateParams::new(format!("{ANSWER}; let steps; try {{ ({{ steps }} = {script}) }} {DEFER_FAULT}"))
        });
        Ok(Self { tab, id })
    }

    /// Calls one of the script's steps.
    pub async fn call<T: DeserializeOwned>(&self, function: &str, argument: &Value) -> Result<T> {
        tracing::trace!(function, "page script");
        let answer = self.evaluate(format!("answer(steps.{function}({argument}))"), Some(self.id)).await?;
        let answer = answer.map_err(|thrown| Error::internal(format!("the page could not be examined: {thrown}")))?;
        serde_json::from_str(answer.as_str().unwrap_or_default()).map_err(Error::internal)
    }

    /// Runs a user's script among the page's own. The inner error is what it threw.
    pub async fn run_in_page(&self, script: &str) -> Result<Result<Value, String>> {
        self.evaluate(script.to_owned(), None).await
    }

    async fn evaluate(
        &self,
        expression: String,
        context_id: Option<ExecutionContextId>,
    ) -> Result<Result<Value, String>> {
        let call = EvaluateParams { context_id, await_promise: Some(true), ..EvaluateParams::new(expression) };
        let Evaluated { result, exception_details } = self.tab.call_as(call).await?;
        let thrown = || result.description.lines().next().map_or_else(|| result.value.to_string(), str::to_owned);
        Ok(if exception_details.is_some() { Err(thrown()) } else { Ok(result.value) })
    }
}
