//! Makes searchable the conversations that were stored before any was.

use super::Stored;
use super::thread::libraries_in;
use crate::db::Db;
use crate::notes::{Facts, NoteKind};
use crate::{AgentId, RequestId, Result, Session};

pub(crate) async fn index_old_conversations(db: &Db) -> Result<()> {
    let pending = "SELECT t.id, t.user_id, t.asker FROM conversations_to_index x
        JOIN conversations t ON t.id = x.conversation_id ORDER BY t.id LIMIT 100";
    while sqlx::query(pending).fetch_optional(&db.pool).await?.is_some() {
        let mut write = db.write().await?;
        let threads: Vec<(String, String, String)> =
            sqlx::query_as(pending).fetch_all(write.connection()).await?;
        for (id, user, asker) in threads {
            let mut owner = Session::of(user.into(), "upgrade", RequestId::random());
            owner.agent = asker
                .split(' ')
                .find(|part| part.starts_with(AgentId::PREFIX))
                .map(|id| id.to_owned().into());
            owner.matter = libraries_in(&asker).next();
            let find = sqlx::query_as::<_, (String, i64, i64, String, String)>(
                "SELECT id, position, created, question, answer FROM messages
                 WHERE conversation_id = $1 AND answer <> ''",
            );
            for (message, position, seconds, question, json) in
                find.bind(&id).fetch_all(write.connection()).await?
            {
                let (created, conversation) =
                    (seconds * 1_000_000 + position, Some(id.clone().into()));
                let facts = Facts::new(NoteKind::Message, &owner, Vec::new());
                let facts =
                    Facts { id: message.into(), conversation, created, updated: created, ..facts };
                serde_json::from_str::<Stored>(&json)?.index(&mut write, facts, question).await?;
            }
            let done = sqlx::query("DELETE FROM conversations_to_index WHERE conversation_id = $1");
            done.bind(&id).execute(write.connection()).await?;
            write.item_changed(&id);
        }
        write.commit(Vec::new()).await?;
    }
    Ok(())
}
