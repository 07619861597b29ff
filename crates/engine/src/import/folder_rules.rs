//! Keeps what each `.vouchsafe.toml` sets, so that it also governs the pages that are written in
//! its folder in the app.

use std::collections::BTreeMap;
use std::path::Path;

use sqlx::AnyConnection;

use super::survey::Survey;
use crate::audit::{Event, resource};
use crate::db::Rows;
use crate::governance::{FolderRule, Standing, save_standing};
use crate::{Engine, LibraryId, Result, Session};

/// By a folder's place on disk: its path in the library, and its rule with those above it.
pub(super) type FolderRules = BTreeMap<String, (String, FolderRule)>;

async fn stored_rules(connection: &mut AnyConnection, library: &LibraryId) -> Result<FolderRules> {
    let rows =
        sqlx::query_as("SELECT location, folder, rule FROM folder_rules WHERE library_id = $1");
    let rows: Vec<(String, String, String)> =
        rows.bind(library.as_str()).fetch_all(connection).await?;
    rows.into_iter()
        .map(|(location, folder, rule)| Ok((location, (folder, serde_json::from_str(&rule)?))))
        .collect()
}

/// All the rules of the folders above a path. Letter case does not lift one.
fn rule_at(rules: &FolderRules, path: &str) -> FolderRule {
    let path = path.to_lowercase();
    let is_above = |folder: &str| {
        folder.is_empty() || path.starts_with(&format!("{}/", folder.to_lowercase()))
    };
    let mut all = FolderRule::default();
    for (_, rule) in rules.values().filter(|(folder, _)| is_above(folder)) {
        all.add(rule);
    }
    all
}

pub(crate) async fn folder_rule(
    connection: &mut AnyConnection,
    library: &LibraryId,
    path: &str,
) -> Result<FolderRule> {
    Ok(rule_at(&stored_rules(connection, library).await?, path))
}

impl Engine {
    /// Replaces the rules of the folders in a source, and applies them to the pages of the app.
    /// A folder that has gone from the disk, or cannot be listed, keeps its last rule.
    pub(super) async fn keep_folder_rules(
        &self,
        session: &Session,
        library: &LibraryId,
        survey: &Survey,
    ) -> Result<()> {
        let before = stored_rules(&mut *self.db.pool.acquire().await?, library).await?;
        let mut rules = before.clone();
        rules.retain(|location, _| {
            !survey.listed.iter().any(|folder| folder == Path::new(location))
        });
        for (location, (_, rule)) in &mut rules {
            // Nobody can repair a file that has gone with its folder.
            rule.broken &= Path::new(location).try_exists().unwrap_or(true);
        }
        for (location, (folder, mut rule)) in survey.rules.clone() {
            if let Some((_, last)) = before.get(&location).filter(|_| rule.broken) {
                rule.add(last);
            }
            rules.insert(location, (folder, rule));
        }
        if rules == before {
            return Ok(());
        }
        let mut write = self.db.write().await?;
        let clear = sqlx::query("DELETE FROM folder_rules WHERE library_id = $1");
        clear.bind(library.as_str()).execute(write.connection()).await?;
        let mut rows = Rows::new(
            "INSERT INTO folder_rules (library_id, location, folder, rule) VALUES {rows}",
        );
        for (location, (folder, rule)) in &rules {
            let rule = serde_json::to_string(rule)?;
            rows.push([
                library.as_str().into(),
                location.as_str().into(),
                folder.as_str().into(),
                rule.into(),
            ]);
        }
        rows.insert(write.connection()).await?;

        let pages: Vec<(String, String, i64, Option<String>)> = sqlx::query_as(
            "SELECT d.id, d.path, d.version, s.standing
             FROM documents d LEFT JOIN standings s ON s.document_id = d.id AND s.version = d.version
             WHERE d.library_id = $1 AND d.origin = ''",
        )
        .bind(library.as_str())
        .fetch_all(write.connection())
        .await?;
        let mut events = Vec::new();
        for (id, path, version, standing) in pages {
            let (standing, folder) = (Standing::read(standing.as_deref())?, rule_at(&rules, &path));
            if standing.folder != folder {
                let event =
                    Event::new(session, "document.governance.folder").about([resource(&id)]);
                events.push(event.detail("path", path).json_detail("after", &folder)?);
                save_standing(
                    &mut write,
                    &id.into(),
                    version.try_into()?,
                    &Standing { folder, ..standing },
                )
                .await?;
            }
        }
        write.commit(events).await
    }
}
