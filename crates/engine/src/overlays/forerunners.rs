//! A file that is renamed and edited at once is a new document. It must not shed its overlays or
//! its revocation so.

use sqlx::AnyConnection;

use super::follow_text;
use crate::documents::Likeness;
use crate::governance::Standing;
use crate::{DocumentId, LibraryId, Result};

/// A library's documents that had overlays, or were revoked, when their files went.
#[derive(Default)]
pub(crate) struct Forerunners(Likeness<(DocumentId, Standing)>);

impl Forerunners {
    pub(crate) async fn of(connection: &mut AnyConnection, library: &LibraryId) -> Result<Self> {
        let removed = sqlx::query_as::<_, (String, String, String)>(
            "SELECT d.id, s.standing, v.text FROM standings s CROSS JOIN documents d CROSS JOIN versions v
             WHERE (s.standing LIKE '%\"overlays\"%' OR s.standing LIKE '%\"revoked\"%')
             AND d.id = s.document_id AND d.version = s.version
               AND d.library_id = $1 AND d.state = 'removed' AND v.document_id = d.id AND v.number = d.version
             ORDER BY d.id",
        );
        let mut found = Self::default();
        for (id, standing, text) in removed.bind(library.as_str()).fetch_all(connection).await? {
            found.0.add(&text, (id.into(), Standing::read(Some(&standing))?));
        }
        Ok(found)
    }

    /// Adds the overlays and the revocation of each one that has over half of its text in common with this.
    pub(crate) async fn pass_on(
        &self,
        connection: &mut AnyConnection,
        text: &str,
        standing: &mut Standing,
    ) -> Result<()> {
        for ((id, earlier), _) in self.0.alike(text) {
            let placed = follow_text(connection, id, earlier.overlays.clone(), text).await?;
            placed.iter().for_each(|overlay| overlay.copy_into(&mut standing.overlays));
            standing.revoked = standing.revoked.take().or_else(|| earlier.revoked.clone());
        }
        Ok(())
    }
}
