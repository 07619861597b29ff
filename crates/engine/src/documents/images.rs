//! The images that a page shows. Each is stored with the page, and read under its access alone.

use std::collections::{BTreeMap, BTreeSet};

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use serde::{Deserialize, Serialize, Serializer};
use sha2::{Digest, Sha256};
use vouchsafe_extract::{Format, Markup, image_type};

use crate::access::Readable;
use crate::{Engine, Error, Rendition, Result, Session};

/// Images by the names that a page's text gives them. JSON has them in base64.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(try_from = "BTreeMap<String, String>")]
pub struct Images(pub BTreeMap<String, Vec<u8>>);

#[derive(Serialize)]
pub struct Image {
    pub media_type: &'static str,
    #[serde(serialize_with = "hashed")]
    pub bytes: Vec<u8>,
}

/// The audit log needs only the hash of what left.
pub(crate) fn hashed<S: Serializer>(bytes: &[u8], output: S) -> Result<S::Ok, S::Error> {
    output.serialize_str(&hex::encode(Sha256::digest(bytes)))
}

impl TryFrom<BTreeMap<String, String>> for Images {
    type Error = base64::DecodeError;

    fn try_from(encoded: BTreeMap<String, String>) -> Result<Self, Self::Error> {
        let decoded = encoded.into_iter().map(|(name, text)| Ok((name, STANDARD.decode(text)?)));
        decoded.collect::<Result<_, _>>().map(Self)
    }
}

impl Images {
    /// The names of the images that a text shows.
    pub(crate) fn named_in(text: &str, format: Format) -> BTreeSet<String> {
        let may_have_any =
            format == Format::Markdown && (text.contains("![") || text.contains("src="));
        if may_have_any { Markup::of(text).references().images } else { BTreeSet::new() }
    }

    /// Those that a text shows.
    pub(super) fn shown_in(&self, text: &str, format: Format) -> Result<Self> {
        let mut shown = BTreeMap::new();
        for name in Self::named_in(text, format) {
            if let Some(bytes) = self.0.get(&name) {
                image_type(bytes).ok_or_else(|| {
                    Error::invalid(format!(
                        "{name:?} is not a PNG, JPEG, GIF, WebP, AVIF or SVG image"
                    ))
                })?;
                shown.insert(name, bytes.clone());
            }
        }
        Ok(Self(shown))
    }
}

impl Engine {
    /// An image of a document's current version.
    pub async fn image(&self, session: &Session, document: &str, name: &str) -> Result<Image> {
        self.about_document(session, "document.image", document, async |document| {
            let entry = document.entry();
            let find = sqlx::query_scalar::<_, Vec<u8>>(
                "SELECT o.bytes FROM images i JOIN originals o ON o.hash = i.original
                 WHERE i.document_id = $1 AND i.version = $2 AND i.name = $3",
            );
            let find = find.bind(entry.id.as_str()).bind(i64::from(entry.version));
            let bytes = find.bind(name.replace('\0', " ")).fetch_optional(&self.db.pool).await?;
            (bytes.filter(|_| document.rendition() == Rendition::Full))
                .and_then(|bytes| Some(Image { media_type: image_type(&bytes)?, bytes }))
                .ok_or_else(|| Error::not_found("image", "missing"))
        })
        .await
    }

    pub(super) async fn image_names(&self, document: Readable<'_>) -> Result<BTreeSet<String>> {
        let entry = document.entry();
        let names =
            sqlx::query_scalar("SELECT name FROM images WHERE document_id = $1 AND version = $2");
        let names = names.bind(entry.id.as_str()).bind(i64::from(entry.version));
        let names: Vec<String> = names.fetch_all(&self.db.pool).await?;
        Ok(names.into_iter().filter(|_| document.rendition() == Rendition::Full).collect())
    }

    pub(super) async fn images_of(&self, document: Readable<'_>) -> Result<Images> {
        let entry = document.entry();
        let images = sqlx::query_as(
            "SELECT i.name, o.bytes FROM images i JOIN originals o ON o.hash = i.original
             WHERE i.document_id = $1 AND i.version = $2",
        );
        let images = images.bind(entry.id.as_str()).bind(i64::from(entry.version));
        Ok(Images(images.fetch_all(&self.db.pool).await?.into_iter().collect()))
    }
}
