//! Says why a request failed, without a secret.
//!
//! The client's own messages quote the URL and the store's answer. A URL may be signed, and S3
//! answers a wrong signature with the key's id and the session token. So only the status, the
//! store's code and the innermost cause are passed on.

use std::error::Error;
use std::fmt::Display;
use std::io::{self, ErrorKind};
use std::{env, iter};

use object_store::client::{HttpError, HttpErrorKind};

/// The variables that the stores' clients read, in order.
pub(crate) fn provider_variables() -> Vec<(String, String)> {
    let all = env::vars_os()
        .filter_map(|(name, value)| name.into_string().ok().zip(value.into_string().ok()));
    let is_read = |name: &str| ["AWS_", "AZURE_", "GOOGLE_"].iter().any(|it| name.starts_with(it));
    let mut variables = Vec::from_iter(all.filter(|(name, _)| is_read(name)));
    variables.sort_unstable();
    variables
}

pub(crate) fn invalid(message: impl Display) -> io::Error {
    io::Error::new(ErrorKind::InvalidInput, message.to_string())
}

pub(crate) fn replaced() -> io::Error {
    let message = "it was replaced while it was being read; open it again";
    io::Error::new(ErrorKind::StaleNetworkFileHandle, message)
}

pub(crate) fn explain(error: object_store::Error) -> io::Error {
    let causes = Vec::from_iter(iter::successors(Some(&error as &dyn Error), |&it| it.source()));
    let innermost = causes[causes.len() - 1].to_string();
    let transport = causes.iter().find_map(|it| it.downcast_ref::<HttpError>());
    let (kind, message) = match (transport.map(HttpError::kind), answer(&innermost)) {
        (Some(HttpErrorKind::Timeout), _) => (
            ErrorKind::TimedOut,
            "the request timed out; COLORDEX_TIMEOUT sets the seconds to wait".into(),
        ),
        (Some(HttpErrorKind::Connect), _) => {
            (ErrorKind::NotConnected, format!("no connection to the store: {innermost}"))
        }
        (Some(_), _) => (ErrorKind::ConnectionAborted, format!("the transfer failed: {innermost}")),
        (None, Some((status, answer))) => of_status(status, &answer),
        (None, None) if ignores_ranges(&innermost) => (
            ErrorKind::Unsupported,
            "the server ignores requests for ranges; use one that answers them, or download the \
             index"
                .into(),
        ),
        (None, None) => (ErrorKind::Other, innermost),
    };
    let message = match asks_for_credentials(&causes) {
        true => format!(
            "no credentials are set in the environment, and none could be fetched ({message})"
        ),
        false => message,
    };
    io::Error::new(kind, without_secrets(message))
}

fn of_status(status: u16, answer: &str) -> (ErrorKind, String) {
    match status {
        404 => (ErrorKind::NotFound, format!("there is no such object ({answer})")),
        401 | 403 => (
            ErrorKind::PermissionDenied,
            format!("the store refuses access ({answer}); check the credentials and the name"),
        ),
        409 | 412 => (ErrorKind::AlreadyExists, format!("another writer came first ({answer})")),
        416 => (ErrorKind::UnexpectedEof, format!("the object is too short ({answer})")),
        501 => (ErrorKind::Unsupported, format!("the store lacks this operation ({answer})")),
        408 | 429 | 500.. => {
            (ErrorKind::Other, format!("the store keeps failing ({answer}); try again later"))
        }
        _ => (ErrorKind::Other, format!("the store rejects the request ({answer})")),
    }
}

/// The status in the client's `message` about an answer, and that status with the store's code.
/// The client has no type for these that it makes public.
fn answer(message: &str) -> Option<(u16, String)> {
    let rest = message.strip_prefix("Server returned ")?;
    // S3 can report a failure in the body of a success.
    let status = rest.strip_prefix("non-2xx status code: ").and_then(|it| it.get(..3));
    let status = status.and_then(|it| it.parse().ok()).unwrap_or(500);
    let code = rest.split_once("<Code>").and_then(|(_, rest)| rest.split_once("</Code>"));
    let is_word = |code: &&str| code.len() < 64 && code.chars().all(|c| c.is_ascii_alphabetic());
    Some(match code.map(|(code, _)| code).filter(is_word) {
        Some(code) => (status, format!("HTTP {status}, {code}")),
        None => (status, format!("HTTP {status}")),
    })
}

fn ignores_ranges(message: &str) -> bool {
    message.contains("Range request not supported") || message.contains("non-partial response")
}

/// Whether it was a machine's metadata service that failed, the last resort for credentials.
fn asks_for_credentials(causes: &[&dyn Error]) -> bool {
    let routes =
        ["/latest/api/token", "/latest/meta-data/", "/computeMetadata/", "/metadata/identity/"];
    let message = causes[0].to_string();
    routes.iter().any(|route| message.contains(route))
}

/// Replaces the value of each variable that may be secret by its name.
fn without_secrets(mut message: String) -> String {
    for (name, value) in provider_variables() {
        let may_be_secret =
            ["KEY", "SECRET", "TOKEN", "SERVICE_ACCOUNT"].map(|it| name.contains(it));
        if may_be_secret.contains(&true) && value.len() >= 8 {
            message = message.replace(&value, &format!("${name}"));
        }
    }
    message
}
