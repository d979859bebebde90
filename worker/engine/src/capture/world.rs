//! Runs pagefit's scripts in the page, in a world of their own that the page's scripts cannot see or alter.

use chromiumoxide_cdp::cdp::{
    browser_protocol::page::CreateIsolatedWorldParams,
    js_protocol::runtime::{EvaluateParams, ExecutionContextId},
};
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::Value;

use crate::{
    browser::Tab,
    error::{Error, ErrorKind, Result},
};

const SCRIPTS: &str = concat!(
    include_str!("scripts/dom.js"),
    include_str!("scripts/fit.js"),
    include_str!("scripts/blocks.js"),
    include_str!("scripts/survey.js"),
    include_str!("scripts/sheet.js"),
    include_str!("scripts/main.js"),
);

pub(super) struct World<'a> {
    tab: &'a Tab,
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
    pub async fn create(tab: &'a Tab) -> Result<Self> {
        let id = tab.call(CreateIsolatedWorldParams::new(tab.main_frame().to_owned())).await?.execution_context_id;
        tab.send(EvaluateParams { context_id: Some(id), ..EvaluateParams::new(SCRIPTS) });
        Ok(Self { tab, id })
    }

    /// Calls one of the functions in `main.js`.
    pub async fn call<T: DeserializeOwned>(&self, function: &str, argument: &Value) -> Result<T> {
        let call = EvaluateParams {
            context_id: Some(self.id),
            await_promise: Some(true),
            return_by_value: Some(true),
            ..EvaluateParams::new(format!("answer({function}({argument}))"))
        };
        let Evaluated { result, exception_details } = self.tab.call_as(call).await?;
        match result.value.as_str().filter(|_| exception_details.is_none()) {
            Some(json) => serde_json::from_str(json).map_err(Error::internal),
            None => {
                let reason = result.description.lines().next().unwrap_or("it gave no answer");
                Err(Error::new(ErrorKind::Internal, format!("the page could not be examined: {reason}")))
            }
        }
    }
}
