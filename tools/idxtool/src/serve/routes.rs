//! From a request to its response.

use std::sync::Arc;

use bytes::Bytes;
use colordex_request::{KINDS, Kind, Notes};
use http_body_util::Full;
use hyper::body::Incoming;
use hyper::header::{self, HeaderValue};
use hyper::{Method, Request, Response, StatusCode};
use serde_json::json;

use super::answering::Answering;
use super::batch::Queries;
use super::content::{Content, Form, JSON, has_csv};
use super::guard::Guard;
use super::limits::Limits;
use super::live::Live;
use super::parameters::Parameters;
use super::refusal::Refusal;
use super::work::{Buffer, IsUnwanted, Pool};
use super::{body, openapi, page, schema};
use crate::text;

pub struct Server {
    pub guard: Guard,
    pub live: Arc<Live>,
    /// As GeoJSON.
    pub outline: Option<Bytes>,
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
        let (status, content) = match self.route(request, on_whole).await {
            Ok(content) => (StatusCode::OK, content),
            Err(Refusal { status, message }) => {
                let error = text::json(&json!({ "error": message }));
                (status, Content::new(JSON, format!("{error}\n")))
            }
        };
        let mut response = Response::new(Full::new(content.body.clone()));
        content.add_headers(response.headers_mut());
        *response.status_mut() = status;
        let advice = match status {
            StatusCode::UNAUTHORIZED => Some((header::WWW_AUTHENTICATE, "Bearer")),
            StatusCode::METHOD_NOT_ALLOWED => Some((header::ALLOW, "GET, HEAD, POST, OPTIONS")),
            StatusCode::SERVICE_UNAVAILABLE => Some((header::RETRY_AFTER, "1")),
            _ => None,
        };
        if let Some((name, value)) = advice {
            response.headers_mut().insert(name, HeaderValue::from_static(value));
        }
        self.guard.add_headers(origin, response.headers_mut());
        response
    }

    async fn route(
        &self,
        request: Request<Incoming>,
        on_whole: impl FnOnce(),
    ) -> Result<Content, Refusal> {
        let (head, body) = request.into_parts();
        self.guard.check_host(&head.headers)?;
        let name = head.uri.path().strip_prefix('/').unwrap_or("*");
        match head.method {
            Method::GET | Method::HEAD | Method::POST => {}
            // A browser asks this before it sends a token.
            Method::OPTIONS => return Ok(Content::new(JSON, "{}\n")),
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
        let (route, form) = Form::of(name, &head.headers);
        if let Some(kind) = Kind::named(route) {
            let body = body::read(body, self.pool.reserve_request()).await?;
            on_whole();
            let is_csv = has_csv(&head.headers) && head.method == Method::POST;
            return self.query(Query { kind, form, parameters, body, is_csv }).await;
        }
        match (name, &self.outline) {
            ("", _) => Ok(page::index()),
            ("outline", Some(outline)) => Ok(Content::new(JSON, outline.clone())),
            ("openapi.json", _) => {
                Ok(Content::new(JSON, openapi::describe(self.guard.needs_token())))
            }
            ("schema", outline) => {
                on_whole();
                let live = self.live.clone();
                let has_outline = outline.is_some();
                let describe = move || schema::describe(&*live.current()?, &live.path, has_outline);
                self.pool.run(move |_| Ok(Content::new(JSON, describe()?))).await
            }
            _ => {
                let message = format!(
                    "there is no such route; there are /, /schema, /openapi.json, /{}",
                    Vec::from_iter(KINDS.iter().map(|kind| kind.name)).join(", /")
                );
                Err(Refusal::new(StatusCode::NOT_FOUND, message))
            }
        }
    }

    async fn query(&self, query: Query) -> Result<Content, Refusal> {
        let live = self.live.clone();
        let max_rows = self.limits.max_rows;
        let job = move |is_unwanted: IsUnwanted<'_>| {
            let Query { kind, form, parameters, body, is_csv } = query;
            let catalog = &*live.current()?;
            let json = if is_csv { &[] } else { body.as_ref() };
            let (request, batch) = parameters.into_request(json, kind, catalog)?;
            let batch = batch.or(is_csv.then_some(Queries::Csv(body.as_ref())));
            let answering = Answering { catalog, form, max_rows, is_unwanted, notes: Notes::new() };
            Ok(answering.answer(&request, batch)?)
        };
        self.pool.run(job).await
    }
}

/// A request for one of the kinds of query, which has arrived whole.
struct Query {
    kind: &'static Kind,
    form: Form,
    parameters: Parameters,
    body: Buffer,
    /// The body is a batch in CSV, and not JSON.
    is_csv: bool,
}
