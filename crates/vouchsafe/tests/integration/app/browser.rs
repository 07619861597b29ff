//! A browser with no script: it holds a cookie, and sends forms.

use reqwest::{Method, RequestBuilder};
use url::form_urlencoded::Serializer;

use super::{Answer, Client, TestApp};

pub struct Browser {
    site: Client,
    pub cookie: String,
    pub csrf: String,
}

pub const PASSWORD: &str = "correct horse battery";

impl TestApp {
    /// Not signed in.
    pub fn stranger(&self) -> Browser {
        Browser { site: Client::new(&self.url, ""), cookie: String::new(), csrf: String::new() }
    }

    /// The path of a new sign-in link.
    pub async fn link(&self, user: &str) -> String {
        self.engine.create_sign_in_link(&self.operator, user, Some("")).await.unwrap().url
    }

    pub async fn browser(&self, user: &str) -> Browser {
        let mut browser = self.stranger();
        assert_eq!(
            browser.sign_in(&self.link(user).await, &[("password", PASSWORD)]).await.status,
            303
        );
        browser
    }
}

impl Browser {
    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        self.site.request(method, path).header("cookie", &self.cookie)
    }

    pub async fn get(&self, path: &str) -> Answer {
        Answer::to(self.request(Method::GET, path)).await
    }

    /// Sends the fields and nothing else.
    pub fn form(&self, path: &str, fields: &[(&str, &str)]) -> RequestBuilder {
        self.request(Method::POST, path)
            .body(Serializer::new(String::new()).extend_pairs(fields).finish())
    }

    pub async fn post(&self, path: &str, fields: &[(&str, &str)]) -> Answer {
        Answer::to(self.form(path, &[fields, &[("csrf", &self.csrf)]].concat())).await
    }

    /// Keeps the cookie, if one is given.
    pub async fn sign_in(&mut self, path: &str, fields: &[(&str, &str)]) -> Answer {
        let answer = self.post(path, fields).await;
        if let Some(cookie) = answer.headers.get("set-cookie") {
            self.cookie = cookie.to_str().unwrap().split(';').next().unwrap().into();
            self.csrf = self.get("/libraries").await.between("name=\"csrf\" value=\"", "\"").into();
        }
        answer
    }

    /// The HTML of a document's text.
    pub async fn prose(&self, document: &str) -> String {
        self.get(&format!("/read/{document}"))
            .await
            .between("<div class=\"prose\">", "</article>")
            .into()
    }
}
