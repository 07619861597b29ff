use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use clap::Args;
use vouchsafe_engine::shares::{KeyChoice, PrivateKey, SigningKey, new_private_key};
use vouchsafe_engine::{Error, Result, Session};

use crate::cli::input::read_text;
use crate::cli::{Context, Done};

const KEY_BYTES: u64 = 100_000;

#[derive(Args)]
#[group(multiple = false)]
pub(in crate::cli) struct Key {
    /// Write a new private key to this file, and sign with it from now on
    #[arg(long, value_name = "FILE")]
    generate: Option<PathBuf>,
    /// Sign with this Ed25519 key from now on. Only its public part is kept
    #[arg(long = "use", value_name = "FILE")]
    existing: Option<PathBuf>,
    /// Have the server make a new key, and hold it for you
    #[arg(long)]
    server: bool,
}

pub(super) fn private_key(path: &Path) -> Result<PrivateKey> {
    PrivateKey::from_pem(&read_text(path, KEY_BYTES)?).ok_or_else(|| {
        Error::invalid(format!(
            "{} is not an Ed25519 private key in PEM, without a password",
            path.display()
        ))
        .with_help("`vouchsafe share key --generate FILE` makes one")
    })
}

/// Gives its public key.
fn generate(path: &Path) -> Result<String> {
    let (key, mut options) = (new_private_key(), File::options());
    let pem = key.to_pem().ok_or_else(|| Error::Internal("a key cannot be encoded".into()))?;
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let file = options.write(true).create_new(true).open(path);
    file.and_then(|mut file| file.write_all(pem.as_bytes()).and_then(|()| file.sync_all()))
        .map_err(|source| Error::File { path: path.into(), source })?;
    Ok(key.public().to_string())
}

impl Key {
    pub(super) async fn run(self, context: &Context, session: &Session) -> Result<Done> {
        let (current, mut choice) =
            (context.engine.signing_key(session).await?, KeyChoice::default());
        choice.public_key = match (self.generate, self.existing) {
            (Some(path), _) => Some(generate(&path)?),
            (_, Some(path)) => match read_text(&path, KEY_BYTES)? {
                text if text.contains("PRIVATE") => Some(private_key(&path)?.public().to_string()),
                text => Some(text),
            },
            _ if self.server => None,
            _ => return context.out.print(&current, words),
        };
        context.out.print(&context.engine.set_signing_key(session, choice).await?, words)
    }
}

fn words(key: &SigningKey) -> String {
    match (&key.public_key, key.held_by_user) {
        (Some(public), true) => {
            format!("{public}\nYou hold this key. Give `share create` its file with --key.")
        }
        (Some(public), false) => format!("{public}\nThe server holds this key for you."),
        (None, _) => "The server will make a key for your first share, and hold it for you.".into(),
    }
}
