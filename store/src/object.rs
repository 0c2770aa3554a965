//! One object, by its URL, and the requests for it.

use std::io::{self, ErrorKind};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use object_store::path::Path as Key;
use object_store::{GetOptions, ObjectMeta, ObjectStore, ObjectStoreExt, PutMode, UpdateVersion};

use crate::client::{Bucket, Provider, Purpose};
use crate::failure::{explain, invalid, replaced};
use crate::network::{Network, Pending};

/// The bytes of the first request for an object: its header, and all of a usual manifest.
const START: u64 = 16 << 10;

/// An object, or a folder of them. It need not exist.
#[derive(Clone)]
pub struct Object {
    bucket: Bucket,
    key: Key,
    name: PathBuf,
}

/// What an object holds at one moment.
#[derive(Clone, Debug, Default, Hash)]
pub struct Version {
    /// Its length in bytes.
    pub length: u64,
    /// Its first bytes: the first page at least, unless it is shorter.
    pub start: Bytes,
    /// Its ETag, unless the server gives none, or a weak one.
    pub(crate) tag: Option<String>,
    /// Google's conditional writes go by this.
    pub(crate) generation: Option<String>,
}

impl Object {
    /// The object at `url`. Its `name` is the same without any secret. A request is tried again if
    /// the store is silent for the `timeout`.
    pub fn new(url: &str, name: PathBuf, timeout: Duration) -> io::Result<Object> {
        let (scheme, rest) = url.split_once("://").unwrap_or_default();
        let provider = match &*scheme.to_ascii_lowercase() {
            "s3" | "s3a" => Provider::S3,
            "gs" => Provider::Google,
            "az" => Provider::Azure,
            "https" | "http" => Provider::Web,
            _ => return Err(invalid("a URL starts with s3://, gs://, az://, https:// or http://")),
        };
        let (bucket, key) = match provider {
            Provider::Web => on_the_web(url)?,
            _ => in_a_bucket(rest)?,
        };
        Ok(Object { bucket: Bucket { provider, name: bucket, timeout }, key, name })
    }

    /// Its URL without any secret.
    pub fn name(&self) -> &Path {
        &self.name
    }

    /// Fails unless it is in a store that takes writes.
    pub fn ensure_writable(&self) -> io::Result<()> {
        match self.bucket.provider {
            Provider::Web => Err(invalid("only s3://, gs:// and az:// can be written to")),
            _ => Ok(()),
        }
    }

    /// Asks the store what each object holds now, all at once.
    pub fn versions(objects: &[&Object]) -> Vec<io::Result<Version>> {
        let requests = Vec::from_iter(objects.iter().map(|object| object.request_version()));
        requests.into_iter().map(|request| request?.wait()).collect()
    }

    /// Asks the store what the object holds now.
    pub fn version(&self) -> io::Result<Version> {
        self.request_version()?.wait()
    }

    /// A URL that is signed for GET allows no HEAD, and the header is needed anyway.
    fn request_version(&self) -> io::Result<Pending<Version>> {
        if self.key.is_root() {
            return Err(io::Error::new(ErrorKind::NotFound, "the URL names no object"));
        }
        self.request(Purpose::Read, |client, key| async move {
            let answer = match client.get_opts(&key, ranged(0..START)).await.map_err(explain) {
                Err(error) if error.kind() == ErrorKind::UnexpectedEof => {
                    return Ok(Version::default());
                }
                answer => answer?,
            };
            let meta = answer.meta.clone();
            let start = whole(answer).await?;
            Ok(Version {
                length: meta.size,
                start,
                tag: strong(meta.e_tag),
                generation: meta.version,
            })
        })
    }

    /// Asks for some bytes of one `version`. The request fails if the object has another by now.
    pub(crate) fn request_range(
        &self,
        version: &Version,
        range: Range<u64>,
    ) -> io::Result<Pending<Bytes>> {
        let Version { length, tag, .. } = version.clone();
        let is_same =
            move |meta: &ObjectMeta| meta.size == length && (tag.is_none() || meta.e_tag == tag);
        self.request(Purpose::Read, move |client, key| async move {
            match client.get_opts(&key, ranged(range)).await.map_err(explain) {
                Ok(answer) if is_same(&answer.meta) => whole(answer).await,
                Err(error) if error.kind() == ErrorKind::NotFound => Err(io::Error::new(
                    ErrorKind::NotFound,
                    "it was removed or replaced while it was being read; open it again",
                )),
                Err(error) if error.kind() != ErrorKind::UnexpectedEof => Err(error),
                _ => Err(replaced()),
            }
        })
    }

    /// Writes a small object, unless it has changed since it was `old`. A store that has no
    /// conditional writes is not asked to check.
    pub fn replace(&self, old: Option<&Version>, bytes: Vec<u8>) -> io::Result<()> {
        let mode = old.map_or(PutMode::Create, |old| {
            PutMode::Update(UpdateVersion {
                e_tag: old.tag.clone(),
                version: old.generation.clone(),
            })
        });
        let bytes = Bytes::from(bytes);
        let put = self.request(Purpose::Write, |client, key| async move {
            let written = match client.put_opts(&key, bytes.clone().into(), mode.into()).await {
                Err(object_store::Error::NotImplemented { .. }) => {
                    Err(ErrorKind::Unsupported.into())
                }
                written => written.map_err(explain),
            };
            match written {
                Err(error) if error.kind() == ErrorKind::Unsupported => {
                    client.put(&key, bytes.into()).await.map_err(explain)
                }
                written => written,
            }
        });
        put?.wait().map(drop)
    }

    /// Removes the object.
    pub fn remove(&self) -> io::Result<()> {
        let remove = |client: Arc<dyn ObjectStore>, key| async move {
            client.delete(&key).await.map_err(explain)
        };
        self.request(Purpose::Write, remove)?.wait()
    }

    /// The names of the objects in this folder.
    pub fn list(&self) -> io::Result<Vec<String>> {
        let list = |client: Arc<dyn ObjectStore>, key| async move {
            client.list_with_delimiter(Some(&key)).await.map_err(explain)
        };
        let objects = self.request(Purpose::Read, list)?.wait()?.objects;
        Ok(objects.iter().filter_map(|it| it.location.filename().map(String::from)).collect())
    }

    pub(crate) fn request<T: Send + 'static, F: Future<Output = io::Result<T>> + Send + 'static>(
        &self,
        purpose: Purpose,
        request: impl FnOnce(Arc<dyn ObjectStore>, Key) -> F,
    ) -> io::Result<Pending<T>> {
        let network = Network::get()?;
        let client = network.clients.get(&self.bucket, purpose)?;
        Ok(network.spawn(request(client, self.key.clone())))
    }
}

/// The bucket and the key. As in the providers' tools, the key is taken as it is written.
fn in_a_bucket(rest: &str) -> io::Result<(String, Key)> {
    let (bucket, key) = rest.split_once('/').unwrap_or((rest, ""));
    if bucket.contains([':', '@']) || rest.contains(['?', '#']) {
        return Err(invalid(
            "the URL may name only a bucket and a key; set credentials and the endpoint in the \
             environment",
        ));
    }
    if bucket.is_empty() || !bucket.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c))
    {
        return Err(invalid("the URL does not start with the name of a bucket"));
    }
    let key = Key::parse(key).map_err(|_| invalid("a part of the key is empty, `.` or `..`"))?;
    Ok((bucket.into(), key))
}

/// The URL of the folder, with the query, and the name in it.
fn on_the_web(url: &str) -> io::Result<(String, Key)> {
    let mut url =
        reqwest::Url::parse(url).map_err(|error| invalid(format_args!("{error} in the URL")))?;
    if !url.username().is_empty() || url.password().is_some() {
        return Err(invalid("a URL with a user or a password is not supported; sign the URL"));
    }
    let path = url.path().to_owned();
    let (folder, name) = path.rsplit_once('/').unwrap_or_default();
    let key = Key::from_url_path(name).map_err(|_| invalid("the URL ends with no valid name"))?;
    url.set_path(folder);
    url.set_fragment(None);
    Ok((url.into(), key))
}

fn ranged(range: Range<u64>) -> GetOptions {
    GetOptions { range: Some(range.into()), ..GetOptions::default() }
}

fn strong(tag: Option<String>) -> Option<String> {
    tag.filter(|tag| !tag.is_empty() && !tag.starts_with("W/"))
}

async fn whole(answer: object_store::GetResult) -> io::Result<Bytes> {
    let expected = answer.range.end - answer.range.start;
    let bytes = answer.bytes().await.map_err(explain)?;
    if bytes.len() as u64 != expected {
        let message = format!("the transfer failed: {} bytes came, not {expected}", bytes.len());
        return Err(io::Error::new(ErrorKind::ConnectionAborted, message));
    }
    Ok(bytes)
}
