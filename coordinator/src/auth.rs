//! Who is asking: a program with a token, or a browser with a session cookie.

use axum::{
    extract::{Request, State},
    http::{HeaderMap, HeaderName, Method, StatusCode, header},
    middleware::Next,
    response::IntoResponse,
};
use base64::{Engine, prelude::BASE64_STANDARD};
use pagefit_shared::{same_secret, sign};

use crate::{
    App, Coordinator,
    api::fault::{Fault, Reply},
    token::Access,
};

const COOKIE: &str = "pagefit_session";
const SESSION_SECONDS: i64 = 7 * 86_400;

/// Lets a request through to the API, if its token or session allows it.
pub async fn guard_api(State(app): State<App>, mut request: Request, next: Next) -> Reply {
    app.check_started()?;
    let headers = request.headers();
    let token = presented_token(headers);
    let Some(access) = token.as_ref().map_or_else(|| app.session(headers), |token| app.bearer_access(token)) else {
        let fault =
            Fault::new(StatusCode::UNAUTHORIZED, "the token is missing or wrong; send PAGEFIT_TOKEN as a bearer token");
        return Ok(([(header::WWW_AUTHENTICATE, "Bearer")], fault).into_response());
    };
    let path = request.uri().path();
    let is_upload = request.method() == Method::PUT && path.starts_with("/api/v1/jobs/");
    if access == Access::Work && !is_upload && !path.starts_with("/api/v1/work/") {
        return Err(Fault::new(StatusCode::FORBIDDEN, "this token is only for workers"));
    }
    if !request.method().is_safe() {
        if access == Access::Read {
            return Err(Fault::new(StatusCode::FORBIDDEN, "this token is read-only"));
        }
        // A browser adds the cookie by itself, whichever site has it make the request.
        if token.is_none() || is_browsers_own(headers) {
            check_same_origin(headers)?;
        }
    }
    request.extensions_mut().insert(access);
    Ok(next.run(request).await)
}

/// A bearer token, or the password of basic authentication.
pub fn presented_token(headers: &HeaderMap) -> Option<String> {
    let (scheme, value) = text(headers, header::AUTHORIZATION)?.split_once(' ')?;
    match scheme.to_ascii_lowercase().as_str() {
        "bearer" => Some(value.trim().to_owned()),
        "basic" => {
            Some(String::from_utf8(BASE64_STANDARD.decode(value.trim()).ok()?).ok()?.split_once(':')?.1.to_owned())
        }
        _ => None,
    }
}

/// Whether a browser sent the request with no more than it adds by itself, which a bearer token never is.
pub fn is_browsers_own(headers: &HeaderMap) -> bool {
    let is_bearer =
        text(headers, header::AUTHORIZATION).is_some_and(|value| value.to_ascii_lowercase().starts_with("bearer "));
    !is_bearer && (headers.contains_key(header::ORIGIN) || headers.contains_key("sec-fetch-site"))
}

pub fn check_same_origin(headers: &HeaderMap) -> Reply<()> {
    let is_own = match text(headers, HeaderName::from_static("sec-fetch-site")) {
        Some(site) => site == "same-origin",
        // Browsers send that header only over HTTPS and to localhost.
        None => text(headers, header::ORIGIN)
            .and_then(|origin| origin.split_once("://"))
            .is_some_and(|(_, host)| Some(host) == text(headers, header::HOST)),
    };
    is_own.then_some(()).ok_or_else(|| Fault::new(StatusCode::FORBIDDEN, "the request came from another site"))
}

pub fn text(headers: &HeaderMap, name: HeaderName) -> Option<&str> {
    headers.get(name)?.to_str().ok()
}

/// The `Set-Cookie` value that opens a session for a token, or with none, ends it.
///
/// The cookie holds its own expiry, signed with the token. So no coordinator stores it, and a new token ends it.
pub fn session_cookie(token: Option<&str>, headers: &HeaderMap) -> String {
    let expires = chrono::Utc::now().timestamp() + SESSION_SECONDS;
    let (value, life) = token.map_or((String::new(), 0), |token| {
        (format!("{expires}.{}", sign(token, &format!("session {expires}"))), SESSION_SECONDS)
    });
    let is_secure = text(headers, header::ORIGIN).is_some_and(|origin| origin.starts_with("https:"));
    format!(
        "{COOKIE}={value}; Max-Age={life}; Path=/; HttpOnly; SameSite=Lax{}",
        if is_secure { "; Secure" } else { "" }
    )
}

impl Coordinator {
    fn bearer_access(&self, token: &str) -> Option<Access> {
        let is_workers = self.config.worker_token.as_ref().is_some_and(|own| same_secret(own, token));
        if is_workers { Some(Access::Work) } else { self.access(token) }
    }

    pub fn session(&self, headers: &HeaderMap) -> Option<Access> {
        let mut cookies = headers
            .get_all(header::COOKIE)
            .iter()
            .filter_map(|value| value.to_str().ok())
            .flat_map(|value| value.split(';'));
        let (expires, signature) =
            cookies.find_map(|cookie| cookie.trim().strip_prefix(COOKIE)?.strip_prefix('='))?.split_once('.')?;
        expires.parse().ok().filter(|expires: &i64| *expires > chrono::Utc::now().timestamp())?;
        self.tokens()
            .find(|(token, _)| same_secret(&sign(token, &format!("session {expires}")), signature))
            .map(|(_, access)| access)
    }

    pub fn check_started(&self) -> Reply<()> {
        self.token
            .get()
            .map(drop)
            .ok_or_else(|| Fault::new(StatusCode::SERVICE_UNAVAILABLE, "the coordinator is waiting for its database"))
    }
}
