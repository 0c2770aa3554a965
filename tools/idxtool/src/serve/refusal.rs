//! Why a request gets no answer.

use std::fmt;

use hyper::StatusCode;

use crate::failure::{is_wrong_call, message};

#[derive(Clone, Debug)]
pub struct Refusal {
    pub status: StatusCode,
    pub message: String,
}

impl Refusal {
    pub fn new(status: StatusCode, message: impl fmt::Display) -> Refusal {
        Refusal { status, message: message.to_string() }
    }

    pub fn wrong(message: impl fmt::Display) -> Refusal {
        Refusal::new(StatusCode::BAD_REQUEST, message)
    }

    /// The question is sound, and its answer too large.
    pub fn too_much(message: impl fmt::Display) -> Refusal {
        Refusal::new(StatusCode::UNPROCESSABLE_ENTITY, message)
    }

    pub fn busy(message: impl fmt::Display) -> Refusal {
        Refusal::new(StatusCode::SERVICE_UNAVAILABLE, message)
    }
}

/// What would be a wrong call on the command line is a bad request.
impl From<anyhow::Error> for Refusal {
    fn from(error: anyhow::Error) -> Refusal {
        match error.downcast_ref::<Refusal>() {
            Some(refusal) => refusal.clone(),
            None if is_wrong_call(&error) => Refusal::wrong(message(&error)),
            None => Refusal::new(StatusCode::INTERNAL_SERVER_ERROR, message(&error)),
        }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Refusal {}
