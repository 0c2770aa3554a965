//! The text of a URL: its parts, and what of it may be shown.

use std::path::Path;

/// A URL in two parts.
#[derive(Clone, Copy)]
pub(super) struct Url<'a> {
    location: &'a str,
    /// From the `?` or `#` on. In a signed URL it is the secret.
    query: &'a str,
}

impl<'a> Url<'a> {
    /// `None` if `path` is one on this machine.
    pub(super) fn of(path: &'a Path) -> Option<Url<'a>> {
        let text = path.to_str()?;
        let (scheme, _) = text.split_once("://")?;
        // One letter is a drive.
        let is_scheme = scheme.len() > 1 && scheme.chars().all(|c| c.is_ascii_alphanumeric());
        let (location, query) = text.split_at(text.find(['?', '#']).unwrap_or(text.len()));
        is_scheme.then_some(Url { location, query })
    }

    /// Without its query, and without a user and a password.
    pub(super) fn shown(self) -> String {
        let (scheme, rest) = self.location.split_once("://").unwrap_or_default();
        let authority = rest.split('/').next().unwrap_or_default();
        // A password may hold a slash or a `?`, so anything but a port after a colon starts one.
        let after_host = authority.rsplit(']').next().unwrap_or_default();
        let has_password =
            after_host.split_once(':').is_some_and(|(_, it)| it.parse::<u16>().is_err());
        let rest = match has_password || authority.contains('@') {
            true => rest.rsplit_once('@').map_or("...", |(_, rest)| rest),
            false => rest,
        };
        format!("{scheme}://{rest}")
    }

    /// The URL of `name` in this folder.
    pub(super) fn join(self, name: &str) -> String {
        format!("{}/{name}{}", self.location.trim_end_matches('/'), self.query)
    }

    /// The URL of its folder, and its name there, which is empty after a final slash.
    pub(super) fn split(self) -> (String, &'a str) {
        match self.location.rsplit_once('/').filter(|(folder, _)| !folder.ends_with(":/")) {
            Some((folder, name)) => (format!("{folder}{}", self.query), name),
            None => (format!("{}{}", self.location, self.query), ""),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn url(text: &str) -> Url<'_> {
        Url::of(Path::new(text)).unwrap()
    }

    #[test]
    fn no_secret_is_shown() {
        for (text, shown) in [
            ("https://h:80/a@1/i.cdx?sig=secret", "https://h:80/a@1/i.cdx"),
            ("http://[::1]:80/i.cdx#secret", "http://[::1]:80/i.cdx"),
            ("https://me:secret@h/i.cdx", "https://h/i.cdx"),
            ("s3://id:sec/ret@bucket/i.cdx", "s3://bucket/i.cdx"),
            ("s3://id:sec?ret@bucket/i.cdx", "s3://..."),
        ] {
            assert_eq!(url(text).shown(), shown);
        }
    }

    #[test]
    fn a_query_goes_with_every_name() {
        assert_eq!(url("https://h/a/?s=1/2").join("b"), "https://h/a/b?s=1/2");
        assert_eq!(url("https://h/a/b?s=1/2").split(), ("https://h/a?s=1/2".into(), "b"));
        assert_eq!(url("s3://bucket").split(), ("s3://bucket".into(), ""));
        assert!(["c://i.cdx", "a/b://c", "i.cdx"].iter().all(|it| Url::of(it.as_ref()).is_none()));
    }
}
