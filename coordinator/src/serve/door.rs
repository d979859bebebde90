//! Who may call `pagefit serve`: whoever has its token, or with none, programs on this machine and its own page.

use std::net::IpAddr;

use axum::{
    extract::{Request, State},
    http::{StatusCode, header, uri::Authority},
    middleware::Next,
    response::IntoResponse,
};
use pagefit_shared::same_secret;

use crate::{
    api::fault::{Fault, Reply},
    auth::{check_same_origin, is_browsers_own, presented_token, text},
};

pub async fn guard(State(token): State<Option<String>>, request: Request, next: Next) -> Reply {
    let headers = request.headers();
    match token {
        Some(token) if !presented_token(headers).is_some_and(|presented| same_secret(&token, &presented)) => {
            let wrong =
                "the token is missing or wrong; send it as a bearer token, or as the password of basic authentication";
            let challenge = [(header::WWW_AUTHENTICATE, "Basic realm=\"pagefit\", charset=\"UTF-8\"")];
            return Ok((challenge, Fault::new(StatusCode::UNAUTHORIZED, wrong)).into_response());
        }
        // Any site can point a name of its own at this machine, and its pages would then count as our own.
        None if !text(headers, header::HOST).is_none_or(names_this_machine) => {
            return Err(Fault::new(
                StatusCode::FORBIDDEN,
                "without a token, this server answers only to localhost and loopback addresses",
            ));
        }
        _ => {}
    }
    if !request.method().is_safe() && is_browsers_own(headers) {
        check_same_origin(headers)?;
    }
    Ok(next.run(request).await)
}

fn names_this_machine(host: &str) -> bool {
    let Ok(authority) = host.parse::<Authority>() else { return false };
    let name = authority.host().trim_matches(['[', ']']);
    name.eq_ignore_ascii_case("localhost")
        || name.parse().is_ok_and(|address: IpAddr| address.to_canonical().is_loopback())
}
