//! PDF, Office and other files, through import, upload and every surface.

mod archives;
mod failures;
mod importing;
mod office_suite;
mod originals;
mod uploads;

use serde_json::{Value, json};

use crate::app::{Client, TestApp};

async fn without_ocr() -> TestApp {
    TestApp::with(|settings| settings.ocr_languages.clear()).await
}

/// The whole answer to a keyword search.
async fn search(client: &Client, query: &str) -> Value {
    client.search(json!({"query": query, "mode": "keyword"})).await.json
}
