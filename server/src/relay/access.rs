//! Who may ask for what.
//!
//! Any web page can make a browser call a relay on loopback. The Origin header gives such a page
//! away, and the Host header gives away one that has pointed its own name at the relay's address.

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderName, HeaderValue, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use axum::{Extension, Json};
use compra_protocol::api::{Access, Role};
use compra_protocol::record::tidy_name;

use super::App;
use super::error::Error;
use super::tokens::Tokens;

const COOKIE: &str = "compra_token";
const POLICY: &str = "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'; img-src 'self' data:; \
    object-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

pub(super) struct Gate {
    /// `None` trusts whoever can reach the socket.
    pub tokens: Option<Tokens>,
    /// The host names, besides localhost, that the relay goes by.
    pub names: Vec<String>,
    pub is_loopback: bool,
    pub is_tls: bool,
}

impl Gate {
    fn check_provenance(&self, headers: &HeaderMap) -> Result<(), Error> {
        let host = text(headers, header::HOST).unwrap_or_default();
        if !host.parse().is_ok_and(|authority| self.goes_by(&authority)) {
            return Err(Error::Forbidden(format!(
                "the relay does not go by the name `{host:.80}`; see --host"
            )));
        }
        let is_own = |origin: &HeaderValue| {
            let (scheme, authority) = origin.to_str().ok()?.split_once("://")?;
            Some(
                (scheme == "https" || scheme == "http" && !self.is_tls)
                    && authority.eq_ignore_ascii_case(host),
            )
        };
        match headers.get_all(header::ORIGIN).iter().all(|origin| is_own(origin) == Some(true)) {
            true => Ok(()),
            false => {
                Err(Error::Forbidden("a page from another origin may not use the relay".to_owned()))
            }
        }
    }

    fn goes_by(&self, authority: &Authority) -> bool {
        let host = authority.host();
        let is_address = |address: IpAddr| !self.is_loopback || address.is_loopback();
        host.eq_ignore_ascii_case("localhost")
            || self.names.iter().any(|name| name.trim().eq_ignore_ascii_case(host))
            || host.trim_matches(['[', ']']).parse().is_ok_and(is_address)
    }

    /// The caller's role, if it is one of `allowed`. Without tokens, the caller has the first.
    fn admit(&self, headers: &HeaderMap, allowed: &[Role]) -> Result<Role, Error> {
        let Some(tokens) = &self.tokens else { return Ok(allowed[0]) };
        let role =
            offered_token(headers).and_then(|token| tokens.role_of(token)).ok_or(Error::NoToken)?;
        let refusal = || {
            Error::Forbidden(format!(
                "that is the {role} token, and this needs the {} one",
                allowed[0]
            ))
        };
        allowed.contains(&role).then_some(role).ok_or_else(refusal)
    }
}

fn text(headers: &HeaderMap, name: HeaderName) -> Option<&str> {
    headers.get(name)?.to_str().ok()
}

/// From the Authorization header, or from the cookie that a browser sends with WebSockets and
/// downloads, where it cannot add headers.
fn offered_token(headers: &HeaderMap) -> Option<&str> {
    match text(headers, header::AUTHORIZATION) {
        Some(value) => value
            .split_once(' ')
            .filter(|(kind, _)| kind.eq_ignore_ascii_case("bearer"))
            .map(|(_, t)| t.trim()),
        None => text(headers, header::COOKIE)?
            .split(';')
            .find_map(|pair| pair.trim().strip_prefix(COOKIE)?.strip_prefix('=')),
    }
}

/// Who did something, for the log: the name that they give, and what the relay knows of them.
pub(super) fn signature(name: &str, role: Role, address: IpAddr) -> String {
    match tidy_name(name).as_str() {
        "" => format!("{role} at {address}"),
        name => format!("{name} ({role} at {address})"),
    }
}

/// Stands before every route: checks where a request comes from, and hardens the response.
pub(super) async fn screen(
    State(app): State<Arc<App>>,
    Extension(peer): Extension<SocketAddr>,
    request: Request,
    next: Next,
) -> Response {
    let checked = app
        .gate
        .check_provenance(request.headers())
        .and_then(|()| app.limits.count_request(peer.ip()));
    let mut response = match checked {
        Ok(()) => next.run(request).await,
        Err(error) => error.into_response(),
    };
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "no-referrer"),
        (header::CACHE_CONTROL, "no-cache"),
        (HeaderName::from_static("cross-origin-resource-policy"), "same-origin"),
    ] {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

/// Stands before a group of routes, and passes the caller's [`Role`] on to them.
pub(super) async fn require(
    State((app, allowed)): State<(Arc<App>, &'static [Role])>,
    mut request: Request,
    next: Next,
) -> Result<Response, Error> {
    let role = app.gate.admit(request.headers(), allowed)?;
    request.extensions_mut().insert(role);
    Ok(next.run(request).await)
}

pub(super) async fn role(Extension(role): Extension<Role>) -> Json<Access> {
    Json(Access { role })
}

/// Turns a valid token into a cookie that scripts cannot read and other sites cannot use.
pub(super) async fn sign_in(
    State(app): State<Arc<App>>,
    Extension(role): Extension<Role>,
    headers: HeaderMap,
) -> Response {
    let token = offered_token(&headers).filter(|_| app.gate.tokens.is_some());
    (token.map(|token| cookie(&app.gate, token, 30 * 24 * 3600)), Json(Access { role }))
        .into_response()
}

pub(super) async fn sign_out(State(app): State<Arc<App>>) -> impl IntoResponse {
    cookie(&app.gate, "", 0)
}

fn cookie(gate: &Gate, token: &str, max_age_s: u32) -> [(HeaderName, String); 1] {
    let secure = if gate.is_tls { "; Secure" } else { "" };
    [(
        header::SET_COOKIE,
        format!("{COOKIE}={token}; Path=/; Max-Age={max_age_s}; HttpOnly; SameSite=Strict{secure}"),
    )]
}
