//! From a request to its response.

use std::sync::Arc;

use bytes::Bytes;
use colordex_request::{KINDS, Kind};
use http_body_util::Full;
use hyper::body::Incoming;
use hyper::header::{self, HeaderValue};
use hyper::{Method, Request, Response, StatusCode};
use serde_json::json;

use super::answers::answer;
use super::guard::Guard;
use super::limits::Limits;
use super::live::Live;
use super::parameters::Parameters;
use super::refusal::Refusal;
use super::work::Pool;
use super::{body, page, schema};
use crate::text;

const JSON: &str = "application/json";

pub struct Server {
    pub guard: Guard,
    pub live: Arc<Live>,
    pub pool: Pool,
    pub limits: Limits,
}

impl Server {
    /// It calls `on_whole` once the request has arrived whole, and the wait is for the server.
    pub async fn respond(
        &self,
        request: Request<Incoming>,
        on_whole: impl FnOnce(),
    ) -> Response<Full<Bytes>> {
        let origin = request.headers().get(header::ORIGIN).cloned();
        let (status, (kind, body)) = match self.route(request, on_whole).await {
            Ok(content) => (StatusCode::OK, content),
            Err(Refusal { status, message }) => {
                (status, (JSON, format!("{}\n", text::json(&json!({ "error": message }))).into()))
            }
        };
        let mut response = Response::new(Full::new(body));
        *response.status_mut() = status;
        let advice = match status {
            StatusCode::UNAUTHORIZED => Some((header::WWW_AUTHENTICATE, "Bearer")),
            StatusCode::METHOD_NOT_ALLOWED => Some((header::ALLOW, "GET, HEAD, POST, OPTIONS")),
            StatusCode::SERVICE_UNAVAILABLE => Some((header::RETRY_AFTER, "1")),
            _ => None,
        };
        for (name, value) in [(header::CONTENT_TYPE, kind)].into_iter().chain(advice) {
            response.headers_mut().insert(name, HeaderValue::from_static(value));
        }
        self.guard.add_headers(origin, response.headers_mut());
        response
    }

    /// The type and the bytes of the content.
    async fn route(
        &self,
        request: Request<Incoming>,
        on_whole: impl FnOnce(),
    ) -> Result<(&'static str, Bytes), Refusal> {
        let (head, body) = request.into_parts();
        self.guard.check_host(&head.headers)?;
        let name = head.uri.path().strip_prefix('/').unwrap_or("*");
        match head.method {
            Method::GET | Method::HEAD | Method::POST => {}
            // A browser asks this before it sends a token.
            Method::OPTIONS => return Ok((JSON, "{}\n".into())),
            _ => {
                return Err(Refusal::new(
                    StatusCode::METHOD_NOT_ALLOWED,
                    "the server only reads; use GET or POST",
                ));
            }
        }
        // The page's parts are the same in every server, and a browser sends no token for them.
        if let Some(part) = page::part(name) {
            return Ok(part);
        }
        let mut parameters = Parameters::of_url(head.uri.query().unwrap_or_default())?;
        self.guard.check_token(&head.headers, parameters.take("token").as_deref())?;
        let live = self.live.clone();
        let max_rows = self.limits.max_rows;
        let json = match (name, Kind::named(name)) {
            ("", _) => return Ok(page::index()),
            ("schema", _) => {
                on_whole();
                self.pool.run(move |_| Ok(schema::describe(&*live.current()?, &live.path)?)).await
            }
            (_, Some(kind)) => {
                let body = body::read(body, self.pool.reserve_request()).await?;
                on_whole();
                self.pool
                    .run(move |is_unwanted| {
                        let catalog = live.current()?;
                        let request = parameters.into_request(body.as_ref(), kind, &catalog)?;
                        Ok(answer(&request, &catalog, max_rows, is_unwanted)?)
                    })
                    .await
            }
            _ => {
                let message = format!(
                    "there is no such route; there are /, /schema, /{}",
                    Vec::from_iter(KINDS.iter().map(|kind| kind.name)).join(", /")
                );
                return Err(Refusal::new(StatusCode::NOT_FOUND, message));
            }
        };
        Ok((JSON, json?))
    }
}
