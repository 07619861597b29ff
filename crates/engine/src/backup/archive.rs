//! A backup's file: a ZIP that any tool lists.
//!
//! ```text
//! tables/NAME/000001.jsonl   rows, in blocks of about 4 MB
//! manifest.json              the data's format, and each block's SHA-256
//! ```

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use crate::db::{Block, require_known};
use crate::{Code, Error, Result};

const MANIFEST: &str = "manifest.json";

/// What a backup says of itself.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct About {
    /// The data's.
    pub format: usize,
    pub created_at: String,
    /// The model that its server searched with.
    pub embedding_model: String,
    /// The size of its audit log.
    pub events: i64,
}

#[derive(Serialize, Deserialize)]
struct Manifest {
    #[serde(flatten)]
    about: About,
    blocks: Vec<Listed>,
}

#[derive(Serialize, Deserialize)]
struct Listed {
    table: String,
    file: String,
    sha256: String,
}

pub(super) struct Writer {
    zip: ZipWriter<BufWriter<File>>,
    blocks: Vec<Listed>,
}

impl Writer {
    pub(super) fn new(file: File) -> Self {
        Self { zip: ZipWriter::new(BufWriter::new(file)), blocks: Vec::new() }
    }

    pub(super) fn add(&mut self, Block { table, lines }: Block) -> io::Result<()> {
        let file = format!("tables/{table}/{:06}.jsonl", self.blocks.len() + 1);
        self.write(&file, &lines)?;
        self.blocks.push(Listed { table, file, sha256: hex::encode(Sha256::digest(lines)) });
        Ok(())
    }

    pub(super) fn finish(mut self, about: About) -> io::Result<()> {
        let manifest = Manifest { about, blocks: std::mem::take(&mut self.blocks) };
        self.write(MANIFEST, &serde_json::to_vec_pretty(&manifest)?)?;
        self.zip.finish()?.flush()
    }

    fn write(&mut self, name: &str, bytes: &[u8]) -> io::Result<()> {
        // Vectors and originals are most of it, and a higher level gains little on those.
        let options =
            SimpleFileOptions::default().compression_level(Some(2)).unix_permissions(0o600);
        self.zip.start_file(name, options)?;
        self.zip.write_all(bytes)
    }
}

/// Gives each block once it has passed its checksum.
pub(super) struct Reader {
    pub(super) about: About,
    path: PathBuf,
    zip: ZipArchive<File>,
    blocks: std::vec::IntoIter<Listed>,
}

impl Reader {
    pub(super) fn open(path: &Path) -> Result<Self> {
        if path.is_dir() {
            return Err(damaged(path, "it is a folder"));
        }
        let file = File::open(path).map_err(Error::file(path))?;
        let mut zip = ZipArchive::new(file)
            .map_err(|_| damaged(path, "it is cut short, or is another kind of file"))?;
        let manifest =
            read(&mut zip, MANIFEST).ok_or_else(|| damaged(path, "it has no readable manifest"))?;
        // A newer manifest may be laid out otherwise.
        let format = serde_json::from_slice::<serde_json::Value>(&manifest).ok();
        require_known(format.and_then(|all| all["format"].as_u64()).unwrap_or(0).try_into()?)?;
        let manifest = serde_json::from_slice::<Manifest>(&manifest).ok();
        let Manifest { about, blocks } = (manifest.filter(|own| own.blocks.len() + 1 == zip.len()))
            .ok_or_else(|| damaged(path, "its manifest does not match its files"))?;
        Ok(Self { about, path: path.into(), zip, blocks: blocks.into_iter() })
    }
}

impl Iterator for Reader {
    type Item = Result<Block>;

    fn next(&mut self) -> Option<Self::Item> {
        let Listed { table, file, sha256 } = self.blocks.next()?;
        let lines =
            read(&mut self.zip, &file).filter(|all| hex::encode(Sha256::digest(all)) == sha256);
        let lines = lines.ok_or_else(|| damaged(&self.path, &format!("{file} fails its checksum")));
        Some(lines.map(|lines| Block { table, lines }))
    }
}

fn read(zip: &mut ZipArchive<File>, name: &str) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    zip.by_name(name).ok()?.read_to_end(&mut bytes).ok().map(|_| bytes)
}

fn damaged(path: &Path, cause: &str) -> Error {
    Error::request(Code::Conflict, format!("{} is not a whole backup: {cause}", path.display()))
        .with_help("nothing was changed; use another file that `vouchsafe backup` wrote")
}

/// The file's size and SHA-256.
pub(super) fn measure(path: &Path) -> Result<(u64, String)> {
    let mut hasher = Sha256::new();
    let bytes = File::open(path).and_then(|mut file| io::copy(&mut file, &mut hasher));
    Ok((bytes.map_err(Error::file(path))?, hex::encode(hasher.finalize())))
}
