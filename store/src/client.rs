//! The clients of the stores, which take their credentials and endpoints from the environment.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;
use std::{env, io};

use object_store::aws::{AmazonS3Builder, AmazonS3ConfigKey};
use object_store::azure::{AzureConfigKey, MicrosoftAzureBuilder};
use object_store::gcp::{GoogleCloudStorageBuilder, GoogleConfigKey};
use object_store::http::HttpBuilder;
use object_store::{BackoffConfig, ClientConfigKey, ObjectStore, RetryConfig};

use crate::failure::{explain, invalid, provider_variables};

const RETRIES: usize = 5;
/// A whole request may take so many times the time-out of a silence.
const PATIENCE: u32 = 20;
/// Each signed URL has a client of its own, so they must not pile up.
const KEPT: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Provider {
    S3,
    Google,
    Azure,
    Web,
}

/// What a client is made for.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Bucket {
    pub(crate) provider: Provider,
    /// On the web, the URL of a folder with its query.
    pub(crate) name: String,
    pub(crate) timeout: Duration,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Purpose {
    Read,
    /// A store is silent while it receives, so only the whole request has a time-out.
    Write,
}

type Key = (Bucket, Purpose, Vec<(String, String)>);

/// A client keeps its connections and tokens. One is made anew if the environment has changed.
#[derive(Default)]
pub(crate) struct Clients(Mutex<HashMap<Key, Arc<dyn ObjectStore>>>);

impl Clients {
    pub(crate) fn get(
        &self,
        bucket: &Bucket,
        purpose: Purpose,
    ) -> io::Result<Arc<dyn ObjectStore>> {
        let key = (bucket.clone(), purpose, provider_variables());
        let mut clients = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(client) = clients.get(&key) {
            return Ok(client.clone());
        }
        check_variables(bucket.provider, &key.2)?;
        let client = build(bucket, purpose).map_err(|error| invalid(explain(error)))?;
        if clients.len() >= KEPT {
            clients.clear();
        }
        clients.insert(key, client.clone());
        Ok(client)
    }
}

/// Finds the mistakes on which a client would panic, or look for credentials in vain.
fn check_variables(provider: Provider, variables: &[(String, String)]) -> io::Result<()> {
    let prefix = match provider {
        Provider::S3 => "AWS_",
        Provider::Google => "GOOGLE_",
        Provider::Azure => "AZURE_",
        Provider::Web => return Ok(()),
    };
    for (name, value) in variables.iter().filter(|(name, _)| name.starts_with(prefix)) {
        let is_endpoint = name.contains("_ENDPOINT_URL")
            || ["AWS_ENDPOINT", "AZURE_STORAGE_ENDPOINT", "GOOGLE_BASE_URL"].contains(&&**name);
        let is_url = reqwest::Url::parse(value).is_ok_and(|url| url.scheme().starts_with("http"));
        if is_endpoint && !is_url {
            return Err(invalid(format_args!("{name} must be a URL with https:// or http://")));
        }
        if value.contains(char::is_control) && !value.trim_start().starts_with('{') {
            return Err(invalid(format_args!("{name} holds a line break or a control character")));
        }
    }
    Ok(())
}

fn build(bucket: &Bucket, purpose: Purpose) -> object_store::Result<Arc<dyn ObjectStore>> {
    let &Bucket { provider, ref name, timeout } = bucket;
    let whole = timeout * PATIENCE;
    let silence = if purpose == Purpose::Read { timeout } else { whole };
    let backoff = BackoffConfig {
        init_backoff: Duration::from_millis(100),
        max_backoff: Duration::from_secs(3),
        base: 3.0,
    };
    let retry = RetryConfig { backoff, max_retries: RETRIES, retry_timeout: 2 * silence };
    let text = |time: Duration| format!("{}ms", time.as_millis());
    let options = [
        // The providers' own endpoints are encrypted. Any other was named by the user.
        (ClientConfigKey::AllowHttp, "true".into()),
        (ClientConfigKey::ConnectTimeout, text(timeout)),
        (ClientConfigKey::ReadTimeout, text(silence)),
        (ClientConfigKey::Timeout, text(whole)),
    ];
    macro_rules! finish {
        ($builder:expr, $key:expr) => {{
            let mut builder = $builder.with_retry(retry);
            for (option, value) in options {
                builder = builder.with_config($key(option), value);
            }
            Ok(Arc::new(builder.build()?))
        }};
    }
    match provider {
        Provider::S3 => {
            let mut builder = AmazonS3Builder::from_env().with_bucket_name(name);
            // As in Amazon's own tools, it comes before AWS_DEFAULT_REGION.
            if let Ok(region) = env::var("AWS_REGION") {
                builder = builder.with_region(region);
            }
            finish!(builder, AmazonS3ConfigKey::Client)
        }
        Provider::Google => {
            let builder = GoogleCloudStorageBuilder::from_env().with_bucket_name(name);
            finish!(builder, GoogleConfigKey::Client)
        }
        Provider::Azure => {
            let builder = MicrosoftAzureBuilder::from_env().with_container_name(name);
            finish!(builder, AzureConfigKey::Client)
        }
        Provider::Web => finish!(HttpBuilder::new().with_url(name), std::convert::identity),
    }
}
