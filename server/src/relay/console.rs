//! The console's files, which are compiled into the binary.

use axum::http::{HeaderMap, StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};
use rust_embed::Embed;

use super::error::Error;

#[derive(Embed)]
#[folder = "../frontend/dist"]
struct Console;

pub(super) async fn file(uri: Uri, headers: HeaderMap) -> Result<Response, Error> {
    let file = match uri.path().trim_start_matches('/') {
        "" => Console::get("index.html")
            .ok_or(Error::NotFound("console in this build; scripts/build makes one")),
        path => Console::get(path).ok_or(Error::NotFound("page")),
    }?;
    let hash: String =
        file.metadata.sha256_hash()[..12].iter().map(|byte| format!("{byte:02x}")).collect();
    let tag = format!("\"{hash}\"");
    if headers.get(header::IF_NONE_MATCH).is_some_and(|known| *known == tag) {
        return Ok(StatusCode::NOT_MODIFIED.into_response());
    }
    Ok((
        [(header::CONTENT_TYPE, file.metadata.mimetype().to_owned()), (header::ETAG, tag)],
        file.data,
    )
        .into_response())
}
