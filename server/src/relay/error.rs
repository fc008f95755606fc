//! Why a request fails.

use axum::Json;
use axum::extract::rejection::JsonRejection;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use compra_protocol::api::Failure;
use compra_protocol::frame::Damage;

#[derive(Debug, thiserror::Error)]
pub(super) enum Error {
    #[error("{0}")]
    Invalid(String),
    #[error("a record arrived damaged: {0}")]
    Garbled(Damage),
    #[error("this relay needs a valid token")]
    NoToken,
    #[error("{0}")]
    Forbidden(String),
    #[error("there is no such {0}")]
    NotFound(&'static str),
    #[error("{0}")]
    Conflict(&'static str),
    #[error("the log is larger than the limit of {} GiB", super::limits::MAX_LOG_BYTES >> 30)]
    TooLarge,
    #[error("too many {0}; try again shortly")]
    TooMany(&'static str),
    #[error("the relay cannot use its disk: {0}")]
    Storage(String),
    #[error("the scoring server {0}")]
    Scorer(String),
    #[error("{}", .0.body_text())]
    Json(JsonRejection),
}

impl Error {
    pub fn invalid(cause: impl ToString) -> Self {
        Self::Invalid(cause.to_string())
    }

    /// Whether the same request would fail again however long the caller waited.
    pub fn is_final(&self) -> bool {
        !matches!(self, Self::Storage(_) | Self::TooMany(_) | Self::Garbled(_))
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::Storage(error.to_string())
    }
}

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        Self::Storage(error.to_string())
    }
}

impl IntoResponse for Error {
    fn into_response(self) -> Response {
        let status = match &self {
            Self::Invalid(_) | Self::Garbled(_) => StatusCode::BAD_REQUEST,
            Self::NoToken => StatusCode::UNAUTHORIZED,
            Self::Forbidden(_) => StatusCode::FORBIDDEN,
            Self::NotFound(_) => StatusCode::NOT_FOUND,
            Self::Conflict(_) => StatusCode::CONFLICT,
            Self::TooLarge => StatusCode::PAYLOAD_TOO_LARGE,
            Self::TooMany(_) => StatusCode::TOO_MANY_REQUESTS,
            Self::Storage(_) => StatusCode::INSUFFICIENT_STORAGE,
            Self::Scorer(_) => StatusCode::BAD_GATEWAY,
            Self::Json(rejection) => rejection.status(),
        };
        let challenge =
            matches!(self, Self::NoToken).then_some([(header::WWW_AUTHENTICATE, "Bearer")]);
        (status, challenge, Json(Failure { error: self.to_string() })).into_response()
    }
}
