//! Who may ask, and who may read the answer in a browser.
//!
//! A web page can make its own name lead to this machine. So a request must call the server by an
//! address, or by a name that was given.

use std::net::IpAddr;

use anyhow::{Result, bail};
use hyper::StatusCode;
use hyper::header::{self, HeaderMap, HeaderValue};
use hyper::http::uri::Authority;

use super::refusal::Refusal;
use crate::failure::WrongCall;

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; \
                      img-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

#[derive(clap::Args)]
#[command(next_help_heading = "Access")]
pub struct Guard {
    /// A secret that requests must have, as "Authorization: Bearer SECRET" or the parameter token
    #[arg(long, value_name = "SECRET", env = "IDXTOOL_TOKEN", hide_env_values = true)]
    token: Option<String>,

    /// A name by which requests may call the server, beside localhost; can be repeated
    #[arg(long, value_name = "NAME")]
    allow_host: Vec<String>,

    /// A site whose pages may read the answers, such as `https://example.org`; can be repeated
    #[arg(long, value_name = "ORIGIN", value_parser = origin)]
    allow_origin: Vec<HeaderValue>,

    #[arg(skip)]
    is_loopback: bool,
}

impl Guard {
    pub fn for_address(self, address: IpAddr) -> Result<Guard> {
        match &self.token {
            None if !address.is_loopback() => bail!(WrongCall(format!(
                "others can reach --host {address}, so it needs a secret in --token or IDXTOOL_TOKEN"
            ))),
            Some(token) if token.is_empty() || !token.bytes().all(|it| it.is_ascii_graphic()) => {
                bail!(WrongCall("--token takes visible ASCII characters, and at least one".into()))
            }
            _ => Ok(Guard { is_loopback: address.is_loopback(), ..self }),
        }
    }

    pub fn check_host(&self, headers: &HeaderMap) -> Result<(), Refusal> {
        let is_own = |value: &HeaderValue| {
            let authority =
                Authority::try_from(value.as_bytes()).ok().filter(|it| !it.as_str().contains('@'));
            authority.is_some_and(|authority| {
                let host = authority.host();
                let names = self.allow_host.iter().map(String::as_str);
                let address = host.trim_matches(['[', ']']).parse::<IpAddr>();
                address.is_ok_and(|it| it.is_loopback() || !self.is_loopback)
                    || names.chain(["localhost"]).any(|name| name.eq_ignore_ascii_case(host))
            })
        };
        match Vec::from_iter(headers.get_all(header::HOST))[..] {
            [host] if is_own(host) => Ok(()),
            _ => Err(Refusal::new(
                StatusCode::FORBIDDEN,
                "the Host header is not this server's; see --allow-host",
            )),
        }
    }

    pub fn check_token(&self, headers: &HeaderMap, parameter: Option<&str>) -> Result<(), Refusal> {
        let Some(token) = &self.token else { return Ok(()) };
        let header =
            headers.get(header::AUTHORIZATION).and_then(|it| it.to_str().ok()?.split_once(' '));
        let bearer = header.filter(|it| it.0.eq_ignore_ascii_case("bearer")).map(|it| it.1);
        // The time that this takes does not tell how much of a guess is right.
        let is_right = |given: &str| {
            let pairs = token.bytes().zip(given.bytes());
            let differences = pairs.fold(0, |all, (a, b)| std::hint::black_box(all | (a ^ b)));
            differences == 0 && given.len() == token.len()
        };
        bearer.into_iter().chain(parameter).any(is_right).then_some(()).ok_or_else(|| {
            let how = "send \"Authorization: Bearer SECRET\", or add ?token=SECRET to the address";
            Refusal::new(
                StatusCode::UNAUTHORIZED,
                format_args!("this server needs its token; {how}"),
            )
        })
    }

    /// The headers of every response to a request from `origin`.
    pub fn seal(&self, origin: Option<HeaderValue>, headers: &mut HeaderMap) {
        let mut fixed = vec![
            (header::CONTENT_SECURITY_POLICY, POLICY),
            (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
            (header::REFERRER_POLICY, "no-referrer"),
            (header::CACHE_CONTROL, "no-store"),
        ];
        if let Some(origin) = origin.filter(|origin| self.allow_origin.contains(origin)) {
            headers.insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, origin);
            fixed.push((header::ACCESS_CONTROL_ALLOW_HEADERS, "authorization, content-type"));
            fixed.push((header::VARY, "origin"));
        }
        headers
            .extend(fixed.into_iter().map(|(name, value)| (name, HeaderValue::from_static(value))));
    }
}

/// As a browser spells it.
fn origin(text: &str) -> Result<HeaderValue, &'static str> {
    let origin = text.trim_end_matches('/').to_ascii_lowercase();
    let has_form = origin.split_once("://").is_some_and(|it| it.1.parse::<Authority>().is_ok());
    let origin = origin.parse().ok().filter(|_| has_form && !origin.contains('*'));
    origin.ok_or("write a scheme and a host, such as https://example.org")
}
