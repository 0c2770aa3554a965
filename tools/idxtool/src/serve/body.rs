//! Reads the body of a request, within the memory that large ones share.

use http_body_util::BodyExt;
use hyper::StatusCode;
use hyper::body::{Body, Incoming};

use super::limits::REQUEST_BYTES;
use super::refusal::Refusal;
use super::work::{Buffer, Reservation};

/// A body of a known length reserves it at the start. One in chunks reserves what has arrived.
pub async fn read(mut body: Incoming, mut reservation: Reservation) -> Result<Buffer, Refusal> {
    let mut reserve = |len: usize| {
        if len > REQUEST_BYTES {
            let message = format!("a request may have at most {} MiB", REQUEST_BYTES >> 20);
            return Err(Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, message));
        }
        reservation.grow_to(len)
    };
    let announced = body.size_hint().lower().try_into().unwrap_or(usize::MAX);
    reserve(announced)?;
    let mut bytes = Vec::with_capacity(announced);
    while let Some(frame) = body.frame().await {
        let frame = frame.map_err(|_| Refusal::wrong("the body is cut short or malformed"))?;
        if let Some(data) = frame.data_ref() {
            reserve(bytes.len() + data.len())?;
            bytes.extend_from_slice(data);
        }
    }
    Ok(reservation.hold(bytes))
}
