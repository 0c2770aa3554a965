//! Who may ask, and who may read the answer in a browser.
//!
//! A web page can make its own name lead to this machine. So a request must call the server by an
//! address, or by a name that was given.

use std::net::{IpAddr, Ipv6Addr};

use anyhow::{Result, bail};
use hyper::StatusCode;
use hyper::header::{self, HeaderMap, HeaderValue};
use hyper::http::uri::Authority;

use super::refusal::Refusal;
use crate::failure::WrongCall;
use crate::text::say;

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; \
                      img-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

#[derive(clap::Args)]
#[command(next_help_heading = "Access")]
pub struct Guard {
    /// A secret that requests must have, as "Authorization: Bearer SECRET" or the parameter token
    #[arg(long, value_name = "SECRET", env = "IDXTOOL_TOKEN", hide_env_values = true)]
    token: Option<String>,

    /// A name by which requests may call the server, on any port or on this one; can be repeated
    #[arg(long, value_name = "NAME[:PORT]")]
    allow_host: Vec<String>,

    /// A site whose pages may read the answers, such as `https://example.org`; can be repeated
    #[arg(long, value_name = "ORIGIN", value_parser = origin)]
    allow_origin: Vec<HeaderValue>,

    #[arg(skip)]
    is_loopback: bool,
}

/// A name or an address in lower case, and its port if one is written.
#[derive(Clone)]
struct Host {
    name: String,
    port: Option<u16>,
}

impl Host {
    fn parse(text: &str) -> Option<Host> {
        let authority: Authority = text.parse().ok().filter(|_| !text.contains(['@', '*']))?;
        let port = match &text[authority.host().len()..] {
            "" | ":" => None,
            _ => Some(authority.port_u16()?),
        };
        let name = authority.host().to_ascii_lowercase();
        (!name.is_empty()).then_some(Host { name, port })
    }

    /// Whether this `--allow-host` lets a request have the header `asked`. A client leaves out the
    /// default port, which is 80, or 443 if it has come through a proxy with TLS.
    fn allows(&self, asked: &Host) -> bool {
        self.name == asked.name
            && match (self.port, asked.port) {
                (None, _) | (Some(80 | 443), None) => true,
                (allowed, asked) => allowed == asked,
            }
    }
}

impl Guard {
    pub fn for_address(self, address: IpAddr) -> Result<Guard> {
        for host in self.allow_host.iter().filter(|host| allowed_host(host).is_none()) {
            say(format_args!(
                "note: --allow-host {host} matches no request; write a name without a scheme or a \
                 wildcard, such as example.org or example.org:81"
            ));
        }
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
            value.to_str().ok().and_then(Host::parse).is_some_and(|host| {
                let address = host.name.trim_matches(['[', ']']).parse::<IpAddr>();
                address.is_ok_and(|it| it.is_loopback() || !self.is_loopback)
                    || host.name == "localhost"
                    || self
                        .allow_host
                        .iter()
                        .filter_map(|it| allowed_host(it))
                        .any(|it| it.allows(&host))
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

    pub fn needs_token(&self) -> bool {
        self.token.is_some()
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

    /// Adds the headers of every response to a request from `origin`.
    pub fn add_headers(&self, origin: Option<HeaderValue>, headers: &mut HeaderMap) {
        let mut fixed = vec![
            (header::CONTENT_SECURITY_POLICY, POLICY),
            (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
            (header::REFERRER_POLICY, "no-referrer"),
            (header::CACHE_CONTROL, "no-store"),
        ];
        if let Some(origin) = origin.filter(|origin| self.allow_origin.contains(origin)) {
            headers.insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, origin);
            fixed.push((header::ACCESS_CONTROL_ALLOW_HEADERS, "authorization, content-type"));
            fixed.push((header::ACCESS_CONTROL_EXPOSE_HEADERS, "colordex-notes, server-timing"));
            fixed.push((header::VARY, "origin"));
        }
        headers
            .extend(fixed.into_iter().map(|(name, value)| (name, HeaderValue::from_static(value))));
    }
}

fn allowed_host(text: &str) -> Option<Host> {
    match text.parse::<Ipv6Addr>() {
        Ok(address) => Host::parse(&format!("[{address}]")),
        Err(_) => Host::parse(text),
    }
}

/// As a browser spells it: in lower case, and without the scheme's default port.
fn origin(text: &str) -> Result<HeaderValue, &'static str> {
    const ADVICE: &str = "write a scheme and a host, such as https://example.org";
    let text = text.trim_end_matches('/').to_ascii_lowercase();
    let (scheme, host) = text.split_once("://").ok_or(ADVICE)?;
    let Host { name, port } = Host::parse(host).ok_or(ADVICE)?;
    let origin = match (scheme, port) {
        (_, None) | ("http", Some(80)) | ("https", Some(443)) => format!("{scheme}://{name}"),
        (_, Some(port)) => format!("{scheme}://{name}:{port}"),
    };
    origin.parse().ok().filter(|_| !scheme.contains('*')).ok_or(ADVICE)
}
