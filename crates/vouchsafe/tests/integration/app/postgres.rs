//! Gives each test a place of its own on the PostgreSQL that `VOUCHSAFE_TEST_POSTGRES` names.

use sqlx::{AssertSqlSafe, Connection, PgConnection};
use tokio::sync::Mutex;
use url::Url;
use vouchsafe_engine::RequestId;

/// A schema is made far sooner than a database. But each `VACUUM` reads its database's whole catalog.
const SCHEMAS_PER_DATABASE: usize = 12;

/// The database that is being filled, and how many schemas have been made.
static CURRENT: Mutex<(String, usize)> = Mutex::const_new((String::new(), 0));

async fn create(url: &Url, kind: &str) -> String {
    let (name, mut connection) =
        (RequestId::random(), PgConnection::connect(url.as_str()).await.unwrap());
    sqlx::raw_sql(AssertSqlSafe(format!("CREATE {kind} {name}")))
        .execute(&mut connection)
        .await
        .unwrap();
    name.to_string()
}

pub async fn new_schema() -> Option<String> {
    let mut url = Url::parse(&std::env::var("VOUCHSAFE_TEST_POSTGRES").ok()?).unwrap();
    let mut current = CURRENT.lock().await;
    if current.1.is_multiple_of(SCHEMAS_PER_DATABASE) {
        current.0 = create(&url, "DATABASE").await;
    }
    current.1 += 1;
    url.set_path(&current.0);
    drop(current);
    let schema = create(&url, "SCHEMA").await;
    url.query_pairs_mut().append_pair("options[search_path]", &schema);
    Some(url.into())
}
